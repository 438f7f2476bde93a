//! What the words of a header mean.

use unicode_normalization::UnicodeNormalization;

/// `name` in lower case, with one space for each run of spaces and underscores, and with one
/// spelling for letters that Unicode can write in several ways.
pub fn fold(name: &str) -> String {
    let name: String = name.nfkc().collect();
    let words = name.split(|c: char| c.is_whitespace() || c == '_').filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ").to_lowercase()
}

const TIME_WORDS: [&str; 17] = [
    "time",
    "timestamp",
    "date",
    "datetime",
    "ts",
    "epoch",
    "unix",
    "utc",
    "zeit",
    "zeitstempel",
    "uhrzeit",
    "datum",
    "heure",
    "horodate",
    "fecha",
    "hora",
    "tijd",
];
const END_WORDS: [&str; 8] = ["end", "ending", "to", "until", "bis", "ende", "fin", "tot"];

fn has_word(name: &str, words: &[&str]) -> bool {
    name.split(|c: char| !c.is_alphabetic()).any(|word| words.contains(&word))
}

/// Whether a folded header speaks of a date or a time.
pub fn names_a_time(name: &str) -> bool {
    has_word(name, &TIME_WORDS)
}

/// Whether a header speaks of the end of an interval.
pub fn names_an_end(name: &str) -> bool {
    has_word(&fold(name), &END_WORDS) || ["End", "Ende"].iter().any(|end| name.ends_with(end))
}
