//! What Algorithm 1 chooses pairs from.

/// A coalition as the matchmaker sees it.
#[derive(Clone, Copy, Debug)]
pub struct Candidate<'a> {
    /// The number of members.
    pub size: usize,
    /// Its aggregate grid plan (15), in kWh.
    pub grid_plan: &'a [f64],
}

/// The coalitions that are still unpaired in a round.
pub(super) trait Pool {
    /// The partner of highest positive value for `coalition`; of equals, the first.
    fn best_partner(&mut self, coalition: usize) -> Option<usize>;

    fn remove(&mut self, coalition: usize);
}
