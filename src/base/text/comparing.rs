//! Comparing the short texts that names, prefixes and digits are.

/// The same as `left == right`, but without a call to `memcmp` for up to 16 bytes.
///
/// That call costs more than the comparison of a name. For two empty texts it is slower still: they point to no
/// memory, and glibc's code for AVX-512 starts a masked load there, whose fault the processor must suppress.
#[inline]
pub(crate) fn is_same_text(left: &str, right: &str) -> bool {
    let left = left.as_bytes();
    let right = right.as_bytes();
    if left.len() != right.len() {
        return false;
    }
    // In each range of lengths, the two ends together cover the whole text.
    match left.len() {
        0 => true,
        1 => left[0] == right[0],
        2..=3 => have_same_ends::<2>(left, right),
        4..=7 => have_same_ends::<4>(left, right),
        8..=16 => have_same_ends::<8>(left, right),
        _ => left == right,
    }
}

/// Whether the first `LENGTH` bytes agree, and the last. Each end is one machine word.
#[inline]
fn have_same_ends<const LENGTH: usize>(left: &[u8], right: &[u8]) -> bool {
    left.first_chunk::<LENGTH>() == right.first_chunk::<LENGTH>()
        && left.last_chunk::<LENGTH>() == right.last_chunk::<LENGTH>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_difference_is_found_at_each_place_of_each_length() {
        let mut compared = 0;
        for length in 0..40 {
            let text = "a".repeat(length);
            assert!(is_same_text(&text, &"a".repeat(length)));
            assert!(!is_same_text(&text, &"a".repeat(length + 1)));
            for place in 0..length {
                let mut other = text.clone();
                other.replace_range(place..=place, "b");
                assert!(!is_same_text(&text, &other), "{other}");
                compared += 1;
            }
        }
        assert_eq!(compared, 780);
    }
}
