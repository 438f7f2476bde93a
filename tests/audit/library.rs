//! The audit through the library.

use gridpact::{
    Options, Simulation,
    audit::{self, Attack, Breach, LogError, Policy},
};
use serde_json::to_value;

use crate::{
    desk::scenario,
    support::{Desk, json, street},
};

#[test]
fn the_library_gives_what_the_commands_print() {
    let (desk, scenario, mut log) = (Desk::new(), scenario(&street()), Vec::new());
    Simulation::new(&scenario, &Options::default()).audit(&mut log).run().unwrap();
    desk.write("log.jsonl", &log);
    let printed = |command: &str| {
        let mut document = json(&desk.ok(&format!("audit {command} log.jsonl --json")));
        document.as_object_mut().unwrap().remove("version");
        document
    };
    let verdict = audit::verify(&log[..], &Policy::default(), None).unwrap();
    assert_eq!(to_value(verdict).unwrap(), printed("verify"));
    let leakage = audit::leakage(&log[..], &scenario, &Attack::default()).unwrap();
    assert_eq!(to_value(leakage).unwrap(), printed("leakage --scenario street.json"));

    let text = desk.read("log.jsonl");
    let messages: Vec<_> = audit::messages(&log[..]).unwrap().map(Result::unwrap).collect();
    assert_eq!(messages.len(), text.lines().count() - 2);
    for (message, mut line) in messages.iter().zip(text.lines().skip(1).map(json)) {
        line.as_object_mut().unwrap().remove("hash");
        assert_eq!(to_value(message).unwrap(), line);
    }

    let cut = &log[..log.len() / 2];
    let last = audit::messages(cut).unwrap().last().unwrap();
    assert!(matches!(last, Err(LogError::Damaged { .. })), "{last:?}");
    let violation = audit::verify(cut, &Policy::default(), None).unwrap().violation.unwrap();
    assert_eq!(violation.breach, Breach::Damage);
    assert!(Policy::names().all(|name| Policy::built_in(name).is_some()));
    assert!(Policy::from_json("own", "{}").unwrap_err().to_string().contains("`version`"));
}
