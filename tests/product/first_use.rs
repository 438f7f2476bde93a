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
fn completions_know_the_commands_and_their_values() {
    let desk = Desk::new();
    for shell in ["bash", "zsh", "fish"] {
        let (script, _) = desk.succeed(&format!("completions {shell}"));
        assert_says(&script, &["sweep", "figures", "bottom-up"]);
    }
    assert_says(&desk.fail(2, "completions dos"), &["bash"]);
}
