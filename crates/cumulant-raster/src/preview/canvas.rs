//! An RGB picture with rectangles and text.

use colorous::Color;
use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};

const WEIGHT: FontWeight = FontWeight::Regular;
const SIZE: RasterHeight = RasterHeight::Size16;
pub(crate) const LETTER_WIDTH: usize = get_raster_width(WEIGHT, SIZE);
pub(crate) const LINE_HEIGHT: usize = SIZE.val() + 4;

/// Pixels from the left and from the top.
pub(crate) type Point = (usize, usize);

/// What is drawn outside it is clipped.
pub(crate) struct Canvas {
    width: usize,
    height: usize,
    pixels: Vec<[u8; 3]>,
}

impl Canvas {
    pub(crate) fn white(width: usize, height: usize) -> Self {
        Self {
            width,
            height,
            pixels: vec![[u8::MAX; 3]; width * height],
        }
    }

    fn pixel(&mut self, x: usize, y: usize) -> Option<&mut [u8; 3]> {
        (x < self.width && y < self.height).then(|| &mut self.pixels[y * self.width + x])
    }

    /// Paints a rectangle, asking `colour` about each point counted from its corner.
    pub(crate) fn fill(
        &mut self,
        (left, top): Point,
        size: Point,
        colour: impl Fn(Point) -> Color,
    ) {
        for y in 0..size.1 {
            for x in 0..size.0 {
                if let Some(pixel) = self.pixel(left + x, top + y) {
                    *pixel = colour((x, y)).into_array();
                }
            }
        }
    }

    /// Writes one line in black. A letter that the font lacks becomes a question mark.
    pub(crate) fn write(&mut self, (left, top): Point, text: &str) {
        let glyph = |letter| get_raster(letter, WEIGHT, SIZE);
        let glyphs = text
            .chars()
            .filter_map(|letter| glyph(letter).or_else(|| glyph('?')));
        for (left, glyph) in (left..).step_by(LETTER_WIDTH).zip(glyphs) {
            for (y, line) in (top..).zip(glyph.rows()) {
                for (x, &ink) in (left..).zip(line) {
                    if let Some(pixel) = self.pixel(x, y) {
                        *pixel = pixel.map(|channel| channel.saturating_sub(ink));
                    }
                }
            }
        }
    }

    pub(crate) fn to_png(&self) -> Result<Vec<u8>, png::EncodingError> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.width as u32, self.height as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Balanced);
        // The pictures repeat a few hundred colours, which differences would hide.
        encoder.set_filter(png::Filter::NoFilter);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(self.pixels.as_flattened())?;
        writer.finish()?;
        Ok(bytes)
    }
}
