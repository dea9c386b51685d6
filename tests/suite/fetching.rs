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

/// A site whose one DTD has an entity tag, and is sent only to the user `ann` with her password.
fn guarded_site() -> (Folder, Server) {
    let router = r#"<?php
        if (($_SERVER['PHP_AUTH_PW'] ?? '') != 'k3y') { http_response_code(401); exit; }
        $path = __DIR__ . $_SERVER['REQUEST_URI'];
        if (!is_file($path)) { http_response_code(404); exit; }
        $tag = '"' . md5_file($path) . '"';
        header("ETag: $tag");
        header('Content-Type: text/plain; charset=iso-8859-1');
        if (($_SERVER['HTTP_IF_NONE_MATCH'] ?? '') == $tag) { http_response_code(304); exit; }
        file_put_contents('sent', '.', FILE_APPEND);
        readfile($path);"#;
    let site = Folder::with(&[
        ("router.php", router),
        ("a.dtd", "<!ENTITY % module SYSTEM 'a.mod'>%module;"),
        ("a.mod", "<!ELEMENT a ANY>"),
    ]);
    let server = Server::php(&site, "router.php");
    (site, server)
}

fn with_password(server: &Server, path: &str) -> String {
    server.url(path).replace("://", "://ann:k3y@")
}

fn cached_files(folder: &Folder) -> Vec<std::path::PathBuf> {
    let entries = folder.path("cache").read_dir().unwrap();
    let files = entries.flat_map(|entry| entry.unwrap().path().read_dir().unwrap());
    files.map(|file| file.unwrap().path()).collect()
}

#[test]
fn the_flag_revalidates_and_mends_the_cache_which_holds_no_password() {
    let (site, server) = guarded_site();
    let document = format!(
        "<!DOCTYPE a SYSTEM '{}'><a>x</a>",
        with_password(&server, "/a.dtd")
    );
    let folder = Folder::with(&[("d.xml", &document)]);
    check(&folder, "--fetch").exits(0);
    check(&folder, "--fetch").exits(0);
    assert_eq!(site.read("sent"), "..", "a current copy is not sent again");

    site.write("a.mod", "<!ELEMENT a EMPTY>");
    check(&folder, "").exits(0);
    check(&folder, "--fetch").exits(1);

    let files = cached_files(&folder);
    assert_eq!(files.len(), 4);
    for file in files {
        assert!(!std::fs::read_to_string(&file).unwrap().contains("k3y"));
        std::fs::write(&file, "").unwrap();
        assert_ne!(check(&folder, "").code, 0, "a damaged entry is not used");
        check(&folder, "--fetch").exits(1);
    }
    drop(server);
    check(&folder, "").exits(1);
    check(&folder, "--fetch")
        .exits(2)
        .prints("cannot be reached");
}

#[test]
fn the_servers_charset_decides_and_no_message_shows_a_password() {
    let (site, server) = guarded_site();
    site.write(
        "p.xml",
        b"<?xml version='1.0' encoding='UTF-8'?><p>K\xf6ln</p>",
    );
    site.write("p.txt", b"Z\xfcrich");
    let [part, text, lost] = ["/p.xml", "/p.txt", "/lost"].map(|path| with_password(&server, path));
    let document = format!(
        "<r xmlns:xi='http://www.w3.org/2001/XInclude'><xi:include href='{part}'/>\
         <xi:include href='{text}' parse='text' encoding='koi8-r'/>\
         <xi:include href='{lost}'><xi:fallback/></xi:include></r>"
    );
    let any = "start = any\nany = element * { (attribute * { text } | text | any)* }";
    let folder = Folder::with(&[("d.xml", &document), ("any.rnc", any)]);
    for flag in ["--fetch", ""] {
        let ran = check(&folder, &format!("--schema any.rnc -o - {flag}"))
            .exits(0)
            .prints("Köln</p>Zürich");
        assert!(!format!("{ran:?}").contains("k3y"), "{ran:?}");
    }
    folder.write("d.xml", format!("<!DOCTYPE a SYSTEM '{lost}'><a/>"));
    let ran = check(&folder, "--fetch --json").exits(2).prints("ann:***@");
    assert!(!format!("{ran:?}").contains("k3y"), "{ran:?}");
}

#[test]
fn a_cache_of_format_1_is_read_offline_and_loses_its_password() {
    let url = "http://ann:k3y@example.org/a.dtd";
    let entry = "cache/91c2b039ff83c74f3c496500f2b3d23b";
    let record = format!(r#"{{"format":1,"asked":"{url}","origin":"{url}","file":"a.dtd"}}"#);
    let folder = Folder::with(&[
        ("d.xml", &format!("<!DOCTYPE a SYSTEM '{url}'><a/>")),
        (&format!("{entry}/.origin.json"), &record),
        (&format!("{entry}/a.dtd"), "<!ELEMENT a EMPTY>"),
    ]);
    check(&folder, "").exits(0);
    assert!(!folder.path(entry).exists());
    check(&folder, "").exits(0);
}

#[test]
fn a_web_reply_reads_only_what_a_catalog_lists() {
    let site = Folder::with(&[("site.dtd", "<!ENTITY e 'private'>")]);
    let server = serve(&site);
    let game = format!(
        "document = 'd.xml'\ntarget = 'r[#text]'\n[services.f]\nreturns = '#text'\nmethod = 'GET'\nurl = '{}'",
        server.url("/reply.xml")
    );
    let catalog = "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>\
                   <rewriteSystem systemIdStartString='urn:dtd:' rewritePrefix='public/'/></catalog>";
    let folder = Folder::with(&[
        ("g.toml", &game),
        ("d.xml", "<r><f/></r>"),
        ("catalog.xml", catalog),
        ("own.ent", "<!ENTITY e 'private'>"),
        (
            "public/a.dtd",
            "<!ENTITY % hook ''>%hook;<!ENTITY % m SYSTEM 'm.ent'>%m;",
        ),
        ("public/m.ent", "<!ENTITY e 'public'>"),
    ]);
    let rewrite = |doctype: &str| {
        site.write("reply.xml", format!("<!DOCTYPE a {doctype}>&e;"));
        let cache = folder.path("cache");
        let command =
            "rewrite g.toml --catalog catalog.xml --schemas . --fetch --external-entities";
        jwin_with(&folder, command, &[("JWIN_CACHE", cache.to_str().unwrap())])
    };
    rewrite("SYSTEM 'urn:dtd:a.dtd'")
        .exits(0)
        .prints("<r>public</r>");
    let own = folder.path("own.ent").display().to_string();
    for name in [
        "own.ent",
        &own,
        "urn:dtd:../own.ent",
        "../own.ent",
        &server.url("/site.dtd"),
    ] {
        for doctype in [
            format!("SYSTEM '{name}'"),
            format!("[<!ENTITY % p SYSTEM '{name}'>%p;]"),
            format!(
                "SYSTEM 'urn:dtd:a.dtd' [<!ENTITY % hook \"<!ENTITY &#37; m SYSTEM '{name}'>\">]"
            ),
        ] {
            let ran = rewrite(&doctype).exits(2);
            assert!(!format!("{ran:?}").contains("private"), "{doctype}");
        }
    }
}

#[test]
fn an_include_sends_its_headers_and_the_cache_tells_the_answers_apart() {
    let server = Server::web();
    let include = |path: &str, attributes: &str| {
        format!("<xi:include href='{}' {attributes}/>", server.url(path))
    };
    let includes = [
        include("/header/Accept-Language", "accept-language='de'"),
        include("/header/Accept-Language", "accept-language='fr'"),
        include("/header/Accept-Language", ""),
        include("/header/Accept", "accept='text/xml'"),
        include("/echo/köln am rhein", ""),
    ];
    let folder = Folder::with(&[
        (
            "any.rnc",
            "start = any\nany = element * { (attribute * { text } | text | any)* }",
        ),
        (
            "d.xml",
            &format!(
                "<r xmlns:xi='http://www.w3.org/2001/XInclude'>{}</r>",
                includes.concat()
            ),
        ),
    ]);
    let fetched = check(&folder, "--schema any.rnc -o - --fetch").exits(0);
    for text in [
        ">de<",
        ">fr<",
        ">None<",
        ">text/xml<",
        "/echo/k%C3%B6ln%20am%20rhein",
    ] {
        assert!(fetched.stdout.contains(text), "{text}: {}", fetched.stdout);
    }
    drop(server);
    assert_eq!(
        check(&folder, "--schema any.rnc -o -").exits(0).stdout,
        fetched.stdout
    );
}
