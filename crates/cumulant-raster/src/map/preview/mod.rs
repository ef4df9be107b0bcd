//! A PNG that shows a map's bands side by side.

mod canvas;
mod panel;
mod scale;
mod thumbnail;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use cumulant::Status;

use self::canvas::{Canvas, LETTER_WIDTH, LINE_HEIGHT};
use self::panel::{Frame, Panel};
use self::scale::Scale;
use self::thumbnail::Thumbnail;
use crate::geotiff::{Grid, StagedFile};
use crate::map::OutputBand;
use crate::{Error, Output, lock};

const MAX_BANDS: usize = 48;
/// The longer side of a panel's picture.
const SIDE: usize = 400;
const MARGIN: usize = 20;

/// A preview that gathers rows from any number of threads. Dropping it leaves no file.
pub(crate) struct Preview {
    path: PathBuf,
    file: StagedFile,
    frame: Frame,
    caption: String,
    bands: Vec<(OutputBand, Mutex<Thumbnail>)>,
}

impl Preview {
    pub(crate) fn create(path: &Path, grid: &Grid, bands: &[OutputBand]) -> Result<Self, Error> {
        Error::check_limit(
            "bands in the preview",
            bands.len(),
            MAX_BANDS,
            "choose fewer outputs",
        )?;
        let (width, height) = (grid.width(), grid.height());
        let longer = width.max(height);
        let fitted = |length: usize| (length * SIDE).div_ceil(longer);
        let picture = (fitted(width), fitted(height));
        let thumbnail = || Mutex::new(Thumbnail::new((width, height), picture));
        let mut caption = format!("{width} × {height} pixels");
        if longer > SIDE {
            caption += &format!(", averaged {:.1} to 1", longer as f64 / SIDE as f64);
        }
        Ok(Self {
            path: path.into(),
            file: StagedFile::create(path).map_err(|cause| Error::writing(path, cause))?,
            frame: Frame {
                width: SIDE,
                picture,
            },
            caption: caption + "; grey has no value",
            bands: bands
                .iter()
                .map(|band| (band.clone(), thumbnail()))
                .collect(),
        })
    }

    /// Takes in the same whole rows of every band.
    pub(crate) fn add(&self, first_row: usize, values: &[Vec<f32>]) {
        for ((band, thumbnail), values) in self.bands.iter().zip(values) {
            lock(thumbnail).add(first_row, values, band.output == Output::Status);
        }
    }

    /// Draws and writes the picture, which has no name yet.
    pub(crate) fn write(&mut self, counts: &[(Status, u64)]) -> Result<(), Error> {
        let bytes = self.draw(counts).to_png().map_err(io::Error::other);
        bytes
            .and_then(|bytes| self.file.write_at(0, &bytes))
            .map_err(|cause| Error::writing(&self.path, cause))
    }

    /// Puts the picture at its path.
    pub(crate) fn finish(self) -> Result<(), Error> {
        match self.file.commit() {
            Ok(_) => Ok(()),
            Err(cause) => Err(Error::writing(&self.path, cause)),
        }
    }

    fn draw(&self, counts: &[(Status, u64)]) -> Canvas {
        let (frame, count) = (self.frame, self.bands.len());
        let across = if count <= 3 {
            count
        } else {
            (count - 1).isqrt() + 1
        };
        let row_height = |row: &[(OutputBand, _)]| {
            let has_legend = row.iter().any(|(band, _)| band.output == Output::Status);
            frame.height(if has_legend { counts.len() } else { 0 }) + MARGIN
        };
        let bottom = MARGIN + self.bands.chunks(across).map(row_height).sum::<usize>();
        let width = (across * (frame.width + MARGIN))
            .max(self.caption.chars().count() * LETTER_WIDTH + MARGIN);
        let mut canvas = Canvas::white(MARGIN + width, bottom + LINE_HEIGHT + MARGIN / 2);
        canvas.write((MARGIN, bottom), &self.caption);

        let mut top = MARGIN;
        for row in self.bands.chunks(across) {
            for (left, (band, thumbnail)) in (MARGIN..).step_by(frame.width + MARGIN).zip(row) {
                let mut panel = Panel {
                    canvas: &mut canvas,
                    corner: (left, top),
                    frame,
                };
                panel.write(0, 0, &band.description);
                let thumbnail = lock(thumbnail);
                match band.output {
                    Output::Status => panel.draw_statuses(&thumbnail, counts),
                    output => panel.draw_values(&thumbnail, Scale::fit(output, &thumbnail.means())),
                }
            }
            top += row_height(row);
        }
        canvas
    }
}
