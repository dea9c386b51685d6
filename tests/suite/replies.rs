//! What Romeo may write, and that `solve`, `explain` and `rewrite` read a reply alike.

use crate::support::Folder;

fn xsd(attributes: &str, body: &str) -> String {
    format!(
        "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' {attributes}>{body}</xs:schema>"
    )
}

#[test]
fn a_root_in_relax_ng_is_what_the_start_allows_under_that_name() {
    let schema = "start = element a { inner } | element (a | b) { element c { empty } } | element * - (a | b | d) { text }\n\
                  inner = element a { empty }\nother = element (d | e) { empty }";
    let folder = Folder::with(&[("s.rnc", schema)]);
    for (root, word, code) in [
        ("a", "a[a]", 0),
        ("a", "a[c]", 0),
        ("a", "a", 1),
        ("a", "b[c]", 1),
        ("z", "z[#text]", 0),
        ("d", "d", 0),
        ("d", "e", 1),
    ] {
        folder.write(
            "g.toml",
            format!("word = '{word}'\ntarget = {{ schema = 's.rnc', root = '{root}' }}"),
        );
        assert_eq!(folder.jwin("solve g.toml").code, code, "{word} as {root}");
    }
}

#[test]
fn a_root_is_one_element_even_where_several_namespaces_have_its_name() {
    let item = "<xs:element name='item'><xs:complexType/></xs:element>";
    let import =
        |name: &str| format!("<xs:import namespace='urn:{name}' schemaLocation='{name}.xsd'/>");
    let folder = Folder::with(&[
        ("v1.xsd", &xsd("targetNamespace='urn:v1'", item)),
        (
            "v2.xsd",
            &xsd("targetNamespace='urn:v2'", &(import("v1") + item)),
        ),
        (
            "both.xsd",
            &xsd(
                "targetNamespace='urn:both'",
                &(import("v1") + &import("v2")),
            ),
        ),
    ]);
    for (schema, root, word, code) in [
        ("v2", "item", "v2:item", 0),
        ("v2", "item", "v1:item", 1),
        ("v2", "v1:item", "v1:item", 0),
        ("both", "v2:item", "v2:item", 0),
        ("both", "item", "v2:item", 2),
    ] {
        let namespaces = "namespaces = { v1 = 'urn:v1', v2 = 'urn:v2' }";
        folder.write(
            "g.toml",
            format!("{namespaces}\nword = '{word}'\ntarget = {{ schema = '{schema}.xsd', root = '{root}' }}"),
        );
        assert_eq!(
            folder.jwin("solve g.toml").code,
            code,
            "{word} as {root} of {schema}"
        );
    }
}

/// The verdicts are those of the standard's cvc-elt.5 and cos-st-derived-ok.
#[test]
fn xsi_type_meets_fixed_values_defaults_and_unions() {
    let child = |least: u8| {
        format!("<xs:sequence><xs:element name='x' minOccurs='{least}'/></xs:sequence>")
    };
    let body = format!(
        "<xs:element name='default' default='1'/><xs:element name='fixed' fixed='1'/><xs:complexType name='Empty'/>\
         <xs:complexType name='Maybe'>{0}</xs:complexType><xs:complexType name='Mixed' mixed='true'>{0}</xs:complexType>\
         <xs:complexType name='Needs' mixed='true'>{1}</xs:complexType>\
         <xs:simpleType name='U'><xs:union memberTypes='xs:date'><xs:simpleType><xs:union memberTypes='xs:int'/></xs:simpleType></xs:union></xs:simpleType>\
         <xs:element name='union' type='U'/><xs:element name='blocked' type='U' block='restriction'/>\
         <xs:element name='narrowed'><xs:simpleType><xs:restriction base='U'/></xs:simpleType></xs:element>",
        child(0),
        child(1)
    );
    let folder = Folder::with(&[("s.xsd", &xsd("", &body))]);
    for (element, of, content, is_valid) in [
        ("default", "Empty", "", false),
        ("default", "Maybe", "", false),
        ("default", "Maybe", " ", true),
        ("default", "Maybe", "<x/>", true),
        ("default", "Mixed", "", true),
        ("default", "Needs", "<x/>", true),
        ("fixed", "Empty", "", false),
        ("fixed", "Maybe", "1", false),
        ("fixed", "Mixed", "1", true),
        ("fixed", "Mixed", "<x/>", false),
        ("fixed", "Needs", "1", false),
        ("union", "xs:byte", "1", true),
        ("union", "xs:long", "1", false),
        ("narrowed", "xs:int", "1", true),
        ("blocked", "xs:int", "1", false),
        ("blocked", "U", "1", true),
    ] {
        let document = format!(
            "<{element} xmlns:xs='http://www.w3.org/2001/XMLSchema' xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' \
             xsi:type='{of}'>{content}</{element}>"
        );
        assert_eq!(
            folder.validates("s.xsd", &document).unwrap(),
            is_valid,
            "{document}"
        );
    }
}

/// Runs a game at replay 1 through every engine and the checker. A safe one is then rewritten.
#[track_caller]
fn played(game: &str, document: &str, files: &[(&str, &str)]) -> Option<String> {
    let folder = Folder::with(files);
    folder.write("g.toml", format!("document = 'd.xml'\nreplay = 1\n{game}"));
    folder.write("d.xml", document);
    let code = folder.jwin("explain g.toml --certificate proof.json").code;
    assert!(code < 2, "{:?}", folder.jwin("explain g.toml"));
    folder.jwin("verify g.toml proof.json").exits(0);
    for flags in ["", "--engine native", "--encoding play"] {
        folder.jwin(&format!("solve g.toml {flags}")).exits(code);
    }
    (code == 0).then(|| folder.jwin("rewrite g.toml").exits(0).stdout)
}

#[test]
fn a_dtds_elements_take_the_namespace_that_it_fixes_or_in_which_they_land() {
    let game = |wanted: &str, reply: &str| {
        format!(
            "namespaces = {{ a = 'urn:a', b = 'urn:b', s = 'urn:s' }}\ntarget = 'a:doc[a:p[a:q]? b:box[{wanted}]]'\n\
             services.f = {{ match.element = 'b:f', returns = {{ schema = 'r.dtd', root = 'p' }}, run = ['echo', '{reply}'] }}"
        )
    };
    let document = "<doc xmlns='urn:a'><box xmlns='urn:b'><f/></box></doc>";
    let plain = "<!ELEMENT p (q)><!ELEMENT q EMPTY>";
    for (attributes, wanted, result) in [
        ("", "b:p[b:q]", Some("<p><q/></p>")),
        ("", "a:p[a:q]", None),
        (
            "<!ATTLIST p xmlns CDATA #FIXED 'urn:s'>",
            "s:p[s:q]",
            Some("<p xmlns=\"urn:s\"><q/></p>"),
        ),
        ("<!ATTLIST p xmlns CDATA #FIXED 'urn:s'>", "b:p[b:q]", None),
        (
            "<!ATTLIST q xmlns CDATA #FIXED 'urn:s'>",
            "b:p[s:q]",
            Some("<p><q xmlns=\"urn:s\"/></p>"),
        ),
        (
            "<!ATTLIST q xmlns CDATA 'urn:s'>",
            "b:p[s:q | b:q | a:q]",
            None,
        ),
        (
            "<!ATTLIST q xmlns CDATA #IMPLIED>",
            "b:p[#any]",
            Some("<p><q/></p>"),
        ),
    ] {
        let found = played(
            &game(wanted, "<p><q/></p>"),
            document,
            &[("r.dtd", &format!("{plain}{attributes}"))],
        );
        assert_eq!(
            found,
            result.map(|reply| document.replace("<f/>", reply)),
            "{attributes} into {wanted}"
        );
    }

    let twice = "<doc xmlns='urn:a' xmlns:b='urn:b'><b:f/><box xmlns='urn:b'><f/></box></doc>";
    let game = game("b:p[b:q]", "<p><q/></p>");
    assert_eq!(
        played(&game, twice, &[("r.dtd", plain)])
            .unwrap()
            .matches("<p><q/></p>")
            .count(),
        2
    );
    let by_host = format!("<!DOCTYPE doc [<!ATTLIST q xmlns CDATA 'urn:s'>]>{document}");
    assert_eq!(played(&game, &by_host, &[("r.dtd", plain)]), None);
}

#[test]
fn a_call_inside_a_reply_lands_under_that_replys_namespaces() {
    let game = |wanted: &str| {
        format!(
            "namespaces = {{ s = 'urn:s' }}\ntarget = 'doc[s:svg[{wanted}]]'\n\
             services.f = {{ returns = {{ schema = 'r.dtd', root = 'svg' }}, run = ['echo', '<svg><g/></svg>'] }}\n\
             services.'s:g' = {{ returns = {{ schema = 'r.dtd', root = 'p' }}, run = ['echo', '<p/>'] }}"
        )
    };
    let dtd = [(
        "r.dtd",
        "<!ELEMENT svg (g)><!ATTLIST svg xmlns CDATA #FIXED 'urn:s'><!ELEMENT g EMPTY><!ELEMENT p EMPTY>",
    )];
    assert_eq!(
        played(&game("s:p"), "<doc><f/></doc>", &dtd).unwrap(),
        "<doc><svg xmlns=\"urn:s\"><p/></svg></doc>"
    );
    assert_eq!(played(&game("p"), "<doc><f/></doc>", &dtd), None);
}

#[test]
fn a_replys_attributes_decide_which_service_it_calls() {
    let listed = |values: &str, presence: &str| {
        let facets: String = values
            .chars()
            .map(|value| format!("<xs:enumeration value='{value}'/>"))
            .collect();
        let attribute = format!(
            "<xs:attribute name='kind' use='{presence}'><xs:simpleType><xs:restriction base='xs:token'>{facets}</xs:restriction></xs:simpleType></xs:attribute>"
        );
        xsd(
            "",
            &format!(
                "<xs:complexType name='Base'>{attribute}</xs:complexType><xs:element name='get'><xs:complexType><xs:complexContent><xs:extension base='Base'/></xs:complexContent></xs:complexType></xs:element>"
            ),
        )
    };
    let dtd = |definition: &str| format!("<!ELEMENT get EMPTY><!ATTLIST get {definition}>");
    let rnc = |content: &str| format!("element get {{ {content} }}");
    // The last column is the least that the target must allow.
    for (file, schema, outcomes) in [
        ("r.rnc", rnc("attribute kind { 'b' }"), "b"),
        ("r.rnc", rnc("attribute kind { 'b' }?"), "a b"),
        ("r.rnc", rnc("attribute kind { 'b' | 'x' }"), "a b"),
        (
            "r.rnc",
            rnc("attribute kind { 'b' }, attribute size { 'c' }?"),
            "b get",
        ),
        (
            "r.rnc",
            rnc("attribute kind { 'b' } | attribute size { 'c' }"),
            "b c",
        ),
        ("r.rnc", rnc("attribute * - size { text }*"), "a b"),
        ("r.dtd", dtd("kind (b) #REQUIRED"), "b"),
        ("r.dtd", dtd("kind CDATA #FIXED 'b'"), "a b"),
        (
            "r.dtd",
            dtd("kind (b) #REQUIRED other CDATA #REQUIRED"),
            "b",
        ),
        ("r.xsd", listed("b", "required"), "b"),
        ("r.xsd", listed("bx", "required"), "a b"),
        ("r.xsd", listed("b", "optional"), "a b"),
    ] {
        let reply = match &*schema {
            _ if schema.contains("other CDATA") => r#"<get kind="b" other=""/>"#,
            _ if schema.contains("#FIXED") => r#"<get kind="b"/>"#,
            _ => r#"<get kind=" b"/>"#,
        };
        let outcomes: Vec<&str> = outcomes.split(' ').collect();
        for missing in outcomes.iter().copied().chain([""]) {
            let allowed: Vec<&str> = outcomes
                .iter()
                .copied()
                .filter(|outcome| *outcome != missing)
                .chain(["z"])
                .collect();
            let game = format!(
                "target = 'doc[{}]'\n[services]\nf = {{ returns.schema = '{file}', run = ['echo', '{reply}'] }}\nget.returns = 'a'\n\
                 kind = {{ match = {{ element = 'get', attributes.kind = 'b' }}, returns = 'b', run = ['echo', '<b/>'] }}\n\
                 size = {{ match = {{ element = 'get', attributes.size = 'c' }}, returns = 'c' }}",
                allowed.join(" | ")
            );
            // Where the target allows `get` itself, she need call nothing.
            let is_safe = missing.is_empty() || allowed.contains(&"get");
            assert_eq!(
                played(&game, "<doc><f/></doc>", &[(file, &schema)]).is_some(),
                is_safe,
                "{schema} without {missing}"
            );
        }
    }
}

#[test]
fn romeo_writes_xsi_attributes_wherever_his_schema_lets_him() {
    let wrapping = |name: &str, processing: &str| {
        format!(
            "<xs:element name='{name}'><xs:complexType><xs:sequence><xs:any processContents='{processing}'/></xs:sequence></xs:complexType></xs:element>"
        )
    };
    let target = |processing| {
        xsd(
            "",
            &(wrapping("data", processing)
                + "<xs:element name='doc'><xs:complexType><xs:sequence><xs:element ref='data'/></xs:sequence></xs:complexType></xs:element>"),
        )
    };
    let rnc = |attributes: &str| {
        format!(
            "namespace xsi = 'http://www.w3.org/2001/XMLSchema-instance'\nelement data {{ element x {{ {attributes} }} }}"
        )
    };
    let skipping = xsd(
        "",
        &wrapping("data", "skip").replace("<xs:any ", "<xs:any namespace='urn:x' "),
    );
    for (file, schema, processing, is_safe) in [
        ("r.xsd", skipping.clone(), "skip", true),
        ("r.xsd", skipping, "lax", false),
        ("r.rnc", rnc("empty"), "lax", true),
        ("r.rnc", rnc("attribute * { text }*"), "lax", false),
        ("r.rnc", rnc("attribute * - xsi:* { text }*"), "lax", true),
    ] {
        let reply = if file == "r.xsd" {
            "<data><x xmlns=\"urn:x\"/></data>"
        } else {
            "<data><x/></data>"
        };
        let game = format!(
            "target = {{ schema = 't.xsd', root = 'doc' }}\nservices.f = {{ returns.schema = '{file}', run = ['echo', '{reply}'] }}"
        );
        let files = [("t.xsd", &*target(processing)), (file, &schema)];
        assert_eq!(
            played(&game, "<doc><f/></doc>", &files).is_some(),
            is_safe,
            "{schema} into {processing}"
        );
    }
}
