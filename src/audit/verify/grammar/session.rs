//! A coordinator's work on one request: exchanges with all members in turn, and then its answer.

use super::{super::allowed::Allowed, exchange::Exchange};
use crate::{
    coalition::{check::PARTS, merit::PROBES},
    log::{Header, Plain},
    model::{Admm, Announcement, Check, Settle, Solver},
    protocol::Role,
};

pub struct Session {
    members: Vec<u32>,
    asker: Role,
    round: usize,
    is_trial: bool,
    /// The latest exchange; at first the request, which nobody owes.
    exchange: Exchange,
    iterations: u32,
    probes: usize,
    /// How often the members were told to proceed.
    parts: usize,
}

impl Session {
    /// Begins with `request`, a `convene` or a `close` for `members`.
    pub fn new(kind: &'static str, request: &Allowed<'_>, members: Vec<u32>) -> Self {
        Self {
            members,
            asker: request.from.role,
            round: request.payload.get("round").and_then(Plain::count).unwrap_or(0) as usize,
            is_trial: request.payload.get("trial").is_some(),
            exchange: Exchange::new(kind, []),
            iterations: 0,
            probes: 0,
            parts: 0,
        }
    }

    /// The kinds that may follow the latest exchange.
    fn next(&self, header: &Header) -> &'static [&'static str] {
        let options = &header.options;
        match self.exchange.kind {
            "convene" => &["invite"],
            "invite" if options.solver == Solver::Lp => &["disclosure"],
            "invite" if options.admm == Admm::Paper => &["ready"],
            "invite" => &["opening"],
            "disclosure" => &["assignment"],
            "ready" => &["iterate"],
            "iterate" => &["bid"],
            "opening" | "bid" if self.iterations < options.max_iterations => {
                &["iterate", "conclude"]
            }
            "opening" | "bid" | "assignment" => &["conclude"],
            "conclude" => match options.scheme.design().announcement {
                _ if self.asker == Role::Clock => &["ready"],
                Announcement::GridPlan => &["offer"],
                _ => &["valuation"],
            },
            "close" => &["call"],
            "call" if options.decides_blind() => &["risk"],
            "risk" => &["proceed"],
            "call" | "proceed" if header.has_own_tariffs() => &["excess"],
            "excess" => &["direction"],
            "direction" if !self.probes.is_multiple_of(PROBES) => &["excess"],
            "call" | "proceed" | "direction" => &["position"],
            "position" => &["clearing"],
            "clearing" => match options.check_in_force() {
                Check::None => &["cleared"],
                Check::Stage => &["stage_cost"],
                Check::Ledger => &["margin"],
            },
            "stage_cost" => &["stage_report"],
            "margin"
                if options.falls_back_together()
                    && !options.decides_blind()
                    && self.parts < PARTS.len() =>
            {
                &["ledger_report", "proceed"]
            }
            "margin" => &["ledger_report"],
            _ => &[],
        }
    }

    /// Checks that the latest exchange is over, and that `message` may follow it.
    fn may_follow(&self, header: &Header, message: &Allowed<'_>) -> Result<&'static str, String> {
        self.exchange.end(header)?;
        let (next, after) = (self.next(header), self.exchange.kind);
        // `ready` is both a member's word and the coordinator's answer.
        let fits =
            message.kind != "ready" || (after == "conclude") == (message.to.role == Role::Clock);
        let kind = next.iter().find(|&&kind| kind == message.kind && fits);
        kind.copied().ok_or_else(|| format!("after `{after}`, `{}` is due", next.join("` or `")))
    }

    /// Checks the message with which the coordinator ends its work.
    pub fn answer(&self, header: &Header, message: &Allowed<'_>) -> Result<(), String> {
        match self.may_follow(header, message)? {
            "offer" => message.counts("size", self.members.len()),
            _ => Ok(()),
        }
    }

    /// Takes in a message between the coordinator and a member.
    pub fn admit(&mut self, header: &Header, message: &Allowed<'_>) -> Result<(), String> {
        if message.kind != self.exchange.kind {
            let kind = self.may_follow(header, message)?;
            self.exchange = Exchange::new(kind, self.members.iter().copied());
            self.iterations += u32::from(kind == "iterate");
            self.probes += usize::from(kind == "excess");
            self.parts += usize::from(kind == "proceed");
        }
        match message.kind {
            _ if message.from.role == Role::Building => self.exchange.admit(message.from.index)?,
            "invite" | "call" | "assignment" => self.exchange.admit(message.to.index)?,
            _ => self.exchange.admit_alike(message.to.index, message.text)?,
        }
        self.check_fields(header, message)
    }

    /// Checks that the members have been addressed, so that they may turn to each other with `kind`.
    pub fn awaits_keys(&self, header: &Header, kind: &str) -> Result<(), String> {
        match (self.exchange.kind, kind) {
            ("invite", "handshake") | ("call", "group_key") => self.exchange.end(header),
            // The first members may answer while others still wait for a key.
            ("opening" | "ready", "handshake") | ("risk" | "excess" | "position", "group_key") => {
                Ok(())
            }
            _ => Err("none is due between these two at this point".into()),
        }
    }

    fn check_fields(&self, header: &Header, message: &Allowed<'_>) -> Result<(), String> {
        let (options, field) = (&header.options, |name| message.payload.get(name));
        match message.kind {
            "invite" => message.counts("round", self.round),
            "iterate" => {
                let is_first = self.iterations == 1;
                message.has("floor", is_first && options.admm == Admm::Tuned)?;
                message
                    .has("turn", !is_first && header.has_own_tariffs() && field("turn").is_some())
            }
            "conclude" if field("adopt") != Some(&Plain::Flag(!self.is_trial)) => {
                Err("a plan is adopted exactly if it is no trial".into())
            }
            "conclude" => message.has("price", !self.is_trial && options.settle == Settle::Shadow),
            "proceed" => {
                let part = field("part").and_then(Plain::number);
                let fits = |place: usize| {
                    (options.decides_blind() || place == self.parts)
                        && part == Some(PARTS.get(place).copied().unwrap_or(0.0))
                };
                let problem = "`part` is not one that the ledger tries at this point";
                (0..=PARTS.len()).any(fits).then_some(()).ok_or_else(|| problem.into())
            }
            _ => Ok(()),
        }
    }
}
