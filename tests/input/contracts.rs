//! Fees, own tariffs, connections, wear and key shares.

use serde_json::{Value, json};

use crate::support::{Folder, assert_says, scenario, with};

fn battery(keys: Value) -> Value {
    let figures = json!({"capacity_kwh": 10, "power_kw": 2.5, "charge_efficiency": 0.9,
        "discharge_efficiency": 0.8});
    with(figures, keys)
}

/// Two quarter hours of a mill with `keys`, under a tariff with `prices`.
fn mill(prices: Value, keys: Value) -> Value {
    scenario(json!({
        "start": "2025-06-15",
        "tariff": with(json!({"buy": 0.2, "sell": 0.05}), prices),
        "buildings": [with(json!({"id": "mill", "demand_kwh": [1, 4]}), keys)],
    }))
}

#[test]
fn every_price_takes_every_form() {
    let folder = Folder::new();
    folder.write("p.csv", "time,price\n2025-06-15 00:00,60\n2025-06-15 00:15,70\n");
    let late = json!({"from": "00:15", "price": 0.07});
    for (price, values) in [
        (json!(0.06), [0.06, 0.06]),
        (json!([0.06, 0.07]), [0.06, 0.07]),
        (json!({"default": 0.06, "periods": [late]}), [0.06, 0.07]),
        (json!({"csv": "p.csv", "unit": "MWh"}), [0.06, 0.07]),
    ] {
        let own = json!({"tariff": {"buy": price, "sell": price, "sharing_fee": price}});
        let view = folder.read(&mill(json!({"sharing_fee": price, "internal": price}), own));
        assert_eq!([view.price("sharing_fee"), view.price("internal")], [values; 2]);
        for key in ["buy", "sell", "sharing_fee"] {
            assert_eq!(view.0["buildings"][0]["tariff"][key]["values"], json!(values));
        }
    }
}

#[test]
fn validate_shows_what_sets_a_building_apart() {
    let folder = Folder::new();
    let keys = json!({"tariff": {"buy": 0.3}, "key_share": 2, "curtail": true, "import_limit_kw": 9,
        "export_limit_kw": 0, "battery": battery(json!({"wear_per_kwh": 0.02, "final_kwh": 4}))});
    folder.read(&mill(json!({"sharing_fee": 0.04}), keys));
    let remarks = "buy 0.3, key share 2, imports up to 9 kW, exports up to 0 kW, may curtail, \
        wear 0.02 per kWh, ends with 4 kWh or more";
    assert_says(&folder.succeeds("validate scenario.json"), &["sharing fee 0.04 per kWh", remarks]);
}

#[test]
fn contracts_that_cannot_be_are_refused() {
    let (folder, none) = (Folder::new(), || json!({}));
    let own = |prices| json!({"tariff": prices});
    for (prices, keys, phrases) in [
        (json!({"sharing_fee": [0, -0.01]}), none(), ["-0.01 at step 1", "premiums of up to"]),
        (none(), own(json!({"sharing_fee": -1})), ["\"mill\", tariff.sharing_fee", "0 or more"]),
        (none(), own(json!({"buy": 0.04})), ["sell is the scenario's", "both of its prices"]),
        (none(), own(json!({"sell": [0.1, 0.3]})), ["at step 1", "buy is the scenario's"]),
        (none(), own(json!({"buy": 0.3, "sell": 0.4})), ["\"mill\", tariff", "above buy (0.3)"]),
        (none(), own(json!({"buy": [0.3]})), ["\"mill\", tariff.buy", "has 1 values"]),
        (none(), own(json!({"internal": 0.1})), ["unknown key \"internal\"", "sharing_fee"]),
        (none(), json!({"key_share": 0}), ["key_share", "a share above 0"]),
        (none(), json!({"key_share": -1}), ["key_share", "0 or more"]),
        (none(), json!({"curtail": "yes"}), ["curtail", "true or false"]),
        (none(), json!({"export_limit_kw": -3}), ["export_limit_kw", "0 or more"]),
        (none(), json!({"battery": battery(json!({"final_kwh": 50}))}), ["final_kwh", "not in %"]),
        (none(), json!({"battery": battery(json!({"wear_per_kwh": -1}))}), ["wear", "0 or more"]),
    ] {
        assert_says(&folder.refusal(&mill(prices, keys)), &phrases);
    }
}

#[test]
fn prices_that_are_probably_slips_get_a_warning() {
    let folder = Folder::new();
    for (prices, keys, phrase) in [
        (json!({"sharing_fee": 4}), json!({}), "never pays"),
        (json!({"sharing_fee": 0.1, "internal": 0.15}), json!({}), "one side of a trade loses"),
        (json!({}), json!({"tariff": {"buy": 26}}), "is it in cents?"),
    ] {
        assert_says(&folder.read(&mill(prices, keys)).warnings(), &[phrase]);
    }
    let fair = mill(json!({"sharing_fee": 0.15, "internal": 0.05}), json!({}));
    assert_eq!(folder.read(&fair).warnings(), "");
}

fn village(members: &str, table: Value) -> (Folder, Value) {
    let folder = Folder::new();
    folder.write("demand.csv", "time,mill,barn\n2025-06-15 00:00,1,2\n2025-06-15 00:15,4,5\n");
    folder.write("buy.csv", "time,Barn\n2025-06-15 00:00,31\n2025-06-15 00:15,32\n");
    folder.write(
        "batteries.csv",
        "id,capacity_kwh,power_kw,charge_efficiency,discharge_efficiency,wear_per_kwh,final_kwh,group\n\
         mill,10,2.5,0.9,0.8,0.02,4,east\n",
    );
    folder.write("members.csv", members);
    let files = json!({"demand_kwh": {"csv": "demand.csv"}, "batteries": {"csv": "batteries.csv"},
        "members": {"csv": "members.csv"}});
    (folder, scenario(json!({"tables": [with(files, table)]})))
}

#[test]
fn tables_give_the_contracts_that_a_list_gives() {
    let members = "id;Key share;curtail;import_limit_kw;export_limit_kw;buy;sell\n\
        mill;25%;yes;9;0;0,3;0,1\nbarn;;;;;;\n";
    let prices =
        json!({"buy": {"csv": "buy.csv", "scale": 0.01}, "sell": 0.06, "sharing_fee": [0, 0.02]});
    let (folder, tables) = village(members, json!({"tariff": prices}));
    let listed = scenario(json!({"start": "2025-06-15", "buildings": [
        {"id": "mill", "demand_kwh": [1, 4], "group": "east", "key_share": 0.25, "curtail": true,
         "import_limit_kw": 9, "export_limit_kw": 0,
         "tariff": {"buy": 0.3, "sell": 0.1, "sharing_fee": [0, 0.02]},
         "battery": battery(json!({"wear_per_kwh": 0.02, "final_kwh": 4}))},
        {"id": "barn", "demand_kwh": [2, 5],
         "tariff": {"buy": [0.31, 0.32], "sell": 0.06, "sharing_fee": [0, 0.02]}},
    ]}));
    assert_eq!(folder.read(&tables), folder.read(&listed));
}

#[test]
fn a_faulty_table_of_members_is_refused_by_its_line() {
    let each = json!({"tariff": {"buy": {"csv": "buy.csv"}}});
    for (members, table, phrases) in [
        ("id,curtail\nmill,maybe\n", json!({}), ["line 2", "write yes or no"]),
        ("id,buy\nmill,cheap\n", json!({}), ["line 2", "buy: must be a number"]),
        ("id,import_limit_w\nmill,9000\n", json!({}), ["import_limit_w", "\"import_limit_kw\""]),
        ("id,group\nmill,west\n", json!({}), ["line 2", "its group too"]),
        ("id,buy\nbarn,0.3\n", each, ["line 2", "its tariff.buy too"]),
        ("id,wear_per_kwh\nbarn,0.02\n", json!({}), ["line 2", "capacity_kwh: is missing"]),
    ] {
        let (folder, tables) = village(members, table);
        assert_says(&folder.refusal(&tables), &phrases);
    }
}
