//! `I(x^k)` against exact integer arithmetic.

use cumulant_data::Table;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::support::{design, entries};

/// The double nearest to (`mantissa` / 2⁵⁰)^`exponent`.
fn exact_power(mantissa: u64, exponent: i32) -> f64 {
    let mut limbs = vec![1_u64];
    for _ in 0..exponent {
        let mut carry = 0;
        for limb in &mut limbs {
            let product = u128::from(*limb) * u128::from(mantissa) + carry;
            (*limb, carry) = (product as u64, product >> 64);
        }
        limbs.extend((carry > 0).then_some(carry as u64));
    }
    // The top two limbs hold more than 64 bits, so their last can stand for all that is below.
    let (low, top) = limbs.split_at(limbs.len() - 2);
    let sticky = u128::from(low.iter().any(|&limb| limb != 0));
    let rounded = (u128::from(top[1]) << 64 | u128::from(top[0]) | sticky) as f64;
    rounded * 2.0_f64.powi(64 * low.len() as i32 - 50 * exponent)
}

#[test]
fn powers_are_correctly_rounded() {
    let mut rng = StdRng::seed_from_u64(10);
    let mantissas: Vec<u64> = (0..20_000)
        .map(|_| rng.random_range(1 << 48..1 << 53))
        .collect();
    let x = mantissas
        .iter()
        .map(|&mantissa| -(mantissa as f64) / 2.0_f64.powi(50));
    let table = Table::new().with_column("x", Vec::from_iter(x)).unwrap();
    for k in 2..=15 {
        let expected = mantissas
            .iter()
            .map(|&mantissa| (-1.0_f64).powi(k) * exact_power(mantissa, k));
        let found = entries(&design(&format!("x ~ 0 + I(x^{k})"), &table));
        assert!(expected.eq(found), "x^{k}");
    }
}
