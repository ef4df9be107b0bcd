//! Data made from other data: fewer columns, or chosen rows.

use faer::{Mat, MatRef};

use crate::Data;
use crate::likelihood::{MAX_PARAMETERS, PerParameter};

/// Data without some columns of one predictor, whose terms go into its offset.
#[derive(Debug)]
pub(crate) struct Reduced<'a> {
    whole: Data<'a>,
    predictor: usize,
    matrix: Mat<f64>,
    offset: Option<Vec<f64>>,
}

impl<'a> Reduced<'a> {
    pub(crate) fn new(whole: Data<'a>, predictor: usize, dropped: &[usize]) -> Self {
        let source = whole.matrix(predictor);
        let kept = Vec::from_iter((0..source.ncols()).filter(|it| !dropped.contains(it)));
        let matrix = Mat::from_fn(source.nrows(), kept.len(), |row, j| source[(row, kept[j])]);
        Self {
            whole,
            predictor,
            matrix,
            offset: None,
        }
    }

    /// Holds the coefficient of a dropped column at `value` rather than at zero.
    pub(crate) fn hold(&mut self, column: usize, value: f64) {
        let source = self.whole.matrix(self.predictor);
        let offset = self.whole.offsets[self.predictor];
        let term =
            |row: usize| offset.map_or(0.0, |offset| offset[row]) + value * source[(row, column)];
        self.offset = Some((0..source.nrows()).map(term).collect());
    }

    pub(crate) fn data(&self) -> Data<'_> {
        let mut data = self.whole;
        data.set_covariates(self.predictor, (&self.matrix).into());
        data.names[self.predictor] = None;
        data.offsets[self.predictor] = self.offset.as_deref().or(data.offsets[self.predictor]);
        data
    }
}

/// A copy of chosen rows.
#[derive(Debug)]
pub(crate) struct Subset {
    x: Mat<f64>,
    z: [Option<Mat<f64>>; MAX_PARAMETERS - 1],
    y: Vec<f64>,
    offsets: PerParameter<Option<Vec<f64>>>,
    weights: Option<Vec<f64>>,
    frequencies: Option<Vec<f64>>,
}

impl Subset {
    pub(crate) fn new(whole: &Data<'_>, rows: &[usize]) -> Self {
        let matrix =
            |x: MatRef<'_, f64>| Mat::from_fn(rows.len(), x.ncols(), |i, j| x[(rows[i], j)]);
        let vector = |all: &[f64]| rows.iter().map(|&row| all[row]).collect();
        Self {
            x: matrix(whole.x.view()),
            z: whole.z.map(|z| z.map(|z| matrix(z.view()))),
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
            z: self.z.each_ref().map(|z| z.as_ref().map(Into::into)),
            offsets: self.offsets.each_ref().map(Option::as_deref),
            weights: self.weights.as_deref(),
            frequencies: self.frequencies.as_deref(),
            ..Data::new(&self.x, &self.y)
        }
    }
}
