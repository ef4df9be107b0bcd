//! Random designs, each both coded and dense.

use std::ops::Range;

use cumulant::rand::RngExt;
use cumulant::{CodedMatrix, Matrix};

use crate::support::seeded;

/// One design in both forms, each written out by itself.
pub struct Both {
    rows: usize,
    coded: CodedMatrix<'static>,
    dense: Vec<f64>,
    pub terms: Vec<Range<usize>>,
}

impl Both {
    pub fn new(rows: usize) -> Self {
        let (coded, dense, terms) = (CodedMatrix::new(rows), Vec::new(), Vec::new());
        Self {
            rows,
            coded,
            dense,
            terms,
        }
    }

    fn ending_term(mut self) -> Self {
        let start = self.terms.last().map_or(0, |it| it.end);
        self.terms.push(start..self.dense.len() / self.rows);
        self
    }

    pub fn column(mut self, values: &[f64]) -> Self {
        self.coded = self.coded.column(values.to_vec()).unwrap();
        self.dense.extend(values);
        self.ending_term()
    }

    pub fn factor(mut self, codes: &[u32], levels: Range<u32>, covariates: &[&[f64]]) -> Self {
        let (ones, owned) = (
            vec![1.0; self.rows],
            covariates.iter().map(|it| it.to_vec()),
        );
        self.coded = match covariates {
            [] => self.coded.factor(codes.to_vec(), levels.clone()).unwrap(),
            _ => self
                .coded
                .slopes(codes.to_vec(), levels.clone(), owned)
                .unwrap(),
        };
        let indicator = [&ones[..]];
        for level in levels {
            for values in if covariates.is_empty() {
                &indicator
            } else {
                covariates
            } {
                let entries = codes.iter().zip(*values);
                (self.dense)
                    .extend(entries.map(|(&code, &it)| if code == level { it } else { 0.0 }));
            }
        }
        self.ending_term()
    }

    pub fn matrices(&self) -> [Matrix<'_>; 2] {
        let dense = Matrix::column_major(&self.dense, self.rows, self.dense.len() / self.rows);
        [(&self.coded).into(), dense.unwrap()]
    }
}

pub const SITES: u32 = 14;
pub const DESIGNS: u64 = 11;

/// Sites within regions, seen in months.
pub struct Survey {
    pub site: Vec<u32>,
    pub month: Vec<u32>,
    pub x: Vec<f64>,
    pub u: Vec<f64>,
}

impl Survey {
    pub fn new(rows: usize, seed: u64) -> Self {
        let mut rng = seeded(seed);
        let mut codes = |count: u32| Vec::from_iter((0..rows).map(|_| rng.random_range(0..count)));
        let (site, month) = (codes(SITES), codes(4));
        let mut numbers = || Vec::from_iter((0..rows).map(|_| rng.random_range(-1.0..1.0)));
        let (x, u) = (numbers(), numbers());
        Self { site, month, x, u }
    }

    pub fn design(&self, kind: u64) -> Both {
        let Self { site, month, x, u } = self;
        let of_site = |value: &dyn Fn(u32) -> f64| Vec::from_iter(site.iter().map(|&it| value(it)));
        let region = Vec::from_iter(site.iter().map(|it| it * 3 % 5));
        let start = Both::new(x.len()).column(&vec![1.0; x.len()]);
        let sites = |it: Both| it.factor(site, 1..SITES, &[]);
        let year = Vec::from_iter(x.iter().map(|it| 2010.0 + (8.0 * it).round()));
        match kind {
            0 => sites(start.column(x)).factor(month, 1..4, &[]),
            1 => sites(start.column(x).factor(&region, 1..5, &[])),
            2 => sites(start).factor(&region, 1..5, &[]).column(x),
            3 => start
                .factor(month, 1..4, &[])
                .factor(site, 0..SITES, &[x, u]),
            4 => sites(start.column(x)).factor(site, 1..SITES, &[x]),
            // Levels that no row has, and one that stands in for the intercept.
            5 => start.column(u).factor(site, 0..SITES + 3, &[]),
            // A trait of the site, before and after it, and a column that repeats others.
            6 => sites(start.column(&of_site(&|it| f64::from(it).sqrt())).column(x))
                .column(&of_site(&|it| f64::from(it % 3) + 0.1))
                .column(&Vec::from_iter(x.iter().map(|it| 3.0 * it - 0.7))),
            7 => sites(
                start
                    .column(&year)
                    .column(&Vec::from_iter(year.iter().map(|it| it * it))),
            ),
            8 => sites(start.column(&year)).factor(month, 1..4, &[&year]),
            9 => Both::new(x.len()).factor(site, 0..SITES, &[]),
            _ => {
                // Three regions are each seen in only some months.
                let month =
                    Vec::from_iter(month.iter().zip(&region).map(|(m, r)| m % (2 + r).min(4)));
                let cell = |(&m, &r): (&u32, &u32)| if m * r == 0 { 0 } else { r + 4 * (m - 1) };
                let cells = Vec::from_iter(month.iter().zip(&region).map(cell));
                let main = start.factor(&region, 1..5, &[]).factor(&month, 1..4, &[]);
                main.column(x).factor(&cells, 1..13, &[])
            }
        }
    }

    pub fn responses(&self, family: &str, seed: u64) -> Vec<f64> {
        let mut rng = seeded(seed + 1000);
        let draw = |(&site, x): (&u32, &f64)| {
            let size = (0.3 * x + 0.2 * f64::from(site % 3)).exp();
            let amount = size * -(rng.random_range(0.0..1.0_f64) * rng.random_range(0.0..1.0)).ln();
            match family {
                "binomial" => f64::from(amount > 2.0),
                "poisson" | "negative-binomial" => (1.5 * amount).floor(),
                _ => amount,
            }
        };
        self.site.iter().zip(&self.x).map(draw).collect()
    }
}
