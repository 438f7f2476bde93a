//! Problem (20a) as the paper states it, for Clarabel: a second opinion on the direct solver.

use clarabel::{
    algebra::CscMatrix,
    solver::{DefaultSettingsBuilder, DefaultSolver, IPSolver, SolverStatus, SupportedConeT},
};
use gridpact::internal::{Marginal, Plan, Prices, Site, Workspace};

/// Variables per step: bought, sold, charged, discharged, coalition trade, charge after the step.
const WIDTH: usize = 6;

/// One building's quadratic program.
#[derive(Clone, Copy)]
pub struct Qp<'a> {
    pub site: Site<'a>,
    pub prices: Prices<'a>,
    pub multiplier: &'a [f64],
    pub target: &'a [f64],
    pub penalty: f64,
}

impl Qp<'_> {
    fn marginal(&self, t: usize) -> Marginal {
        Marginal::augmented(self.prices, t, self.multiplier[t], self.target[t], 1.0 / self.penalty)
    }

    pub fn solve_directly(&self, workspace: &mut Workspace, plan: &mut Plan) {
        let softness = 1.0 / self.penalty;
        let marginal =
            |t| Marginal::augmented(self.prices, t, self.multiplier[t], self.target[t], softness);
        workspace.solve(self.site, marginal, plan);
    }

    /// The objective of (20a) at a plan of the direct solver.
    pub fn objective(&self, plan: &Plan) -> f64 {
        let step = |(t, &draw): (usize, &f64)| {
            let trade = self.marginal(t).trade(draw);
            self.prices.stage_cost(t, draw - trade)
                + self.multiplier[t] * trade
                + 0.5 * self.penalty * (trade - self.target[t]).powi(2)
        };
        plan.draw.iter().enumerate().map(step).sum()
    }

    /// The linear part of the objective.
    pub fn costs(&self) -> Vec<f64> {
        let trade = |t: usize| self.multiplier[t] - self.penalty * self.target[t];
        (0..self.prices.steps())
            .flat_map(|t| [self.prices.buy[t], -self.prices.sell[t], 0.0, 0.0, trade(t), 0.0])
            .collect()
    }

    pub fn clarabel(&self, tolerance: f64) -> DefaultSolver<f64> {
        let (steps, battery) = (self.prices.steps(), self.site.battery);
        let (give, take) = battery.reach();
        let mut rows: Vec<(Vec<(usize, f64)>, f64)> = Vec::new();
        for t in 0..steps {
            let [buy, sell, charge, discharge, trade, after] =
                std::array::from_fn(|k| WIDTH * t + k);
            let balance =
                vec![(buy, 1.0), (sell, -1.0), (charge, -1.0), (discharge, 1.0), (trade, 1.0)];
            let mut dynamics = vec![
                (after, 1.0),
                (charge, -battery.charge_efficiency),
                (discharge, 1.0 / battery.discharge_efficiency),
            ];
            dynamics.extend((t > 0).then(|| (after - WIDTH, -1.0)));
            rows.extend([
                (balance, self.site.net_load[t]),
                (dynamics, if t == 0 { self.site.stored } else { 0.0 }),
            ]);
        }
        for t in 0..steps {
            let [buy, sell, charge, discharge, _, after] = std::array::from_fn(|k| WIDTH * t + k);
            rows.extend(
                [buy, sell, charge, discharge, after].map(|column| (vec![(column, -1.0)], 0.0)),
            );
            let limits = [(charge, take), (discharge, give), (after, battery.capacity_kwh)];
            rows.extend(limits.map(|(column, most)| (vec![(column, 1.0)], most)));
            if self.prices.sell[t] < 0.0 {
                rows.push((vec![(charge, give), (discharge, take)], give * take));
            }
        }
        let entries = || {
            rows.iter()
                .enumerate()
                .flat_map(|(i, (terms, _))| terms.iter().map(move |&(j, x)| (i, j, x)))
        };
        let (i, j, x): (Vec<_>, Vec<_>, Vec<_>) = entries().collect();
        let constraints = CscMatrix::new_from_triplets(rows.len(), WIDTH * steps, i, j, x);
        let trades: Vec<usize> = (0..steps).map(|t| WIDTH * t + 4).collect();
        let size = WIDTH * steps;
        let curvature = CscMatrix::new_from_triplets(
            size,
            size,
            trades.clone(),
            trades,
            vec![self.penalty; steps],
        );
        let bounds: Vec<f64> = rows.iter().map(|(_, bound)| *bound).collect();
        let cones = [
            SupportedConeT::ZeroConeT(2 * steps),
            SupportedConeT::NonnegativeConeT(rows.len() - 2 * steps),
        ];
        let mut settings = DefaultSettingsBuilder::default();
        settings
            .verbose(false)
            .presolve_enable(false)
            .tol_gap_abs(tolerance)
            .tol_gap_rel(tolerance)
            .tol_feas(tolerance);
        DefaultSolver::new(
            &curvature,
            &self.costs(),
            &constraints,
            &bounds,
            &cones,
            settings.build().unwrap(),
        )
        .unwrap()
    }

    /// The optimum of (20a), and its coalition trades.
    pub fn optimum(&self, solver: &mut DefaultSolver<f64>) -> (f64, Vec<f64>) {
        solver.solve();
        let solution = &solver.solution;
        assert!(
            matches!(solution.status, SolverStatus::Solved | SolverStatus::AlmostSolved),
            "{:?}",
            solution.status
        );
        let constant: f64 = self.target.iter().map(|z| 0.5 * self.penalty * z * z).sum();
        (solution.obj_val + constant, solution.x.iter().skip(4).step_by(WIDTH).copied().collect())
    }
}
