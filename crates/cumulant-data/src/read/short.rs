//! The fast path for numbers: most cells are a few digits and a mark, and are parsed here a word
//! at a time, with no branch that depends on a digit.

use super::Decimal;

const ONES: u128 = u128::from_le_bytes([1; 16]);

/// At most this many digits make an integer that a float holds exactly.
const MAX_LENGTH: usize = 15;

const POWERS_OF_TEN: [f64; MAX_LENGTH + 1] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
];

/// The value of a short cell such as `-12.5`. Without a decimal mark, only of an integer.
///
/// The digits and the power of ten are both exact, so their quotient is correctly rounded.
#[inline(always)]
pub(super) fn number(cell: &str, decimal: Option<Decimal>) -> Option<f64> {
    let cell = cell.as_bytes();
    if cell.len() > MAX_LENGTH || !cell.last()?.is_ascii_digit() {
        return None;
    }
    let sign = usize::from(cell[0] == b'-');
    let length = cell.len() - sign;
    // A byte for each character, the last one on top: a digit's value, or something over 9.
    let unused = 8 * (16 - length);
    let mut digits = ((word(cell) >> (8 * sign)) ^ (ONES * 0x30)) << unused;
    let others = (((digits & (ONES * 0x7f)) + ONES * 0x76) | digits) & (ONES * 0x80);

    let mut decimals = 0;
    if others != 0 {
        let mark = match decimal? {
            Decimal::Point => b'.',
            Decimal::Comma => b',',
        };
        decimals = others.leading_zeros() as usize / 8;
        if others & (others - 1) != 0 || cell[cell.len() - 1 - decimals] != mark {
            return None;
        }
        // The whole part moves up into the mark's place.
        let whole = (others >> 7) - 1;
        digits = (digits & whole) << 8 | (digits & (!whole << 8));
    }
    let integer = eight_digits(digits as u64) * 100_000_000 + eight_digits((digits >> 64) as u64);
    let value = integer as i64 as f64 / POWERS_OF_TEN[decimals];
    Some(f64::from_bits(value.to_bits() | (sign as u64) << 63))
}

/// One to sixteen bytes as a little-endian word, from loads that overlap.
#[inline(always)]
fn word(bytes: &[u8]) -> u128 {
    let length = bytes.len();
    if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        u128::from(u64::from_le_bytes(*first))
            | u128::from(u64::from_le_bytes(*last)) << (8 * (length - 8))
    } else if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        u128::from(
            u64::from(u32::from_le_bytes(*first))
                | u64::from(u32::from_le_bytes(*last)) << (8 * (length - 4)),
        )
    } else {
        let byte = |at: usize| u32::from(bytes[at]) << (8 * at);
        u128::from(byte(0) | byte(length / 2) | byte(length - 1))
    }
}

/// The number whose digits are these bytes, the lowest first: pairs, then fours, then all eight.
#[inline(always)]
fn eight_digits(digits: u64) -> u64 {
    let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    (fours & 0xffff) * 10_000 + (fours >> 32)
}
