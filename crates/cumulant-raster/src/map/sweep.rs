//! What a map does with each strip: fit it, write it, and count how the fits ended.

use std::ops::{ControlFlow, Range};
use std::sync::Mutex;
use std::time::Instant;

use cumulant::{Glm, Meter, Status, Substitution, TestKind, Windows};
use cumulant_data::NumericFormula;

use super::design::Design;
use super::output::OutputBand;
use super::pace::Pace;
use super::report::Progress;
use super::sink::Sink;
use crate::correlation::Survey;
use crate::looks::Sample;
use crate::preview::Preview;
use crate::scene::{Plan, Preparation, Strip, Worker, threads};
use crate::{Error, Scene, lock};

pub(crate) type Watcher<'a> = &'a mut (dyn FnMut(Progress) -> ControlFlow<()> + Send);

/// The pixels of each status that occurs, and those whose tests are substitutes.
type Counts = (Vec<(Status, u64)>, Vec<Substitution>);

/// What all workers share, and none changes.
pub(crate) struct Sweep<'a, 'p> {
    pub model: &'a Glm,
    pub meter: Meter,
    pub formula: &'a NumericFormula,
    pub preparation: &'a Preparation,
    pub windows: Windows,
    pub plan: &'a Plan,
    pub bands: &'a [OutputBand],
    pub sink: &'a Sink<'p>,
    /// With the number of inputs that it shows before the outputs.
    pub preview: Option<(&'a Preview, usize)>,
    pub sample: Option<&'a Sample>,
    pub survey: Option<&'a Survey<'a>>,
}

/// What the strips add up to so far.
struct Tally<'a> {
    progress: Progress,
    /// `None` once it has asked to stop.
    watcher: Option<Watcher<'a>>,
    statuses: Vec<u64>,
    substitutions: Vec<Substitution>,
}

impl Sweep<'_, '_> {
    /// Fits and writes every strip.
    pub(crate) fn run(&self, scene: &mut Scene, watcher: Watcher<'_>) -> Result<Counts, Error> {
        let total = self.plan.inner.pixels();
        let mut tally = Tally {
            progress: Progress { done: 0, total },
            watcher: Some(watcher),
            statuses: vec![0; Status::ALL.len()],
            substitutions: Vec::new(),
        };
        tally.tell()?;
        let tally = Mutex::new(tally);
        scene.each_strip(self.plan, self.preparation, &|| self.worker(&tally))?;
        let counts = std::mem::take(&mut lock(&tally).statuses);
        let counts = Status::ALL.iter().copied().zip(counts);
        let mut substitutions = std::mem::take(&mut lock(&tally).substitutions);
        substitutions.sort_by_key(|it| (it.obstacle, it.given == TestKind::Wald));
        Ok((
            counts.filter(|&(_, count)| count > 0).collect(),
            substitutions,
        ))
    }

    fn worker<'a>(&'a self, tally: &'a Mutex<Tally<'_>>) -> Worker<'a> {
        let (mut design, mut outputs) = (Design::default(), Vec::new());
        let mut pace = Pace::new(threads().div_ceil(self.plan.workers));
        Box::new(move |mut strip, planes| {
            design.fill(self.formula, planes)?;
            self.look_at(&strip, planes, &design);
            while let Some(step) = strip.take(pace.rows) {
                let start = Instant::now();
                let (statuses, substitutions) = self.fit_and_write(&step, &design, &mut outputs)?;
                pace.learn(step.centres.len(), start.elapsed());
                lock(tally).advance(&statuses, substitutions)?;
                self.meter.advance(statuses.iter().sum())?;
            }
            Ok(())
        })
    }

    /// Shows a strip's inputs to the checks and to the preview.
    fn look_at(&self, strip: &Strip, planes: &[Vec<f64>], design: &Design) {
        let (width, inner) = (self.plan.width(), &self.plan.inner);
        let (centres, top) = (
            strip.inner_pixels(width),
            strip.centres.start - inner.rows().start,
        );
        let rows = top..top + strip.centres.len();
        if let (Some(sample), Some(_)) = (self.sample, self.preparation.speckled_response()) {
            sample.add(rows.clone(), &design.responses()[centres.clone()]);
        }
        let planes = Vec::from_iter(planes.iter().map(|plane| &plane[centres.clone()]));
        if let Some(survey) = self.survey {
            survey.add(rows, &planes);
        }
        if let Some((preview, inputs)) = self.preview {
            for (band, plane) in planes.iter().enumerate().take(inputs) {
                preview.add(band, top, inner.cut(plane, width));
            }
        }
    }

    /// Returns the number of pixels with each status code, and those whose tests are substitutes.
    fn fit_and_write(
        &self,
        strip: &Strip,
        design: &Design,
        outputs: &mut Vec<Vec<f32>>,
    ) -> Result<(Vec<u64>, Vec<Substitution>), Error> {
        let (width, inner) = (self.plan.width(), &self.plan.inner);
        let windows = self.windows.clone().rows(strip.inner_rows());
        let windows = windows.first_row(self.plan.covered.rows().start + strip.covered.start);
        let fits = self.model.fit_windows(design.data(), &windows)?;

        let responses = &design.responses()[strip.inner_pixels(width)];
        outputs.resize_with(self.bands.len(), Vec::new);
        for (band, out) in self.bands.iter().zip(outputs.iter_mut()) {
            band.extract(&fits, responses, self.model.family().support(), out);
            if inner.columns().len() < width {
                drop_margins(out, width, inner.columns());
            }
        }
        let top = strip.centres.start - inner.rows().start;
        self.sink.write_rows(top, outputs)?;
        if let Some((preview, inputs)) = self.preview {
            for (band, values) in (inputs..).zip(outputs.iter()) {
                preview.add(band, top, values.chunks_exact(inner.columns().len()));
            }
        }

        let mut counts = vec![0; Status::ALL.len()];
        for row in inner.cut(fits.batch().statuses(), width) {
            for run in row.chunk_by(|a, b| a == b) {
                counts[usize::from(run[0].code())] += run.len() as u64;
            }
        }
        Ok((counts, fits.batch().substitutions()))
    }
}

/// Keeps these `columns` of rows that are `width` wide.
fn drop_margins(values: &mut Vec<f32>, width: usize, columns: Range<usize>) {
    let rows = values.len() / width;
    for row in 0..rows {
        let start = row * width + columns.start;
        values.copy_within(start..start + columns.len(), row * columns.len());
    }
    values.truncate(rows * columns.len());
}

impl Tally<'_> {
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
