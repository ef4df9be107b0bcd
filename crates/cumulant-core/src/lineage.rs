//! What a family is made of.

/// A [wrapper](crate::wrappers) by its kind, to choose one at run time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Wrapper {
    /// [`Zeros::hurdle`](crate::wrappers::Zeros::hurdle).
    Hurdle,
    /// [`Zeros::inflated`](crate::wrappers::Zeros::inflated).
    ZeroInflated,
    /// [`Censored::new`](crate::wrappers::Censored::new).
    Censored {
        /// The lower limit.
        below: Option<f64>,
        /// The upper limit.
        above: Option<f64>,
    },
}

/// A family as a plain one and its wrappers, from which a saved model makes it again.
#[derive(Clone, Debug, PartialEq)]
pub struct Lineage {
    /// The plain family's name.
    pub base: String,
    /// How many parameters it has. They come before those of the wrappers.
    pub base_parameters: usize,
    /// The innermost first.
    pub wrappers: Vec<Wrapper>,
}

impl Lineage {
    pub(crate) fn plain(base: String, base_parameters: usize) -> Self {
        Self {
            base,
            base_parameters,
            wrappers: Vec::new(),
        }
    }

    pub(crate) fn within(mut self, wrapper: Wrapper) -> Self {
        self.wrappers.push(wrapper);
        self
    }
}
