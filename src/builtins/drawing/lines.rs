//! Commands that add lines and points to a figure.

use super::objects::{Object, Part, handles, take_panel};
use super::properties::{apply_style, color, ignore, is_style, label, set};
use super::results::{convergence, diagram};
use crate::base::{escape, memory};
use crate::builtins::args::*;
use crate::display::plot::{Line, Panel, Series};

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "h = plot(x[, y, style, ...])\nh = semilogy(x[, y, style, ...])\nh = semilogx(x[, y, style, ...])\nh = loglog(x[, \
         y, style, ...])\nh = plot3(x, y, z[, style, ...])",
        "Draws lines and points, in the terminal; saveas makes an image of them.\n\
         A matrix gives one line a column, and complex numbers alone are drawn in the plane. A style such \
         as 'r--o' has a colour (rgbcmyk), a line (- -- : -.) and a marker (.o+x*sd^v). The properties of set may follow.\n\
         plot(info) shows the residuals and shifts of a run of Newton on a logarithmic scale, or the curve of tracecurve.",
        "[z, ~, ~, info] = Newton('x^2 = 2', 1);\nplot(info); saveas('convergence.png'); close",
        plot,
    ),
    Command::new(
        "h = line(x, y, ...)\nh = stem(x[, y, ...])\nh = stairs(x[, y, ...])\nh = bar(x[, y, ...])\nh = fill(x, y, ...)\nh = patch(x, y, ...)",
        "line adds to what is drawn, even without hold; stem, stairs and bar draw values as stalks, steps and bars. \
         fill draws the outline of a polygon, and patch adds one.",
        "stem([3 1 2]); line([1 3], [2 2]); close",
        plot,
    ),
    Command::new(
        "h = scatter(x, y, ...)\nh = scatter3(x, y, z, ...)",
        "Draws points. One area, one colour and a marker may follow.",
        "scatter([1 2 3], [2 1 3], 36, 'r'); close",
        scatter,
    ),
    Command::new(
        "h = xline(x, ...)\nh = yline(y, ...)",
        "Adds rules across the axes.",
        "plot(1:3); yline(2, '--'); close",
        |call| {
            take_panel(call);
            let k = usize::from(call.name == "yline");
            let rule = |&at: &f64| {
                [0.0, 1.0].map(|end| if k == 0 { [at, end, 0.0] } else { [end, at, 0.0] }).to_vec()
            };
            let rules: Vec<_> =
                call.args.first().cloned().unwrap_or_default().cast::<f64>()?.iter().map(rule).collect();
            let mut rest: Vec<Value> = call.args.iter().skip(1).cloned().collect();
            if let [style, text, pairs @ ..] = &rest[..]
                && is_style(style)
                && pairs.len() % 2 == 0
            {
                rest = [style.clone(), "DisplayName".into(), text.clone()]
                    .into_iter()
                    .chain(pairs.iter().cloned())
                    .collect();
            }
            add(call, rules, &rest, |series| (series.spans, series.color) = (Some(1 - k), [90; 3]))
        },
    ),
    Command::new(
        "h = text(x, y, ...)",
        "Writes a label at each point; z may follow y.",
        "plot(1:3); text(2, 2, 'here'); close",
        |call| {
            take_panel(call);
            let count = call.args.iter().take(3).take_while(|arg| arg.class().is_numeric()).count();
            ensure!(count > 1 && count < call.args.len(), "expected the coordinates, and then the text");
            let (points, pairs) = (lines(&call.args[..count])?.concat(), call.args[count + 1..].to_vec());
            let texts = if points.len() > 1 {
                call.args[count].texts()?.into_iter().map(Value::from).collect()
            } else {
                vec![call.args[count].clone()]
            };
            let texts = texts.iter().map(|text| label(text, &pairs)).collect::<Result<Vec<_>>>()?;
            call.interp.figures.current().texts.extend(points.into_iter().zip(texts.into_iter().cycle()));
            let object = Object::current(&mut call.interp.figures, Part::Trimming);
            set(call, object, &pairs).and_then(|()| handles(call, [Part::Trimming]))
        },
    ),
    Command::new(
        "spy(A)",
        "Marks the nonzero entries of a matrix, with the first row on top.",
        "spy(speye(5)); close",
        |call| {
            const MOST_MARKS: usize = 100_000;
            let (a, panel) = (call.args[0].to_sparse()?, call.interp.figures.current());
            let ((m, n), count) = (a.shape(), a.entries().len());
            panel.begin();
            (panel.limits, panel.reversed[1], panel.equal) =
                ([Some((0.0, n as f64 + 1.0)), Some((0.0, m as f64 + 1.0)), None], true, true);
            panel.labels[0] = format!("{count} nonzero");
            let marks = a
                .triplets()
                .step_by(count / MOST_MARKS + 1)
                .map(|(i, j, _)| [(j + 1) as f64, (i + 1) as f64, 0.0]);
            add(call, vec![marks.collect()], &[], |series| {
                (series.line, series.marker) = (Line::None, Some('.'))
            })
        },
    ),
];

pub(super) type Points = Vec<[f64; 3]>;
pub(super) const BREAK: [f64; 3] = [f64::NAN; 3];

/// Adds lines to the current panel. `looks` holds a style, if any, and then properties.
pub(super) fn add(
    call: &mut Call,
    lines: Vec<Points>,
    looks: &[Value],
    dress: impl Fn(&mut Series),
) -> Result<Values> {
    let (style, pairs) = looks.split_at(looks.len() % 2);
    let (panel, style) =
        (call.interp.figures.current(), style.first().map_or(Ok(String::new()), Value::text)?);
    let first = panel.series.len();
    for points in lines {
        let mut series = panel.new_series(points);
        apply_style(&mut series, &style)?;
        dress(&mut series);
        panel.series.push(series);
    }
    let parts = (first..panel.series.len()).map(Part::Line);
    for part in parts.clone() {
        let object = Object::current(&mut call.interp.figures, part);
        set(call, object, pairs)?;
    }
    handles(call, parts)
}

/// The lines that one group of coordinates gives. A vector is shared by all the columns of a matrix.
fn lines(data: &[Value]) -> Result<Vec<Vec<[f64; 3]>>> {
    let coordinates: Vec<Array<f64>> = match data {
        [z] if z.is_complex() => vec![z.cast::<C64>()?.map(|z| z.re), z.cast::<C64>()?.map(|z| z.im)],
        [y] => vec![
            Array::column(
                (1..=if y.is_vector() { y.len() } else { y.shape().0 }).map(|k| k as f64).collect(),
            ),
            y.cast()?,
        ],
        _ => data
            .iter()
            .map(|part| part.cast::<f64>().map_err(|error| error.hint("plot real(z) or abs(z)")))
            .collect::<Result<_>>()?,
    };
    let length = coordinates
        .iter()
        .find(|part| part.rows().min(part.cols()) <= 1)
        .map_or(coordinates[0].rows(), |vector| vector.len());
    let columns: Vec<Array<f64>> = coordinates
        .iter()
        .map(|part| if part.rows() == length { part.clone() } else { part.transposed() })
        .collect();
    let count = columns.iter().map(Array::cols).max().unwrap_or(0);
    ensure!(
        length == 0
            || columns.iter().all(|part| part.rows() == length && (part.cols() == 1 || part.cols() == count)),
        "the coordinates must have the same length"
    );
    memory::claim(length * count * size_of::<[f64; 3]>())?;
    let point = |i: usize, j: usize| {
        [0, 1, 2].map(|k| columns.get(k).map_or(0.0, |part| *part.at(i, j.min(part.cols() - 1))))
    };
    Ok((0..count.min(length * count)).map(|j| (0..length).map(|i| point(i, j)).collect()).collect())
}

fn plot(call: &mut Call) -> Result<Values> {
    take_panel(call);
    // A bad argument leaves the old picture.
    let (adds, panel) = (matches!(call.name, "line" | "patch"), call.interp.figures.current());
    if !adds && !panel.hold {
        let old = std::mem::replace(panel, Panel { place: panel.place, ..Panel::default() });
        return escape::caught(|| draw(call)).inspect_err(|_| *call.interp.figures.current() = old);
    }
    let (count, spatial, logarithmic) = (panel.series.len(), panel.spatial, panel.logarithmic);
    escape::caught(|| draw(call)).inspect_err(|_| {
        let panel = call.interp.figures.current();
        panel.series.truncate(count);
        (panel.spatial, panel.logarithmic) = (spatial, logarithmic);
    })
}

fn draw(call: &mut Call) -> Result<Values> {
    let (name, args, panel) = (call.name, call.args.clone(), call.interp.figures.current());
    if !matches!(name, "line" | "patch") {
        panel.begin();
    }
    if let [info @ Value::Struct(_)] = &args[..] {
        if info.field("folds").is_ok() { diagram(panel, info) } else { convergence(panel, info) }?;
        return handles(call, [Part::Line(0)]);
    }
    let is_name = |k: &usize| args[*k].class() == Class::Char && !is_style(&args[*k]) && k + 1 < args.len();
    let (mut rest, pairs) = args.split_at((0..args.len()).find(is_name).unwrap_or(args.len()));
    ensure!(pairs.len() % 2 == 0, "properties come as 'Name', value");
    let width = if name == "plot3" || name == "line" && rest.len() == 3 { 3 } else { 2 };
    panel.spatial |= width == 3;
    panel.logarithmic[0] |= matches!(name, "semilogx" | "loglog");
    panel.logarithmic[1] |= matches!(name, "semilogy" | "loglog");
    let first = panel.series.len();
    // A width or a colour as numbers only styles.
    if matches!(name, "bar" | "fill" | "patch")
        && rest.get(2).is_some_and(|third| third.class() != Class::Char)
    {
        rest = &rest[..2];
        ignore(call);
    }
    if rest.is_empty() {
        return add(call, vec![Vec::new()], pairs, |_| ());
    }
    while !rest.is_empty() {
        let count = rest.iter().take(width).take_while(|arg| arg.class() != Class::Char).count();
        ensure!(count == width || (count, width) == (1, 2), "expected {width} arrays of coordinates");
        let style = rest.get(count).filter(|arg| arg.class() == Class::Char);
        let looks: Vec<Value> = style
            .filter(|style| style.choice(&["filled"]).is_err())
            .into_iter()
            .chain(pairs)
            .cloned()
            .collect();
        add(call, lines(&rest[..count])?, &looks, |series| reshape(series, name))?;
        rest = &rest[count + usize::from(style.is_some())..];
    }
    let end = call.interp.figures.current().series.len();
    handles(call, (first..end).map(Part::Line))
}

fn reshape(series: &mut Series, name: &str) {
    /// A bar has so many corners, and the vector that collects them may double.
    const GROWTH: usize = 2 * 5;
    let points = &series.points;
    if matches!(name, "stem" | "stairs" | "bar" | "fill" | "patch") {
        memory::insist(GROWTH * size_of_val(&points[..]));
    }
    series.points = match name {
        "stem" => points.iter().flat_map(|&top| [[top[0], 0.0, 0.0], top, BREAK]).collect(),
        "stairs" => points
            .windows(2)
            .flat_map(|pair| [pair[0], [pair[1][0], pair[0][1], 0.0]])
            .chain(points.last().copied())
            .collect(),
        "bar" => {
            let half = 0.4
                * points
                    .windows(2)
                    .map(|pair| (pair[1][0] - pair[0][0]).abs())
                    .reduce(f64::min)
                    .unwrap_or(1.0);
            let outline = |&[x, y, _]: &[f64; 3]| {
                [(-half, 0.0), (-half, y), (half, y), (half, 0.0), (f64::NAN, 0.0)]
                    .map(|(aside, y)| [x + aside, y, 0.0])
            };
            points.iter().flat_map(outline).collect()
        }
        "fill" | "patch" => points.iter().chain(points.first()).copied().collect(),
        _ => return,
    };
    series.line = if series.line == Line::None { Line::Solid } else { series.line };
}

fn scatter(call: &mut Call) -> Result<Values> {
    take_panel(call);
    let width = if call.name == "scatter3" { 3 } else { 2 };
    ensure!(call.args.len() >= width, "expected {width} arrays of coordinates");
    let points = lines(&call.args[..width])?;
    let mut rest: Vec<Value> =
        call.args[width..].iter().filter(|arg| arg.choice(&["filled"]).is_err()).cloned().collect();
    let given: Vec<Value> =
        rest.drain(..rest.iter().take(2).take_while(|arg| arg.class() != Class::Char).count()).collect();
    let (area, tint) = (
        given.first().and_then(|area| area.tolerance().ok()),
        given.get(1).filter(|tint| tint.shape() == (1, 3)).and_then(|tint| color(tint).ok()),
    );
    if given.iter().filter(|arg| !arg.is_empty()).count()
        > usize::from(area.is_some()) + usize::from(tint.is_some())
    {
        ignore(call);
    }
    let mut style = String::new();
    while let Some(first) = rest.first()
        && (is_style(first) || rest.len() % 2 == 1)
    {
        let word = rest.remove(0).text()?;
        style.extend(if word == "black" { "k" } else { &word }.chars().take(if word.len() > 2 {
            1
        } else {
            2
        }));
    }
    rest.insert(0, style.into());
    let panel = call.interp.figures.current();
    panel.begin();
    panel.spatial |= width == 3;
    add(call, points, &rest, |series| {
        (series.line, series.marker) = (Line::None, series.marker.or(Some('o')));
        (series.marker_size, series.color) =
            (area.map_or(series.marker_size, f64::sqrt), tint.unwrap_or(series.color));
    })
}
