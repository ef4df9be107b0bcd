use super::Factor;

/// One variable's values.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Column {
    /// Numbers, with NaN for a missing one.
    Numbers(Vec<f64>),
    /// True, false or missing.
    Logical(Vec<Option<bool>>),
    /// Categories.
    Factor(Factor),
}

impl Column {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Numbers(values) => values.len(),
            Self::Logical(values) => values.len(),
            Self::Factor(factor) => factor.codes().len(),
        }
    }
}

impl From<Vec<f64>> for Column {
    fn from(values: Vec<f64>) -> Self {
        Self::Numbers(values)
    }
}

impl From<Vec<Option<f64>>> for Column {
    fn from(values: Vec<Option<f64>>) -> Self {
        Self::Numbers(values.iter().map(|v| v.unwrap_or(f64::NAN)).collect())
    }
}

impl From<Vec<bool>> for Column {
    fn from(values: Vec<bool>) -> Self {
        Self::Logical(values.into_iter().map(Some).collect())
    }
}

impl From<Vec<Option<bool>>> for Column {
    fn from(values: Vec<Option<bool>>) -> Self {
        Self::Logical(values)
    }
}

impl From<Factor> for Column {
    fn from(factor: Factor) -> Self {
        Self::Factor(factor)
    }
}

macro_rules! factor_from {
    ($($text:ty),*) => {$(
        impl From<Vec<$text>> for Column {
            fn from(values: Vec<$text>) -> Self {
                Self::Factor(values.into_iter().map(Some).collect())
            }
        }

        impl From<Vec<Option<$text>>> for Column {
            fn from(values: Vec<Option<$text>>) -> Self {
                Self::Factor(values.into_iter().collect())
            }
        }
    )*};
}
factor_from!(&str, String);

impl<T, const N: usize> From<[T; N]> for Column
where
    Self: From<Vec<T>>,
{
    fn from(values: [T; N]) -> Self {
        Vec::from(values).into()
    }
}
