//! A strip's bands as the inputs of a fit.

use cumulant::Data;
use cumulant_data::{NumericDesign, NumericFormula};

use crate::Error;
use crate::scene::share_gaps;

/// Its memory serves again for the next strip.
#[derive(Default)]
pub(crate) struct Design {
    columns: NumericDesign,
    responses: Vec<f64>,
}

impl Design {
    /// Applies the formula to one plane for each band.
    pub(crate) fn fill(
        &mut self,
        formula: &NumericFormula,
        planes: &[Vec<f64>],
    ) -> Result<(), Error> {
        formula.evaluate(planes, &mut self.columns)?;
        self.columns.response().clone_into(&mut self.responses);
        // A gap need not show in the formula's values: it may be in a band that is only a mask.
        for plane in planes {
            share_gaps(&mut self.responses, plane);
        }
        Ok(())
    }

    pub(crate) fn data(&self) -> Data<'_> {
        self.columns.data().response(&self.responses)
    }

    pub(crate) fn named<'a>(&'a self, formula: &'a NumericFormula) -> Data<'a> {
        formula.named(&self.columns)
    }

    pub(crate) fn responses(&self) -> &[f64] {
        &self.responses
    }
}
