//! Maxima by brute force, with none of the solver's code.

/// The highest value of `f` between `low` and `high`, and where it is: a fine grid finds the hill,
/// and ever finer ones its top.
pub fn summit(mut low: f64, mut high: f64, f: impl Fn(f64) -> f64) -> (f64, f64) {
    let mut best = (low, f64::NEG_INFINITY);
    for steps in [400].into_iter().chain([8; 14]) {
        let width = (high - low) / f64::from(steps);
        for at in (0..=steps).map(|step| low + width * f64::from(step)) {
            let value = f(at);
            if value > best.1 {
                best = (at, value);
            }
        }
        (low, high) = (best.0 - width, best.0 + width);
    }
    best
}

/// The logistic log-likelihood of a line, plus half the log-determinant of its information.
pub fn penalised_logistic(x: &[f64], y: &[f64], [intercept, slope]: [f64; 2]) -> f64 {
    let (mut value, mut weights) = (0.0, Vec::new());
    for (x, y) in x.iter().zip(y) {
        let eta = intercept + slope * x;
        let tail = (-eta.abs()).exp();
        value += y * eta - eta.max(0.0) - tail.ln_1p();
        weights.push(tail / (1.0 + tail).powi(2));
    }
    let pairs = (0..x.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
    let determinant: f64 = pairs
        .map(|(i, j)| weights[i] * weights[j] * (x[i] - x[j]).powi(2))
        .sum();
    value + 0.5 * determinant.ln()
}

/// The negative binomial's log-probability, for the variance μ + φμ².
pub fn negative_binomial(y: f64, mean: f64, dispersion: f64) -> f64 {
    use cumulant::special::ln_gamma;
    let (size, odds) = (dispersion.recip(), mean * dispersion);
    ln_gamma(y + size) - ln_gamma(size) - ln_gamma(y + 1.0) + y * odds.ln()
        - (y + size) * odds.ln_1p()
}
