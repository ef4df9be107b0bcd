//! Reading reference values, and comparing with them.

/// The rows of `table` that start with `name`.
pub fn rows<const N: usize>(table: &str, name: &str) -> Vec<[f64; N]> {
    let rows: Vec<[f64; N]> = table
        .lines()
        .filter_map(|line| line.strip_prefix(name)?.strip_prefix(' '))
        .map(|line| {
            line.split_whitespace()
                .map(|field| field.parse().unwrap())
                .collect::<Vec<_>>()
        })
        .map(|row| row.try_into().unwrap())
        .collect();
    assert!(!rows.is_empty(), "no reference values for {name}");
    rows
}

/// Collects mismatches, so that one run shows them all.
#[derive(Default)]
pub struct Mismatches(Vec<String>);

impl Mismatches {
    /// Allows an error of `tolerance` times the expected value, or times `floor` if that is larger.
    pub fn compare(&mut self, what: &str, got: f64, expected: f64, tolerance: f64, floor: f64) {
        let error = (got - expected).abs() / expected.abs().max(floor);
        if !(got == expected || error <= tolerance) {
            self.0.push(format!(
                "{what}: got {got:e}, expected {expected:e}, error {error:.1e}"
            ));
        }
    }

    #[track_caller]
    pub fn assert_none(self) {
        assert!(self.0.is_empty(), "{}", self.0.join("\n"));
    }
}
