//! Replies whose rows are so long that the outline keeps only a part of them.

use jwin::Game;

use crate::support::rewritten;

#[test]
fn the_play_goes_on_in_the_state_that_the_whole_reply_leads_to() {
    let game = "replay = 1\ntarget = 'r[list[(a a a)*]]'
        services.get.returns = 'list[a* fill fill]'
        services.fill = { returns = 'a', uncalled = 'drop' }";
    let mut game = Game::from_toml(game, ".").unwrap();
    for count in [9_000, 9_001, 9_002] {
        let reply = |service: &str| match service {
            "get" => format!("<list>{}<fill/><fill/></list>", "<a/>\n".repeat(count)),
            _ => "<a/>".to_owned(),
        };
        let result = rewritten(&mut game, "<r><get/></r>", reply).unwrap();
        assert_eq!(result.matches("<a/>").count(), count.next_multiple_of(3));
    }
}

#[test]
fn a_call_node_behind_forgotten_elements_keeps_its_attributes_and_namespaces() {
    let game = "replay = 1\ntarget = 'r[a* done]'
        services.get.returns = 'a* next[@page]'
        services.next.returns = 'done'";
    let mut game = Game::from_toml(game, ".").unwrap();
    let document = jwin::Document::stream("d.xml", &b"<r><get/></r>"[..]);
    let mut rewriter = game.rewriter(document, &jwin::Options::default()).unwrap();
    rewriter.next_request().unwrap();
    let rows = "<a xmlns:old='urn:old'/>".repeat(5_000);
    rewriter
        .reply(format!("{rows}<next page='2'/>").as_bytes())
        .unwrap();
    assert_eq!(
        rewriter.next_request().unwrap().unwrap().node,
        "<next page='2'/>"
    );
}
