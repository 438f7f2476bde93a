//! What the name of a column, an id or a file says of what was metered, and of whose it is.

use crate::meter::names::{is_among, words};
use crate::meter::units;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// Neither an energy nor a price, or a part of another column.
    Other,
    Price,
    /// What a building gives to the grid.
    Export,
    /// What it takes from the grid.
    Import,
    Production,
    Consumption,
}

/// The words of each role. In a name with several, as in "solar export", the first role counts.
const ROLES: [(Role, &str); 6] = [
    (
        Role::Other,
        "cost* kosten volt* spannung current reactive blind* temp temperature frequency quality \
         status soc charge* discharge* battery gas water eigendeckung eigenverbrauch self min max \
         index postcode q1 k1 akku* batter* powerwall autocons* kwp \
          wp forecast* prognose*",
    ),
    (Role::Price, "price* *preis* prix precio* prezzo *prijs* pris spot rrp lmp rate pun pvpc"),
    (
        Role::Export,
        "export* return* feed* out einspeis* *einspeisung* überschuss* inject* immissione immessa \
         teruglever* vertida* excedent* received oddan* dodávka b1 b2",
    ),
    (
        Role::Import,
        "import* supply purchased in *bezug* afname soutir* preliev* prelevata levering delivered pobór \
         pobran* odběr e1 e2",
    ),
    (
        Role::Production,
        "generat* generac* produc* produk* produz* produç* solar pv yield *ertrag* *erzeug* opwek* \
         tuotanto výroba inverter gg",
    ),
    (
        Role::Consumption,
        "consum* consomm* demand load usage used *verbrauch* verbruik* forbru* förbruk* kulutus \
         zużycie spotřeba last gc cl",
    ),
];
/// Names that give a role only as a whole, or as the code of a register.
const CODES: [(Role, &str); 3] = [
    (Role::Import, "ae +a a+ 1.8.0 1.8.1 1.8.2 1.29.0 1.5.0"),
    (Role::Export, "as -a a- 2.8.0 2.8.1 2.8.2 2.29.0 2.5.0"),
    (Role::Consumption, "home"),
];
/// Words that do not say whose a series is.
const FILLERS: &str = "active energy energie power leistung value values readings wert valeur total \
    overall calc grid sensor interval electricity state volume daily data per tariff register phase \
    actual";
/// Words for the registers and phases that a meter's reading is split into.
const TERMS: &str = "low normal high day night peak off offpeak shoulder dag nacht dal piek tag ht nt \
    hp hc t1 t2 t3 f1 f2 f3 l1 l2 l3 e1 e2 b1 b2 gc cl";

/// The words of `name` other than its unit, and outside brackets unless those count.
fn plain_words(name: &str, with_brackets: bool) -> Vec<&str> {
    let name = if with_brackets { name } else { name.split(['(', '[']).next().unwrap_or(name) };
    let tokens: Vec<_> = name.split(|c: char| !c.is_alphanumeric()).collect();
    let is_unit =
        |k: usize| tokens.get(k).is_some_and(|token| token.len() > 1 && units::is_unit(token));
    // The "in" of "load in kW" is no direction.
    let is_in = |k: usize| tokens[k] == "in" && k + 1 < tokens.len();
    // Nor is "15 min" a minimum.
    let is_minutes = |k: usize| {
        k > 0 && is_among(tokens[k], "min") && is_among(tokens[k - 1], "1 5 10 15 30 60")
    };
    let kept = (0..tokens.len()).filter(|&k| !(is_unit(k) || is_in(k) || is_minutes(k)));
    kept.flat_map(|k| words(tokens[k])).collect()
}

pub fn role(name: &str) -> Option<Role> {
    let words = plain_words(name, true);
    let named = ROLES.iter().find(|(_, list)| words.iter().any(|word| is_among(word, list)));
    named.map(|&(role, _)| role).or_else(|| coded(name))
}

/// The role of a name that is one of the [`CODES`], beside its unit and any channel like `1-0:`.
fn coded(name: &str) -> Option<Role> {
    let tokens = name
        .split([' ', '_', '(', ')', '[', ']'])
        .filter(|token| !token.is_empty() && !units::is_unit(token));
    let [code] = tokens.collect::<Vec<_>>()[..] else { return None };
    let code = code.rsplit(':').next()?.split('/').next()?;
    CODES.iter().find(|(_, list)| is_among(code, list)).map(|&(role, _)| role)
}

/// Whether `name` is that of one register or phase of several.
pub fn is_term(name: &str) -> bool {
    let words = plain_words(name, true);
    let is_phase = words.len() > 1 && words.last().is_some_and(|word| is_among(word, "a b c"));
    let is_tariff = coded(name).is_some() && (name.contains(".8.1") || name.contains(".8.2"));
    is_phase || is_tariff || words.iter().any(|word| is_among(word, TERMS))
}

/// What is left of `name` without the words that say what was metered. That is whose it is.
pub fn owner(name: &str) -> String {
    let all = plain_words(name, false);
    let says_what =
        |word: &str| is_among(word, FILLERS) || ROLES.iter().any(|(_, list)| is_among(word, list));
    let left: Vec<_> = all.iter().copied().filter(|word| !says_what(word)).collect();
    let is_phase = |word: &str| left.len() < all.len() && is_among(word, "a b c");
    match coded(name).is_some() || left.iter().all(|word| is_among(word, TERMS) || is_phase(word)) {
        true => String::new(),
        false if left.len() == words(name).count() => name.to_owned(),
        false => left.join(" "),
    }
}
