//! The true values (9) of coalitions, found by trial solves and remembered for the step.

use std::{collections::HashMap, time::Instant};

use super::context::MatchmakerContext;
use crate::{
    protocol::{
        Members,
        address::Building,
        messages::{Enquiry, Quotation, Valuation},
    },
    runtime::Outcome,
};

pub struct Valuer<'a> {
    pub context: &'a MatchmakerContext<'a>,
    known: HashMap<Members, Valuation>,
    /// Each present building's part of ADMM's tolerance.
    margins: HashMap<u32, f64>,
}

impl<'a> Valuer<'a> {
    /// Hears the value of every building alone.
    pub async fn new(context: &'a MatchmakerContext<'a>) -> Outcome<Self> {
        let alone = context.hear_buildings::<Valuation>().await?;
        let margins = alone.iter().map(|valuation| valuation.margin.unwrap_or(0.0));
        let exact =
            |valuation: &Valuation| Valuation { bound: Some(valuation.cost), ..valuation.clone() };
        Ok(Self {
            context,
            known: context.singletons().into_iter().zip(alone.iter().map(exact)).collect(),
            margins: context.present.iter().copied().zip(margins).collect(),
        })
    }

    /// The valuation of a coalition that has been valued.
    pub fn of(&self, members: &Members) -> &Valuation {
        &self.known[members]
    }

    /// The cost of a partition whose coalitions have been valued.
    pub fn cost(&self, coalitions: &[Members]) -> f64 {
        coalitions.iter().map(|members| self.of(members).cost).sum()
    }

    /// How far the solver's value for these members may lie above the true one.
    pub fn margin(&self, members: &[u32]) -> f64 {
        members.iter().map(|member| self.margins[member]).sum()
    }

    /// Once many values are held, forgets all but those of single buildings and of `needed`.
    pub fn prune(&mut self, needed: &[Members]) {
        if self.known.len() > 50_000 + 4 * self.margins.len() {
            self.known.retain(|members, _| members.len() == 1 || needed.contains(members));
        }
    }

    /// Values `coalitions`.
    pub async fn value(&mut self, coalitions: &[Members]) -> Outcome {
        self.value_until(coalitions, None).await.map(drop)
    }

    /// Values `coalitions`, in rounds in which none overlap. Returns false if `deadline` came first.
    pub async fn value_until(
        &mut self,
        coalitions: &[Members],
        deadline: Option<Instant>,
    ) -> Outcome<bool> {
        let (mut rounds, mut free_from) = (Vec::<Vec<&Members>>::new(), HashMap::new());
        for members in coalitions.iter().filter(|members| !self.known.contains_key(*members)) {
            let round = members
                .iter()
                .filter_map(|member| free_from.get(member).copied())
                .max()
                .unwrap_or(0);
            free_from.extend(members.iter().map(|&member| (member, round + 1)));
            rounds.resize_with(rounds.len().max(round + 1), Vec::new);
            rounds[round].push(members);
        }
        for mut round in rounds {
            if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                return Ok(false);
            }
            round.sort_unstable_by_key(|members| members[0]);
            round.iter().for_each(|members| self.context.convene(members, true));
            let valuations =
                self.context.hear_coordinators::<Valuation>(round.iter().copied()).await?;
            self.known.extend(round.into_iter().cloned().zip(valuations.iter().cloned()));
        }
        Ok(true)
    }

    /// What each of `asked` would pay at the marginal price of the valued coalition `at`, or at the
    /// price that a lone building's plan implies. Any set's sum is a lower bound on its value.
    pub async fn quotations(&self, asked: &[u32], at: &Members) -> Outcome<Vec<Quotation>> {
        let (port, valuation) = (self.context.port, self.of(at));
        let implied = || {
            let grid_plan = valuation.grid_plan.as_deref().unwrap_or(&self.context.spread);
            crate::solve::admm::implied_prices(grid_plan, 0.0, port.commons().prices(port.step()))
        };
        let enquiry = Enquiry { price: valuation.price.clone().unwrap_or_else(implied) };
        asked.iter().for_each(|&index| port.send(Building(index), enquiry.clone()));
        Ok(port
            .gather::<Quotation>(asked.iter().map(|&index| Building(index)))
            .await?
            .iter()
            .cloned()
            .collect())
    }
}
