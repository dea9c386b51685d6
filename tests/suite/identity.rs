//! Verdicts on games with IDs and references, held against every play. xmllint judges each result.

use std::collections::BTreeSet;

use fastrand::Rng;
use jwin::solve::Undecided;
use jwin::{Document, Game, Options, Verdict};

use crate::support::{Folder, xsd};

/// An element `a`, or a call node `s` or `t`. Only a call node has children.
#[derive(Clone)]
struct Node {
    name: &'static str,
    /// An attribute `id` or `ref`, with its value.
    attribute: Option<(&'static str, &'static str)>,
    children: Vec<Node>,
}

impl Node {
    fn plain(random: &mut Rng) -> Node {
        let name = ["id", "id", "ref"][random.usize(..3)];
        let value = ["x", "y", "z"][random.usize(..3)];
        Node {
            name: "a",
            attribute: random.bool().then_some((name, value)),
            children: Vec::new(),
        }
    }

    fn call(random: &mut Rng) -> Node {
        Node {
            name: ["s", "t"][random.usize(..2)],
            children: Vec::from_iter(random.bool().then(|| Node::plain(random))),
            ..Node::plain(random)
        }
    }

    fn xml(&self) -> String {
        let attribute = self
            .attribute
            .map(|(name, value)| format!(" {name}='{value}'"));
        let children: String = self.children.iter().map(Node::xml).collect();
        format!(
            "<{0}{1}>{children}</{0}>",
            self.name,
            attribute.unwrap_or_default()
        )
    }

    /// The RELAX NG pattern of just this element.
    fn pattern(&self) -> String {
        match self.attribute {
            Some((name, value)) => {
                format!("element a {{ attribute {name} {{ string '{value}' }} }}")
            }
            None => "element a { empty }".to_owned(),
        }
    }
}

struct Service {
    replies: Vec<Node>,
    inserts: bool,
    is_dropped: bool,
}

impl Service {
    fn random(random: &mut Rng) -> Service {
        let kind = random.u8(..5);
        Service {
            replies: (0..random.usize(1..3))
                .map(|_| Node::plain(random))
                .collect(),
            inserts: kind == 0,
            is_dropped: kind == 1,
        }
    }

    fn schema(&self) -> String {
        Vec::from_iter(self.replies.iter().map(Node::pattern)).join(" | ")
    }

    fn toml(&self, name: &str) -> String {
        let mode = if self.inserts { "insert" } else { "replace" };
        let uncalled = if self.is_dropped { "drop" } else { "keep" };
        format!(
            "[services.{name}]\nreturns.schema = '{name}.rnc'\nmode = '{mode}'\nuncalled = '{uncalled}'\n"
        )
    }
}

/// Whether Juliet wins from a position. Every result is judged, even where the outcome is already clear.
fn wins(
    done: &str,
    rest: &[Node],
    services: &[Service; 2],
    is_valid: &mut dyn FnMut(&str) -> bool,
) -> bool {
    let Some((node, rest)) = rest.split_first() else {
        return is_valid(done);
    };
    let mut go_on = |piece: String| wins(&format!("{done}{piece}"), rest, services, is_valid);
    if node.name == "a" {
        return go_on(node.xml());
    }
    let service = &services[usize::from(node.name == "t")];
    let by_reading_on = go_on(if service.is_dropped {
        String::new()
    } else {
        node.xml()
    });
    let kept = if service.inserts {
        node.xml()
    } else {
        String::new()
    };
    let mut by_calling = true;
    for reply in &service.replies {
        by_calling &= go_on(format!("{kept}{}", reply.xml()));
    }
    by_reading_on || by_calling
}

/// Those of the root's contents that xmllint finds valid.
fn valid_ones(folder: &Folder, target: &str, contents: BTreeSet<String>) -> BTreeSet<String> {
    let flag = if target.ends_with(".dtd") {
        "--dtdvalid"
    } else {
        "--schema"
    };
    let mut command = format!("xmllint --noout {flag} {target}");
    for (number, content) in contents.iter().enumerate() {
        folder.write(&format!("r{number}.xml"), format!("<r>{content}</r>"));
        command += &format!(" r{number}.xml");
    }
    let faults = folder.outside(&command).stderr;
    let numbered = contents.into_iter().enumerate();
    let valid = numbered.filter(|(number, _)| {
        let failures = [
            format!("r{number}.xml does not validate"),
            format!("r{number}.xml fails to validate"),
        ];
        !failures.iter().any(|failure| faults.contains(failure))
    });
    valid.map(|(_, content)| content).collect()
}

fn random_dtd(random: &mut Rng) -> String {
    let children = ["a", "a | s", "a | s | t"][random.usize(..3)];
    let mut dtd = format!("<!ELEMENT r ({children})*><!ELEMENT a EMPTY>");
    for name in ["a", "s", "t"] {
        if name != "a" && (children.contains(name) || random.bool()) {
            dtd += &format!("<!ELEMENT {name} (a*)>");
        }
        dtd += &format!("<!ATTLIST {name} id ID #IMPLIED ref IDREF #IMPLIED>");
    }
    dtd
}

/// An XML Schema in which `id` is a key or is unique, and `ref` may have to name one.
fn random_keys(random: &mut Rng) -> String {
    let children = ["a", "s", "t"][..random.usize(1..4)].iter();
    let children: String = children
        .map(|name| format!("<xs:element name='{name}' type='node'/>"))
        .collect();
    let kind = ["unique", "unique", "key"][random.usize(..3)];
    let mut selector = || ["a", "*", ".//a", ".//*"][random.usize(..4)];
    let mut keys = format!(
        "<xs:{kind} name='k'><xs:selector xpath='{}'/><xs:field xpath='@id'/></xs:{kind}>",
        selector()
    );
    let reference = format!(
        "<xs:keyref name='f' refer='k'><xs:selector xpath='{}'/><xs:field xpath='@ref'/></xs:keyref>",
        selector()
    );
    if random.bool() {
        keys += &reference;
    }
    xsd(&format!(
        "<xs:complexType name='node'><xs:sequence><xs:element name='a' type='node' minOccurs='0'/></xs:sequence>
         <xs:attribute name='id' type='xs:string'/><xs:attribute name='ref' type='xs:string'/></xs:complexType>
         <xs:element name='r'><xs:complexType><xs:choice minOccurs='0' maxOccurs='unbounded'>{children}</xs:choice></xs:complexType>{keys}</xs:element>"
    ))
}

#[test]
fn no_verdict_on_a_random_game_with_ids_is_refuted_by_its_plays() {
    hold_verdicts_against_plays("t.dtd", random_dtd);
}

#[test]
fn no_verdict_on_a_random_game_with_keys_is_refuted_by_its_plays() {
    hold_verdicts_against_plays("t.xsd", random_keys);
}

#[test]
fn strings_that_replies_make_ids_cannot_clash_in_a_safe_result() {
    let declarations = "<xs:element name='a' type='xs:string'/>
        <xs:element name='r'><xs:complexType><xs:sequence><xs:element ref='a' maxOccurs='2'/></xs:sequence></xs:complexType></xs:element>";
    let game = "document = 'd.xml'\ntarget.schema = 't.xsd'\nservices.s = { returns = { schema = 't.xsd', root = 'a' }, run = ['cat', 'reply.xml'] }";
    let reply = "<a xmlns:i='http://www.w3.org/2001/XMLSchema-instance' xmlns:x='http://www.w3.org/2001/XMLSchema' i:type='x:ID'>k</a>";
    let folder = Folder::with(&[
        ("t.xsd", &xsd(declarations)),
        ("d.xml", "<r><s/><s/></r>"),
        ("g.toml", game),
        ("reply.xml", reply),
    ]);
    folder.jwin("solve g.toml").exits(0);
    folder.jwin("rewrite g.toml -o out.xml").exits(0);
    assert_eq!(folder.read("out.xml").matches("x:NCName").count(), 2);
    folder.outside("jing t.xsd out.xml").exits(0);

    // A service that vouches for its IDs keeps them.
    folder.write("d.xml", "<r><s/></r>");
    folder
        .jwin("rewrite g.toml --ids-fit")
        .exits(0)
        .prints("x:ID");

    // A type of the schema's own has no plain one to stand in for it.
    let own_type = "<xs:simpleType name='key'><xs:restriction base='xs:ID'/></xs:simpleType>";
    folder.write("t.xsd", xsd(&format!("{declarations}{own_type}")));
    folder.jwin("solve g.toml").exits(3).says("ids_fit");
}

fn hold_verdicts_against_plays(target: &str, random_schema: fn(&mut Rng) -> String) {
    let mut random = Rng::with_seed(30);
    let [mut safe, mut refuted, mut unknown] = [0; 3];
    for _ in 0..600 {
        let schema = random_schema(&mut random);
        let services = [(); 2].map(|()| Service::random(&mut random));
        let nodes: Vec<Node> = (0..random.usize(1..5))
            .map(|_| {
                if random.bool() {
                    Node::call(&mut random)
                } else {
                    Node::plain(&mut random)
                }
            })
            .collect();
        let document = format!("<r>{}</r>", nodes.iter().map(Node::xml).collect::<String>());
        let rules = format!(
            "replay = 0\ntarget.schema = '{target}'\n{}{}",
            services[0].toml("s"),
            services[1].toml("t")
        );
        let folder = Folder::with(&[
            (target, &schema),
            ("s.rnc", &services[0].schema()),
            ("t.rnc", &services[1].schema()),
        ]);

        let mut results = BTreeSet::new();
        wins("", &nodes, &services, &mut |result| {
            results.insert(result.to_owned())
        });
        let valid = valid_ones(&folder, target, results);
        let is_safe = wins("", &nodes, &services, &mut |result| valid.contains(result));

        let mut game = Game::from_toml(&rules, folder.root()).unwrap();
        let report = game
            .solve(
                Document::stream("d.xml", document.as_bytes()),
                &Options::default(),
            )
            .unwrap();
        let case = format!(
            "{schema}\n{rules}{:?}\n{document}\n{report:?}",
            services.each_ref().map(Service::schema)
        );
        match report.verdict {
            Verdict::Safe => safe += 1,
            Verdict::Unsafe => refuted += 1,
            _ => unknown += 1,
        }
        match report.verdict {
            Verdict::Unknown => assert_eq!(report.cause, Some(Undecided::Identity), "{case}"),
            verdict => assert_eq!(verdict == Verdict::Safe, is_safe, "{case}"),
        }
    }
    assert!(
        safe > 100 && refuted > 100 && unknown > 20,
        "{safe} {refuted} {unknown}"
    );
}

/// A page whose call node must become an element that has an ID.
fn page(game: &str) -> Folder {
    Folder::with(&[
        (
            "t.dtd",
            "<!ELEMENT r (a*)><!ELEMENT a EMPTY><!ATTLIST a id ID #REQUIRED>",
        ),
        ("d.xml", "<r><a id='x'/><s/><s/><s/></r>"),
        (
            "g.toml",
            &format!(
                "document = 'd.xml'\ntarget.schema = 't.dtd'\nservices.s.returns = '$a'\n{game}"
            ),
        ),
    ])
}

#[test]
fn the_promise_that_ids_fit_can_be_made_in_three_ways() {
    page("").jwin("solve g.toml").exits(3).says("ids_fit");
    page("").jwin("solve g.toml --ids-fit").exits(0);
    page("ids_fit = true").jwin("solve g.toml").exits(0);
    page("services.s.ids_fit = true")
        .jwin("solve g.toml")
        .exits(0);
}

#[test]
fn a_certificate_holds_only_with_the_promise_that_it_was_made_under() {
    let folder = page("");
    folder
        .jwin("explain g.toml --ids-fit --certificate c.json")
        .exits(0);
    folder.jwin("verify g.toml c.json --ids-fit").exits(0);
    folder.jwin("verify g.toml c.json").exits(3).says("ids_fit");
}

#[test]
fn rewrite_makes_no_call_after_a_reply_has_given_an_id_twice() {
    let folder = page("services.s.run = ['sh', '-c', 'echo called >> calls; cat reply']");
    folder.write("reply", "<a id='x'/>");
    folder.jwin("rewrite g.toml").exits(2).says("x");
    assert_eq!(folder.read("calls"), "called\n");
}

#[test]
fn a_call_node_that_only_a_wildcard_elsewhere_allows_counts_as_called() {
    let schema = "start = element r { (part | element link { attribute to { xsd:IDREF } })* }
        part = element part { attribute id { xsd:ID }?, element s { empty }? }";
    let folder = Folder::with(&[
        ("t.rnc", schema),
        ("d.xml", "<r><link to='x'/><s/></r>"),
        (
            "g.toml",
            "document = 'd.xml'\nreplay = 0\nids_fit = true\ntarget.schema = 't.rnc'\nservices.s.returns = '$part'",
        ),
    ]);
    folder.jwin("solve g.toml").exits(0);
}
