//! A PNG that shows bands side by side.

mod canvas;
mod panel;
mod scale;
mod thumbnail;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use cumulant::Status;

use self::canvas::{Canvas, LETTER_WIDTH, LINE_HEIGHT};
pub(crate) use self::panel::Mark;
use self::panel::{Frame, Panel};
use self::scale::Scale;
pub(crate) use self::scale::Shading;
use self::thumbnail::Thumbnail;
use crate::geotiff::{Grid, StagedFile};
use crate::{Error, lock};

const MARGIN: usize = 20;

/// A preview that gathers rows from any number of threads. Dropping it leaves no file.
pub(crate) struct Preview {
    path: PathBuf,
    file: StagedFile,
    frame: Frame,
    caption: String,
    bands: Vec<(Shown, Mutex<Thumbnail>)>,
}

/// A band's title, and how it is drawn.
pub(crate) type Shown = (String, Shading);

/// What is known only once all the rows are in.
#[derive(Default)]
pub(crate) struct Notes<'a> {
    pub counts: &'a [(Status, u64)],
    /// These go on every panel.
    pub marks: &'a [Mark],
    pub caption: &'a str,
}

impl Preview {
    /// The pictures have this longer `side`.
    pub(crate) fn create(
        path: &Path,
        grid: &Grid,
        bands: Vec<Shown>,
        side: usize,
    ) -> Result<Self, Error> {
        let (width, height) = (grid.width(), grid.height());
        let longer = width.max(height);
        let fitted = |length: usize| (length * side).div_ceil(longer);
        let picture = (fitted(width), fitted(height));
        let thumbnail = || Mutex::new(Thumbnail::new((width, height), picture));
        let mut caption = format!("{width} × {height} pixels");
        if longer > side {
            caption += &format!(", averaged {:.1} to 1", longer as f64 / side as f64);
        }
        Ok(Self {
            path: path.into(),
            file: StagedFile::create(path).map_err(|cause| Error::writing(path, cause))?,
            frame: Frame {
                width: side,
                picture,
            },
            caption: caption + "; grey has no value",
            bands: bands.into_iter().map(|band| (band, thumbnail())).collect(),
        })
    }

    /// Takes in whole rows of one band.
    pub(crate) fn add<'a, T: Copy + Into<f64> + 'a>(
        &self,
        band: usize,
        first_row: usize,
        rows: impl Iterator<Item = &'a [T]>,
    ) {
        if let Some(((_, shading), thumbnail)) = self.bands.get(band) {
            lock(thumbnail).add(first_row, rows, *shading);
        }
    }

    /// Draws and writes the picture, which has no name yet.
    pub(crate) fn write(&mut self, notes: &Notes<'_>) -> Result<(), Error> {
        let bytes = self.draw(notes).to_png().map_err(io::Error::other);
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

    fn draw(&self, notes: &Notes<'_>) -> Canvas {
        let (counts, caption) = (notes.counts, self.caption.clone() + notes.caption);
        let (frame, count) = (self.frame, self.bands.len());
        let across = if count <= 3 {
            count
        } else {
            (count - 1).isqrt() + 1
        };
        let row_height = |row: &[(Shown, _)]| {
            let has_legend = row.iter().any(|(band, _)| band.1 == Shading::Codes);
            frame.height(if has_legend { counts.len() } else { 0 }) + MARGIN
        };
        let bottom = MARGIN + self.bands.chunks(across).map(row_height).sum::<usize>();
        let width =
            (across * (frame.width + MARGIN)).max(caption.chars().count() * LETTER_WIDTH + MARGIN);
        let mut canvas = Canvas::white(MARGIN + width, bottom + LINE_HEIGHT + MARGIN / 2);
        canvas.write((MARGIN, bottom), &caption);

        let mut top = MARGIN;
        for row in self.bands.chunks(across) {
            for (left, (band, thumbnail)) in (MARGIN..).step_by(frame.width + MARGIN).zip(row) {
                let mut panel = Panel {
                    canvas: &mut canvas,
                    corner: (left, top),
                    frame,
                };
                panel.write(0, 0, &band.0);
                let thumbnail = lock(thumbnail);
                match band.1 {
                    Shading::Codes => panel.draw_statuses(&thumbnail, counts),
                    shading => {
                        panel.draw_values(&thumbnail, Scale::fit(shading, &thumbnail.means()))
                    }
                }
                panel.draw_marks(notes.marks);
            }
            top += row_height(row);
        }
        canvas
    }
}
