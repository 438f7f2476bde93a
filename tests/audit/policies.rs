//! Real logs against the built-in policies, and users' own.

use std::{collections::BTreeSet, fs};

use gridpact::internal::CATALOGUE;
use serde_json::{Value, json};

use crate::support::{Desk, Log, json, morning};

/// Each scheme, and the strictest policy that its logs pass.
const SCHEMES: [(&str, &str); 9] = [
    ("limited", "limited"),
    ("decentralised", "limited"),
    ("centralised", "limited"),
    ("fixed", "limited"),
    ("flexible", "flexible"),
    ("bottom-up", "values"),
    ("optimal", "values"),
    ("community", "limited"),
    ("key", "key"),
];

#[test]
fn every_scheme_passes_its_own_policy_and_together_they_send_every_kind() {
    let (desk, mut kinds) = (Desk::with(&morning()), BTreeSet::new());
    for (scheme, policy) in SCHEMES {
        for flags in [
            "--threads 2 --shuffle 3",
            "--drop-out 0.3 --check ledger --threads 2",
            "--drop-out 1",
            "--district-size 3 --drop-out 0.1 --threads 2 --shuffle 1",
            "--open-loop --aggregate masked",
            "--aggregate masked --check ledger --settle shadow",
            "--admm paper --max-iterations 3 --check none",
            "--solver lp --settle shadow --horizon 2",
        ] {
            if scheme == "optimal" && flags.contains("--district-size") {
                continue;
            }
            let flags = format!("--scheme {scheme} --max-size 3 {flags}");
            desk.ok(&format!("run street.json --audit log.jsonl {flags}"));
            let policy = if flags.contains("--solver lp") && scheme != "key" {
                "disclosure"
            } else {
                policy
            };
            let ended = desk.run(&format!("audit verify log.jsonl --policy {policy}"));
            assert_eq!(ended.status, Some(0), "{flags}: {ended:?}");
            let kind =
                |line: &str| Some(line.split_once("\"kind\":\"")?.1.split_once('"')?.0.into());
            kinds.extend(desk.read("log.jsonl").lines().filter_map::<String, _>(kind));
        }
    }
    for flags in ["--preset practical --current-step forecast", "--check ledger --aggregate masked"]
    {
        let own = "--set buildings.b01.tariff.buy=0.3 --threads 2 --shuffle 1";
        let log = Log::of(&desk, &format!("{flags} {own}"));
        desk.ok("audit verify log.jsonl");
        kinds.extend(log.0.iter().filter_map(|line| Some(line["kind"].as_str()?.to_owned())));
    }
    assert_eq!(kinds, CATALOGUE.iter().map(|kind| kind.name.to_owned()).collect());
}

#[test]
fn the_default_is_limited_whatever_the_header_claims() {
    let desk = Desk::new();
    for (flags, kind, needed, too_strict) in [
        ("--solver lp", "disclosure", "disclosure", "values"),
        ("--scheme flexible", "signal", "flexible", "values"),
        ("--scheme bottom-up", "valuation", "values", "flexible"),
    ] {
        let mut log = Log::of(&desk, flags);
        desk.fails("audit verify log.jsonl", 1, &format!("`--policy {needed}` does"));
        desk.fails(&format!("audit verify log.jsonl --policy {too_strict}"), 1, kind);
        (log.0[0]["options"]["solver"], log.0[0]["options"]["scheme"]) =
            (json!("admm"), json!("limited"));
        desk.write("forged.jsonl", log.forged());
        desk.fails("audit verify forged.jsonl", 1, &format!("`{kind}` from"));
    }
}

/// The two are written apart on purpose. Whoever changes a message must decide on the policy too.
#[test]
fn the_built_in_policies_allow_the_protocol_and_no_more() {
    let (desk, mut allowed, mut sent) = (Desk::new(), BTreeSet::new(), BTreeSet::new());
    for tier in ["limited", "flexible", "values", "key", "disclosure"] {
        for rule in json(&desk.ok(&format!("audit policy {tier}")))["allow"].as_array().unwrap() {
            let [kind, phase, from, to] =
                ["kind", "phase", "from", "to"].map(|key| rule[key].as_str().unwrap());
            let fields = rule["fields"].as_object().into_iter().flat_map(|fields| fields.keys());
            allowed.extend(fields.map(|field| format!("{kind}.{field}")));
            allowed.insert(format!("{kind} in {phase} from {from} to {to} under {tier}"));
        }
    }
    for kind in CATALOGUE {
        let (name, phase, tier) = (kind.name, kind.phase, kind.tier);
        sent.extend(kind.fields.iter().map(|(field, ..)| format!("{name}.{field}")));
        for (from, to) in kind.routes {
            let route = format!("{name} in {phase:?} from {from:?} to {to:?} under {tier:?}");
            sent.insert(route.to_lowercase());
        }
    }
    // Only a matchmaker that is told values has a use for `trial`.
    sent.insert("convene in form from matchmaker to coordinator under values".into());
    // The key's policy stands alone, so it repeats what every run sends.
    sent.remove("ready in form from operator to clock under limited");
    for route in [
        "ready in form from operator to clock",
        "tick in plan from clock to building",
        "finish in finish from clock to building",
        "finished in finish from building to clock",
    ] {
        sent.insert(format!("{route} under key"));
    }
    assert_eq!(allowed.symmetric_difference(&sent).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn a_policy_file_can_demand_masks_and_signs() {
    let desk = Desk::new();
    desk.write("strict.json", fs::read("examples/policies/masks-and-signs.json").unwrap());
    let verify = "audit verify log.jsonl --policy strict.json";
    Log::of(&desk, "--scheme flexible --check ledger --aggregate masked --share sign");
    desk.ok(verify);
    Log::of(&desk, "--aggregate masked");
    desk.fails(verify, 1, "`grid_plan` has a value that is not -1, 0 or 1");
    Log::of(&desk, "--share sign");
    desk.fails(verify, 1, "`draw` has a value that is not a masked number");
}

#[test]
fn a_policy_file_can_forbid_and_allow() {
    let desk = Desk::new();
    let mut log = Log::of(&desk, "");
    desk.write("copy.json", format!("\u{feff}{}", desk.ok("audit policy")));
    desk.ok("audit verify log.jsonl --policy copy.json");
    desk.write("own.json", r#"{"version": 1, "extends": ["limited"], "forbid": ["stage_cost"]}"#);
    desk.fails("audit verify log.jsonl --policy own.json", 1, "`stage_cost` from");

    // What a policy adds still stays within the coalition.
    let rule = json!({"kind": "key", "phase": "form", "from": "building", "to": "building"});
    desk.write(
        "own.json",
        json!({"version": 1, "extends": ["limited"], "allow": [rule]}).to_string(),
    );
    let (first, place) = (log.find("invite"), log.find("opening"));
    let (from, to) = (log.0[first]["to"].clone(), log.0[first + 1]["to"].clone());
    let key = json!({"seq": 0, "step": 0, "from": from, "to": to, "kind": "key", "payload": {}});
    log.0.insert(place, key.clone());
    desk.write("forged.jsonl", log.forged());
    desk.ok("audit verify forged.jsonl --policy own.json");
    log.0.insert(log.find("partition"), key);
    desk.write("forged.jsonl", log.forged());
    desk.fails("audit verify forged.jsonl --policy own.json", 1, "not in that coalition");
}

#[test]
fn a_bad_policy_file_is_refused_with_its_fault() {
    let desk = Desk::new();
    Log::of(&desk, "");
    let rule = |key: &str, value: Value| {
        let mut rule = json!({"kind": "tick", "phase": "plan", "from": "clock", "to": "building"});
        rule[key] = value;
        rule
    };
    let allow = |key, value| json!({"version": 1, "allow": [rule(key, value)]});
    let tick = rule("fields", json!({}));
    for (policy, fault) in [
        (json!({"version": 2}), "`version` is 2"),
        (json!({"version": 1}), "allows nothing"),
        (json!({"version": 1, "deny": []}), "unknown field `deny`"),
        (json!({"version": 1, "extends": ["strict"]}), "none of limited, flexible"),
        (
            json!({"version": 1, "extends": ["limited"], "forbid": ["bids"]}),
            "`forbid` names `bids`",
        ),
        (
            json!({"version": 1, "extends": ["limited"], "forbid": ["tick"], "allow": [tick]}),
            "both",
        ),
        (json!({"version": 1, "allow": [tick, tick]}), "two rules for `tick`"),
        (allow("to", json!("house")), "`house` is none of clock"),
        (allow("phase", json!("night")), "`night` is none of plan"),
        (allow("fields", json!(["size"])), "write fields as in"),
        (allow("fields", json!({"size": "float"})), "field `size`: `float` is none of"),
        (allow("fields", json!({"size": "number[-1]"})), "the length `-1`"),
    ] {
        desk.write("own.json", policy.to_string());
        desk.fails("audit verify log.jsonl --policy own.json", 2, fault);
    }
    desk.write("own.json", "{\n\"version\": 1,\n}");
    desk.fails("audit verify log.jsonl --policy own.json", 2, "own.json: line 3 column 1");
    desk.fails("audit verify log.jsonl --policy limted", 2, "a file or one of limited");
}
