//! Rows in memory, copied so that those of neighbouring levels lie together.
//!
//! A row adds to its level's column of the information. With very many levels in no order, each
//! row misses the processor's caches for that, which costs several times what the copy does.

use super::{Part, Partial, Pass, Request, RowSource};
use crate::data::{Subset, present};
use crate::{Data, Error};

/// The information is grouped from the first number of entries on, in runs of about the second.
const FEWEST_ENTRIES: usize = 1 << 20;
const ENTRIES_PER_GROUP: usize = 1 << 16;

struct Grouped<'a> {
    given: Part<'a>,
    copy: Subset,
    /// Which given row each of the copy's is.
    order: Vec<usize>,
}

/// `part`, with its rows grouped if that will pay.
pub(crate) fn grouped<'a>(part: Part<'a>) -> Box<dyn RowSource + 'a> {
    match order(&part.data) {
        Some(order) => Box::new(Grouped {
            copy: Subset::new(&part.data, &order),
            given: part,
            order,
        }),
        None => Box::new(part),
    }
}

/// The rows by groups of the widest factor's levels, unless they are few or mostly grouped already.
fn order(data: &Data<'_>) -> Option<Vec<usize>> {
    let width = data.x.widest_factor();
    let factor = (data.x.factors().iter()).find(|it| present(&it.columns).count() == width)?;
    let (codes, height) = (&factor.codes[..], data.x.columns() - width + 1);
    let shift = (ENTRIES_PER_GROUP / height).max(1).ilog2();
    let group = |code: u32| (code >> shift) as usize;
    let jumps = || codes.windows(2).filter(|it| group(it[0]) != group(it[1]));
    if width * height < FEWEST_ENTRIES || jumps().count() < codes.len() / 4 {
        return None;
    }
    let mut starts = vec![0; group(factor.columns.len() as u32) + 2];
    codes.iter().for_each(|&code| starts[group(code) + 1] += 1);
    (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
    let mut order = vec![0; codes.len()];
    for (row, next) in codes.iter().map(|&code| group(code)).enumerate() {
        order[starts[next]] = row;
        starts[next] += 1;
    }
    Some(order)
}

impl RowSource for Grouped<'_> {
    fn answer(&self, request: &Request<'_>) -> Result<Partial, Error> {
        if matches!(request.pass, Pass::CheckCovariates) {
            return self.given.answer(request);
        }
        let (likelihood, meter) = (self.given.likelihood, self.given.meter.clone());
        let mut answer = Part::new(likelihood, self.copy.data(), meter).answer(request)?;
        (answer.listed.iter_mut()).for_each(|(row, _)| *row = self.order[*row]);
        answer.listed.sort_unstable_by_key(|it| it.0);
        Ok(answer)
    }
}
