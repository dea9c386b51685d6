//! The keys that keep a game file short: conditions in `match`, `required`, `xsi_type`, and the kinds of `$name`.

use crate::support::Folder;

const CONDITIONS: &str = "
[services]
by-any = { match.element = 'i', returns = 'any' }
by-present = { match = { element = 'i', attributes.to = true }, returns = 'present' }
by-glob = { match = { element = 'i', attributes.to.glob = 'c?/*.xml' }, returns = 'glob' }
by-list = { match = { element = 'i', attributes.to = ['ch/a.xml', 'ch/b.xml'] }, returns = 'list' }
by-value = { match = { element = 'i', attributes.to = 'ch/b.xml' }, returns = 'value' }";

#[test]
fn the_most_specific_condition_is_called() {
    let cases = [
        ("", "any"),
        ("to=''", "present"),
        ("to='ch/axxml'", "present"),
        ("to='ch/d/c.xml'", "glob"),
        ("to='ch/a.xml'", "list"),
        ("to='ch/b.xml'", "value"),
    ];
    for (attribute, service) in cases {
        let folder = Folder::with(&[("g.toml", &format!("target = '{service}'{CONDITIONS}"))]);
        folder
            .jwin_on("solve g.toml -", &format!("<i {attribute}/>"))
            .exits(0);
    }
    let rival =
        "\nrival = { match = { element = 'i', attributes.to.glob = '*c.xml' }, returns = 'glob' }";
    Folder::with(&[("g.toml", &format!("target = 'glob'{CONDITIONS}{rival}"))])
        .jwin_on("solve g.toml -", "<i to='ch/c.xml'/>")
        .exits(2)
        .says("both");
}

#[test]
fn romeo_may_write_a_value_for_every_condition_that_his_schema_allows() {
    let replies = [
        ("#string", "present glob list value"),
        ("#NCName", "present"),
        ("#token{pattern=\"ch/[bc][.]xml\"}", "glob value"),
    ];
    for (datatype, reached) in replies {
        let reached: Vec<&str> = reached.split(' ').collect();
        for left_out in (0..reached.len()).map(Some).chain([None]) {
            let target: Vec<&str> = reached
                .iter()
                .enumerate()
                .filter(|found| Some(found.0) != left_out)
                .map(|found| *found.1)
                .chain(["never"])
                .collect();
            let game = format!(
                "word = 'f'\nreplay = 1\ntarget = '{}'{CONDITIONS}\nf.returns = 'i[@to[{datatype}]]'",
                target.join(" | ")
            );
            Folder::with(&[("g.toml", &game)])
                .jwin("solve g.toml")
                .exits(i32::from(left_out.is_some()));
        }
    }
}

#[test]
fn a_required_call_is_made_although_the_target_lets_it_stay() {
    let game = "target = 'list[(item | more)*]'\nreplay = 0\n[services.more]\nreturns = 'item more?'\nrun = ['echo', '<item/>']\nrequired = true";
    let folder = Folder::with(&[
        ("g.toml", game),
        ("ends.toml", &game.replace(" more?", "")),
        ("d.xml", "<list><more/></list>"),
    ]);
    folder
        .jwin("explain g.toml d.xml")
        .exits(1)
        .prints("a call node of `more` is left in the result");
    assert_eq!(
        folder.jwin("rewrite ends.toml d.xml").exits(0).stdout,
        "<list><item/></list>"
    );
    folder.write("inserts.toml", format!("{game}\nmode = 'insert'"));
    folder
        .jwin("solve inserts.toml d.xml")
        .exits(2)
        .says("cannot be `required`");
}

#[test]
fn romeo_writes_a_required_call_where_he_could_also_write_a_plain_element() {
    let game = "word = 'f'\nreplay = 0\ntarget = 'i'\nservices.f.returns = 'i[@to?]'\n[services.g]\nmatch = { element = 'i', attributes.to = true }\nreturns = 'i'\n";
    Folder::with(&[("g.toml", game)])
        .jwin("solve g.toml")
        .exits(0);
    Folder::with(&[("g.toml", &format!("{game}required = true"))])
        .jwin("solve g.toml")
        .exits(1);
}

const TUNES: &str = "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>
<xs:element name='tune'><xs:complexType><xs:sequence>
  <xs:element name='name' type='xs:token'/> <xs:element name='bar' type='Bar' maxOccurs='unbounded'/>
</xs:sequence></xs:complexType></xs:element>
<xs:complexType name='Bar'><xs:sequence><xs:element name='name' type='Beat' maxOccurs='4'/></xs:sequence></xs:complexType>
<xs:simpleType name='Beat'><xs:restriction base='xs:byte'/></xs:simpleType></xs:schema>";

#[test]
fn a_pattern_can_name_local_elements_types_and_definitions() {
    let rnc = "start = element tune { element name { text }, bars }\nbars = element bar { element name { xsd:byte }+ }+";
    let cases = [
        ("s.xsd", "$bar+", 0),
        ("s.xsd", "bar[$$Bar]", 0),
        ("s.xsd", "bar[$bar/name{1,4}]", 0),
        ("s.xsd", "bar[$$Bar/name{5}]", 1),
        ("s.xsd", "bar[name[$$Beat]]", 0),
        ("s.xsd", "bar[$tune/name]", 1),
        ("s.xsd", "bar[$name]", 2),
        ("s.xsd", "$Bar", 2),
        ("s.xsd", "$tune/beat", 2),
        ("s.rnc", "$$bars", 0),
        ("s.rnc", "$$bars?", 1),
        ("s.rnc", "$$bar", 2),
    ];
    for (schema, returns, code) in cases {
        let game = format!("target.schema = '{schema}'\nservices.f.returns = '{returns}'");
        let folder = Folder::with(&[("g.toml", &game), ("s.xsd", TUNES), ("s.rnc", rnc)]);
        assert_eq!(
            folder
                .jwin_on("solve g.toml -", "<tune><name/><f/></tune>")
                .code,
            code,
            "{returns}"
        );
    }
}

#[test]
fn a_service_can_promise_that_it_uses_no_xsi_type() {
    let game = "target.schema = 't.rnc'\n[services.f]\nreturns = { schema = 's.xsd', pattern = '$bar' }\nrun = ['cat', 'reply.xml']\n";
    let reply = "<bar xmlns:i='http://www.w3.org/2001/XMLSchema-instance'>\n<name i:type='Beat'>1</name></bar>";
    let folder = Folder::with(&[
        ("s.xsd", TUNES),
        ("t.rnc", "element bar { element name { xsd:int }+ }"),
        ("g.toml", game),
        ("reply.xml", reply),
    ]);
    folder.jwin_on("solve g.toml -", "<f/>").exits(1);
    folder.write("g.toml", format!("{game}xsi_type = false"));
    folder.jwin_on("solve g.toml -", "<f/>").exits(0);
    folder
        .jwin_on("rewrite g.toml -", "<f/>")
        .exits(2)
        .says("breaks its promise at <reply>:2:1");
}
