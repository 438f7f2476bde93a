//! `--collude`.

use serde_json::Value;

use crate::{
    leakage::{attack, figure, leak},
    support::{Desk, bare, morning},
};

fn colluders(desk: &Desk, who: &str) -> Value {
    attack(desk, &format!("log.jsonl --collude {who}"))["colluders"].take()
}

#[test]
fn coordinators_name_readings_by_subtracting_their_sums() {
    // A pair takes in a third.
    let desk = Desk::with(&bare(3, 1));
    let apart = leak(&desk, "--aggregate masked --share sign");
    assert_eq!([&apart["coordinator"]["exact"], &apart["matchmaker"]["exact"]], [0, 0]);
    assert!(apart.get("colluders").is_none());
    assert!(figure(&colluders(&desk, "coordinators,matchmaker"), "exact") >= 4.0);

    // Every pair is tried, and three sums fix three plans.
    assert_eq!(
        leak(&desk, "--aggregate masked --scheme bottom-up --max-size 2")["coordinator"]["exact"],
        0
    );
    assert_eq!(colluders(&desk, "coordinators")["exact_share"], 1.0);
}

#[test]
fn a_building_that_drops_out_shows_in_the_difference() {
    let desk = Desk::with(&bare(6, 3));
    let steady = leak(&desk, "--aggregate masked --scheme fixed");
    assert_eq!([&steady["member"]["exact"], &colluders(&desk, "coordinators")["exact"]], [0, 0]);
    let broken =
        leak(&desk, "--aggregate masked --scheme fixed --min-size 4 --drop-out 0.1 --seed 1");
    assert_eq!(broken["coordinator"]["exact"], 0);
    assert!(figure(&broken["member"], "exact") > 0.0);
    assert!(figure(&colluders(&desk, "coordinators"), "exact") > 0.0);
}

#[test]
fn a_mask_survives_all_of_its_neighbours_but_one() {
    let desk = Desk::with(&bare(12, 5));
    leak(&desk, "--aggregate masked --scheme community");
    let exact = |who: &str| {
        let figures = colluders(&desk, who);
        let mut buildings = figures["buildings"].as_array().unwrap().iter();
        figure(buildings.find(|building| building["id"] == "b4").unwrap(), "exact")
    };
    assert_eq!(exact("coordinators,b0,b1,b2,b3,b5,b6,b7,building/b8"), 4.0);
    assert_eq!(exact("coordinators,b0,b1,b2,b3,b5,b6,b7,b9"), 0.0);
    assert_eq!(exact("b0,b1,b2,b3,b5,b6,b7,b8"), 0.0);
}

#[test]
fn members_subtract_each_other_and_their_own_readings_do_not_count() {
    let desk = Desk::with(&bare(4, 2));
    assert_eq!(leak(&desk, "--aggregate masked --scheme fixed")["member"]["exact"], 0);
    let three = colluders(&desk, "b0,b1 --collude b3");
    assert_eq!([&three["readings"], &three["exact"]], [4, 4]);
    let command = "audit leakage log.jsonl --scenario street.json --collude";
    let table = desk.ok(&format!("{command} b0,b1,b3 --by-building"));
    assert_eq!(table.matches("colluders").count(), 4, "{table}");
    desk.fails(&format!("{command} b0,b1,b2,b3"), 2, "leave one");
    desk.fails(&format!("{command} coordinator"), 2, "takes coordinators, matchmaker");
}

#[test]
fn colluders_know_at_least_what_each_of_them_does() {
    let desk = Desk::with(&morning());
    let (noisy, signs) = ("--aggregate masked --share noisy:1", "--aggregate masked --share sign");
    for flags in ["", noisy, signs, "--scheme flexible --drop-out 0.2"] {
        let apart = leak(&desk, flags);
        let [coordinators, together] =
            ["coordinators", "coordinators,matchmaker"].map(|who| colluders(&desk, who));
        for name in ["exact", "leak"] {
            let alone = figure(&apart["coordinator"], name);
            assert!(figure(&coordinators, name) >= alone, "{flags}");
            let best = alone.max(figure(&apart["matchmaker"], name));
            assert!(figure(&together, name) >= best, "{flags}");
        }
    }
}
