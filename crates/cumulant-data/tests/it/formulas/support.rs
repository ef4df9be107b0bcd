use std::sync::LazyLock;

use cumulant::families::Gaussian;
use cumulant::{Glm, Registry};
use cumulant_data::{Column, Design, Error, Formula, SavedModel, Table};
use serde_json::Value;

/// The output of `data/r.R`.
static R: LazyLock<Value> =
    LazyLock::new(|| serde_json::from_str(include_str!("data/r.json")).unwrap());

pub fn cases(group: &str) -> &'static [Value] {
    R[group].as_array().unwrap()
}

/// One of the tables that R was given: `full`, `small` or `new`.
pub fn table(name: &str) -> Table {
    cases(name).iter().fold(Table::new(), |table, column| {
        let values = column["values"].as_array().unwrap().iter();
        let typed: Column = match column["values"][0] {
            Value::Bool(_) => Vec::from_iter(values.map(Value::as_bool)).into(),
            Value::String(_) => Vec::from_iter(values.map(Value::as_str)).into(),
            _ => Vec::from_iter(values.map(Value::as_f64)).into(),
        };
        table
            .with_column(column["name"].as_str().unwrap(), typed)
            .unwrap()
    })
}

pub fn numbers(array: &Value) -> Vec<f64> {
    let values = array.as_array().unwrap().iter();
    values
        .map(|value| value.as_f64().unwrap_or(f64::NAN))
        .collect()
}

pub fn strings(array: &Value) -> Vec<&str> {
    let values = array.as_array().unwrap().iter();
    values.map(|value| value.as_str().unwrap()).collect()
}

pub fn formula(text: &str) -> Formula {
    text.parse().unwrap_or_else(|error| panic!("{error}"))
}

pub fn try_design(text: &str, table: &Table) -> Result<Design, Error> {
    Design::new(&text.parse()?, table)
}

pub fn design(text: &str, table: &Table) -> Design {
    try_design(text, table).unwrap_or_else(|error| panic!("{text}: {error}"))
}

pub fn family(name: &str) -> Glm {
    Registry::builtin().model(name, None).unwrap()
}

pub fn least_squares(text: &str, table: &Table) -> SavedModel {
    let design = design(text, table);
    let fit = design.fit(&Glm::with_default_link(Gaussian)).unwrap();
    SavedModel::new(&design, &fit).unwrap()
}

/// The entries of the matrix, one column after another.
pub fn entries(design: &Design) -> Vec<f64> {
    (0..)
        .map_while(|index| design.column(index))
        .flatten()
        .copied()
        .collect()
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64, context: &str) {
    assert_eq!(found.len(), expected.len(), "{context}");
    for (index, (a, b)) in found.iter().zip(expected).enumerate() {
        let is_close = (a - b).abs() <= tolerance * (1.0 + b.abs()) || (a.is_nan() && b.is_nan());
        assert!(is_close, "{context}: entry {index} is {a}, not {b}");
    }
}
