//! Lists of values on the command line, whose items may be ranges.

/// One item of a list.
pub enum Item {
    Single(String),
    /// In whole units of the last decimal, so that `0..0.3:0.1` ends on 0.3 exactly.
    Range {
        first: i128,
        step: i128,
        count: u128,
        decimals: usize,
    },
}

impl Item {
    /// Reads a value, `FIRST..LAST` or `FIRST..LAST:STEP`.
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        const FORM: &str = "write a range as FIRST..LAST or FIRST..LAST:STEP, such as 2..24:2";
        let is_whole = |part: &str| part.parse::<u64>().is_ok();
        if text.split_once(['-', ':']).is_some_and(|(a, b)| is_whole(a) && is_whole(b)) {
            return Err(FORM);
        }
        let Some((first, rest)) = text.split_once("..") else {
            return Ok(Self::Single(text.into()));
        };
        let (last, step) = rest.split_once(':').unwrap_or((rest, "1"));
        let parts = [first, last, step].map(|part| part.split_once('.').unwrap_or((part, "")));
        let decimals = parts.iter().map(|(_, fraction)| fraction.len()).fold(0, usize::max);
        if decimals > 0 && !rest.contains(':') {
            return Err("a range of fractions needs its step, such as 0..0.3:0.1");
        }
        let units = |(whole, fraction): (&str, &str)| {
            let (sign, whole) = whole.strip_prefix('-').map_or((1, whole), |rest| (-1, rest));
            let digits = [whole, fraction, &"0".repeat(decimals - fraction.len())].concat();
            let size = digits.parse::<u64>().ok().filter(|_| !whole.is_empty())?;
            Some(sign * i128::from(size))
        };
        match parts.map(units) {
            [Some(first), Some(last), Some(step)] if first <= last && step > 0 => {
                let count = ((last - first) / step).unsigned_abs() + 1;
                Ok(Self::Range { first, step, count, decimals })
            }
            [Some(_), Some(_), Some(_)] => Err("a range must rise, by a step above 0"),
            _ if text.contains(char::is_alphabetic) => Err(
                "write a range in bare numbers, such as 2..24:2, or list the values with commas",
            ),
            _ => Err(FORM),
        }
    }

    /// Reads an item that may be any text, such as a time or a path. Only numbers make a range.
    pub fn parse_any(text: &str) -> Result<Self, &'static str> {
        let is_range = text.split_once("..").is_some_and(|(first, _)| first.parse::<f64>().is_ok());
        if is_range { Self::parse(text) } else { Ok(Self::Single(text.into())) }
    }

    pub fn count(&self) -> u128 {
        if let Self::Range { count, .. } = self { *count } else { 1 }
    }

    /// Its values, as they would be typed.
    pub fn values(&self) -> impl Iterator<Item = String> {
        (0..self.count()).map(|k| match *self {
            Self::Single(ref text) => text.clone(),
            Self::Range { first, step, decimals, .. } => {
                let value = first + k as i128 * step;
                let (sign, units) = (if value < 0 { "-" } else { "" }, value.abs().to_string());
                let digits = "0".repeat((decimals + 1).saturating_sub(units.len())) + &units;
                let (whole, fraction) = digits.split_at(digits.len() - decimals);
                format!("{sign}{whole}.{}", fraction.trim_end_matches('0'))
                    .trim_end_matches('.')
                    .into()
            }
        })
    }
}
