//! The options that several commands share, and how values are parsed.

mod family;
mod model;
mod parameter;
mod source;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use cumulant_report::Choice;
pub use family::FamilyArg;
pub use model::{ModelArgs, RandomArgs, RegressionArgs, RowArgs, WeightArgs};
pub use parameter::{Setting, WrappingArgs};
pub use source::{ImageArgs, SourceArgs, TABLE_OPTIONS, TableArgs};

/// Parses one of a setting's names, and lists them in the help.
pub fn choice<T: Choice>() -> impl TypedValueParser<Value = T> {
    choice_among(|_| true)
}

/// As [`choice`], of the values that have a meaning here.
pub fn choice_among<T: Choice>(is_fit: fn(T) -> bool) -> impl TypedValueParser<Value = T> {
    let value =
        |(_, names): &(T, &[&'static str])| PossibleValue::new(names[0]).aliases(&names[1..]);
    let names = T::NAMES.iter().filter(|it| is_fit(it.0));
    PossibleValuesParser::new(names.map(value)).try_map(|name| T::from_name(&name))
}

/// Parses a finite number, with room for spaces after the commas of a list.
pub fn finite(text: &str) -> Result<f64, String> {
    let value = text
        .trim()
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite());
    value.ok_or_else(|| "expected a finite number, such as 2.5".to_owned())
}

pub fn probability(text: &str) -> Result<f64, String> {
    let value = finite(text)
        .ok()
        .filter(|&value| 0.0 < value && value < 1.0);
    value.ok_or_else(|| "expected a number between 0 and 1, such as 0.95".to_owned())
}
