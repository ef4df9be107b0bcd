//! Expected derivatives of the log-likelihood.

type Square<const P: usize> = [[f64; P]; P];
type Cube<const P: usize> = [[[f64; P]; P]; P];

/// The expected derivatives of one response's log-likelihood ℓ, up to third order.
///
/// They have two equivalent forms, linked by the Bartlett identities. Give whichever is easier to
/// derive, and read either:
///
/// | Cumulants, [`new`](Self::new) | Moments, [`from_moments`](Self::from_moments) |
/// |---|---|
/// | κ_ab = E\[ℓ_ab\] | i_ab = −κ_ab |
/// | κ_abc = E\[ℓ_abc\] | P_abc = E\[ℓ_a ℓ_b ℓ_c\] = 2κ_abc − κ_ab^(c) − κ_ac^(b) − κ_bc^(a) |
/// | κ_ab^(c) = ∂κ_ab/∂θ_c | Q_abc = E\[ℓ_ab ℓ_c\] = κ_ab^(c) − κ_abc |
///
/// # Example
///
/// ```
/// // Rayleigh, at a mean of one.
/// let cumulants = cumulant_core::Cumulants::scalar(-4.0, 20.0, 8.0);
/// assert_eq!(cumulants.score_cubed(), [[[16.0]]]);
/// assert_eq!(cumulants.hessian_score(), [[[-12.0]]]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cumulants<const P: usize = 1> {
    information: Square<P>,
    score_cubed: Cube<P>,
    hessian_score: Cube<P>,
    costly: bool,
}

#[inline(always)]
#[expect(
    clippy::needless_range_loop,
    reason = "plain loops always inline and unroll"
)]
pub(crate) fn cube<const P: usize>(entry: impl Fn(usize, usize, usize) -> f64) -> Cube<P> {
    let mut cube = [[[0.0; P]; P]; P];
    for a in 0..P {
        for b in 0..P {
            for c in 0..P {
                cube[a][b][c] = entry(a, b, c);
            }
        }
    }
    cube
}

#[inline(always)]
fn negated<const P: usize>(mut square: Square<P>) -> Square<P> {
    for entry in square.as_flattened_mut() {
        *entry = -*entry;
    }
    square
}

impl<const P: usize> Cumulants<P> {
    /// From κ_ab, κ_abc and κ_ab^(c), each indexed `[a][b][c]`.
    #[inline(always)]
    pub fn new(second: Square<P>, third: Cube<P>, slope: Cube<P>) -> Self {
        Self::from_moments(
            negated(second),
            cube(|a, b, c| 2.0 * third[a][b][c] - slope[a][b][c] - slope[a][c][b] - slope[b][c][a]),
            cube(|a, b, c| slope[a][b][c] - third[a][b][c]),
        )
    }

    /// From i_ab, P_abc and Q_abc, each indexed `[a][b][c]`.
    #[inline(always)]
    pub fn from_moments(
        information: Square<P>,
        score_cubed: Cube<P>,
        hessian_score: Cube<P>,
    ) -> Self {
        Self {
            information,
            score_cubed,
            hessian_score,
            costly: false,
        }
    }

    /// Marks these as having taken a long sum or a quadrature. A fit then computes a few and
    /// interpolates between them, to a checked accuracy, rather than asking for every row's.
    #[must_use]
    #[inline(always)]
    pub fn costly(self) -> Self {
        Self {
            costly: true,
            ..self
        }
    }

    #[inline(always)]
    pub(crate) fn is_costly(&self) -> bool {
        self.costly
    }

    /// By elimination: what is left of a diagonal entry is the variance that the earlier scores
    /// do not explain.
    pub(crate) fn first_unidentified(&self) -> Option<usize> {
        let mut left = self.information;
        (0..P).find(|&a| {
            let own = left[a];
            for row in &mut left[a + 1..] {
                let share = row[a] / own[a];
                (row.iter_mut().zip(own)).for_each(|(entry, own)| *entry -= share * own);
            }
            own[a] <= 1e-10 * self.information[a][a]
        })
    }

    /// The Fisher information i_ab.
    #[inline(always)]
    pub fn information(&self) -> Square<P> {
        self.information
    }

    /// P_abc = E\[ℓ_a ℓ_b ℓ_c\].
    #[inline(always)]
    pub fn score_cubed(&self) -> Cube<P> {
        self.score_cubed
    }

    /// Q_abc = E\[ℓ_ab ℓ_c\].
    #[inline(always)]
    pub fn hessian_score(&self) -> Cube<P> {
        self.hessian_score
    }

    /// κ_ab = E\[ℓ_ab\].
    pub fn second(&self) -> Square<P> {
        negated(self.information)
    }

    /// κ_abc = E\[ℓ_abc\].
    pub fn third(&self) -> Cube<P> {
        let slope = self.slope();
        cube(|a, b, c| slope[a][b][c] - self.hessian_score[a][b][c])
    }

    /// κ_ab^(c) = ∂κ_ab/∂θ_c.
    pub fn slope(&self) -> Cube<P> {
        let (p, q) = (&self.score_cubed, &self.hessian_score);
        cube(|a, b, c| -(p[a][b][c] + q[a][c][b] + q[b][c][a]))
    }
}

impl Cumulants<1> {
    /// From E\[ℓ″\], E\[ℓ‴\] and the derivative of E\[ℓ″\], for a one-parameter family.
    #[inline(always)]
    pub fn scalar(second: f64, third: f64, slope: f64) -> Self {
        Self::new([[second]], [[[third]]], [[[slope]]])
    }
}
