//! The observed terms of a family that takes a block of rows at a time.

use std::iter::zip;

use cumulant_core::Interval;
use cumulant_core::block::{Kernel, MAX_TERMS, vectorised};

use super::family_loops::unless_misplaced;
use super::terms::{Aligned, Jet, Packing, TermBlock};

pub(super) fn observe(kernel: &dyn Kernel, y: &[f64], clamp: Interval, block: &mut TermBlock) {
    let (jets, width, count) = (
        &block.jets[..],
        block.width,
        Packing(block.width).observed(),
    );
    let mut columns: [&mut [f64]; MAX_TERMS] = Default::default();
    for (column, Aligned(terms)) in zip(&mut columns, &mut block.terms) {
        *column = &mut terms[..y.len()];
    }
    let theta = TermBlock::theta(jets, y.len(), width);
    kernel.derivatives(y, &theta, &mut columns[..count]);
    vectorised(
        #[inline(always)]
        || carry_to_predictors(&jets[..width], clamp, &mut columns[..count]),
    );
}

#[inline(always)]
fn carry_to_predictors(jets: &[Jet], clamp: Interval, columns: &mut [&mut [f64]]) {
    if let [values, scores, ..] = columns {
        for (value, (&location, &score)) in zip(&mut **values, zip(&jets[0].value, &**scores)) {
            *value = unless_misplaced(*value, location, score, clamp);
        }
    }
    for (a, own) in jets.iter().enumerate() {
        let [scores, mixed @ .., pure] = &mut columns[Packing::score(a)..Packing::score(a + 1)]
        else {
            return;
        };
        let slopes = zip(&own.first, &own.second);
        for ((score, pure), (first, second)) in zip(&mut **scores, &mut **pure).zip(slopes) {
            (*score, *pure) = (*score * first, -(*pure * first * first + *score * second));
        }
        for (mixed, other) in zip(mixed, jets) {
            for (entry, (other, own)) in zip(&mut **mixed, zip(&other.first, &own.first)) {
                *entry = -*entry * other * own;
            }
        }
    }
}
