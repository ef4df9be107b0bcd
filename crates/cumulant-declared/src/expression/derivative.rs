//! Symbolic derivatives, up to the second.

use std::f64::consts::FRAC_2_SQRT_PI;

use cumulant_core::special::LN_SQRT_2PI;

use super::graph::Node;
use super::{Binary, Graph, Id, Unary};

/// A node's derivative, and that of its logarithm. Kept apart, the second spares ln(xy) from
/// forming a product only to divide by it.
#[derive(Clone, Copy)]
struct Slopes {
    plain: Id,
    relative: Id,
}

impl Graph {
    pub(crate) fn derivative(&mut self, root: Id, input: usize) -> Id {
        let zero = self.constant(0.0);
        let (plain, relative) = (zero, zero);
        let mut slopes = vec![Slopes { plain, relative }; self.len()];
        for id in self.needed(&[root]) {
            if self.depends_on(id, input) {
                let plain = self.plain_slope(id, &slopes);
                let relative = self.relative_slope(id, plain, &slopes);
                slopes[id] = Slopes { plain, relative };
            }
        }
        slopes[root].plain
    }

    fn plain_slope(&mut self, id: Id, slopes: &[Slopes]) -> Id {
        let d = |x: Id| slopes[x].plain;
        match self.node(id) {
            Node::Input(_) => self.constant(1.0),
            Node::Unary(Unary::Ln, x) => slopes[x].relative,
            Node::Unary(Unary::Reciprocal, x) => {
                let fall = self.multiply(slopes[x].relative, id);
                self.negate(fall)
            }
            Node::Unary(operation, x) => {
                let outer = self.outer_slope(operation, x, id);
                self.multiply(outer, d(x))
            }
            Node::Binary(operation @ (Binary::Add | Binary::Subtract), x, y) => {
                self.binary(operation, d(x), d(y))
            }
            Node::Binary(Binary::Multiply, x, y) if x == y => {
                let half = self.multiply(x, d(x));
                self.scale(half, 2.0)
            }
            Node::Binary(Binary::Multiply, x, y) => self.sum_of_products([d(x), y], [x, d(y)]),
            Node::Binary(Binary::Divide, x, y) => self.divide(d(x), y),
            Node::Binary(Binary::Power, x, power) => {
                let (zero, lower) = (self.constant(0.0), self.shift(power, -1.0));
                let lowered = self.binary(Binary::Power, x, lower);
                let outer = self.multiply(power, lowered);
                let outer = self.select(power, outer, zero);
                self.multiply(outer, d(x))
            }
            Node::Select(test, yes, no) => self.select(test, d(yes), d(no)),
            Node::Bessel(kind, part, ln_x, order) => {
                let [in_x, in_order] = part.derivatives().map(|part| match part {
                    Some(part) => self.insert(Node::Bessel(kind, part, ln_x, order), false),
                    None => self.constant(f64::NAN),
                });
                self.sum_of_products([in_x, d(ln_x)], [in_order, d(order)])
            }
            Node::Constant(_) | Node::Binary(Binary::Less | Binary::AtMost | Binary::Equal, ..) => {
                self.constant(0.0)
            }
        }
    }

    fn relative_slope(&mut self, id: Id, plain: Id, slopes: &[Slopes]) -> Id {
        let relative = |x: Id| slopes[x].relative;
        match self.node(id) {
            Node::Unary(Unary::Exp, x) => slopes[x].plain,
            Node::Unary(Unary::Negate | Unary::Abs, x) | Node::Binary(Binary::Divide, x, _) => {
                relative(x)
            }
            Node::Unary(Unary::Reciprocal, x) => self.negate(relative(x)),
            Node::Unary(Unary::Sqrt, x) => self.scale(relative(x), 0.5),
            Node::Binary(Binary::Multiply, x, y) => self.add(relative(x), relative(y)),
            _ => self.divide(plain, id),
        }
    }

    /// The derivative in x of `own`, which is `operation` of x.
    fn outer_slope(&mut self, operation: Unary, x: Id, own: Id) -> Id {
        let one = self.constant(1.0);
        match operation {
            Unary::Negate => self.constant(-1.0),
            Unary::Sqrt => {
                let half = self.constant(0.5);
                self.divide(half, own)
            }
            Unary::Ln1p => {
                let sum = self.add(one, x);
                self.divide(one, sum)
            }
            Unary::Exp | Unary::ExpM1 => self.unary(Unary::Exp, x),
            Unary::Softplus => self.logistic(x),
            Unary::Abs => self.unary(Unary::Sign, x),
            Unary::Sign => self.constant(0.0),
            Unary::Sin => self.unary(Unary::Cos, x),
            Unary::Cos => {
                let sine = self.unary(Unary::Sin, x);
                self.negate(sine)
            }
            Unary::Atan => {
                let sum = self.sum_of_products([one, one], [x, x]);
                self.divide(one, sum)
            }
            Unary::Sinh => self.unary(Unary::Cosh, x),
            Unary::Cosh => self.unary(Unary::Sinh, x),
            Unary::Tanh => {
                let square = self.multiply(own, own);
                self.subtract(one, square)
            }
            Unary::LnGamma => self.unary(Unary::Digamma, x),
            Unary::Digamma => self.unary(Unary::Trigamma, x),
            Unary::Erf => self.bell(x, -1.0, FRAC_2_SQRT_PI),
            Unary::Erfc => self.bell(x, -1.0, -FRAC_2_SQRT_PI),
            Unary::NormalCdf => self.bell(x, -0.5, (-LN_SQRT_2PI).exp()),
            Unary::LnNormalCdf => self.unary(Unary::LnNormalCdfSlope, x),
            Unary::LnNormalCdfSlope => self.unary(Unary::LnNormalCdfBend, x),
            // The first two have rules of their own, and the others would be third derivatives.
            Unary::Ln | Unary::Reciprocal | Unary::Trigamma | Unary::LnNormalCdfBend => {
                self.constant(f64::NAN)
            }
        }
    }

    fn sum_of_products(&mut self, first: [Id; 2], second: [Id; 2]) -> Id {
        let [first, second] = [first, second].map(|[x, y]| self.multiply(x, y));
        self.add(first, second)
    }

    /// `height` × exp(`rate` × x²).
    fn bell(&mut self, x: Id, rate: f64, height: f64) -> Id {
        let square = self.multiply(x, x);
        let exponent = self.scale(square, rate);
        let bell = self.unary(Unary::Exp, exponent);
        self.scale(bell, height)
    }

    /// 1/(1 + e⁻ˣ), in a form whose logarithm and derivatives cannot overflow.
    pub(crate) fn logistic(&mut self, x: Id) -> Id {
        let negated = self.negate(x);
        let shortfall = self.unary(Unary::Softplus, negated);
        let logarithm = self.negate(shortfall);
        self.unary(Unary::Exp, logarithm)
    }

    /// The sum `root`, less its terms that are free of the parameters and take work.
    pub(crate) fn without_constants(&mut self, root: Id) -> Id {
        let (zero, mut kept) = (self.constant(0.0), Vec::from_iter(0..self.len()));
        for id in self.needed(&[root]) {
            kept[id] = match self.node(id) {
                // The response cancels a location exactly, which keeps the sum small.
                Node::Input(_) => id,
                _ if !self.has_parameters(id) => zero,
                Node::Unary(Unary::Negate, x) => self.negate(kept[x]),
                Node::Binary(operation @ (Binary::Add | Binary::Subtract), x, y) => {
                    self.binary(operation, kept[x], kept[y])
                }
                _ => id,
            };
        }
        kept[root]
    }
}
