//! Comparing texts that are often empty, as namespaces and prefixes are.

/// The same as `left == right`, but quick for two empty texts.
///
/// An empty string points to no memory. glibc's `memcmp` for AVX-512 still starts a masked load there, and the
/// processor takes far longer to suppress that fault than to compare a name.
#[inline]
pub(crate) fn is_same_text(left: &str, right: &str) -> bool {
    left.len() == right.len() && (left.is_empty() || left == right)
}
