//! A coordinator: solves (9) with a coalition's members, clears their trades, and reports the check.
//!
//! It remembers nothing from one request to the next.

use super::{port::Port, tally::Tally};
use crate::{
    coalition::sharing,
    model::{Admm, Announcement, Check, Settle, Solver, Streams},
    protocol::{
        Members, Message, Payload, Role, Route, Shares,
        address::{Building, Clock, Coordinator, Matchmaker},
        messages::{
            Assignment, Bid, Call, Cleared, Clearing, Conclude, Convene, Disclosure, Invite,
            Iterate, LedgerReport, Margin, Offer, Opening, Position, Ready, StageCost, StageReport,
            Valuation,
        },
    },
    runtime::{Outcome, Replies},
    solve::{
        Site, Steps,
        admm::{Dual, Solution, Tuned},
        lp::Joint,
    },
};

pub async fn run(port: Port<Coordinator>, noise: Streams) -> Outcome {
    loop {
        let request = port.next("convene", |letter| letter.from.role != Role::Building).await;
        // Most coordinators are idle most of the time, so their working state is kept off this frame.
        match &request.message {
            Message::Convene(convene) => {
                let matchmaker = (request.from.role == Role::Matchmaker)
                    .then_some(Matchmaker(request.from.index));
                Box::pin(
                    Session { port: &port, members: &convene.members }
                        .solve(convene, matchmaker, &noise),
                )
                .await?;
            }
            Message::Close(close) => {
                Box::pin(Session { port: &port, members: &close.members }.close()).await?
            }
            other => return Err(format!("got an unexpected `{}`", other.kind())),
        }
    }
}

/// The sum of one field of the members' replies.
fn total<P: Payload>(replies: &Replies<P>, field: impl Fn(&P) -> &Shares) -> Steps {
    Shares::sum(replies.iter().map(field)).open()
}

/// A solve's result, and what its members have yet to be told.
struct Solved {
    best: Solution,
    /// Whether the members' latest plans are the best.
    keep: bool,
    shift: Option<Steps>,
}

#[derive(Clone, Copy)]
struct Session<'a> {
    port: &'a Port<Coordinator>,
    members: &'a Members,
}

impl Session<'_> {
    fn tell<P: Payload + Route<Coordinator, Building> + Clone>(self, payload: P) {
        self.members.iter().for_each(|&member| self.port.send(Building(member), payload.clone()));
    }

    fn hear<P: Payload>(self) -> impl Future<Output = Outcome<Replies<P>>> {
        self.port.gather(self.members.iter().map(|&member| Building(member)))
    }

    async fn solve(
        self,
        convene: &Convene,
        matchmaker: Option<Matchmaker>,
        noise: &Streams,
    ) -> Outcome {
        let (port, commons) = (self.port, self.port.commons());
        self.tell(Invite { round: convene.round, peers: commons.peers(self.members) });
        let Solved { mut best, keep, shift } = match (commons.rules.solver, commons.rules.admm) {
            (Solver::Lp, _) => self.linear_program().await?,
            (Solver::Admm, Admm::Tuned) => self.tuned_admm().await?,
            (Solver::Admm, Admm::Paper) => self.paper_admm().await?,
        };
        let adopt = convene.trial.is_none();
        let price = (adopt && commons.rules.settle == Settle::Shadow).then(|| best.price.clone());
        self.tell(Conclude { keep, adopt, price, shift });
        let Some(matchmaker) = matchmaker else {
            port.send(Clock, Ready {});
            return Ok(());
        };
        // Trades that are only the solver's noise must not lead to a merge.
        let prices = commons.prices(port.step());
        for (t, kwh) in best.grid_plan.iter_mut().enumerate() {
            if kwh.abs() * prices.magnitude(t) <= 4.0 * best.margin {
                *kwh = 0.0;
            }
        }
        if commons.rules.announcement != Announcement::GridPlan {
            let in_full = commons.rules.announcement == Announcement::CostAndPlan;
            let Solution { cost, bound, grid_plan, price, .. } = best;
            let (grid_plan, price) = in_full.then_some((grid_plan, price)).unzip();
            port.send(
                matchmaker,
                Valuation {
                    cost,
                    margin: None,
                    bound: bound.filter(|_| in_full),
                    grid_plan,
                    price,
                },
            );
        } else {
            let me = Coordinator::of(self.members);
            let noise = || noise.with(me.size, [port.step(), convene.round]);
            let grid_plan = sharing::blur(&best.grid_plan, commons.rules.share, noise);
            port.send(matchmaker, Offer { size: me.size, grid_plan });
        }
        Ok(())
    }

    fn iterate(
        self,
        dual: &Dual,
        floor: Option<f64>,
        keep: bool,
    ) -> impl Future<Output = Outcome<Replies<Bid>>> {
        for &member in self.members {
            // This is the most frequent message, and `clone` would copy a number at a time.
            let copy = Steps::from_slice;
            let (price, shift, softness) =
                (copy(&dual.price), copy(&dual.shift), copy(&dual.softness));
            self.port.send(Building(member), Iterate { price, shift, softness, floor, keep });
        }
        self.hear()
    }

    fn count(self, iterations: u32, has_converged: bool) {
        let (admm_iterations, unconverged) = (iterations.into(), (!has_converged).into());
        self.port.count(Tally { admm_iterations, unconverged, ..Tally::default() });
    }

    async fn tuned_admm(self) -> Outcome<Solved> {
        let (rules, prices) =
            (&self.port.commons().rules, self.port.commons().prices(self.port.step()));
        let openings = self.hear::<Opening>().await?;
        let (scale, gross) = (total(&openings, |o| &o.scale)[0], total(&openings, |o| &o.gross)[0]);
        let draw = total(&openings, |opening| &opening.draw);
        let mut admm = Tuned::new(self.members.len(), draw, scale, rules.tolerance * gross, prices);
        let (mut iteration, mut keep) = (0, false);
        while !admm.is_solved() && iteration < rules.max_iterations {
            let bids =
                self.iterate(&admm.dual, (iteration == 0).then_some(admm.floor), keep).await?;
            iteration += 1;
            keep = admm.assess(
                total(&bids, |bid| &bid.draw),
                total(&bids, |bid| &bid.cost)[0],
                prices,
            );
            if !admm.is_solved() {
                let movement =
                    Shares::sum(bids.iter().filter_map(|bid| bid.movement.as_ref())).open();
                admm.update(iteration, &total(&bids, |bid| &bid.trade), &movement);
            }
        }
        self.count(iteration, admm.is_solved());
        // A loose tolerance must not erase real trades.
        let best = Solution { margin: admm.best.margin.min(1e-6 * gross), ..admm.best };
        Ok(Solved { best, keep, shift: None })
    }

    async fn paper_admm(self) -> Outcome<Solved> {
        let (rules, prices) =
            (&self.port.commons().rules, self.port.commons().prices(self.port.step()));
        let (mut dual, mut iteration) =
            (Dual::cold(self.members.len(), prices.steps(), rules.penalty), 0);
        // Otherwise the first iteration could overtake the invitation.
        self.hear::<Ready>().await?;
        loop {
            let bids = self.iterate(&dual, None, false).await?;
            iteration += 1;
            dual.update(&total(&bids, |bid| &bid.trade));
            let has_converged = dual.primal_residual() < rules.tolerance;
            if has_converged || iteration >= rules.max_iterations {
                self.count(iteration, has_converged);
                let best = Solution {
                    grid_plan: total(&bids, |bid| &bid.draw),
                    cost: total(&bids, |bid| &bid.cost)[0],
                    bound: None,
                    margin: rules.tolerance.min(1e-5) * prices.magnitude(0),
                    price: dual
                        .price
                        .iter()
                        .enumerate()
                        .map(|(t, &price)| prices.confine(t, price))
                        .collect(),
                };
                return Ok(Solved { best, keep: true, shift: Some(dual.shift) });
            }
        }
    }

    async fn linear_program(self) -> Outcome<Solved> {
        let (rules, prices) =
            (&self.port.commons().rules, self.port.commons().prices(self.port.step()));
        let disclosures = self.hear::<Disclosure>().await?;
        let sites: Vec<Site<'_>> = disclosures
            .iter()
            .map(|Disclosure { model }| Site {
                battery: &model.battery,
                stored: model.battery.initial_kwh,
                net_load: &model.net_load,
            })
            .collect();
        let joint = Joint::new(&sites, prices);
        let plans = joint.plans()?;
        let needs_price =
            rules.settle == Settle::Shadow || rules.announcement == Announcement::CostAndPlan;
        let price = if needs_price { joint.marginal_prices()? } else { Steps::new() };
        let grid_plan: Steps =
            (0..prices.steps()).map(|t| plans.iter().map(|plan| plan.draw[t]).sum()).collect();
        for (&member, plan) in self.members.iter().zip(plans) {
            self.port.send(Building(member), Assignment { change: plan.change, draw: plan.draw });
        }
        let cost = prices.cost(&grid_plan);
        let best = Solution { grid_plan, cost, bound: Some(cost), margin: joint.noise(), price };
        Ok(Solved { best, keep: true, shift: None })
    }

    async fn close(self) -> Outcome {
        let (port, check) = (self.port, self.port.commons().rules.check);
        self.tell(Call { peers: port.commons().peers(self.members) });
        let positions = self.hear::<Position>().await?;
        self.tell(Clearing {
            joint: Shares::sum(positions.iter().map(|position| &position.joint)),
            netted: (check == Check::Ledger).then(|| {
                Shares::sum(positions.iter().filter_map(|position| position.netted.as_ref()))
            }),
        });
        match check {
            Check::None => port.send(Clock, Cleared {}),
            Check::Stage => {
                let costs = total(&self.hear::<StageCost>().await?, |reply| &reply.costs);
                port.send(Clock, StageReport { joint: costs[0], alone: costs[1] });
            }
            Check::Ledger => {
                let margins = self.hear::<Margin>().await?;
                let (joint, netted) =
                    (total(&margins, |m| &m.joint), total(&margins, |m| &m.netted));
                let report = LedgerReport {
                    joint_surplus: joint[0],
                    joint_shortfall: joint[1],
                    netted_surplus: netted[0],
                    netted_shortfall: netted[1],
                };
                port.send(Clock, report);
            }
        }
        Ok(())
    }
}
