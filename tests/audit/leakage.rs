//! What the messages give away, and that the estimates come from the messages alone.

use serde_json::{Value, json};

use crate::{
    desk::{number, rows},
    support::{Desk, Log, bundled, involves, json, morning, street},
};

pub fn attack(desk: &Desk, log: &str) -> Value {
    json(&desk.ok(&format!("audit leakage {log} --scenario street.json --json")))
}

pub fn leak(desk: &Desk, flags: &str) -> Value {
    desk.ok(&format!("run street.json --audit log.jsonl {flags}"));
    attack(desk, "log.jsonl")
}

pub fn figure(figures: &Value, name: &str) -> f64 {
    figures[name].as_f64().unwrap()
}

#[test]
fn the_split_into_demand_and_generation_shows_only_through_forecasts() {
    let (scenario, mut other) = (morning(), morning());
    for (position, building) in other["buildings"].as_array_mut().unwrap().iter_mut().enumerate() {
        for series in ["demand_kwh", "generation_kwh"] {
            for (step, kwh) in building[series].as_array_mut().unwrap().iter_mut().enumerate() {
                *kwh = json!(kwh.as_f64().unwrap() + 0.37 * (1 + step + position) as f64);
            }
        }
    }
    let desks = [Desk::with(&scenario), Desk::with(&other)];
    let logs = |flags: &str| {
        desks.each_ref().map(|desk| {
            desk.ok(&format!("run street.json --audit log.jsonl {flags}"));
            desk.read("log.jsonl")
        })
    };
    for flags in [
        "",
        "--scheme flexible --check ledger --aggregate masked",
        "--scheme bottom-up",
        "--forecast persistence",
    ] {
        let [first, second] = logs(flags);
        assert!(first.contains("\"bid\"") && first == second, "{flags}");
    }
    // These forecast the two apart, and the manual says so.
    for flags in ["--forecast noisy", "--forecast learned"] {
        let [first, second] = logs(flags);
        assert!(first != second, "{flags}");
    }
}

#[test]
fn an_exact_plan_gives_away_a_building_without_a_battery() {
    let matchmaker = &leak(&Desk::with(&bundled("town-8")), "")["matchmaker"];
    for (position, building) in matchmaker["buildings"].as_array().unwrap().iter().enumerate() {
        let is_bare = [0, 2, 7].contains(&position);
        assert_eq!(building["batteries"], u8::from(!is_bare));
        assert_eq!(building["exact"] == 96, is_bare, "{building}");
        assert_eq!(figure(building, "error_kwh") < 1e-9, is_bare, "{building}");
    }
}

#[test]
fn without_messages_the_estimate_is_the_blind_guess_and_a_disclosure_tells_all() {
    let desk = Desk::new();
    let silent = leak(&desk, "--scheme decentralised");
    for figures in ["matchmaker", "coordinator", "member"].map(|observer| &silent[observer]) {
        assert_eq!(
            (&figures["exact"], &figures["error_kwh"]),
            (&json!(0), &figures["blind_error_kwh"])
        );
    }
    let told = &leak(&desk, "--scheme centralised --solver lp")["coordinator"];
    assert_eq!((&told["exact_share"], &told["powers_exact"]), (&json!(1.0), &json!(2)));
    assert_eq!(figure(told, "capacity_error_kwh"), 0.0);
}

#[test]
fn the_scenario_only_scores() {
    let (desk, mut other) = (Desk::new(), street());
    assert_eq!(leak(&desk, "")["matchmaker"]["buildings"][2]["exact"], 4);
    other["buildings"][2]["demand_kwh"] = json!([3.6, 4.3, 2.2, 3.1]);
    desk.write("street.json", other.to_string());
    let bakery = &attack(&desk, "log.jsonl")["matchmaker"]["buildings"][2];
    assert!(bakery["exact"] == 0 && (figure(bakery, "error_kwh") - 1.0).abs() < 1e-6, "{bakery}");

    other["buildings"][2]["id"] = json!("butcher");
    desk.write("street.json", other.to_string());
    desk.fails("audit leakage log.jsonl --scenario street.json", 2, "not a log of this scenario");
}

#[test]
fn each_observer_uses_its_own_view_and_only_members_have_keys() {
    let desk = Desk::with(&morning());
    for flags in ["--share noisy:0.5", "--share noisy:0.5 --aggregate masked"] {
        let log = Log::of(&desk, flags);
        let whole = attack(&desk, "log.jsonl");
        for observer in ["matchmaker", "coordinator"] {
            let mut own = log.only(|line| involves(line, observer));
            own.0[0]["options"]["seed"] = json!(99);
            desk.write("own.jsonl", own.forged());
            assert_eq!(attack(&desk, "own.jsonl")[observer], whole[observer], "{flags}");
            assert!(
                figure(&whole[observer], "leak") + figure(&whole[observer], "unattributed") > 0.0
            );
        }
        // Without what `b01` told and heard of its coordinator, its partners still find it in their sums.
        let is_key = |line: &serde_json::Value| line["payload"].get("key").is_some();
        desk.write(
            "own.jsonl",
            log.only(|line| is_key(line) || !involves(line, "building/b01")).forged(),
        );
        let partners = &attack(&desk, "own.jsonl")["member"]["buildings"][0];
        assert!(
            partners["exact"] == 5 && *partners == whole["member"]["buildings"][0],
            "{partners}"
        );
    }
}

#[test]
fn masks_hide_a_pair_from_its_coordinator_but_not_from_each_other() {
    let mut pair = street();
    pair["buildings"].as_array_mut().unwrap().retain(|building| building.get("battery").is_none());
    let desk = Desk::with(&pair);
    for (aggregate, coordinator) in [("plain", 8), ("masked", 0)] {
        let leak = leak(&desk, &format!("--aggregate {aggregate}"));
        assert_eq!([&leak["coordinator"]["exact"], &leak["member"]["exact"]], [coordinator, 8]);
    }
}

#[test]
fn planning_on_forecasts_does_not_hide_the_meter() {
    let desk = Desk::new();
    let bakery = |flags: &str, observer: &str| {
        let leak = leak(&desk, &format!("--current-step forecast {flags}"));
        figure(&leak[observer]["buildings"][2], "exact")
    };
    // The check (22) is on metered costs.
    assert_eq!(bakery("--scheme fixed --forecast noisy", "coordinator"), 4.0);
    assert_eq!(bakery("--scheme fixed --forecast noisy --check none", "coordinator"), 0.0);
    // Each plan repeats the reading before it.
    assert_eq!(bakery("--forecast persistence", "matchmaker"), 3.0);
}

#[test]
fn the_responses_of_flexible_give_batteries_away() {
    let desk = Desk::with(&bundled("town-8"));
    let with = leak(&desk, "--scheme flexible")["matchmaker"].take();
    let without = attack(&desk, "log.jsonl --without response")["matchmaker"].take();
    assert!(figure(&with, "power_error_kw") < figure(&without, "power_error_kw"));
    assert!(figure(&with, "capacity_error_kwh") < figure(&without, "capacity_error_kwh"));
}

#[test]
fn masks_and_signs_keep_nine_tenths_of_the_saving_on_town_70() {
    let desk = Desk::with(&bundled("town-70"));
    let sweep = "sweep street.json --share exact,sign --aggregate plain,masked --csv";
    let rows = rows(&desk.ok(sweep));
    let row = |share: &str, aggregate: &str| {
        rows.iter().find(|row| row["share"] == share && row["aggregate"] == aggregate).unwrap()
    };
    let (open, private) = (row("exact", "plain"), row("sign", "masked"));
    assert!(number(private, "saving") >= 0.9 * number(open, "saving"));
    for column in ["leak_matchmaker_exact", "leak_coordinator_exact"] {
        assert!(number(open, column) > 0.1 && number(private, column) == 0.0, "{column}");
    }
    let masked = number(row("exact", "masked"), "cost");
    assert!((masked - number(open, "cost")).abs() <= 1e-6 * masked);
}

#[test]
fn a_sweep_reports_what_the_audit_measures_and_keeps_it_when_resumed() {
    let desk = Desk::with(&morning());
    let sweep = "sweep street.json --aggregate masked --out results --csv";
    let (csv, leak) = (desk.ok(sweep), leak(&desk, "--aggregate masked"));
    assert_eq!(desk.ok(sweep), csv);
    for observer in ["matchmaker", "coordinator", "member"] {
        let swept = |name: &str| number(&rows(&csv)[0], &format!("leak_{observer}_{name}"));
        let of = |name: &str| figure(&leak[observer], name);
        assert_eq!(swept("exact"), of("exact") / of("readings"));
        assert_eq!(swept("unattributed"), of("unattributed") / of("readings"));
        assert_eq!(swept("error"), of("error_kwh") / of("blind_error_kwh"));
    }
    let unmeasured = rows(&desk.ok("sweep street.json --aggregate masked --no-leak --csv"));
    assert_eq!(unmeasured[0]["leak_member_exact"], "");
}

#[test]
fn the_terminal_and_the_page_give_the_leak_on_one_scale() {
    let desk = Desk::with(&morning());
    let removed = figure(&leak(&desk, "")["matchmaker"], "leak");
    let shown = format!("{:.1}%", 100.0 * removed);
    assert!(removed > 0.6, "{removed}");
    assert!(desk.ok("audit leakage log.jsonl --scenario street.json").contains(&shown));
    assert!(desk.ok("sweep street.json --leak --out results").contains(&shown));
    assert!(desk.read("results/report.html").contains(&shown));
}

#[test]
fn what_is_not_attacked_prints_as_such() {
    let (desk, command) = (Desk::new(), "audit leakage log.jsonl --scenario street.json");
    let open = leak(&desk, "--aggregate masked");
    let fields = open["not_attacked"].as_array().unwrap();
    assert!(fields.contains(&json!("bid.movement")) && !fields.contains(&json!("bid.draw")));
    assert!(desk.ok(command).contains("Not attacked: the fields offer.grid_plan of a coalition, "));

    let kept = leak(&desk, "--aggregate masked --secrets key");
    assert_eq!((&kept["member"], &kept["coordinator"]), (&Value::Null, &open["coordinator"]));
    let table = desk.ok(command);
    assert!(table.contains("Not attacked: members") && !table.contains("\nmember"), "{table}");
    assert_eq!(attack(&desk, "log.jsonl --secrets key")["member"], open["member"]);
    desk.fails(&format!("{command} --collude barn"), 2, "need their keys");
    desk.ok("run street.json --secrets other");
    desk.fails(&format!("{command} --secrets other"), 2, "do not follow from this secret");
}
