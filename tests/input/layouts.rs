//! The same readings in many layouts, through both changes of the clocks.

use serde_json::json;

use crate::period::{EVES, Period, Reading};
use crate::support::{Folder, assert_close, assert_says, counting, metered, scenario, with};

type Line = fn(&Reading) -> String;

fn newest_first(file: &str) -> String {
    let mut lines: Vec<_> = file.lines().collect();
    lines[1..].reverse();
    lines.join("\n")
}

#[test]
fn ranges_and_pairs_of_columns_give_the_start() {
    let layouts: [(&str, Line); 9] = [
        ("MTU,load", |r| {
            format!("{} - {},{}", r.from("%d/%m/%Y %H:%M"), r.to("%d/%m/%Y %H:%M"), r.kwh)
        }),
        ("Period\tload", |r| format!("{} to {}\t{}", r.from("%F %T %Z"), r.to("%F %T %Z"), r.kwh)),
        ("Zeitraum;kWh", |r| {
            format!("{}-{};{}", r.from("%d.%m.%Y %H:%M"), r.to("%H:%M"), r.comma())
        }),
        ("interval,load", |r| {
            format!("{}/{},{}", r.from("%FT%H:%M%:z"), r.to("%FT%H:%M%:z"), r.kwh)
        }),
        ("Date;Plage;kWh", |r| {
            format!("{} à {};{}", r.from("%d/%m/%Y;%H:%M"), r.to("%H:%M"), r.comma())
        }),
        ("Til|Fra|kWh", |r| format!("{}|{}|{}", r.to("%F %R"), r.from("%F %R"), r.kwh)),
        ("Datum;von;bis;kWh", |r| {
            format!("{};{};{}", r.from("%d.%m.%Y;%R"), r.to("%R"), r.comma())
        }),
        ("DATE,START TIME,END TIME,USAGE", |r| {
            let last = &r.end - jiff::SignedDuration::from_mins(1);
            format!("{},{},{}", r.from("%F,%R"), last.strftime("%R"), r.kwh)
        }),
        ("Date,Interval ending,load", |r| format!("{},{}", r.to("%F,%R"), r.kwh)),
    ];
    for (period, (header, line)) in EVES.into_iter().flat_map(|eve| layouts.map(|l| (eve, l))) {
        Period::new(period, 15).assert_read(Period::new(period, 15).file(header, line), json!({}));
        let hours = Period::new(period, 60);
        hours.assert_read(newest_first(&hours.file(header, line)), json!({}));
    }
}

#[test]
fn numbered_hours_and_periods_count_through_days_of_23_and_25() {
    let layouts: [(i64, &str, Line); 9] = [
        (60, "Fecha;Hora;kWh", |r| format!("{};{};{}", r.from("%d/%m/%Y"), r.number, r.comma())),
        (60, "Data;Ora;kWh", |r| format!("{};{};{}", r.from("%Y%m%d"), r.number, r.comma())),
        (60, "load,Hour,Date", |r| format!("{},{},{}", r.kwh, r.number - 1, r.from("%F"))),
        (60, "Date,Hour,load", |r| format!("{},{},{}", r.from("%F"), r.start.hour(), r.kwh)),
        (60, "Date,HE,load", |r| format!("{},{},{}", r.from("%F"), r.start.hour() + 1, r.kwh)),
        (60, "fecha,hora,kWh", |r| format!("{},{:02}:00,{}", r.from("%Y/%m/%d"), r.number, r.kwh)),
        (60, ";Timer;kWh", |r| {
            format!("{}\u{a0}-\u{a0}{};{}", r.from("%d-%m-%Y;%H"), r.to("%H"), r.comma())
        }),
        (30, "SettlementDate,SettlementPeriod,load", |r| {
            format!("{},{},{}", r.from("%F"), r.number, r.kwh)
        }),
        (15, "Dia;Periodo;kWh", |r| format!("{};{};{}", r.from("%F"), r.number, r.comma())),
    ];
    for (eve, (minutes, header, line)) in EVES.into_iter().flat_map(|eve| layouts.map(|l| (eve, l)))
    {
        let period = Period::new(eve, minutes);
        period.assert_read(period.file(header, line), json!({}));
        period.assert_read(newest_first(&period.file(header, line)), json!({}));
    }
}

#[test]
fn a_25th_hour_needs_a_day_that_has_one() {
    let period = Period::new(EVES[2], 60);
    let file =
        period.file("Date,Hour,load", |r| format!("{},{},{}", r.from("%F"), r.number, r.kwh));
    let refusal = Folder::with_meter(file).refusal(&period.scenario(json!({"timezone": "UTC"})));
    assert_says(&refusal, &["line 50", "no 25th hour", "timezone"]);
}

#[test]
fn a_row_per_day_is_one_meter() {
    let header = |first: &str, delimiter: &str, count, label: fn(usize) -> String| {
        (0..count).fold(first.to_owned(), |header, k| header + delimiter + &label(k))
    };
    for eve in EVES {
        for (minutes, delimiter, header) in [
            (60, ",", header("date", ",", 24, |k| format!("{k:02}:00"))),
            (60, ",", header("date", ",", 24, |k| format!("{}:00", k + 1))),
            (60, "\t", header("Dato", "\t", 24, |k| format!("{k:02}-{:02}", k + 1))),
            (60, ",", header("date", ",", 25, |k| format!("H{}", k + 1))),
            (
                30,
                "|",
                header("day", "|", 48, |k| {
                    format!("{}:{:02}", k.div_ceil(2) % 24, (k + 1) % 2 * 30)
                }),
            ),
            (15, ",", header("date", ",", 96, |k| (k + 1).to_string())),
        ] {
            let period = Period::new(eve, minutes);
            let file = period.day_rows(&header, "%d.%m.%Y", delimiter);
            period.assert_read(&file, json!({}));
            let table = with(
                period.scenario(json!({})),
                json!({"buildings": [], "tables": [{"demand_kwh": {"csv": "m.csv"}}]}),
            );
            assert_eq!(Folder::with_meter(file).read(&table).ids().len(), 1);
        }
    }
}

#[test]
fn numbered_buildings_with_daily_readings_can_stay_buildings() {
    let numbers: String = (1..=24).map(|number| format!(",{number}")).collect();
    let folder =
        Folder::with_meter(format!("date{numbers}\n2025-06-15{numbers}\n2025-06-16{numbers}\n"));
    let table = |settings| {
        scenario(json!({"tables": [{"demand_kwh": with(json!({"csv": "m.csv"}), settings)}]}))
    };
    assert_says(&folder.read(&table(json!({}))).warnings(), &["\"interval_minutes\": 1440"]);
    assert_eq!(folder.read(&table(json!({"interval_minutes": 1440}))).ids().len(), 24);
}

#[test]
fn times_or_days_may_be_the_columns() {
    for period in EVES.map(|eve| Period::new(eve, 60)) {
        let cells = |cell: Line| {
            period.readings.iter().map(|r| format!(";{}", cell(r))).collect::<String>()
        };
        let (times, loads) = (cells(|r| r.from("%d.%m.%Y %R")), cells(Reading::comma));
        let file = format!(
            "Bericht\nZähler;Einheit{times}\nroof;kWh{}\nmill;kWh{loads}\n",
            cells(|_| "9".into())
        );
        period.assert_read(file, json!({"id_column": "Zähler"}));
    }
    let (period, kwh) = (Period::summer(), Period::summer().kwh());
    let rows = (0..24)
        .map(|hour| format!("{hour}:00,{},{},{}\n", kwh[hour], kwh[24 + hour], kwh[48 + hour]));
    period.assert_read(
        format!("time,2025-06-14,2025-06-15,2025-06-16\n{}", rows.collect::<String>()),
        json!({}),
    );
}

#[test]
fn a_file_needs_no_header() {
    let period = Period::new(EVES[2], 60);
    let layouts: [(&str, Line); 4] = [
        ("", |r| format!("{};{}", r.from("%d.%m.%Y;%R"), r.comma())),
        ("Meter 7", |r| format!("{}\t{}", r.from("%F %T"), r.kwh)),
        ("", |r| format!("{},{}", r.start.timestamp().as_second(), r.kwh)),
        ("", |r| format!("{};{};{}", r.from("%F"), r.number, r.comma())),
    ];
    for (title, line) in layouts {
        period.assert_read(period.file(title, line), json!({}));
        period.assert_read(
            period.file(title, line) + "End of file\n",
            json!({"column": line(&period.readings[0]).split([';', '\t']).count().max(2)}),
        );
    }
}

#[test]
fn a_stacked_header_names_a_column_by_any_of_its_rows() {
    let period = Period::summer();
    let header = "Meter;mill;;barn;\nValid from;2024-01-01;2024-01-01;2024-03-01;2024-03-01\nTime;import;export;import;export\n;kWh;kWh;Wh;Wh";
    let file =
        period.file(header, |r| format!("{};{};0;{};0", r.from("%F %R"), r.kwh, r.kwh * 1e3));
    for column in [json!("mill import"), json!("Barn Import"), json!(2), json!(4)] {
        period.assert_read(&file, json!({"column": column}));
    }
    let refusal = Folder::with_meter(file).refusal(&period.scenario(json!({"column": "import"})));
    assert_says(&refusal, &["2 columns", "\"mill import\", \"barn import\""]);

    let file =
        period.file("id,mill,barn\ntime,kWh,kWh", |r| format!("{},1,{}", r.from("%F %R"), r.kwh));
    period.assert_read(&file, json!({"column": "barn"}));
    let table = scenario(json!({"tables": [{"demand_kwh": {"csv": "m.csv"}}]}));
    assert_eq!(Folder::with_meter(file).read(&table).ids(), ["mill", "barn"]);
}

#[test]
fn tables_side_by_side_keep_their_own_times() {
    let period = Period::summer();
    let mut days = ["2025-06-14", "2025-06-15", "2025-06-16"].into_iter();
    let file = period.file("time,load,time,load", |r| {
        format!(
            "{},{},{}",
            days.next().map_or(",".into(), |day| format!("{day},24")),
            r.from("%F %R"),
            r.kwh
        )
    });
    period.assert_read(&file, json!({"column": 4}));
    assert_close(
        &Folder::with_meter(file).read(&period.scenario(json!({"column": 2}))).demand(0),
        &[1.0; 72],
    );
}

#[test]
fn sums_and_remarks_among_the_readings_are_left_out() {
    let period = Period::new(EVES[2], 60);
    let layouts: [(&str, Line, Line); 5] = [
        ("time,load", |r| format!("{},{}", r.from("%F %R"), r.kwh), |r| r.from("Total %F,99")),
        ("time,load", |r| format!("{},{}", r.from("%F %R"), r.kwh), |r| r.from("%F,99")),
        (
            "Datum;Zeit;kWh",
            |r| format!("{};{}", r.from("%d.%m.%Y;%R"), r.kwh),
            |r| r.from("%d.%m.%Y;;99"),
        ),
        (
            "Date;Heure;kWh",
            |r| format!("{};{}", r.from("%F;%R"), r.kwh),
            |_| "Compteur changé;;\nDate;Heure;kWh\nSomme;;99".into(),
        ),
        (
            "from,to,load",
            |r| format!("{},{},{}", r.from("%F %R"), r.to("%F %R"), r.kwh),
            |r| r.from("%F 00:00,%F 23:59:59,99"),
        ),
    ];
    for (header, line, stray) in layouts {
        let file = period
            .file(header, |r| if r.end.hour() == 0 { line(r) + "\n" + &stray(r) } else { line(r) });
        assert_says(&period.assert_read(file, json!({})).warnings(), &["left out"]);
    }
    let dated_once = |r: &Reading| {
        format!(
            "{},{},{}",
            if r.number == 1 { r.from("%F") } else { String::new() },
            r.from("%R"),
            r.kwh
        )
    };
    period.assert_read(period.file("date,time,load", dated_once), json!({}));
}

#[test]
fn a_header_that_comes_again_with_other_columns_is_refused() {
    let first = "time,load,pv\n2025-06-15 00:00,1,0\n2025-06-15 00:15,2,0\n";
    let folder = Folder::with_meter(format!("{first}time,pv,load\n2025-06-15 00:30,0,3\n"));
    assert_says(&folder.refusal(&metered(json!({}))), &["line 4", "other columns"]);
    let shifted = Folder::with_meter("time,load,state\n2025-06-15 00:00,1,5,ok\n");
    assert_says(&shifted.refusal(&metered(json!({}))), &["line 2", "decimal comma"]);
}

#[test]
fn states_last_until_the_next_row() {
    let states = [
        ("23:58:30", "900"),
        ("00:05:00", "300"),
        ("00:06:40", "0"),
        ("00:21:00", "unknown"),
        ("00:22:00", "1500"),
        ("00:29:59", "1500"),
    ];
    let row = |sensor: &str, (time, watts): (&str, &str)| {
        format!("{sensor},{watts},2025-06-{}T{time}Z\n", if time > "12" { 14 } else { 15 })
    };
    let rows = |sensor| states.map(|state| row(sensor, state)).concat();
    let settings = json!({"unit": "W", "fill": "zero"});
    for header in ["entity_id,load,last_changed", "sensor,load,time"] {
        let view = Folder::with_meter(format!("{header}\n{}", rows("mill")))
            .read(&metered(settings.clone()));
        assert_eq!(view.0["start"], "2025-06-15T00:00:00+00:00");
        assert_close(&view.demand(0), &[(900.0 * 300.0 + 300.0 * 100.0) / 3.6e6, 0.2]);

        let two = Folder::with_meter(format!(
            "{header}\n{}{}",
            rows("mill"),
            row("barn", ("00:11:11", "7"))
        ));
        assert_says(&two.refusal(&metered(settings.clone())), &["several ids", "id_column"]);
    }
    let refusal = Folder::with_meter(format!("sensor,load,time\n{}", rows("mill")))
        .refusal(&metered(json!({})));
    assert_says(&refusal, &["no rhythm", "\"unit\"", "\"cumulative\""]);
}

#[test]
fn only_a_price_may_stand_in_the_hour_that_spring_skips() {
    let folder = Folder::with_meter(counting("2025-03-30", "01:00 02:00 03:00"));
    let keys = json!({"step_minutes": 60, "timezone": "Europe/Paris", "tariff": {"buy": {"csv": "m.csv"}, "sell": 0}});
    let view =
        folder.read(&with(scenario(keys), json!({"buildings": [{"id": "mill", "demand_kwh": 1}]})));
    assert_eq!(view.price("buy"), [1.0, 3.0]);
    assert_says(&view.warnings(), &["line 3", "left out"]);
    assert_says(
        &folder.refusal(&metered(json!({"timezone": "Europe/Paris"}))),
        &["line 3", "skip"],
    );
}

#[test]
fn another_year_gives_the_same_day_and_time() {
    // A typical year, whose months come from different years, with each hour's date as its value.
    let hours = |day: &'static str| {
        (0..24).map(move |hour| format!("{day}:{hour:02}10,{}{hour:02}\n", &day[4..]))
    };
    let rows: String =
        ["20110228", "20070301", "20161231", "20090101"].into_iter().flat_map(hours).collect();
    let folder = Folder::with_meter(format!("time,load\n{rows}"));
    let from = |start, steps| {
        with(
            metered(json!({"align": "calendar", "unit": "kW"})),
            json!({"start": start, "steps": steps, "step_minutes": 60}),
        )
    };
    let leap = folder.read(&from("2024-02-28T23:00Z", 26)).demand(0);
    assert_eq!([leap[0], leap[1], leap[24], leap[25]], [22823.0, 22800.0, 22823.0, 30100.0]);
    assert_eq!(folder.read(&from("2025-01-01T00:00+01:00", 2)).demand(0), [123_123.0, 10100.0]);
    assert_says(
        &folder.refusal(&from("2025-03-01T23:00Z", 2)),
        &["2025-03-02T00:00", "in no year"],
    );
    let undated =
        with(from("2025-01-01", 2), json!({"buildings": metered(json!({}))["buildings"]}));
    assert_says(&folder.refusal(&undated), &["\"align\": \"calendar\""]);
}

#[test]
fn a_date_may_be_in_parts_and_a_time_may_have_no_colon() {
    let layouts: [(i64, &str, Line); 7] = [
        (60, "Year,Month,Day,Hour,load", |r| format!("{},{}", r.from("%Y,%-m,%-d,%-H"), r.kwh)),
        (15, "Tag;Monat;Jahr;Stunde;Minute;kWh", |r| {
            format!("{};{}", r.from("%d;%m;%Y;%H;%M"), r.comma())
        }),
        (15, "Date,Time,load", |r| format!("{},{}", r.from("%Y%m%d,%H%M"), r.kwh)),
        (30, "Päivä;Klo;kWh", |r| format!("{};{}", r.from("%-d.%-m.%Y;%-H.%M"), r.comma())),
        (30, "Jour;Heure;kWh", |r| format!("{};{}", r.from("%d/%m/%Y;%Hh%M"), r.comma())),
        (60, "Date,Time,load", |r| format!("{},{}", r.from("%F,%-I %p"), r.kwh)),
        (15, "Date,Revised,Start time,load", |r| {
            format!("{},{}", r.from("%F,2025-12-%d 07:31,%R"), r.kwh)
        }),
    ];
    for (eve, (minutes, header, line)) in EVES.into_iter().flat_map(|eve| layouts.map(|l| (eve, l)))
    {
        let period = Period::new(eve, minutes);
        period.assert_read(period.file(header, line), json!({}));
    }
    let autumn = Period::new(EVES[2], 60);
    let line = |r: &Reading| format!("{};{};{};", r.from("%Y;%m;%d"), r.number, r.kwh);
    autumn.assert_read(autumn.file("PRICES;", line) + "*\n", json!({"column": 5}));
}

#[test]
fn a_date_may_head_the_rows_of_its_day() {
    let period = Period::summer();
    let days = || period.readings.chunk_by(|a, b| a.start.date() == b.start.date());
    let (mut starts, mut ends) = ("Time,load\n".to_owned(), "End time;kWh\n".to_owned());
    for day in days() {
        starts += &day[0].from("%F\n");
        starts.extend(day.iter().map(|r| format!("{},{}\n", r.from("%R"), r.kwh)));
    }
    for day in days().rev() {
        ends += &day[0].from("\n%d/%m/%Y;\n");
        ends.extend(day.iter().rev().map(|r| format!("{};{}\n", r.to("%T"), r.comma())));
    }
    period.assert_read(starts, json!({}));
    period.assert_read(ends, json!({}));
}

#[test]
fn a_days_columns_may_have_words_around_their_times_and_flags_between_them() {
    let period = Period::summer();
    let header = |label: fn(usize) -> String| {
        (0..24).fold("date".to_owned(), |header, k| header + "," + &label(k))
    };
    let labels: [fn(usize) -> String; 5] = [
        |k| format!("{k} Uhr"),
        |k| format!("{k:02}h00"),
        |k| format!("{} {} kWh Usage", k % 12 + 1, if (11..23).contains(&k) { "pm" } else { "am" }),
        |k| format!("Usage {k}:00"),
        |k| format!("kWh_{}", k + 1),
    ];
    for label in labels {
        period.assert_read(period.day_rows(&header(label), "%F", ","), json!({}));
    }
    period.assert_read(
        period.day_rows(&header(|k| format!("Flag {k}:00,{k}:00")), "%F", ",A,"),
        json!({}),
    );

    period.assert_read(period.day_rows("", "%F", ","), json!({}));

    let unclear = period.day_rows(&header(|k| format!("x{}", k + 1)), "%F", ",");
    period.assert_read(&unclear, json!({"interval_minutes": 60}));
    let view = Folder::with_meter(unclear)
        .read(&scenario(json!({"tables": [{"demand_kwh": {"csv": "m.csv"}}]})));
    assert_eq!(view.ids().len(), 24);
    assert_says(&view.warnings(), &["\"interval_minutes\": 60"]);
}

#[test]
fn a_spreadsheet_may_give_numbered_hours_a_point_and_a_sum() {
    let period = Period::summer();
    let line = |r: &Reading| format!("mill,{},{}.0,{}", r.from("%F"), r.number, r.kwh);
    let file = period.file("site,date,hour,load", line) + "Total,,900,280\n";
    assert_says(&period.assert_read(file, json!({})).warnings(), &["line 74 has no time"]);
}
