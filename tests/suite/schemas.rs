//! XML Schema and RELAX NG, held against xmllint where it can read them.

use std::process::Command;

use jwin::Game;

use crate::support::{Folder, is_safe, run};

const XSI: &str = "xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'";

fn xsd(attributes: &str, body: &str) -> String {
    format!(
        "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' {attributes}>{body}</xs:schema>"
    )
}

fn root_with(particle: &str) -> String {
    format!("<xs:element name='r'><xs:complexType>{particle}</xs:complexType></xs:element>")
}

fn rng(body: &str) -> String {
    format!("<grammar xmlns='http://relaxng.org/ns/structure/1.0'>{body}</grammar>")
}

/// The documents are given as the root's content, in two lists separated by `;`.
#[track_caller]
fn check(folder: &Folder, schemas: &[&str], root: &str, valid: &str, invalid: &str) {
    for (body, is_valid) in valid
        .split(';')
        .map(|body| (body, true))
        .chain(invalid.split(';').map(|body| (body, false)))
    {
        let document = format!("<r {XSI} {root}>{body}</r>");
        for schema in schemas {
            assert_eq!(
                folder.validates(schema, &document).unwrap(),
                is_valid,
                "{schema}: {body}"
            );
        }
        let flag = if schemas[0].ends_with("xsd") {
            "--schema"
        } else {
            "--relaxng"
        };
        let peer = run(
            Command::new("xmllint")
                .args(["--noout", flag])
                .arg(folder.path(schemas[0]))
                .arg("-"),
            document.as_bytes(),
        );
        assert_eq!(
            peer.code,
            if is_valid { 0 } else { 3 },
            "xmllint on {body}: {peer:?}"
        );
    }
}

#[test]
fn xsd_derivation_substitution_and_instance_attributes() {
    let body = root_with(
        "<xs:choice><xs:element ref='shape'/><xs:element name='fixed' type='Base' block='extension' nillable='true'/></xs:choice>",
    ) + "<xs:complexType name='Base'><xs:sequence><xs:element name='a' minOccurs='0' maxOccurs='2'/></xs:sequence></xs:complexType>\
           <xs:complexType name='More'><xs:complexContent><xs:extension base='Base'><xs:sequence><xs:element name='b'/></xs:sequence></xs:extension></xs:complexContent></xs:complexType>\
           <xs:complexType name='Less'><xs:complexContent><xs:restriction base='Base'/></xs:complexContent></xs:complexType>\
           <xs:element name='shape' type='Base' abstract='true' block='restriction'/><xs:element name='dot' substitutionGroup='shape'/>\
           <xs:element name='box' type='More' substitutionGroup='dot'/><xs:element name='void' type='Less' substitutionGroup='shape'/>";
    let valid = "<dot><a/><a/></dot>;<box><a/><b/></box>;<dot xsi:type='More'><b/></dot>;<fixed xsi:type='Less'/>;<fixed xsi:nil='true'/>;<fixed xsi:nil='0'><a/></fixed>";
    let invalid = "<shape/>;<void/>;<dot><a/><a/><a/></dot>;<dot><b/></dot>;<dot>x</dot>;<fixed xsi:type='More'><b/></fixed>;<dot xsi:type='Gone'/>;\
                   <fixed xsi:nil='true'><a/></fixed>;<dot xsi:nil='true'/>;<fixed xsi:type='Less'> </fixed>";
    check(
        &Folder::with(&[("s.xsd", &xsd("", &body))]),
        &["s.xsd"],
        "",
        valid,
        invalid,
    );
}

#[test]
fn xsd_documents_compose_and_wildcards_assess() {
    let wildcard = |name, namespace, processing| {
        format!(
            "<xs:element name='{name}' form='qualified'><xs:complexType><xs:sequence><xs:any namespace='{namespace}' processContents='{processing}'/></xs:sequence></xs:complexType></xs:element>"
        )
    };
    let choices = [
        wildcard("strict", "##other", "strict"),
        wildcard("lax", "urn:o ##local", "lax"),
        wildcard("skip", "##any", "skip"),
    ]
    .concat();
    let main = "<xs:import namespace='urn:o' schemaLocation='o/o.xsd'/>\
                <xs:redefine schemaLocation='chameleon.xsd'><xs:group name='G'><xs:sequence><xs:group ref='G'/><xs:element name='new'/></xs:sequence></xs:group></xs:redefine>"
        .to_owned()
        + &root_with(&format!("<xs:choice><xs:group ref='G'/>{choices}</xs:choice>"));
    let folder = Folder::with(&[
        (
            "s.xsd",
            &xsd("targetNamespace='urn:m' xmlns='urn:m'", &main),
        ),
        (
            "chameleon.xsd",
            &xsd(
                "",
                "<xs:element name='old'/><xs:group name='G'><xs:sequence><xs:element ref='old'/></xs:sequence></xs:group>",
            ),
        ),
        (
            "o/o.xsd",
            &xsd(
                "targetNamespace='urn:o'",
                "<xs:element name='leaf' type='xs:string'/>",
            ),
        ),
    ]);
    let valid = "<old/><new xmlns=''/>;<strict><o:leaf>x</o:leaf></strict>;<lax><o:odd><y/></o:odd></lax>;<skip><o:leaf><y/></o:leaf></skip>";
    let invalid = "<old/>;<old/><new/>;<strict><o:odd/></strict>;<strict><old/></strict>;<lax><o:odd><o:leaf><y/></o:leaf></o:odd></lax>;<lax><old/></lax>";
    check(
        &folder,
        &["s.xsd"],
        "xmlns='urn:m' xmlns:o='urn:o'",
        valid,
        invalid,
    );
}

#[test]
fn large_counts_and_all_groups_stay_symbolic() {
    let members: String = (0..30)
        .map(|index| format!("<xs:element name='e{index}'/>"))
        .collect();
    let body = format!(
        "<xs:element name='set'><xs:complexType><xs:all>{members}</xs:all></xs:complexType></xs:element>{}",
        root_with(
            "<xs:sequence><xs:choice maxOccurs='100000'><xs:element name='a' maxOccurs='unbounded'/><xs:element ref='set'/></xs:choice><xs:element name='z'/></xs:sequence>"
        )
    );
    let set: String = (0..30).rev().map(|index| format!("<e{index}/>")).collect();
    let game = "replay = 0\ntarget.schema = 's.xsd'\nservices.f.returns = '$set'";
    let folder = Folder::with(&[("s.xsd", &xsd("", &body)), ("g.toml", game)]);
    let solve = |content: String| {
        folder.jwin_on(
            "solve g.toml - --max-states 2000",
            &format!("<r>{content}<z/></r>"),
        )
    };
    solve(format!("{}<set>{set}</set><f/>", "<a/>".repeat(20_000))).exits(0);
    solve(format!("<set>{set}<e0/></set>")).exits(1);
}

#[test]
fn broken_schemas_are_refused_with_their_position() {
    let cases = [
        (
            "s.xsd",
            xsd("", &root_with("\n<xs:assert test='1'/>")),
            "s.xsd:2:1: `assert` is XSD 1.1",
        ),
        (
            "s.xsd",
            xsd(
                "",
                &root_with("<xs:sequence><xs:any notNamespace='u'/></xs:sequence>"),
            ),
            "`notNamespace` on `any` is XSD 1.1",
        ),
        (
            "s.xsd",
            xsd(
                "",
                &root_with("<xs:all><xs:element name='a' maxOccurs='2'/></xs:all>"),
            ),
            "is XSD 1.1",
        ),
        (
            "s.xsd",
            xsd("", "\n<xs:include schemaLocation='gone.xsd'/>"),
            "s.xsd:2:1: cannot find `gone.xsd`",
        ),
        (
            "s.xsd",
            xsd(
                "",
                "<xs:element name='r' type='Iten'/><xs:complexType name='Item'/>",
            ),
            "no type `Iten`; did you mean `Item`?",
        ),
        (
            "s.xsd",
            xsd("", "<xs:element name='r' type='xs:strng'/>"),
            "did you mean `string`?",
        ),
        (
            "s.xsd",
            xsd("", "<xs:element name='r'/><xs:element name='r'/>"),
            "defined twice",
        ),
        (
            "s.xsd",
            xsd("", &root_with("<xs:sequence minOccurs='2'/>")),
            "is above `maxOccurs`",
        ),
        (
            "s.xsd",
            xsd("", &root_with("<xs:sequnce/>")),
            "did you mean `sequence`?",
        ),
        (
            "s.xsd",
            xsd(
                "",
                "<xs:group name='G'><xs:choice><xs:group ref='G'/></xs:choice></xs:group>",
            ),
            "contains itself",
        ),
        (
            "s.xsd",
            xsd(
                "",
                "<xs:simpleType name='T'><xs:restriction base='T'/></xs:simpleType>",
            ),
            "derived from itself",
        ),
        (
            "s.rng",
            rng("<start>\n<ref name='gone'/></start>"),
            "s.rng:2:1: the grammar does not define `gone`",
        ),
        ("s.rng", rng("<include href='s.rng'/>"), "refers to itself"),
        ("s.rng", rng(""), "does not define `start`"),
        (
            "s.rnc",
            "start = a\na = a, b\nb = empty".into(),
            "s.rnc:2:5: `a` refers to itself outside an element",
        ),
        (
            "s.rnc",
            "start = empty\nstart = empty".into(),
            "s.rnc:2:1: `start` is defined twice",
        ),
        (
            "s.rnc",
            "element r { a, b | c }".into(),
            "s.rnc:1:18: `,` and `|` cannot be mixed",
        ),
        (
            "s.rnc",
            "element p:r { empty }".into(),
            "the prefix `p` is not declared",
        ),
        (
            "s.dtd",
            "<!ELEMENT r EMPTY>\n<!ELEMENT r ANY>".into(),
            "s.dtd:2:12: the element `r` is declared twice",
        ),
        (
            "s.dtd",
            "<!ENTITY % m SYSTEM 'gone.mod'>\n%m;".into(),
            "s.dtd:2:4: cannot find `gone.mod`",
        ),
    ];
    for (name, text, expected) in cases {
        let error = Folder::with(&[(name, &text)])
            .validates(name, "<r/>")
            .expect_err(&text);
        assert!(
            error.to_string().contains(expected) && error.location().is_some(),
            "{text}: {error}"
        );
    }
}

#[test]
fn relax_ng_means_the_same_in_both_syntaxes() {
    let leaf = |name: &str| format!("<element name='{name}'><empty/></element>");
    let base = rng(&format!(
        "<start><element name='r'><interleave><ref name='head'/><ref name='rest'/></interleave></element></start>\
         <define name='head'><notAllowed/></define><define name='rest' combine='choice'><group>{}{}</group></define>",
        leaf("a"),
        leaf("b")
    ));
    let main = rng(&format!(
        "<include href='base.rng'><define name='head'>{}</define></include>\
         <div><define name='rest' combine='choice'><externalRef href='foreign.rng' ns='urn:f'/></define></div>",
        leaf("h")
    ));
    let foreign = "<element xmlns='http://relaxng.org/ns/structure/1.0'><nsName><except><name>no</name></except></nsName>\
                   <mixed><optional><element name='in'><value>x</value></element></optional></mixed></element>";
    let folder = Folder::with(&[
        ("s.rng", &main),
        ("base.rng", &base),
        ("foreign.rng", foreign),
        (
            "base.rnc",
            "start = element r { head & rest }\nhead = notAllowed\n## two leaves\nrest |= element \\x{61} { empty }, [ x = 'y' ] element b { empty }",
        ),
        (
            "s.rnc",
            "namespace f = 'urn:' ~ \"f\"\ninclude 'base.rnc' { head = element h { empty } >> f:note [ ] }\nf:rule [ f:x [ ] ]\ndiv { rest |= external 'foreign.rnc' inherit = f }",
        ),
        (
            "foreign.rnc",
            "namespace own = inherit\nelement own:* - no { mixed { element in { string '''x''' }? } }",
        ),
    ]);
    let valid = "<h/><a/><b/>;<a/> <h> </h> <b/>;<f:any>t<f:in>x</f:in>t</f:any><h/>";
    let invalid =
        "<a/><b/>;<h/><b/><a/>;<h/><f:no/>;<h/><any/>;<h/><f:any><f:in/></f:any>;<h/>t<a/><b/>";
    check(
        &folder,
        &["s.rng", "s.rnc"],
        "xmlns:f='urn:f'",
        valid,
        invalid,
    );
}

#[test]
fn schema_languages_mix_in_one_game() {
    let folder = Folder::with(&[
        (
            "target.dtd",
            "<!ELEMENT r (item+)><!ELEMENT item (#PCDATA)>",
        ),
        ("accepts.rnc", "element get { element key { text } }"),
        (
            "plain.xsd",
            &xsd("", "<xs:element name='item' type='xs:string'/>"),
        ),
        ("open.xsd", &xsd("", "<xs:element name='item'/>")),
    ]);
    let game = |replies: &str| {
        format!(
            "checks = 'structure'\ntarget.schema = 'target.dtd'\nservices.get = {{ accepts.schema = 'accepts.rnc', returns = {{ schema = '{replies}', pattern = '$item+' }} }}"
        )
    };
    let solve = |replies, document| {
        is_safe(
            &mut Game::from_toml(&game(replies), folder.root()).unwrap(),
            document,
        )
        .unwrap()
    };
    assert!(solve("plain.xsd", "<r><get><key>k</key></get></r>"));
    assert!(!solve("plain.xsd", "<r><get/></r>"));
    assert!(!solve("open.xsd", "<r><get><key>k</key></get></r>"));
}

#[test]
fn a_reply_may_use_xsi_nil_and_xsi_type() {
    let item = |attributes| {
        format!(
            "<xs:element name='item' type='T' {attributes}/><xs:complexType name='T'><xs:sequence><xs:element name='a'><xs:complexType/></xs:element></xs:sequence></xs:complexType>"
        )
    };
    let extended = "<xs:complexType name='U'><xs:complexContent><xs:extension base='T'><xs:sequence><xs:element name='b'/></xs:sequence></xs:extension></xs:complexContent></xs:complexType>";
    for (body, expected) in [
        (item(""), true),
        (item("nillable='true'"), false),
        (item("") + extended, false),
        (item("block='#all'") + extended, true),
    ] {
        let folder = Folder::with(&[("s.xsd", &xsd("", &body))]);
        let mut game = Game::from_toml(
            "target = 'item[a]'\nservices.get.returns.schema = 's.xsd'",
            folder.root(),
        )
        .unwrap();
        assert_eq!(is_safe(&mut game, "<get/>").unwrap(), expected, "{body}");
    }
}

#[test]
fn a_particle_that_never_occurs_leaves_the_content_empty() {
    let schema = xsd(
        "",
        &root_with("<xs:choice minOccurs='0' maxOccurs='0'><xs:element name='a'/></xs:choice>"),
    );
    check(
        &Folder::with(&[("s.xsd", &schema)]),
        &["s.xsd"],
        "",
        ";<!-- -->",
        " ;<a/>",
    );
}
