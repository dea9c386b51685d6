//! `rewrite` against SOAP servers that are not ours: spyne for the style document, and PHP for the style rpc.

use crate::contracts::rpc_contract;
use crate::servers::{Server, jwin_with};
use crate::support::Folder;

#[test]
fn spyne_accepts_the_requests_for_its_own_contract_in_both_versions() {
    for version in ["1.1", "1.2"] {
        let server = Server::python("soap.py", &[version]);
        let game = |keys: &str| {
            format!(
                "document = 'd.xml'\ntarget = 'r[#any*]'\n[services.tide]\nrequired = true\nwsdl.file = 't.wsdl'\nwsdl.operation = 'tide'\n{keys}"
            )
        };
        let request = |harbour: &str| {
            format!("<r><tide xmlns='urn:example:tides'><harbour>{harbour}</harbour></tide></r>")
        };
        let folder = Folder::with(&[
            ("t.wsdl", &server.get("/?wsdl")),
            ("g.toml", &game("")),
            ("d.xml", &request("Kiel &amp; é")),
        ]);
        let rewrite = || jwin_with(&folder, "rewrite g.toml", &[("KEY", "a<b'c&d")]);
        rewrite()
            .exits(0)
            .prints(":tideResponse")
            .prints(">Kiel &amp; é<");

        folder.write("g.toml", game("wsdl.unwrap = true\nwsdl.header = \"<Key xmlns='urn:example:tides'><value>{$KEY}</value></Key>\""));
        let unwrapped = rewrite().exits(0).prints(":tideResult").prints("height>7<");
        assert!(!unwrapped.stdout.contains("tideResponse"));

        folder.write("d.xml", request("nowhere"));
        rewrite()
            .exits(2)
            .says("d.xml:1:4")
            .says("answered with the fault")
            .says("no such harbour");

        // jwin refuses an invalid request before any call. Where it is told not to mind, the server does.
        folder.write("d.xml", request("much too long a name"));
        rewrite().exits(1);
        folder.write("g.toml", game("accepts = '#any'"));
        assert_eq!(rewrite().code, 2);

        folder.write("g.toml", game("match.element = 'ask'"));
        folder.write(
            "d.xml",
            "<r><ask><harbour xmlns='urn:example:tides'>Kiel</harbour></ask></r>",
        );
        rewrite().exits(0).prints(">Kiel<");
    }
}

#[test]
fn php_answers_a_call_in_the_style_rpc_in_both_versions() {
    for binding in ["wsdl/soap/", "wsdl/soap12/"] {
        let script = "<?php function add($left, $right) { return $left + $right; }
            $server = new SoapServer('c.wsdl'); $server->addFunction('add'); $server->handle();";
        let folder = Folder::with(&[
            ("c.wsdl", &rpc_contract().replace("wsdl/soap/", binding)),
            ("s.php", script),
            (
                "d.xml",
                "<r><c:add xmlns:c='urn:calls'><left>40</left><right>2</right></c:add></r>",
            ),
        ]);
        let server = Server::php(&folder, "s.php");
        let service = format!(
            "wsdl = {{ file = 'c.wsdl', operation = 'add', unwrap = true }}\nurl = '{}'",
            server.url("/")
        );
        folder.write(
            "g.toml",
            format!("document = 'd.xml'\ntarget = 'r[sum[#integer]]'\n[services.add]\n{service}"),
        );
        jwin_with(&folder, "rewrite g.toml", &[])
            .exits(0)
            .prints("<r><sum>42</sum></r>");
    }
}

/// A game that calls `add` of the contract in `c.wsdl`.
fn adding(contract: &str, keys: &str) -> Folder {
    let service = "wsdl = { file = 'c.wsdl', operation = 'add', unwrap = true }";
    Folder::with(&[
        ("c.wsdl", contract),
        (
            "d.xml",
            "<r><c:add xmlns:c='urn:calls'><left>40</left><right>2</right></c:add></r>",
        ),
        (
            "g.toml",
            &format!(
                "document = 'd.xml'\ntarget = 'r[sum[#integer]]'\n[services.add]\n{service}\n{keys}"
            ),
        ),
    ])
}

#[test]
fn an_mtom_package_is_read_unless_it_has_an_attachment() {
    let server = Server::web();
    let with_parts = |parts: usize| {
        let url = format!("url = '{}'", server.url(&format!("/package/{parts}")));
        jwin_with(&adding(&rpc_contract(), &url), "rewrite g.toml", &[])
    };
    with_parts(1)
        .exits(0)
        .prints("<r><!--é--><sum>42</sum></r>");
    with_parts(2).exits(2).says("attachments");
    with_parts(0).exits(2).says("without any part");
}

#[test]
fn the_first_port_for_http_is_called() {
    let server = Server::web();
    let port = |name: &str, address: &str| {
        let address = format!(
            "<address xmlns='http://schemas.xmlsoap.org/wsdl/soap/' location='{address}'/>"
        );
        format!("<port name='{name}' binding='t:B'>{address}</port>")
    };
    let ports = [
        port("queue", "jms:jndi:calls"),
        port("binary", "net.tcp://127.0.0.1:1/calls"),
        port("web", &server.url("/package/1")),
    ];
    let contract = rpc_contract();
    let (start, _) = contract.split_once("<service").unwrap();
    let contract = format!(
        "{start}<service name='S'>{}</service></definitions>",
        ports.concat()
    );
    jwin_with(&adding(&contract, ""), "rewrite g.toml", &[])
        .exits(0)
        .prints("<sum>42</sum>");
}

#[test]
fn the_detail_of_a_fault_from_php_is_shown_in_both_versions() {
    for binding in ["wsdl/soap/", "wsdl/soap12/"] {
        let script = "<?php function add($left, $right) { throw new SoapFault('Server', 'failed', null, 'the ledger is closed'); }
            $server = new SoapServer('c.wsdl'); $server->addFunction('add'); $server->handle();";
        let contract = rpc_contract().replace("wsdl/soap/", binding);
        let site = Folder::with(&[("c.wsdl", &contract), ("s.php", script)]);
        let server = Server::php(&site, "s.php");
        let folder = adding(&contract, &format!("url = '{}'", server.url("/")));
        jwin_with(&folder, "rewrite g.toml", &[])
            .exits(2)
            .says("failed; its detail is the ledger is closed");
    }
}
