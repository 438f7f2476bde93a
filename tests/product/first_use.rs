//! What a new user tries first: the demo, the help and completions.

use crate::support::{Desk, assert_says};

#[test]
fn the_demo_needs_no_file_and_writes_none_unasked() {
    let desk = Desk::new();
    assert_says(&desk.succeed("demo").0, &["20 buildings", "Saving"]);
    assert_eq!(desk.names("."), ["town.json"]);
    desk.write("same.json", include_str!("../../scenarios/town-20.json"));
    assert_eq!(
        desk.succeed("demo --json --check ledger"),
        desk.succeed("run same.json --json --check ledger")
    );
    assert_says(&desk.succeed("demo --out out").0, &["report.html"]);
    assert_says(&desk.read("out/report.html"), &["SimBench", "ODbL"]);
}

#[test]
fn the_examples_in_the_help_work() {
    for command in ["", "demo", "run", "compare", "size"] {
        let desk = Desk::new();
        let (help, _) = desk.succeed(&format!("{command} --help"));
        let examples = help.split_once("Examples:").unwrap().1.lines();
        let examples: Vec<_> =
            examples.filter_map(|line| line.strip_prefix("  gridpact ")).collect();
        assert!(examples.len() >= 3, "{help}");
        for example in examples {
            desk.write("street.json", include_str!("../cases/one-buys-one-sells.json"));
            desk.succeed(example.split(" | ").next().unwrap());
        }
    }
}

#[test]
fn a_flag_that_takes_a_number_says_how_to_write_one() {
    let desk = Desk::new();
    let size = "size town.json --battery 5 --cost-per-kwh";
    for (command, mend, is_for_sweep) in [
        ("run town.json --seed 1..5", "write one number", true),
        ("compare town.json --stake 1,5", "a point before its decimals", true),
        ("run town.json --horizon 1x", "a time such as 90min", false),
        ("run town.json --threads 1..2", "write one number", false),
        ("sweep town.json --threads two", "write a whole number", false),
        ("generate --out new.json --buildings 1..5", "write one number", false),
        (&format!("{size} 400EUR"), "without its unit", false),
        (&format!("{size} 400 --discount-rate 3%"), "5% is 0.05", false),
    ] {
        let error = desk.fail(2, command);
        assert_says(&error, &[mend, command.rsplit(' ').next().unwrap()]);
        assert_eq!(error.contains("`gridpact sweep`"), is_for_sweep, "{error}");
    }
}

#[test]
fn completions_know_the_commands_and_their_values() {
    let desk = Desk::new();
    for shell in ["bash", "zsh", "fish"] {
        let (script, _) = desk.succeed(&format!("completions {shell}"));
        assert_says(&script, &["sweep", "figures", "bottom-up"]);
    }
    assert_says(&desk.fail(2, "completions dos"), &["bash"]);
}
