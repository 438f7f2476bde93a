//! Prices from files and from periods.

use serde_json::{Value, json};

use crate::support::{Folder, assert_close, assert_says, counting, scenario, with};

fn priced(buy: Value, keys: Value) -> Value {
    let base =
        json!({"tariff": {"buy": buy, "sell": 0}, "buildings": [{"id": "mill", "demand_kwh": 1}]});
    with(scenario(base), keys)
}

#[test]
fn prices_in_a_file_are_held_or_averaged() {
    let folder = Folder::with_meter(counting("2025-06-15", "00:00 00:30"));
    let buy = |settings, minutes| {
        let series = with(json!({"csv": "m.csv"}), settings);
        folder.read(&priced(series, json!({"step_minutes": minutes}))).price("buy")
    };
    assert_eq!(buy(json!({}), 15), [1.0, 1.0, 2.0, 2.0]);
    assert_eq!(buy(json!({}), 20), [1.0, 1.5, 2.0]);
    assert_close(&buy(json!({"unit": "MWh", "scale": 100, "add": 0.1}), 60), &[0.25]);
}

#[test]
fn an_averaged_price_still_equals_the_same_constant() {
    let rows = (0..21).map(|minute| format!("2025-06-15 00:{minute:02},0.1\n"));
    let folder = Folder::with_meter(format!("time,price\n{}", rows.collect::<String>()));
    let keys = json!({"step_minutes": 7, "tariff": {"buy": 0.1, "sell": {"csv": "m.csv"}}});
    assert_eq!(folder.read(&priced(json!(0), keys)).price("sell"), [0.1; 3]);
}

#[test]
fn periods_follow_the_weekday_the_month_and_the_night() {
    let buy = json!({"default": 1, "periods": [
        {"days": ["fri"], "from": "18:00", "to": "06:00", "price": 2},
        {"days": ["weekend"], "months": [6], "price": 3},
        {"days": ["weekdays"], "from": "09:00", "to": "24:00", "price": 4},
    ]});
    // Friday 30 May to Sunday 1 June, in steps of six hours.
    let keys = json!({"start": "2025-05-30T00:00-07:00", "step_minutes": 360, "steps": 12});
    let expected = [1.0, 2.5, 4.0, 2.0, 2.0, 1.0, 1.0, 1.0, 3.0, 3.0, 3.0, 3.0];
    assert_eq!(Folder::new().read(&priced(buy, keys)).price("buy"), expected);
}

#[test]
fn periods_keep_to_the_local_clock_when_it_changes() {
    let buy = json!({"periods": [{"from": "02:00", "to": "04:00", "price": 2}], "default": 1});
    for (start, expected) in [
        ("2025-03-30", [1.0, 1.0, 2.0, 1.0, 1.0, 1.0]),
        ("2025-10-26", [1.0, 1.0, 2.0, 2.0, 2.0, 1.0]),
    ] {
        let keys =
            json!({"start": start, "timezone": "Europe/Berlin", "step_minutes": 60, "steps": 6});
        assert_eq!(Folder::new().read(&priced(buy.clone(), keys)).price("buy"), expected);
    }
}

#[test]
fn periods_need_a_start_and_must_cover_the_run() {
    let buy = json!({"periods": [{"to": "00:15", "price": 2}]});
    let refusal = |keys| Folder::new().refusal(&priced(buy.clone(), keys));
    assert_says(&refusal(json!({"steps": 2})), &["tariff.buy", "\"start\""]);
    assert_says(
        &refusal(json!({"steps": 2, "start": "2025-06-15"})),
        &["no period covers 2025-06-15T00:15"],
    );
}
