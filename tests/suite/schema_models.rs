//! Small random content models that can be written in each schema language, and drawn from.

use fastrand::Rng;

const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";
const XS: &str = "http://www.w3.org/2001/XMLSchema";

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Language {
    Dtd,
    Xsd,
    Rng,
}

#[derive(Debug, Clone)]
pub struct Element {
    pub name: String,
    /// It is in `urn:a`, and otherwise in no namespace. A DTD may leave that to the place.
    pub is_qualified: bool,
    pub fixes_namespace: bool,
    pub occurs: (u32, Option<u32>),
    pub content: Content,
    pub is_nillable: bool,
    /// A derived type adds an element `more`.
    pub is_extended: bool,
    pub needs_attribute: bool,
}

#[derive(Debug, Clone)]
pub enum Content {
    Empty,
    Text,
    Number,
    /// One element of another namespace, with its `processContents`.
    Wildcard(&'static str),
    Children(&'static str, Vec<Element>),
}

const OCCURS: [(u32, Option<u32>); 5] = [
    (1, Some(1)),
    (1, Some(1)),
    (0, Some(1)),
    (0, None),
    (1, None),
];

fn leaf_content(random: &mut Rng) -> Content {
    let wildcard = Content::Wildcard(["skip", "lax", "strict"][random.usize(..3)]);
    [Content::Empty, Content::Text, Content::Number, wildcard][random.usize(..4)].clone()
}

impl Element {
    pub fn random(name: &str, depth: u32, random: &mut Rng) -> Element {
        let content = if depth == 0 || (depth == 1 && random.bool()) {
            leaf_content(random)
        } else {
            let children = (0..random.u32(1..4))
                .map(|index| Element::random(&format!("{name}{index}"), depth - 1, random))
                .collect();
            Content::Children(["sequence", "choice", "all"][random.usize(..3)], children)
        };
        let [is_qualified, fixes_namespace] = [random.u8(..4) > 0, random.bool()];
        let [is_nillable, is_extended, needs_attribute] = [(); 3].map(|()| random.u8(..7) == 0);
        let occurs = OCCURS[random.usize(..OCCURS.len())];
        Element {
            name: name.to_owned(),
            is_qualified,
            fixes_namespace,
            occurs,
            content,
            is_nillable,
            is_extended,
            needs_attribute,
        }
    }

    /// The next version of a schema: one thing is different somewhere below.
    pub fn mutate(&mut self, random: &mut Rng) {
        match (&mut self.content, random.u8(..12)) {
            (Content::Children(_, children), ..8) => {
                let index = random.usize(..children.len());
                children[index].mutate(random);
            }
            (Content::Children(compositor, _), 8) => {
                *compositor = ["sequence", "choice", "all"][random.usize(..3)]
            }
            (_, 0 | 9) => self.is_qualified ^= true,
            (_, 1 | 10) => self.is_nillable ^= true,
            (_, 2 | 11) => self.is_extended ^= true,
            (_, 3..7) => self.occurs = OCCURS[random.usize(..OCCURS.len())],
            _ => self.content = leaf_content(random),
        }
    }

    fn namespace(&self) -> &'static str {
        if self.is_qualified { "urn:a" } else { "" }
    }

    fn can_extend(&self) -> bool {
        self.is_extended
            && matches!(
                self.content,
                Content::Empty | Content::Children("sequence" | "choice", _)
            )
    }

    fn occurs_in(&self, compositor: &str) -> (u32, Option<u32>) {
        if compositor == "all" {
            (self.occurs.0, Some(1))
        } else {
            self.occurs
        }
    }

    /// A target takes any attribute and any text for a number, since only the structure is checked.
    pub fn schema(&self, language: Language, is_target: bool) -> String {
        match language {
            Language::Dtd => self.dtd(is_target),
            Language::Rng => format!(
                "<grammar xmlns='http://relaxng.org/ns/structure/1.0' datatypeLibrary='{XS}-datatypes'><start>{}</start>\
                 <define name='any'><zeroOrMore><choice><attribute><anyName/></attribute><text/><element><anyName/><ref name='any'/></element></choice></zeroOrMore></define></grammar>",
                self.rng(is_target)
            ),
            Language::Xsd => {
                let mut types = String::new();
                let root = self.xsd("", is_target, &mut types);
                format!(
                    "<xs:schema xmlns:xs='{XS}' xmlns='urn:a' targetNamespace='urn:a'><xs:import namespace='urn:b' schemaLocation='b.xsd'/>{root}{types}</xs:schema>"
                )
            }
        }
    }

    /// The schema that XML Schemas import for their wildcards.
    pub fn imported_schema() -> String {
        format!(
            "<xs:schema xmlns:xs='{XS}' targetNamespace='urn:b'><xs:element name='known'><xs:complexType><xs:anyAttribute processContents='skip'/></xs:complexType></xs:element></xs:schema>"
        )
    }

    fn dtd(&self, is_target: bool) -> String {
        let name = &self.name;
        let mut below = String::new();
        let model = match &self.content {
            Content::Empty => "EMPTY".to_owned(),
            Content::Text | Content::Number => "(#PCDATA)".to_owned(),
            Content::Wildcard(_) => {
                below = format!("<!ELEMENT {name}x EMPTY>");
                format!("({name}x)")
            }
            Content::Children(compositor, children) => {
                below = children.iter().map(|child| child.dtd(is_target)).collect();
                let mark = |child: &Element| match child.occurs_in(compositor) {
                    (0, None) => "*",
                    (_, None) => "+",
                    (0, _) => "?",
                    _ => "",
                };
                let parts: Vec<String> = children
                    .iter()
                    .map(|child| child.name.clone() + mark(child))
                    .collect();
                format!(
                    "({})",
                    parts.join(if *compositor == "choice" { "|" } else { "," })
                )
            }
        };
        let mut attributes = String::new();
        if self.fixes_namespace && self.is_qualified && !is_target {
            attributes += " xmlns CDATA #FIXED 'urn:a'";
        }
        if self.needs_attribute && !is_target {
            attributes += " id ID #REQUIRED size (big | small) #REQUIRED";
        }
        format!("<!ELEMENT {name} {model}><!ATTLIST {name}{attributes}>{below}")
    }

    fn rng(&self, is_target: bool) -> String {
        let content = match &self.content {
            Content::Empty => "<empty/>".to_owned(),
            Content::Number if !is_target => "<data type='int'><param name='minInclusive'>5</param></data>".to_owned(),
            Content::Text | Content::Number => "<text/>".to_owned(),
            Content::Wildcard(_) => "<element><anyName><except><nsName ns='urn:a'/><nsName ns=''/></except></anyName><ref name='any'/></element>".to_owned(),
            Content::Children(compositor, children) => {
                let repeated = |child: &Element| {
                    let tag = match child.occurs_in(compositor) {
                        (0, None) => "zeroOrMore",
                        (_, None) => "oneOrMore",
                        (0, _) => "optional",
                        _ => "group",
                    };
                    format!("<{tag}>{}</{tag}>", child.rng(is_target))
                };
                let tag = compositor.replace("sequence", "group").replace("all", "interleave");
                format!("<{tag}>{}</{tag}>", children.iter().map(repeated).collect::<String>())
            }
        };
        let attributes = match (is_target, self.needs_attribute) {
            (true, _) => "<zeroOrMore><attribute><anyName/></attribute></zeroOrMore>",
            (false, true) => {
                "<choice><attribute name='size' ns='urn:c'><data type='token'><param name='pattern'>[A-Z]{2}\\d+</param></data></attribute><attribute name='id'/></choice>"
            }
            (false, false) => "",
        };
        let more = if self.can_extend() {
            "<optional><element name='more' ns=''><empty/></element></optional>"
        } else {
            ""
        };
        format!(
            "<element name='{}' ns='{}'>{attributes}{content}{more}</element>",
            self.name,
            self.namespace()
        )
    }

    /// `local` holds the attributes that only a local declaration has.
    fn xsd(&self, local: &str, is_target: bool, types: &mut String) -> String {
        let name = &self.name;
        let attributes = match (is_target, self.needs_attribute) {
            (true, _) => "<xs:anyAttribute processContents='skip'/>",
            (false, true) => "<xs:attribute name='id' type='xs:date' use='required'/>",
            (false, false) => "",
        };
        let simple = |base: &str| {
            format!(
                "<xs:simpleContent><xs:extension base='xs:{base}'>{attributes}</xs:extension></xs:simpleContent>"
            )
        };
        let body = match &self.content {
            Content::Empty => attributes.to_owned(),
            Content::Number if !is_target => simple("int"),
            Content::Text | Content::Number => simple("string"),
            Content::Wildcard(processing) => {
                format!(
                    "<xs:sequence><xs:any namespace='##other' processContents='{processing}'/></xs:sequence>{attributes}"
                )
            }
            Content::Children(compositor, children) => {
                let mut parts = String::new();
                for child in children {
                    let (min, max) = child.occurs_in(compositor);
                    let max = max.map_or("unbounded".into(), |max| max.to_string());
                    let form = if child.is_qualified { "" } else { "un" };
                    parts += &child.xsd(
                        &format!("minOccurs='{min}' maxOccurs='{max}' form='{form}qualified'"),
                        is_target,
                        types,
                    );
                }
                format!("<xs:{compositor}>{parts}</xs:{compositor}>{attributes}")
            }
        };
        *types += &format!("<xs:complexType name='T{name}'>{body}</xs:complexType>");
        if self.can_extend() {
            *types += &format!(
                "<xs:complexType name='More{name}'><xs:complexContent><xs:extension base='T{name}'><xs:sequence>\
                 <xs:element name='more'><xs:complexType/></xs:element></xs:sequence></xs:extension></xs:complexContent></xs:complexType>"
            );
        }
        format!(
            "<xs:element name='{name}' type='T{name}' nillable='{}' {local}/>",
            self.is_nillable
        )
    }

    /// An element that is likely to be valid, as a document of its own. A peer has the last word.
    pub fn draw(&self, language: Language, random: &mut Rng) -> String {
        let name = &self.name;
        let mut attributes = String::new();
        if language != Language::Dtd || (self.fixes_namespace && self.is_qualified && random.bool())
        {
            attributes += &format!(" xmlns='{}'", self.namespace());
        }
        if self.needs_attribute {
            attributes += &match language {
                Language::Dtd => format!(" id='i{}' size='big'", random.u32(..)),
                _ => " id='2001-02-03'".to_owned(),
            };
        }
        let xsi = format!(" xmlns:xsi='{XSI}' xmlns:xs='{XS}' xmlns:t='urn:a'");
        if language == Language::Xsd && self.is_nillable && random.bool() {
            return format!("<{name}{attributes}{xsi} xsi:nil='true'/>");
        }
        let mut content = match &self.content {
            Content::Empty => String::new(),
            Content::Text => ["", "words"][random.usize(..2)].to_owned(),
            Content::Number => "7".to_owned(),
            Content::Wildcard(_) if language == Language::Dtd => format!("<{name}x/>"),
            Content::Wildcard(_) => {
                let local = ["known", "unknown"][random.usize(..2)];
                let extra = [
                    "",
                    "",
                    " xsi:nil='true'",
                    " xsi:type='xs:string'",
                    " xsi:type='t:Gone'",
                ][random.usize(..5)];
                let inside = ["", "", "words", "<b:unknown/>"][random.usize(..4)];
                format!("<b:{local} xmlns:b='urn:b'{xsi}{extra}>{inside}</b:{local}>")
            }
            Content::Children(compositor, children) => {
                let mut children: Vec<&Element> = children.iter().collect();
                if *compositor == "choice" || (*compositor == "all" && language != Language::Dtd) {
                    random.shuffle(&mut children);
                }
                children.truncate(if *compositor == "choice" {
                    1
                } else {
                    usize::MAX
                });
                let mut content = String::new();
                for child in children {
                    let (min, max) = child.occurs_in(compositor);
                    for _ in 0..random.u32(min..=max.unwrap_or(2)) {
                        content += &child.draw(language, random);
                    }
                }
                content
            }
        };
        if self.can_extend() && language != Language::Dtd && random.bool() {
            content += "<more xmlns=''/>";
            if language == Language::Xsd {
                attributes += &format!("{xsi} xsi:type='t:More{name}'");
            }
        }
        format!("<{name}{attributes}>{content}</{name}>")
    }
}
