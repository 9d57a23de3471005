//! Titles, axes and legends, and the figures themselves.

use std::path::PathBuf;

use super::objects::{Object, PANELS, Part, handles, take_panel};
use super::properties::{ignore, label, set, set_panel};
use crate::builtins::args::*;
use crate::display::plot::{Figure, Panel, png, svg};

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "h = title(text, ...)\nh = xlabel(text, ...)\nh = ylabel(text, ...)\nh = zlabel(text, ...)\nh = sgtitle(text, ...)",
        "Labels the axes, one axis, or all the subplots. TeX's letters, signs, subscripts and superscripts are shown where Unicode has \
         them, unless 'Interpreter', 'none' follows.",
        "plot(1:3); title('A line'); xlabel('\\lambda_1'); close",
        |call| {
            take_panel(call);
            let Some((text, pairs)) = call.args.split_first() else { fail!("the text is missing") };
            let (text, pairs, figures) =
                (label(text, pairs)?, pairs[pairs.len() % 2..].to_vec(), &mut call.interp.figures);
            match "xyz".find(&call.name[..1]) {
                Some(k) => figures.current().labels[k] = text,
                None if call.name == "title" => figures.current().title = text,
                None => figures.figure().title = text,
            }
            let object = Object::current(figures, Part::Trimming);
            set(call, object, &pairs).and_then(|()| handles(call, [Part::Trimming]))
        },
    ),
    Command::new(
        "h = legend([label, ...])",
        "Names the lines in the order of plotting, or those whose handles come first; '' leaves one out. legend off hides it. \
         'Location' takes 'northeast', 'northwest', 'southeast' or 'southwest'; by default it covers as little as it can.",
        "plot(1:3, [1 4 9; 1 8 27]); legend('squares', 'cubes'); close",
        legend,
    ),
    Command::new(
        "hold([state, ...])\ngrid([state, ...])",
        "hold on adds later plots to the figure, and grid on draws grid lines in saved images; off undoes it.",
        "plot(1:3); hold on; plot(3:-1:1); hold off; close",
        |call| {
            take_panel(call);
            let (state, panel) =
                (call.choice(0, &["", "off", "on", "all", "minor"])?, call.interp.figures.current());
            let switch = if call.name == "hold" { &mut panel.hold } else { &mut panel.grid };
            *switch = if state == 0 { !*switch } else { state > 1 };
            results![]
        },
    ),
    Command::new(
        "v = axis([limits, ...])\nv = xlim([limits, ...])\nv = ylim([limits, ...])\nv = zlim([limits, ...])",
        "Sets or gives the limits [xmin xmax ymin ymax zmin zmax], or those of one axis; axis equal gives all one scale, and axis \
         auto frees them.",
        "plot([0 1 1 0 0], [0 0 1 1 0]); axis equal; close",
        |call| {
            take_panel(call);
            let (only, panel) = ("xyz".find(&call.name[..1]), call.interp.figures.current());
            call.args.iter().try_for_each(|setting| set_axes(panel, setting, only.unwrap_or(0)))?;
            let asked = only.map_or(0..2 + usize::from(panel.spatial), |k| k..k + 1);
            if call.nargout == 0 && !call.args.is_empty() {
                results![]
            } else {
                one(Value::row(asked.flat_map(|k| panel.range(k))))
            }
        },
    ),
    Command::new(
        "xticks(places)\nyticks(places)\nxticklabels(labels)\nyticklabels(labels)",
        "The places of the ticks, and then their labels.",
        "plot(1:3); xticks([1 3]); xticklabels({'first', 'last'}); close",
        |call| {
            if !set_panel(call.interp.figures.current(), call.name.trim_end_matches('s'), &call.args[0])? {
                ignore(call);
            }
            results![]
        },
    ),
    Command::new(
        "view(azimuth[, elevation])",
        "The direction from which a 3-D plot is seen, in degrees; view(2) is from above, and view(3) the default.",
        "plot3(1:3, 1:3, 1:3); view(20, 15); close",
        |call| {
            call.interp.figures.current().view = match Value::cell(call.args.clone()).entries::<f64>()?[..] {
                [2.0] => Some((0.0, 90.0)),
                [azimuth, elevation] => {
                    Some((azimuth % 360.0, elevation % 360.0)).filter(|view| (view.0 + view.1).is_finite())
                }
                _ => None,
            };
            results![]
        },
    ),
    Command::new(
        "h = subplot(m[, n, k, ...])\nh = axes([h, ...])\nh = gca\ncla",
        "Selects place k of an m x n grid, by rows; several k span their places. subplot(221) and subplot('Position', [left bottom \
         width height]) also work. axes selects by handle, gca gives the current axes, and cla empties them.",
        "subplot(1, 2, 1); plot(1:3); subplot(1, 2, 2); plot(3:-1:1); close",
        |call| {
            take_panel(call);
            match call.name {
                "cla" => {
                    *call.interp.figures.current() =
                        Panel { place: call.interp.figures.current().place, ..Panel::default() }
                }
                "gca" => call.nargout = 1,
                _ if call.args.is_empty() => {}
                _ => subplot(call)?,
            }
            handles(call, [Part::Panel])
        },
    ),
    Command::new(
        "n = figure([n, ...])\nn = gcf\nclf([n])\nclose([n])",
        "Starts or selects a figure; gives the current one; empties it; closes it, or 'all'.",
        "figure(2); gcf, close all",
        |call| {
            let word = call.given(0).filter(|word| word.class() == Class::Char);
            let all = word.is_some()
                && call.name == "close"
                && word.is_some_and(|word| word.choice(&["all"]).is_ok());
            let number = match word.map(Value::text).transpose()? {
                Some(word) => word.parse().ok(),
                None => call.given(0).map(|number| number.count("the figure's number")).transpose()?,
            };
            if call.args.len() > 1 {
                ignore(call);
            }
            let figures = &mut call.interp.figures;
            match call.name {
                "gcf" => return one(figures.number()),
                "figure" if call.nargout > 0 => return one(figures.select(number)),
                "figure" => _ = figures.select(number),
                "clf" => {
                    number.inspect(|_| _ = figures.select(number));
                    *figures.figure() = Figure::default();
                }
                _ if all => figures.close(None),
                _ => {
                    let number = number.unwrap_or_else(|| figures.number());
                    figures.close(Some(number));
                }
            }
            results![]
        },
    ),
    Command::new(
        "drawnow([mode])",
        "Draws the figures that have changed. The prompt does so after each line, and a script at its end.",
        "drawnow",
        |call| call.interp.figures.draw(&call.interp.console).and(results![]),
    )
    .also("shg"),
    Command::new(
        "saveas(file)\nsaveas(figure, file[, format])",
        "Saves the figure as SVG or PNG, as the file's extension says.",
        "plot(1:3); saveas('line.svg'); close",
        |call| {
            let number = if call.args.len() > 1 {
                Some(call.args.remove(0).count("the figure's number")?)
            } else {
                None
            };
            save(call, number, call.args[0].path()?, call.args.get(1).cloned())
        },
    ),
    Command::new(
        "print([word, ...])",
        "As saveas, in Matlab's words: print -dpng name. Another format than -dpng or -dsvg is saved as SVG, with a warning.",
        "plot(1:3); print -dsvg line; close",
        print,
    ),
];

fn set_axes(panel: &mut Panel, setting: &Value, first: usize) -> Result<()> {
    if setting.class() == Class::Char {
        match setting.choice(&[
            "equal", "image", "normal", "auto", "tight", "ij", "xy", "square", "on", "off", "vis3d",
            "manual", "padded", "fill",
        ])? {
            0 | 1 => panel.equal = true,
            2 => panel.equal = false,
            3 | 4 => panel.limits = [None; 3],
            direction @ (5 | 6) => panel.reversed[1] = direction == 5,
            _ => {}
        }
        return Ok(());
    }
    let limits = setting.cast::<f64>()?;
    let (pairs, rest) = limits.as_chunks::<2>();
    ensure!(
        rest.is_empty() && first + pairs.len() <= 3 && pairs.iter().all(|[low, high]| low < high),
        "the limits must be pairs [low high]"
    );
    panel.limits[first..].iter_mut().zip(pairs).for_each(|(limit, &[low, high])| *limit = Some((low, high)));
    Ok(())
}

fn legend(call: &mut Call) -> Result<Values> {
    const PROPERTIES: [&str; 9] = [
        "Location",
        "Interpreter",
        "FontSize",
        "FontName",
        "FontWeight",
        "Orientation",
        "NumColumns",
        "Box",
        "AutoUpdate",
    ];
    take_panel(call);
    let mut args = call.args.to_vec();
    let named = if args.first().is_some_and(|first| first.class().is_numeric()) {
        Some(args.remove(0).cast::<f64>()?)
    } else {
        None
    };
    let pairs = args.split_off(
        (1..args.len()).find(|&k| args[k - 1].choice(&PROPERTIES).is_ok()).map_or(args.len(), |k| k - 1),
    );
    // Old scripts end with a number for the corner.
    args.retain(|arg| !arg.class().is_numeric());
    let labels = Value::cell(args).texts()?;
    let location = pairs
        .chunks_exact(2)
        .find(|pair| pair[0].choice(&PROPERTIES[..1]).is_ok())
        .and_then(|pair| pair[1].as_text());
    if pairs.chunks(2).any(|pair| pair[0].choice(&PROPERTIES[..2]).is_err()) {
        ignore(call);
    }
    let figures = &mut call.interp.figures;
    let parts: Vec<Option<Part>> = match named {
        Some(named) => {
            named.iter().map(|&handle| Object::of(handle, figures).map(|object| object.part)).collect()
        }
        None => (0..figures.current().series.len()).map(|k| Some(Part::Line(k))).collect(),
    };
    let panel = figures.current();
    panel.legend = labels != ["off"] && labels != ["hide"];
    if let Some(location) = location.map(|location| location.to_lowercase()) {
        panel.legend_corner =
            (!location.starts_with("best")).then(|| (location.contains("west"), location.contains("south")));
    }
    for (part, text) in parts
        .iter()
        .zip(&labels)
        .filter(|_| !matches!(&*labels[0], "off" | "hide" | "show" | "boxoff") || labels.len() > 1)
    {
        if let Some(Part::Line(k)) = *part
            && let Some(series) = panel.series.get_mut(k)
        {
            series.label = Some(label(&text.as_str().into(), &pairs)?);
        }
    }
    handles(call, [Part::Trimming])
}

fn subplot(call: &mut Call) -> Result<()> {
    let position = call
        .args
        .windows(2)
        .find(|pair| pair[0].choice(&["Position"]).is_ok())
        .map(|pair| pair[1].cast::<f64>());
    let numbers = call
        .args
        .iter()
        .take_while(|arg| arg.class() != Class::Char)
        .map(Value::counts)
        .collect::<Result<Vec<_>>>()?;
    let numbers: Vec<usize> =
        match &numbers.iter().flat_map(|part| part.iter().map(|&k| k as usize)).collect::<Vec<_>>()[..] {
            &[digits] => vec![digits / 100, digits / 10 % 10, digits % 10],
            [] if position.is_none() => {
                call.args[0].text()?.chars().filter_map(|c| Some(c.to_digit(10)? as usize)).collect()
            }
            numbers => numbers.to_vec(),
        };
    let place = match (position.transpose()?.as_deref(), &numbers[..]) {
        (Some(&[x, y, across, up]), _) if across > 0.0 && up > 0.0 => {
            [x, y, across, up].map(|share| share.clamp(0.0, 1.0))
        }
        (None, &[m, n, ref places @ ..])
            if !places.is_empty() && places.iter().all(|k| (1..=m.saturating_mul(n)).contains(k)) =>
        {
            let span = |part: &dyn Fn(usize) -> usize, count: usize| {
                let (low, high) = places
                    .iter()
                    .map(|k| part(k - 1))
                    .fold((count, 0), |(low, high), k| (low.min(k), high.max(k)));
                (low as f64 / count as f64, (high + 1 - low) as f64 / count as f64)
            };
            let ((x, across), (y, up)) = (span(&|k| k % n, n), span(&|k| m - 1 - k / n, m));
            [x, y, across, up]
        }
        (None, []) if call.name == "axes" => {
            ignore(call);
            return Ok(());
        }
        _ => fail!("expected m, n and a place from 1 to m*n, or 'Position', [left bottom width height]"),
    };
    let figure = call.interp.figures.figure();
    ensure!(figure.panels.len() < PANELS, "the figure has reached the limit of {PANELS} subplots");
    figure.select(place);
    Ok(())
}

const FORMATS: [&str; 2] = ["svg", "png"];

fn save(call: &mut Call, number: Option<usize>, mut path: PathBuf, format: Option<Value>) -> Result<Values> {
    let format =
        format.unwrap_or_else(|| path.extension().unwrap_or_default().to_string_lossy().as_ref().into());
    let format = format.choice(&FORMATS).map_err(|error| error.context("the image format"))?;
    if path.extension().is_none() {
        path.set_extension(FORMATS[format]);
    }
    let number = number.unwrap_or_else(|| call.interp.figures.number());
    let figure = call.interp.figures.get(number)?;
    // A script whose output goes to a file has asked for the image, not for its sketch.
    figure.stale &= call.interp.console.is_terminal();
    crate::files::write(&path, &[svg, png][format](figure)?).and(results![])
}

fn print(call: &mut Call) -> Result<Values> {
    let given =
        call.args.first().is_some_and(|first| first.class().is_numeric()).then(|| call.args.remove(0));
    let words = Value::cell(call.args.clone()).texts()?;
    let switch = |letter: &str| words.iter().find_map(|word| word.strip_prefix('-')?.strip_prefix(letter));
    let number = given
        .map(|number| number.count("the figure's number"))
        .transpose()?
        .or(switch("f").and_then(|number| number.parse().ok()));
    let Some(name) = words.iter().find(|word| !word.starts_with('-')) else {
        call.warn("there is no printer; name a file, as in: print -dpng name");
        return results![];
    };
    let mut path = crate::files::path(name);
    let mut format = switch("d").map_or_else(
        || path.extension().unwrap_or("png".as_ref()).to_string_lossy().to_lowercase(),
        String::from,
    );
    if !FORMATS.contains(&&*format) {
        path.set_extension(FORMATS[0]);
        call.warn(format_args!("only PNG and SVG are written, so this is saved as {}", path.display()));
        format = FORMATS[0].into();
    }
    save(call, number, path, Some(format.into()))
}
