//! A building's side of its two exchanges with a coordinator: solving, and clearing.

use smallvec::SmallVec;

use super::household::{Agreement, Decision, Household};
use crate::{
    coalition::{account::Terms, check, settlement},
    model::{Admm, Announcement, Battery, Check, Settle, Solver},
    protocol::{
        Action, Letter, Masker, Members, Message, Model,
        address::Coordinator,
        messages::{
            Assignment, Bid, Call, Clearing, Conclude, Disclosure, Invite, Margin, Opening,
            Position, Ready, StageCost, Verdict,
        },
    },
    runtime::{Outcome, Received},
    solve::{
        Plan, Steps,
        admm::{self, Member},
    },
};

/// The round number under which clearing is masked. No solve has it.
const CLEARING: u32 = u32::MAX;

fn masker(me: &Household, peers: Option<&Members>, round: u32) -> Masker {
    Masker::new(&me.keyring, peers.map(|peers| &peers[..]), [me.port.step(), round])
}

/// Takes part in one solve of (9).
pub async fn negotiate(me: &mut Household, coordinator: Coordinator, invite: &Invite) -> Outcome {
    let rules = &me.port.commons().rules;
    let (letter, plan, trades) = match rules.solver {
        Solver::Admm => bid(me, coordinator, invite).await?,
        Solver::Lp => disclose(me, coordinator).await?,
    };
    let Conclude { adopt, price, .. } = letter.payload()?;
    if rules.announcement == Announcement::CostAndPlan {
        me.last_draw.clone_from(&plan.draw);
    }
    if *adopt {
        me.agreement = Agreement { plan, trades, price: price.clone() };
    }
    Ok(())
}

/// The concluding letter, the member's part of the best plan, and any trades that go with it.
type Concluded = (Received, Plan, Option<Steps>);

async fn bid(me: &Household, coordinator: Coordinator, invite: &Invite) -> Outcome<Concluded> {
    let (port, site, prices) = (&me.port, me.account.site(), me.prices());
    let (mut masker, mut best) =
        (masker(me, invite.peers.as_ref(), invite.round), me.agreement.plan.clone());
    let is_tuned = port.commons().rules.admm == Admm::Tuned;
    let mut member = if is_tuned {
        let (scale, gross) =
            (admm::scale(site, &best.draw), admm::gross_bill(site.net_load, &best.draw, prices));
        let opening = Opening {
            draw: masker.mask(&best.draw)?,
            scale: masker.mask(&[scale])?,
            gross: masker.mask(&[gross])?,
        };
        port.send(coordinator, opening);
        Member::new(scale, best.draw.clone())
    } else {
        port.send(coordinator, Ready {});
        Member::new(1.0, Steps::from_elem(0.0, prices.steps()))
    };
    let is_part = |letter: &Letter| {
        letter.from == coordinator.into()
            && matches!(letter.message, Message::Iterate(_) | Message::Conclude(_))
    };
    loop {
        let letter = port.next("iterate", is_part).await;
        let Message::Iterate(iterate) = &letter.message else {
            let Conclude { keep, shift, .. } = letter.payload()?;
            let trades = shift.as_ref().map(|shift| {
                member.shift(shift);
                member.trade.clone()
            });
            let plan = if *keep { member.plan } else { best };
            return Ok((letter, plan, trades));
        };
        if iterate.keep {
            best.copy(&member.plan);
        }
        member.weight += iterate.floor.unwrap_or(0.0);
        member.shift(&iterate.shift);
        let (movement, cost) = port.solve(|workspace| {
            let movement =
                member.respond(site, prices, (&iterate.price, &iterate.softness), workspace);
            if is_tuned {
                (Some(movement), admm::price_taker_cost(site, prices, &iterate.price, workspace))
            } else {
                let grid =
                    member.plan.draw.iter().zip(&member.trade).map(|(draw, trade)| draw - trade);
                (None, prices.cost(&grid.collect::<Steps>()))
            }
        });
        let bid = Bid {
            trade: masker.mask(&member.trade)?,
            draw: masker.mask(&member.plan.draw)?,
            cost: masker.mask(&[cost])?,
            movement: movement.map(|movement| masker.mask(&movement)).transpose()?,
        };
        port.send(coordinator, bid);
    }
}

async fn disclose(me: &Household, coordinator: Coordinator) -> Outcome<Concluded> {
    let site = me.account.site();
    let battery = Battery { initial_kwh: site.stored, ..*site.battery };
    me.port.send(
        coordinator,
        Disclosure { model: Model { net_load: Steps::from_slice(site.net_load), battery } },
    );
    let Assignment { mut change, draw } =
        me.port.receive::<Assignment>().await.payload::<Assignment>()?.clone();
    // The LP keeps the battery's bounds only up to its tolerance.
    let (mut stored, (give, take)) = (site.stored, battery.reach());
    for change in &mut change {
        let within_power =
            change.min(take * battery.charge_efficiency).max(-give / battery.discharge_efficiency);
        *change = battery.feasible(stored, within_power);
        stored = battery.after(stored, *change);
    }
    Ok((me.port.receive::<Conclude>().await, Plan { change, draw }, None))
}

/// Finds its trades for the steps that are applied, and takes part in the check.
pub async fn settle(me: &Household, coordinator: Coordinator, call: &Call) -> Outcome<Decision> {
    let (port, account, prices) = (&me.port, &me.account, me.prices());
    let (commons, mut masker) = (port.commons(), masker(me, call.peers.as_ref(), CLEARING));
    let positions = |plan: &Plan| -> Steps {
        (0..commons.applied())
            .flat_map(|t| settlement::position(account.expected_draw(t, plan.change[t])))
            .collect()
    };
    let joint = masker.seal(&positions(&me.agreement.plan))?;
    let netted = (commons.rules.check == Check::Ledger)
        .then(|| masker.seal(&positions(&account.alone)))
        .transpose()?;
    port.send(coordinator, Position { joint, netted });

    let letter = port.receive::<Clearing>().await;
    let Clearing { joint, netted } = letter.payload()?;
    let joint =
        terms(me, &me.agreement.plan, me.agreement.trades.as_deref(), &masker.unseal(joint));
    let netted = netted.as_ref().map(|sums| terms(me, &account.alone, None, &masker.unseal(sums)));
    let leader = coordinator.leader;
    let margin =
        |terms: Terms| account.margin(terms, prices, commons.outlooks[port.step() as usize]);
    match (commons.rules.check, &netted) {
        (Check::None, _) => return Ok(Decision::Stands { leader, terms: joint }),
        (Check::Ledger, Some(netted)) => {
            let mut tell = |terms: Terms| masker.blind_ratio(settlement::position(margin(terms)));
            port.send(coordinator, Margin { joint: tell(joint[0])?, netted: tell(netted[0])? });
        }
        _ => {
            let costs =
                [joint[0], account.alone_terms(0)].map(|terms| account.grid_cost(0, terms, prices));
            port.send(coordinator, StageCost { costs: masker.blind_order(costs)? });
        }
    }

    let &Verdict { action, levy } = port.receive::<Verdict>().await.payload()?;
    let mut terms = match (action, netted) {
        (Action::Joint, _) => joint,
        (Action::Netted, Some(netted)) => netted,
        _ => return Ok(Decision::Dissolved),
    };
    if let Some(levy) = levy {
        terms[0].payment += check::side_payment(margin(terms[0]), levy);
    }
    Ok(Decision::Stands { leader, terms })
}

/// Its terms under `plan`, given the sums of all members' positions.
fn terms(
    me: &Household,
    plan: &Plan,
    trades: Option<&[f64]>,
    sums: &[f64],
) -> SmallVec<[Terms; 1]> {
    let step = |(t, sums): (usize, &[f64])| {
        let change = plan.change[t];
        let pro_rata =
            || settlement::pro_rata(me.account.expected_draw(t, change), [sums[0], sums[1]]);
        let trade = trades.map_or_else(pro_rata, |trades| trades[t]);
        let price = match (me.port.commons().rules.settle, &me.agreement.price) {
            (Settle::Zero, _) => 0.0,
            (Settle::Shadow, Some(price)) => price[t],
            _ => me.prices().mid(t),
        };
        Terms { change, trade, payment: price * trade }
    };
    sums.chunks_exact(2).enumerate().map(step).collect()
}
