//! Columns that Python has made plain, as a table.

use cumulant_data::{Column, Factor, TableView};
use cumulant_report::Error;
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

/// The number of rows, and each column's name and values.
#[derive(Debug, FromPyObject)]
pub struct Table<'py>(usize, Vec<(String, Values<'py>)>);

/// A negative code or truth value is missing.
#[derive(Debug, FromPyObject)]
enum Values<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    /// The codes, the levels, and whether their order is the user's.
    Factor(PyReadonlyArray1<'py, i32>, Vec<String>, bool),
    Logical(PyReadonlyArray1<'py, i8>),
    /// Why no model can take the column.
    Unusable(String),
}

/// The same, free of the interpreter.
#[derive(Debug)]
pub struct Slices<'a>(usize, Vec<(&'a str, Slice<'a>)>);

#[derive(Debug)]
enum Slice<'a> {
    Numbers(&'a [f64]),
    Factor(&'a [i32], &'a [String], bool),
    Logical(&'a [i8]),
    Unusable(&'a str),
}

impl Table<'_> {
    pub fn slices(&self) -> PyResult<Slices<'_>> {
        let mut columns = Vec::new();
        for (name, values) in &self.1 {
            let slice = match values {
                Values::Numbers(numbers) => Slice::Numbers(numbers.as_slice()?),
                Values::Factor(codes, levels, is_ordered) => {
                    Slice::Factor(codes.as_slice()?, levels, *is_ordered)
                }
                Values::Logical(truths) => Slice::Logical(truths.as_slice()?),
                Values::Unusable(reason) => Slice::Unusable(reason),
            };
            columns.push((name.as_str(), slice));
        }
        Ok(Slices(self.0, columns))
    }
}

impl<'a> Slices<'a> {
    /// Numbers are borrowed.
    pub fn view(&self) -> Result<TableView<'a>, Error> {
        let (rows, mut view) = (self.0, TableView::new());
        // A model of no columns still has a prediction for each row.
        let stand_in = [("(row)", Slice::Unusable("has no values"))];
        for (name, slice) in if self.1.is_empty() {
            &stand_in[..]
        } else {
            &self.1
        } {
            let wider = match *slice {
                Slice::Numbers(numbers) => view.with_numbers(*name, numbers),
                Slice::Factor(codes, levels, is_ordered) => match factor(codes, levels, is_ordered)
                {
                    Some(factor) => view.with_column(*name, factor),
                    None => view.with_unusable(
                        *name,
                        rows,
                        "has two categories that print alike; rename one",
                    ),
                },
                Slice::Logical(truths) => {
                    let truths = truths.iter().map(|&it| (it >= 0).then_some(it > 0));
                    view.with_column(*name, Column::Logical(truths.collect()))
                }
                Slice::Unusable(reason) => view.with_unusable(*name, rows, reason),
            };
            view = wider.map_err(cumulant_data::Error::from)?;
        }
        Ok(view)
    }
}

fn factor(codes: &[i32], levels: &[String], is_ordered: bool) -> Option<Factor> {
    let codes = codes.iter().map(|&code| u32::try_from(code).ok());
    let factor = Factor::new(levels.to_vec(), codes.collect())?;
    Some(if is_ordered { factor } else { factor.sorted() })
}
