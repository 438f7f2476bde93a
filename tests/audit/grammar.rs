//! A log that was doctored and hashed anew is no conversation that a run could have.

use std::collections::BTreeMap;

use gridpact::audit::{Policy, verify};
use serde_json::{Value, json};

use crate::{
    mutations::Dice,
    support::{Desk, Log, json, morning, seal},
    violations::{assert_caught, honest, insert, plant},
};

#[test]
fn extra_offers_cannot_carry_a_day_of_demand() {
    let (desk, mut log) = honest("");
    let (place, demand) = (log.find("offer"), morning()["buildings"][0]["demand_kwh"].take());
    let mut extra = log.0[place].clone();
    extra["payload"]["grid_plan"] = demand;
    log.0.splice(place + 1..place + 1, vec![extra; 12]);
    assert_caught(&desk, log.forged(), place + 1, "grammar", "it is repeated");
}

#[test]
fn a_bid_cannot_be_repeated() {
    let (desk, mut log) = honest("");
    let place = log.find("bid");
    log.0.splice(place..place, vec![log.0[place].clone(); 1000]);
    assert_caught(&desk, log.forged(), place + 1, "grammar", "it is repeated");
}

#[test]
fn the_buildings_messages_cannot_be_deleted() {
    for (flags, words) in
        [("", "`offer` of building/b01 is due"), ("--scheme decentralised", "`ready` of")]
    {
        let (desk, log) = honest(flags);
        let silent = log.only(|line| !line["from"].as_str().unwrap().starts_with("building/"));
        let is_late =
            |line: &Value| line["kind"] != "tick" && line["kind"] != "reform" || line["step"] == 1;
        let place = 1 + silent.0[1..].iter().position(is_late).unwrap();
        assert_caught(&desk, silent.forged(), place, "grammar", words);
    }
}

#[test]
fn a_building_that_is_listed_as_absent_cannot_trade() {
    let absent = |m: &mut Value| m["payload"]["absent"] = json!([0, 1]);
    plant(&honest(""), "reform", absent, "grammar", "`absent` is not the list");
    let offline = |m: &mut Value| m["payload"]["offline"] = json!(true);
    plant(&honest("--scheme fixed"), "tick", offline, "grammar", "`--drop-out`");
}

#[test]
fn counts_agree_with_what_they_count() {
    let run = honest("");
    plant(&run, "offer", |m| m["payload"]["size"] = json!(4711), "grammar", "`size` must be 1");
    plant(&run, "convene", |m| m["payload"]["round"] = json!(7), "grammar", "`round` must be 0");
    plant(&run, "invite", |m| m["payload"]["round"] = json!(7), "grammar", "`round` must be 0");
    let (desk, mut log) = run;
    let place = log.0.iter().position(|line| line["payload"]["size"] == 2).unwrap();
    log.0[place]["payload"]["size"] = json!(3);
    assert_caught(&desk, log.forged(), place, "grammar", "`size` must be 2");
}

#[test]
fn messages_agree_with_the_header() {
    for (flags, option, claim, kind, words) in [
        ("--scheme fixed", "max_size", json!(3), "convene", "`--max-size`"),
        ("--scheme fixed", "min_size", json!(7), "convene", "`--min-size`"),
        ("--scheme fixed", "scheme", json!("decentralised"), "convene", "is not a group"),
        ("--scheme fixed", "scheme", json!("community"), "convene", "is not a group"),
        ("", "max_size", json!(1), "convene", "`--max-size`"),
        ("", "aggregate", json!("masked"), "invite", "`peers` is missing"),
        ("", "share", json!("sign"), "offer", "tells more than"),
        ("--share rounded:0.1", "share", json!("rounded:7"), "offer", "tells more than"),
        ("", "max_iterations", json!(0), "iterate", "`conclude` is due"),
        ("", "check", json!("none"), "stage_cost", "`cleared` is due"),
    ] {
        let (desk, mut log) = honest(flags);
        log.0[0]["options"][option] = claim;
        assert_caught(&desk, log.forged(), log.find(kind), "grammar", words);
    }
}

#[test]
fn fields_are_there_exactly_where_the_run_has_them() {
    let run = honest("--aggregate masked");
    let grammar = |kind, change: fn(&mut Value), words| plant(&run, kind, change, "grammar", words);
    grammar("bid", |m| m["payload"]["own_cost"] = m["payload"]["cost"].clone(), "is not due here");
    grammar("bid", |m| m["payload"]["cost"] = json!([3.2]), "`--aggregate masked`");
    grammar("verdict", |m| m["payload"]["levy"] = json!(3.2), "`levy` is not due here");
    grammar("conclude", |m| m["payload"]["adopt"] = json!(false), "no trial");
    grammar("partition", |m| m["payload"]["coalitions"] = json!([]), "solved for good");

    // The coordinator tells all members the same.
    let (mut log, place) = (run.1.clone(), run.1.find("iterate"));
    log.0[place + 1]["payload"]["price"][0] = json!(3.2);
    assert_caught(&run.0, log.forged(), place + 1, "grammar", "differs from what the others");
    let place = run.1.find("handshake");
    insert(&run, place + 1, run.1.0[place].clone(), "grammar", "none is due between these two");
}

#[test]
fn a_line_has_one_spelling() {
    let (desk, log) = honest("--share rounded:0.5");
    let last = log.0.len() - 1;
    let respelt = |place: usize, old: &str, new: &str| {
        let mut lines: Vec<_> = log.0.iter().map(Value::to_string).collect();
        assert!(lines[place].contains(old), "{}", lines[place]);
        lines[place] = lines[place].replacen(old, new, 1);
        assert_caught(&desk, seal(lines), place, "spelling", "");
    };
    let with =
        |text| log.0.iter().skip(1).position(|line| line.to_string().contains(text)).unwrap() + 1;
    for number in [".50,", ".5e0,", ".5000000000000000000000004711,", ".5 ,"] {
        respelt(with(".5,"), ".5,", number);
    }
    for zero in ["[-0.0,", "[0.0,", "[0e7,"] {
        respelt(with("\"grid_plan\":[0,"), "[0,", zero);
    }
    respelt(with(".0,"), ".0,", ",");
    respelt(1, "clock", "\\u0063lock");
    respelt(last, ":true", ": true");
    respelt(0, "\"steps\"", "\"demand\":[3.2],\"steps\"");
    respelt(0, "\"horizon\"", "\"demand\":[3.2],\"horizon\"");
    respelt(0, "\"penalty\":0.5", "\"penalty\":0.50");
    respelt(0, "rounded:0.5", "rounded:0.50");
    let mixed = log.forged().replacen('\n', "\r\n", 3);
    assert_caught(&desk, mixed, 3, "spelling", "ends otherwise");
    let swap =
        |m: &mut Value| m["payload"] = json!({"grid_plan": m["payload"]["grid_plan"], "size": 1});
    plant(&(desk, log), "offer", swap, "spelling", "out of its order");
}

#[test]
fn the_strictest_policy_is_named_whichever_was_asked_for() {
    let desk = Desk::new();
    for (flags, strictest) in [
        ("", "limited"),
        ("--scheme flexible", "flexible"),
        ("--scheme optimal", "values"),
        ("--scheme key", "key"),
        ("--solver lp", "disclosure"),
    ] {
        let mut log = Log::of(&desk, flags);
        for asked in ["limited", "disclosure"] {
            let command = format!("audit verify log.jsonl --policy {asked}");
            assert_eq!(json(&desk.run(&format!("{command} --json")).out)["strictest"], strictest);
            let ended = desk.run(&command);
            assert!((ended.out + &ended.err).contains(&format!("that it passes is `{strictest}`")));
        }
        log.0.remove(log.find("finished"));
        desk.write("log.jsonl", log.forged());
        assert_eq!(json(&desk.run("audit verify log.jsonl --json").out)["strictest"], Value::Null);
    }
}

const RUNS: [&str; 16] = [
    "--scheme limited",
    "--scheme limited --aggregate masked --check ledger --district-size 3 --drop-out 0.2",
    "--scheme decentralised",
    "--scheme centralised --admm paper",
    "--scheme centralised --solver lp",
    "--scheme fixed --max-size 3 --drop-out 0.3",
    "--scheme fixed --max-size 2 --check none",
    "--scheme flexible --max-size 3 --aggregate masked",
    "--scheme bottom-up",
    "--scheme optimal --max-size 2",
    "--scheme community --district-size 2",
    "--scheme key --district-size 2",
    "--preset practical",
    "--preset practical --stake 0",
    "--preset practical --current-step forecast",
    "--preset practical --set buildings.bakery.tariff.buy=0.4",
];

/// Of every kind and route, some messages are tried; with `DOCTORED=1000000`, all of them.
#[test]
fn no_message_can_be_deleted_repeated_or_rerouted() {
    let tries = std::env::var("DOCTORED").map_or(2, |tries| tries.parse().unwrap());
    let desk = Desk::new();
    for (seed, flags) in (0..).zip(RUNS) {
        let log = Log::of(&desk, &format!("{flags} --steps 2 --tolerance 0.02 --max-iterations 2"));
        let strictest = |log: &Log| {
            verify(log.forged().as_bytes(), &Policy::default(), None).unwrap().strictest
        };
        assert!(strictest(&log).is_some(), "{flags}");
        let (mut dice, messages) = (Dice::new(seed), 1..log.0.len() - 1);
        let mut routes = BTreeMap::<_, Vec<usize>>::new();
        for place in messages.clone() {
            let part = |key: &str| log.0[place][key].as_str().unwrap().split('/').next();
            routes.entry(["kind", "from", "to"].map(part)).or_default().push(place);
        }
        for mut places in routes.into_values() {
            for _ in 0..places.len().min(tries) {
                let place = places.swap_remove(dice.below(places.len()));
                let [mut deleted, mut repeated, mut rerouted] = [(); 3].map(|()| log.clone());
                deleted.0.remove(place);
                repeated
                    .0
                    .insert(place + dice.below(4).min(messages.end - place), log.0[place].clone());
                let end = ["from", "to"][dice.below(2)];
                // The nearest other actor is the likeliest to pass.
                let near = (place..messages.end).chain((1..place).rev());
                let mut others = near.flat_map(|k| [&log.0[k][end], &log.0[k]["to"]]);
                rerouted.0[place][end] =
                    others.find(|name| **name != log.0[place][end]).unwrap().clone();
                for (how, doctored) in
                    [("deleted", deleted), ("repeated", repeated), ("rerouted", rerouted)]
                {
                    assert_eq!(strictest(&doctored), None, "{flags}: {how}: {}", log.0[place]);
                }
            }
        }
    }
}
