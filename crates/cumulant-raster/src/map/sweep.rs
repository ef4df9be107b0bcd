//! The pass down a scene.
//!
//! Each worker reads the next strip, then converts, fits and writes it by itself. Only the reading
//! of each file is done in turn, so one worker's reading and writing overlap the others' fitting.

use std::ops::ControlFlow;
use std::sync::Mutex;
use std::time::Instant;

use cumulant::{Glm, Meter, Status, Substitution, TestKind, Windows};
use cumulant_data::NumericFormula;

use super::design::Design;
use super::output::OutputBand;
use super::pace::Pace;
use super::plan::{Plan, Strip};
use super::preview::Preview;
use super::report::Progress;
use crate::geotiff::Writer;
use crate::looks::Sample;
use crate::scene::{Feed, Preparation, Signs};
use crate::{Error, Scene, lock};

pub(crate) type Watcher<'a> = &'a mut (dyn FnMut(Progress) -> ControlFlow<()> + Send);

/// The pixels of each status that occurs, and those whose tests are substitutes.
type Counts = (Vec<(Status, u64)>, Vec<Substitution>);

/// What all workers share, and none changes.
pub(crate) struct Sweep<'a> {
    pub model: &'a Glm,
    pub meter: Meter,
    pub formula: &'a NumericFormula,
    pub preparation: &'a Preparation,
    pub windows: Windows,
    pub width: usize,
    pub plan: Plan,
    pub bands: &'a [OutputBand],
    pub writer: &'a Writer,
    pub preview: Option<&'a Preview>,
    pub sample: &'a Sample,
}

/// How far the strips have been handed out.
#[derive(Default)]
struct Queue {
    next_row: usize,
    /// The first error, after which no strip is handed out.
    error: Option<Error>,
}

/// What the strips add up to so far.
struct Tally<'a> {
    progress: Progress,
    /// `None` once it has asked to stop.
    watcher: Option<Watcher<'a>>,
    statuses: Vec<u64>,
    substitutions: Vec<Substitution>,
    signs: Vec<Signs>,
    /// The pixels whose signs are still to be counted.
    unread: u64,
}

impl Sweep<'_> {
    /// Fits and writes every strip.
    pub(crate) fn run(&self, scene: &mut Scene, watcher: Watcher<'_>) -> Result<Counts, Error> {
        let total = self.width as u64 * scene.grid().height() as u64;
        let mut tally = Tally {
            progress: Progress { done: 0, total },
            watcher: Some(watcher),
            statuses: vec![0; Status::ALL.len()],
            substitutions: Vec::new(),
            signs: vec![Signs::default(); scene.names().len()],
            unread: total,
        };
        tally.tell()?;
        let (feed, queue, tally) = (scene.feed(), Mutex::default(), Mutex::new(tally));
        in_parallel(self.plan.workers, &|| {
            if let Err(error) = self.work(&feed, &queue, &tally) {
                lock(&queue).error.get_or_insert(error);
            }
        });
        if let Some(error) = lock(&queue).error.take() {
            return Err(error);
        }
        let counts = std::mem::take(&mut lock(&tally).statuses);
        let counts = Status::ALL.iter().copied().zip(counts);
        let mut substitutions = std::mem::take(&mut lock(&tally).substitutions);
        substitutions.sort_by_key(|it| (it.obstacle, it.given == TestKind::Wald));
        Ok((
            counts.filter(|&(_, count)| count > 0).collect(),
            substitutions,
        ))
    }

    fn work(
        &self,
        feed: &Feed<'_>,
        queue: &Mutex<Queue>,
        tally: &Mutex<Tally<'_>>,
    ) -> Result<(), Error> {
        let (mut planes, mut design, mut outputs) = (Vec::new(), Design::default(), Vec::new());
        let mut pace = Pace::new(threads().div_ceil(self.plan.workers));
        while let Some(mut strip) = self.read_next(feed, queue, &mut planes)? {
            let centres = strip.inner_pixels(self.width);
            let signs = self.preparation.count_signs(&planes, centres.clone());
            lock(tally).check_signs(self.preparation, centres.len(), &signs)?;
            self.preparation.convert(&mut planes);
            design.fill(self.formula, &planes)?;
            if self.preparation.speckled_response().is_some() {
                self.sample
                    .add(strip.centres.clone(), &design.responses()[centres]);
            }
            while let Some(step) = strip.take(pace.rows) {
                let start = Instant::now();
                let (statuses, substitutions) = self.fit_and_write(&step, &design, &mut outputs)?;
                pace.learn(step.centres.len(), start.elapsed());
                lock(tally).advance(&statuses, substitutions)?;
                self.meter.advance(statuses.iter().sum())?;
            }
        }
        Ok(())
    }

    fn read_next(
        &self,
        feed: &Feed<'_>,
        queue: &Mutex<Queue>,
        planes: &mut Vec<Vec<f64>>,
    ) -> Result<Option<Strip>, Error> {
        let mut queue = lock(queue);
        let (Some(strip), None) = (self.plan.strip(queue.next_row), &queue.error) else {
            return Ok(None);
        };
        queue.next_row = strip.centres.end;
        feed.read_rows(queue, strip.covered.clone(), planes)?;
        Ok(Some(strip))
    }

    /// Returns the number of pixels with each status code, and those whose tests are substitutes.
    fn fit_and_write(
        &self,
        strip: &Strip,
        design: &Design,
        outputs: &mut Vec<Vec<f32>>,
    ) -> Result<(Vec<u64>, Vec<Substitution>), Error> {
        let windows = self.windows.clone().rows(strip.inner_rows());
        let windows = windows.first_row(strip.covered.start);
        let fits = self.model.fit_windows(design.data(), &windows)?;

        let responses = &design.responses()[strip.inner_pixels(self.width)];
        outputs.resize_with(self.bands.len(), Vec::new);
        for (band, out) in self.bands.iter().zip(outputs.iter_mut()) {
            band.extract(&fits, responses, self.model.family().support(), out);
        }
        self.writer.write_rows(strip.centres.start, outputs)?;
        if let Some(preview) = self.preview {
            preview.add(strip.centres.start, outputs);
        }

        let mut counts = vec![0; Status::ALL.len()];
        for run in fits.batch().statuses().chunk_by(|a, b| a == b) {
            counts[usize::from(run[0].code())] += run.len() as u64;
        }
        Ok((counts, fits.batch().substitutions()))
    }
}

impl Tally<'_> {
    fn check_signs(
        &mut self,
        preparation: &Preparation,
        pixels: usize,
        signs: &[Signs],
    ) -> Result<(), Error> {
        self.unread -= pixels as u64;
        for (total, &signs) in self.signs.iter_mut().zip(signs) {
            *total += signs;
        }
        preparation.check_signs(&self.signs, self.unread)
    }

    fn advance(&mut self, statuses: &[u64], substitutions: Vec<Substitution>) -> Result<(), Error> {
        for new in substitutions {
            let mut known = self.substitutions.iter_mut();
            match known.find(|it| (it.obstacle, it.given) == (new.obstacle, new.given)) {
                Some(total) => total.problems += new.problems,
                None => self.substitutions.push(new),
            }
        }
        for (total, count) in self.statuses.iter_mut().zip(statuses) {
            *total += count;
            self.progress.done += count;
        }
        self.tell()
    }

    fn tell(&mut self) -> Result<(), Error> {
        let watcher = self.watcher.take().ok_or(Error::Cancelled)?;
        if watcher(self.progress).is_break() {
            return Err(Error::Cancelled);
        }
        self.watcher = Some(watcher);
        Ok(())
    }
}

#[cfg(feature = "threads")]
fn threads() -> usize {
    rayon::current_num_threads()
}

#[cfg(not(feature = "threads"))]
fn threads() -> usize {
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
