//! Damaged input gives a scenario or an error, and never a panic.

use std::fs;

use gridpact::Scenario;
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use crate::support::Folder;

const FIXTURES: [&str; 4] =
    ["scenario.json", "scenario-meter.csv", "scenario-flats.csv", "scenario-batteries.csv"];
const SPLINTERS: &str = "null|[]|{}|\"\"|true|-1|0|1e308|-1e308|1e-320|99999999999999999999|0.5|NaN|\"|,|;|\n|\r|\t|\
    ä|€|\u{feff}|\0|:|-|+|.|/|T|Z|24:00|+18:00|2999-12-31|1800-01-01|31.02.2025|\"end\"|\"none\"|\"W\"";

/// `bytes` with a word replaced, or with a stretch removed, repeated or overwritten.
fn mutate(bytes: &mut Vec<u8>, random: &mut ChaCha8Rng) {
    let mut below = |bound: usize| random.next_u32() as usize % bound.max(1);
    let start = below(bytes.len());
    let word = bytes[start..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
    let stretch = start..bytes.len().min(start + below(60));
    let splinters: Vec<_> = SPLINTERS.split('|').collect();
    let (range, new) = match below(8) {
        0 => (stretch, Vec::new()),
        1 => (start..start, bytes[stretch].to_vec()),
        2 => (start..start + word.min(1), vec![below(256) as u8]),
        3 | 4 => (start..start + word.min(1), vec![b'0' + below(10) as u8]),
        _ => (start..start + word, splinters[below(splinters.len())].into()),
    };
    bytes.splice(range, new);
}

#[test]
fn mutated_scenarios_and_files_never_panic() {
    let folder = Folder::new();
    let originals = FIXTURES.map(|name| fs::read(format!("tests/fixtures/v1/{name}")).unwrap());
    FIXTURES.iter().zip(&originals).for_each(|(name, bytes)| folder.write(name, bytes));
    let rounds = std::env::var("MUTATIONS").map_or(500, |rounds| rounds.parse().unwrap());
    for (name, original) in FIXTURES.iter().zip(&originals) {
        let (mut accepted, mut refused) = (0, 0);
        for seed in 0..rounds {
            let (mut bytes, mut random) = (original.clone(), ChaCha8Rng::seed_from_u64(seed));
            (0..=seed % 3).for_each(|_| mutate(&mut bytes, &mut random));
            folder.write(name, &bytes);
            let outcome = std::panic::catch_unwind(|| Scenario::load(folder.path(FIXTURES[0])));
            match outcome.unwrap_or_else(|_| panic!("{name}, seed {seed}")) {
                Ok(scenario) => accepted += usize::from(scenario.steps() > 0),
                Err(error) => {
                    assert!(!error.problems().is_empty(), "{name}, seed {seed}");
                    assert!(!error.problems().concat().contains(char::is_control), "{error}");
                    refused += 1;
                }
            }
        }
        assert!(accepted > 0 && refused > 0, "{name}: {accepted} accepted, {refused} refused");
        folder.write(name, original);
    }
}
