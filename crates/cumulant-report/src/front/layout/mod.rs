//! Reports as text.

mod anova;
mod compare;
mod detect;
mod families;
mod fit;
mod map;
mod page;
mod predict;
mod prose;
mod study;
mod verify;

use std::io::{self, Write};

use serde::Serialize;

use self::page::{write_figures, write_table};
use self::prose::{paragraph, percent, significant};

/// How a report is printed when it is not JSON.
pub trait Layout: Serialize {
    /// Rounded, and at most 100 columns wide.
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()>;
    /// Its one table, with every digit.
    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()>;
}
