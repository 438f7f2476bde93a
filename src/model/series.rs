use std::sync::Arc;

/// One finite value per step of the scenario. Cheap to clone.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Series(Arc<[f64]>);

impl Series {
    /// The same value at each of `steps` steps.
    pub fn constant(value: f64, steps: usize) -> Self {
        Self(std::iter::repeat_n(value, steps).collect())
    }
}

impl From<Vec<f64>> for Series {
    fn from(values: Vec<f64>) -> Self {
        Self(values.into())
    }
}

impl std::ops::Deref for Series {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.0
    }
}
