//! The pass down a part of a scene, in strips that fit in memory.
//!
//! Each worker reads the next strip, then converts it and works on it by itself. Only the reading
//! of each file is done in turn, so one worker's reading overlaps the others' work.

use std::ops::Range;
use std::sync::Mutex;

use super::{Feed, Preparation, Scene, Signs};
use crate::Region;
use crate::{Error, lock};

/// A strip takes no more than this share of the memory, so that others can be read and written
/// while it is worked on.
const LEAST_WORKERS: usize = 3;

/// The bytes that a strip takes for each pixel.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Footprint {
    /// For each that it reads, margins included.
    pub read: usize,
    /// For each of its centres.
    pub centre: usize,
}

/// The strips of a region.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    /// The pixels that are read. Strips count their rows and columns from its corner.
    pub covered: Region,
    /// Where the region is among those.
    pub inner: Region,
    reach: usize,
    rows: usize,
    /// The most strips that may be in memory at once.
    pub workers: usize,
}

/// The rows that one strip is for, and those that their windows cover.
#[derive(Clone, Debug)]
pub(crate) struct Strip {
    pub centres: Range<usize>,
    pub covered: Range<usize>,
}

/// What a worker does with each strip, given a plane of amplitudes for each band.
pub(crate) type Worker<'a> = Box<dyn FnMut(Strip, &mut [Vec<f64>]) -> Result<(), Error> + 'a>;

impl Plan {
    /// The strips of `region`, with margins of `reach` as far as they lie `within` the scene. Their
    /// height is a multiple of the least of `rows`, and at most the other.
    pub(crate) fn new(
        region: &Region,
        within: &Region,
        reach: usize,
        [least, most]: [usize; 2],
        bytes: Footprint,
        memory: usize,
    ) -> Self {
        let covered = region.padded(reach, within);
        let (width, height) = (covered.columns().len(), region.rows().len());
        let margins = (2 * reach * width).saturating_mul(bytes.read);
        let row = width.saturating_mul(bytes.read + bytes.centre);
        let affordable = (memory / LEAST_WORKERS).saturating_sub(margins) / row;
        let rows = (affordable.min(most) / least).max(1) * least;
        let workers = memory / margins.saturating_add(rows * row);
        Self {
            inner: region.counted_from(&covered),
            covered,
            reach,
            rows,
            workers: workers.clamp(1, height.div_ceil(rows)),
        }
    }

    pub(crate) fn width(&self) -> usize {
        self.covered.columns().len()
    }

    /// The strip that begins at row `top`, unless that is past the end.
    fn strip(&self, top: usize) -> Option<Strip> {
        let bottom = self.inner.rows().end.min(top + self.rows);
        (top < bottom).then(|| Strip {
            centres: top..bottom,
            covered: top.saturating_sub(self.reach)
                ..self.covered.rows().len().min(bottom + self.reach),
        })
    }
}

impl Strip {
    /// Splits off up to `rows` of the first centres, while there are any.
    pub(crate) fn take(&mut self, rows: usize) -> Option<Self> {
        let centres = self.centres.start..self.centres.start + rows.min(self.centres.len());
        self.centres.start = centres.end;
        let covered = self.covered.clone();
        (!centres.is_empty()).then_some(Self { centres, covered })
    }

    /// The rows of the centres, counted from the first that is covered.
    pub(crate) fn inner_rows(&self) -> Range<usize> {
        let first = self.covered.start;
        self.centres.start - first..self.centres.end - first
    }

    /// Where those rows are among the covered pixels.
    pub(crate) fn inner_pixels(&self, width: usize) -> Range<usize> {
        let rows = self.inner_rows();
        rows.start * width..rows.end * width
    }
}

/// How far the strips have been handed out.
struct Queue {
    next_row: usize,
    /// The first error, after which no strip is handed out.
    error: Option<Error>,
}

struct Pass<'a> {
    plan: &'a Plan,
    preparation: &'a Preparation,
    feed: Feed<'a>,
    queue: Mutex<Queue>,
    /// Each band's signs so far, and the pixels whose signs are still to be counted.
    signs: Mutex<(Vec<Signs>, u64)>,
}

impl Scene {
    /// Hands each strip to one of the workers that `hire` makes.
    pub(crate) fn each_strip<'a>(
        &mut self,
        plan: &Plan,
        preparation: &Preparation,
        hire: &(dyn Fn() -> Worker<'a> + Sync),
    ) -> Result<(), Error> {
        let (rows, bands) = (plan.inner.rows(), self.names.len());
        let pass = Pass {
            plan,
            preparation,
            feed: Feed::new(&mut self.sources, bands, plan.covered.clone()),
            queue: Mutex::new(Queue {
                next_row: rows.start,
                error: None,
            }),
            signs: Mutex::new((
                vec![Signs::default(); bands],
                rows.len() as u64 * plan.width() as u64,
            )),
        };
        in_parallel(plan.workers, &|| {
            if let Err(error) = pass.work(hire()) {
                lock(&pass.queue).error.get_or_insert(error);
            }
        });
        lock(&pass.queue).error.take().map_or(Ok(()), Err)
    }
}

impl Pass<'_> {
    fn work(&self, mut worker: Worker<'_>) -> Result<(), Error> {
        let mut planes = Vec::new();
        while let Some(strip) = self.read_next(&mut planes)? {
            self.check_signs(&planes, strip.inner_pixels(self.plan.width()))?;
            self.preparation.convert(&mut planes);
            worker(strip, &mut planes)?;
        }
        Ok(())
    }

    fn read_next(&self, planes: &mut Vec<Vec<f64>>) -> Result<Option<Strip>, Error> {
        let mut queue = lock(&self.queue);
        let (Some(strip), None) = (self.plan.strip(queue.next_row), &queue.error) else {
            return Ok(None);
        };
        queue.next_row = strip.centres.end;
        self.feed.read_rows(queue, strip.covered.clone(), planes)?;
        Ok(Some(strip))
    }

    fn check_signs(&self, planes: &[Vec<f64>], pixels: Range<usize>) -> Result<(), Error> {
        let found = self.preparation.count_signs(planes, pixels.clone());
        let (totals, unread) = &mut *lock(&self.signs);
        *unread -= pixels.len() as u64;
        totals
            .iter_mut()
            .zip(found)
            .for_each(|(total, signs)| *total += signs);
        self.preparation.check_signs(totals, *unread)
    }
}

#[cfg(feature = "threads")]
pub(crate) fn threads() -> usize {
    rayon::current_num_threads()
}

#[cfg(not(feature = "threads"))]
pub(crate) fn threads() -> usize {
    1
}

/// Runs `work` on up to `workers` threads. The pool's other threads help with their fits.
#[cfg(feature = "threads")]
fn in_parallel(workers: usize, work: &(dyn Fn() + Sync)) {
    rayon::scope(|scope| {
        for _ in 1..workers.min(threads()) {
            scope.spawn(|_| work());
        }
        work();
    });
}

#[cfg(not(feature = "threads"))]
fn in_parallel(_workers: usize, work: &(dyn Fn() + Sync)) {
    work();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_strips_in_hand_fit_in_memory_whatever_the_height() {
        let (bytes, memory) = (
            Footprint {
                read: 40,
                centre: 65,
            },
            300 << 20,
        );
        for reach in [1, 3, 15] {
            for height in [500, 17_000, 1_000_000] {
                let whole = Region::new(0..height, 0..25_000);
                let plan = Plan::new(&whole, &whole, reach, [1, 64], bytes, memory);
                let strip = plan.strip(100).unwrap();
                let each = 25_000 * (strip.covered.len() * 40 + strip.centres.len() * 65);
                assert!(plan.workers >= 3 && plan.workers * each <= memory);
            }
        }
    }
}
