//! The fast path for numbers: most cells are a few digits and a mark, and are parsed here a word
//! at a time, with no branch that depends on a digit.

use super::Decimal;

const ONES: u64 = u64::from_le_bytes([1; 8]);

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
    let is_negative = cell[0] == b'-';
    let unsigned = &cell[usize::from(is_negative)..];
    let (integer, decimals) = match unsigned.split_last_chunk::<8>() {
        Some((first, last)) if !first.is_empty() => {
            match (digits(first, decimal)?, digits(last, decimal)?) {
                ((high, None), (low, None)) => (high * 100_000_000 + low, None),
                ((high, None), (low, decimals)) => (high * 10_000_000 + low, decimals),
                ((high, Some(some)), (low, None)) => (high * 100_000_000 + low, Some(some + 8)),
                _ => return None,
            }
        }
        _ => digits(unsigned, decimal)?,
    };
    let value = integer as i64 as f64 / POWERS_OF_TEN[decimals.unwrap_or(0)];
    Some(f64::from_bits(
        value.to_bits() | u64::from(is_negative) << 63,
    ))
}

/// One to eight digits as an integer and, if a mark stands among them, how many follow it.
#[inline(always)]
fn digits(text: &[u8], decimal: Option<Decimal>) -> Option<(u64, Option<usize>)> {
    // A byte for each character, the last one on top: a digit's value, or something over 9.
    let mut digits = (word(text) ^ (ONES * 0x30)) << (8 * (8 - text.len()));
    let others = (((digits & (ONES * 0x7f)) + ONES * 0x76) | digits) & (ONES * 0x80);
    let mut decimals = None;
    if others != 0 {
        let mark = match decimal? {
            Decimal::Point => b'.' ^ 0x30,
            Decimal::Comma => b',' ^ 0x30,
        };
        let place = others >> 7;
        if others & (others - 1) != 0 || digits & (place * 0xff) != place * u64::from(mark) {
            return None;
        }
        decimals = Some(7 - place.trailing_zeros() as usize / 8);
        // The whole part moves up into the mark's place.
        digits = (digits & (place - 1)) << 8 | (digits & (!(place - 1) << 8));
    }
    let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some(((fours & 0xffff) * 10_000 + (fours >> 32), decimals))
}

/// One to eight bytes as a little-endian word, from loads that overlap.
#[inline(always)]
pub(super) fn word(bytes: &[u8]) -> u64 {
    let length = bytes.len();
    if let (Some(&first), Some(&last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        let [first, last] = [first, last].map(|half| u64::from(u32::from_le_bytes(half)));
        first | last << (8 * (length - 4))
    } else {
        let byte = |at: usize| u64::from(bytes[at]) << (8 * at);
        byte(0) | byte(length / 2) | byte(length - 1)
    }
}
