use std::io;

/// Why a run did not finish.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// The options are out of range, or do not go together or with the scenario.
    #[error("{0}")]
    Options(String),
    /// An actor panicked, failed, or never answered.
    #[error("{} failed at step {step}: {}", actor.escape_debug(), cause.replace(char::is_control, " "))]
    #[non_exhaustive]
    Actor {
        /// Its name, as in the audit log.
        actor: String,
        /// The step that it was in.
        step: usize,
        /// What happened.
        cause: String,
    },
    /// The audit log could not be written.
    #[error("cannot write the audit log: {0}")]
    Audit(#[source] io::Error),
    /// The function given to [`Simulation::on_step`](super::Simulation::on_step) returned this error.
    #[error(transparent)]
    Observer(io::Error),
    /// The machine refused a thread.
    #[error("cannot start the actors: {0}; try fewer --threads")]
    Start(#[source] io::Error),
}
