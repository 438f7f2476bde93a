//! `summary` and `view`, and the forms in which a log can come.

use std::{
    collections::BTreeSet,
    fs::{self, File},
    process::Stdio,
};

use serde_json::{Value, json};

use crate::support::{Desk, Log, bundled, involves, json, morning, street};

pub const COMMANDS: [&str; 4] = [
    "audit verify",
    "audit summary",
    "audit view --actor clock",
    "audit leakage --scenario street.json",
];

#[test]
fn the_summary_counts_what_the_run_counted() {
    let desk = Desk::with(&morning());
    for flags in ["", "--aggregate masked --check ledger", "--solver lp", "--scheme bottom-up"] {
        let run = json(&desk.ok(&format!("run street.json --audit log.jsonl --json {flags}")));
        let summary = json(&desk.ok("audit summary log.jsonl --json"));
        assert_eq!((&summary["messages"], &summary["bytes"]), (&run["messages"], &run["bytes"]));
        assert_eq!(summary["masked"] != 0, flags.contains("masked"));
    }
}

#[test]
fn the_summary_says_who_sent_which_fields() {
    let desk = Desk::new();
    Log::of(&desk, "");
    // Four buildings offer plans of 4, 3, 2 and 1 steps.
    for (actor, row) in [("", "16 40 0 320"), ("--actor barn", "4 10 0 80")] {
        let table = desk.ok(&format!("audit summary log.jsonl {actor}"));
        let words = table.split_whitespace().collect::<Vec<_>>().join(" ");
        assert!(words.contains(&format!("building matchmaker offer grid_plan {row} ")), "{table}");
    }
}

#[test]
fn forming_anew_widens_each_circle() {
    let desk = Desk::with(&bundled("town-8"));
    let log = Log::of(&desk, "");
    let summary = json(&desk.ok("audit summary log.jsonl --json"));
    for (position, building) in summary["buildings"].as_array().unwrap().iter().enumerate() {
        let lists = log.0.iter().filter_map(|line| line["payload"]["members"].as_array());
        let own = lists.filter(|members| members.contains(&json!(position)));
        let mut fellows: BTreeSet<_> = own.flatten().filter_map(Value::as_u64).collect();
        fellows.remove(&(position as u64));
        let name = format!("building/b0{}", position + 1);
        let heard = log.0.iter().filter(|line| line["from"] == name && line["to"] != "clock");
        let receivers: BTreeSet<_> = heard.filter_map(|line| line["to"].as_str()).collect();
        assert_eq!(building["members"], fellows.len());
        assert_eq!(building["parties"], fellows.len() + receivers.len());
    }
    let growth =
        |summary: &Value, step: usize| summary["mean_parties_by_step"][step].as_f64().unwrap();
    assert!(growth(&summary, 95) > growth(&summary, 0) + 2.0);
    for (flags, parties) in [("fixed", 4.0), ("fixed --aggregate masked", 4.0), ("key", 1.0)] {
        Log::of(&desk, &format!("--max-size 4 --scheme {flags}"));
        let fixed = json(&desk.ok("audit summary log.jsonl --json"));
        assert_eq!([growth(&fixed, 0), growth(&fixed, 95)], [parties; 2], "{flags}");
        assert_eq!(fixed["buildings"][0]["parties"], parties as u64, "{flags}");
    }
}

#[test]
fn a_view_has_all_of_one_actors_messages_and_no_others() {
    let desk = Desk::new();
    Log::of(&desk, "");
    let text = desk.read("log.jsonl");
    let own = |line: &&str| involves(&json(line), "building/shed") && json(line)["step"] == 1;
    let lines: Vec<_> = text.lines().filter(own).collect();
    let view = |format| desk.ok(&format!("audit view log.jsonl --actor shed --step 1 {format}"));
    assert!(lines.len() > 8);
    assert_eq!(view("--json").lines().collect::<Vec<_>>(), lines);
    assert_eq!(view("--format mermaid").matches("->>").count(), lines.len());
    assert_eq!(view("").matches(" got ").count() + view("").matches(" sent ").count(), lines.len());
    let clock = desk.ok("audit view log.jsonl --actor clock --step 0");
    assert!(clock.contains("members: [barn, "), "{clock}");

    desk.fails("audit view log.jsonl --actor building/shad", 2, "such as building/shed");
    desk.fails("audit view log.jsonl --actor shed --step 4", 2, "from 0 to 3");
    let idle = desk.run("audit view log.jsonl --actor coordinator/bakery.2 --step 0");
    assert!(idle.out.is_empty() && idle.err.contains("has no message in step 0"), "{idle:?}");
}

#[test]
fn names_stay_text() {
    let mut scenario = street();
    scenario["buildings"][0]["id"] = json!("<img src=x>;%%\"a->>b:#1.2");
    let desk = Desk::with(&scenario);
    let mut log = Log::of(&desk, "");
    desk.ok("audit verify log.jsonl");
    let diagram = desk.ok("audit view log.jsonl --actor matchmaker --format mermaid");
    assert!(
        diagram
            .contains("as building/#60;img src#61;x#62;#59;#37;#37;#34;a-#62;#62;b#58;#35;1.2\n")
    );

    let (place, clear) = (log.find("tick"), "\u{1b}[2J\n");
    log.0[0]["scenario"] = json!(clear);
    (log.0[place]["kind"], log.0[place]["payload"]) = (json!(clear), json!({clear: clear}));
    desk.write("forged.jsonl", log.forged());
    for command in COMMANDS.into_iter().chain(["audit view --actor clock --format mermaid"]) {
        let ended = desk.run(&format!("{command} forged.jsonl"));
        assert!(!(ended.out + &ended.err).contains('\u{1b}'), "{command}");
    }
}

#[test]
fn gzip_pipes_and_windows_line_ends_read_the_same() {
    let desk = Desk::new();
    Log::of(&desk, "");
    desk.ok("run street.json --audit log.gz");
    desk.write("windows.jsonl", desk.read("log.jsonl").replace('\n', "\r\n"));
    let packed = fs::read(desk.path("log.gz")).unwrap();
    desk.write("cut.gz", &packed[..packed.len() - 3]);
    for command in COMMANDS {
        let expected = desk.ok(&format!("{command} --json log.jsonl"));
        for name in ["log.gz", "windows.jsonl"] {
            assert_eq!(desk.ok(&format!("{command} --json {name}")), expected);
        }
        let mut piped = desk.command(&format!("{command} --json -"));
        let piped = piped.stdin(File::open(desk.path("log.gz")).unwrap()).output().unwrap();
        assert_eq!(piped.stdout, expected.as_bytes());

        let cut = desk.run(&format!("{command} cut.gz"));
        assert!(cut.status == Some(1) && cut.err.contains("cut short"), "{cut:?}");
        desk.fails(&format!("{command} street.json"), 2, "not the header of an audit log");
        desk.fails(&format!("{command} absent.jsonl"), 2, "absent.jsonl: there is no such file");
        desk.fails(&format!("{command} ."), 2, "a folder");
    }
}

#[test]
fn a_closed_pipe_ends_a_view_quietly() {
    let desk = Desk::with(&bundled("town-8"));
    desk.ok("run street.json --audit log.jsonl");
    let mut view = desk.command("audit view log.jsonl --actor matchmaker");
    let mut child = view.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let ended = child.wait_with_output().unwrap();
    assert_eq!((ended.status.code(), &*ended.stderr), (Some(0), &[][..]));
}
