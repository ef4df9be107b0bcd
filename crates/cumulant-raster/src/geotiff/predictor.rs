//! Undoes the byte order and the differencing of stored rows.

use super::codec::Codec;
use super::directory::Directory;
use super::sample::SampleType;
use super::tag;
use crate::Error;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Predictor {
    None,
    /// Each sample, taken as an integer, less the one to its left.
    Horizontal,
    /// The samples' bytes grouped by significance, then each less the one to its left.
    FloatingPoint,
}

impl Predictor {
    pub(crate) fn read(
        directory: &Directory<'_>,
        codec: Option<&Codec>,
        sample: SampleType,
    ) -> Result<Self, Error> {
        // The tag belongs to the other codecs, and GDAL ignores it here.
        if !codec.is_some_and(Codec::takes_predictor) {
            return Ok(Self::None);
        }
        match (directory.integer(tag::PREDICTOR)?, sample.bits()) {
            (None | Some(1), _) => Ok(Self::None),
            (Some(2), 8 | 16 | 32 | 64) => Ok(Self::Horizontal),
            (Some(3), _) if sample.is_float() && !sample.is_complex() => Ok(Self::FloatingPoint),
            (Some(code), bits) => {
                let scheme = format!("predictor {code} on these {bits}-bit samples");
                Err(directory.source.unsupported_compression(scheme))
            }
        }
    }
}

/// How the bytes of a decompressed row stand for its samples.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RowCoding {
    pub predictor: Predictor,
    pub sample: SampleType,
    /// The samples from one pixel to the next.
    pub stride: usize,
    pub big_endian: bool,
}

impl RowCoding {
    /// Turns stored rows of `row_bytes` each into plain little-endian samples.
    pub(crate) fn restore(&self, rows: &mut [u8], row_bytes: usize) {
        let size = self.sample.bits() / 8;
        match self.predictor {
            Predictor::None if self.big_endian => reverse_words(rows, self.sample.word_bytes()),
            Predictor::None => {}
            Predictor::Horizontal => {
                // Here even a complex sample is one word.
                if self.big_endian {
                    reverse_words(rows, size);
                }
                let accumulate = match size {
                    1 => accumulate::<1>,
                    2 => accumulate::<2>,
                    4 => accumulate::<4>,
                    _ => accumulate::<8>,
                };
                for row in rows.chunks_exact_mut(row_bytes) {
                    accumulate(row, self.stride);
                }
            }
            Predictor::FloatingPoint => {
                let gather = match size {
                    2 => gather::<2>,
                    4 => gather::<4>,
                    _ => gather::<8>,
                };
                let mut grouped = vec![0; row_bytes];
                for row in rows.chunks_exact_mut(row_bytes) {
                    grouped.copy_from_slice(row);
                    accumulate::<1>(&mut grouped, self.stride);
                    gather(&grouped, row);
                }
            }
        }
    }
}

fn reverse_words(bytes: &mut [u8], size: usize) {
    fn reverse<const N: usize>(bytes: &mut [u8]) {
        let words = bytes.as_chunks_mut::<N>().0;
        words.iter_mut().for_each(|word| word.reverse());
    }
    match size {
        2 => reverse::<2>(bytes),
        3 => reverse::<3>(bytes),
        4 => reverse::<4>(bytes),
        8 => reverse::<8>(bytes),
        _ => {}
    }
}

/// Replaces little-endian words of `N` bytes by their wrapping sums, band by band.
fn accumulate<const N: usize>(row: &mut [u8], stride: usize) {
    let words = row.as_chunks_mut::<N>().0;
    for band in 0..stride {
        let mut sum = 0_u64;
        for word in words[band..].iter_mut().step_by(stride) {
            let mut wide = [0; 8];
            wide[..N].copy_from_slice(word);
            sum = sum.wrapping_add(u64::from_le_bytes(wide));
            word.copy_from_slice(&sum.to_le_bytes()[..N]);
        }
    }
}

/// Rebuilds little-endian words from `N` groups of bytes, the most significant group first.
fn gather<const N: usize>(grouped: &[u8], row: &mut [u8]) {
    let words = row.as_chunks_mut::<N>().0;
    let count = words.len();
    let groups: [&[u8]; N] =
        std::array::from_fn(|byte| &grouped[(N - 1 - byte) * count..][..count]);
    for (index, word) in words.iter_mut().enumerate() {
        *word = groups.map(|group| group[index]);
    }
}

/// Applies the floating-point predictor to a row of one band. `out` has four bytes a sample.
pub(crate) fn difference_floats(row: &[f32], out: &mut [u8]) {
    let mut previous = 0;
    for (group, shift) in out.chunks_exact_mut(row.len()).zip([24, 16, 8, 0]) {
        let byte = |value: f32| (value.to_bits() >> shift) as u8;
        group[0] = byte(row[0]).wrapping_sub(previous);
        for ((out, &left), &right) in group[1..].iter_mut().zip(row).zip(&row[1..]) {
            *out = byte(right).wrapping_sub(byte(left));
        }
        previous = byte(row[row.len() - 1]);
    }
}
