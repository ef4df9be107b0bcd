//! What one block of rows adds to the answer of each [`Pass`].

mod cumulants;
mod edges;
mod inference;
mod least_squares;
mod separation;
mod sums;

use cumulant_core::DensityError;

use super::row_block::RowBlock;
use super::{Partial, Pass};

type Outcome = Result<(), DensityError>;

impl RowBlock<'_> {
    pub(super) fn answer(&mut self, pass: &Pass, out: &mut Partial) -> Outcome {
        match *pass {
            Pass::Outline | Pass::CheckModel(_) | Pass::CheckCovariates => {}
            Pass::Magnitudes(a) => least_squares::magnitudes(self, a, out),
            Pass::Gram(a) => least_squares::gram(self, a, out),
            Pass::Triangle(a) => least_squares::triangle(self, a, out),
            Pass::Residuals(a, target) => least_squares::residuals(self, a, target, out),
            Pass::WeightedResiduals(target) => least_squares::weighted(self, target, out),
            Pass::ConstantScore(a, eta) => sums::constant_score(self, a, eta, out),
            Pass::Sums(curvature, barrier) => sums::add(self, curvature, barrier, out)?,
            Pass::Leverages(terms, ref root, counts_sway) => {
                cumulants::leverage_sum(self, terms, root.view(), counts_sway, out)?;
            }
            Pass::MedianGaps(ref shifted, ref influence) => {
                cumulants::median_gaps(self, shifted, influence.view(), out)?;
            }
            Pass::Push(ref change) => cumulants::push(self, change, out)?,
            Pass::Leaders(hold, _, ref root) => cumulants::leaders(self, hold, root.view(), out)?,
            Pass::Count(a, ref test) => edges::count(self, a, test, out),
            Pass::ValidLengths(a, ref change) => edges::valid_lengths(self, a, change, out),
            Pass::BrokenEdges(a, ref point, ref white, unit) => {
                edges::broken(self, a, point, white.view(), unit, out);
            }
            Pass::LeastCertain(_, ref root) => inference::least_certain(self, root.view(), out),
            Pass::Gain(ref ways, derives) => separation::gain(self, ways, derives, out),
            Pass::Movements(ref ways, ref step) => separation::movements(self, ways, step, out),
            Pass::Escapes(ref ways, ref step, far) => {
                separation::escapes(self, ways, step, far, out)
            }
            Pass::Influence(ref root) => inference::influence(self, root.view(), out)?,
            Pass::Meat(meat, ref root, ref step) => {
                inference::meat(self, meat, root.view(), step.as_deref(), out)?;
            }
        }
        Ok(())
    }
}
