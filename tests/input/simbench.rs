//! `import simbench`, on a synthetic grid in the published form.

use std::fs::File;
use std::io::Write;

use crate::support::{Folder, assert_close, assert_says, clock};

const TABLES: &str = "simbench/networks/1-complete_data-mixed-all-2-sw";

/// The tables, unpacked and as `grid.whl`. They cover the day on which the clocks go back.
fn data_set() -> Folder {
    let day = |values: &str| {
        (0..12)
            .chain(8..96)
            .map(|step| format!("30.10.2016 {};{values}\n", clock(step)))
            .collect::<String>()
    };
    let tables = [
        ("Load.csv", "id;node;profile;pLoad;subnet\nA;LV1.101 Bus 10;Home;0.004;LV1.101\nB;LV1.101 Bus 10;Pump;0.008;LV1.101\n\
          C;LV1.101 Bus 2;Home;0.002;LV1.101\nD;LV2.101 Bus 1;Home;0.016;LV2.101\nE;MV Bus;Home;5;MV1.101_LV1.101_eq\n".to_owned()),
        ("RES.csv", "id;node;profile;pRES;subnet\nF;LV1.101 Bus 3;Roof;0.02;LV1.101\n".into()),
        ("Storage.csv", "id;node;chargeLevel;sR;eStore;etaStore;subnet\nG;LV1.101 Bus 2;0.5;0.003;0.006;0.9;LV1.101\n\
          H;LV1.101 Bus 2;0;0.001;0.002;0.98;LV1.101\n".into()),
        ("LoadProfile.csv", format!("time;Home_qload;Home_pload;Pump_pload\n{}", day("9;0.5;0.25"))),
        ("RESProfile.csv", format!("time;Roof\n{}", day("0.1"))),
    ];
    let folder = Folder::new();
    let mut wheel = zip::ZipWriter::new(File::create(folder.path("grid.whl")).unwrap());
    for (name, text) in tables {
        folder.write(&format!("unpacked/{TABLES}/{name}"), &text);
        wheel
            .start_file(format!("{TABLES}/{name}"), zip::write::SimpleFileOptions::default())
            .unwrap();
        wheel.write_all(text.as_bytes()).unwrap();
    }
    wheel.finish().unwrap();
    folder
}

#[test]
fn each_node_sums_its_devices_over_a_day_of_25_hours() {
    let folder = data_set();
    let view = folder.import("simbench grid.whl --grid rural1 --start 2016-10-30 --days 1");
    assert_eq!(view.ids(), ["LV1.101 Bus 2", "LV1.101 Bus 3", "LV1.101 Bus 10"]);
    assert_close(&view.demand(2), &[(4.0 * 0.5 + 8.0 * 0.25) / 4.0; 100]);
    assert_close(&view.generation(1), &[20.0 * 0.1 / 4.0; 100]);
    let figures = ["capacity_kwh", "power_kw", "charge_efficiency", "initial_kwh"];
    assert_close(
        &figures.map(|key| view.battery(0)[key].as_f64().unwrap()),
        &[8.0, 4.0, 0.92, 3.0],
    );
    // The day tariff begins at 07:00, which is eight hours after midnight on this day.
    assert_eq!(view.price("buy")[31..33], [0.13, 0.17]);

    for source in
        ["unpacked --grid 1-LV-rural1--2-sw", &format!("unpacked/{TABLES} --grid lv1.101")]
    {
        assert_eq!(folder.import(&format!("simbench {source}")), view);
    }
}

#[test]
fn nodes_and_prices_can_be_chosen() {
    let view = data_set()
        .import("simbench grid.whl --grid rural1 --buildings 3-10 --buy 0.3 --sell -0.01");
    assert_eq!(view.ids(), ["LV1.101 Bus 3", "LV1.101 Bus 10"]);
    assert_eq!((view.price("buy")[0], view.price("sell")[99]), (0.3, -0.01));
}

#[test]
fn what_the_data_lacks_is_refused_with_what_it_has() {
    let folder = data_set();
    for (arguments, phrase) in [
        ("grid.whl --grid urban6", "\"rural1\", \"rural2\""),
        ("grid.whl --grid rural1 --days 2", "2016-10-31T00:00:00+01:00"),
        ("grid.whl --grid rural1 --buildings 4", "LV1.101 Bus 10"),
        ("unpacked --development 1", "all-1-sw"),
        ("missing.whl", "no such file"),
    ] {
        assert_says(&folder.fails(&format!("import simbench {arguments} --out x.json")), &[phrase]);
    }
}
