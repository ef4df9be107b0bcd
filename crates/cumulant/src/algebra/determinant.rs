//! Determinants of matrices that need be neither symmetric nor definite.

use faer::Mat;

use super::{Bordered, product};

/// A determinant, in a form that does not overflow.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Determinant {
    pub(crate) sign: f64,
    pub(crate) ln_size: f64,
}

impl Determinant {
    fn multiply(&mut self, factor: f64) {
        self.sign *= factor.signum();
        self.ln_size += factor.abs().ln();
    }

    /// |M| `row`ᵀM⁻¹`column`, which is finite even if M is singular. M has the `lower` triangle,
    /// and its transpose has `upper`.
    pub(crate) fn bordered([lower, upper]: [&Bordered; 2], row: &[f64], column: &[f64]) -> Self {
        let (lead, size) = (lower.eliminated(), lower.size());
        let entry = |i: usize, j: usize| match (i == size, j == size) {
            (true, true) => 0.0,
            (true, false) => -row[j],
            (false, true) => column[i],
            _ if i >= j => lower.get(i, j),
            _ => upper.get(i, j),
        };
        let rest = size + 1 - lead;
        let below = Mat::from_fn(rest, lead, |i, j| entry(lead + i, j) / entry(j, j));
        let beside = Mat::from_fn(lead, rest, |i, j| entry(i, lead + j));
        let corner = Mat::from_fn(rest, rest, |i, j| entry(lead + i, lead + j));
        let mut whole = Self::dense(corner - product(below.as_ref(), beside.as_ref()));
        lower.leading_diagonal().for_each(|it| whole.multiply(it));
        whole
    }

    /// By elimination on columns, of which each counts relative to its diagonal entry's root when
    /// a pivot is chosen. That choice is then free of the columns' units.
    fn dense(mut matrix: Mat<f64>) -> Self {
        let (size, mut determinant) = (
            matrix.nrows(),
            Self {
                sign: 1.0,
                ln_size: 0.0,
            },
        );
        let unit = |j: usize| Some(matrix[(j, j)].abs().sqrt()).filter(|it| it.is_normal());
        let mut columns = Vec::from_iter((0..size).map(|j| (j, unit(j).unwrap_or(1.0))));
        for i in 0..size {
            let height = |at: &usize| matrix[(i, columns[*at].0)].abs() / columns[*at].1;
            let best = (i..size)
                .max_by(|a, b| height(a).total_cmp(&height(b)))
                .unwrap_or(i);
            columns.swap(i, best);
            let pivots = matrix.col_as_slice(columns[i].0)[i..].to_vec();
            determinant.multiply(if best == i { pivots[0] } else { -pivots[0] });
            for &(j, _) in &columns[i + 1..] {
                let own = &mut matrix.col_as_slice_mut(j)[i..];
                let share = own[0] / pivots[0];
                own.iter_mut()
                    .zip(&pivots)
                    .for_each(|(entry, pivot)| *entry -= share * pivot);
            }
        }
        determinant
    }
}
