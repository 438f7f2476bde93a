//! What `--json` prints.

use serde::Serialize;

use crate::cli::{Failure, json, print};

/// The version of the documents.
const VERSION: u32 = 1;

/// Prints `result` as a JSON document with a version.
pub fn print_json(result: &impl Serialize) -> Result<(), Failure> {
    print(document(result)?)
}

/// That document.
pub fn document(result: &impl Serialize) -> Result<String, Failure> {
    #[derive(Serialize)]
    struct Document<T> {
        version: u32,
        #[serde(flatten)]
        result: T,
    }
    json(&Document { version: VERSION, result })
}
