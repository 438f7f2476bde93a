//! Users' text inside messages.

use std::fmt::Display;

/// A user's text in quotes, cut short if it would swamp the message.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(80) {
        Some((end, _)) => format!("\"{}…\"", &text[..end]),
        None => format!("\"{text}\""),
    }
}

/// The first few of `names`, in quotes.
pub fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let mut names = names.into_iter();
    let shown = names.by_ref().take(16).map(quoted).collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// The one of `known` that `name` is probably a slip for, or else all of them.
pub fn suggest<'a>(name: &str, known: impl Iterator<Item = &'a str> + Clone) -> String {
    let folded = |text: &str| text.chars().take(80).collect::<String>().to_lowercase();
    let name = folded(name);
    let likeness = |other: &&str| strsim::jaro_winkler(&name, &folded(other));
    match known.clone().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) if likeness(&nearest) > 0.85 => format!("did you mean {}?", quoted(nearest)),
        _ => format!("there are {}", listed(known)),
    }
}

/// `text` without the characters that would steer a terminal or reorder a line.
pub fn printable(text: impl Display) -> String {
    let mut safe = String::new();
    for c in text.to_string().chars() {
        if c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            safe.extend(c.escape_default());
        } else {
            safe.push(c);
        }
    }
    safe
}
