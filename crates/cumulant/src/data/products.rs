//! A block of a design matrix's rows times the coefficients.

use std::iter::zip;
use std::ops::Range;

use cumulant_core::block::vectorised;

use super::matrix::Form;
use super::{CodedMatrix, Matrix};
use crate::algebra::add_into;
use crate::algebra::kernels::{BLOCK, add_compensated, compensated_times, write_times};

impl Matrix<'_> {
    /// Fills `out` for the rows from `start` on. With `is_compensated` it is as accurate as if
    /// summed in twice the precision, and ignores the columns whose coefficients are zero.
    pub(crate) fn write_times(
        &self,
        start: usize,
        coefficients: &[f64],
        is_compensated: bool,
        out: &mut [f64],
    ) {
        match self.0 {
            Form::Dense(all) if is_compensated => {
                compensated_times(all.subrows(start, out.len()), coefficients, out);
            }
            Form::Dense(all) => write_times(all.subrows(start, out.len()), coefficients, out),
            Form::Coded(coded) if is_compensated => {
                let mut errors = [0.0; BLOCK];
                out.fill(0.0);
                coded.each_term(
                    start..start + out.len(),
                    coefficients,
                    &mut |values, shares| {
                        add_compensated(values, |i| shares[i], out, &mut errors);
                    },
                );
                add_into(out, &errors);
            }
            Form::Coded(coded) => {
                out.fill(0.0);
                coded.each_term(
                    start..start + out.len(),
                    coefficients,
                    &mut |values, shares| {
                        let terms = zip(&mut *out, zip(values, shares));
                        vectorised(
                            #[inline(always)]
                            || terms.for_each(|(sum, (value, share))| *sum += value * share),
                        );
                    },
                );
            }
        }
    }
}

impl CodedMatrix<'_> {
    /// Gives `take` the rows' entries in each dense column and each factor, with their coefficients.
    fn each_term(
        &self,
        rows: Range<usize>,
        coefficients: &[f64],
        take: &mut dyn FnMut(&[f64], &[f64; BLOCK]),
    ) {
        for (column, values) in self.dense.iter().filter(|it| coefficients[it.0] != 0.0) {
            take(&values[rows.clone()], &[coefficients[*column]; BLOCK]);
        }
        let (mut shares, ones) = ([0.0; BLOCK], [1.0; BLOCK]);
        for factor in &self.factors {
            look_up(
                &factor.codes[rows.clone()],
                &factor.columns,
                coefficients,
                &mut shares,
            );
            let values = factor.values.as_ref().map(|it| &it[rows.clone()]);
            take(values.unwrap_or(&ones[..rows.len()]), &shares);
        }
    }
}

/// Each code's coefficient, or zero if it has no column. In a frame of its own, the compiler sees
/// that the slices do not overlap.
#[inline(never)]
fn look_up(codes: &[u32], columns: &[u32], coefficients: &[f64], out: &mut [f64]) {
    for (out, &code) in zip(out, codes) {
        // Choosing the address spares a branch that the reference level would make erratic.
        *out = *coefficients
            .get(columns[code as usize] as usize)
            .unwrap_or(&0.0);
    }
}
