//! Numbers and names as the report writes them.

use serde_json::Value;

use crate::model::wording::printable;

/// The longest name that is shown in full, in characters.
const NAME: usize = 48;

/// How a moment is written: `15 Jun 2016 12:00`.
pub const TIME: &str = "%-d %b %Y %H:%M";

/// `-1234.50`, as programs read it, with no sign on a value that rounds to zero.
pub fn bare(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$}");
    if text.contains(|digit| matches!(digit, '1'..='9')) { text } else { text.replace('-', "") }
}

/// The same for a page: `−1,234.50`.
pub fn fixed(value: f64, decimals: usize) -> String {
    let text = bare(value, decimals);
    let (sign, text) = text.strip_prefix('-').map_or(("", &*text), |size| ("−", size));
    let (whole, fraction) = text.split_at(text.find('.').unwrap_or(text.len()));
    let mut grouped = String::from(sign);
    for (place, digit) in whole.chars().enumerate() {
        if place > 0 && (whole.len() - place).is_multiple_of(3) {
            grouped.push(',');
        }
        grouped.push(digit);
    }
    grouped + fraction
}

/// `1,200`.
pub fn whole(number: usize) -> String {
    fixed(number as f64, 0)
}

/// Three significant digits or all whole ones, and at most six decimals.
pub fn brief(value: f64) -> String {
    let decimals = (2.0 - value.abs().log10().floor()).clamp(0.0, 6.0) as usize;
    let text = fixed(value, decimals);
    if decimals == 0 { text } else { text.trim_end_matches('0').trim_end_matches('.').into() }
}

/// `5.7%` for 0.057.
pub fn percent(share: f64) -> String {
    fixed(100.0 * share, 1) + "%"
}

/// The same, or a dash where there is no share.
pub fn percent_or_dash(share: Option<f64>) -> String {
    share.map_or("–".into(), percent)
}

/// `1 step` or `1,200 steps`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{} {noun}{}", whole(number), if number == 1 { "" } else { "s" })
}

/// `15 minutes`, `1 hour` or `2 days`.
pub fn duration(minutes: usize) -> String {
    match minutes {
        _ if minutes.is_multiple_of(1440) => count(minutes / 1440, "day"),
        _ if minutes.is_multiple_of(60) => count(minutes / 60, "hour"),
        _ => count(minutes, "minute"),
    }
}

/// A page's words for a terminal, whose fonts and tools may know only plain minus signs and spaces.
pub fn ascii(text: &str) -> String {
    text.replace('−', "-").replace('\u{a0}', " ")
}

/// A setting's value as it is typed. A number that was worked out, such as a stake, keeps nine digits.
pub fn setting(value: &Value) -> String {
    let rounded = |number: f64| format!("{number:.8e}").parse().unwrap_or(number);
    match value {
        Value::String(text) => name(text),
        Value::Number(number) if number.is_f64() => {
            Value::from(number.as_f64().map(rounded)).to_string()
        }
        other => other.to_string(),
    }
}

/// A user's text, fit to be shown.
pub fn name(text: &str) -> String {
    clip(text, NAME)
}

/// At most `most` characters of a user's text. The middle goes, as ids tend to differ at the end.
pub fn clip(text: &str, most: usize) -> String {
    let chars: Vec<char> = printable(text).chars().collect();
    if chars.len() <= most {
        return chars.into_iter().collect();
    }
    let tail = (most - 1) / 2;
    chars[..most - 1 - tail].iter().chain(&['…']).chain(&chars[chars.len() - tail..]).collect()
}

/// Writes amounts of one currency, all with the same decimals.
#[derive(Clone, Debug)]
pub struct Money {
    currency: Option<String>,
    decimals: usize,
    /// Whether numbers are written as programs read them, without separators.
    is_plain: bool,
}

impl Money {
    /// Amounts that are compared with one of about `size`.
    pub fn new(currency: Option<&str>, size: f64) -> Self {
        let decimals = if size != 0.0 && size.abs() < 1.0 { 4 } else { 2 };
        Self { currency: currency.map(|currency| clip(currency, 12)), decimals, is_plain: false }
    }

    /// Amounts for a terminal: with more decimals if they are small, and with the currency in full.
    pub fn plain(currency: Option<&str>, size: f64) -> Self {
        let decimals = if size.abs() < 10.0 { 4 } else { 2 };
        Self { currency: currency.map(printable), decimals, is_plain: true }
    }

    /// The unit, for an axis or a column.
    pub fn unit(&self) -> &str {
        self.currency.as_deref().unwrap_or("currency units")
    }

    /// The bare number.
    pub fn number(&self, amount: f64) -> String {
        if self.is_plain { bare(amount, self.decimals) } else { fixed(amount, self.decimals) }
    }

    /// The number and the currency.
    pub fn amount(&self, amount: f64) -> String {
        let currency = self.currency.as_ref().map(|currency| format!("\u{a0}{currency}"));
        self.number(amount) + &currency.unwrap_or_default()
    }

    /// The same, but an amount too small to write is not passed off as zero.
    pub fn slight(&self, amount: f64) -> String {
        let least = 10f64.powi(-(self.decimals as i32));
        if self.is_nil(amount) {
            format!("under {}", self.amount(least))
        } else {
            self.amount(amount)
        }
    }

    /// `paid 3.00 EUR`, or for a negative cost `earned 3.00 EUR`.
    pub fn flow(&self, cost: f64) -> String {
        format!("{} {}", if cost < 0.0 { "earned" } else { "paid" }, self.amount(cost.abs()))
    }

    /// Whether an amount is written as less than zero.
    pub fn is_loss(&self, amount: f64) -> bool {
        amount < 0.0 && !self.is_nil(amount)
    }

    /// Whether an amount is written as zero.
    pub fn is_nil(&self, amount: f64) -> bool {
        self.number(amount) == self.number(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_grouped_and_never_minus_zero() {
        assert_eq!([fixed(-1234567.891, 2), fixed(-0.004, 2)], ["−1,234,567.89", "0.00"]);
        let briefs = [0.0, -1e-17, 0.012345, 1.5, 99.96, 1200.4].map(brief);
        assert_eq!(briefs, ["0", "0", "0.0123", "1.5", "100", "1,200"]);
    }

    #[test]
    fn a_long_name_keeps_both_ends() {
        assert_eq!([clip("größe-0123456789", 8), clip("a\nb", 8)], ["größ…789", "a\\nb"]);
    }
}
