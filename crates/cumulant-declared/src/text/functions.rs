//! The functions that a density may call.

use crate::expression::{Bessel, Binary, Graph, Id, Unary};

type Apply = fn(&mut Graph, &[Id]) -> Id;

/// Each one's name, how many arguments it takes, and its node.
const FUNCTIONS: [(&str, usize, Apply); 31] = [
    ("log", 1, |graph, x| graph.logarithm(x[0])),
    ("log1p", 1, |graph, x| graph.unary(Unary::Ln1p, x[0])),
    ("exp", 1, |graph, x| graph.unary(Unary::Exp, x[0])),
    ("expm1", 1, |graph, x| graph.unary(Unary::ExpM1, x[0])),
    ("sqrt", 1, |graph, x| graph.unary(Unary::Sqrt, x[0])),
    ("abs", 1, |graph, x| graph.unary(Unary::Abs, x[0])),
    ("sin", 1, |graph, x| graph.unary(Unary::Sin, x[0])),
    ("cos", 1, |graph, x| graph.unary(Unary::Cos, x[0])),
    ("tan", 1, tan),
    ("atan", 1, |graph, x| graph.unary(Unary::Atan, x[0])),
    ("sinh", 1, |graph, x| graph.unary(Unary::Sinh, x[0])),
    ("cosh", 1, |graph, x| graph.unary(Unary::Cosh, x[0])),
    ("tanh", 1, |graph, x| graph.unary(Unary::Tanh, x[0])),
    ("lgamma", 1, lgamma),
    ("lfactorial", 1, lfactorial),
    ("lbeta", 2, lbeta),
    ("lchoose", 2, lchoose),
    ("gamma", 1, |graph, x| exp_of(lgamma, graph, x)),
    ("factorial", 1, |graph, x| exp_of(lfactorial, graph, x)),
    ("beta", 2, |graph, x| exp_of(lbeta, graph, x)),
    ("choose", 2, |graph, x| exp_of(lchoose, graph, x)),
    ("erf", 1, |graph, x| graph.unary(Unary::Erf, x[0])),
    ("erfc", 1, |graph, x| graph.unary(Unary::Erfc, x[0])),
    ("pnorm", 1, |graph, x| graph.unary(Unary::NormalCdf, x[0])),
    ("dnorm", 1, |graph, x| exp_of(ln_dnorm, graph, x)),
    ("plogis", 1, |graph, x| graph.logistic(x[0])),
    ("bessel_i_scaled", 2, |graph, x| {
        graph.bessel(Bessel::I, x[0], x[1])
    }),
    ("bessel_k_scaled", 2, |graph, x| {
        graph.bessel(Bessel::K, x[0], x[1])
    }),
    ("ifelse", 3, |graph, x| graph.select(x[0], x[1], x[2])),
    ("min", 2, minimum),
    ("max", 2, |graph, x| graph.maximum(x[0], x[1])),
];

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    FUNCTIONS.iter().map(|function| function.0)
}

pub(super) fn find(name: &str) -> Option<(usize, Apply)> {
    let function = FUNCTIONS.iter().find(|function| function.0 == name)?;
    Some((function.1, function.2))
}

fn exp_of(logarithm: Apply, graph: &mut Graph, x: &[Id]) -> Id {
    let logarithm = logarithm(graph, x);
    graph.unary(Unary::Exp, logarithm)
}

fn tan(graph: &mut Graph, x: &[Id]) -> Id {
    let [sine, cosine] = [Unary::Sin, Unary::Cos].map(|it| graph.unary(it, x[0]));
    graph.divide(sine, cosine)
}

fn lgamma(graph: &mut Graph, x: &[Id]) -> Id {
    graph.unary(Unary::LnGamma, x[0])
}

fn lfactorial(graph: &mut Graph, x: &[Id]) -> Id {
    let next = graph.shift(x[0], 1.0);
    lgamma(graph, &[next])
}

fn lbeta(graph: &mut Graph, x: &[Id]) -> Id {
    let [a, b, both] = [x[0], x[1], graph.add(x[0], x[1])].map(|it| lgamma(graph, &[it]));
    let apart = graph.add(a, b);
    graph.subtract(apart, both)
}

fn lchoose(graph: &mut Graph, x: &[Id]) -> Id {
    let counts = [x[0], x[1], graph.subtract(x[0], x[1])];
    let [all, chosen, rest] = counts.map(|it| lfactorial(graph, &[it]));
    let apart = graph.add(chosen, rest);
    graph.subtract(all, apart)
}

fn ln_dnorm(graph: &mut Graph, x: &[Id]) -> Id {
    let square = graph.multiply(x[0], x[0]);
    let exponent = graph.scale(square, -0.5);
    graph.shift(exponent, -cumulant_core::special::LN_SQRT_2PI)
}

fn minimum(graph: &mut Graph, x: &[Id]) -> Id {
    let is_less = graph.binary(Binary::Less, x[0], x[1]);
    graph.select(is_less, x[0], x[1])
}
