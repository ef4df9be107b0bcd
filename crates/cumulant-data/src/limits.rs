//! The stated limits on formulas and designs.

pub(crate) const MAX_FORMULA_BYTES: usize = 200_000;
/// Parentheses, calls, signs and the right-hand sides of operators each count as a level.
pub(crate) const MAX_DEPTH: usize = 64;
/// Of terms, and of the dense columns that they expand to. All the columns times those outside the
/// widest coded factor may be its square. Like the next, it is the most that a model takes.
pub(crate) const MAX_COLUMNS: usize = 10_000;
pub(crate) const MAX_CODED_COLUMNS: usize = 1_000_000;
/// The variables handled while `*`, `:`, `^` and `.` are multiplied out.
pub(crate) const MAX_EXPANSION_STEPS: usize = 20_000_000;
/// Rows times columns, where a coded factor counts as one: 8 GiB.
pub(crate) const MAX_ENTRIES: usize = 1 << 30;
pub(crate) const MAX_DEGREE: usize = 100;
/// Numbers in all the lists of a formula, such as `1:9` or a spline's knots.
pub(crate) const MAX_LISTED: usize = 200_000;
/// Of a single label, which is repeated for each level.
pub(crate) const MAX_STEM_BYTES: usize = 200;
/// The levels of a factor with polynomial contrasts, as in R.
pub(crate) const MAX_ORDERED_LEVELS: usize = 95;
/// Of all coefficients' names together.
pub(crate) const MAX_NAME_BYTES: usize = 50_000_000;
