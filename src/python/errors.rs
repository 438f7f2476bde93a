//! Failures as the exceptions of `gridpact._errors`.

use pyo3::{PyErr, import_exception};

use crate::cli::Failure;

import_exception!(gridpact._errors, InputError);
import_exception!(gridpact._errors, RunError);
import_exception!(gridpact._errors, ScenarioError);

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Input(message) => InputError::new_err(message),
            Failure::Run(message) => RunError::new_err(message),
        }
    }
}

impl From<crate::ScenarioError> for PyErr {
    fn from(error: crate::ScenarioError) -> Self {
        ScenarioError::new_err((error.to_string(), error.problems().to_vec()))
    }
}
