//! A figure as SVG or PNG, drawn by plotters with an embedded font.

use std::sync::Once;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axes::{Axes, Spot};
use super::{Figure, Line, Panel, Series};
use crate::base::{Error, Result, interrupt, shortage};

const SIZE: (u32, u32) = (720, 540);
/// Left, top, right, bottom.
const MARGINS: [f64; 4] = [80.0, 44.0, 24.0, 60.0];
/// The margins and the text of one panel among several shrink by this factor.
const CROWDED: f64 = 0.75;
/// plotters draws on whole pixels, so both formats are drawn this many times larger and then reduced.
const ZOOM: u32 = 4;
/// A PNG has this many pixels for each unit of `SIZE`.
const PNG_DENSITY: u32 = 2;
/// A path with more points is drawn in pieces of so many.
const LONG_PATH: usize = 1024;
const PIECE: usize = 256;
const FONT: &str = "sans-serif";
const INK: RGBColor = RGBColor(40, 40, 40);
const FAINT: RGBColor = RGBColor(215, 215, 215);

fn failure(error: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot draw the figure: {error}"))
}

pub(crate) fn svg(figure: &Figure) -> Result<Vec<u8>> {
    let (mut text, (width, height)) = (String::new(), (SIZE.0 * ZOOM, SIZE.1 * ZOOM));
    let area = SVGBackend::with_string(&mut text, (width, height)).into_drawing_area();
    shortage::as_growing(0, || draw(figure, area)).map_err(failure)?;
    let size = |width, height| format!(r#"<svg width="{width}" height="{height}""#);
    Ok(text.replacen(&size(width, height), &size(SIZE.0, SIZE.1), 1).into_bytes())
}

pub(crate) fn png(figure: &Figure) -> Result<Vec<u8>> {
    let (width, height, block) =
        ((SIZE.0 * ZOOM) as usize, (SIZE.1 * ZOOM) as usize, (ZOOM / PNG_DENSITY) as usize);
    let mut large = vec![0; 3 * width * height];
    draw(figure, BitMapBackend::with_buffer(&mut large, (width as u32, height as u32)).into_drawing_area())
        .map_err(failure)?;
    let mean = |at: usize| {
        let (row, col, channel) =
            (at / 3 / (width / block) * block, at / 3 % (width / block) * block, at % 3);
        let samples = (0..block * block)
            .map(|k| usize::from(large[3 * ((row + k / block) * width + col + k % block) + channel]));
        (samples.sum::<usize>() / (block * block)) as u8
    };
    let pixels: Vec<u8> = (0..large.len() / (block * block)).map(mean).collect();
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, SIZE.0 * PNG_DENSITY, SIZE.1 * PNG_DENSITY);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header().and_then(|mut writer| writer.write_image_data(&pixels)).map_err(failure)?;
    Ok(bytes)
}

type Drawn<B> = std::result::Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;

/// The drawing area, in the units of `SIZE`, and the scale of its text.
struct Page<B: DrawingBackend>(DrawingArea<B, Shift>, f64);

fn pixel((x, y): Spot) -> (i32, i32) {
    ((x * f64::from(ZOOM)).round() as i32, (y * f64::from(ZOOM)).round() as i32)
}

fn stroke(color: RGBColor, width: f64) -> ShapeStyle {
    color.stroke_width((width * f64::from(ZOOM)).clamp(1.0, 100.0) as u32)
}

impl<B: DrawingBackend> Page<B> {
    fn text(&self, at: Spot, text: &str, size: f64, anchor: HPos, turned: bool) -> Drawn<B> {
        let font = (FONT, size * self.1 * f64::from(ZOOM)).into_font();
        let font = if turned { font.transform(FontTransform::Rotate270) } else { font };
        // XML cannot hold control characters at all; plotters escapes the rest.
        let text = text.replace(|c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}'), " ");
        if text.is_empty() {
            Ok(())
        } else {
            self.0.draw_text(&text, &font.color(&INK).pos(Pos::new(anchor, VPos::Center)), pixel(at))
        }
    }

    fn path(&self, points: impl IntoIterator<Item = Spot>, line: Line, style: ShapeStyle) -> Drawn<B> {
        let mut points: Vec<_> = points.into_iter().map(pixel).collect();
        points.dedup();
        // plotters fills a thick line as one polygon, in a time that grows faster than its length.
        let piece = if points.len() > LONG_PATH { PIECE } else { LONG_PATH };
        for start in (0..points.len()).step_by(piece) {
            interrupt::poll();
            let points = &points[start..points.len().min(start + piece + 1)];
            let dashed = |on: u32, off: u32| {
                plotters::element::DashedPathElement::new(points.to_vec(), on * ZOOM, off * ZOOM, style)
            };
            match line {
                Line::None => {}
                Line::Solid => self.0.draw(&PathElement::new(points, style))?,
                Line::Dashed => self.0.draw(&dashed(6, 4))?,
                Line::Dotted => self.0.draw(&dashed(2, 3))?,
            }
        }
        Ok(())
    }

    fn marker(&self, at: Spot, series: &Series) -> Drawn<B> {
        let (color, radius) = (color_of(series), series.marker_size.clamp(0.5, 50.0) * 0.6);
        let outline = |corners: &[Spot]| {
            self.path(
                corners.iter().map(|(x, y)| (at.0 + radius * x, at.1 + radius * y)),
                Line::Solid,
                stroke(color, 1.2),
            )
        };
        let spokes = |ends: &[Spot]| ends.iter().try_for_each(|&(x, y)| outline(&[(x, y), (-x, -y)]));
        match series.marker {
            None => Ok(()),
            Some('.') => self.0.draw(&Circle::new(
                pixel(at),
                (radius * f64::from(ZOOM) / 3.0).max(1.0),
                color.filled(),
            )),
            Some('+') => spokes(&[(1.0, 0.0), (0.0, 1.0)]),
            Some('x') => spokes(&[(0.8, 0.8), (0.8, -0.8)]),
            Some('*') => spokes(&[(1.0, 0.0), (0.0, 1.0), (0.7, 0.7), (0.7, -0.7)]),
            Some('s') => {
                outline(&[(0.0, 0.9), (0.9, 0.9), (0.9, -0.9), (-0.9, -0.9), (-0.9, 0.9), (0.0, 0.9)])
            }
            Some('d') => outline(&[(0.0, 1.2), (1.0, 0.0), (0.0, -1.2), (-1.0, 0.0), (0.0, 1.2)]),
            Some('^') => outline(&[(0.0, -1.2), (1.0, 0.7), (-1.0, 0.7), (0.0, -1.2)]),
            Some('v') => outline(&[(0.0, 1.2), (1.0, -0.7), (-1.0, -0.7), (0.0, 1.2)]),
            Some(_) => self.0.draw(&Circle::new(pixel(at), radius * f64::from(ZOOM), stroke(color, 1.2))),
        }
    }
}

fn color_of(series: &Series) -> RGBColor {
    RGBColor(series.color[0], series.color[1], series.color[2])
}

fn draw<B: DrawingBackend>(figure: &Figure, area: DrawingArea<B, Shift>) -> Drawn<B> {
    static REGISTER: Once = Once::new();
    REGISTER
        .call_once(|| drop(plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())));
    area.fill(&WHITE)?;
    let page = Page(area, if figure.panels.len() > 1 { CROWDED } else { 1.0 });
    let (width, height, top) =
        (f64::from(SIZE.0), f64::from(SIZE.1), if figure.title.is_empty() { 0.0 } else { 30.0 });
    page.text((width / 2.0, 18.0), &figure.title, 22.0 / page.1, HPos::Center, false)?;
    for panel in figure.drawn() {
        let [x, y, across, up] = panel.place.unwrap_or([0.0, 0.0, 1.0, 1.0]);
        let down = |share: f64| height - share * (height - top);
        draw_panel(&page, panel, [x * width, down(y + up), (x + across) * width, down(y)])?;
    }
    page.0.present()
}

/// The room is given by its left, top, right and bottom.
fn draw_panel<B: DrawingBackend>(page: &Page<B>, panel: &Panel, room: [f64; 4]) -> Drawn<B> {
    let (scale, margins) = (page.1, MARGINS.map(|margin| margin * page.1));
    let full = (
        (room[2] - room[0] - margins[0] - margins[2]).max(1.0),
        (room[3] - room[1] - margins[1] - margins[3]).max(1.0),
    );
    let (width, height) =
        panel.aspect().map_or(full, |aspect| (full.0.min(full.1 * aspect), full.1.min(full.0 / aspect)));
    let (left, top) =
        (room[0] + margins[0] + (full.0 - width) / 2.0, room[1] + margins[1] + (full.1 - height) / 2.0);
    let (right, bottom) = (left + width, top + height);
    let fitting = |length: f64, apart: f64| ((length / apart / scale) as usize).max(2);
    let axes = Axes::new(panel, (right - left) / (bottom - top));
    let place = |(x, y): Spot| (left + x * (right - left), bottom - y * (bottom - top));
    let rule = |points: &[Spot], color| {
        page.path(points.iter().copied().map(place), Line::Solid, stroke(color, 0.8))
    };
    page.text((left.midpoint(right), top - margins[1] / 2.0), &panel.title, 20.0, HPos::Center, false)?;
    if panel.spatial {
        for (k, edge) in axes.edges().iter().enumerate().rev() {
            rule(&edge.map(|end| axes.project(end)), if k < 3 { INK } else { FAINT })?;
        }
        axes.spatial_labels(5)
            .into_iter()
            .try_for_each(|(at, text)| page.text(place(at), &text, 15.0, HPos::Center, false))?;
    } else {
        let (reach, color) = if panel.grid { (1.0, FAINT) } else { (0.012, INK) };
        for (x, label) in axes.ticks(0, fitting(width, 72.0)) {
            rule(&[(x, 0.0), (x, reach)], color)?;
            page.text((place((x, 0.0)).0, bottom + 14.0 * scale), &label, 15.0, HPos::Center, false)?;
        }
        for (y, label) in axes.ticks(1, fitting(height, 60.0)) {
            rule(&[(0.0, y), (reach, y)], color)?;
            page.text((left - 7.0, place((0.0, y)).1), &label, 15.0, HPos::Right, false)?;
        }
        rule(&[(0.5, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0), (0.0, 0.0), (0.5, 0.0)], INK)?;
        page.text(
            (left.midpoint(right), bottom + 40.0 * scale),
            &panel.labels[0],
            17.0,
            HPos::Center,
            false,
        )?;
        page.text((left - 64.0 * scale, top.midpoint(bottom)), &panel.labels[1], 17.0, HPos::Center, true)?;
    }
    for series in &panel.series {
        let style = stroke(color_of(series), series.line_width);
        axes.paths(series)
            .into_iter()
            .try_for_each(|path| page.path(path.into_iter().map(place), series.line, style))?;
        axes.spots(series).try_for_each(|spot| page.marker(place(spot), series))?;
    }
    axes.texts().try_for_each(|(at, text)| page.text(place(at), text, 15.0, HPos::Left, false))?;
    // In space the margins are free, as the ticks stand beside the box.
    let [x, y] = if panel.spatial { [margins[0] - 6.0, margins[3] - 6.0] } else { [-10.0; 2] };
    let ink = |(x, y): Spot, (across, up): Spot| {
        let spot = |x: f64, y: f64| ((x - left) / width, (bottom - y) / height);
        axes.ink(spot(x, y + up), spot(x + across, y))
    };
    legend(page, panel, [left - x, top + 10.0, right - 10.0, bottom + y], &ink)
}

fn legend<B: DrawingBackend>(
    page: &Page<B>,
    panel: &Panel,
    [left, top, right, bottom]: [f64; 4],
    ink: &dyn Fn(Spot, Spot) -> usize,
) -> Drawn<B> {
    let line = 20.0 * page.1;
    let Some(longest) = panel.legend_entries().map(|entry| entry.1.chars().count().min(70)).max() else {
        return Ok(());
    };
    let (width, height) =
        (52.0 + 7.0 * page.1 * longest as f64, 8.0 + line * panel.legend_entries().count() as f64);
    let corner = |(is_left, is_low)| {
        (if is_left { left } else { right - width }, if is_low { bottom - height } else { top })
    };
    let choices = panel
        .legend_corner
        .map_or(vec![(false, false), (true, false), (false, true), (true, true)], |given| vec![given]);
    let (left, top) =
        choices.into_iter().map(corner).min_by_key(|&at| ink(at, (width, height))).unwrap_or((left, top));
    let corners = [pixel((left, top)), pixel((left + width, top + height))];
    page.0.draw(&Rectangle::new(corners, WHITE.filled()))?;
    page.0.draw(&Rectangle::new(corners, stroke(FAINT, 0.8)))?;
    for (k, (series, label)) in panel.legend_entries().enumerate() {
        let y = top + 4.0 + line * (k as f64 + 0.5);
        page.path(
            [(left + 8.0, y), (left + 36.0, y)],
            series.line,
            stroke(color_of(series), series.line_width),
        )?;
        page.marker((left + 22.0, y), series)?;
        page.text((left + 44.0, y), label, 15.0, HPos::Left, false)?;
    }
    Ok(())
}
