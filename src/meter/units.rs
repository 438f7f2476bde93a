//! Units as headers, titles and ids spell them.

use super::{
    choice::Choice,
    names::{has_word, is_among},
    number::Cell,
    settings::{Quantity, Unit},
};

/// What a text says of some values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Said {
    /// An energy or a power.
    Amount(Unit),
    Price {
        per: Unit,
        cents: bool,
    },
    /// Something else, such as kvarh or m³.
    Other,
}

impl Said {
    pub fn is_power(self) -> bool {
        matches!(self, Self::Amount(unit) if unit.is_power())
    }

    /// Whether it can be the unit of this `quantity`. Beside a price, a unit of energy is that of
    /// the readings.
    pub fn suits(self, quantity: Quantity) -> bool {
        matches!(self, Self::Price { .. }) == (quantity == Quantity::Price)
    }
}

/// A unit within a text.
#[derive(Clone, Copy, Debug)]
pub struct Mention {
    pub said: Said,
    /// Whether it can only be the values' unit. That in "roof 5 kW" or "block W" need not be.
    pub is_firm: bool,
    /// Whether it is in brackets, or all of the text.
    pub is_set_off: bool,
    /// Whether a figure follows, as in "Peak (kW): 9". In a title, it is then that figure's unit.
    pub has_figure: bool,
}

const CURRENCIES: &str =
    "€ $ £ eur euro euros usd gbp chf aud cad nzd dkk nok sek pln czk huf kr zł";
const CENTS: &str = "c ct cts cent cents eurocent* c€ ¢ p pence öre øre ore rp rappen";
const OTHERS: &str = "kvarh varh mvarh kvar kva kvah m3 m³ therm therms";
const HOURS: &str =
    "h hr hrs hour hours stunde stunden heure heures hora horas ora uur timmar timer ч год";
/// Words that a unit may follow in any letter case, as in `usagekw`.
const STEMS: &str = "power load usage demand energy consumption generation import export solar pv \
    net total avg average mean value";
const POWER_WORDS: &str = "power *leistung* puissance potencia potenza vermogen effekt p pac load \
    pv demand consumption generation production import export grid solar usage *verbrauch* \
    *bezug* *einspeis* *erzeug*";

/// The unit that `text` most likely gives to its values.
pub fn find(text: &str) -> Option<Mention> {
    let rank = |m: &Mention| (m.is_firm, m.said != Said::Other, m.is_set_off);
    mentions(text).into_iter().max_by_key(rank)
}

/// The unit in a cell that holds nothing else.
pub fn alone(text: &str) -> Option<Said> {
    let is_short = text.len() <= 16 && text.split_whitespace().count() <= 3;
    find(text).filter(|mention| is_short && mention.is_set_off).map(|mention| mention.said)
}

/// The number and the unit in a cell like `512 W`.
pub fn after_number(text: &str) -> Option<(&str, Unit)> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let symbol = Some(&text[number.len()..])
        .filter(|symbol| !symbol.is_empty() && !symbol.starts_with("mW"))?;
    let unit = Unit::from_word(symbol)?;
    Some((number.trim_end(), unit)).filter(|(number, _)| Cell::parse(number).is_number())
}

/// Whether `word` is a unit, or part of one.
pub fn is_unit(word: &str) -> bool {
    unit_of(word).is_some_and(|(stem, _)| stem == 0) || is_among(word, CURRENCIES)
}

fn mentions(text: &str) -> Vec<Mention> {
    let (mut found, mut start) = (Vec::new(), 0);
    // No header or title is longer, and each mention looks back over all of it.
    let text = &text[..text.floor_char_boundary(400)];
    for piece in text.split_inclusive(|c: char| !c.is_alphanumeric()) {
        let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric());
        if let Some((stem, said)) = unit_of(word) {
            let (before, after) = (&text[..start + stem], &text[start + word.len()..]);
            found.extend(in_context(said, &word[stem..], before, after));
        }
        start += piece.len();
    }
    found
}

/// The unit that `word` is or ends in, and where in the word it begins.
fn unit_of(word: &str) -> Option<(usize, Said)> {
    if ["mW", "mWh"].contains(&word) || is_among(word, OTHERS) {
        return Some((0, Said::Other));
    }
    let spelled = Unit::from_word(word).or_else(|| written_out(&word.to_lowercase()));
    let joined = || {
        ["kWh", "KWh", "Kwh", "KWH", "MWh", "Wh", "kW", "KW", "Kw", "MW", "W"].iter().find_map(
            |end| {
                let (stem, own) = word.split_at_checked(word.len().checked_sub(end.len())?)?;
                let has_hump = stem.ends_with(|c: char| c.is_lowercase() || c.is_ascii_digit());
                let is_known = || end.len() > 1 && is_among(stem, STEMS);
                let is_apart =
                    (own == *end && has_hump) || (own.eq_ignore_ascii_case(end) && is_known());
                Some((stem.len(), Unit::from_word(end).filter(|_| is_apart)?))
            },
        )
    };
    spelled.map(|unit| (0, unit)).or_else(joined).map(|(stem, unit)| (stem, Said::Amount(unit)))
}

/// A unit in lower case that is written in full, in Cyrillic, or with an index as in `kWel`.
fn written_out(word: &str) -> Option<Unit> {
    let indexed = ["e", "el", "ac", "dc"].iter().filter_map(|index| word.strip_suffix(index));
    if let Some(unit) = indexed
        .filter(|symbol| symbol.len() > 2 || symbol.starts_with(['k', 'm']))
        .find_map(Unit::from_word)
    {
        return Some(unit);
    }
    let (prefix, ending) = ["watt", "vatio", "вт"].iter().find_map(|watt| word.split_once(watt))?;
    let prefix = match prefix {
        "" => "",
        "kilo" | "к" => "k",
        "mega" | "м" => "M",
        _ => return None,
    };
    let hours = if is_among(ending, HOURS) { "h" } else { "" };
    (!hours.is_empty() || ["", "s"].contains(&ending))
        .then(|| Unit::from_word(&format!("{prefix}W{hours}")))?
}

/// What the unit `word` means between the text `before` and `after` it.
fn in_context(mut said: Said, word: &str, before: &str, after: &str) -> Option<Mention> {
    let is_in_word = |c: char| c.is_alphanumeric() || "€$£¢".contains(c);
    let mut earlier = before.rsplit(|c| !is_in_word(c)).filter(|word| !word.is_empty());
    let previous = earlier.find(|word| !is_among(word, "per pro par")).unwrap_or_default();
    let next = after.split(|c| !is_in_word(c)).find(|word| !word.is_empty()).unwrap_or_default();
    let (is_divisor, is_divided) = (before.trim_end().ends_with('/'), after.starts_with('/'));
    // In W/kW, the second unit is that of the panels.
    if (is_divisor && unit_of(previous).is_some()) || (is_divided && next == "o") {
        return None;
    }
    let mut own_words = 0;
    if let Said::Amount(unit) = said {
        // A program that parts words at their capitals writes "k Wh".
        let prefixed =
            Unit::from_word(&format!("k{word}")).filter(|_| is_among(previous, "k kilo"));
        let unit = prefixed.unwrap_or(unit);
        let is_hours = is_among(next, HOURS) && !after.starts_with([',', ';', ')', ']']);
        let turned = match (unit.is_power(), is_divided) {
            (true, false) if is_hours => Unit::from_word(&format!("{}h", unit.word())),
            (false, true) if is_hours => Unit::from_word(unit.word().trim_end_matches('h')),
            _ => None,
        };
        let (unit, cents) = (turned.unwrap_or(unit), is_among(previous, CENTS));
        let is_price = !unit.is_power() && (cents || is_among(previous, CURRENCIES));
        // A lone letter, as in "phase C kWh", is no coin.
        let is_price = is_price && (is_divisor || previous.len() > 1 || previous == "$");
        own_words = usize::from(turned.is_some()) + usize::from(is_price);
        said = match is_price {
            _ if is_divided && is_among(next, "m m2 m²") => Said::Other,
            true => Said::Price { per: unit, cents },
            false => Said::Amount(unit),
        };
    }
    let others =
        [before, after].map(|text| text.split(|c| !is_in_word(c)).filter(|w| !w.is_empty()));
    let is_alone = others.into_iter().flatten().count() <= own_words;
    let is_set_off = is_alone || before.rfind(['(', '[']) > before.rfind([')', ']']);
    // A register's code, like 1.5.0, is no rating.
    let is_code =
        before.split_whitespace().last().is_some_and(|word| word.matches('.').count() == 2);
    let is_rating =
        Cell::parse(previous).is_number() && before.trim_end().ends_with(previous) && !is_code;
    let is_letter =
        word.len() == 1 && !is_set_off && previous != "in" && !has_word(before, POWER_WORDS);
    let mut following = after.trim_start_matches([' ', '\t', ':', '=', ')', ']']).split(' ');
    let has_figure = match Cell::parse(following.next().unwrap_or_default()) {
        _ if following.next().is_some_and(|word| is_among(word, "min*")) => false,
        Cell::Number(value, None) => !(1990.0..2100.0).contains(&value),
        cell => cell.is_number(),
    };
    Some(Mention { said, is_firm: !is_rating && !is_letter, is_set_off, has_figure })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn firm(text: &str) -> Option<Said> {
        find(text).filter(|mention| mention.is_firm).map(|mention| mention.said)
    }

    #[test]
    fn spellings_of_units_are_read() {
        for (unit, texts) in [
            (Unit::Kilowatts, "kW|Load (kW)|load_kw|house_1_kW|Leistung / kW|PowerKW|kWh/h|L1 kW"),
            (
                Unit::Kilowatts,
                "Bezug 1.5.0 kW|usagekw|DEMANDKW|P (kWel)|Потужність, кВт|kilovatios",
            ),
            (
                Unit::KilowattHours,
                "кВт·ч|Kilowattstunden|kilowatt-heures|energykwh|Consumo k Wh|kilo Wh",
            ),
            (Unit::Watts, "W|P [W]|power_w|Values in W|Watts|Solar [W/kW]|powerW|Roof 5 kW (W)"),
            (Unit::WattHours, "Active energy Wh (A)|yield_wh|Energie [W·h]|watt hours"),
            (Unit::KilowattHours, "KWH/hh (per half hour)|Phase C kWh|energyKWh|kWh/kWp"),
            (Unit::MegawattHours, "Netzlast [MWh] Originalauflösungen|load_mwh"),
        ] {
            texts.split('|').for_each(|t| assert_eq!(firm(t), Some(Said::Amount(unit)), "{t}"));
        }
        for (per, cents, texts) in [
            (
                Unit::MegawattHours,
                false,
                "Price [EUR/MWh]|€/MWh|price_eur_per_mwh|LMP ($/MWh)|EUR/MWhe",
            ),
            (Unit::KilowattHours, true, "Preis in ct/kWh|p/kWh|öre/kWh|c€/kWh|Cent pro kWh"),
        ] {
            let price = Some(Said::Price { per, cents });
            texts.split('|').for_each(|text| assert_eq!(firm(text), price, "{text}"));
        }
        for text in ["kVArh", "Gas (m³)", "G [W/m2]", "mWh"] {
            assert_eq!(firm(text), Some(Said::Other), "{text}");
        }
    }

    #[test]
    fn ratings_and_letters_are_no_units() {
        for text in
            "Roof 5 kW|PV_9.8kW|block W|flat_w|Peak (kWp)|Price (w/o VAT)|What|BMW|BHKW|we|Wattle Street".split('|')
        {
            assert_eq!(firm(text), None, "{text}");
        }
    }
}
