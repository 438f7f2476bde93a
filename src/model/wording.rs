//! Users' text inside messages, tables and pages.

use std::fmt::Display;

/// At most `length` characters of a user's text.
pub fn excerpt(text: &str, length: usize) -> String {
    match text.char_indices().nth(length) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}

/// A user's text in quotes, cut short if it would swamp the message.
pub fn quoted(text: &str) -> String {
    format!("\"{}\"", excerpt(text, 80))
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

/// Says that a file has more than `limit` of some `things`.
pub fn too_many(limit: usize, things: &str) -> String {
    format!("it exceeds the limit of {limit} {things}")
}

/// The first of several files, and the number of the others.
pub fn files(first: &str, count: usize) -> String {
    if count > 1 { format!("{first} and {} more", count - 1) } else { first.into() }
}

/// `text` with those characters spelled out that would steer a terminal, break or reorder a line,
/// or may not stand in XML.
pub fn printable(text: impl Display) -> String {
    let mut safe = String::new();
    for c in text.to_string().chars() {
        if c.is_control()
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
        {
            safe.extend(c.escape_default());
        } else {
            safe.push(c);
        }
    }
    safe
}

#[cfg(test)]
mod tests {
    use super::printable;

    #[test]
    fn only_what_could_break_a_line_or_a_file_is_spelled_out() {
        assert_eq!(
            printable("a\nb\u{1b}\u{2028}\u{202e}\u{ffff}"),
            r"a\nb\u{1b}\u{2028}\u{202e}\u{ffff}"
        );
        assert_eq!(printable("Müller's 家 \"1\""), "Müller's 家 \"1\"");
    }
}
