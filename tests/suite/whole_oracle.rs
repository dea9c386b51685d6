//! Outside programs try to refute each yes about ports, headers, faults, entities, standalone documents and the
//! attributes that assembling adds.

use jwin::{Options, Verdict, Versions};
use serde_json::Value;

use crate::contracts::rpc_contract;
use crate::support::{Folder, ROOT};

fn verdict(folder: &Folder, old: &str, new: &str) -> Verdict {
    let [old, new] = [old, new].map(|name| folder.path(name).display().to_string());
    let found = Versions::new(&old, &new).compare(&Options::default());
    found.unwrap().verdict
}

/// A contract with one port for SOAP and one for HTTP's GET.
pub fn two_ports() -> String {
    let plain = "<binding name='G' type='t:P' xmlns:http='http://schemas.xmlsoap.org/wsdl/http/'><http:binding verb='GET'/>
        <operation name='add'><http:operation location='/add'/><input><http:urlEncoded/></input>
        <output><mime:mimeXml part='sum' xmlns:mime='http://schemas.xmlsoap.org/wsdl/mime/'/></output></operation></binding>
        <service name='S'><port name='plain' binding='t:G'>
        <http:address location='http://127.0.0.1:8019/' xmlns:http='http://schemas.xmlsoap.org/wsdl/http/'/></port>";
    let extra = "<types><xs:schema targetNamespace='urn:t'><xs:element name='key' type='xs:int'/></xs:schema></types>
        <message name='extra'><part name='key' element='t:key'/></message><message name='in'>";
    let contract = rpc_contract().replace("<service name='S'>", plain);
    contract.replace("<message name='in'>", extra)
}

/// Whether a client of the old contract finds each of its calls in the new one, and no fault that it does not know.
fn serves_old_clients(old: &Value, new: &Value) -> bool {
    let entries = |list: &Value| list.as_array().unwrap().clone();
    entries(old).iter().all(|before| {
        let is_known = |fault: &Value| entries(&before["faults"]).contains(fault);
        let serves = |now: &Value| {
            now["call"] == before["call"] && entries(&now["faults"]).iter().all(is_known)
        };
        entries(new).iter().any(serves)
    })
}

#[test]
fn compatible_contracts_give_zeep_the_same_calls() {
    let changes: [&[(&str, &str)]; 15] = [
        &[("'only'", "'renamed'")],
        &[("xmlns:t=", "xmlns:u="), ("'t:", "'u:")],
        &[(
            "<http:binding",
            "<documentation>Adds.</documentation><http:binding",
        )],
        &[("8017", "8018")],
        &[("8019", "8020")],
        &[("urn:add", "urn:sum")],
        &[("/wsdl/soap/", "/wsdl/soap12/")],
        &[("urn:calls", "urn:other")],
        &[("'/add'", "'/sum'")],
        &[("'GET'", "'POST'")],
        &[("'right'", "'second'")],
        &[(
            "<input><soap:",
            "<input><soap:header message='t:extra' part='key' use='literal'/><soap:",
        )],
        &[(
            "<output><soap:",
            "<output><soap:header message='t:extra' part='key' use='literal'/><soap:",
        )],
        &[
            (
                "<output message='t:out'/>",
                "<output message='t:out'/><fault name='f' message='t:extra'/>",
            ),
            (
                "</output>\n",
                "</output><fault name='f'><soap:fault name='f' use='literal'/></fault>",
            ),
        ],
        &[(
            "<input message='t:in'",
            "<input xmlns:w='http://www.w3.org/2007/05/addressing/metadata' w:Action='urn:a' message='t:in'",
        )],
    ];
    let mut contracts = vec![two_ports()];
    for change in changes {
        let changed = change
            .iter()
            .fold(two_ports(), |text, (from, to)| text.replace(from, to));
        assert_ne!(changed, contracts[0], "{change:?}");
        contracts.push(changed);
    }
    let folder = Folder::with(&[]);
    let names = Vec::from_iter((0..contracts.len()).map(|number| format!("{number}.wsdl")));
    for (name, contract) in names.iter().zip(&contracts) {
        folder.write(name, contract);
    }
    let command = format!(
        "/usr/bin/python3 '{ROOT}/tests/peers/clients.py' {}",
        names.join(" ")
    );
    let printed = folder.outside(&command).exits(0).stdout;
    let calls: Vec<Value> = printed
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();

    let [mut confirmed, mut broken] = [0; 2];
    for (old, before) in names.iter().zip(&calls) {
        for (new, now) in names.iter().zip(&calls) {
            let is_yes = verdict(&folder, old, new) == Verdict::Safe;
            let is_served = serves_old_clients(before, now);
            assert!(is_served || !is_yes, "{old} {new}\n{before}\n{now}");
            confirmed += usize::from(is_yes && old != new);
            broken += usize::from(!is_served);
        }
    }
    assert!(confirmed >= 16 && broken >= 200, "{confirmed} {broken}");
}

#[test]
fn no_document_is_lost_between_compatible_dtds() {
    let entities = [
        ("", ""),
        ("<!ENTITY e 'hi'>", ""),
        ("<!ENTITY e '<b/>'>", ""),
        ("<!ENTITY e SYSTEM 'e.txt'>", "hi"),
        ("<!ENTITY e SYSTEM 'e.txt'>", "<b/>"),
    ];
    let attributes = ["CDATA #IMPLIED", "CDATA 'a'", "NMTOKEN #IMPLIED"];
    let roots = ["(p*)", "(#PCDATA | p)*"];
    let mut documents = Vec::new();
    for standalone in ["no", "yes"] {
        for content in [
            "<p/>",
            "<p n='a'/>",
            "<p n=' a '/>",
            " <p n='a'/>",
            "<p n='a'>&e;</p>",
            "<p n='&e;'/>",
        ] {
            documents.push(format!("<?xml version='1.0' standalone='{standalone}'?><!DOCTYPE r SYSTEM 's.dtd'><r>{content}</r>"));
        }
    }

    // Each version of the DTD has a folder of its own, with a copy of each document.
    let folder = Folder::with(&[]);
    let mut versions: Vec<(String, Vec<bool>)> = Vec::new();
    for (entity, file) in entities {
        for attribute in attributes {
            for root in roots {
                let own = versions.len();
                let dtd = format!(
                    "<!ELEMENT r {root}><!ELEMENT p (#PCDATA)><!ATTLIST p n {attribute}>{entity}"
                );
                folder.write(&format!("{own}/s.dtd"), dtd);
                folder.write(&format!("{own}/e.txt"), file);
                let is_valid = |document: &String| {
                    folder.write(&format!("{own}/d.xml"), document);
                    let judged =
                        folder.outside(&format!("xmllint --noout --noent --valid {own}/d.xml"));
                    judged.stderr.is_empty()
                };
                versions.push((
                    format!("{own}/s.dtd"),
                    documents.iter().map(is_valid).collect(),
                ));
            }
        }
    }

    let [mut confirmed, mut broken] = [0; 2];
    for (old, before) in &versions {
        for (new, now) in &versions {
            let is_yes = verdict(&folder, old, new) == Verdict::Safe;
            let lost = before
                .iter()
                .zip(now)
                .position(|(&before, &now)| before && !now);
            assert!(lost.is_none() || !is_yes, "{old} {new} {lost:?}");
            confirmed += usize::from(is_yes && old != new);
            broken += usize::from(lost.is_some());
        }
    }
    assert!(confirmed > 40 && broken > 400, "{confirmed} {broken}");
}

#[test]
fn a_safe_book_is_valid_with_the_attributes_that_assembling_adds() {
    let game = "document = 'd.xml'\ntarget.schema = 't.dtd'\nnamespaces.xi = 'http://www.w3.org/2001/XInclude'
        services.s = { match.element = 'xi:include', returns = '$part', run = 'xinclude' }";
    let mut verdicts = [0; 2];
    for base in ["", "xml:base CDATA #IMPLIED"] {
        for language in ["", "xml:lang CDATA #IMPLIED"] {
            for href in ["part.xml", "sub/part.xml"] {
                for own in ["", "xml:lang='en'", "xml:base='./'"] {
                    let dtd = format!("<!ELEMENT book (part)><!ATTLIST book xml:lang CDATA #IMPLIED xml:base CDATA #IMPLIED>
                        <!ELEMENT part EMPTY><!ATTLIST part {base} {language}>");
                    let book = format!(
                        "<book {own}><xi:include xmlns:xi='http://www.w3.org/2001/XInclude' href='{href}'/></book>"
                    );
                    let folder = Folder::with(&[
                        ("g.toml", game),
                        ("t.dtd", &dtd),
                        ("d.xml", &book),
                        (href, "<part/>"),
                    ]);
                    let is_safe = folder.jwin("solve g.toml").stdout.starts_with("safe");
                    verdicts[usize::from(is_safe)] += 1;
                    if is_safe {
                        // xmllint adds no language, so it also judges what jwin has assembled.
                        folder
                            .outside("xmllint --noout --xinclude --dtdvalid t.dtd d.xml")
                            .exits(0);
                        folder.jwin("rewrite g.toml -o out.xml").exits(0);
                        folder
                            .outside("xmllint --noout --dtdvalid t.dtd out.xml")
                            .exits(0);
                    }
                }
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count >= 8), "{verdicts:?}");
}
