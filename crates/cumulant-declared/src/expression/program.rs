//! Some of a graph's nodes as a list of steps, which runs on one row or on a block of them.

use std::cell::RefCell;

use cumulant_core::block::vectorised;
use cumulant_core::{Derivatives, Real};

use super::bessel::{Bessel, Parts};
use super::graph::Node;
use super::{Binary, Graph, Id, Unary};

/// The rows that are run at a time, so that all the registers stay in the nearest cache.
const ROWS: usize = 120;
/// One row's registers are on the stack, unless there are more than this.
const STACKED: usize = 32;

/// What fills one register from others.
#[derive(Clone, Copy, Debug)]
enum Step {
    Constant(f64),
    Input(usize),
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
    Select(usize, usize, usize),
    /// It fills a register for each part that is needed, since all are found at once.
    Bessel(Bessel, usize, usize, Parts<Option<usize>>),
}

#[derive(Debug)]
pub(crate) struct Program {
    /// Each with the register that it fills, which is none of those that it reads.
    steps: Vec<(Step, usize)>,
    outputs: Vec<usize>,
    registers: usize,
}

#[derive(Clone)]
#[repr(C, align(64))]
struct Register {
    values: [f64; ROWS],
    /// One if the value is the same in every row, and so is found only once.
    len: usize,
}

thread_local! {
    static REGISTERS: RefCell<Vec<Register>> = const { RefCell::new(Vec::new()) };
}

impl Program {
    pub(crate) fn new(graph: &Graph, outputs: &[Id]) -> Self {
        let (needed, mut last_reader) = (graph.needed(outputs), vec![0; graph.len()]);
        for &id in &needed {
            graph.node(id).operands().for_each(|x| last_reader[x] = id);
        }
        outputs.iter().for_each(|&id| last_reader[id] = Id::MAX);

        let (mut places, mut free) = (vec![None; graph.len()], Vec::new());
        let (mut steps, mut registers) = (Vec::new(), 0);
        for (at, &id) in needed.iter().enumerate() {
            let mut allot = |id: Id, places: &mut [Option<usize>]| {
                *places[id].insert(free.pop().unwrap_or_else(|| {
                    registers += 1;
                    registers - 1
                }))
            };
            if places[id].is_none() {
                let mut step = Step::of(graph.node(id), &places);
                let own = allot(id, &mut places);
                if let Step::Bessel(.., parts) = &mut step {
                    for (part, other) in siblings(graph, &needed[at..]) {
                        parts[part] = places[other].or_else(|| Some(allot(other, &mut places)));
                    }
                }
                steps.push((step, own));
            }
            for x in graph.node(id).operands() {
                if last_reader[x] == id {
                    last_reader[x] = Id::MAX;
                    free.extend(places[x]);
                }
            }
        }
        Self {
            steps,
            outputs: outputs.iter().filter_map(|&id| places[id]).collect(),
            registers,
        }
    }

    /// Writes the outputs for one row.
    pub(crate) fn run<T: Real>(&self, y: f64, theta: &[T], out: &mut [T]) {
        let (mut stacked, mut heaped);
        let at: &mut [T] = if self.registers <= STACKED {
            stacked = [T::zero(); STACKED];
            &mut stacked
        } else {
            heaped = vec![T::zero(); self.registers];
            &mut heaped
        };
        for &(step, own) in &self.steps {
            at[own] = match step {
                Step::Constant(value) => value.into(),
                Step::Input(0) => y.into(),
                Step::Input(input) => theta[input - 1],
                Step::Unary(operation, x) => operation.apply(at[x]),
                Step::Binary(operation, x, y) => operation.apply(at[x], at[y]),
                Step::Select(test, yes, no) => at[if at[test] == 0.0 { no } else { yes }],
                Step::Bessel(kind, x, order, places) => {
                    let arguments = [at[x], at[order]];
                    let found = kind.evaluate(at[x].value(), at[order].value());
                    let [value, u, nu, uu, u_nu, nu_nu] = found;
                    let whole = Derivatives::new(value, [u, nu], [[uu, u_nu], [u_nu, nu_nu]]);
                    let mut parts = found.map(T::from);
                    parts[0] = T::chain_many(arguments, whole);
                    for (place, part) in places.into_iter().zip(parts) {
                        place.into_iter().for_each(|place| at[place] = part);
                    }
                    continue;
                }
            };
        }
        for (out, &place) in out.iter_mut().zip(&self.outputs) {
            *out = at[place];
        }
    }

    /// Writes the outputs for each of `y`. A parameter of one value has it in every row.
    pub(crate) fn run_all(&self, y: &[f64], theta: &[&[f64]], out: &mut [&mut [f64]]) {
        REGISTERS.with_borrow_mut(|registers| {
            if registers.len() < self.registers {
                let values = [0.0; ROWS];
                registers.resize(self.registers, Register { values, len: 1 });
            }
            for start in (0..y.len()).step_by(ROWS) {
                let rows = start..y.len().min(start + ROWS);
                let input = |input: usize| match input.checked_sub(1).map_or(y, |a| theta[a]) {
                    only @ [_] => only,
                    all => &all[rows.clone()],
                };
                vectorised(
                    #[inline(always)]
                    || {
                        for (step, own) in &self.steps {
                            step.run_all(*own, registers, &input);
                        }
                    },
                );
                for (out, &place) in out.iter_mut().zip(&self.outputs) {
                    match registers[place].get() {
                        &[only] => out[rows.clone()].fill(only),
                        all => out[rows.clone()].copy_from_slice(all),
                    }
                }
            }
        });
    }
}

/// The parts among `nodes` of the Bessel function that the first belongs to.
fn siblings<'a>(graph: &'a Graph, nodes: &'a [Id]) -> impl Iterator<Item = (usize, Id)> + 'a {
    let split = |id: Id| match graph.node(id) {
        Node::Bessel(kind, part, x, order) => Some(((kind, x, order), part as usize, id)),
        _ => None,
    };
    let function = split(nodes[0]).map(|first| first.0);
    let parts = nodes.iter().copied().filter_map(split);
    parts.filter_map(move |(other, part, id)| (Some(other) == function).then_some((part, id)))
}

impl Step {
    fn of(node: Node, places: &[Option<usize>]) -> Self {
        let at = |id: Id| places[id].unwrap_or_default();
        match node {
            Node::Constant(bits) => Self::Constant(f64::from_bits(bits)),
            Node::Input(input) => Self::Input(input),
            Node::Unary(operation, x) => Self::Unary(operation, at(x)),
            Node::Binary(operation, x, y) => Self::Binary(operation, at(x), at(y)),
            Node::Select(test, yes, no) => Self::Select(at(test), at(yes), at(no)),
            Node::Bessel(kind, _, x, order) => Self::Bessel(kind, at(x), at(order), [None; 6]),
        }
    }

    #[inline(always)]
    fn run_all<'a>(
        &self,
        own: usize,
        registers: &mut [Register],
        input: &impl Fn(usize) -> &'a [f64],
    ) {
        let (before, [out, after @ ..]) = registers.split_at_mut(own) else {
            return;
        };
        let read = |at: usize| match at.checked_sub(own + 1) {
            None => before[at].get(),
            Some(later) => after[later].get(),
        };
        match *self {
            Self::Constant(value) => out.resize(1)[0] = value,
            Self::Input(at) => out.resize(input(at).len()).copy_from_slice(input(at)),
            Self::Unary(operation, x) => operation.apply_all(read(x), out.resize(read(x).len())),
            Self::Binary(operation, x, y) => {
                let (x, y) = (read(x), read(y));
                operation.apply_all(x, y, out.resize(x.len().max(y.len())));
            }
            Self::Select(test, yes, no) => {
                let (test, yes, no) = (read(test), read(yes), read(no));
                let out = out.resize(test.len().max(yes.len()).max(no.len()));
                for (row, out) in out.iter_mut().enumerate() {
                    *out = in_row(if in_row(test, row) == 0.0 { no } else { yes }, row);
                }
            }
            Self::Bessel(kind, x, order, places) => bessel(kind, [x, order], places, registers),
        }
    }
}

#[inline(never)]
fn bessel(kind: Bessel, from: [usize; 2], to: Parts<Option<usize>>, registers: &mut [Register]) {
    let len = registers[from[0]].len.max(registers[from[1]].len);
    for row in 0..len {
        let [x, order] = from.map(|at| in_row(registers[at].get(), row));
        for (place, part) in to.into_iter().zip(kind.evaluate(x, order)) {
            if let Some(place) = place {
                registers[place].resize(len)[row] = part;
            }
        }
    }
}

#[inline(always)]
fn in_row(values: &[f64], row: usize) -> f64 {
    values[row.min(values.len() - 1)]
}

impl Register {
    #[inline(always)]
    fn get(&self) -> &[f64] {
        &self.values[..self.len]
    }

    #[inline(always)]
    fn resize(&mut self, len: usize) -> &mut [f64] {
        self.len = len;
        &mut self.values[..len]
    }
}
