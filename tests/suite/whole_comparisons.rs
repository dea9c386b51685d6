//! What `compatible` finds beside the content models: in revisions, contracts, DTDs, defaults and unread files.

use crate::contracts::rpc_contract;
use crate::peers::is_valid;
use crate::support::ROOT;
use crate::support::{Folder, run, xsd};
use crate::whole_oracle::two_ports;

/// The kinds of the breaks between two versions that are given as text.
fn kinds(extensions: [&str; 2], old: &str, new: &str) -> Vec<String> {
    let [old_name, new_name] = [
        format!("old.{}", extensions[0]),
        format!("new.{}", extensions[1]),
    ];
    let folder = Folder::with(&[(&old_name, old), (&new_name, new)]);
    let found = folder
        .jwin(&format!("compatible {old_name} {new_name} --all --json"))
        .json();
    assert_eq!(found["complete"], true, "{found}");
    let breaks = found["breaks"].as_array().unwrap().iter();
    breaks
        .map(|one| one["kind"].as_str().unwrap().to_owned())
        .collect()
}

fn git(folder: &Folder, arguments: &str) {
    let settings = "-c user.name=t -c user.email=t@example.org -c commit.gpgsign=false -c protocol.file.allow=always";
    folder
        .outside(&format!("git {settings} {arguments}"))
        .exits(0);
}

fn count(datatype: &str) -> String {
    xsd(&format!(
        "<xs:simpleType name='count'><xs:restriction base='xs:{datatype}'/></xs:simpleType>"
    ))
}

/// A repository whose `main.xsd` includes the type in `lib/count.xsd` by some other name.
fn repository(location: &str) -> Folder {
    let main = xsd(&format!(
        "<xs:include schemaLocation='{location}'/><xs:element name='n' type='count'/>"
    ));
    let catalog = "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'><uri name='http://example.org/count.xsd' uri='lib/count.xsd'/></catalog>";
    let folder = Folder::with(&[
        ("main.xsd", &main),
        ("lib/count.xsd", &count("int")),
        ("catalog.xml", catalog),
    ]);
    git(&folder, "init");
    folder
}

fn commit_and_narrow(folder: &Folder) {
    git(folder, "add -A");
    git(folder, "commit -m first");
    folder.write("lib/count.xsd", count("byte"));
}

#[test]
fn a_catalog_or_a_folder_of_schemas_leads_into_the_revision() {
    let folder = repository("http://example.org/count.xsd");
    commit_and_narrow(&folder);
    for flag in ["--catalog catalog.xml", "--schemas lib"] {
        folder
            .jwin(&format!("compatible --git HEAD main.xsd {flag}"))
            .exits(1);
    }
}

#[cfg(unix)]
#[test]
fn an_absolute_link_leads_into_the_revision() {
    let folder = repository("linked/count.xsd");
    std::os::unix::fs::symlink(folder.path("lib"), folder.path("linked")).unwrap();
    commit_and_narrow(&folder);
    folder.jwin("compatible --git HEAD main.xsd").exits(1);
}

#[test]
fn a_submodule_is_read_at_the_commit_that_the_revision_records() {
    let folder = repository("lib/count.xsd");
    for command in ["init", "add -A", "commit -m first"] {
        git(&folder, &format!("-C lib {command}"));
    }
    git(&folder, "submodule add ./lib lib");
    commit_and_narrow(&folder);
    git(&folder, "-C lib commit -am second");
    folder.jwin("compatible --git HEAD main.xsd").exits(1);
}

#[test]
fn the_variables_of_a_git_hook_do_not_move_the_root() {
    let element = |datatype: &str| xsd(&format!("<xs:element name='n' type='xs:{datatype}'/>"));
    let folder = Folder::with(&[("n.xsd", &element("byte")), ("sub/n.xsd", &element("int"))]);
    for command in ["init", "add -A", "commit -m first"] {
        git(&folder, command);
    }
    folder.write("sub/n.xsd", element("byte"));
    let mut command = folder.command("compatible --git HEAD sub/n.xsd");
    run(command.env("GIT_DIR", folder.path(".git")), b"").exits(1);
}

#[test]
fn a_contract_must_keep_its_ports_actions_headers_and_faults() {
    let old = rpc_contract();
    let header = "<input><soap:header message='t:extra' part='key' use='literal'/>";
    let extra = "<types><xs:schema targetNamespace='urn:t'><xs:element name='key' type='xs:int'/></xs:schema></types>
        <message name='extra'><part name='key' element='t:key'/></message><message name='in'>";
    let with_extra = old.replace("<message name='in'>", extra);
    let with_fault = with_extra
        .replace(
            "<output message='t:out'/>",
            "<output message='t:out'/><fault name='f' message='t:extra'/>",
        )
        .replace(
            "</output>",
            "</output><fault name='f'><soap:fault name='f' use='literal'/></fault>",
        );
    for (new, expected) in [
        (old.replace("'only'", "'renamed'"), &[][..]),
        (
            old.replace("'only'", "'other'").replace("8017", "8018"),
            &["port-removed"],
        ),
        (old.replace("urn:add", "urn:sum"), &["binding"]),
        (with_extra.replace("<input>", header), &["header"]),
        (with_fault, &["fault"]),
    ] {
        assert_eq!(kinds(["wsdl"; 2], &old, &new), expected, "{new}");
    }
}

#[test]
fn a_port_that_does_not_speak_soap_keeps_its_messages_and_its_binding() {
    let start = two_ports().find("<port name='only'").unwrap();
    let old = two_ports()[..start].to_owned() + "</service></definitions>";
    assert_eq!(kinds(["wsdl"; 2], &old, &old), [""; 0]);
    let narrowed = old.replace("'left' type='xs:int'", "'left' type='xs:byte'");
    assert_eq!(kinds(["wsdl"; 2], &old, &narrowed), ["value", "type"]);
    assert_eq!(
        kinds(["wsdl"; 2], &old, &old.replace("'/add'", "'/sum'")),
        ["binding"]
    );
}

#[test]
fn a_changed_policy_leaves_the_answer_unknown() {
    let contract = |assertion: &str| {
        let namespace = "xmlns:p='http://www.w3.org/ns/ws-policy'";
        let policy =
            format!("<p:Policy {namespace} xml:id='own'>{assertion}</p:Policy><message name='in'>");
        let reference = format!("<p:PolicyReference {namespace} URI='#own'/><soap:binding");
        rpc_contract()
            .replace("<message name='in'>", &policy)
            .replace("<soap:binding", &reference)
    };
    let folder = Folder::with(&[
        ("old.wsdl", &contract("")),
        ("same.wsdl", &contract(" ")),
        ("new.wsdl", &contract("<t:Signed/>")),
    ]);
    folder.jwin("compatible old.wsdl same.wsdl").exits(0);
    folder
        .jwin("compatible old.wsdl new.wsdl")
        .exits(3)
        .says("policy");
}

#[test]
fn an_external_entity_is_compared_by_its_text() {
    let dtd = "<!ELEMENT p (#PCDATA)><!ENTITY who SYSTEM 'who.txt'>";
    let folder = Folder::with(&[
        ("old/s.dtd", dtd),
        ("old/who.txt", "hi"),
        ("new/s.dtd", dtd),
    ]);
    let compare = || folder.jwin("compatible old/s.dtd new/s.dtd --all");
    compare().exits(3).says("`who` was not found");
    folder.write("new/who.txt", "hi");
    compare().exits(0);
    folder.write("new/who.txt", "<b/>");
    compare().exits(1).prints("entity-text:who");
}

#[test]
fn a_model_that_is_too_large_to_search_for_an_ambiguity_gives_no_yes() {
    let schema = |last: &str| {
        let mut groups = "<xs:group name='g0'><xs:sequence><xs:element name='a' type='xs:int'/></xs:sequence></xs:group>".to_owned();
        for level in 1..=17 {
            let half = format!("<xs:group ref='g{}'/>", level - 1);
            groups += &format!(
                "<xs:group name='g{level}'><xs:sequence>{half}{half}</xs:sequence></xs:group>"
            );
        }
        xsd(&format!(
            "<xs:element name='r'/>{groups}<xs:complexType name='t'><xs:sequence><xs:group ref='g17'/>{last}</xs:sequence></xs:complexType>"
        ))
    };
    let optional = "<xs:element name='b' type='xs:int' minOccurs='0'/>";
    let folder = Folder::with(&[
        ("old.xsd", &schema("")),
        ("new.xsd", &schema(&optional.repeat(2))),
    ]);
    folder
        .jwin("compatible old.xsd new.xsd --no-xsi-type")
        .exits(3)
        .says("too large");
}

#[test]
fn a_dtd_must_keep_what_documents_can_rely_on() {
    let old = "<!ELEMENT p (#PCDATA)><!ENTITY who 'me'><!ATTLIST p n CDATA #IMPLIED>";
    for (new, expected) in [
        (old.replace("<!ENTITY who 'me'>", ""), "entity"),
        (old.replace("'me'", "'<b/>'"), "entity-text"),
        (old.replace("#IMPLIED", "'1'"), "standalone"),
    ] {
        assert_eq!(kinds(["dtd"; 2], old, &new), [expected], "{new}");
    }
    let mut from_relax_ng = kinds(["rnc", "dtd"], "element p { empty }", "<!ELEMENT p EMPTY>");
    from_relax_ng.sort();
    assert_eq!(from_relax_ng, ["blank", "namespaces"]);
}

#[test]
fn two_dtds_mean_the_same_attribute_just_where_they_spell_it_alike() {
    let declared = |attributes: &str| {
        format!(
            "<!ELEMENT e EMPTY><!ATTLIST e xmlns:l CDATA #FIXED 'urn:l' xmlns:m CDATA #FIXED 'urn:l' {attributes}>"
        )
    };
    let [first, second] = ["l:k CDATA #IMPLIED", "m:k CDATA #IMPLIED"].map(declared);
    let both = declared("l:k CDATA #IMPLIED m:k CDATA #IMPLIED");
    assert_eq!(kinds(["dtd"; 2], &first, &second), ["attribute-removed"]);
    assert!(kinds(["dtd"; 2], &second, &both).is_empty());
    for narrower in [first, second] {
        let folder = Folder::with(&[("old.dtd", &both), ("new.dtd", &narrower)]);
        let ran = folder.jwin("compatible old.dtd new.dtd");
        assert!([1, 3].contains(&ran.code), "{ran:?}");
    }
}

#[test]
fn xmllint_refutes_no_yes_between_dtds_with_prefixed_attributes() {
    let folder = Folder::with(&[]);
    let mut validities = Vec::new();
    for namespace in ["urn:l", "urn:m"] {
        for names in [&[][..], &["l:k"], &["m:k"], &["l:k", "m:k"]] {
            let attributes =
                String::from_iter(names.iter().map(|name| format!(" {name} CDATA #IMPLIED")));
            let declarations =
                format!("xmlns:l CDATA #FIXED 'urn:l' xmlns:m CDATA #FIXED '{namespace}'");
            let file = format!("{}.dtd", validities.len());
            folder.write(
                &file,
                format!("<!ELEMENT e EMPTY><!ATTLIST e {declarations}{attributes}>"),
            );
            let documents = ["l:k", "m:k"]
                .map(|name| format!("<e xmlns:l='urn:l' xmlns:m='{namespace}' {name}='v'/>"));
            validities.push(
                documents
                    .into_iter()
                    .filter(|document| is_valid(&folder, &file, document))
                    .collect::<Vec<_>>(),
            );
        }
    }
    let mut compared = 0;
    for (old, valid_documents) in validities.iter().enumerate() {
        for new in 0..validities.len() {
            if folder.jwin(&format!("compatible {old}.dtd {new}.dtd")).code != 0 {
                continue;
            }
            for document in valid_documents {
                assert!(
                    is_valid(&folder, &format!("{new}.dtd"), document),
                    "{old} {new} {document}"
                );
                compared += 1;
            }
        }
    }
    assert_eq!(compared, 12);
}

#[test]
fn a_changed_default_is_named_although_every_document_stays_valid() {
    let price = |unit: &str| format!("<!ELEMENT price EMPTY><!ATTLIST price unit CDATA '{unit}'>");
    let folder = Folder::with(&[("old.dtd", &price("kg")), ("new.dtd", &price("lb"))]);
    folder
        .jwin("compatible old.dtd new.dtd")
        .exits(0)
        .says("the attribute unit the default \"lb\" in place of \"kg\"");
}

fn particle(depth: usize, random: &mut fastrand::Rng) -> String {
    let counts = [
        "",
        "",
        "minOccurs='0'",
        "maxOccurs='unbounded'",
        "minOccurs='0' maxOccurs='unbounded'",
    ];
    let count = counts[random.usize(..counts.len())];
    if depth == 0 {
        let name = ["a", "b", "c", "d"][random.usize(..4)];
        return format!("<xs:element name='{name}' type='xs:int' {count}/>");
    }
    let group = ["sequence", "sequence", "choice"][random.usize(..3)];
    let parts = [(); 2].map(|()| particle(random.usize(..depth), random));
    format!("<xs:{group} {count}>{}</xs:{group}>", parts.concat())
}

#[test]
fn a_model_is_called_ambiguous_just_where_xerces_refuses_it() {
    let mut random = fastrand::Rng::with_seed(30);
    let folder = Folder::with(&[("d.xml", "<r/>")]);
    let names = Vec::from_iter((0..600).map(|number| format!("{number}.xsd")));
    for name in &names {
        let model = particle(3, &mut random);
        folder.write(
            name,
            xsd(&format!(
                "<xs:element name='r'><xs:complexType>{model}</xs:complexType></xs:element>"
            )),
        );
    }
    let by_xerces = folder
        .outside(&format!(
            "java '{ROOT}/tests/peers/Attribution.java' {}",
            names.join(" ")
        ))
        .exits(0)
        .stdout;
    let mut verdicts = [0; 2];
    for (name, answer) in names.iter().zip(by_xerces.lines()) {
        let notes = folder.jwin(&format!("check --schema {name} d.xml")).stderr;
        let is_refused = answer != "ok";
        assert_eq!(
            notes.contains("Unique Particle Attribution"),
            is_refused,
            "{answer} {}",
            folder.read(name)
        );
        verdicts[usize::from(is_refused)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 40), "{verdicts:?}");
}

#[test]
fn a_new_ambiguity_is_a_break() {
    let root = |children: &str| {
        xsd(&format!(
            "<xs:element name='r'><xs:complexType><xs:sequence>{children}</xs:sequence></xs:complexType></xs:element>"
        ))
    };
    let child = "<xs:element name='a' type='xs:int' minOccurs='0'/>";
    assert_eq!(
        kinds(["xsd"; 2], &root(child), &root(&child.repeat(2))),
        ["ambiguous"]
    );
}

#[test]
fn no_yes_rests_on_an_import_that_was_not_read() {
    let schema = |location: &str| {
        xsd(&format!(
            "<xs:import namespace='urn:x' schemaLocation='{location}'/><xs:element name='r'><xs:complexType><xs:sequence>
             <xs:any namespace='urn:x' processContents='lax' minOccurs='0'/></xs:sequence></xs:complexType></xs:element>"
        ))
    };
    let folder = Folder::with(&[
        ("old.xsd", &schema("first.xsd")),
        ("new.xsd", &schema("second.xsd")),
        ("bare.xml", "<r/>"),
        ("full.xml", "<r><n xmlns='urn:x'/></r>"),
        ("g.toml", "target.schema = 'new.xsd'"),
    ]);
    folder
        .jwin("compatible old.xsd new.xsd")
        .exits(3)
        .says("first.xsd");
    folder.jwin("check --schema new.xsd bare.xml").exits(0);
    folder
        .jwin("check --schema new.xsd full.xml")
        .exits(2)
        .says("second.xsd");
    folder
        .jwin("solve g.toml full.xml --json")
        .exits(3)
        .prints("unread-schema");
}

#[test]
fn a_folder_of_schemas_gives_no_other_version() {
    let main = xsd(
        "<xs:include schemaLocation='http://example.org/1.0/count.xsd'/><xs:element name='n' type='count'/>",
    );
    let folder = Folder::with(&[
        ("main.xsd", &main),
        ("lib/2.0/count.xsd", &count("int")),
        ("d.xml", "<n>300</n>"),
    ]);
    let check = || folder.jwin("check --schema main.xsd d.xml --schemas lib");
    check().exits(2);
    folder.write("lib/1.0/count.xsd", count("byte"));
    check().exits(1);
}
