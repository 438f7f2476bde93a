//! Users' names as the names of files.

use std::collections::HashSet;

use unicode_normalization::UnicodeNormalization;

/// The most bytes that are kept of a name.
const LENGTH: usize = 60;

/// A stem for each of `names` that any file system takes, and that differs from all the others.
///
/// Stems have only ASCII letters, digits, `-` and `_`, and differ in more than their case. A name
/// that is such a stem already keeps it, unless an earlier one has it. Others are numbered as needed.
pub fn stems(names: impl IntoIterator<Item: AsRef<str>>) -> Vec<String> {
    let plain = |name: &str| (plain(name), name.to_owned());
    let names: Vec<_> = names.into_iter().map(|name| plain(name.as_ref())).collect();
    let mut taken = HashSet::new();
    let keeps: Vec<_> = names
        .iter()
        .map(|(stem, name)| stem == name && taken.insert(stem.to_lowercase()))
        .collect();
    let distinct = |(position, ((stem, _), keeps)): (usize, (&(String, String), bool))| {
        // Numbers begin at the name's position, so that a million equal stems take no million tries each.
        let numbered = (position + 1..).map(|number| format!("{stem}-{number}"));
        let mut choices = [stem.clone()].into_iter().chain(numbered);
        choices.find(|choice| keeps || taken.insert(choice.to_lowercase())).unwrap_or_default()
    };
    names.iter().zip(keeps).enumerate().map(distinct).collect()
}

/// The letters and digits of `name` without their accents, and a dash for each run of anything else.
fn plain(name: &str) -> String {
    let bare: String =
        name.nfkd().filter(|&c| !unicode_normalization::char::is_combining_mark(c)).collect();
    let bare = bare.replace('ß', "ss");
    let words = bare.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    let mut stem = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-");
    stem.truncate(LENGTH);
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
        let names = ["a b", "a-b", "A-B", "../Müller Straße", "CON", "家", "店", "a-b-1"];
        let expected =
            ["a-b-2", "a-b", "A-B-3", "Muller-Strasse", "CON_", "unnamed", "unnamed-7", "a-b-1"];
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
                prop_assert!(stem.bytes().all(|c| c.is_ascii_alphanumeric() || b"-_".contains(&c)));
            }
        }
    }
}
