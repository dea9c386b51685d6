//! `--fetch` against servers on loopback.

use crate::finding::{NUMBER, hinted, schema_of};
use crate::servers::{Server, jwin_with};
use crate::support::{Folder, Ran};

/// Serves the files of a folder.
fn serve(site: &Folder) -> Server {
    site.write("router.php", "<?php return false;");
    Server::php(site, "router.php")
}

fn check(folder: &Folder, flags: &str) -> Ran {
    let cache = folder.path("cache");
    jwin_with(
        folder,
        &format!("check d.xml {flags}"),
        &[("JWIN_CACHE", cache.to_str().unwrap())],
    )
}

#[test]
fn a_schema_comes_with_its_includes_and_is_then_read_offline() {
    let site = Folder::with(&[
        (
            "v1/main.xsd",
            &schema_of("urn:n", "<xs:include schemaLocation='../common/n.xsd'/>"),
        ),
        ("common/n.xsd", &schema_of("urn:n", NUMBER)),
    ]);
    let server = serve(&site);
    let url = server.url("/v1/main.xsd");
    let folder = Folder::with(&[("d.xml", &hinted(&url, "1"))]);
    check(&folder, "").exits(2).prints("--fetch");
    check(&folder, "--fetch").exits(0);
    drop(server);
    folder.write("d.xml", hinted(&url, "x"));
    check(&folder, "").exits(1).prints("\"x\"");
}

#[test]
fn nothing_is_asked_for_without_the_flag() {
    let server = Server::web();
    let folder = Folder::with(&[("d.xml", &hinted(&server.url("/ok/schema"), "1"))]);
    check(&folder, "").exits(2);
    assert_eq!(server.count("schema"), 0);
    check(&folder, "--fetch").exits(2);
    assert_eq!(server.count("schema"), 1);
}

#[test]
fn a_failed_download_gives_its_cause() {
    let server = Server::web();
    let naming = |path| Folder::with(&[("d.xml", &hinted(&server.url(path), "1"))]);
    for (path, cause) in [
        ("/status/404", "HTTP status 404"),
        ("/cut", "no whole reply"),
        ("/loop", "redirect"),
    ] {
        check(&naming(path), "--fetch").exits(2).prints(cause);
    }
    check(&naming("/slow/30"), "--fetch --timeout 0.5")
        .exits(3)
        .says("time");
}

#[test]
fn a_downloaded_file_cannot_name_a_local_one() {
    let site = Folder::with(&[]);
    let server = serve(&site);
    let folder = Folder::with(&[
        ("local.xsd", &schema_of("urn:n", NUMBER)),
        ("local.txt", "private words"),
    ]);
    let root = folder.root().display();
    let ways = [
        format!("{root}/"),
        format!("file://{root}/"),
        "../../".to_owned(),
    ];
    for (index, way) in ways.iter().enumerate() {
        let include = format!("<xs:include schemaLocation='{way}local.xsd'/>");
        site.write(&format!("{index}.xsd"), schema_of("urn:n", &include));
        folder.write("d.xml", hinted(&server.url(&format!("/{index}.xsd")), "1"));
        check(&folder, "--fetch").exits(2).prints("local.xsd");

        let xi = "xmlns:xi='http://www.w3.org/2001/XInclude'";
        let parts = [
            format!("<p {xi}><xi:include parse='text' href='{way}local.txt'/></p>"),
            format!("<p {xi} xml:base='{way}'><xi:include parse='text' href='local.txt'/></p>"),
            format!("<!DOCTYPE p [<!ENTITY e SYSTEM '{way}local.txt'>]><p>&e;</p>"),
        ];
        for (kind, part) in parts.iter().enumerate() {
            site.write(&format!("{index}-{kind}.xml"), part);
            let url = server.url(&format!("/{index}-{kind}.xml"));
            folder.write("d.xml", format!("<r {xi}><xi:include href='{url}'/></r>"));
            folder.write(
                "any.rnc",
                "start = any\nany = element * { (attribute * { text } | text | any)* }",
            );
            let ran = check(&folder, "--fetch --external-entities --schema any.rnc -o -").exits(2);
            let refusals = ["cannot find `", "cannot include a file of this machine"];
            assert!(
                refusals.iter().any(|refusal| ran.stderr.contains(refusal)),
                "{ran:#?}"
            );
            assert!(!ran.stdout.contains("private"), "{part}");
        }
    }
}

#[test]
fn a_part_is_downloaded_with_the_parts_that_it_includes() {
    let xi = "xmlns:xi='http://www.w3.org/2001/XInclude'";
    let site = Folder::with(&[
        (
            "a/p.xml",
            &format!("<p {xi}><xi:include href='../t.txt' parse='text'/></p>"),
        ),
        ("t.txt", "tide"),
    ]);
    let server = serve(&site);
    let main = format!(
        "<r {xi}><xi:include href='{}'/></r>",
        server.url("/a/p.xml")
    );
    let folder = Folder::with(&[
        ("d.xml", &main),
        (
            "s.rnc",
            "element r { element p { attribute xml:base { text }, 'tide' } }",
        ),
    ]);
    check(&folder, "--fetch --schema s.rnc").exits(0);
}
