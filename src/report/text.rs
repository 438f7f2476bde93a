//! Users' text, made safe to print.

/// Users' text, with control characters spelled out, those that turn text around included.
pub fn printable(text: &str) -> String {
    // The last two may not stand in XML.
    let is_hidden = |c: char| {
        c.is_control()
            || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.chars()
        .map(|c| if is_hidden(c) { c.escape_default().to_string() } else { c.to_string() })
        .collect()
}
