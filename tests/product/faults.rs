//! A full disk, an unwritable target, signals and closed pipes.

use std::{
    fs::{self, File, Permissions},
    io::{self, Read},
    os::unix::{
        fs::{FileTypeExt, PermissionsExt, symlink},
        process::ExitStatusExt,
    },
    process::{Child, Command, Stdio},
};

use crate::support::{BINARY, Desk, assert_says, expect};

/// A desk whose folder `out` holds a result, its log and a file of the user's.
fn desk_with_result() -> Desk {
    let desk = Desk::new();
    desk.succeed("run town.json --scheme decentralised --out out --audit out/log");
    desk.write("out/notes.txt", "mine");
    desk
}

/// Runs `script` in a shell, where `$0` is the binary.
fn shell(desk: &Desk, script: &str) -> Command {
    let mut command = Command::new("sh");
    command.current_dir(desk.path(".")).args(["-c", script, BINARY]);
    command
}

/// Starts a run that stalls halfway, because nobody reads more than the start of its log.
fn stalled(mut command: Command) -> Child {
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0; 100]).unwrap();
    child
}

const STALLING: &str = "run town.json --out out --audit /dev/stdout";

fn signal(desk: &Desk, name: &str, child: &Child) {
    assert!(shell(desk, &format!("kill -s {name} {}", child.id())).status().unwrap().success());
}

fn resume(mut child: Child) {
    io::copy(child.stdout.as_mut().unwrap(), &mut io::sink()).unwrap();
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_full_disk_keeps_the_earlier_result() {
    let desk = desk_with_result();
    let before = desk.files("out");
    for (outputs, full) in [("--out out", "out/schedule.csv"), ("--audit out/log", "out/log")] {
        let script = format!("ulimit -f 16; exec \"$0\" run town.json {outputs}");
        let (_, error) = expect(1, shell(&desk, &script).output().unwrap());
        assert_says(&error, &["cannot write", full, "make room"]);
        assert!(desk.files("out") == before, "{outputs}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_log_that_cannot_be_written_withholds_the_whole_result() {
    let desk = desk_with_result();
    let before = desk.files("out");
    assert_says(&desk.fail(1, "run town.json --out out --audit /dev/full"), &["/dev/full"]);
    assert!(desk.files("out") == before);
    assert!(fs::metadata("/dev/full").unwrap().file_type().is_char_device());
    desk.fail(1, "run town.json --out new/folder --audit /dev/full");
    assert!(!desk.path("new").exists());
}

#[test]
fn an_unwritable_target_fails_before_the_first_message() {
    let desk = desk_with_result();
    fs::create_dir_all(desk.path("taken/summary.json")).unwrap();
    fs::set_permissions(desk.path("out/summary.json"), Permissions::from_mode(0o444)).unwrap();
    let before = desk.files("out");
    for (out, why) in [("town.json/x", "directory"), ("taken", "folder"), ("out", "read-only")] {
        let mut command = desk.command(&format!("run town.json --audit /dev/stdout --out {out}"));
        let (log, error) = expect(1, command.output().unwrap());
        assert_says(&error, &["cannot write", out, why]);
        assert_eq!(log, "");
    }
    assert!(desk.files("out") == before);
    assert_eq!(desk.names("taken"), ["summary.json"]);
}

#[test]
fn a_signal_leaves_the_folder_as_it_was() {
    let desk = desk_with_result();
    let before = desk.files("out");
    // A shell's background jobs ignore Ctrl-C, and so would a command started from one.
    let heeds_interrupt = !shell(&desk, "kill -s INT $$").status().unwrap().success();
    for (name, number) in [("TERM", 15)].into_iter().chain(heeds_interrupt.then_some(("INT", 2))) {
        let mut child = stalled(desk.command(STALLING));
        assert!(desk.files("out").len() > before.len());
        signal(&desk, name, &child);
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert!(desk.files("out") == before, "{name}");
    }
}

#[test]
fn a_run_that_was_told_to_ignore_hang_ups_finishes() {
    let desk = Desk::new();
    let child = stalled(shell(&desk, &format!("trap '' HUP; exec \"$0\" {STALLING}")));
    signal(&desk, "HUP", &child);
    resume(child);
    assert_says(&desk.read("out/summary.json"), &["limited"]);
}

#[test]
fn a_kill_leaves_only_hidden_drafts_which_the_next_run_removes() {
    let desk = desk_with_result();
    let before = desk.files("out");
    let mut child = stalled(desk.command(STALLING));
    child.kill().unwrap();
    child.wait().unwrap();
    let mut after = desk.files("out");
    assert!(after.len() > before.len());
    after.retain(|name, _| !(name.starts_with('.') && name.ends_with(".partial")));
    assert!(after == before);
    desk.succeed("run town.json --out out");
    assert!(desk.files("out").keys().eq(before.keys()));
}

#[test]
fn two_runs_into_one_folder_leave_the_result_of_the_last_to_finish() {
    let desk = Desk::new();
    let slow = stalled(desk.command(STALLING));
    desk.succeed("run town.json --out out --scheme decentralised");
    resume(slow);
    desk.succeed("run town.json --out alone --audit /dev/stdout");
    assert!(desk.files("out") == desk.files("alone"));
}

#[test]
fn a_closed_pipe_is_no_panic() {
    let desk = Desk::new();
    for (arguments, status) in [("--json", 0), ("--out out", 0), ("--audit /dev/stdout", 1)] {
        let mut command = desk.command(&format!("run town.json {arguments}"));
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        // Opening a pipe by its name waits for a reader, so the log's reader leaves later.
        child.stdout.take().unwrap().read_exact(&mut vec![0; status as usize]).unwrap();
        let (_, error) = expect(status, child.wait_with_output().unwrap());
        assert!(!error.contains("panicked"), "{error}");
    }
    assert!(desk.path("out/summary.json").exists());
}

#[test]
fn a_log_on_standard_output_has_it_to_itself() {
    let desk = Desk::new();
    desk.succeed("run town.json --audit log");
    let mut command = desk.command("run town.json --audit /dev/stdout");
    let output = command.stdout(File::create(desk.path("redirected")).unwrap()).output();
    assert_says(&expect(0, output.unwrap()).1, &["Saving"]);
    assert!(desk.read("redirected") == desk.read("log"));
    assert_says(&desk.fail(2, "run town.json --audit /dev/stdout --json"), &["standard output"]);
}

#[test]
fn a_link_stays_a_link_and_a_private_file_stays_private() {
    let desk = Desk::new();
    desk.write("log", "earlier");
    fs::set_permissions(desk.path("log"), Permissions::from_mode(0o600)).unwrap();
    symlink("log", desk.path("link")).unwrap();
    symlink("town.json", desk.path("trap")).unwrap();
    desk.succeed("run town.json --audit link");
    assert!(desk.path("link").is_symlink());
    assert_says(&desk.read("log"), &["gridpact-audit"]);
    assert_eq!(fs::metadata(desk.path("log")).unwrap().permissions().mode() & 0o777, 0o600);
    assert_says(&desk.fail(2, "run town.json --audit trap"), &["is an input"]);
}
