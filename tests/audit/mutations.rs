//! A damaged or forged log gives a result or an error, and never a panic.

use std::collections::BTreeSet;

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};
use serde_json::Value;

use crate::{
    reading::COMMANDS,
    support::{Desk, Log, json},
};

const RUNS: [&str; 5] = [
    "--check ledger",
    "--scheme flexible --aggregate masked --share noisy:1 --drop-out 0.2",
    "--scheme optimal --max-size 2 --open-loop",
    "--solver lp --district-size 3",
    "--admm paper --max-iterations 2 --horizon 2 --current-step forecast --forecast persistence",
];
const SPLINTERS: &str = r#"[null, true, [], {}, [[]], [0], [0, 1, 2, 3], "", "clock", "matchmaker/2",
    "building/barn", "coordinator/barn.4", "convene", "opening", "clearing", "offer", 0, 1, 3, -1,
    1e308, -1e308, 5e-324, 4294967295, 18446744073709551615, "ffffffffffffffffffffffffffffffff"]"#;

pub struct Dice(ChaCha8Rng);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0.next_u32() as usize % bound
    }
}

/// Replaces, drops or repeats some part of `value`.
fn mutate(value: &mut Value, dice: &mut Dice) {
    match (value, dice.below(10)) {
        (Value::Array(items), roll @ 1..) if !items.is_empty() => {
            let place = dice.below(items.len());
            match roll {
                1 => drop(items.remove(place)),
                2 => items.push(items[place].clone()),
                _ => mutate(&mut items[place], dice),
            }
        }
        (Value::Object(fields), 1..) if !fields.is_empty() => {
            let place = dice.below(fields.len());
            mutate(fields.values_mut().nth(place).unwrap(), dice);
        }
        (value, _) => {
            let splinters: Vec<Value> = serde_json::from_str(SPLINTERS).unwrap();
            let is_like = |splinter: &&Value| !value.is_number() || splinter.is_number();
            let choices: Vec<_> = splinters.iter().filter(is_like).collect();
            *value = choices[dice.below(choices.len())].clone();
        }
    }
}

/// The bytes of `log` with mutated lines under a valid chain, so that every check is reached.
fn forge(mut log: Log, dice: &mut Dice) -> Vec<u8> {
    let (part, lines) = (dice.below(4), log.0.len() - 2);
    for _ in 0..[1, 2, 3, 60][part] {
        let place = 1 + dice.below(lines);
        match part {
            0 => mutate(&mut log.0[0], dice),
            1 => log.0.swap(place, 1 + dice.below(lines)),
            2 => mutate(&mut log.0[place], dice),
            _ => {
                let fields = log.0[place]["payload"].as_object_mut().unwrap().iter_mut();
                // A bad list of members would end the reading before the attacks see the rest.
                fields.filter(|(name, _)| *name != "members").for_each(|(_, v)| mutate(v, dice));
            }
        }
    }
    log.forged().into_bytes()
}

#[test]
fn mutated_logs_never_panic_and_damaged_ones_never_pass() {
    let desk = Desk::new();
    let logs = RUNS.map(|flags| (Log::of(&desk, flags), desk.read("log.jsonl").into_bytes()));
    let mut statuses = BTreeSet::new();
    for seed in 0..std::env::var("MUTATIONS").map_or(150, |rounds| rounds.parse().unwrap()) {
        let mut dice = Dice::new(seed);
        let ((log, original), is_damaged) = (&logs[dice.below(logs.len())], seed % 4 == 0);
        let mut bytes = original.clone();
        if is_damaged {
            let place = dice.below(bytes.len() - 1);
            match dice.below(3) {
                0 => bytes.truncate(place),
                1 => bytes[place] ^= 1 << dice.below(8),
                _ => drop(bytes.drain(place..(place + 200).min(original.len()))),
            }
        } else {
            bytes = forge(log.clone(), &mut dice);
        }
        desk.write("mutant.jsonl", bytes);
        for command in COMMANDS {
            let is_verify = command == COMMANDS[0];
            let flags = if is_verify { "--policy disclosure --json" } else { "" };
            let ended = desk.run(&format!("{command} mutant.jsonl {flags}"));
            match ended.status {
                Some(0) => assert!(!(is_verify && is_damaged), "seed {seed} passed"),
                Some(1 | 2) => assert!(ended.err.starts_with("error: mutant.jsonl: "), "{ended:?}"),
                _ => panic!("seed {seed}, {command}: {}", ended.err),
            }
            if is_verify && ended.status == Some(1) {
                assert_eq!(json(&ended.out)["passed"], false);
            }
            statuses.insert(ended.status);
        }
    }
    assert!(statuses.contains(&Some(0)) && statuses.contains(&Some(1)));
}
