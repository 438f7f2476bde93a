//! Each kind of violation is planted in a real log, and must be caught at the line where it is.

use serde_json::{Value, json};

use crate::support::{Desk, Log, json, morning, seal};

/// A real log, which still passes when it is numbered and hashed anew.
pub fn honest(flags: &str) -> (Desk, Log) {
    let desk = Desk::with(&morning());
    let log = Log::of(&desk, flags);
    desk.write("forged.jsonl", log.forged());
    desk.ok("audit verify forged.jsonl");
    (desk, log)
}

#[track_caller]
pub fn assert_caught(desk: &Desk, text: impl AsRef<[u8]>, place: usize, breach: &str, words: &str) {
    desk.write("forged.jsonl", text);
    let ended = desk.run("audit verify forged.jsonl --json");
    let violation = &json(&ended.out)["violation"];
    assert_eq!(
        (ended.status, &violation["line"], &violation["breach"]),
        (Some(1), &json!(place + 1), &json!(breach)),
        "{ended:?}"
    );
    assert!(ended.err.contains(&format!("forged.jsonl: line {}", place + 1)), "{ended:?}");
    assert!(ended.err.contains(words), "{ended:?}");
}

/// Changes the first message of a kind, and covers the tracks.
#[track_caller]
pub fn plant(
    run: &(Desk, Log),
    kind: &str,
    change: impl Fn(&mut Value),
    breach: &str,
    words: &str,
) {
    let (mut log, place) = (run.1.clone(), run.1.find(kind));
    change(&mut log.0[place]);
    assert_caught(&run.0, log.forged(), place, breach, words);
}

/// Puts a message in at `place`, and covers the tracks.
#[track_caller]
pub fn insert(run: &(Desk, Log), place: usize, message: Value, breach: &str, words: &str) {
    let mut log = run.1.clone();
    log.0.insert(place, message);
    assert_caught(&run.0, log.forged(), place, breach, words);
}

/// A building that is in no coalition with the sender of the first `kind`, and its position.
fn outsider(log: &Log, kind: &str) -> (String, usize) {
    let coordinator = &log.0[log.find(kind)]["to"];
    let convene = log.0.iter().find(|line| line["kind"] == "convene" && line["to"] == *coordinator);
    let members = convene.unwrap()["payload"]["members"].as_array().unwrap();
    let position = (0..8).rev().find(|&position| !members.contains(&json!(position))).unwrap();
    (format!("building/b0{}", position + 1), position)
}

#[test]
fn the_first_offending_message_is_named() {
    let (desk, mut log) = honest("");
    let place = log.find("offer");
    for later in [place, place + 1] {
        log.0[later]["payload"]["demand_kwh"] = json!([1.5]);
    }
    desk.write("forged.jsonl", log.forged());
    let named = "forged.jsonl: line 11, message 9 (step 0, `offer` from building/b01 to matchmaker): \
                 under the policy `limited`, the field `demand_kwh` is not allowed";
    desk.fails("audit verify forged.jsonl", 1, named);
}

#[test]
fn nothing_rides_along_in_a_message() {
    let run = honest("");
    let field = |kind, change: fn(&mut Value), words| plant(&run, kind, change, "field", words);
    field("bid", |m| m["payload"]["soc"] = json!(3.2), "`soc` is not allowed");
    field("bid", |m| m["payload"]["cost"] = json!([1.0, 3.2]), "has 2 values instead of 1");
    field("offer", |m| m["payload"]["grid_plan"][0] = json!({"demand": 2}), "not a number");
    field("offer", |m| m["payload"]["grid_plan"] = json!(vec![0; 6]), "6 values instead of 5");
    field("offer", |m| m["payload"]["size"] = json!(1.25), "not a whole number");
    field("offer", |m| m["payload"] = json!({"size": 1}), "`grid_plan` is missing");
    field("tick", |m| m["payload"] = json!([3.2]), "not an object");
    field("verdict", |m| m["payload"]["action"] = json!("capacity is 10"), "`dissolve`");
    field("offer", |m| m["note"] = json!(3.2), "exactly the keys");
    field("convene", |m| m["payload"]["trial"] = json!(true), "`trial` is not allowed");

    // Most JSON readers keep only the last of two equal keys.
    let (desk, log) = &run;
    let twice = |line: &Value| line.to_string().replace("\"size\":", "\"size\":7,\"size\":");
    assert_caught(desk, seal(log.0.iter().map(twice)), log.find("offer"), "field", "twice");
}

#[test]
fn a_wrong_receiver_or_kind_is_caught() {
    let run = honest("");
    let route = |kind, change: fn(&mut Value), words| plant(&run, kind, change, "route", words);
    route("bid", |m| m["to"] = json!("matchmaker"), "no building send it to a matchmaker");
    route("offer", |m| m["to"] = json!("building/b02"), "no building send it to a building");
    route("offer", |m| m["to"] = json!("advertiser"), "no actor `advertiser`");
    route("offer", |m| m["kind"] = json!("gossip"), "allows no such message");
    route("offer", |m| m["kind"] = json!("response"), "`--policy flexible` does");
}

#[test]
fn a_message_in_the_wrong_phase_is_caught() {
    let run = honest("");
    let copy = |kind: &str| run.1.0[run.1.find(kind)].clone();
    for (kind, before, words) in [
        ("offer", "verdict", "phase `form`, but step 0 is in the phase `check`"),
        ("tick", "convene", "phase `plan`, but step 0 is in the phase `form`"),
        ("offer", "tick", "not yet told every building"),
        ("position", "bid", "only the clock can end"),
        ("close", "partition", "yet to answer"),
    ] {
        insert(&run, run.1.find(before), copy(kind), "phase", words);
    }
    let mut finish = copy("finish");
    finish["step"] = json!(0);
    insert(&run, run.1.find("verdict"), finish, "phase", "is not the last");
}

#[test]
fn traffic_outside_the_coalition_is_caught() {
    let run = honest("--aggregate masked");
    let ((name, position), log) = (outsider(&run.1, "bid"), &run.1);
    let outside = format!("{name} is not in that coalition");
    plant(&run, "bid", |m| m["from"] = json!(name), "coalition", &outside);
    plant(&run, "invite", |m| m["payload"]["peers"] = json!([position]), "coalition", "`peers`");
    plant(&run, "convene", |m| m["to"] = json!("coordinator/b01.8"), "coalition", "`members`");
    let twice = |m: &mut Value| m["payload"]["coalitions"] = json!([[0, 1], [1, 2]]);
    plant(&run, "partition", twice, "coalition", "building/b02 is in two coalitions");
    let unformed = |m: &mut Value| {
        (m["to"], m["payload"]["members"]) = (json!("coordinator/b06.3"), json!([5, 6, 7]));
    };
    plant(&run, "close", unformed, "coalition", "is not in that coalition at this step");
    let convene = log.0[log.find("convene")].clone();
    insert(&run, log.find("invite"), convene, "coalition", "at work in another coalition");

    // A coalition of one step gives no right in the next.
    let mut late = log.0[log.find("bid")].clone();
    let is_next = |line: &Value| line["step"] == 1 && line["kind"] == "offer";
    late["step"] = json!(1);
    for field in ["trade", "draw", "movement"] {
        late["payload"][field].as_array_mut().unwrap().pop();
    }
    let place = log.0.iter().position(is_next).unwrap();
    insert(&run, place, late, "coalition", "is not in that coalition");
}

#[test]
fn districts_and_drop_outs_are_kept_apart() {
    let run = honest("--district-size 4 --drop-out 0.3 --seed 2");
    let other = |m: &mut Value| m["to"] = json!("matchmaker/2");
    plant(&run, "offer", other, "coalition", "another matchmaker's district");
    let tick = run.1.0.iter().find(|line| line["payload"]["offline"] == true).unwrap();
    assert_eq!(tick["step"], 0);
    plant(&run, "offer", |m| m["from"] = tick["to"].clone(), "coalition", "has dropped out");
}

#[test]
fn gaps_edits_and_cuts_are_caught() {
    let (desk, log) = honest("");
    let text = desk.read("log.jsonl");
    let lines: Vec<_> = text.split_inclusive('\n').collect();
    let (place, last) = (log.find("offer"), lines.len() - 1);
    let spliced = |range, new: &[&str]| {
        let mut lines = lines.clone();
        lines.splice::<std::ops::Range<usize>, _>(range, new.iter().copied());
        lines.concat()
    };
    let caught =
        |text: String, place, breach, words| assert_caught(&desk, text, place, breach, words);
    caught(spliced(place..place + 1, &[]), place, "gap", "`seq` is 10 where 9 is due");
    caught(spliced(place..place, &[lines[place]]), place + 1, "gap", "repeated");
    caught(spliced(place..place + 2, &[lines[place + 1], lines[place]]), place, "gap", "order");
    caught(spliced(last - 1..last, &[]), last - 1, "gap", "`messages`");
    caught(text.replacen("\"size\":1", "\"size\":2", 1), place, "edit", "hash does not match");
    caught(text.replacen("\"horizon\":8", "\"horizon\":9", 1), 0, "edit", "hash does not match");
    caught(spliced(last..last + 1, &[]), last, "damage", "cut short");
    caught(lines[..place].concat() + &lines[place][..30], place, "damage", "cut short");
    caught(String::new(), 0, "damage", "cut short");
    caught(spliced(0..1, &[]), 0, "damage", "header is missing");
    caught(text.repeat(2), last + 1, "damage", "after the closing line");

    let first_of = |step: u64| log.0.iter().position(|line| line["step"] == step).unwrap();
    caught(
        log.only(|line| line["step"] != 2).forged(),
        first_of(2),
        "gap",
        "3 cannot follow step 1",
    );
    caught(log.only(|line| line["step"] != 4).forged(), first_of(4), "gap", "before the run's end");
}

#[test]
fn a_log_that_is_hashed_anew_fails_against_the_hash_that_was_kept() {
    let (desk, mut log) = honest("");
    let verdict = json(&desk.ok("audit verify log.jsonl --json"));
    let hash = verdict["hash"].as_str().unwrap();
    desk.ok(&format!("audit verify log.jsonl --hash {hash}"));
    let place = log.find("offer");
    log.0[place]["payload"]["grid_plan"][0] = json!(1.0);
    desk.write("forged.jsonl", log.forged());
    desk.ok("audit verify forged.jsonl");
    desk.fails(&format!("audit verify forged.jsonl --hash {hash}"), 1, "was rewritten");
    desk.fails("audit verify log.jsonl --hash abc", 2, "32 hexadecimal digits");
}
