//! Settings whose values are words.

/// An enum that [`choices`] has declared.
pub trait Choice: Copy + PartialEq + 'static {
    /// `one of "a", "b"`.
    const ONE_OF: &'static str;
    /// Each value and its word.
    const WORDS: &'static [(Self, &'static str)];

    /// The value that `text` names, in any letter case.
    fn from_word(text: &str) -> Option<Self> {
        let named = |(_, word): &&(Self, &str)| word.eq_ignore_ascii_case(text.trim());
        Self::WORDS.iter().find(named).map(|&(value, _)| value)
    }

    /// How a scenario writes it.
    fn word(self) -> &'static str {
        Self::WORDS.iter().find(|(value, _)| *value == self).map_or("", |(_, word)| word)
    }
}

/// Declares enums whose values are words.
macro_rules! choices {
    ($($name:ident { $first:ident = $word:literal $(, $variant:ident = $words:literal)* })*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, schemars::JsonSchema)]
        pub enum $name {
            #[schemars(rename = $word)]
            $first,
            $(#[schemars(rename = $words)] $variant,)*
        }

        impl $crate::meter::Choice for $name {
            const ONE_OF: &'static str =
                concat!("one of \"", $word, "\"" $(, ", \"", $words, "\"")*);
            const WORDS: &'static [(Self, &'static str)] =
                &[(Self::$first, $word) $(, (Self::$variant, $words))*];
        }
    )*};
}
pub(crate) use choices;
