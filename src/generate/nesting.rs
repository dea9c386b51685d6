//! Writes deeply nested words.

/// Each of `outer` opens a bracket, and all of them close after `innermost`.
pub(super) fn nested(outer: impl IntoIterator<Item = String>, innermost: &str) -> String {
    let outer: Vec<String> = outer.into_iter().collect();
    format!("{}{innermost}{}", outer.concat(), "]".repeat(outer.len()))
}
