//! Holds every line of a log against the hash chain and a policy.
//!
//! Lines are read as bare JSON, and never through the message types that wrote them.

mod allowed;
mod coalitions;
mod schedule;
mod violation;

use std::io::Read;

use allowed::Allowed;
use coalitions::Coalitions;
use schedule::Schedule;
use serde::Serialize;
use violation::Fault;
pub use violation::{Breach, Violation};

use super::policy::{BUILT_IN, Policy, Rule, Sizes};
use crate::{
    log::{
        Header, LogError, Plain,
        chain::{AFTER_HASH, BEFORE_HASH, Chain, DIGITS},
        excerpt,
        lines::{CUT_SHORT, Lines, TRAILING},
    },
    protocol::Address,
};

const MESSAGE_KEYS: [&str; 7] = ["seq", "step", "from", "to", "kind", "payload", "hash"];
const CLOSING_KEYS: [&str; 3] = ["end", "messages", "hash"];

/// How a log fared.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// The policy's name.
    pub policy: String,
    /// Whether there is no violation.
    pub passed: bool,
    /// The messages that passed.
    pub messages: u64,
    /// The closing line's hash, which depends on every line. Only a log that passes has one.
    pub hash: Option<String>,
    /// The first violation.
    pub violation: Option<Violation>,
}

/// Verifies the log in `input`, plain or gzip. With a `pinned` hash, it must end in that one.
///
/// A damaged log is a verdict. Only a file that is no log, or cannot be read, is an error.
pub fn verify(
    input: impl Read + Send,
    policy: &Policy,
    pinned: Option<&str>,
) -> Result<Verdict, LogError> {
    let (mut lines, mut messages) = (Lines::new(input)?, 0);
    let (hash, violation) = match follow(&mut lines, policy, pinned, &mut messages) {
        Ok(hash) => (Some(hash), None),
        Err(Stop::Fault(fault)) => (None, Some(Violation::at(&lines, fault))),
        Err(Stop::Log(LogError::Damaged { problem, .. })) => {
            (None, Some(Violation::at(&lines, (Breach::Damage, problem))))
        }
        Err(Stop::Log(error)) => return Err(error),
    };
    Ok(Verdict { policy: policy.name.clone(), passed: hash.is_some(), messages, hash, violation })
}

/// Why a log was not followed to its end.
enum Stop {
    Log(LogError),
    Fault(Fault),
}

impl From<LogError> for Stop {
    fn from(error: LogError) -> Self {
        Self::Log(error)
    }
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

/// Counts the `messages` that pass, and returns the last hash.
fn follow(
    lines: &mut Lines<'_>,
    policy: &Policy,
    pinned: Option<&str>,
    messages: &mut u64,
) -> Result<String, Stop> {
    let (header, mut chain) = (Header::read(lines)?, Chain::default());
    link(&mut chain, lines.text())?;
    let (schedule, coalitions) = (Schedule::new(&header), Coalitions::new(&header));
    let mut run = Run { header: &header, policy, schedule, coalitions };
    let limit = header.longest_line();
    while lines.advance(limit)? {
        let line: Plain<'_> = serde_json::from_slice(lines.text())
            .map_err(|error| lines.damaged(lines.explain(&error)))?;
        if line.get("end") != Some(&Plain::Flag(true)) {
            count(&line, "seq", *messages)?;
            link(&mut chain, lines.text())?;
            run.admit(&line)?;
            *messages += 1;
            continue;
        }
        count(&line, "messages", *messages)?;
        let hash = String::from_utf8_lossy(link(&mut chain, lines.text())?).into_owned();
        has_keys(&line, &CLOSING_KEYS)?;
        run.schedule.end()?;
        if let Some(pinned) = pinned.filter(|pinned| !pinned.eq_ignore_ascii_case(&hash)) {
            let problem = format!("the log ends in the hash {hash}, not {pinned}");
            return Err((Breach::Edit, problem + ": it is another log, or was rewritten").into());
        }
        return if lines.is_at_end()? { Ok(hash) } else { Err(lines.damaged(TRAILING).into()) };
    }
    Err(lines.damaged(CUT_SHORT).into())
}

/// Checks that the number under `key` is that of the messages `before` the line.
fn count(line: &Plain<'_>, key: &str, before: u64) -> Result<(), Fault> {
    match line.get(key).and_then(Plain::count) {
        Some(count) if count == before => Ok(()),
        Some(count) => {
            let cause =
                if count > before { "missing or out of order" } else { "repeated or added" };
            Err((
                Breach::Gap,
                format!("`{key}` is {count} where {before} is due: lines are {cause}"),
            ))
        }
        None => Err((Breach::Damage, format!("the line has no whole number under `{key}`"))),
    }
}

/// Adds a line to the chain, and returns its hash if that is the one that it bears.
fn link<'a>(chain: &'a mut Chain, text: &[u8]) -> Result<&'a [u8; DIGITS], Fault> {
    let split = || {
        let (body, hash) =
            text.strip_suffix(AFTER_HASH.as_bytes())?.split_last_chunk::<DIGITS>()?;
        Some((body.strip_suffix(BEFORE_HASH.as_bytes())?, hash))
    };
    let problem = match split().map(|(body, borne)| (chain.link(body), borne)) {
        Some((hash, borne)) if hash == borne => return Ok(hash),
        Some(_) => "the hash does not match: the line was changed, or comes from another log",
        None => "the line does not end in its hash: it was changed or formatted anew",
    };
    Err((Breach::Edit, problem.into()))
}

fn has_keys(line: &Plain<'_>, keys: &[&str]) -> Result<(), Fault> {
    if line.entries().iter().map(|(key, _)| key).eq(keys) {
        return Ok(());
    }
    Err((Breach::Field, format!("the line must have exactly the keys {}", keys.join(", "))))
}

/// What the messages so far have established.
struct Run<'a> {
    header: &'a Header,
    policy: &'a Policy,
    schedule: Schedule<'a>,
    coalitions: Coalitions<'a>,
}

impl<'a> Run<'a> {
    fn admit(&mut self, line: &Plain<'_>) -> Result<(), Fault> {
        has_keys(line, &MESSAGE_KEYS)?;
        let text = |key: &str| line.get(key).and_then(Plain::text);
        let (Some(step), Some(from), Some(to), Some(kind), Some(payload)) = (
            line.get("step").and_then(Plain::count),
            text("from"),
            text("to"),
            text("kind"),
            line.get("payload"),
        ) else {
            let problem = "`step` must be a whole number, and `from`, `to` and `kind` text";
            return Err((Breach::Damage, problem.into()));
        };
        let actor = |name: &str| {
            let problem = || format!("this run has no actor `{}`", excerpt(name, 60));
            self.header.actor(name).ok_or_else(|| (Breach::Route, problem()))
        };
        let (from, to) = (actor(from)?, actor(to)?);
        let rule = self.rule(kind, from, to)?;
        let message = Allowed { from, to, phase: rule.phase, payload };
        let step = self.schedule.admit(step, &message, &self.coalitions)?;
        let sizes = Sizes {
            plan: self.header.window(step).len(),
            applied: self.header.applied(),
            sides: if self.header.has_own_tariffs() { 4 } else { 2 },
            plans: 1 + usize::from(self.header.options.nets_own_plans()),
            buildings: self.header.buildings.len(),
        };
        rule.fields.check(payload, sizes).map_err(|problem| {
            (Breach::Field, format!("under the policy `{}`, {problem}", self.policy.name))
        })?;
        self.coalitions.admit(step, &message).map_err(|problem| (Breach::Coalition, problem))
    }

    fn rule(&self, kind: &str, from: Address, to: Address) -> Result<&'a Rule, Fault> {
        let (rules, name) = (self.policy.rules(kind), &self.policy.name);
        let fits = |rule: &&Rule| (rule.from, rule.to) == (from.role, to.role);
        if let Some(rule) = rules.iter().find(fits) {
            return Ok(rule);
        }
        let problem = if rules.is_empty() {
            let mut others = BUILT_IN.iter().filter_map(|(name, _)| Policy::built_in(name));
            let hint = others.find(|other| other.rules(kind).iter().any(|rule| fits(&rule)));
            let hint = hint.map(|other| format!("; `--policy {}` does", other.name));
            format!("the policy `{name}` allows no such message{}", hint.unwrap_or_default())
        } else {
            let (from, to) = (from.role.name(), to.role.name());
            format!("the policy `{name}` lets no {from} send it to a {to}")
        };
        Err((Breach::Route, problem))
    }
}
