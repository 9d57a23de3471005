//! Commands that add lines and points to a figure.

use std::rc::Rc;

use crate::builtins::args::*;
use crate::display::plot::{Figure, Line, PALETTE, Rgb, Series};
use crate::expr::System;
use crate::solve::map::ProgramMap;
use crate::solve::zeroset::sample;

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "spy(A)",
        "Marks the nonzero entries of a matrix, with the first row on top.",
        "spy(speye(5))",
        |call| {
            const MOST_MARKS: usize = 100_000;
            let (a, figure) = (call.args[0].to_sparse()?, call.interp.figures.current());
            let marks = a.triplets().step_by(a.entries().len() / MOST_MARKS + 1);
            figure.begin();
            let series =
                figure.new_series(marks.map(|(i, j, _)| [(j + 1) as f64, -((i + 1) as f64), 0.0]).collect());
            figure.series.push(Series { line: Line::None, marker: Some('.'), ..series });
            (figure.labels[0], figure.labels[1]) =
                (format!("column; {} nonzero", a.entries().len()), "minus the row".into());
            results![]
        },
    ),
    Command::new(
        "plot(x[, y, style, ...])\nsemilogy(x[, y, style, ...])\nsemilogx(x[, y, style, ...])\nloglog(x[, \
         y, style, ...])\nplot3(x, y, z[, style, ...])",
        "Draws lines and points, in the terminal; saveas makes an image of them.\n\
         A matrix gives one line a column, and complex numbers alone are drawn in the plane. A style such \
         as 'r--o' has a colour (rgbcmyk), a line (- -- : -.) and a marker (.o+x*sd^v). 'Color', \
         'LineWidth', 'MarkerSize' and 'DisplayName' may follow.\n\
         plot(info) shows the residuals and shifts of a run of Newton on a logarithmic scale.",
        "[z, ~, ~, info] = Newton('x^2 = 2', 1);\nplot(info); saveas('convergence.png'); close",
        plot,
    ),
    Command::new(
        "plotzeros(P[, box, ...])",
        "Draws the real zero set of a system in two or three variables, also where the equations share a \
         factor or never change sign.\n\
         box is [low high] for all the variables, or a pair for each; by default [-2 2]. 'Vars' orders the \
         variables.",
        "plotzeros('(x^2 + y^2)^2 = 2*(x^2 - y^2)', [-1.5 1.5 -1 1]); saveas('lemniscate.svg'); close",
        plotzeros,
    ),
];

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

fn apply_style(series: &mut Series, style: &str) -> Result<()> {
    let lines = [("--", Line::Dashed), ("-.", Line::Dashed), ("-", Line::Solid), (":", Line::Dotted)];
    let line = lines.into_iter().find(|line| style.contains(line.0));
    for letter in style.replacen(line.map_or("", |line| line.0), "", 1).chars() {
        match COLORS.iter().find(|color| color.0 == letter) {
            Some(color) => series.color = color.1,
            None if ".o+x*sd^v".contains(letter) => series.marker = Some(letter),
            None => {
                fail!("'{style}' is not a line style";
                    hint: "combine a colour (rgbcmyk), a line (- -- : -.) and a marker (.o+x*sd^v)")
            }
        }
    }
    series.line = line.map_or(if series.marker.is_some() { Line::None } else { Line::Solid }, |line| line.1);
    Ok(())
}

fn color(value: &Value) -> Result<Rgb> {
    let letter =
        value.as_text().and_then(|name| if name == "black" { Some('k') } else { name.chars().next() });
    match (COLORS.iter().find(|color| Some(color.0) == letter), &value.cast::<f64>()?[..]) {
        (Some(color), _) => Ok(color.1),
        (_, &[r, g, b]) if letter.is_none() => Ok([r, g, b].map(|part| (255.0 * part).round() as u8)),
        _ => fail!("a colour is a letter or [red green blue], each from 0 to 1"),
    }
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
    let point = |i: usize, j: usize| {
        [0, 1, 2].map(|k| columns.get(k).map_or(0.0, |part| *part.at(i, j.min(part.cols() - 1))))
    };
    Ok((0..count.min(length * count)).map(|j| (0..length).map(|i| point(i, j)).collect()).collect())
}

fn plot(call: &mut Call) -> Result<Values> {
    let mut figure = call.interp.figures.current().clone();
    figure.begin();
    if let [info @ Value::Struct(_)] = &call.args[..] {
        if info.field("folds").is_ok() {
            diagram(&mut figure, info)
        } else {
            convergence(&mut figure, info)
        }?;
    } else {
        add_lines(call, &mut figure)?;
    }
    *call.interp.figures.current() = figure;
    results![]
}

fn add_lines(call: &mut Call, figure: &mut Figure) -> Result<()> {
    let options = call.take_options(
        1,
        &["Color", "LineWidth", "MarkerSize", "DisplayName", "MarkerFaceColor", "MarkerEdgeColor"],
    )?;
    let width = if call.name == "plot3" { 3 } else { 2 };
    figure.spatial |= width == 3;
    figure.logarithmic[0] |= matches!(call.name, "semilogx" | "loglog");
    figure.logarithmic[1] |= matches!(call.name, "semilogy" | "loglog");
    let mut rest = &call.args[..];
    while !rest.is_empty() {
        let count = rest.iter().take(width).take_while(|arg| arg.class() != Class::Char).count();
        ensure!(count == width || (count, width) == (1, 2), "expected {width} arrays of coordinates");
        let style = rest.get(count).filter(|arg| arg.class() == Class::Char).map(Value::text).transpose()?;
        for points in lines(&rest[..count])? {
            let mut series = figure.new_series(points);
            apply_style(&mut series, style.as_deref().unwrap_or(""))?;
            series.color = options.get("Color", color)?.unwrap_or(series.color);
            series.line_width = options.get("LineWidth", Value::tolerance)?.unwrap_or(series.line_width);
            series.marker_size = options.get("MarkerSize", Value::tolerance)?.unwrap_or(series.marker_size);
            series.label = options.get("DisplayName", Value::text)?;
            figure.series.push(series);
        }
        rest = &rest[count + usize::from(style.is_some())..];
    }
    Ok(())
}

/// A traced curve, with the parameter across and the other unknown, or the norm of several, upwards.
fn diagram(figure: &mut Figure, info: &Value) -> Result<()> {
    let (n, parameter) = (info.field("points")?.shape().0, info.field("parameter")?);
    let across = if parameter.is_empty() { 0 } else { parameter.count("the parameter")?.saturating_sub(1) };
    ensure!(n > 1 && across < n, "expected the info of tracecurve");
    let place = |x: &[f64]| {
        let others = x.iter().enumerate().filter(|entry| entry.0 != across).map(|entry| *entry.1);
        [x[across], others.reduce(f64::hypot).unwrap_or(0.0), 0.0]
    };
    for (field, label, marker) in
        [("points", "curve", None), ("folds", "fold", Some('o')), ("branches", "branch point", Some('s'))]
    {
        let points: Vec<_> = info.field(field)?.cast::<f64>()?.chunks_exact(n).map(place).collect();
        if !points.is_empty() {
            let series = figure.new_series(points);
            let line = if marker.is_some() { Line::None } else { series.line };
            figure.series.push(Series { line, marker, label: Some(label.into()), ..series });
        }
    }
    figure.labels[0] = if parameter.is_empty() { "unknown 1" } else { "parameter" }.into();
    figure.labels[1] =
        if n > 2 { "norm of the other unknowns".into() } else { format!("unknown {}", 2 - across) };
    figure.legend = figure.series.len() > 1;
    Ok(())
}

fn convergence(figure: &mut Figure, info: &Value) -> Result<()> {
    for (field, first, marker) in [("residuals", 0, 'o'), ("shifts", 1, 'x')] {
        let points = info
            .field(field)?
            .cast::<f64>()?
            .iter()
            .zip(first..)
            .map(|(&size, step)| [f64::from(step), size, 0.0])
            .collect();
        figure.series.push(Series {
            marker: Some(marker),
            label: Some(field.trim_end_matches('s').into()),
            ..figure.new_series(points)
        });
    }
    (figure.logarithmic[1], figure.legend, figure.grid, figure.labels[0]) = (true, true, true, "step".into());
    Ok(())
}

fn plotzeros(call: &mut Call) -> Result<Values> {
    let vars = call.take_options(1, &["Vars"])?.get("Vars", Value::variables)?;
    call.ensure_at_most(2)?;
    let system = System::new(call.interp.equations(&call.args[0])?, vars)?;
    let (program, n) = (system.program()?, system.vars.len());
    ensure!(n == 2 || n == 3, "the system must have two or three variables, but has {n}";
        hint: "'Vars' can add one that does not occur");
    ensure!(program.is_real(), "the system must have real coefficients");
    let ends = call.given(1).map_or(Ok(Array::row(vec![-2.0, 2.0])), |sides| {
        sides.cast::<f64>().map(|sides| if sides.cols() == 2 { sides.transposed() } else { sides })
    })?;
    let sides: Vec<(f64, f64)> =
        ends.as_chunks().0.iter().cycle().take(n).map(|&[low, high]| (low, high)).collect();
    ensure!(
        (ends.len() == 2 || ends.len() == 2 * n)
            && sides.iter().all(|(low, high)| low < high && (high - low).is_finite()),
        "the box is [low high], or such a pair for each variable"
    );
    let found = sample(&mut ProgramMap::new(Rc::new(program)), &sides)?;
    if found.iter().all(Vec::is_empty) {
        call.note("no real zero was found in the box");
    }
    let figure = call.interp.figures.current();
    figure.begin();
    (figure.spatial, figure.equal) = (n == 3, true);
    for (k, (&side, var)) in sides.iter().zip(&system.vars).enumerate() {
        (figure.limits[k], figure.labels[k]) = (Some(side), var.name().into());
    }
    // The larger sets go underneath.
    for (dimension, points) in
        found.iter().enumerate().rev().filter(|found| !found.1.is_empty() || found.0 == 1)
    {
        let points: Vec<_> =
            points.iter().map(|x| [0, 1, 2].map(|k| x.get(k).copied().unwrap_or(0.0))).collect();
        let (marker, marker_size, color, label) = [
            ('o', 6.0, PALETTE[1], "isolated or singular points"),
            ('.', 6.0, PALETTE[0], "curves"),
            ('.', 3.0, PALETTE[5], "surfaces"),
        ][dimension.min(2)];
        let label = (!points.is_empty()).then(|| label.into());
        figure.series.push(Series {
            line: Line::None,
            marker: Some(marker),
            marker_size,
            color,
            label,
            ..figure.new_series(points)
        });
    }
    results![]
}
