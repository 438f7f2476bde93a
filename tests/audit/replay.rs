//! `audit replay`, and runs on a part of a scenario or a changed one.

use serde_json::json;

use crate::support::{Desk, Log, json, morning};

const REPLAY: &str = "audit replay log.jsonl --scenario street.json";

#[test]
fn every_scheme_replays() {
    let desk = Desk::new();
    for flags in [
        "--share rounded:5 --drop-out 0.2 --seed 3 --threads 2 --shuffle 1",
        "--scheme decentralised",
        "--scheme centralised --solver lp",
        "--scheme fixed --admm paper --max-iterations 3",
        "--scheme flexible --aggregate masked --share noisy:1 --forecast noisy",
        "--scheme bottom-up --open-loop",
        "--scheme optimal --max-size 2",
        "--scheme key --key rounds",
        "--preset practical",
        "--preset practical --check stage",
        "--preset practical --scheme centralised",
    ] {
        let log = Log::of(&desk, flags);
        let verdict = json(&desk.ok(&format!("{REPLAY} --json")));
        assert_eq!(verdict["messages"], log.0.len() - 2, "{flags}");
    }
}

#[test]
fn a_number_that_is_not_what_its_name_says_is_named() {
    let desk = Desk::new();
    let honest = Log::of(&desk, "");
    let (mut log, place) = (honest.clone(), honest.find("offer"));
    log.0[place]["payload"]["grid_plan"][2] = json!(4.711);
    desk.write("log.jsonl", log.forged());
    desk.ok("audit verify log.jsonl");
    let named = "log.jsonl: line 7, message 5 (step 0, `offer` from building/barn to matchmaker): \
                 `grid_plan[2]` is 4.711 in the log, and -2.3 in the run";
    desk.fails(REPLAY, 1, named);

    let last = honest.0.len() - 2;
    let [mut swapped, mut short, mut long, mut unfit] = [(); 4].map(|()| honest.clone());
    swapped.0.swap(place, place + 1);
    short.0.remove(last);
    long.0.insert(last, honest.0[last].clone());
    unfit.0[0]["options"]["stake"] = json!(-1.0);
    for (log, words) in [
        (swapped, "the run sends `offer` from building/barn"),
        (short, "the log closes, and the run goes on with `finished`"),
        (long, "the run has ended before it"),
        (unfit, "no run has its options: --stake"),
    ] {
        desk.write("log.jsonl", log.forged());
        desk.fails(REPLAY, 1, words);
    }
    let text = honest.forged();
    desk.write("log.jsonl", &text[..text.len() / 2]);
    desk.fails(REPLAY, 1, "cut short");
}

#[test]
fn a_part_of_a_scenario_and_its_public_changes_need_no_flags() {
    let desk = Desk::with(&morning());
    for flags in [
        "--steps 3",
        "--buildings 5",
        "--steps 2 --set tariff.sell=0.04 --set tariff.sharing_fee=0.01",
    ] {
        let log = Log::of(&desk, flags);
        desk.ok("audit verify log.jsonl");
        let ended = desk.run(REPLAY);
        assert_eq!((ended.status, &*ended.err), (Some(0), ""), "{flags}");
        let leak = json(&desk.ok("audit leakage log.jsonl --scenario street.json --json"));
        assert_eq!(leak["matchmaker"]["buildings"][0]["exact"], log.0[0]["steps"], "{flags}");
    }
    desk.fails(&format!("{REPLAY} --set tariff.sell=0.05"), 2, "their prices differ at step 0");
}

#[test]
fn a_private_change_stays_out_of_the_log_and_is_given_again() {
    let (desk, change) = (Desk::new(), "--set buildings.shed.battery.capacity_kwh=0.4711");
    Log::of(&desk, &format!("{change} --set tariff.sell=0.04"));
    assert!(!desk.read("log.jsonl").contains("capacity"));
    desk.fails(REPLAY, 1, "the run had 1 change that the log does not hold");
    for command in [REPLAY, "audit leakage log.jsonl --scenario street.json"] {
        let ended = desk.run(&format!("{command} {change}"));
        assert_eq!((ended.status, &*ended.err), (Some(0), ""));
    }
}
