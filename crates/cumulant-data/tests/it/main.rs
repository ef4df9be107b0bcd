//! The tests of tables and formulas.

mod formulas;
#[cfg(feature = "read")]
mod tables;
