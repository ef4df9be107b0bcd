//! The scales on which SAR products store brightness.

use std::f64::consts::LN_10;
use std::fmt;

/// What the numbers in a band mean.
///
/// ```
/// use cumulant_raster::Values;
///
/// let mut row = [4.0, 0.25];
/// "intensity".parse::<Values>()?.to_amplitudes(&mut row);
/// assert_eq!(row, [2.0, 0.5]);
/// # Ok::<(), cumulant_raster::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Values {
    /// Amplitudes, named `amplitude`.
    #[default]
    Amplitude,
    /// Squared amplitudes, named `intensity`.
    Intensity,
    /// Ten times the common logarithm of the intensity, named `db`.
    Decibels,
    /// Not a brightness, such as an incidence angle; named `raw`.
    Raw,
}

impl Values {
    /// Turns `values` into amplitudes in place: √v for intensities, 10^(v/20) for decibels.
    ///
    /// Amplitudes and raw values are left alone. A negative intensity becomes NaN, and a value
    /// that is not finite never becomes finite, so missing pixels stay missing.
    pub fn to_amplitudes(self, values: &mut [f64]) {
        match self {
            Self::Amplitude | Self::Raw => {}
            Self::Intensity => values.iter_mut().for_each(|v| *v = v.sqrt()),
            Self::Decibels => {
                for v in values {
                    *v = if v.is_finite() {
                        (*v * (LN_10 / 20.0)).exp()
                    } else {
                        f64::NAN
                    };
                }
            }
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Amplitude => "amplitude",
            Self::Intensity => "intensity",
            Self::Decibels => "db",
            Self::Raw => "raw",
        }
    }
}

impl fmt::Display for Values {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
