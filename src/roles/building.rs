//! A building: the only holder of its demand, generation, forecasts and battery.

use super::{
    household::{Decision, Household},
    member,
};
use crate::{
    coalition::sharing,
    model::{Announcement, Check, Row},
    protocol::{
        Letter, Message,
        address::{Clock, Coordinator, Matchmaker},
        messages::{Enquiry, Finished, Offer, Quotation, Ready, Response, Signal, Tick, Valuation},
    },
    runtime::Outcome,
    solve::{Marginal, Plan, Steps, admm},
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
        let is_due = |letter: &Letter| {
            letter.step == step + u32::from(matches!(letter.message, Message::Tick(_)))
        };
        loop {
            drop(letter);
            letter = me.port.next("tick", is_due).await;
            let coordinator = Coordinator { leader: letter.from.index, size: letter.from.size };
            match &letter.message {
                Message::Invite(invite) => {
                    Box::pin(member::negotiate(&mut me, coordinator, invite)).await?
                }
                Message::Call(call) => {
                    decision = Some(Box::pin(member::settle(&me, coordinator, call)).await?)
                }
                Message::Signal(signal) => me.respond(signal),
                Message::Enquiry(enquiry) => me.quote(enquiry),
                Message::Tick(_) | Message::Finish(_) => break,
                other => return Err(format!("got an unexpected `{}`", other.kind())),
            }
        }
        me.apply(step, decision, offline.is_some());
    }
    me.port.send(Clock, Finished {});
    Ok(())
}

impl Household {
    fn matchmaker(&self) -> Matchmaker {
        Matchmaker(self.index / self.port.commons().district_size())
    }

    fn blur(&self, grid_plan: &[f64], round: u32) -> Steps {
        let noise = || self.noise.on([self.port.step(), round]);
        sharing::blur(grid_plan, self.port.commons().rules.share, noise)
    }

    fn plan_alone(&mut self) {
        let (commons, step, account) = (self.port.commons(), self.port.step(), &mut self.account);
        account.window = commons.window(step);
        self.forecaster.expect(&account.building, account.window.clone(), &mut account.net_load);
        self.port.solve(|workspace| account.plan_alone(commons.prices(step), workspace));
        self.agreement.reset(&account.alone);
    }

    /// Tells whoever forms the coalitions that it has planned.
    fn announce(&self) {
        let (commons, draw) = (self.port.commons(), &self.account.alone.draw);
        let announcement = commons.rules.announcement;
        if announcement == Announcement::Ready {
            self.port.send(Clock, Ready {});
        } else if announcement != Announcement::GridPlan {
            let gross = admm::gross_bill(&self.account.net_load, draw, self.prices());
            let valuation = Valuation {
                cost: self.prices().cost(draw),
                margin: Some(commons.rules.relative_tolerance * gross),
                bound: None,
                grid_plan: (announcement == Announcement::CostAndPlan).then(|| draw.clone()),
                price: None,
            };
            self.port.send(self.matchmaker(), valuation);
        } else {
            self.port.send(self.matchmaker(), Offer { size: 1, grid_plan: self.blur(draw, 0) });
        }
    }

    /// One step (20a) towards a coalition of the whole district. It wakes an idle battery that a
    /// neighbour could use, and so shows in a grid plan what (18) cannot see.
    fn respond(&self, Signal { price, shift }: &Signal) {
        let (site, prices, draw) = (self.account.site(), self.prices(), &self.account.alone.draw);
        let imbalance = shift.iter().map(|kwh| kwh.abs()).sum::<f64>() / shift.len() as f64;
        let softness = (admm::scale(site, draw) + imbalance) / admm::typical_spread(prices);
        let marginal =
            |t: usize| Marginal::augmented(prices, t, price[t], draw[t] - shift[t], softness);
        let mut plan = Plan::default();
        self.port.solve(|workspace| workspace.solve(site, marginal, &mut plan));
        self.port.send(self.matchmaker(), Response { grid_plan: self.blur(&plan.draw, 1) });
    }

    fn quote(&self, Enquiry { price }: &Enquiry) {
        let site = self.account.site();
        let cost = self
            .port
            .solve(|workspace| admm::price_taker_cost(site, self.prices(), price, workspace));
        self.port.send(self.matchmaker(), Quotation { cost, draw: self.last_draw.clone() });
    }

    /// Carries out `step`. Without terms from a coalition it acts alone.
    fn apply(&mut self, step: u32, decision: Option<Decision>, offline: bool) {
        let commons = self.port.commons();
        let (prices, building) = (commons.prices(step), self.index as usize);
        let (agreed, dissolved) = match decision {
            Some(Decision::Stands { leader, terms }) => (Some((leader as usize, terms)), false),
            other => (None, other.is_some()),
        };
        for t in 0..commons.applied() {
            let (coalition, mut terms) = match &agreed {
                Some((leader, terms)) => (*leader, terms[t]),
                None => (building, self.account.alone_terms(t)),
            };
            if agreed.is_none()
                && commons.rules.check == Check::Ledger
                && self.account.margin(terms, prices, commons.outlooks[step as usize]) < 0.0
            {
                terms = self.account.shadow_terms();
            }
            let row = self.account.apply(t, terms, prices);
            self.port.report(Row { building, coalition, dissolved, offline, ..row });
        }
    }
}
