//! Borrowed names of columns.

/// The names of a matrix's columns, borrowed from a list of `String` or `&str`.
#[derive(Clone, Copy, Debug)]
pub struct Names<'a>(List<'a>);

#[derive(Clone, Copy, Debug)]
enum List<'a> {
    Strings(&'a [String]),
    Strs(&'a [&'a str]),
}

impl<'a> Names<'a> {
    pub(crate) fn len(self) -> usize {
        match self.0 {
            List::Strings(names) => names.len(),
            List::Strs(names) => names.len(),
        }
    }

    pub(crate) fn get(self, column: usize) -> &'a str {
        match self.0 {
            List::Strings(names) => &names[column],
            List::Strs(names) => names[column],
        }
    }
}

impl<'a> From<&'a [String]> for Names<'a> {
    fn from(names: &'a [String]) -> Self {
        Self(List::Strings(names))
    }
}

impl<'a> From<&'a Vec<String>> for Names<'a> {
    fn from(names: &'a Vec<String>) -> Self {
        Self(List::Strings(names))
    }
}

impl<'a> From<&'a [&'a str]> for Names<'a> {
    fn from(names: &'a [&'a str]) -> Self {
        Self(List::Strs(names))
    }
}

impl<'a, const N: usize> From<&'a [&'a str; N]> for Names<'a> {
    fn from(names: &'a [&'a str; N]) -> Self {
        Self(List::Strs(names))
    }
}
