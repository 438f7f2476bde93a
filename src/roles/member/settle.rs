//! A building's side of its coalition's check.

use smallvec::SmallVec;

use super::{
    clear::{Candidates, clear, priced},
    keys,
};
use crate::{
    coalition::{
        account::Terms,
        check::{self, PARTS},
        dispatch::Setpoint,
        settlement,
    },
    model::{Check, Clear},
    protocol::{
        Action, Letter, Masker, Message,
        address::Coordinator,
        messages::{Call, Margin, Proceed, Risk, StageCost, Verdict},
    },
    roles::household::{Decision, Household},
    runtime::Outcome,
};

/// Finds its trades for the steps that are applied, and takes part in the check.
pub async fn settle(
    me: &mut Household,
    coordinator: Coordinator,
    call: &Call,
) -> Outcome<Decision> {
    let mut masker = keys::for_clearing(me, coordinator, call).await?;
    let (me, leader) = (&*me, coordinator.leader);
    let (port, account, rules) = (&me.port, &me.account, &me.port.commons().rules);
    let mut part = PARTS[0];
    if rules.is_blind {
        port.send(coordinator, Risk { margins: masker.blind_signs(risks(me))? });
        part = port.receive::<Proceed>().await.payload::<Proceed>()?.part;
    }
    loop {
        let terms = trade(me, coordinator, part, &mut masker).await?;
        match rules.check {
            Check::None => return Ok(Decision::Stands { leader, terms }),
            Check::Stage => {
                let cost = |setpoint, trade| account.cost(0, account.metered(0, setpoint), trade);
                let costs =
                    [cost(terms[0].setpoint, terms[0].trade), cost(account.alone_setpoint(0), 0.0)];
                port.send(coordinator, StageCost { costs: masker.blind_order(costs)? });
            }
            Check::Ledger => port.send(coordinator, margins(me, &terms, &mut masker)?),
        }
        let is_answer =
            |letter: &Letter| matches!(letter.message, Message::Verdict(_) | Message::Proceed(_));
        let letter = port.next("verdict", is_answer).await;
        match &letter.message {
            Message::Proceed(proceed) => part = proceed.part,
            _ => return Ok(accept(me, letter.payload()?, (leader, &terms), &masker)),
        }
    }
}

/// Its first action if it goes this `part` of the way from its shadow's to its coalition's plan.
fn blend(me: &Household, part: f64) -> Setpoint {
    let (account, is_blind) = (&me.account, me.port.commons().rules.is_blind);
    let (planned, copied) = (account.setpoint(&me.agreement.plan, 0), account.copied_setpoint());
    Setpoint {
        change: part * planned.change + (1.0 - part) * copied.change,
        // Curtailing by another rule than the shadow's could cost any amount, for all that it knows.
        least_draw: if is_blind || part == 0.0 { copied } else { planned }.least_draw,
    }
}

/// For each part of the plan, its least margins with its stake.
fn risks(me: &Household) -> impl Iterator<Item = f64> {
    let (commons, step) = (me.port.commons(), me.account.window.start);
    let margins = move |part| {
        let change = blend(me, part).change;
        if commons.market.has_own_tariffs {
            [me.worst_margin(change); 2]
        } else {
            // One price holds for the whole coalition, so one member's kWh more offsets another's less.
            me.account.worst_margins(change, commons.netted_slopes(step))
        }
    };
    PARTS.into_iter().flat_map(margins).map(|margin| margin + commons.rules.stake)
}

/// Clears this `part` of the plan, and its own plan too if the ledger may fall back on that.
async fn trade(
    me: &Household,
    coordinator: Coordinator,
    part: f64,
    masker: &mut Masker,
) -> Outcome<Candidates> {
    let (account, commons) = (&me.account, me.port.commons());
    let mut setpoints: SmallVec<[Setpoint; 2]> =
        (0..commons.applied()).map(|t| account.setpoint(&me.agreement.plan, t)).collect();
    if commons.rules.falls_back_together {
        setpoints[0] = blend(me, part);
    } else if commons.rules.nets_own_plans {
        setpoints.push(account.alone_setpoint(0));
    }
    let mut terms = clear(me, coordinator, &setpoints, masker).await?;
    if commons.rules.clear == Clear::Planned && part == 1.0 {
        for (t, &agreed) in me.agreement.trades.iter().flatten().take(commons.applied()).enumerate()
        {
            terms[t] = Terms { key_cost: terms[t].key_cost, ..priced(me, t, setpoints[t], agreed) };
        }
    }
    Ok(terms)
}

fn margins(me: &Household, terms: &[Terms], masker: &mut Masker) -> Outcome<Margin> {
    let (stake, joint) = (me.port.commons().rules.stake, me.account.margin(terms[0]));
    let mut tell = |margin: f64| masker.blind_ratio(settlement::position(margin));
    Ok(Margin {
        joint: tell(joint)?,
        netted: terms.get(1).map(|&netted| tell(me.account.margin(netted))).transpose()?,
        staked: (stake > 0.0).then(|| masker.blind_signs([joint + stake])).transpose()?,
    })
}

fn accept(
    me: &Household,
    &Verdict { action, levy, level }: &Verdict,
    (leader, terms): (u32, &[Terms]),
    masker: &Masker,
) -> Decision {
    let mut terms = match (action, terms) {
        (Action::Joint, [joint, ..]) => *joint,
        (Action::Netted, [_, netted]) => *netted,
        _ => return Decision::Dissolved,
    };
    if let Some(levy) = levy {
        terms.side_payment = check::side_payment(me.account.margin(terms), levy);
    } else if let Some(level) = level {
        terms.side_payment = me.account.margin(terms) - masker.unblind(level);
    }
    Decision::Stands { leader, terms: SmallVec::from_slice(&[terms]) }
}
