//! `--share`.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

/// What the matchmaker is told of a grid plan. Parses from, and prints as, `rounded:0.5` and so on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
#[non_exhaustive]
pub enum Share {
    /// The plan itself.
    #[default]
    Exact,
    /// The nearest multiple of so many kWh.
    Rounded(f64),
    /// 1 for buying, −1 for selling, 0 for neither.
    Sign,
    /// The plan plus Laplace noise of this scale, in kWh.
    Noisy(f64),
}

impl fmt::Display for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exact => f.pad("exact"),
            Self::Rounded(kwh) => f.pad(&format!("rounded:{kwh}")),
            Self::Sign => f.pad("sign"),
            Self::Noisy(scale) => f.pad(&format!("noisy:{scale}")),
        }
    }
}

impl FromStr for Share {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let sized = text.split_once(':').and_then(|(rule, kwh)| Some((rule, kwh.parse().ok()?)));
        match (text, sized) {
            ("exact", _) => Ok(Self::Exact),
            ("sign", _) => Ok(Self::Sign),
            (_, Some(("rounded", kwh))) => Ok(Self::Rounded(kwh)),
            (_, Some(("noisy", scale))) => Ok(Self::Noisy(scale)),
            _ => Err("write exact, sign, rounded:KWH or noisy:SCALE, such as rounded:0.5".into()),
        }
    }
}

impl From<Share> for String {
    fn from(share: Share) -> Self {
        share.to_string()
    }
}

impl TryFrom<String> for Share {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}
