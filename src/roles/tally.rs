//! What the roles count for the experimenter.

/// Counts for the experimenter.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// Iterations of all ADMM solves.
    pub admm_iterations: u64,
    /// Solves that stopped at the iteration cap.
    pub unconverged: u64,
    /// Coalitions that failed the check.
    pub dissolved: u64,
    /// Coalitions that the ledger let apply only a part of their plan.
    pub held_back: u64,
    /// `optimal`: the cost of the chosen partitions' plans.
    pub planned_cost: f64,
    /// `optimal`: the proven lower bounds on those.
    pub lower_bound: f64,
    /// `optimal`: the plans whose gap stayed open.
    pub unproven: u64,
}

impl std::ops::AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.admm_iterations += other.admm_iterations;
        self.unconverged += other.unconverged;
        self.dissolved += other.dissolved;
        self.held_back += other.held_back;
        self.planned_cost += other.planned_cost;
        self.lower_bound += other.lower_bound;
        self.unproven += other.unproven;
    }
}
