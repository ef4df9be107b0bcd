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
            Pass::Constants(_) | Pass::Total(..) => {}
            Pass::Magnitudes(a) => least_squares::magnitudes(self, a, out),
            Pass::Gram(a) => least_squares::gram(self, a, out),
            Pass::Triangle(a, count) => least_squares::triangle(self, a, count, out),
            Pass::Residuals(a, target) => least_squares::residuals(self, a, target, out),
            Pass::WeightedResiduals(target) => least_squares::weighted(self, target, out),
            Pass::ConstantScore(a, eta) => sums::constant_score(self, a, eta, out),
            Pass::Sums(curvature, barrier) => sums::add(self, curvature, barrier, out)?,
            Pass::Leverages(terms, ref variances, counts_sway) => {
                cumulants::leverage_sum(self, terms, variances, counts_sway, out)?;
            }
            Pass::MedianGaps(ref influence) => cumulants::median_gaps(self, influence.view(), out)?,
            Pass::Push(ref change) => cumulants::push(self, change, out)?,
            Pass::Leaders(hold, _, ref variances) => {
                cumulants::leaders(self, hold, variances, out)?
            }
            Pass::Cross(ref change) => inference::cross(self, change, out)?,
            Pass::Count(a, ref test) => edges::count(self, a, test, out),
            Pass::ValidLengths(a, ref change) => edges::valid_lengths(self, a, change, out),
            Pass::BrokenEdges(a, ref point, ref white, unit) => {
                edges::broken(self, a, point, white.view(), unit, out);
            }
            Pass::LeastCertain(_, ref loadings) => {
                inference::least_certain(self, loadings.view(), out)
            }
            Pass::Gain(ref ways, derives) => separation::gain(self, ways, derives, out),
            Pass::Movements(ref ways, ref step) => separation::movements(self, ways, step, out),
            Pass::Escapes(ref ways, ref step, far) => {
                separation::escapes(self, ways, step, far, out)
            }
            Pass::Influence(ref variances) => inference::influence(self, variances, out)?,
            Pass::Meat(meat, ref bread, ref variances, ref step) => {
                inference::meat(self, meat, bread, variances.as_ref(), step.as_deref(), out)?;
            }
        }
        Ok(())
    }
}
