//! Reports and plots over [`cumulant`]: a specification in, a serialisable report out.
//!
//! This is all that the `cumulant` command knows of statistics, for other fronts to share. Each
//! [`Report`] serialises to the JSON that the command prints.
//!
//! ```
//! use cumulant_report::cumulant_data::Table;
//! use cumulant_report::{FitSpec, Method, Regression, Reporter, Source};
//!
//! let table = Table::new()
//!     .with_column("wind", [3.1, 5.2, 4.4, 6.9, 2.0, 7.5])?
//!     .with_column("site", ["farm", "coast", "farm", "coast", "farm", "coast"])?;
//! let mut spec = FitSpec::new(Regression::new("wind ~ site", "rayleigh"));
//! (spec.regression.method, spec.plot) = (Method::Firth, true);
//!
//! let report = Reporter::new().fit(&spec, Source::table(&table))?;
//! assert_eq!(serde_json::to_value(&report)?["coefficients"][1]["name"], "sitefarm");
//! assert!(report.body.figure.unwrap().to_svg()?.starts_with("<svg"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | Call | With |
//! |---|---|---|
//! | Fit one model | [`Reporter::fit`] | [`FitSpec`] |
//! | Keep a fit, and report on it later | [`Reporter::fitted`] | [`FitSpec`] |
//! | Fit a table that is held in parts | [`Source::parts`] | [`Parts`] |
//! | Test its terms | [`Reporter::anova`] | [`AnovaSpec`] |
//! | Set Rayleigh beside Gaussian | [`Reporter::compare`] | [`CompareSpec`] |
//! | Apply a saved model | [`Reporter::predict`] | [`PredictSpec`] |
//! | Measure estimators | [`Reporter::study`], [`Reporter::study_paper`] | [`StudySpec`] |
//! | Fit every window of an image | [`Reporter::map`] | [`MapSpec`] |
//! | List what changed between two images | [`Reporter::detect`] | [`DetectSpec`] |
//! | List and check families | [`Reporter::families`], [`Reporter::verify`] | |
//!
//! Messages name a setting as the command line spells it: `--dispersion-link` is the field
//! `dispersion_link`.

#![warn(unreachable_pub)]

// The layers, from the lowest up. Each module uses only those before its group.
mod error;
mod text;

mod choice;
mod plot;
mod table;

mod reporter;
mod spec;

mod source;

mod verbs;

#[doc(hidden)]
pub mod front;

pub use choice::{Changes, Choice, CovarianceKind, Method, ZeroKind};
pub use error::{Error, ErrorKind};
pub use plot::Figure;
pub use reporter::{Report, Reporter, Seconds, Warning};
pub use source::{PartReader, Parts, Source, TableSpec};
pub use spec::{DesignSpec, Draws, ModelSpec, Regression, Wrapping};
pub use table::{Table, Values};
pub use text::printable;
pub use verbs::anova::{Anova, AnovaSpec};
pub use verbs::compare::{CompareSpec, ComparedModel, Comparison};
pub use verbs::detect::{DetectSpec, Detection};
pub use verbs::families::{Catalogue, FamilyEntry};
pub use verbs::fit::{Estimates, FitReport, FitSpec, Fitted};
pub use verbs::map::{MapOutcome, MapSpec, MapSurvey};
pub use verbs::predict::{PredictSpec, Predictions};
pub use verbs::study::{
    Findings, OwnDesign, PaperReport, Scenario, ScenarioDesign, StudyReport, StudySettings,
    StudySpec,
};
pub use verbs::verify::Verdict;
pub use {cumulant, cumulant_data, cumulant_raster};
