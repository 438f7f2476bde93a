//! `--set`: a change gives the scenario that editing the file would give.

use gridpact::Scenario;
use serde_json::{Value, json};

use crate::support::{Folder, assert_says, scenario};

fn street() -> Value {
    let battery = json!({"capacity_kwh": 10, "power_kw": 2.5, "charge_efficiency": 0.9,
        "discharge_efficiency": 0.8});
    scenario(json!({
        "start": "2025-06-15",
        "tariff": {"buy": {"default": 0.2, "periods": [{"from": "00:15", "price": 0.3}]}, "sell": 0.05},
        "buildings": [
            {"id": "st", "demand_kwh": [3, 6]},
            {"id": "st. mary", "demand_kwh": [1, 4], "battery": battery},
            {"id": 7001, "demand_kwh": [2, 5], "generation_kwh": [7, 8]},
        ],
    }))
}

/// The street from files, and listed.
fn folder() -> Folder {
    let folder = Folder::new();
    folder.write(
        "demand.csv",
        "time,st,st. mary,7001\n2025-06-15 00:00,3,1,2\n2025-06-15 00:15,6,4,5\n",
    );
    folder.write("pv.csv", "site,time,a,b\n7001,2025-06-15 00:00,7,1\n7001,2025-06-15 00:15,8,2\n");
    folder.write(
        "batteries.csv",
        "id,capacity_kwh,power_kw,charge_efficiency,discharge_efficiency\nst. mary,10,2.5,0.9,0.8\n",
    );
    let mut tables = street();
    tables["buildings"] = Value::Null;
    tables["tables"] = json!([{"demand_kwh": {"csv": "demand.csv"}, "batteries": {"csv": "batteries.csv"},
        "generation_kwh": {"csv": "pv.csv", "id_column": "site", "column": "a"}}]);
    folder.write("tables/street.json", tables.to_string().replace("\"csv\":\"", "\"csv\":\"../"));
    folder.write("street.json", street().to_string());
    folder
}

/// What `validate` makes of `file` with `changes`, but for its list of them.
fn changed(folder: &Folder, file: &str, changes: &[&str]) -> Value {
    let mut command = folder.command(&format!("validate --values {file}"));
    command.args(changes.iter().flat_map(|change| ["--set", change]));
    let mut view: Value =
        serde_json::from_slice(&command.assert().success().get_output().stdout).unwrap();
    assert_eq!(view.as_object_mut().unwrap().shift_remove("changes"), Some(json!(changes)));
    view
}

#[test]
fn a_change_is_an_edit_whether_buildings_are_listed_or_in_tables() {
    type Edit = fn(&mut Value);
    let cases: [(&[&str], Edit); 10] = [
        (&["tariff.sell=0.04"], |s| s["tariff"]["sell"] = json!(0.04)),
        (&["tariff.sharing_fee=[0, 0.01]"], |s| s["tariff"]["sharing_fee"] = json!([0, 0.01])),
        (&["tariff.buy.periods[0].price=0.4"], |s| {
            s["tariff"]["buy"]["periods"][0]["price"] = json!(0.4)
        }),
        (&["currency=840"], |s| s["currency"] = json!("840")),
        (
            &[
                "buildings.st. mary.battery.capacity_kwh=20",
                "buildings.st. mary.battery.final_kwh=15",
            ],
            |s| {
                s["buildings"][1]["battery"]["capacity_kwh"] = json!(20);
                s["buildings"][1]["battery"]["final_kwh"] = json!(15);
            },
        ),
        (&["buildings.st. mary.battery=null"], |s| s["buildings"][1]["battery"] = Value::Null),
        (&["buildings.7001.tariff.buy=0.5"], |s| s["buildings"][2]["tariff"] = json!({"buy": 0.5})),
        (&["buildings.st.curtail=false", "buildings.st.curtail=true"], |s| {
            s["buildings"][0]["curtail"] = json!(true)
        }),
        (&["buildings.st=null"], |s| drop(s["buildings"].as_array_mut().unwrap().remove(0))),
        (&["buildings.pump={\"demand_kwh\": 2}"], |s| {
            s["buildings"].as_array_mut().unwrap().push(json!({"id": "pump", "demand_kwh": 2}));
        }),
    ];
    let folder = folder();
    for (changes, edit) in cases {
        let mut edited = street();
        edit(&mut edited);
        folder.write("edited/street.json", edited.to_string());
        let edited = folder.view("edited/street.json").0;
        for file in ["street.json", "tables/street.json"] {
            assert_eq!(changed(&folder, file, changes), edited, "{file} {changes:?}");
        }
    }
}

#[test]
fn one_building_of_a_table_can_read_its_file_in_another_way() {
    let folder = folder();
    let changes = ["buildings.7001.generation_kwh.column=b", "buildings.st.demand_kwh.scale=2"];
    let view = changed(&folder, "tables/street.json", &changes);
    let values = |building: usize, key: &str| view["buildings"][building][key]["values"].clone();
    assert_eq!(values(2, "generation_kwh"), json!([1.0, 2.0]));
    assert_eq!(
        [values(0, "demand_kwh"), values(1, "demand_kwh")],
        [json!([6.0, 12.0]), json!([1.0, 4.0])]
    );
}

#[test]
fn a_wrong_path_lists_the_right_ones() {
    let folder = folder();
    for (change, phrase) in [
        ("tarif.sell=0", "the paths here are version, name, description"),
        ("tariff.fee=0", "tariff.buy, tariff.sell, tariff.sharing_fee, tariff.internal"),
        ("tariff.buy.scale=2", "the paths here are tariff.buy.default, tariff.buy.periods"),
        ("tariff.buy.periods.1.price=2", "tariff.buy.periods is a list of 1"),
        ("tariff.sell.default=2", "tariff.sell has no parts here"),
        ("buildings.shop.curtail=true", "the ids are \"st\", \"st. mary\", \"7001\""),
        (
            "buildings.st.battery.size=5",
            "buildings.st.battery.capacity_kwh, buildings.st.battery.power_kw",
        ),
        ("buildings.st.battery.capacity_kwh=5", "battery.power_kw: is missing"),
        ("tariff.sell", "write PATH=VALUE"),
        ("tariff.sell=[0.1", "not valid JSON"),
        ("tariff.sell=0,04", "not the text \"0,04\""),
        ("tariff.sell=4", "street.json with \"tariff.sell=4\": tariff: sell (4) is above buy"),
    ] {
        for file in ["street.json", "tables/street.json"] {
            assert_says(&folder.fails(&format!("validate {file} --set {change}")), &[phrase]);
        }
    }
}

#[test]
fn results_record_their_changes() {
    let folder = folder();
    let json = |command| serde_json::from_str::<Value>(&folder.succeeds(command)).unwrap();
    let scenario = Scenario::load_with(folder.path("street.json"), &["tariff.buy=1"]).unwrap();
    let cost = gridpact::run(&scenario, &Default::default()).unwrap().cost;
    let (plain, run) =
        (json("run street.json --json"), json("run street.json --set tariff.buy=1 --json"));
    assert!(plain.get("changes").is_none() && plain["cost"] != cost);
    assert_eq!((&run["changes"], &run["cost"]), (&json!(["tariff.buy=1"]), &json!(cost)));
    let comparison = json("compare street.json --set tariff.buy=1 --scheme limited --json");
    assert_eq!(
        (&comparison["changes"], &comparison["schemes"][0]["cost"]),
        (&run["changes"], &run["cost"])
    );
}
