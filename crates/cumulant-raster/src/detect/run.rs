//! The two passes down a scene.

use std::sync::Mutex;

use colorous::Color;
use cumulant::{Meter, Work};

use super::background::{Background, REACH, SQUARE};
use super::brightness::{Brightness, CELL, Tally};
use super::flags::{Rows, Run, Screen};
use super::{Change, ChangeModel, Detections, Detector, Target, model, registration, targets};
use crate::geotiff::Placement;
use crate::patches::{Lattice, Patch};
use crate::preview::{Mark, Notes, Preview, Shading};
use crate::scene::{Footprint, Plan, Preparation, share_all_gaps};
use crate::{Error, Region, Scene, lock};

const BANDS: [&str; 2] = ["after", "before"];
/// A larger window would be most of its own background.
const MAX_SIDE: usize = 21;
/// The side of the patches that the model is fitted to, and how many there are each way at most.
const PATCHES: [usize; 2] = [64, 8];
/// The bytes that the strips in hand may take together, and the most rows in one.
const MEMORY: usize = 240_000_000;
const MOST_ROWS: usize = 128;
/// The most runs of flagged pixels, which take 50 MB.
const MAX_RUNS: usize = 1 << 20;
const PREVIEW_SIDE: usize = 640;

/// What both passes work on.
struct Search<'a> {
    scene: &'a mut Scene,
    region: Region,
    /// Where the later and the earlier pass are among the bands.
    places: [usize; 2],
    preparation: Preparation,
    meter: Meter,
}

impl Detector {
    /// Searches the scene. A pixel is missing if it is in any band, so a third one can mask.
    ///
    /// # Errors
    ///
    /// If the scene lacks a band `after` or `before`, or one is
    /// [largely negative](Error::NegativeResponse); if a setting is out of range; if under 400 pixels
    /// can be used, or over a million runs of pixels are flagged; if the preview
    /// [is an input](Error::SameFile); if a file cannot be read or written; or if the hook cancels.
    pub fn run(&self, scene: &mut Scene) -> Result<Detections, Error> {
        let (places, region) = (self.check(scene)?, scene.part(self.region.as_ref())?);
        scene.check_outputs(None, self.preview.as_deref())?;
        let shown = ["before", "after"].map(|name| (name.to_owned(), Shading::Input));
        let create =
            |path| Preview::create(path, &scene.grid_of(&region), shown.into(), PREVIEW_SIDE);
        let preview = self.preview.as_deref().map(create).transpose()?;
        let (model, meter) = self.model.metered(Work::Pixels, 2 * region.pixels());
        let (preparation, placement) = (
            Preparation::of_amplitudes(&places, scene.names(), scene.values()),
            Placement::of(scene.grid()),
        );
        let mut search = Search {
            scene,
            region,
            places,
            preparation,
            meter,
        };

        let (brightness, patches) = search.survey(preview.as_ref())?;
        let screen = |&change| {
            let fitted = model::fit(&model, &patches, &brightness, change, self.side)?;
            Ok(Screen::new(change, fitted, self.side, self.threshold))
        };
        let (screens, shift) = both(
            || {
                self.changes
                    .iter()
                    .map(screen)
                    .collect::<Result<Vec<_>, Error>>()
            },
            || registration::find_shift(&patches),
        );
        let (screens, mut targets) = (screens?, Vec::new());
        for (screen, runs) in screens
            .iter()
            .zip(search.flag(&screens, &brightness, self.side)?)
        {
            let groups = targets::join(runs, self.side).into_iter();
            targets.extend(groups.map(|group| search.describe(&group, screen, placement.as_ref())));
        }
        targets.sort_by(|a, b| {
            a.p_value
                .total_cmp(&b.p_value)
                .then(b.ratio.total_cmp(&a.ratio))
        });
        if let Some(preview) = preview {
            self.draw(preview, &targets, &search.region)?;
        }
        Ok(Detections {
            targets,
            models: screens
                .iter()
                .map(|it| summarise(it, brightness.typical()))
                .collect(),
            shift,
            pixels: brightness.pixels,
            is_placed: placement.is_some(),
        })
    }

    /// Returns where the two passes are among the bands.
    fn check(&self, scene: &Scene) -> Result<[usize; 2], Error> {
        let Self {
            side, threshold, ..
        } = *self;
        let reason = match BANDS.map(|band| scene.names().iter().position(|name| name == band)) {
            _ if self.changes.is_empty() => {
                "there is nothing to look for; choose arrivals or departures".into()
            }
            _ if side.is_multiple_of(2) || side > MAX_SIDE => {
                format!("the window's side is an odd number from 1 to {MAX_SIDE}, not {side}")
            }
            _ if !(1e-300..=0.01).contains(&threshold) => {
                format!("the threshold is a p-value from 1e-300 to 0.01, not {threshold:?}")
            }
            [Some(after), Some(before)] => return Ok([after, before]),
            _ => format!(
                "name the two passes `after` and `before`; the bands are named {}",
                scene.names().join(", ")
            ),
        };
        Err(Error::invalid_request(reason))
    }

    fn draw(&self, mut preview: Preview, targets: &[Target], region: &Region) -> Result<(), Error> {
        let style = |change| match change {
            Change::Arrival => (
                "cyan",
                Color {
                    r: 0,
                    g: 255,
                    b: 255,
                },
            ),
            Change::Departure => ("green", Color { r: 0, g: 230, b: 0 }),
        };
        let share =
            |at: f64, all: std::ops::Range<usize>| (at + 0.5 - all.start as f64) / all.len() as f64;
        let mark = |it: &Target| Mark {
            place: [
                share(it.column, region.columns()),
                share(it.row, region.rows()),
            ],
            colour: style(it.change).1,
        };
        let legend = self.changes.iter().map(|&change| {
            let count = targets.iter().filter(|it| it.change == change).count();
            format!("; {change}s in {}: {count}", style(change).0)
        });
        let (marks, caption) = (
            Vec::from_iter(targets.iter().map(mark)),
            String::from_iter(legend),
        );
        preview.write(&Notes {
            marks: &marks,
            caption: &caption,
            ..Notes::default()
        })?;
        preview.finish()
    }
}

impl Search<'_> {
    /// Strips with this margin, whose heights are a multiple of `step`.
    fn plan(&self, reach: usize, step: usize) -> Plan {
        // The squares of the background take two bytes a pixel.
        let bytes = Footprint {
            read: self.scene.names().len() * size_of::<f64>() + 2,
            centre: 0,
        };
        let most = if reach == 0 { step } else { MOST_ROWS };
        Plan::new(
            &self.region,
            &self.region,
            reach,
            [step, most],
            bytes,
            MEMORY,
        )
    }

    /// The first pass.
    fn survey(&mut self, preview: Option<&Preview>) -> Result<(Brightness, Vec<Patch>), Error> {
        let (width, height) = (self.region.columns().len(), self.region.rows().len());
        let (tally, patches) = (Tally::new(width, height), Mutex::new(Vec::new()));
        let (lattice, plan) = (
            Lattice::new(width, height, PATCHES[0], PATCHES[1]),
            self.plan(0, CELL),
        );
        self.scene.each_strip(&plan, &self.preparation, &|| {
            Box::new(|strip, planes| {
                share_all_gaps(planes);
                let (passes, top) = (self.places.map(|it| &planes[it][..]), strip.centres.start);
                tally.add(top, width, passes);
                let whole = lattice.add(strip.centres, &passes);
                lock(&patches).extend(whole);
                for (band, pass) in passes.iter().rev().enumerate() {
                    preview.inspect(|it| it.add(band, top, pass.chunks_exact(width)));
                }
                Ok(self.meter.advance(passes[0].len() as u64)?)
            })
        })?;
        let mut patches = std::mem::take(&mut *lock(&patches));
        patches.sort_unstable_by_key(Patch::order);
        Ok((tally.finish(), patches))
    }

    /// The second pass, which gives the runs that each screen flags.
    fn flag(
        &mut self,
        screens: &[Screen],
        brightness: &Brightness,
        side: usize,
    ) -> Result<Vec<Vec<Run>>, Error> {
        let plan = self.plan(REACH + (side / 2).next_multiple_of(SQUARE), SQUARE);
        let (width, runs) = (plan.width(), Mutex::new(vec![Vec::new(); screens.len()]));
        self.scene.each_strip(&plan, &self.preparation, &|| {
            Box::new(|strip, planes| {
                share_all_gaps(planes);
                for (index, screen) in screens.iter().enumerate() {
                    let (change, top) = (screen.change, strip.covered.start);
                    let passes = change.roles(self.places.map(|it| &planes[it][..]));
                    let background = Background::new(passes[1], width, [top, 0], brightness, change);
                    let found = screen.flag(&Rows { passes, width, background }, strip.inner_rows(), top);
                    let all = &mut lock(&runs)[index];
                    all.extend(found);
                    let remedy = "lower the threshold, check that the passes are registered, or take a region";
                    Error::check_limit("runs of flagged pixels", all.len().min(MAX_RUNS + 1), MAX_RUNS, remedy)?;
                }
                Ok(self.meter.advance((strip.centres.len() * width) as u64)?)
            })
        })?;
        Ok(std::mem::take(&mut *lock(&runs)))
    }

    fn describe(
        &self,
        group: &targets::Group,
        screen: &Screen,
        placement: Option<&Placement>,
    ) -> Target {
        let [row, column] = group.centre();
        let (row, column) = (
            row + self.region.rows().start as f64,
            column + self.region.columns().start as f64,
        );
        let middle = [column + 0.5, row + 0.5];
        let [x, y] = placement.map_or(middle, |it| it.locate(middle[0], middle[1]));
        Target {
            change: screen.change,
            row,
            column,
            x,
            y,
            p_value: group.strongest.p_value,
            ratio: group.strongest.ratio,
            pixels: group.pixels,
        }
    }
}

fn summarise(screen: &Screen, gain: f64) -> ChangeModel {
    let (change, fitted) = (screen.change, &screen.fitted);
    ChangeModel {
        change,
        gain: change.roles([gain, gain.recip()])[0],
        background: fitted.clutter.mean[0],
        reference: fitted.clutter.mean[1],
        pixel_looks: fitted.pixel_looks,
        looks: screen.side.pow(2) as f64 * fitted.pixel_looks / fitted.redundancy,
    }
}

#[cfg(feature = "threads")]
use rayon::join as both;

#[cfg(not(feature = "threads"))]
fn both<A, B>(first: impl FnOnce() -> A, second: impl FnOnce() -> B) -> (A, B) {
    (first(), second())
}
