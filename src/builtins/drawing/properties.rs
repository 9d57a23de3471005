//! The properties of lines and axes. One that only styles is ignored, so that it never stops a computation.

use super::objects::{Object, Part};
use crate::builtins::args::*;
use crate::display::plot::{Line, PALETTE, Panel, Rgb, Series, from_tex};

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "set(h, ...)",
        "Sets properties, given as 'Name', value; h.Name = value does the same.\n\
         Of lines: Color, LineStyle, LineWidth, Marker, MarkerSize, DisplayName, XData, YData, ZData. Of axes: XLim, XScale, XDir, \
         XTick, XTickLabel, XGrid, and their like for Y and Z. Any other is ignored, with one note.",
        "h = plot(1:3); set(h, 'LineWidth', 3); set(gca, 'YScale', 'log'); close",
        |call| {
            let (handles, pairs) = (call.args[0].cast::<f64>()?, call.args[1..].to_vec());
            for &handle in handles.iter() {
                match Object::of(handle, &mut call.interp.figures) {
                    Some(object) => set(call, object, &pairs)?,
                    // 0 is the screen, and a line may have been drawn over.
                    None => ignore(call),
                }
            }
            results![]
        },
    ),
    Command::new(
        "v = get(h, name)",
        "The XData, YData or ZData of a line, or the XLim, YLim, ZLim or XTick of axes. Any other property is [].",
        "h = plot([4 5 6]); get(h, 'YData'), close",
        |call| {
            let (name, figures) = (call.args[1].text()?.to_lowercase(), &mut call.interp.figures);
            let Some((object, (k, name))) = Object::of(call.args[0].real()?, figures).zip(axis_of(&name))
            else {
                return one(Value::default());
            };
            let Some(panel) = figures.find(object.figure).map(|figure| &figure.panels[object.panel]) else {
                return one(Value::default());
            };
            one(match (object.part, name) {
                (Part::Line(line), "data") => {
                    Value::row(panel.series[line].points.iter().map(|point| point[k]))
                }
                (Part::Panel, "lim") => Value::row(panel.range(k)),
                (Part::Panel, "tick") => Value::row(panel.ticks[k].clone().unwrap_or_default()),
                _ => Value::default(),
            })
        },
    ),
    Command::new(
        "box([state, ...])\nh = colormap([map, ...])\nh = colorbar([place, ...])\nshading([kind, ...])\ndaspect([ratios, ...])\npbaspect([ratios, ...])",
        "These only style, and are ignored with one note.",
        "box on",
        |call| {
            ignore(call);
            super::objects::handles(call, (call.nargout > 0).then_some(Part::Trimming))
        },
    ),
];

pub(super) fn ignore(call: &mut Call) {
    call.interp.note_once("properties that only style a figure are ignored; help set lists those that act");
}

/// "xlim" as (0, "lim").
fn axis_of(name: &str) -> Option<(usize, &str)> {
    ["x", "y", "z"].into_iter().enumerate().find_map(|(k, letter)| Some((k, name.strip_prefix(letter)?)))
}

pub(super) fn set(call: &mut Call, object: Object, pairs: &[Value]) -> Result<()> {
    ensure!(pairs.len().is_multiple_of(2), "properties come as 'Name', value");
    for [name, value] in pairs.as_chunks().0 {
        let (spelled, Some(figure)) = (name.text()?, call.interp.figures.find(object.figure)) else { break };
        let (name, panel) = (spelled.to_lowercase(), &mut figure.panels[object.panel]);
        let acted = match object.part {
            Part::Line(k) => set_line(&mut panel.series[k], &name, value),
            Part::Panel => set_panel(panel, &name, value),
            _ => Ok(false),
        };
        if acted.map_err(|error| error.context(format_args!("'{spelled}'")))? {
            figure.stale = true;
        } else if name != "interpreter" {
            ignore(call);
        }
    }
    Ok(())
}

/// Says whether it knew the property, and of one that styles, the value too.
fn set_line(series: &mut Series, name: &str, value: &Value) -> Result<bool> {
    let word = value.as_text().unwrap_or_default();
    match (name, axis_of(name)) {
        ("color" | "markeredgecolor", _) if let Ok(color) = color(value) => series.color = color,
        ("linewidth", _) => series.line_width = value.tolerance()?,
        ("markersize", _) => series.marker_size = value.tolerance()?,
        ("linestyle", _) => {
            series.line = LINES.iter().find(|line| line.0 == word).map_or(Line::None, |line| line.1)
        }
        ("marker", _) => series.marker = word.chars().next().filter(|_| word != "none"),
        ("displayname", _) => series.label = Some(from_tex(&value.text()?)),
        (_, Some((k, "data"))) => {
            let data = value.cast::<f64>()?;
            series.points.resize(data.len(), [0.0; 3]);
            series.points.iter_mut().zip(data.iter()).for_each(|(point, &x)| point[k] = x);
        }
        _ => return Ok(false),
    }
    Ok(true)
}

pub(super) fn set_panel(panel: &mut Panel, name: &str, value: &Value) -> Result<bool> {
    let is = |word: &str| value.choice(&[word]).is_ok();
    match axis_of(name) {
        Some((k, "lim")) => match value.cast::<f64>()?[..] {
            _ if value.class() == Class::Char => panel.limits[k] = None,
            [low, high] if low < high => panel.limits[k] = Some((low, high)),
            _ => fail!("the limits must be a pair [low high]"),
        },
        Some((k, "scale")) => panel.logarithmic[k] = is("log"),
        Some((k, "dir")) => panel.reversed[k] = is("reverse"),
        Some((_, "grid")) => panel.grid = is("on"),
        Some((k, "tick")) => {
            panel.ticks[k] = (value.class() != Class::Char)
                .then(|| value.cast::<f64>())
                .transpose()?
                .map(|places| places.to_vec())
        }
        Some((k, "ticklabel"))
            if panel.ticks[k].is_some()
                && let Ok(labels) = value.texts() =>
        {
            panel.tick_labels[k] = labels.iter().map(|label| from_tex(label)).collect();
        }
        _ => return Ok(false),
    }
    Ok(true)
}

/// A label, read as TeX unless the properties that follow it say otherwise.
pub(super) fn label(text: &Value, pairs: &[Value]) -> Result<String> {
    let reads = |word| {
        pairs
            .windows(2)
            .any(|pair| pair[0].choice(&["Interpreter"]).is_ok() && pair[1].choice(&[word]).is_ok())
    };
    let text = match text {
        Value::Number(x) => crate::base::number::general(*x, 5),
        text if text.is_empty() => String::new(),
        text => text.texts()?.join(" "),
    };
    Ok(if reads("none") {
        text
    } else {
        from_tex(&if reads("latex") { text.replace('$', "") } else { text })
    })
}

const LINES: [(&str, Line); 4] =
    [("--", Line::Dashed), ("-.", Line::Dashed), ("-", Line::Solid), (":", Line::Dotted)];

/// Whether a text is a style such as 'r--o', and not the name of a property.
pub(super) fn is_style(value: &Value) -> bool {
    value.class() == Class::Char
        && value.as_text().is_some_and(|text| {
            text.len() <= 4 && text.chars().all(|c| "rgbcmykw.o+x*sd^v<>ph-:".contains(c))
        })
}

const COLORS: [(char, Rgb); 8] = [
    ('b', PALETTE[0]),
    ('r', [200, 30, 30]),
    ('g', PALETTE[2]),
    ('m', PALETTE[3]),
    ('y', PALETTE[4]),
    ('c', PALETTE[5]),
    ('k', [0; 3]),
    ('w', [255; 3]),
];

pub(super) fn apply_style(series: &mut Series, style: &str) -> Result<()> {
    let line = LINES.into_iter().find(|line| style.contains(line.0));
    for letter in style.replacen(line.map_or("", |line| line.0), "", 1).chars() {
        match COLORS.iter().find(|color| color.0 == letter) {
            Some(color) => series.color = color.1,
            None if ".o+x*sd^v<>ph".contains(letter) => series.marker = Some(letter),
            None => {
                fail!("'{style}' is not a line style";
                    hint: "combine a colour (rgbcmyk), a line (- -- : -.) and a marker (.o+x*sd^v)")
            }
        }
    }
    series.line = line.map_or(if series.marker.is_some() { Line::None } else { series.line }, |line| line.1);
    Ok(())
}

pub(super) fn color(value: &Value) -> Result<Rgb> {
    let letter =
        value.as_text().and_then(|name| if name == "black" { Some('k') } else { name.chars().next() });
    match (COLORS.iter().find(|color| Some(color.0) == letter), &value.cast::<f64>()?[..]) {
        (Some(color), _) => Ok(color.1),
        (_, &[r, g, b]) if letter.is_none() => Ok([r, g, b].map(|part| (255.0 * part).round() as u8)),
        _ => fail!("a colour is a letter or [red green blue], each from 0 to 1"),
    }
}
