//! A formula of numbers alone, compiled once and applied to many slices.

use cumulant::Data;

use crate::design::layout::Layout;
use crate::design::recipe::{Matrices, Owner, other_layout, with_names};
use crate::design::response::Response;
use crate::variable::input::{Input, Inputs, Kind};
use crate::variable::rows::Rows;
use crate::variable::{Budget, Compiler, Variable};
use crate::{Error, Formula, Table};

/// A formula over numeric columns in which each row stands alone, so that data too large for a
/// [`Table`], such as an image's bands, can be taken a piece at a time.
///
/// Its columns and their names are those of a [`Design`](crate::Design). No row is dropped or
/// refused: a value that is missing or cannot be computed is left not finite, which is what
/// [`Glm::fit_windows`](cumulant::Glm::fit_windows) takes for a missing pixel.
///
/// # Example
///
/// ```
/// use cumulant_data::{NumericDesign, NumericFormula};
///
/// let formula = NumericFormula::new(&"sqrt(vv) ~ log(vh)".parse()?, &["vv", "vh"])?;
/// assert_eq!(formula.names(), ["(Intercept)", "log(vh)"]);
///
/// let mut design = NumericDesign::default();
/// formula.evaluate(&[[4.0, 9.0], [0.5, 0.7]], &mut design)?;
/// assert_eq!(design.response(), [2.0, 3.0]);
/// # Ok::<(), cumulant_data::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct NumericFormula {
    response: Variable,
    layout: Layout,
    others: Vec<(Owner, Layout)>,
    /// Has the columns, and no rows.
    table: Table,
}

/// The rows that a [`NumericFormula`] last evaluated. Its memory serves again for the next ones.
#[derive(Clone, Debug, Default)]
pub struct NumericDesign {
    response: Vec<f64>,
    matrices: Matrices,
}

impl NumericFormula {
    /// Compiles a formula for columns with these names.
    ///
    /// # Errors
    ///
    /// If a name is repeated, and as [`Design::new`](crate::Design::new) for faults in the formula.
    /// Also if it has `cbind`, or needs all rows at once, as `factor`, `mean`, `poly`, `scale`,
    /// `cut` and the splines do. `poly(x, 2, raw = TRUE)` does not, nor do the last three when
    /// their constants, breaks or knots are all given as numbers.
    pub fn new(formula: &Formula, names: &[impl AsRef<str>]) -> Result<Self, Error> {
        let mut table = Table::new();
        for name in names {
            table = table.with_column(name.as_ref(), Kind::Numbers.empty_column())?;
        }
        let mut response = Response::new(&Compiler::new(formula, &table))?;
        if response.has_trials() || response.variables[0].is_factor() {
            return Err(formula.error(response.fault("the response here must be one number")));
        }
        let mut response = response.variables.swap_remove(0);
        let layout = Layout::new(formula, formula, &table)?;
        let (nothing, budget) = (no_rows(&table), Budget::default());
        response
            .learn_without_rows(&nothing, &budget)
            .map_err(|fault| formula.error(fault))?;
        Ok(Self {
            response,
            layout: settled(layout, &table)?,
            others: Vec::new(),
            table,
        })
    }

    /// Adds a formula with no response, for the parameter of this
    /// [name](cumulant::AnyFamily::parameter_names).
    ///
    /// # Errors
    ///
    /// As [`new`](Self::new).
    pub fn parameter(mut self, name: impl Into<String>, formula: &Formula) -> Result<Self, Error> {
        let owner = Some(name.into());
        let layout = other_layout(&owner, formula, &self.layout.formula, &self.table)?;
        self.others.retain(|other| other.0 != owner);
        self.others.push((owner, settled(layout, &self.table)?));
        Ok(self)
    }

    /// The inputs of a fit to `design`, with every column named.
    pub fn named<'a>(&'a self, design: &'a NumericDesign) -> Data<'a> {
        with_names(design.data().names(self.names()), &self.others)
    }

    /// R's name for each column of the design matrix.
    pub fn names(&self) -> &[String] {
        &self.layout.names
    }

    /// Makes `design` the rows of these columns, which come in the order of their names.
    ///
    /// # Errors
    ///
    /// If there is not one column for each name, their lengths differ, or the matrix would have
    /// more than 2³⁰ entries.
    pub fn evaluate(
        &self,
        columns: &[impl AsRef<[f64]>],
        design: &mut NumericDesign,
    ) -> Result<(), Error> {
        let rows = columns.first().map_or(0, |column| column.as_ref().len());
        if columns.len() != self.table.names().len()
            || columns.iter().any(|column| column.as_ref().len() != rows)
        {
            return Err(Error::invalid_request(format!(
                "the formula was compiled for {} columns, which must be of one length",
                self.table.names().len()
            )));
        }
        let columns = columns
            .iter()
            .map(|column| Input::Numbers(column.as_ref()))
            .collect();
        let inputs = Inputs { columns, rows };
        self.layout
            .fill(&inputs, &Rows::all(rows), &mut design.matrices.location)?;
        let filled = &mut design.matrices.others;
        filled.resize_with(self.others.len(), Default::default);
        for ((owner, layout), (its_owner, matrix)) in self.others.iter().zip(filled) {
            its_owner.clone_from(owner);
            layout.fill(&inputs, &Rows::all(rows), matrix)?;
        }
        design.response.clear();
        design
            .response
            .extend_from_slice(&self.response.numbers(&inputs));
        Ok(())
    }
}

fn no_rows(table: &Table) -> Inputs<'static> {
    Inputs {
        columns: vec![Inputs::UNUSED; table.names().len()],
        rows: 0,
    }
}

/// What is left for `layout` to learn does not depend on the rows, so none are needed.
fn settled(mut layout: Layout, table: &Table) -> Result<Layout, Error> {
    let (nothing, budget) = (no_rows(table), Budget::default());
    layout.each_variable(|variable| variable.learn_without_rows(&nothing, &budget))?;
    layout.arrange()?;
    Ok(layout)
}

impl NumericDesign {
    /// The matrix, response and offset, as the inputs of a fit.
    pub fn data(&self) -> Data<'_> {
        self.matrices.data(&self.response)
    }

    /// Each row's response.
    pub fn response(&self) -> &[f64] {
        &self.response
    }
}
