//! `--figures DIR`: the plots as SVG files.

use std::path::{Path, PathBuf};

use super::Draft;
use crate::{cli::Failure, report::Figure};

/// A folder that is known to take files, whose names may depend on the result.
#[derive(Debug)]
pub struct Figures<'a> {
    folder: PathBuf,
    inputs: &'a [&'a Path],
    /// Never published. It shows an unwritable folder before the work begins.
    _probe: Draft,
}

impl<'a> Figures<'a> {
    /// Creates `folder`, if there is one.
    pub fn begin(folder: Option<&Path>, inputs: &'a [&'a Path]) -> Result<Option<Self>, Failure> {
        let begin = |folder: &Path| {
            let _probe = Draft::create(folder.join("figure.svg"), inputs)?;
            Ok(Self { folder: folder.into(), inputs, _probe })
        };
        folder.map(begin).transpose()
    }

    /// A draft for each of `figures`.
    pub fn fill(self, figures: Vec<Figure>) -> Result<Vec<Draft>, Failure> {
        let draft = |(name, svg)| Draft::create(self.folder.join(name), self.inputs)?.fill(svg);
        figures.into_iter().map(draft).collect()
    }
}
