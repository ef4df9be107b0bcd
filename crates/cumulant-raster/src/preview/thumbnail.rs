//! A band made smaller as its rows arrive.

use super::Shading;
use super::canvas::Point;

/// Each cell covers a block of pixels, and holds the mean of those that are finite.
pub(crate) struct Thumbnail {
    image: Point,
    pub size: Point,
    sums: Vec<f64>,
    counts: Vec<u32>,
}

impl Thumbnail {
    /// A thumbnail of at most `size` cells, for an image of `image` pixels.
    pub(crate) fn new(image: Point, size: Point) -> Self {
        let size = (size.0.min(image.0), size.1.min(image.1));
        Self {
            image,
            size,
            sums: vec![0.0; size.0 * size.1],
            counts: vec![0; size.0 * size.1],
        }
    }

    /// Takes in whole rows. Codes have no mean, so a cell of them takes its first pixel alone.
    pub(crate) fn add<'a, T: Copy + Into<f64> + 'a>(
        &mut self,
        first_row: usize,
        rows: impl Iterator<Item = &'a [T]>,
        shading: Shading,
    ) {
        let are_codes = shading == Shading::Codes;
        let ((width, height), (across, down)) = (self.image, self.size);
        let edges: Vec<_> = (0..=across).map(|cell| cell * width / across).collect();
        for (row, values) in (first_row..).zip(rows) {
            if are_codes && row * down % height >= down {
                continue;
            }
            let first = row * down / height * across;
            let cells = self.sums[first..].iter_mut().zip(&mut self.counts[first..]);
            for ((sum, count), &[left, right]) in cells.zip(edges.array_windows()) {
                let block = &values[left..if are_codes { left + 1 } else { right }];
                let measures = block.iter().map(|&value| shading.measure(value.into()));
                let finite = measures.filter(|value| value.is_finite());
                (*sum, *count) = finite.fold((*sum, *count), |(sum, count), value| {
                    (sum + value, count + 1)
                });
            }
        }
    }

    /// The cells, row after row; NaN where no pixel was finite.
    pub(crate) fn means(&self) -> Vec<f64> {
        let cells = self.sums.iter().zip(&self.counts);
        cells.map(|(sum, &count)| sum / f64::from(count)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_average_finite_pixels_and_sample_codes() {
        let upper = [1.0, 2.0, 5.0, f32::NAN, 3.0, 6.0, 7.0, f32::INFINITY];
        let lower = [0.0, 0.0, 8.0, 8.0, 0.0, 4.0, 8.0, 0.0];
        for (shading, expected) in [
            (Shading::Plain, [3.0, 6.0, 1.0, 6.0]),
            (Shading::Codes, [1.0, 5.0, 0.0, 8.0]),
        ] {
            let mut thumbnail = Thumbnail::new((4, 4), (2, 2));
            thumbnail.add(2, lower.chunks(4), shading);
            thumbnail.add(0, upper.chunks(4), shading);
            assert_eq!(thumbnail.means(), expected);
        }
    }
}
