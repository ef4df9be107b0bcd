//! Where rows came from, so that messages and reports can point back at them.

use std::fmt;
use std::path::Path;

use cumulant_data::{DesignWarning, Error, Place};
use cumulant_raster::Region;

use crate::failure::Failure;
use crate::output::text::counted;
use crate::output::{Table, Warning};

#[derive(Debug)]
pub enum Origin {
    File(String),
    Image(Region),
}

impl Origin {
    pub fn of_path(path: &Path) -> Self {
        Self::File(match path == "-" {
            true => "standard input".to_owned(),
            false => path.display().to_string(),
        })
    }

    /// Such as "line 7" or "pixel 20,43".
    pub fn describe(&self, place: Place) -> String {
        match self {
            Self::File(_) => place.to_string(),
            Self::Image(region) => {
                let [row, column] = pixel(region, place);
                format!("pixel {row},{column}")
            }
        }
    }

    /// The first columns of a table about these rows.
    pub fn columns(&self, places: impl Iterator<Item = Place> + Clone) -> Table {
        match self {
            Self::File(_) => {
                Table::default().counts("line", places.map(|place| place.line.unwrap_or_default()))
            }
            Self::Image(region) => Table::default()
                .counts("row", places.clone().map(|place| pixel(region, place)[0]))
                .counts("column", places.map(|place| pixel(region, place)[1])),
        }
    }

    /// The error, with its file or pixel.
    pub fn explain(&self, error: Error) -> Failure {
        let place = match error {
            Error::Model(_) => return error.into(),
            Error::NotFinite { place, .. }
            | Error::OutsideSupport { place, .. }
            | Error::InvalidWeight { place, .. }
            | Error::UnseenLevel { place, .. } => Some(place),
            _ => None,
        };
        let mut failure = Failure::from(error);
        if let Some(place) = place {
            failure.message = self.restate(&failure.message, place);
        }
        failure.about(self)
    }

    pub fn warning(&self, warning: &DesignWarning) -> Warning {
        let message = match (self, warning) {
            (Self::Image(_), DesignWarning::MissingValues { rows, .. }) => {
                format!("left out {}", counted(*rows, "missing pixel"))
            }
            (_, DesignWarning::InvalidResponses { first, .. }) => {
                self.restate(&warning.to_string(), *first)
            }
            _ => warning.to_string(),
        };
        Warning::new(warning.code(), format!("{self}: {message}"))
    }

    /// The libraries know a pixel only as a row of the region's table.
    fn restate(&self, message: &str, place: Place) -> String {
        message.replacen(&place.to_string(), &self.describe(place), 1)
    }
}

fn pixel(region: &Region, place: Place) -> [u64; 2] {
    let (rows, columns) = (region.rows(), region.columns());
    [
        rows.start + place.row / columns.len(),
        columns.start + place.row % columns.len(),
    ]
    .map(|at| at as u64)
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::File(name) => name,
            Self::Image(_) => "the image",
        })
    }
}
