//! Breaks as SARIF 2.1.0, which lets a code review show each on the new schema's line.

use jwin::Location;
use jwin::check::BreakKind;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::report::Report;

const UNKNOWN: &str = "unknown";
/// All but the characters that a path can have in a URI as they are.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');

pub fn log(report: &Report) -> Value {
    let mut results = Vec::new();
    for one in &report.found.breaks {
        let suppressions = Vec::from_iter(
            report
                .is_accepted(one)
                .then(|| json!({ "kind": "external", "status": "accepted" })),
        );
        let mut was = place(&one.old);
        was["message"] = text("the old declaration");
        results.push(json!({
            "ruleId": one.kind, "level": if one.needs_xsi_type { "warning" } else { "error" },
            "message": text(&format!("{}. The id is {}. This document shows it:\n{}", one.message, one.id, one.counterexample)),
            "locations": [place(&one.new)], "relatedLocations": [was], "partialFingerprints": { "jwinBreak/v1": one.id }, "suppressions": suppressions,
        }));
    }
    for one in &report.found.uncompared {
        results.push(json!({ "ruleId": UNKNOWN, "level": "note", "message": text(&one.message), "locations": [place(&one.new)] }));
    }
    let rules: Vec<Value> = BreakKind::NAMES
        .iter()
        .chain([&UNKNOWN])
        .map(|kind| json!({ "id": kind }))
        .collect();
    json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "jwin", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
            "columnKind": "unicodeCodePoints",
            "invocations": [{ "executionSuccessful": !report.found.is_cut_short }],
            "results": results,
        }],
    })
}

/// A message that shows just this text. SARIF reads square brackets as a link unless they are escaped, and braces as a
/// placeholder unless they are doubled (SARIF 2.1.0, sections 3.11.5 and 3.11.6).
fn text(plain: &str) -> Value {
    let mut escaped = String::new();
    for character in plain.chars() {
        match character {
            '[' | ']' | '\\' => escaped.push('\\'),
            '{' | '}' => escaped.push(character),
            _ => {}
        }
        escaped.push(character);
    }
    json!({ "text": escaped })
}

fn place(location: &Location) -> Value {
    let scheme = if location.file.starts_with('/') {
        "file://"
    } else {
        ""
    };
    let uri = format!(
        "{scheme}{}",
        utf8_percent_encode(location.file.trim_start_matches("./"), ESCAPED)
    );
    json!({ "physicalLocation": { "artifactLocation": { "uri": uri }, "region": { "startLine": location.line, "startColumn": location.column } } })
}
