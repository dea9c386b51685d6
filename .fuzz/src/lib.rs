//! What the fuzz targets do with their bytes. Any answer will do, except a panic or an internal error.

use std::path::Path;
use std::time::Duration;

use jwin::encode::{Map, Qbf};
use jwin::prove::Certificate;
use jwin::{Document, Engine, ErrorKind, Game, GameBuilder, Options, Pattern, Service, Verdict};

fn options() -> Options {
    let mut options = Options::default();
    options.engine = Engine::Native;
    options.timeout = Some(Duration::from_secs(1));
    options.limits.states = 5_000;
    options.limits.table = 50_000;
    options.limits.expansion = 100_000;
    options
}

fn solve(game: &str, folder: &Path, document: Document<'_>) {
    if let Err(error) =
        Game::from_toml(game, folder).and_then(|mut game| game.solve(document, &options()))
    {
        assert_ne!(error.kind(), ErrorKind::Internal, "{error}");
    }
}

pub fn document(bytes: &[u8]) {
    let folder = tempfile::tempdir().expect("a scratch folder");
    solve(
        "target = '#any'\nservices.f.returns = 'a f?'",
        folder.path(),
        Document::stream("fuzz", bytes),
    );
}

pub fn game(bytes: &[u8]) {
    let folder = tempfile::tempdir().expect("a scratch folder");
    solve(
        &String::from_utf8_lossy(bytes),
        folder.path(),
        Document::own(),
    );
}

pub fn schema(name: &str, bytes: &[u8]) {
    let folder = tempfile::tempdir().expect("a scratch folder");
    std::fs::write(folder.path().join(name), bytes).expect("a scratch file");
    let game = format!(
        "word = 'r[f #text] f'\ntarget.schema = '{name}'\nservices.f.returns.schema = '{name}'"
    );
    solve(&game, folder.path(), Document::own());
}

pub fn wsdl(bytes: &[u8]) {
    let folder = tempfile::tempdir().expect("a scratch folder");
    std::fs::write(folder.path().join("c.wsdl"), bytes).expect("a scratch file");
    let game = "word = 'r[f]'\ntarget = 'r[#any*]'\nservices.f.wsdl = { file = 'c.wsdl', operation = 'getTide', unwrap = true }";
    solve(game, folder.path(), Document::own());
}

pub fn qdimacs(bytes: &[u8]) {
    if let Ok(formula) = Qbf::read("fuzz", bytes) {
        formula
            .solve_with_witness(&options())
            .expect("a parsed formula can be solved");
        if let Err(error) = formula.solve_with_certificate(&options()) {
            assert_ne!(error.kind(), ErrorKind::Internal, "{error}");
        }
    }
}

/// Lines: a built-in type, a facet, its value, a text, and the type of a reply.
pub fn datatype(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let [base, facet, value, text, other] = text.splitn(5, '\n').collect::<Vec<_>>()[..] else {
        return;
    };
    let restricted = Pattern::element("v", Pattern::datatype(base, [(facet, value)]));
    let target = Pattern::element("r", restricted.repeated(0, None));
    let reply = Service::returning(Pattern::element("v", Pattern::datatype(other, [])));
    let Ok(mut game) = GameBuilder::new()
        .target(target)
        .service("f", reply)
        .build()
    else {
        return;
    };
    let document = format!("<r><v>{text}</v><f/></r>");
    if let Err(error) = game.solve(Document::stream("fuzz", document.as_bytes()), &options()) {
        assert_ne!(error.kind(), ErrorKind::Internal, "{error}");
    }
}

/// The content of a root that binds `xi`. Its includes can point into the document itself.
pub fn xinclude(bytes: &[u8]) {
    let xml = [
        b"<a xmlns:xi='http://www.w3.org/2001/XInclude'>",
        bytes,
        b"</a>",
    ]
    .concat();
    let mut game = GameBuilder::new()
        .target(Pattern::any())
        .build()
        .expect("the game is fixed");
    if let Err(error) = game.check(Document::stream("fuzz", &xml[..]), &options()) {
        assert_ne!(error.kind(), jwin::ErrorKind::Internal, "{error}");
    }
}

/// An expression of XPath, as the pointer of an include that leads into a small document.
pub fn xpath(bytes: &[u8]) {
    let expression = String::from_utf8_lossy(bytes)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('"', "&quot;");
    let library = "<b xml:id='b' k='1'>one<c k='é'>2.5</c><!--d--><?e f?><c><b/></c></b>";
    xinclude(format!("{library}<xi:include xpointer=\"xpointer({expression})\"/>").as_bytes());
}

/// A solver's answer, and after a zero byte the map that it is read with.
pub fn decode(bytes: &[u8]) {
    let (answer, map) = bytes.split_at(
        bytes
            .iter()
            .position(|&byte| byte == 0)
            .unwrap_or(bytes.len()),
    );
    let folder = tempfile::tempdir().expect("a scratch folder");
    let path = folder.path().join("map.json");
    match map {
        [_, written @ ..] => std::fs::write(&path, written).expect("a scratch file"),
        [] => {
            let rules =
                "word = 'f f'\nreplay = 0\ntarget = 'a f | b a'\nservices.f.returns = 'a | b'";
            let mut game = Game::from_toml(rules, "").expect("the game is fixed");
            // An answer of odd length is read as that of a MaxSAT solver.
            let format = (answer.len() % 2 == 1).then_some(jwin::Format::Wcnf);
            let formula = game
                .encode(Document::own(), format, &Options::default())
                .expect("the game is small");
            let file = std::fs::File::create(&path).expect("a scratch file");
            formula.map().write(file).expect("a scratch file");
        }
    }
    if let Err(error) = Map::open(&path).and_then(|map| map.decode("fuzz", answer)) {
        assert_ne!(error.kind(), ErrorKind::Internal, "{error}");
    }
}

/// A certificate, which is offered to a safe game and to an unsafe one. It must not prove the wrong verdict of either.
pub fn certificate(bytes: &[u8]) {
    let folder = tempfile::tempdir().expect("a scratch folder");
    let path = folder.path().join("proof.json");
    std::fs::write(&path, bytes).expect("a scratch file");
    let Ok(certificate) = Certificate::open(&path) else {
        return;
    };
    for (word, verdict) in [("f g h", Verdict::Safe), ("g h f", Verdict::Unsafe)] {
        let rules = format!(
            "word = '{word}'\nreplay = 0\ntarget = 'a & b'\n[services]\nf.returns = 'a | b'
            g = {{ returns = 'a', uncalled = 'drop' }}\nh = {{ returns = 'b', uncalled = 'drop' }}"
        );
        let mut game = Game::from_toml(&rules, "").expect("the game is fixed");
        match game.verify(Document::own(), &certificate, &options()) {
            Ok((proved, _)) => assert_eq!(proved, verdict),
            Err(error) => assert_ne!(error.kind(), ErrorKind::Internal, "{error}"),
        }
    }
}

/// A reply, of which a part goes into a document under a DTD. The game is safe, so a reply that is taken must give a valid result.
pub fn reply(bytes: &[u8]) {
    let folder = tempfile::tempdir().expect("a scratch folder");
    let dtd = "<!ELEMENT r (l:e*)><!ELEMENT l:e (#PCDATA | f)*><!ELEMENT f EMPTY>
        <!ATTLIST l:e xmlns:l CDATA #FIXED 'l' xmlns:m CDATA #IMPLIED><!ATTLIST f m:k CDATA #IMPLIED>";
    std::fs::write(folder.path().join("t.dtd"), dtd).expect("a scratch file");
    let rules = "namespaces = { l = 'l', m = 'm' }\ntarget = { schema = 't.dtd', root = 'r' }
        services.get = { returns = 'w[(l:e[(#text | f[@m:k?])*] | x[#any*])*]', select = 'w/l:e' }";
    let mut game = Game::from_toml(rules, folder.path()).expect("the game is fixed");
    let document = Document::stream("d.xml", &b"<r><get/></r>"[..]);
    let mut rewriter = game
        .rewriter(document, &Options::default())
        .expect("the game is safe");
    rewriter.next_request().expect("the call is due");
    if let Err(error) = rewriter.reply(bytes) {
        assert_ne!(error.kind(), ErrorKind::Internal, "{error}");
        return;
    }
    let further = rewriter.next_request().expect("the play goes on");
    assert!(further.is_none());
    rewriter.finish().expect("the result is valid");
}
