//! The settings that have named values.

use crate::model::choice::choice;

choice! {
    /// A set of defaults.
    Preset {
        /// The paper's settings
        Paper,
        /// For a real community: one masked coalition that looks a day ahead on learned forecasts,
        /// in which nobody falls far behind the grid operator's key
        Practical,
    }
}

choice! {
    /// How the grid operator shares out what the meters exported.
    Key {
        /// In proportion to what each meter imported
        ProRata,
        /// By fixed shares; what a building cannot use is exported
        Static,
        /// By fixed shares; what a building cannot use is offered to the others
        Rounds,
    }
}

choice! {
    /// When the trades within a coalition are fixed.
    Clear {
        /// With the plan; the grid absorbs any error
        Planned,
        /// After the step, from the meters
        Metered,
    }
}

choice! {
    /// What the ledger holds each building's bills to.
    Guarantee {
        /// Its bills alone
        Alone,
        /// Its bills under the grid operator's pro-rata key
        Key,
    }
}

choice! {
    /// What a coalition's step must pass to stand.
    Check {
        /// This step costs no more than acting alone now (the paper's check)
        Stage,
        /// Nobody's bills so far exceed those that --guarantee names
        Ledger,
        /// No check
        None,
    }
}

choice! {
    /// What a building knows of the step that it is deciding.
    CurrentStep {
        /// Its actual values, as the paper assumes
        Measured,
        /// A forecast; the grid absorbs the error
        Forecast,
    }
}

choice! {
    /// How a coalition finds its joint plan.
    Solver {
        /// Members keep their models and exchange trades
        Admm,
        /// Members disclose their models to the coordinator
        Lp,
    }
}

choice! {
    /// Which ADMM is run.
    Admm {
        /// Warm-started and self-scaling; stops on the duality gap
        Tuned,
        /// As published; stops on the primal residual
        Paper,
    }
}

choice! {
    /// The price of trades within a coalition.
    Settle {
        /// The tariff's internal price, or else midway between buy and sell
        Mid,
        /// The coalition's marginal price
        Shadow,
        /// Free, as in the paper
        Zero,
    }
}

choice! {
    /// Where forecasts come from.
    ForecastSource {
        /// The scenario's forecasts, exact where it has none
        Scenario,
        /// The actual values
        Perfect,
        /// The same time a day earlier, or else the last reading
        Persistence,
        /// The actual values with seeded errors that grow with the lead
        Noisy,
        /// Learned from the building's own past readings
        Learned,
    }
}

choice! {
    /// How members hand numbers to their coordinator.
    Aggregate {
        /// As they are
        Plain,
        /// Under masks that cancel in the sum
        Masked,
    }
}
