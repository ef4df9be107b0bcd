//! The logarithm of a product or a sum of exponentials, taken before they can underflow.

use std::collections::HashMap;

use super::graph::Node;
use super::{Binary, Graph, Id, Unary};

/// A term as `factor` × exp(`exponent`).
#[derive(Clone, Copy)]
struct Split {
    factor: Id,
    exponent: Id,
}

impl Graph {
    pub(crate) fn logarithm(&mut self, x: Id) -> Id {
        let mut splits = HashMap::new();
        for id in self.needed(&[x]) {
            if let Some(split) = self.split(id, &splits) {
                splits.insert(id, split);
            }
        }
        let Some(&Split { factor, exponent }) = splits.get(&x) else {
            return self.unary(Unary::Ln, x);
        };
        let rest = self.unary(Unary::Ln, factor);
        self.add(rest, exponent)
    }

    /// `None` if the term has no exponential to take out.
    fn split(&mut self, id: Id, known: &HashMap<Id, Split>) -> Option<Split> {
        let (zero, one) = (self.constant(0.0), self.constant(1.0));
        let of = |x: Id| known.get(&x).copied();
        let or_whole = |x: Id| {
            of(x).unwrap_or(Split {
                factor: x,
                exponent: zero,
            })
        };
        let (factor, exponent) = match self.node(id) {
            Node::Unary(Unary::Exp, exponent) => (one, exponent),
            Node::Unary(Unary::NormalCdf, x) => (one, self.unary(Unary::LnNormalCdf, x)),
            Node::Unary(Unary::Negate, x) => (self.negate(of(x)?.factor), of(x)?.exponent),
            Node::Unary(Unary::Reciprocal, x) => (
                self.unary(Unary::Reciprocal, of(x)?.factor),
                self.negate(of(x)?.exponent),
            ),
            Node::Binary(operation @ (Binary::Multiply | Binary::Divide), x, y) => {
                of(x).or(of(y))?;
                let (x, y) = (or_whole(x), or_whole(y));
                let combined = if operation == Binary::Multiply {
                    Binary::Add
                } else {
                    Binary::Subtract
                };
                (
                    self.binary(operation, x.factor, y.factor),
                    self.binary(combined, x.exponent, y.exponent),
                )
            }
            Node::Binary(Binary::Add, x, y) => self.split_sum([of(x)?, of(y)?]),
            _ => return None,
        };
        Some(Split { factor, exponent })
    }

    /// Takes out the larger exponential, or a finite one if both are zero.
    fn split_sum(&mut self, terms: [Split; 2]) -> (Id, Id) {
        let least = self.constant(f64::MIN);
        let larger = terms
            .iter()
            .fold(least, |larger, term| self.maximum(larger, term.exponent));
        let [first, second] = terms.map(|term| {
            let excess = self.subtract(term.exponent, larger);
            let share = self.unary(Unary::Exp, excess);
            self.multiply(term.factor, share)
        });
        (self.add(first, second), larger)
    }

    pub(crate) fn maximum(&mut self, x: Id, y: Id) -> Id {
        let is_less = self.binary(Binary::Less, x, y);
        self.select(is_less, y, x)
    }
}
