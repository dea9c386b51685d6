//! `rewrite` against an HTTP server that misbehaves.

use crate::servers::{Server, jwin_with};
use crate::support::{Folder, Ran};

const GET: &str = "method = 'GET'";

fn game(url: &str, keys: &str, calls: &str) -> Folder {
    let rules = format!(
        "document = 'd.xml'\nreplay = 0\ntarget = 'r[a[#text]*]'\n[services.f]\nreturns = 'a[#text]'\nurl = '{url}'\n{keys}"
    );
    Folder::with(&[
        ("g.toml", &rules),
        ("d.xml", &format!("<r>\n{calls}</r>")),
        ("out.xml", "as it was"),
    ])
}

fn rewrite(url: &str, keys: &str) -> Ran {
    jwin_with(
        &game(url, keys, "<f id='a b/é&amp;'/>"),
        "rewrite g.toml",
        &[],
    )
}

#[test]
fn a_call_is_posted_or_got_with_its_attributes_encoded() {
    let server = Server::web();
    rewrite(&server.url("/echo/x"), "")
        .exits(0)
        .prints("<a>POST /echo/x &lt;f id=");
    rewrite(&server.url("/echo/{@id}?q={@id}"), GET)
        .exits(0)
        .prints("<a>GET /echo/a%20b%2F%C3%A9%26?q=a%20b%2F%C3%A9%26 </a>");
    let climbing = game(&server.url("/echo/climbed/{@id}"), GET, "<f id='../x'/>");
    jwin_with(&climbing, "rewrite g.toml", &[])
        .exits(2)
        .says("would lead out of the path");
    assert_eq!(server.count("climbed"), 0);
}

#[test]
fn only_rewrite_connects() {
    let server = Server::web();
    let folder = game(&server.url("/ok/quiet"), "", "<f/>");
    for command in ["solve", "explain", "plan", "encode"] {
        jwin_with(&folder, &format!("{command} g.toml"), &[]).exits(0);
    }
    assert_eq!(server.count("quiet"), 0);
}

#[test]
fn the_charset_and_the_compression_are_honoured() {
    let server = Server::web();
    for path in ["/latin", "/gzip", "/x-gzip", "/deflate"] {
        rewrite(&server.url(path), "").exits(0).prints("<a>é</a>");
    }
}

#[test]
fn a_failure_names_the_service_the_node_and_the_cause_and_leaves_the_output() {
    let server = Server::web();
    for (path, flags, cause) in [
        ("/status/404", "", "the HTTP status 404: no luck"),
        ("/slow/30", "--call-timeout 0.3", "no reply within 300ms"),
        ("/cut", "", "gave no whole reply"),
        ("/reset", "", "gave no whole reply"),
        ("/accepted", "", "the HTTP status 202"),
        ("/redirect/302", "", "redirects a POST with the status 302"),
        (
            "/bomb",
            "--max-reply-bytes 100000",
            "more than 100000 bytes",
        ),
        ("/leak/200", "", "breaks its promise"),
        ("/loop", "", "redirects more than 5 times"),
    ] {
        let folder = game(&server.url(path), "", "<f/>");
        jwin_with(&folder, &format!("rewrite g.toml -o out.xml {flags}"), &[])
            .exits(2)
            .says("d.xml:2:1")
            .says("`f`")
            .says(cause);
        assert_eq!(folder.read("out.xml"), "as it was");
    }
}

#[test]
fn only_what_is_safe_is_repeated_and_only_so_often() {
    let server = Server::web();
    let started = std::time::Instant::now();
    rewrite(&server.url("/busy/get"), GET).exits(0);
    assert!(started.elapsed().as_secs() >= 1, "Retry-After is honoured");
    rewrite(&server.url("/busy/post"), "").exits(2).says("503");
    rewrite(&server.url("/busy/marked"), "idempotent = true").exits(0);
    rewrite(&server.url("/cut/cut-post"), "").exits(2);
    rewrite(&server.url("/cut/cut-get"), GET).exits(2);
    rewrite(&server.url("/closed/long"), GET)
        .exits(2)
        .says("503");
    let counts =
        ["get", "post", "marked", "cut-post", "cut-get", "long"].map(|key| server.count(key));
    assert_eq!(counts, [2, 1, 2, 1, 3, 1]);
}

#[test]
fn a_redirect_is_followed_only_within_the_origin() {
    let server = Server::web();
    let other = Server::web();
    for (status, keys) in [(301, ""), (302, "idempotent = true"), (307, ""), (308, "")] {
        rewrite(&server.url(&format!("/redirect/{status}")), keys)
            .exits(0)
            .prints("POST /echo/moved &lt;f");
    }
    rewrite(&server.url("/redirect/303"), "")
        .exits(0)
        .prints("GET /echo/moved </a>");
    rewrite(&server.url(&format!("/away/{}", other.port)), "")
        .exits(2)
        .says("which is not followed");
    assert_eq!(other.count("away"), 0);
}

#[test]
fn a_secret_is_sent_but_never_shown() {
    let server = Server::web();
    let header = "headers.Authorization = 'Bearer {$TOKEN}'";
    let with_token = |path: &str, token: &str| {
        jwin_with(
            &game(&server.url(path), header, "<f/>"),
            "rewrite g.toml",
            &[("TOKEN", token)],
        )
    };
    with_token("/guarded/k3y-0f-th3-h4rb0ur", "k3y-0f-th3-h4rb0ur").exits(0);
    with_token("/leak/401", "k3y-0f-th3-h4rb0ur")
        .exits(2)
        .says("token='Bearer [secret]'");
    let refused = with_token("/ok", "k3y-0f\r\nX-Other: 1")
        .exits(2)
        .says("line end");
    assert!(!refused.stderr.contains("k3y"));
    rewrite(&server.url("/ok"), "headers.A = '{$JWIN_NOT_SET}'")
        .exits(2)
        .says("`JWIN_NOT_SET`, which is not set");
}

#[test]
fn connections_are_reused_and_calls_overlap() {
    let server = Server::web();
    let folder = game(&server.url("/connections"), "", &"<f/>".repeat(5));
    jwin_with(&folder, "rewrite g.toml", &[])
        .exits(0)
        .prints(&"<a>1</a>".repeat(5));
    // The server answers only while four requests are open at once.
    let calls: String = (0..8).map(|number| format!("<f n='{number}'/>")).collect();
    let replies: String = (0..8).map(|number| format!("<a>{number}</a>")).collect();
    jwin_with(
        &game(&server.url("/meet/{@n}"), "", &calls),
        "rewrite g.toml --jobs 4",
        &[],
    )
    .exits(0)
    .prints(&replies);
}

#[test]
fn tls_needs_a_trusted_certificate_and_goes_through_the_proxy_for_its_scheme() {
    let keys = Folder::with(&[]);
    let make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2";
    keys.outside(&format!(
        "{make} -subj /CN=authority -keyout ca.key -out ca.pem"
    ))
    .exits(0);
    let leaf =
        "-subj /CN=server -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE";
    keys.outside(&format!(
        "{make} {leaf} -CA ca.pem -CAkey ca.key -keyout own.key -out own.pem"
    ))
    .exits(0);
    let [authority, certificate, key] =
        ["ca.pem", "own.pem", "own.key"].map(|name| keys.path(name).display().to_string());
    let (server, proxy) = (
        Server::python("web.py", &[&certificate, &key]),
        Server::web(),
    );
    let folder = game(&format!("https://127.0.0.1:{}/ok", server.port), "", "<f/>");
    jwin_with(&folder, "rewrite g.toml", &[])
        .exits(2)
        .says("cannot be reached securely");

    let trust = ("SSL_CERT_FILE", authority.as_str());
    let through = proxy.url("");
    for (variables, tunnels) in [
        (vec![trust, ("http_proxy", &through)], 0),
        (
            vec![trust, ("https_proxy", &through), ("no_proxy", "127.0.0.1")],
            0,
        ),
        (vec![trust, ("https_proxy", &through)], 1),
    ] {
        jwin_with(&folder, "rewrite g.toml", &variables)
            .exits(0)
            .prints("<a>é</a>");
        assert_eq!(proxy.count("tunnels"), tunnels);
    }
}

#[test]
fn a_time_out_beyond_the_clock_is_as_good_as_none() {
    let server = Server::web();
    let folder = game(&server.url("/ok"), "", "<f/>");
    jwin_with(&folder, "rewrite g.toml --timeout 1e19", &[])
        .exits(0)
        .prints("<a>é</a>");
}

#[test]
fn plain_http_goes_to_the_proxy_without_a_tunnel_unless_its_port_or_range_is_exempt() {
    let server = Server::web();
    let proxy = Server::web();
    let folder = game(&server.url("/echo/x"), GET, "<f/>");
    let proxied = format!("GET {}", server.url("/echo/x"));
    for (no_proxy, request_line) in [
        (String::new(), &*proxied),
        (
            format!("localhost, 127.0.0.1:{}", server.port),
            "GET /echo/x",
        ),
        (format!("127.0.0.1:{}", proxy.port), &proxied),
        ("127.0.0.0/8".to_owned(), "GET /echo/x"),
    ] {
        let variables = [("http_proxy", &*proxy.url("")), ("no_proxy", &no_proxy)];
        jwin_with(&folder, "rewrite g.toml", &variables)
            .exits(0)
            .prints(request_line);
    }
    assert_eq!(proxy.count("tunnels"), 0);
}

#[test]
fn addresses_work_as_people_write_them_and_only_gzip_is_offered() {
    let server = Server::web();
    rewrite(&server.url("/brackets"), GET)
        .exits(0)
        .prints("GET /echo/x?page[size]=1");
    rewrite(&server.url("/umlaut"), GET)
        .exits(0)
        .prints("GET /echo/F%C3%B6hr%20S%C3%BCd");
    let with_login = server
        .url("/header/Authorization")
        .replace("//", "//a%40b:c@");
    rewrite(&with_login, GET).exits(0).prints("Basic YUBiOmM=");
    rewrite(&server.url("/header/Accept-Encoding"), GET)
        .exits(0)
        .prints("<a>gzip</a>");
}
