//! Expected terms that are costly, or that fail in some rows.
//!
//! A table holds them in units of the scores' standard deviations, with the logarithms of those on
//! the information's diagonal. A location or a scale then leaves each constant or straight.

use std::iter::zip;

use cumulant_core::block::vectorised;
use cumulant_core::{DensityError, special};

use crate::likelihood::family_loops::Attempt;
use crate::likelihood::table::{Accuracy, Rows, point};
use crate::likelihood::terms::{Aligned, Column, Jet, Packing, TermBlock};
use crate::likelihood::{AnyFamily, BLOCK, MAX_PARAMETERS, Theta};

/// The expected terms of four parameters.
const MOST_ENTRIES: usize = Packing(MAX_PARAMETERS).columns() - Packing(MAX_PARAMETERS).observed();

/// An expected term, with the parameters that it is taken in.
#[derive(Clone, Copy)]
enum Term {
    Information([usize; 2]),
    ScoreCubed([usize; 3]),
    HessianScore([usize; 3]),
}

impl Term {
    /// Calls `visit` with each one's place among the expected terms. The information comes last.
    #[inline(always)]
    fn each(width: usize, mut visit: impl FnMut(usize, Self)) {
        let (packing, first) = (Packing(width), Packing(width).observed());
        let pairs = (0..width).flat_map(|b| (0..=b).map(move |a| (a, b)));
        for (a, b) in pairs.clone() {
            for c in 0..width {
                visit(
                    packing.hessian_score(a, b, c) - first,
                    Self::HessianScore([a, b, c]),
                );
                if c >= b {
                    visit(
                        packing.score_cubed(a, b, c) - first,
                        Self::ScoreCubed([a, b, c]),
                    );
                }
            }
        }
        for (a, b) in pairs {
            visit(packing.information(a, b) - first, Self::Information([a, b]));
        }
    }

    #[inline(always)]
    fn parameters(&self) -> &[usize] {
        match self {
            Self::Information(pair) => pair,
            Self::ScoreCubed(triple) | Self::HessianScore(triple) => triple,
        }
    }
}

fn information(width: usize, a: usize, b: usize) -> usize {
    Packing(width).information(a, b) - Packing(width).observed()
}

impl AnyFamily {
    /// Whether its cumulants take a quadrature wherever they are asked for.
    #[inline]
    pub(crate) fn has_derived_cumulants(&self) -> bool {
        let find = || self.derives(|theta| _ = self.has_cumulants_at(theta));
        *self.tables.has_derived_cumulants.get_or_init(find)
    }

    /// Fills the block's expected terms. Rows whose parameters are NaN get NaN, as do some rows of a
    /// problem whose cumulants fail. The first failure is returned. A table is expected to last for
    /// so many `passes`.
    #[inline]
    pub(in crate::likelihood) fn expect(
        &self,
        block: &mut TermBlock,
        passes: impl FnOnce(&TermBlock) -> f64,
    ) -> Result<(), DensityError> {
        let attempt = match self.has_derived_cumulants() {
            true => Attempt::Costly,
            false => self.methods.expect(block),
        };
        match attempt {
            Attempt::Done => Ok(()),
            Attempt::Costly => self.expect_slowly(block.worth() * passes(block), block),
            Attempt::Failed => self.expect_slowly(0.0, block),
        }
    }

    fn expect_slowly(&self, worth: f64, block: &mut TermBlock) -> Result<(), DensityError> {
        let (len, width, jets) = (block.len, block.width, &block.jets[..]);
        let theta = &TermBlock::theta(jets, len, width)[..jets.len()];
        let (out, valid) = (
            &mut block.terms[Packing(width).observed()..],
            Rows::valid(len, theta),
        );
        if valid.len() < len {
            out.iter_mut().for_each(|column| column.0.fill(f64::NAN));
        }
        let table = self.tables.cumulants[usize::from(width > 1)].get_or_init(|| {
            let ln_spreads = std::array::from_fn(|a| (a < width).then(|| information(width, a, a)));
            self.table_of_parameters(Accuracy {
                entries: out.len(),
                tolerance: super::TOLERANCE,
                absolute: ln_spreads.iter().flatten().map(|entry| 1 << entry).sum(),
                ln_spreads,
            })
        });
        let source = |theta, out: &mut [f64]| self.standardised(theta, width, out);
        let unserved = table.fill(&source, theta, valid, worth, out);

        let mut spreads = [[1.0; BLOCK]; MAX_PARAMETERS];
        vectorised(
            #[inline(always)]
            || {
                for (a, spreads) in spreads[..width].iter_mut().enumerate() {
                    for (spread, entry) in zip(spreads, &mut out[information(width, a, a)].0[..len])
                    {
                        (*spread, *entry) = (special::exp(*entry), 1.0);
                    }
                }
            },
        );
        let (mut outcome, mut last, mut entries) = (Ok(()), None, [0.0; MOST_ENTRIES]);
        // A quadrature that fails is slow to, and one failure settles a problem.
        let mut has_failed = [false; BLOCK];
        for row in unserved.iter() {
            let (own, has_failed) = (point(theta, row), &mut has_failed[row % block.problems]);
            if *has_failed {
                (last, entries) = (None, [f64::NAN; MOST_ENTRIES]);
            } else if last.replace(own.map(f64::to_bits)) != last
                && let Err(error) = self.packed_cumulants(own, width, &mut entries)
            {
                (outcome, entries) = (outcome.and(Err(error)), [f64::NAN; MOST_ENTRIES]);
                *has_failed = true;
            }
            zip(&mut *out, entries).for_each(|(column, entry)| column.0[row] = entry);
            spreads.iter_mut().for_each(|spreads| spreads[row] = 1.0);
        }
        vectorised(
            #[inline(always)]
            || carry_to_predictors(&jets[..width], &spreads, len, out),
        );
        outcome
    }

    /// Writes those in the first `width` parameters, in the order of a block's columns.
    pub(in crate::likelihood) fn packed_cumulants(
        &self,
        theta: Theta,
        width: usize,
        out: &mut [f64],
    ) -> Result<(), DensityError> {
        let count = self.parameters().len();
        let mut all = [[0.0; MAX_PARAMETERS.pow(3)]; 3];
        let [information, p, q] = &mut all;
        let parts = [
            &mut information[..count.pow(2)],
            &mut p[..count.pow(3)],
            &mut q[..count.pow(3)],
        ];
        self.methods.cumulants(&theta, parts)?;
        Term::each(width, |place, term| {
            let at = term.parameters().iter().fold(0, |at, a| at * count + a);
            out[place] = match term {
                Term::Information(_) => information[at],
                Term::ScoreCubed(_) => p[at],
                Term::HessianScore(_) => q[at],
            };
        });
        Ok(())
    }

    pub(crate) fn has_cumulants_at(&self, theta: Theta) -> bool {
        self.packed_cumulants(theta, 1, &mut [0.0; 3]).is_ok()
    }

    fn standardised(&self, theta: Theta, width: usize, out: &mut [f64]) -> bool {
        let is_found = self.packed_cumulants(theta, width, out).is_ok();
        let spreads = Vec::from_iter((0..width).map(|a| out[information(width, a, a)].sqrt()));
        Term::each(width, |place, term| {
            out[place] = match term {
                Term::Information([a, b]) if a == b => spreads[a].ln(),
                _ => (term.parameters().iter()).fold(out[place], |entry, &a| entry / spreads[a]),
            }
        });
        is_found
    }
}

/// The chain rule, for terms that are in units of these `spreads`.
#[inline(always)]
fn carry_to_predictors(jets: &[Jet], spreads: &[Column], len: usize, out: &mut [Aligned]) {
    let mut factors = [[0.0; BLOCK]; MAX_PARAMETERS];
    for (factors, (jet, spreads)) in zip(&mut factors, zip(jets, spreads)) {
        for (factor, (slope, spread)) in zip(&mut factors[..len], zip(&jet.first, spreads)) {
            *factor = slope * spread;
        }
    }
    Term::each(
        jets.len(),
        #[inline(always)]
        |place, term| {
            let (earlier, own) = out.split_at_mut(place);
            let own = &mut own[0].0[..len];
            match term {
                Term::Information([a, b]) => {
                    for (row, entry) in own.iter_mut().enumerate() {
                        *entry = *entry * factors[a][row] * factors[b][row];
                    }
                }
                Term::HessianScore([a, b, c]) if a == b => {
                    let information = &earlier[information(jets.len(), a, c)].0;
                    for (row, entry) in own.iter_mut().enumerate() {
                        let bent = information[row] * spreads[a][row] * jets[a].second[row];
                        *entry =
                            (*entry * factors[a][row] * factors[a][row] + bent) * factors[c][row];
                    }
                }
                Term::ScoreCubed([a, b, c]) | Term::HessianScore([a, b, c]) => {
                    for (row, entry) in own.iter_mut().enumerate() {
                        *entry = *entry * factors[a][row] * factors[b][row] * factors[c][row];
                    }
                }
            }
        },
    );
}
