//! Users' names as the names of files.

use std::collections::HashSet;

use unicode_normalization::UnicodeNormalization;

/// The most bytes that are kept of a name.
const LENGTH: usize = 60;

/// A stem for each of `names` that any file system takes, and that differs from all the others.
///
/// Stems have only letters, digits, `-` and `_`, and differ in more than their case. A name that is
/// such a stem already keeps it, unless an earlier one has it. Others are numbered as needed.
pub fn stems(names: impl IntoIterator<Item: AsRef<str>>) -> Vec<String> {
    let plain = |name: &str| (plain(name), name.to_owned());
    let names: Vec<_> = names.into_iter().map(|name| plain(name.as_ref())).collect();
    let mut taken = HashSet::new();
    let keeps: Vec<_> =
        names.iter().map(|(stem, name)| stem == name && taken.insert(folded(stem))).collect();
    let distinct = |(position, ((stem, _), keeps)): (usize, (&(String, String), bool))| {
        // Numbers begin at the name's position, so that a million equal stems take no million tries each.
        let numbered = (position + 1..).map(|number| format!("{stem}-{number}"));
        let mut choices = [stem.clone()].into_iter().chain(numbered);
        choices.find(|choice| keeps || taken.insert(folded(choice))).unwrap_or_default()
    };
    names.iter().zip(keeps).enumerate().map(distinct).collect()
}

/// What two stems share if a file system may take them for the same.
fn folded(stem: &str) -> String {
    stem.to_lowercase().to_uppercase().nfkd().collect()
}

/// The letters and digits of `name`, and a dash for each run of anything else between them.
fn plain(name: &str) -> String {
    let name: String = name.nfkc().collect();
    let words = name.split(|c: char| !c.is_alphanumeric() && c != '_');
    let mut stem = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-");
    stem.truncate(stem.floor_char_boundary(LENGTH));
    // Windows takes these for devices, whatever follows the point.
    let is_device = match stem.to_lowercase().as_bytes() {
        b"con" | b"prn" | b"aux" | b"nul" => true,
        [b'c', b'o', b'm', digit] | [b'l', b'p', b't', digit] => digit.is_ascii_digit(),
        _ => false,
    };
    if stem.is_empty() { "unnamed".into() } else { stem + if is_device { "_" } else { "" } }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    #[test]
    fn a_plain_name_keeps_its_stem_whatever_comes_before_it() {
        let names = ["a b", "a-b", "A-B", "../Müller Straße", "CON", "家", "..", "a-b-1"];
        let expected = ["a-b-2", "a-b", "A-B-3", "Müller-Straße", "CON_", "家", "unnamed", "a-b-1"];
        assert_eq!(stems(names), expected);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn stems_are_safe_and_distinct(names in prop::collection::vec("[aA1-3 ./\\\\é-]{0,4}|.{0,90}", 0..30)) {
            let stems = stems(&names);
            let distinct: HashSet<_> = stems.iter().map(|stem| stem.to_lowercase()).collect();
            prop_assert_eq!(distinct.len(), names.len());
            for stem in stems {
                prop_assert!((1..=LENGTH + 4).contains(&stem.len()) && !stem.starts_with('-'));
                prop_assert!(stem.chars().all(|c| c.is_alphanumeric() || "-_".contains(c)));
            }
        }
    }
}
