//! Data made from other data: fewer columns, or chosen rows.

use faer::Mat;

use crate::likelihood::{MAX_PARAMETERS, PerParameter};
use crate::{CodedMatrix, Data, Matrix};

/// A matrix in the form of the one that it was made from.
#[derive(Debug)]
enum Derived<'a> {
    Dense(Mat<f64>),
    Coded(Box<CodedMatrix<'a>>),
}

impl Derived<'_> {
    fn matrix(&self) -> Matrix<'_> {
        match self {
            Self::Dense(dense) => dense.into(),
            Self::Coded(coded) => (&**coded).into(),
        }
    }
}

/// Data without some columns of one predictor, whose terms go into its offset.
#[derive(Debug)]
pub(crate) struct Reduced<'a> {
    whole: Data<'a>,
    predictor: usize,
    matrix: Derived<'a>,
    offset: Option<Vec<f64>>,
}

impl<'a> Reduced<'a> {
    pub(crate) fn new(whole: Data<'a>, predictor: usize, is_kept: &[bool]) -> Self {
        let source = whole.matrix(predictor);
        let matrix = match source.coded() {
            Some(coded) => Derived::Coded(Box::new(coded.with_columns(is_kept))),
            None => {
                let (x, kept) = (
                    source.view(),
                    Vec::from_iter((0..is_kept.len()).filter(|&it| is_kept[it])),
                );
                Derived::Dense(Mat::from_fn(x.nrows(), kept.len(), |row, j| {
                    x[(row, kept[j])]
                }))
            }
        };
        Self {
            whole,
            predictor,
            matrix,
            offset: None,
        }
    }

    /// Holds the coefficient of a dropped column at `value` rather than at zero.
    pub(crate) fn hold(&mut self, column: usize, value: f64) {
        let source = self.whole.matrix(self.predictor).values(column);
        let offset = self.whole.offsets[self.predictor];
        let term = |row: usize| offset.map_or(0.0, |offset| offset[row]) + value * source[row];
        self.offset = Some((0..source.len()).map(term).collect());
    }

    pub(crate) fn data(&self) -> Data<'_> {
        let mut data = self.whole;
        data.set_covariates(self.predictor, self.matrix.matrix());
        data.names[self.predictor] = None;
        data.offsets[self.predictor] = self.offset.as_deref().or(data.offsets[self.predictor]);
        data
    }
}

/// A copy of chosen rows.
#[derive(Debug)]
pub(crate) struct Subset {
    x: Derived<'static>,
    z: [Option<Derived<'static>>; MAX_PARAMETERS - 1],
    y: Vec<f64>,
    offsets: PerParameter<Option<Vec<f64>>>,
    weights: Option<Vec<f64>>,
    frequencies: Option<Vec<f64>>,
}

impl Subset {
    pub(crate) fn new(whole: &Data<'_>, rows: &[usize]) -> Self {
        let matrix = |x: Matrix<'_>| match x.coded() {
            Some(coded) => Derived::Coded(Box::new(coded.with_rows(rows))),
            None => {
                let x = x.view();
                Derived::Dense(Mat::from_fn(rows.len(), x.ncols(), |i, j| x[(rows[i], j)]))
            }
        };
        let vector = |all: &[f64]| rows.iter().map(|&row| all[row]).collect();
        Self {
            x: matrix(whole.x),
            z: whole.z.map(|z| z.map(matrix)),
            y: match whole.y {
                [] => Vec::new(),
                y => vector(y),
            },
            offsets: whole.offsets.map(|offset| offset.map(vector)),
            weights: whole.weights.map(vector),
            frequencies: whole.frequencies.map(vector),
        }
    }

    pub(crate) fn data(&self) -> Data<'_> {
        Data {
            z: self.z.each_ref().map(|z| z.as_ref().map(Derived::matrix)),
            offsets: self.offsets.each_ref().map(Option::as_deref),
            weights: self.weights.as_deref(),
            frequencies: self.frequencies.as_deref(),
            ..Data::new(self.x.matrix(), &self.y)
        }
    }
}
