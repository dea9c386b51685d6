//! Attributes, datatypes and identity: what verdicts mean, what is assumed, and what is said of a fault.

use jwin::{Document, Game, Options, Verdict};

use crate::support::{Folder, xsd};

fn report(game: &str, document: &str) -> jwin::solve::Report {
    let mut game = Game::from_toml(&format!("replay = 1\n{game}"), "").unwrap();
    game.solve(
        Document::stream("d.xml", document.as_bytes()),
        &Options::default(),
    )
    .unwrap()
}

#[test]
fn patterns_have_attributes_and_datatypes() {
    let target = r#"target = 'r[@id[#NCName] (@kind["a" | "b"] #int{maxInclusive="9"} | @xml:*[#list[#language+]]* e[@()]*)]'"#;
    for (document, expected) in [
        ("<r id='x' kind=' a'> 9 </r>", Verdict::Safe),
        ("<r id='x' xml:lang='en de'><e/></r>", Verdict::Safe),
        ("<r id='x' kind='a'>1<!-- -->0</r>", Verdict::Unsafe),
        ("<r id='x' kind='a'/>", Verdict::Unsafe),
        ("<r id='x'>1</r>", Verdict::Unsafe),
        ("<r id='1'/>", Verdict::Unsafe),
        ("<r/>", Verdict::Unsafe),
        ("<r id='x'><e a=''/></r>", Verdict::Unsafe),
    ] {
        assert_eq!(report(target, document).verdict, expected, "{document}");
    }
    assert_eq!(
        report(&format!("checks = 'structure'\n{target}"), "<r>x</r>").verdict,
        Verdict::Safe
    );
}

#[test]
fn a_value_from_one_call_is_exact_and_one_from_several_pieces_may_be_unknown() {
    for (document, returns, expected) in [
        ("<p><f/></p>", "#byte", Verdict::Safe),
        ("<p>\n <f/>\n</p>", "#byte", Verdict::Safe),
        ("<p><f/></p>", "#int", Verdict::Unsafe),
        ("<p><f/></p>", "#byte?", Verdict::Unsafe),
        ("<p>1<f/></p>", "()", Verdict::Safe),
        ("<p>1<f/></p>", "#byte", Verdict::Unknown),
        ("<p>1<f/></p>", "#byte | b", Verdict::Unsafe),
        ("<p>1<f/></p>", "#text", Verdict::Unknown),
        ("<p><f/></p>", "#text", Verdict::Unsafe),
    ] {
        let report = report(
            &format!("target = 'p[#short]'\nservices.f.returns = '{returns}'"),
            document,
        );
        assert_eq!(report.verdict, expected, "{document} {returns}");
    }
}

#[test]
fn constraints_that_cannot_be_compared_give_unknown_and_are_named() {
    // Every such date is from 2000 on, which no automaton here knows.
    let game = r#"
        word = 'f'
        replay = 0
        target = 'd[@on[#token{pattern="[^0].*"}]]'
        services.f.returns = 'd[@on[#date{minInclusive="2000-06-01"}]]'
    "#;
    let folder = Folder::with(&[("g.toml", game)]);
    for command in [
        "solve g.toml",
        "solve g.toml --engine native",
        "explain g.toml",
    ] {
        folder
            .jwin(command)
            .exits(3)
            .says("minInclusive 2000-06-01")
            .says("[^0].*");
    }
    let formula = folder
        .jwin("encode g.toml --map g.map")
        .exits(0)
        .says("one-sided")
        .stdout;
    assert!(formula.contains("one-sided"));
    folder.jwin_on("decode g.map", "s UNSATISFIABLE\n").exits(3);
    folder.write("g.toml", game.replace("'f'", "'f f'"));
    folder.jwin("solve g.toml").exits(1);
}

#[test]
fn a_tag_may_fit_several_declarations_together_and_none_alone() {
    for (kinds, expected) in [
        (r#""a" | "b""#, Verdict::Safe),
        (r#""a" | "c""#, Verdict::Unsafe),
    ] {
        let game = format!(
            "target = 'e[@kind[\"a\"]] | e[@kind[\"b\"]]'\nservices.f.returns = 'e[@kind[{kinds}]]'"
        );
        assert_eq!(report(&game, "<f/>").verdict, expected);
    }
}

#[test]
fn only_a_document_with_calls_needs_the_promise_that_ids_fit() {
    let folder = Folder::with(&[
        (
            "s.dtd",
            "<!ELEMENT r (a*)><!ELEMENT a EMPTY><!ATTLIST a id ID #IMPLIED to IDREF #IMPLIED>",
        ),
        (
            "g.toml",
            "replay = 0\ntarget.schema = 's.dtd'\nservices.f = { returns = '$a', run = ['echo', '<a id=\"x\"/>'] }",
        ),
        ("calls.xml", "<r><a to='x'/><f/></r>"),
        ("plain.xml", "<r><a id='x' to='x'/></r>"),
    ]);
    for command in ["solve g.toml calls.xml", "explain g.toml calls.xml"] {
        folder.jwin(command).exits(3).says("ids_fit");
        assert_eq!(
            folder.jwin(&format!("{command} --ids-fit")).exits(0).stderr,
            ""
        );
    }
    folder
        .jwin("encode g.toml calls.xml")
        .exits(0)
        .says("one-sided");
    folder
        .jwin("encode g.toml calls.xml --ids-fit --map g.map")
        .exits(0);
    folder.jwin_on("decode g.map", "s SATISFIABLE\n").exits(0);
    let report = folder.jwin("solve g.toml calls.xml --json").json();
    assert_eq!(report["cause"], "identity");
    assert_eq!(report["assumptions"], serde_json::json!([]));
    assert_eq!(folder.jwin("solve g.toml plain.xml").exits(0).stderr, "");
    folder.jwin("rewrite g.toml calls.xml").exits(0);
    folder
        .jwin_on("rewrite g.toml -", "<r><f/><f/></r>")
        .exits(2)
        .says("the ID \"x\" is given twice");
    folder
        .jwin_on("rewrite g.toml -", "<r><a to='y'/><f/></r>")
        .exits(2)
        .says("the reference \"y\" leads nowhere");
    folder
        .jwin_on("explain g.toml -", "<r><a id='y'/><f/><a id='y'/></r>")
        .exits(1);
    folder
        .jwin_on("solve g.toml -", "<r><a to='y'/></r>")
        .exits(1);
}

#[test]
fn keys_compare_values_within_their_scope() {
    let item = |name| {
        format!(
            "<xs:element name='{name}' minOccurs='0' maxOccurs='9'><xs:complexType><xs:attribute name='n' type='xs:decimal' default='7'/></xs:complexType></xs:element>"
        )
    };
    let paths = |name| format!("<xs:selector xpath='{name}'/><xs:field xpath='@n'/>");
    let group = format!(
        "<xs:element name='g'><xs:complexType><xs:sequence>{}{}<xs:element ref='g' minOccurs='0'/></xs:sequence></xs:complexType><xs:key name='k'>{}</xs:key><xs:keyref name='r' refer='k'>{}</xs:keyref></xs:element>",
        item("k"),
        item("r"),
        paths("k"),
        paths("r")
    );
    let folder = Folder::with(&[("s.xsd", &xsd(&group))]);
    for (content, is_valid) in [
        ("<k n='1'/><r n='01.0'/>", true),
        ("<k n='1'/><k n='+1'/>", false),
        ("<k/><k n='7'/>", false),
        ("<k n='1'/><g><k n='1'/></g>", true),
        ("<r n='1'/><g><k n='1'/></g>", true),
        ("<k n='1'/><g><r n='1'/></g>", false),
    ] {
        assert_eq!(
            folder
                .validates("s.xsd", &format!("<g>{content}</g>"))
                .unwrap(),
            is_valid,
            "{content}"
        );
    }
}

#[test]
fn a_dtds_own_rules_for_attributes_hold() {
    for (declarations, attributes, is_valid) in [
        (
            "<!ATTLIST r a ENTITY #REQUIRED><!NOTATION n SYSTEM 'n'><!ENTITY e SYSTEM 'e' NDATA n>",
            "a='e'",
            true,
        ),
        (
            "<!ATTLIST r a ENTITY #REQUIRED><!ENTITY e 'parsed'>",
            "a='e'",
            false,
        ),
        ("<!ENTITY e SYSTEM 'e' NDATA n>", "", false),
        (
            "<!ATTLIST r a NOTATION (n) #IMPLIED><!NOTATION n SYSTEM 'n'>",
            "a='n'",
            true,
        ),
        ("<!ATTLIST r a NOTATION (n) #IMPLIED>", "", false),
        ("<!ATTLIST r a ID #IMPLIED b ID #IMPLIED>", "", false),
        ("<!ATTLIST r a ID 'x'>", "", false),
        ("<!ATTLIST r a (x|x) #IMPLIED>", "", false),
        ("<!ATTLIST r a (x|y) 'z'>", "a='x'", false),
        ("<!ATTLIST r a IDREF 'x'>", "", false),
        ("<!ATTLIST r a CDATA #FIXED 'x'>", "a=' x'", false),
        ("<!ATTLIST r a NMTOKENS #FIXED 'x y'>", "a=' x  y'", true),
        ("", "xmlns:p='urn:p'", false),
    ] {
        let document = format!("<!DOCTYPE r [<!ELEMENT r ANY>{declarations}]><r {attributes}/>");
        assert_eq!(
            report("", &document).verdict == Verdict::Safe,
            is_valid,
            "{document}"
        );
        assert_eq!(
            report("checks = 'structure'", &document).verdict,
            Verdict::Safe,
            "{document}"
        );
    }
}

#[test]
fn a_broken_facet_pattern_or_default_is_an_error_at_its_place() {
    let restricted = |base, facet| {
        xsd(&format!(
            "<xs:simpleType name='T'><xs:restriction base='xs:{base}'>\n<xs:{facet}/></xs:restriction></xs:simpleType><xs:element name='r'/>"
        ))
    };
    for (file, schema, message) in [
        (
            "s.xsd",
            restricted("int", "maxLength value='1'"),
            "does not apply to int",
        ),
        (
            "s.xsd",
            restricted("byte", "maxInclusive value='200'"),
            "breaks the base type's maxInclusive 127",
        ),
        (
            "s.xsd",
            restricted("date", "enumeration value='soon'"),
            "is not a valid date",
        ),
        (
            "s.xsd",
            restricted("string", "pattern value='[a'"),
            "the pattern is broken after 2 characters",
        ),
        (
            "s.xsd",
            xsd("\n<xs:element name='r' type='xs:int' default='x'/>"),
            "is not a valid int",
        ),
        (
            "s.rnc",
            "start =\nelement r { attribute a { text }, attribute a { text } }".into(),
            "could occur twice",
        ),
        (
            "s.rnc",
            "start =\nelement r { xsd:int, xsd:int }".into(),
            "must be the whole content",
        ),
        (
            "s.rnc",
            "element r {\nlist { text } }".into(),
            "cannot stand in a list",
        ),
        (
            "s.rnc",
            "element r {\nxsd:innt }".into(),
            "did you mean `int`",
        ),
    ] {
        let folder = Folder::with(&[
            (file, &schema),
            ("g.toml", &format!("word = 'r'\ntarget.schema = '{file}'")),
        ]);
        folder
            .jwin("solve g.toml")
            .exits(2)
            .says(&format!("{file}:2:1: "))
            .says(message);
        assert_ne!(
            folder.jwin("solve g.toml --checks structure").code,
            2,
            "{schema}"
        );
    }
}

#[test]
fn a_fault_says_the_value_the_rule_and_what_was_expected() {
    let game = "target = 'r[@n[#token{maxLength=\"2\"}] v[#date]?]'\nservices.f.returns = 'r[@n[#unsignedByte{maxInclusive=\"9\"}]]'";
    let folder = Folder::with(&[("g.toml", game)]);
    for (document, fault) in [
        (
            "<r n='abc'/>",
            "the attribute n=\"abc\" breaks maxLength 2; expected token with maxLength 2",
        ),
        ("<r/>", "the attribute n is missing"),
        (
            "<r n='' m=''/>",
            "the attribute m is not allowed here; expected n",
        ),
        (
            "<r n=''><v>2001-02-29</v></r>",
            "the value \"2001-02-29\" is not a valid date; expected date",
        ),
        ("<f/>", "breaks maxLength 2"),
    ] {
        let printed = folder.jwin_on("explain g.toml -", document).exits(1).stdout;
        assert!(printed.contains(fault), "{printed}");
    }
    folder
        .jwin_on(
            "solve g.toml - --max-value 9",
            "<r n=''><v>2001-02-28</v></r>",
        )
        .exits(3)
        .says("--max-value");
}

#[test]
fn an_element_may_choose_among_many_types() {
    let options: Vec<String> = (0..40)
        .map(|number| format!("xsd:string {{ pattern = 'c{number}' }}"))
        .collect();
    let schema = format!("element country {{ {} }}", options.join(" | "));
    let folder = Folder::with(&[
        ("all.rnc", &schema),
        ("fewer.rnc", &schema.replace("c23", "d23")),
    ]);
    folder.jwin("compatible all.rnc all.rnc").exits(0);
    folder
        .jwin("compatible all.rnc fewer.rnc")
        .exits(1)
        .prints("<country>c23</country>");
}

#[test]
fn a_long_list_of_values_counts_as_one_type() {
    let values: Vec<String> = (0..2000).map(|number| format!("'c{number}'")).collect();
    let schema = format!(
        "element r {{ element v {{ {} | xsd:int | element w {{ empty }} }}* }}",
        values.join(" | ")
    );
    let folder = Folder::with(&[
        ("s.rnc", &schema),
        (
            "good.xml",
            "<r><v>c0</v><v> c1999 </v><v>7</v><v><w/></v></r>",
        ),
        ("bad.xml", "<r><v>c2000</v></r>"),
    ]);
    folder
        .jwin("check good.xml --schema s.rnc --max-states 2500")
        .exits(0);
    folder
        .jwin("check bad.xml --schema s.rnc")
        .exits(1)
        .prints("1992 more");
    folder.jwin("compatible s.rnc s.rnc").exits(0);
}

#[test]
fn white_space_that_a_schema_ignores_can_break_a_type() {
    let optional = xsd(
        "<xs:element name='note'><xs:complexType><xs:sequence><xs:choice minOccurs='0'/></xs:sequence></xs:complexType></xs:element>",
    );
    let folder = Folder::with(&[
        ("empty.rnc", "element note { empty }"),
        (
            "either.rnc",
            "element note { empty | xsd:string { pattern = 'a' } }",
        ),
        ("optional.xsd", &optional),
        ("void.dtd", "<!ELEMENT note EMPTY>"),
        (
            "letters.rnc",
            "element note { xsd:string { pattern = '[a-z]*' } }",
        ),
        (
            "short.rnc",
            "element note { xsd:string { maxLength = '3' } }",
        ),
        (
            "token.rnc",
            "element note { xsd:token { maxLength = '3' } }",
        ),
    ]);
    for old in ["empty.rnc", "either.rnc", "optional.xsd"] {
        for new in ["letters.rnc", "short.rnc"] {
            folder
                .jwin(&format!("compatible {old} {new} -o example.xml"))
                .exits(1)
                .says("the value");
            folder
                .outside(&format!("jing -c {new} example.xml"))
                .exits(1)
                .prints("example.xml:");
        }
    }
    folder.jwin("compatible empty.rnc token.rnc").exits(0);
    folder.jwin("compatible void.dtd letters.rnc").exits(0);

    folder.write(
        "g.toml",
        "word = 'f'\ntarget.schema = 'void.dtd'\nservices.f.returns.schema = 'empty.rnc'",
    );
    assert_eq!(folder.jwin("solve g.toml").exits(0).stderr, "");
}

#[test]
fn an_attribute_under_a_wildcard_is_no_id() {
    let step = "element step { attribute id { xsd:ID } }";
    let any = "any = element * { attribute * { text }*, any* }";
    let folder = Folder::with(&[
        (
            "inside.rnc",
            &format!("start = element guide {{ {step}*, element sample {{ any* }} }}\n{any}"),
        ),
        (
            "after.rnc",
            &format!(
                "start = element guide {{ {step}*, element sample {{ empty }}, any* }}\n{any}"
            ),
        ),
    ]);
    let many: String = (0..5000)
        .map(|number| format!("<step id='s{number}'/>"))
        .collect();
    for (schema, content, is_valid) in [
        (
            "inside.rnc",
            "<step id='one'/><sample><step id='one'/><a><step id='one'/></a></sample>".to_owned(),
            true,
        ),
        (
            "inside.rnc",
            "<step id='one'/><step id='one'/><sample/>".to_owned(),
            false,
        ),
        (
            "after.rnc",
            "<step id='one'/><sample/><step id='one'/>".to_owned(),
            true,
        ),
        (
            "after.rnc",
            format!("{many}<step id='s1'/><sample/>"),
            false,
        ),
        ("after.rnc", format!("{many}<sample/>{many}"), true),
    ] {
        assert_eq!(
            folder
                .validates(schema, &format!("<guide>{content}</guide>"))
                .unwrap(),
            is_valid,
            "{schema} {:.80}",
            content
        );
    }
}

#[test]
fn a_fixed_list_of_references_must_lead_somewhere() {
    let folder = Folder::with(&[(
        "s.dtd",
        "<!ELEMENT a (a?)> <!ATTLIST a id ID #IMPLIED to IDREFS #FIXED 'x y'>",
    )]);
    assert!(
        folder
            .validates("s.dtd", "<a id='x' to='x  y'><a id='y'/></a>")
            .unwrap()
    );
    assert!(!folder.validates("s.dtd", "<a id='x' to='x y'/>").unwrap());
    assert!(
        !folder
            .validates("s.dtd", "<a id='x' to='x'><a id='y'/></a>")
            .unwrap()
    );
    folder.jwin("compatible s.dtd s.dtd").exits(0);
}

#[test]
fn a_lack_that_no_call_can_mend_is_unsafe() {
    let items = "<xs:choice maxOccurs='unbounded'>
        <xs:element name='i'><xs:complexType><xs:attribute name='id' type='xs:ID'/><xs:attribute name='k' type='xs:int'/></xs:complexType></xs:element>
        <xs:element name='p'><xs:complexType><xs:attribute name='to' type='xs:IDREF'/><xs:attribute name='key' type='xs:int'/></xs:complexType></xs:element>
        </xs:choice>";
    let keys = "<xs:key name='k'><xs:selector xpath='i'/><xs:field xpath='@k'/></xs:key>
        <xs:keyref name='r' refer='k'><xs:selector xpath='p'/><xs:field xpath='@key'/></xs:keyref>";
    let folder = Folder::with(&[
        (
            "t.xsd",
            &xsd(&format!(
                "<xs:element name='r'><xs:complexType>{items}</xs:complexType>{keys}</xs:element>"
            )),
        ),
        (
            "t.dtd",
            "<!ELEMENT r (i | p)*><!ELEMENT p EMPTY><!ELEMENT i EMPTY><!ATTLIST i id ID #IMPLIED><!ATTLIST p to IDREF #IMPLIED>",
        ),
    ]);
    for (schema, lacking, item) in [
        ("t.dtd", "to='a'", "$i"),
        ("t.xsd", "to='a'", "i[@id[#NCName] @k[#int]]"),
        ("t.xsd", "key='1'", "i[@k[#int]]"),
    ] {
        folder.write("d.xml", format!("<r><p {lacking}/><f/></r>"));
        let solve = |returns: &str| {
            let services = format!(
                "services = {{ f.returns = '{returns}', g.returns = '$item' }}\ntypes.item = '{item}'"
            );
            folder.write(
                "g.toml",
                format!("document = 'd.xml'\nreplay = 1\ntarget.schema = '{schema}'\n{services}"),
            );
            ["", "--ids-fit"].map(|promise| folder.jwin(&format!("solve g.toml {promise}")).code)
        };
        assert_eq!(solve("p"), [1, 1]);
        assert_eq!(solve("$item"), [3, 0]);
        assert_eq!(solve("g"), [3, 0]);
    }
}

#[test]
fn a_combination_of_attributes_that_passed_does_not_cover_other_values() {
    let schema = "element r { element e { (attribute kind { 'n' }, attribute v { xsd:int }) | (attribute kind { 'd' }, attribute v { xsd:date }) }* }";
    let document = "<r>\n<e kind='n' v='1'/>\n<e kind='n' v='2'/>\n<e kind='d' v='2'/>\n<e kind='d' v='2020-01-01'/>\n<e kind='n'/></r>";
    let folder = Folder::with(&[("s.rnc", schema), ("d.xml", document)]);
    let ran = folder.jwin("check d.xml --schema s.rnc").exits(1);
    let places: Vec<&str> = ran.stdout.lines().map(|line| &line[..9]).collect();
    assert_eq!(places, ["d.xml:4:1", "d.xml:6:1"]);
}
