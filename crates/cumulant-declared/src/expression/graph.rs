//! Expressions in which equal terms are one node. Each is simplified as it is made.

use std::collections::HashMap;

use super::bessel::{Bessel, Part};
use super::{Binary, Unary};

/// Whole powers up to this are multiplied out.
const MOST_FACTORS: f64 = 16.0;

/// A node's place in its graph, which is after those of its operands.
pub(crate) type Id = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// By its bits.
    Constant(u64),
    /// The response, and then each parameter.
    Input(usize),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
    /// The second where the first is not zero, and the third where it is.
    Select(Id, Id, Id),
    /// Of ln x and the order.
    Bessel(Bessel, Part, Id, Id),
}

impl Node {
    pub(super) fn operands(self) -> impl Iterator<Item = Id> {
        let (all, count) = match self {
            Self::Constant(_) | Self::Input(_) => ([0; 3], 0),
            Self::Unary(_, x) => ([x; 3], 1),
            Self::Binary(_, x, y) | Self::Bessel(_, _, x, y) => ([x, y, y], 2),
            Self::Select(test, x, y) => ([test, x, y], 3),
        };
        all.into_iter().take(count)
    }
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    node: Node,
    /// A bit for each input that it depends on.
    inputs: u8,
    is_positive: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Graph {
    entries: Vec<Entry>,
    ids: HashMap<Node, Id>,
}

impl Graph {
    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn node(&self, id: Id) -> Node {
        self.entries[id].node
    }

    pub(crate) fn depends_on(&self, id: Id, input: usize) -> bool {
        self.entries[id].inputs & (1 << input) != 0
    }

    pub(crate) fn is_positive(&self, id: Id) -> bool {
        self.entries[id].is_positive
    }

    pub(super) fn has_parameters(&self, id: Id) -> bool {
        self.entries[id].inputs > 1
    }

    /// The nodes that `roots` need, in order.
    pub(super) fn needed(&self, roots: &[Id]) -> Vec<Id> {
        let mut is_needed = vec![false; self.len()];
        roots.iter().for_each(|&root| is_needed[root] = true);
        for id in (0..self.len()).rev() {
            if is_needed[id] {
                self.node(id).operands().for_each(|x| is_needed[x] = true);
            }
        }
        (0..self.len()).filter(|&id| is_needed[id]).collect()
    }

    pub(super) fn insert(&mut self, node: Node, is_positive: bool) -> Id {
        *self.ids.entry(node).or_insert_with(|| {
            let inputs = match node {
                Node::Input(input) => 1 << input,
                _ => (node.operands()).fold(0, |all, x| all | self.entries[x].inputs),
            };
            self.entries.push(Entry {
                node,
                inputs,
                is_positive,
            });
            self.entries.len() - 1
        })
    }

    fn value(&self, id: Id) -> Option<f64> {
        match self.node(id) {
            Node::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    pub(crate) fn constant(&mut self, value: f64) -> Id {
        self.insert(Node::Constant((value + 0.0).to_bits()), value > 0.0)
    }

    pub(crate) fn input(&mut self, input: usize, is_positive: bool) -> Id {
        self.insert(Node::Input(input), is_positive)
    }

    pub(crate) fn unary(&mut self, operation: Unary, x: Id) -> Id {
        use Unary::{Cosh, Exp, Ln, Ln1p, Negate, NormalCdf, Reciprocal, Softplus, Sqrt};
        match (operation, self.node(x)) {
            (_, Node::Constant(bits)) => self.constant(operation.apply(f64::from_bits(bits))),
            (Negate, Node::Unary(Negate, inner))
            | (Reciprocal, Node::Unary(Reciprocal, inner))
            | (Ln, Node::Unary(Exp, inner)) => inner,
            (Ln1p, Node::Unary(Exp, inner)) => self.unary(Softplus, inner),
            (Ln, Node::Binary(Binary::Add, one, rest) | Node::Binary(Binary::Add, rest, one))
                if self.value(one) == Some(1.0) =>
            {
                self.unary(Ln1p, rest)
            }
            _ => {
                let keeps_sign = matches!(operation, Reciprocal | Sqrt | Ln1p);
                let is_positive = matches!(operation, Exp | Softplus | Cosh | NormalCdf)
                    || (keeps_sign && self.is_positive(x));
                self.insert(Node::Unary(operation, x), is_positive)
            }
        }
    }

    /// Signs move outwards, where sums absorb them.
    pub(crate) fn binary(&mut self, operation: Binary, x: Id, y: Id) -> Id {
        use Binary::{Add, Divide, Multiply, Power, Subtract};
        let commutes = matches!(operation, Add | Multiply);
        let is_swapped = commutes && (self.value(y).is_none(), y) < (self.value(x).is_none(), x);
        let (x, y) = if is_swapped { (y, x) } else { (x, y) };
        match (operation, self.value(x), self.value(y)) {
            (_, Some(x), Some(y)) => return self.constant(operation.apply(x, y)),
            (Add, Some(0.0), _) | (Multiply, Some(1.0), _) => return y,
            (Multiply | Divide, Some(0.0), _) | (Subtract, _, Some(0.0)) => return x,
            (Subtract, Some(0.0), _) | (Multiply, Some(-1.0), _) => return self.negate(y),
            _ => {}
        }
        match (operation, self.node(x), self.node(y)) {
            (Subtract, ..) if x == y => self.constant(0.0),
            (Add, _, Node::Unary(Unary::Negate, y)) => self.subtract(x, y),
            (Add, Node::Unary(Unary::Negate, x), _) => self.subtract(y, x),
            (Subtract, _, Node::Unary(Unary::Negate, y)) => self.add(x, y),
            (Multiply, Node::Unary(Unary::Negate, inner), _) => self.negated_product(inner, y),
            (Multiply, _, Node::Unary(Unary::Negate, inner)) => self.negated_product(x, inner),
            _ => {
                let [first, second] = [x, y].map(|id| self.is_positive(id));
                let is_positive = match operation {
                    Add | Multiply | Divide => first && second,
                    other => other == Power && first,
                };
                self.insert(Node::Binary(operation, x, y), is_positive)
            }
        }
    }

    fn negated_product(&mut self, x: Id, y: Id) -> Id {
        let product = self.multiply(x, y);
        self.negate(product)
    }

    pub(crate) fn select(&mut self, test: Id, yes: Id, no: Id) -> Id {
        match self.value(test) {
            Some(0.0) => no,
            None if yes != no => {
                let is_positive = self.is_positive(yes) && self.is_positive(no);
                self.insert(Node::Select(test, yes, no), is_positive)
            }
            _ => yes,
        }
    }

    /// The exponentially scaled function.
    pub(crate) fn bessel(&mut self, kind: Bessel, x: Id, order: Id) -> Id {
        let ln_x = self.unary(Unary::Ln, x);
        let logarithm = self.insert(Node::Bessel(kind, Part::Value, ln_x, order), false);
        self.unary(Unary::Exp, logarithm)
    }

    pub(crate) fn negate(&mut self, x: Id) -> Id {
        self.unary(Unary::Negate, x)
    }

    pub(crate) fn add(&mut self, x: Id, y: Id) -> Id {
        self.binary(Binary::Add, x, y)
    }

    pub(crate) fn subtract(&mut self, x: Id, y: Id) -> Id {
        self.binary(Binary::Subtract, x, y)
    }

    pub(crate) fn multiply(&mut self, x: Id, y: Id) -> Id {
        self.binary(Binary::Multiply, x, y)
    }

    pub(crate) fn shift(&mut self, x: Id, by: f64) -> Id {
        let by = self.constant(by);
        self.add(by, x)
    }

    pub(crate) fn scale(&mut self, x: Id, by: f64) -> Id {
        let by = self.constant(by);
        self.multiply(by, x)
    }

    /// One reciprocal serves all the divisions by a parameter, and their derivatives. The response
    /// alone is divided exactly, since the quotient may be compared.
    pub(crate) fn divide(&mut self, x: Id, y: Id) -> Id {
        let is_exact = |divisor: f64| divisor.is_normal() && divisor.to_bits() << 12 == 0;
        let is_quick = self
            .value(y)
            .is_some_and(|it| is_exact(it) || self.has_parameters(x));
        if !self.has_parameters(y) && !is_quick {
            return self.binary(Binary::Divide, x, y);
        }
        let reciprocal = self.unary(Unary::Reciprocal, y);
        self.multiply(x, reciprocal)
    }

    pub(crate) fn power(&mut self, base: Id, power: Id) -> Id {
        let is_short = |&it: &f64| (2.0 * it).fract() == 0.0 && it.abs() <= MOST_FACTORS;
        if let Some(power) = self.value(power).filter(is_short) {
            return self.short_power(base, power);
        }
        let is_positive = self.is_positive(base);
        if !is_positive && !self.has_parameters(power) {
            return self.binary(Binary::Power, base, power);
        }
        let logarithm = self.unary(Unary::Ln, base);
        let exponent = self.multiply(power, logarithm);
        let general = self.unary(Unary::Exp, exponent);
        if is_positive {
            return general;
        }
        let [zero, one, infinity] = [0.0, 1.0, f64::INFINITY].map(|it| self.constant(it));
        let is_negative = self.binary(Binary::Less, power, zero);
        let of_nonzero_power = self.select(is_negative, infinity, zero);
        let of_zero = self.select(power, of_nonzero_power, one);
        self.select(base, general, of_zero)
    }

    /// A whole or half power.
    fn short_power(&mut self, base: Id, power: f64) -> Id {
        match power {
            0.0 => self.constant(1.0),
            0.5 => self.unary(Unary::Sqrt, base),
            1.0 => base,
            ..0.0 => {
                let inverse = self.short_power(base, -power);
                self.unary(Unary::Reciprocal, inverse)
            }
            _ => {
                let part = (0.5 * power).floor().max(1.0);
                let [x, y] = [part, power - part].map(|power| self.short_power(base, power));
                self.multiply(x, y)
            }
        }
    }
}
