//! `--figures DIR`: the plots as SVG files.

use std::path::{Path, PathBuf};

use super::Draft;
use crate::{cli::Failure, report::Figure};

/// A folder that is known to take files, whose names may depend on the result.
#[derive(Debug)]
pub struct Figures {
    folder: PathBuf,
    /// Never published. It shows an unwritable folder before the work begins.
    _probe: Draft,
}

impl Figures {
    /// Creates `folder`, if there is one.
    pub fn begin(folder: Option<&Path>) -> Result<Option<Self>, Failure> {
        let begin = |folder: &Path| {
            let _probe = Draft::create(folder.join("figure.svg"))?;
            Ok(Self { folder: folder.into(), _probe })
        };
        folder.map(begin).transpose()
    }

    /// A draft for each of `figures`.
    pub fn fill(self, figures: Vec<Figure>) -> Result<Vec<Draft>, Failure> {
        let draft = |(name, svg)| Draft::create(self.folder.join(name))?.fill(svg);
        figures.into_iter().map(draft).collect()
    }
}
