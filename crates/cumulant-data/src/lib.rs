//! Tables and R-style formulas for [`cumulant`].
//!
//! ```
//! use cumulant::{Glm, families::Rayleigh, links::Log};
//! use cumulant_data::{Design, Table};
//!
//! let table = Table::new()
//!     .with_column("wind", [3.1, 5.2, 4.4, 6.9, 2.0, 7.5])?
//!     .with_column("site", ["farm", "coast", "farm", "coast", "farm", "coast"])?;
//! let design = Design::new(&"wind ~ site".parse()?, &table)?;
//! let fit = design.fit(&Glm::new(Rayleigh, Log))?;
//! assert!(fit.coefficient("sitefarm").unwrap().estimate < 0.0);
//! # Ok::<(), cumulant_data::Error>(())
//! ```
//!
//! | To | See |
//! |---|---|
//! | Read a file, or hold columns | [`Table`] |
//! | Write a model as in R | [`Formula`] |
//! | Fit it and test its terms | [`Design`], [`DesignBuilder`] |
//! | Build one design from a table in parts | [`Survey`] |
//! | Predict, save and load | [`SavedModel`] |
//! | Apply a formula to an image's bands | [`NumericFormula`] |
//!
//! # Features
//!
//! All but `parquet` are on by default.
//!
//! - `read` reads delimited text, to which `gzip`, `excel` (xlsx, xls and ods) and `parquet` add
//!   their formats.
//! - `json` writes and reads a [`SavedModel`].
//! - `threads` turns on that feature of [`cumulant`].

#![warn(unreachable_pub)]

mod design;
mod error;
mod formula;
mod limits;
mod number;
mod numeric;
mod parallel;
#[cfg(feature = "read")]
mod read;
mod saved;
mod shown;
mod table;
mod variable;

pub use cumulant;
pub use design::{Design, DesignBuilder, DesignWarning, Share, Term};
pub use error::{Error, Place};
pub use formula::Formula;
pub use numeric::{NumericDesign, NumericFormula};
#[cfg(feature = "read")]
pub use read::{Decimal, Delimiter, Encoding, ParseOptionError, ReadError, ReadOptions};
pub use saved::{NewRows, SavedModel};
pub use table::{Column, Factor, Table, TableError, TableView, TableWarning};
pub use variable::survey::{Survey, Tallies};
