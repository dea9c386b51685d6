//! What Romeo may write, and that `solve`, `explain` and `rewrite` read a reply alike.

use crate::support::Folder;

fn xsd(attributes: &str, body: &str) -> String {
    format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' {attributes}>{body}</xs:schema>")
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
        folder.write("g.toml", format!("word = '{word}'\ntarget = {{ schema = 's.rnc', root = '{root}' }}"));
        assert_eq!(folder.jwin("solve g.toml").code, code, "{word} as {root}");
    }
}

#[test]
fn a_root_is_one_element_even_where_several_namespaces_have_its_name() {
    let item = "<xs:element name='item'><xs:complexType/></xs:element>";
    let import = |name: &str| format!("<xs:import namespace='urn:{name}' schemaLocation='{name}.xsd'/>");
    let folder = Folder::with(&[
        ("v1.xsd", &xsd("targetNamespace='urn:v1'", item)),
        ("v2.xsd", &xsd("targetNamespace='urn:v2'", &(import("v1") + item))),
        ("both.xsd", &xsd("targetNamespace='urn:both'", &(import("v1") + &import("v2")))),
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
        assert_eq!(folder.jwin("solve g.toml").code, code, "{word} as {root} of {schema}");
    }
}

/// The verdicts are those of the standard's cvc-elt.5 and cos-st-derived-ok.
#[test]
fn xsi_type_meets_fixed_values_defaults_and_unions() {
    let child = |least: u8| format!("<xs:sequence><xs:element name='x' minOccurs='{least}'/></xs:sequence>");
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
        assert_eq!(folder.validates("s.xsd", &document).unwrap(), is_valid, "{document}");
    }
}
