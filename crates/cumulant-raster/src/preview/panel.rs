//! One band of the preview: its title, its picture, and its scale or legend.

use std::ops::Range;

use colorous::Color;
use cumulant::Status;

use super::canvas::{Canvas, LETTER_WIDTH, LINE_HEIGHT, Point};
use super::scale::{NO_VALUE, Scale, status_colour};
use super::thumbnail::Thumbnail;

const GAP: usize = 6;
const BAR_HEIGHT: usize = 12;
const TICK: Color = Color { r: 0, g: 0, b: 0 };

/// The squared radii between which a mark's ring lies.
const RING: Range<usize> = 56..90;
const RING_REACH: usize = 9;

/// A ring around a place, which is given in shares of the image's width and height.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    pub place: [f64; 2],
    pub colour: Color,
}

/// The measures that all panels share.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    /// The panel's, which a tall picture does not fill.
    pub width: usize,
    pub picture: Point,
}

impl Frame {
    /// The height of a panel whose legend has this many lines.
    pub(crate) fn height(self, lines: usize) -> usize {
        self.key_top() + (lines * LINE_HEIGHT).max(BAR_HEIGHT + GAP + LINE_HEIGHT)
    }

    fn key_top(self) -> usize {
        LINE_HEIGHT + self.picture.1 + GAP
    }
}

pub(crate) struct Panel<'a> {
    pub canvas: &'a mut Canvas,
    pub corner: Point,
    pub frame: Frame,
}

impl Panel<'_> {
    fn at(&self, x: usize, y: usize) -> Point {
        (self.corner.0 + x, self.corner.1 + y)
    }

    /// Writes a line from `x` on, cut short if it would leave the panel.
    pub(crate) fn write(&mut self, x: usize, y: usize, text: &str) {
        let room = (self.frame.width - x) / LETTER_WIDTH;
        let mut text = text.to_owned();
        if text.chars().count() > room {
            text = text.chars().take(room.saturating_sub(3)).collect();
            text.push_str("...");
        }
        self.canvas.write(self.at(x, y), &text);
    }

    fn draw_picture(&mut self, thumbnail: &Thumbnail, colour: impl Fn(f64) -> Color) {
        let colours: Vec<_> = thumbnail.means().into_iter().map(colour).collect();
        let (size, (across, down)) = (self.frame.picture, thumbnail.size);
        self.canvas.fill(self.at(0, LINE_HEIGHT), size, |(x, y)| {
            colours[y * down / size.1 * across + x * across / size.0]
        });
    }

    pub(crate) fn draw_values(&mut self, thumbnail: &Thumbnail, scale: Option<Scale>) {
        let (top, width) = (self.frame.key_top(), self.frame.width);
        let Some(scale) = scale else {
            self.draw_picture(thumbnail, |_| NO_VALUE);
            return self.write(0, top, "no values");
        };
        self.draw_picture(thumbnail, |value| scale.colour(value));
        let along = |(x, _)| scale.colour(scale.value(x as f64 / (width - 1) as f64));
        self.canvas
            .fill(self.at(0, top), (width, BAR_HEIGHT), along);
        for share in [0.0, 0.5, 1.0] {
            let place = |length| (share * width.saturating_sub(length) as f64) as usize;
            let tick = self.at(place(1), top + BAR_HEIGHT);
            self.canvas.fill(tick, (1, GAP / 2), |_| TICK);
            let label = scale.label(share);
            let left = place(label.len() * LETTER_WIDTH);
            self.write(left, top + BAR_HEIGHT + GAP, &label);
        }
    }

    pub(crate) fn draw_marks(&mut self, marks: &[Mark]) {
        let (width, height) = self.frame.picture;
        let around = |centre: usize, end: usize| {
            centre.saturating_sub(RING_REACH)..end.min(centre + RING_REACH + 1)
        };
        for &Mark {
            place: [across, down],
            colour,
        } in marks
        {
            let centre = (
                (across * width as f64) as usize,
                (down * height as f64) as usize,
            );
            for y in around(centre.1, height) {
                let distance =
                    |x: &usize| x.abs_diff(centre.0).pow(2) + y.abs_diff(centre.1).pow(2);
                for x in around(centre.0, width).filter(|x| RING.contains(&distance(x))) {
                    self.canvas
                        .fill(self.at(x, LINE_HEIGHT + y), (1, 1), |_| colour);
                }
            }
        }
    }

    pub(crate) fn draw_statuses(&mut self, thumbnail: &Thumbnail, counts: &[(Status, u64)]) {
        self.draw_picture(thumbnail, |code| {
            let known = counts.iter().find(|(s, _)| f64::from(s.code()) == code);
            known.map_or(NO_VALUE, |&(status, _)| status_colour(status))
        });
        let tops = (self.frame.key_top()..).step_by(LINE_HEIGHT);
        for (top, &(status, count)) in tops.zip(counts) {
            let (swatch, size) = (self.at(0, top + 1), (BAR_HEIGHT, BAR_HEIGHT));
            self.canvas.fill(swatch, size, |_| status_colour(status));
            let text = format!("{} {status}: {count}", status.code());
            self.write(BAR_HEIGHT + GAP, top, &text);
        }
    }
}
