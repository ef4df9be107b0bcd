//! Draws a figure with plotters.

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{Figure, Layer, Panel, Point, is_drawable, thin};
use crate::text::printable;

const PANEL: (u32, u32) = (500, 380);
const HEADER: u32 = 64;
const LEGEND: u32 = 26;
const INK: RGBColor = RGBColor(40, 44, 52);
const GUIDE: RGBColor = RGBColor(130, 130, 130);
const GRID: RGBColor = RGBColor(235, 235, 235);

type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;
type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Axes<'a> = DrawingArea<SVGBackend<'a>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

pub(crate) fn svg(figure: &Figure) -> Drawn<String> {
    let down = figure.panels.len().div_ceil(figure.across).max(1);
    let header = HEADER + if figure.legend.is_empty() { 0 } else { LEGEND };
    let width = PANEL.0 * figure.across.max(2) as u32;
    let mut svg = String::new();
    {
        let size = (width, header + PANEL.1 * down as u32);
        let root = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        root.fill(&WHITE)?;
        let (top, rest) = root.split_vertically(header);
        draw_header(&top, figure)?;
        for (area, panel) in rest
            .split_evenly((down, figure.across))
            .iter()
            .zip(&figure.panels)
        {
            draw_panel(area, panel)?;
        }
        root.present()?;
    }
    Ok(svg)
}

fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", size).into_font().color(&INK)
}

/// Users' text, cut to this many characters.
fn fitted(text: &str, most: u32) -> String {
    let text = printable(text);
    match text.char_indices().nth(most as usize) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into_owned(),
    }
}

fn draw_header(area: &Area<'_>, figure: &Figure) -> Drawn {
    let width = area.dim_in_pixel().0;
    area.draw_text(&fitted(&figure.title, width / 11), &font(22), (20, 14))?;
    area.draw_text(&figure.note, &font(16), (20, 42))?;
    let (mut left, middle) = (20, (HEADER + LEGEND / 2) as i32);
    for (name, colour) in &figure.legend {
        let swatch = [(left, middle - 3), (left + 20, middle + 3)];
        area.draw(&Rectangle::new(swatch, colour.filled()))?;
        let style = font(16).pos(Pos::new(HPos::Left, VPos::Center));
        area.draw_text(name, &style, (left + 26, middle))?;
        left += 50 + 8 * name.chars().count() as i32;
    }
    Ok(())
}

/// A tick's value without the noise of its arithmetic, on an axis of this length.
fn tick(value: f64, length: f64) -> String {
    if value.abs() < 1e-6 * length {
        return "0".to_owned();
    }
    let decimals = ((value.abs() / length).log10() + 4.0).max(0.0) as usize;
    match format!("{value:.decimals$e}").parse().unwrap_or(value) {
        value if (1e-4..1e6).contains(&value.abs()) => format!("{value}"),
        value => format!("{value:e}"),
    }
}

fn draw_panel(area: &Area<'_>, panel: &Panel) -> Drawn {
    let [x, y] = panel.ranges();
    let mut chart = ChartBuilder::on(area)
        .caption(fitted(&panel.title, 48), font(19))
        .margin(10)
        .margin_right(24)
        .x_label_area_size(44)
        .y_label_area_size(68)
        .build_cartesian_2d(x.clone(), y.clone())?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .light_line_style(TRANSPARENT)
        .bold_line_style(GRID)
        .axis_style(GUIDE)
        .label_style(font(15))
        .axis_desc_style(font(16))
        .x_labels(if panel.x_ticks.is_empty() { 8 } else { 0 })
        .y_labels(8)
        .x_label_formatter(&|&value| tick(value, x.end - x.start))
        .y_label_formatter(&|&value| tick(value, y.end - y.start))
        .x_desc(fitted(&panel.x_label, 50))
        .y_desc(fitted(&panel.y_label, 36))
        .draw()?;
    let corner = area.get_base_pixel();
    for (place, name) in &panel.x_ticks {
        let (left, top) = chart.backend_coord(&(*place, y.start));
        let style = font(15).pos(Pos::new(HPos::Center, VPos::Top));
        area.draw_text(name, &style, (left - corner.0, top - corner.1 + 10))?;
    }
    let axes = chart.plotting_area();
    panel
        .layers
        .iter()
        .try_for_each(|layer| draw_layer(axes, layer))
}

fn draw_layer(axes: &Axes<'_>, layer: &Layer) -> Drawn {
    let (x, y) = (axes.get_x_range(), axes.get_y_range());
    let drawable = |points: &[Point]| -> Vec<Point> {
        points
            .iter()
            .copied()
            .filter(|&point| is_drawable(point))
            .collect()
    };
    match layer {
        Layer::Cloud(points) => thin::dots(points, &[x, y], axes.dim_in_pixel())
            .into_iter()
            .map(|dot| Circle::new(dot.centre, dot.radius, INK.mix(dot.opacity).filled()))
            .try_for_each(|circle| axes.draw(&circle)),
        Layer::Line(points, colour) => {
            axes.draw(&PathElement::new(drawable(points), colour.stroke_width(2)))
        }
        Layer::Band(outline, colour) => {
            axes.draw(&Polygon::new(drawable(outline), colour.mix(0.18)))
        }
        Layer::Estimates(points, colour) => {
            for &((x, y), reach) in points.iter().filter(|(point, _)| is_drawable(*point)) {
                let whiskers = drawable(&[(x, y - reach), (x, y + reach)]);
                axes.draw(&PathElement::new(whiskers, colour.stroke_width(2)))?;
                axes.draw(&Circle::new((x, y), 4, colour.filled()))?;
            }
            Ok(())
        }
        Layer::Labels(labels) => {
            for (point, text) in labels.iter().filter(|(point, _)| is_drawable(*point)) {
                let (side, shift) = match point.0 > x.start.midpoint(x.end) {
                    true => (HPos::Right, -6),
                    false => (HPos::Left, 6),
                };
                let style = font(14).pos(Pos::new(side, VPos::Center));
                axes.draw(
                    &(EmptyElement::at(*point) + Text::new(fitted(text, 24), (shift, 0), style)),
                )?;
            }
            Ok(())
        }
        Layer::Level(y) => axes.draw(&PathElement::new([(x.start, *y), (x.end, *y)], GUIDE)),
        Layer::Diagonal => match (x.start.max(y.start), x.end.min(y.end)) {
            (low, high) if low < high => {
                axes.draw(&PathElement::new([(low, low), (high, high)], GUIDE))
            }
            _ => Ok(()),
        },
    }
}
