/// What one building did in one step. Energies are kWh, money is in the scenario's currency.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// Counts from 0.
    pub step: usize,
    /// The building's position in the scenario.
    pub building: usize,
    /// The position of the first member of its coalition as applied; its own when it acted alone.
    pub coalition: usize,
    /// Whether it acted alone because its coalition failed the check.
    pub dissolved: bool,
    /// Whether it had dropped out for this step.
    pub offline: bool,
    /// Metered demand.
    pub demand_kwh: f64,
    /// Metered generation.
    pub generation_kwh: f64,
    /// Taken by the battery, before losses.
    pub charge_kwh: f64,
    /// Given by the battery, after losses.
    pub discharge_kwh: f64,
    /// The battery's charge after the step.
    pub soc_kwh: f64,
    /// Traded with the coalition, positive when bought.
    pub coalition_kwh: f64,
    /// Traded with the grid, positive when bought.
    pub grid_kwh: f64,
    /// Paid to the grid.
    pub grid_cost: f64,
    /// `R({i})` of (22): the cost of its stand-alone action from its present state of charge.
    pub alone_cost: f64,
    /// `grid_cost` plus payments within the coalition.
    pub bill: f64,
    /// What it pays for this step in a fully decentralised run.
    pub baseline_cost: f64,
    /// What it trades with the grid in that run.
    pub baseline_grid_kwh: f64,
}
