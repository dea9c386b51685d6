//! What a game takes from a WSDL file. Nothing here connects to any address.

use crate::support::{Folder, ROOT};

pub fn document_contract() -> String {
    std::fs::read_to_string(format!("{ROOT}/examples/soap/tides.wsdl")).unwrap()
}

pub fn rpc_contract() -> String {
    "<definitions xmlns='http://schemas.xmlsoap.org/wsdl/' xmlns:soap='http://schemas.xmlsoap.org/wsdl/soap/'
        xmlns:xs='http://www.w3.org/2001/XMLSchema' xmlns:t='urn:t' targetNamespace='urn:t'>
      <message name='in'><part name='left' type='xs:int'/><part name='right' type='xs:int'/></message>
      <message name='out'><part name='sum' type='xs:int'/></message>
      <portType name='P'><operation name='add'><input message='t:in'/><output message='t:out'/></operation></portType>
      <binding name='B' type='t:P'><soap:binding style='rpc' transport='http://schemas.xmlsoap.org/soap/http'/>
        <operation name='add'><soap:operation soapAction='urn:add'/>
          <input><soap:body use='literal' namespace='urn:calls'/></input><output><soap:body use='literal' namespace='urn:calls'/></output>
        </operation></binding>
      <service name='S'><port name='only' binding='t:B'><soap:address location='http://127.0.0.1:8017/'/></port></service>
    </definitions>"
        .to_owned()
}

fn game(contract: &str, target: &str, wsdl: &str, request: &str) -> Folder {
    let namespaces = "namespaces = { t = 'urn:example:tides', c = 'urn:calls' }";
    let rules = format!(
        "document = 'd.xml'\ntarget = '{target}'\n{namespaces}\nservices.s.wsdl = {{ file = 'c.wsdl', {wsdl} }}"
    );
    Folder::with(&[
        ("c.wsdl", contract),
        ("g.toml", &rules),
        ("d.xml", &format!("<r>{request}</r>")),
    ])
}

const TIDE: &str = "<getTide xmlns='urn:example:tides'><harbour/></getTide>";
const ADD: &str = "<c:add xmlns:c='urn:calls'><left>1</left><right>2</right></c:add>";

#[test]
fn an_operation_gives_the_call_node_the_parameters_and_the_replies() {
    let document = document_contract();
    let rpc = rpc_contract();
    let (whole, unwrapped) = (
        "operation = 'getTide'",
        "operation = 'getTide', unwrap = true",
    );
    for (contract, target, wsdl, request, code) in [
        (
            &document,
            "r[t:getTideResponse[t:height[#int]+]]",
            whole,
            TIDE,
            0,
        ),
        (
            &document,
            "r[t:getTideResponse[t:height[#int]]]",
            whole,
            TIDE,
            1,
        ),
        (
            &document,
            "r[t:getTideResponse[t:height[#byte]+]]",
            whole,
            TIDE,
            1,
        ),
        (&document, "r[t:height[#int]+]", unwrapped, TIDE, 0),
        (
            &document,
            "r[t:height[#int]+]",
            unwrapped,
            &TIDE.replace("<harbour/>", ""),
            1,
        ),
        (
            &rpc,
            "r[c:addResponse[sum[#long]]]",
            "operation = 'add'",
            ADD,
            0,
        ),
        (
            &rpc,
            "r[c:addResponse[sum[#short]]]",
            "operation = 'add'",
            ADD,
            1,
        ),
        (
            &rpc,
            "r[c:addResponse[sum[#long]]]",
            "operation = 'add'",
            &ADD.replace('2', "x"),
            1,
        ),
    ] {
        let folder = game(contract, target, wsdl, request);
        folder.jwin("solve g.toml").exits(code);
        folder
            .jwin("explain g.toml --certificate c.json")
            .exits(code);
        folder.jwin("verify g.toml c.json").exits(0);
    }
}

#[test]
fn schemas_and_definitions_may_import_each_other() {
    let whole = document_contract();
    let (start, end) = (
        whole.find("<types>").unwrap(),
        whole.find("<portType").unwrap(),
    );
    let types = whole[start..end].replace("xs:short", "u:level").replace(
        "<xs:element name=\"getTide\">",
        "<xs:import namespace='urn:u'/><xs:element name='getTide'>",
    );
    let second = "<xs:schema targetNamespace='urn:u'><xs:include schemaLocation='level.xsd'/></xs:schema></types>";
    let parts = format!(
        "{} xmlns:u='urn:u'>{}</definitions>",
        whole[..start].trim_end().trim_end_matches('>'),
        types.replace("</types>", second)
    );
    let main = format!(
        "{}<import namespace='urn:example:tides' location='more/parts.wsdl'/>{}",
        &whole[..start],
        &whole[end..]
    );
    for (base, code) in [("byte", 0), ("string", 1)] {
        let folder = game(
            &main,
            "r[t:height[#int]+]",
            "operation = 'getTide', unwrap = true",
            TIDE,
        );
        folder.write("more/parts.wsdl", &parts);
        let level = format!(
            "<schema xmlns='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:u'><simpleType name='level'><restriction base='{base}'/></simpleType></schema>"
        );
        folder.write("more/level.xsd", level);
        folder.jwin("solve g.toml").exits(code);
    }
}

#[test]
fn what_jwin_does_not_take_is_refused_by_name() {
    let contract = document_contract();
    for (from, to, wsdl, place, problem) in [
        (
            "use=\"literal\"",
            "use='encoded'",
            "operation = 'getTide'",
            "c.wsdl:23:",
            "use=\"encoded\"",
        ),
        (
            "\"http://schemas.xmlsoap.org/wsdl/\"",
            "'http://www.w3.org/ns/wsdl'",
            "operation = 'getTide'",
            "c.wsdl:2:",
            "WSDL 2.0",
        ),
        (
            "<output message=\"t:response\"/>",
            "",
            "operation = 'getTide'",
            "c.wsdl:17:",
            "one-way",
        ),
        (
            "wsdl/soap/",
            "wsdl/http/",
            "operation = 'getTide'",
            "c.wsdl:17:",
            "no SOAP binding",
        ),
        (
            "t:getTideResponse",
            "t:getTideRespons",
            "operation = 'getTide'",
            "c.wsdl:15:",
            "did you mean `getTideResponse`",
        ),
        (
            "main",
            "main",
            "operation = 'getTied'",
            "g.toml:4:",
            "did you mean `getTide`",
        ),
        (
            "main",
            "main",
            "operation = 'getTide', port = 'man'",
            "g.toml:4:",
            "did you mean `main`",
        ),
    ] {
        game(&contract.replace(from, to), "r", wsdl, TIDE)
            .jwin("solve g.toml")
            .exits(2)
            .says(place)
            .says(problem);
    }
}

#[test]
fn keys_of_the_web_that_cannot_work_are_refused_at_their_position() {
    for (keys, problem) in [
        ("url = 'http://{@host}/'", "only in the path or the query"),
        ("url = 'file:///etc/hosts'", "HTTP or HTTPS"),
        ("url = 'http://127.0.0.1/'\nrun = ['true']", "not both"),
        ("method = 'GET'", "needs a `url`"),
        ("method = 'PUT'", "GET"),
        ("headers.Host = 'x'\nurl = 'http://127.0.0.1/'", "itself"),
    ] {
        let folder = Folder::with(&[(
            "g.toml",
            &format!("word = 'f'\ntarget = 'a'\n[services.f]\nreturns = 'a'\n{keys}"),
        )]);
        folder
            .jwin("solve g.toml")
            .exits(2)
            .says("g.toml:5:")
            .says(problem);
    }
}

#[test]
fn init_drafts_a_safe_game_from_a_contract() {
    let folder = Folder::with(&[("other.xml", "<other/>")]);
    let example = format!("{ROOT}/examples/soap");
    folder.jwin(&format!("init {example}/report.xml --wsdl {example}/tides.wsdl --schema {example}/report.rnc -o g.toml")).exits(0);
    assert!(
        folder
            .read("g.toml")
            .contains("operation = \"getTide\", unwrap = true")
    );
    folder.jwin("solve g.toml").exits(0);
    folder
        .jwin(&format!("init other.xml --wsdl {example}/tides.wsdl"))
        .exits(2)
        .says("is the request of an operation");
}
