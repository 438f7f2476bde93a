//! Many buildings from one file.

use serde_json::{Value, json};

use crate::support::{Folder, assert_says, scenario, with};

const BATTERIES: &str = "ID;Capacity kWh;Power kW;Charge efficiency;Discharge efficiency;initial_kwh;group\n\
                         MILL;10;2,5;0,9;0,8;;east\nbarn;;;;;;west\n";

fn village() -> Folder {
    let folder = Folder::new();
    folder.write(
        "demand.csv",
        "Village\ntime,mill,barn,7001\n2025-06-15 00:00,1,2,3\n2025-06-15 00:15,4,5,6\n",
    );
    folder.write("pv.csv", "time,Barn\n2025-06-15 00:00,7\n2025-06-15 00:15,8\n");
    folder.write(
        "long.csv",
        "meter,time,load,pv\nmill,2025-06-15 00:15,4,0\nbarn,2025-06-15 00:00,2,7\n7001,2025-06-15 00:00,3,0\n\
         barn,2025-06-15 00:15,5,8\nmill,2025-06-15 00:00,1,0\n7001,2025-06-15 00:15,6,0\n",
    );
    folder.write("batteries.csv", BATTERIES);
    folder
}

fn wide(changes: Value) -> Value {
    let table = json!({
        "demand_kwh": {"csv": "demand.csv"},
        "generation_kwh": {"csv": "pv.csv"},
        "batteries": {"csv": "batteries.csv"},
    });
    scenario(json!({"tables": [with(table, changes)]}))
}

fn long(column: &str) -> Value {
    json!({"csv": "long.csv", "id_column": "meter", "column": column})
}

#[test]
fn wide_and_long_files_give_the_buildings_that_a_list_gives() {
    let battery = json!({"capacity_kwh": 10, "power_kw": 2.5, "charge_efficiency": 0.9, "discharge_efficiency": 0.8});
    let folder = village();
    let listed = folder.read(&scenario(json!({"start": "2025-06-15", "buildings": [
        {"id": "mill", "demand_kwh": [1, 4], "battery": battery, "group": "east"},
        {"id": "barn", "demand_kwh": [2, 5], "generation_kwh": [7, 8], "group": "west"},
        {"id": 7001, "demand_kwh": [3, 6]},
    ]})));
    assert_eq!(folder.read(&wide(json!({}))), listed);
    assert_eq!(
        folder.read(&wide(json!({"demand_kwh": long("load"), "generation_kwh": long("pv")}))),
        listed
    );
}

#[test]
fn one_building_can_take_its_rows_from_a_long_file() {
    let building = |id, series| scenario(json!({"buildings": [{"id": id, "demand_kwh": series}]}));
    let folder = village();
    assert_eq!(folder.read(&building("barn", long("load"))).demand(0), [2.0, 5.0]);
    assert_eq!(
        folder.read(&building("shed", with(long("load"), json!({"id": 7001})))).demand(0),
        [3.0, 6.0]
    );
    assert_says(&folder.refusal(&building("barns", long("load"))), &["did you mean \"barn\""]);
    let mixed = building("barn", json!({"csv": "long.csv", "column": "load"}));
    assert_says(&folder.refusal(&mixed), &["duplicate", "id_column"]);
}

#[test]
fn buildings_can_be_picked_or_left_out() {
    let folder = village();
    assert_eq!(folder.read(&wide(json!({"only": [7001, "mill"]}))).ids(), ["mill", "7001"]);
    assert_eq!(folder.read(&wide(json!({"except": ["mill"]}))).ids(), ["barn", "7001"]);
    assert_says(&folder.refusal(&wide(json!({"only": ["shed"]}))), &["only", "\"shed\""]);
}

#[test]
fn ids_that_match_nothing_and_faulty_batteries_are_refused_together() {
    let folder = village();
    folder.write("pv.csv", "time,bran\n2025-06-15 00:00,7\n2025-06-15 00:15,8\n");
    folder.write("batteries.csv", BATTERIES.replace("0,9", "90") + "shed;1;1;1;1\nbarn;1;1;1;1\n");
    let phrases = [
        "\"bran\" is not a building",
        "batteries.csv, line 2, building \"MILL\", charge_efficiency",
        "line 4: \"shed\" is not a building",
        "line 5: a second row for \"barn\"",
    ];
    assert_says(&folder.refusal(&wide(json!({}))), &phrases);
}

#[test]
fn a_gap_that_all_columns_share_is_reported_once() {
    let folder = village();
    folder.write(
        "demand.csv",
        "time,mill,barn\n2025-06-15 00:00,1,2\n2025-06-15 00:15,1,2\n2025-06-15 00:45,1,2\n",
    );
    let refusal = folder.refusal(&wide(json!({"generation_kwh": null})));
    assert_eq!(refusal.matches("a gap").count(), 1, "{refusal}");
}

#[test]
fn spellings_of_an_id_agree_and_remarks_are_no_building() {
    let folder = village();
    folder.write(
        "demand.csv",
        "time,Caf\u{e9} 1,remarks\n2025-06-15 00:00,1,checked\n2025-06-15 00:15,2,\n",
    );
    folder.write(
        "long.csv",
        "meter,time,pv\nCafe\u{301} 1,2025-06-15 00:00,3\nCAF\u{c9}_1,2025-06-15 00:15,4\n",
    );
    folder.write("batteries.csv", "name,capacity_kwh,power_kw,charge_efficiency,discharge_efficiency\n,kWh,kW\ncaf\u{e9} 1,9,1,1,1");
    let view = folder.read(&wide(json!({"generation_kwh": long("pv")})));
    assert_eq!((view.ids(), view.generation(0)), (vec!["Caf\u{e9} 1"], vec![3.0, 4.0]));
    assert_eq!(view.battery(0)["capacity_kwh"], 9.0);
    assert_says(&view.warnings(), &["left out: \"remarks\""]);
}

#[test]
fn two_columns_for_one_building_are_refused() {
    for (file, header, phrase) in
        [("demand.csv", "barn,barn", "2 columns"), ("pv.csv", "barn,BARN", "two columns")]
    {
        let folder = village();
        folder.write(file, format!("time,{header}\n2025-06-15 00:00,7,8\n"));
        assert_says(&folder.refusal(&wide(json!({"batteries": null}))), &[phrase, "\"barn\""]);
    }
}

#[test]
fn a_battery_table_may_have_percentages_and_groups_in_any_letter_case() {
    let folder = village();
    let clean = folder.read(&wide(json!({})));
    folder.write("batteries.csv", BATTERIES.replace("0,9;0,8", "90%;80,0 %"));
    assert_eq!(folder.read(&wide(json!({}))), clean);
    folder.write("batteries.csv", BATTERIES.replace("west", "EAST"));
    assert_eq!(folder.read(&wide(json!({}))).0["buildings"][1]["group"], "east");
    folder.write("batteries.csv", BATTERIES.replace(";;east", ";50%;east"));
    assert_says(&folder.refusal(&wide(json!({}))), &["initial_kwh", "50%"]);
}

#[test]
fn a_misspelt_column_of_a_battery_table_is_reported() {
    let folder = village();
    folder.write("batteries.csv", BATTERIES.replace("initial", "inital"));
    assert_says(&folder.read(&wide(json!({}))).warnings(), &["left out: \"inital_kwh\""]);
}

#[test]
fn a_path_may_be_written_as_on_windows() {
    let folder = village();
    folder.write("data/batteries.csv", BATTERIES);
    let view = folder.read(&wide(json!({"batteries": {"csv": "data\\batteries.csv"}})));
    assert_eq!(view, folder.read(&wide(json!({}))));
}
