//! The order of steps and phases. A phase must be over before the next begins, so a message that
//! comes too early is blamed, and not the honest one after it.

use super::{
    allowed::Allowed,
    coalitions::Coalitions,
    violation::{Breach, Fault},
};
use crate::{
    audit::policy::phase_name,
    log::Header,
    protocol::{Phase, Role},
};

pub struct Schedule<'a> {
    header: &'a Header,
    step: u32,
    phase: Phase,
    /// The buildings that the clock has begun this step for.
    woken: usize,
}

impl<'a> Schedule<'a> {
    pub fn new(header: &'a Header) -> Self {
        Self { header, step: 0, phase: Phase::Plan, woken: 0 }
    }

    /// Moves on to a message's step and phase, and returns that step, which is one of the run's.
    pub fn admit(
        &mut self,
        step: u64,
        message: &Allowed<'_>,
        coalitions: &Coalitions<'_>,
    ) -> Result<u32, Fault> {
        let (present, ticks) = (u64::from(self.step), u64::from(self.header.ticks()));
        if step >= ticks {
            return Err((Breach::Gap, format!("the run's last step is {}", ticks - 1)));
        } else if step != present && step != present + 1 {
            return Err((Breach::Gap, format!("step {step} cannot follow step {present}")));
        }
        let next = (step as u32, message.phase);
        if next != (self.step, self.phase) {
            if let Some(obstacle) = self.obstacle(next, message.from.role, coalitions) {
                let (own, present) = (phase_name(message.phase), phase_name(self.phase));
                let problem = format!(
                    "it belongs to the phase `{own}`, but step {} is in the phase `{present}`{obstacle}",
                    self.step
                );
                return Err((Breach::Phase, problem));
            }
            if next.0 > self.step {
                self.woken = 0;
            }
            (self.step, self.phase) = next;
        }
        self.woken += usize::from(self.phase == Phase::Plan && message.to.role == Role::Building);
        Ok(self.step)
    }

    /// Why `sender` cannot begin the `next` phase now, as the end of a sentence.
    fn obstacle(
        &self,
        next @ (step, phase): (u32, Phase),
        sender: Role,
        coalitions: &Coalitions<'_>,
    ) -> Option<&'static str> {
        Some(if next < (self.step, self.phase) {
            ""
        } else if step > self.step && phase != Phase::Plan {
            " and the clock has not begun the next"
        } else if self.woken < self.header.buildings.len() {
            " and the clock has not yet told every building"
        } else if phase == Phase::Form {
            return None;
        } else if sender != Role::Clock {
            ", which only the clock can end"
        } else if coalitions.are_under_way() {
            " and a matchmaker or a coordinator has yet to answer"
        } else if phase == Phase::Finish && step + 1 < self.header.ticks() {
            " and is not the last"
        } else {
            return None;
        })
    }

    /// Checks that the run is over.
    pub fn end(&self) -> Result<(), Fault> {
        if self.phase == Phase::Finish {
            return Ok(());
        }
        Err((Breach::Gap, format!("the log closes in step {}, before the run's end", self.step)))
    }
}
