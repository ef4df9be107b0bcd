//! Where rows came from, so that messages and reports can point back at them.

use std::fmt;

use cumulant_data::{DesignWarning, Error as Cause, Place};
use cumulant_raster::Region;

use crate::text::counted;
use crate::{Error, Table, Warning};

#[derive(Debug)]
pub(crate) enum Origin {
    Table { name: String, has_lines: bool },
    Image(Region),
}

impl Origin {
    pub(crate) fn in_memory(name: impl Into<String>) -> Self {
        let (name, has_lines) = (name.into(), false);
        Self::Table { name, has_lines }
    }

    /// Such as "line 7" or "pixel 20,43".
    pub(crate) fn describe(&self, place: Place) -> String {
        match self {
            Self::Table { .. } => place.to_string(),
            Self::Image(region) => {
                let [row, column] = pixel(region, place.row);
                format!("pixel {row},{column}")
            }
        }
    }

    /// The first columns of a table about these rows of the source, each with its line.
    pub(crate) fn columns(
        &self,
        rows: impl Iterator<Item = (usize, Option<u64>)> + Clone,
    ) -> Table {
        let table = Table::default();
        match self {
            Self::Table {
                has_lines: true, ..
            } => table.counts("line", rows.map(|it| it.1.unwrap_or_default())),
            Self::Table { .. } => table.counts("row", rows.map(|it| it.0 as u64)),
            Self::Image(region) => table
                .counts("row", rows.clone().map(|it| pixel(region, it.0)[0]))
                .counts("column", rows.map(|it| pixel(region, it.0)[1])),
        }
    }

    /// The error, with its file or pixel.
    pub(crate) fn explain(&self, error: Cause) -> Error {
        let place = match error {
            Cause::Model(_) => return error.into(),
            Cause::NotFinite { place, .. }
            | Cause::OutsideSupport { place, .. }
            | Cause::DensityNotFinite { place, .. }
            | Cause::InvalidWeight { place, .. }
            | Cause::UnseenLevel { place, .. } => Some(place),
            _ => None,
        };
        let mut explained = Error::from(error);
        if let Some(place) = place {
            explained.message = self.restate(&explained.message, place);
        }
        explained.about(self)
    }

    pub(crate) fn warning(&self, warning: &DesignWarning) -> Warning {
        let message = match (self, warning) {
            (Self::Image(_), DesignWarning::MissingValues { rows, .. }) => {
                format!("left out {}", counted(*rows, "missing pixel"))
            }
            (
                _,
                DesignWarning::InvalidResponses { first, .. }
                | DesignWarning::Separated { first, .. },
            ) => self.restate(&warning.to_string(), *first),
            _ => warning.to_string(),
        };
        Warning::new(warning.code(), format!("{self}: {message}"))
    }

    /// The libraries know a pixel only as a row of the region's table.
    fn restate(&self, message: &str, place: Place) -> String {
        message.replacen(&place.to_string(), &self.describe(place), 1)
    }
}

fn pixel(region: &Region, row: usize) -> [u64; 2] {
    let (rows, columns) = (region.rows(), region.columns());
    [
        rows.start + row / columns.len(),
        columns.start + row % columns.len(),
    ]
    .map(|at| at as u64)
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Table { name, .. } => name,
            Self::Image(_) => "the image",
        })
    }
}
