//! A building: the only holder of its demand, generation, forecasts and battery.

use super::{
    household::{Decision, Household},
    member,
};
use crate::{
    coalition::{account::Terms, dispatch::Setpoint, sharing},
    model::{Announcement, Check, Row},
    protocol::{
        Letter, Message, Role,
        address::{Clock, Coordinator, Matchmaker, Operator},
        messages::{
            Allocation, Enquiry, Finished, Offer, Quotation, Reading, Ready, Response, Signal,
            Tick, Valuation,
        },
    },
    runtime::{Outcome, apart},
    solve::{Plan, Steps, admm},
};

pub async fn run(mut me: Household) -> Outcome {
    let is_first = |letter: &Letter| letter.step == 0 && matches!(letter.message, Message::Tick(_));
    let mut letter = me.port.next("tick", is_first).await;
    while let Message::Tick(Tick { offline }) = letter.message {
        let (step, mut decision) = (letter.step, None);
        me.plan_alone();
        if offline.is_none() {
            me.announce();
        }
        if me.port.commons().rules.announcement == Announcement::Reading {
            decision = Some(me.accept(me.port.receive::<Allocation>().await.payload()?));
        }
        let is_due = |letter: &Letter| {
            letter.step == step + u32::from(matches!(letter.message, Message::Tick(_)))
                && letter.from.role != Role::Building
        };
        loop {
            drop(letter);
            letter = me.port.next("tick", is_due).await;
            let coordinator = Coordinator { leader: letter.from.index, size: letter.from.size };
            match &letter.message {
                Message::Invite(invite) => {
                    apart(|| member::negotiate(&mut me, coordinator, invite)).await?
                }
                Message::Call(call) => {
                    decision = Some(apart(|| member::settle(&mut me, coordinator, call)).await?)
                }
                Message::Signal(signal) => me.respond(signal),
                Message::Enquiry(enquiry) => me.quote(enquiry),
                Message::Tick(_) | Message::Finish(_) => break,
                other => return Err(format!("got an unexpected `{}`", other.kind())),
            }
        }
        me.apply(decision, offline.is_some());
    }
    me.port.send(Clock, Finished {});
    Ok(())
}

impl Household {
    fn district(&self) -> u32 {
        self.index / self.port.commons().district_size()
    }

    fn matchmaker(&self) -> Matchmaker {
        Matchmaker(self.district())
    }

    fn blur(&self, grid_plan: &[f64], round: u32) -> Steps {
        let noise = || self.noise.on([self.port.step(), round]);
        sharing::blur(grid_plan, self.port.commons().rules.share, noise)
    }

    fn plan_alone(&mut self) {
        let (commons, step, account) = (self.port.commons(), self.port.step(), &mut self.account);
        account.window = commons.window(step);
        self.forecaster.expect(&account.building, account.window.clone(), &mut account.expected);
        self.port.solve(|workspace| account.plan_alone(workspace));
        if commons.rules.is_warm {
            self.last_changes.clear();
            self.last_changes.extend_from_slice(&self.agreement.plan.change);
        }
        self.agreement.reset(&account.alone);
    }

    /// Tells whoever forms the coalitions that it has planned.
    fn announce(&self) {
        let (commons, account) = (self.port.commons(), &self.account);
        let (announcement, draw) = (commons.rules.announcement, &account.alone.draw);
        match announcement {
            Announcement::Ready => self.port.send(Clock, Ready {}),
            Announcement::GridPlan => {
                self.port.send(self.matchmaker(), Offer { size: 1, grid_plan: self.blur(draw, 0) })
            }
            Announcement::Cost | Announcement::CostAndPlan => {
                let gross = admm::gross_bill(&account.expected.net_load, draw, self.prices());
                let valuation = Valuation {
                    cost: account.prices().cost(draw) + account.alone.wear,
                    margin: Some(commons.rules.relative_tolerance * gross),
                    bound: None,
                    grid_plan: (announcement == Announcement::CostAndPlan).then(|| draw.clone()),
                    price: None,
                };
                self.port.send(self.matchmaker(), valuation);
            }
            Announcement::Reading => {
                let read = |t| account.metered(t, account.alone_setpoint(t)).draw;
                let draw = (0..commons.applied()).map(read).collect();
                self.port.send(Operator(self.district()), Reading { draw });
            }
        }
    }

    /// Its terms under the operator's key.
    fn accept(&self, Allocation { trade }: &Allocation) -> Decision {
        let (commons, account) = (self.port.commons(), &self.account);
        let terms = |(t, &trade): (usize, &f64)| {
            let price = commons.market.tariff.internal_price(account.window.start + t);
            Terms { trade, payment: price * trade, ..account.alone_setpoint(t).into() }
        };
        let leader = commons.district(self.district()).start;
        Decision::Stands { leader, terms: trade.iter().enumerate().map(terms).collect() }
    }

    /// One step (20a) towards a coalition of the whole district. It wakes an idle battery that a
    /// neighbour could use, and so shows in a grid plan what (18) cannot see.
    fn respond(&self, Signal { price, shift }: &Signal) {
        let (site, draw) = (self.account.site(), &self.account.alone.draw);
        let imbalance = shift.iter().map(|kwh| kwh.abs()).sum::<f64>() / shift.len() as f64;
        let softness = (admm::scale(site, draw) + imbalance) / admm::typical_spread(self.prices());
        let mut takes = Vec::new();
        if self.port.commons().market.has_own_tariffs {
            takes.resize(draw.len(), true);
            admm::choose_sides(&mut takes, draw, |t, _| shift[t] < 0.0);
        }
        let mut trade: Steps = draw.iter().zip(shift).map(|(draw, shift)| draw - shift).collect();
        let (mut plan, pricing) = (Plan::default(), self.pricing(&takes));
        let evenly = Steps::from_elem(1.0, draw.len());
        self.port.solve(|workspace| {
            pricing.respond(site, (price, softness, &evenly), (&mut plan, &mut trade), workspace)
        });
        self.port.send(self.matchmaker(), Response { grid_plan: self.blur(&plan.draw, 1) });
    }

    fn quote(&self, Enquiry { price }: &Enquiry) {
        let (site, pricing) = (self.account.site(), self.pricing(&[]));
        let cost = self.port.solve(|workspace| pricing.price_taker_cost(site, price, workspace));
        self.port.send(self.matchmaker(), Quotation { cost, draw: self.last_draw.clone() });
    }

    /// What it does alone at step `t` of the window: its own plan, if the ledger allows that.
    fn act_alone(&self, t: usize) -> Setpoint {
        let (rules, own) = (&self.port.commons().rules, self.account.alone_setpoint(t));
        if rules.check != Check::Ledger {
            return own;
        }
        let copied = self.account.copied_setpoint();
        let (own, margin) = if rules.is_blind {
            (Setpoint { change: own.change, ..copied }, self.worst_margin(own.change))
        } else {
            (own, self.account.margin(own.into()))
        };
        if margin < 0.0 { copied } else { own }
    }

    /// Carries out the step that it planned last. Without terms from a coalition it acts alone.
    fn apply(&mut self, decision: Option<Decision>, offline: bool) {
        let (building, dissolved) =
            (self.index as usize, matches!(decision, Some(Decision::Dissolved)));
        for t in 0..self.port.commons().applied() {
            let (coalition, terms) = match &decision {
                Some(Decision::Stands { leader, terms }) => (*leader as usize, terms[t]),
                _ => (building, self.act_alone(t).into()),
            };
            let row = self.account.apply(t, terms);
            self.port.report(Row { building, coalition, dissolved, offline, ..row });
        }
    }
}
