//! Pictures of functions: graphs, zero sets, level lines and surfaces.

use std::rc::Rc;

use super::lines::{BREAK, Points, add};
use super::objects::take_panel;
use super::properties::is_style;
use crate::builtins::args::*;
use crate::display::plot::{Line, PALETTE, Series};
use crate::expr::System;
use crate::linalg::{Matrix, Vector};
use crate::solve::map::ProgramMap;
use crate::solve::sampling::{graph, level_lines};
use crate::solve::zeroset::{sample, strands};

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "plotzeros(P[, box, ...])",
        "Draws the real zero set of a system in two or three variables, also where the equations share a \
         factor or never change sign.\n\
         box is [low high] for all the variables, or a pair for each; by default [-2 2]. 'Vars' orders the \
         variables.",
        "plotzeros('(x^2 + y^2)^2 = 2*(x^2 - y^2)', [-1.5 1.5 -1 1]); saveas('lemniscate.svg'); close",
        plotzeros,
    ),
    Command::new(
        "h = fplot(f, ...)\nh = fplot(x, y, ...)",
        "Draws a function, or the curve (x(t), y(t)), with more points where it bends and a gap at a pole. The interval, by default \
         [-5 5], and a style may follow. A function is a handle, a polynomial or analytic text.",
        "fplot(@(x) x^3 - x, [-2 2], 'r'); close",
        fplot,
    )
    .also("ezplot"),
    Command::new(
        "h = fimplicit(f, ...)",
        "Draws where a function of x and y changes its sign. The box, by default [-5 5], and a style may follow. plotzeros also finds \
         zeros at which the sign stays.",
        "fimplicit(@(x, y) x^2 + y^2 - 4); close",
        fimplicit,
    ),
    Command::new(
        "[C, h] = contour(Z, ...)\nh = mesh(Z, ...)",
        "Level lines, and a surface as a wire frame. X and Y may come before Z; after it, the levels or their number. C is empty.",
        "[X, Y] = meshgrid(-2:0.25:2); contour(X, Y, X.*Y, [-1 1]); close",
        over_grid,
    )
    .also("surf"),
];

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
    let panel = call.interp.figures.current();
    panel.begin();
    (panel.spatial, panel.equal) = (n == 3, true);
    for (k, (&side, var)) in sides.iter().zip(&system.vars).enumerate() {
        (panel.limits[k], panel.labels[k]) = (Some(side), var.name().into());
    }
    // The larger sets go underneath.
    for (dimension, points) in
        found.iter().enumerate().rev().filter(|found| !found.1.is_empty() || found.0 == 1)
    {
        let place = |x: &Vector<f64>| [0, 1, 2].map(|k| x.get(k).copied().unwrap_or(0.0));
        let points: Points = match dimension {
            1 => strands(points, &sides)
                .iter()
                .flat_map(|strand| strand.iter().map(|&k| place(&points[k])).chain([BREAK]))
                .collect(),
            _ => points.iter().map(place).collect(),
        };
        let (marker, marker_size, color, label) = [
            (Some('o'), 6.0, PALETTE[1], "isolated or singular points"),
            (None, 6.0, PALETTE[0], "curves"),
            (Some('.'), 3.0, PALETTE[5], "surfaces"),
        ][dimension.min(2)];
        let label = (!points.is_empty()).then(|| label.into());
        panel.series.push(Series {
            line: if marker.is_some() { Line::None } else { Line::Solid },
            marker,
            marker_size,
            color,
            label,
            ..panel.new_series(points)
        });
    }
    results![]
}

type Evaluator = Box<dyn Fn(&mut Call, &[f64]) -> Result<f64>>;

/// A function of so many real numbers; NaN where it is complex.
fn evaluator(call: &Call, f: &Value, unknowns: usize) -> Result<Evaluator> {
    let real = |z: C64| if z.im == 0.0 { z.re } else { f64::NAN };
    if let Value::Handle(_) = f {
        let f = f.clone();
        return Ok(Box::new(move |call, x| {
            Ok(real(call.interp.call_one(&f, x.iter().map(|&x| x.into()).collect())?.scalar()?))
        }));
    }
    let equations = call.interp.equations(f)?;
    let plane = Value::cell(["x", "y"].into_iter().take(unknowns)).variables()?;
    let system = System::new(equations.clone(), Some(plane)).or_else(|_| System::new(equations, None))?;
    ensure!(
        system.equations.len() == 1 && system.vars.len() == unknowns,
        "expected one function of {}",
        crate::base::count(unknowns, "variable")
    );
    let program = system.program()?;
    Ok(Box::new(move |_, x| Ok(real(program.run(&x.iter().map(C64::from).collect::<Vec<_>>())?[0]))))
}

/// Takes the interval of each unknown, if it comes first.
fn take_sides(rest: &mut &[Value], unknowns: usize) -> Result<Vec<(f64, f64)>> {
    let given = rest.first().filter(|first| first.class().is_numeric());
    let ends = given.map_or(Ok(Array::row(vec![-5.0, 5.0])), Value::cast::<f64>)?;
    *rest = &rest[usize::from(given.is_some())..];
    let sides: Vec<_> =
        ends.as_chunks().0.iter().cycle().take(unknowns).map(|&[low, high]| (low, high)).collect();
    ensure!(
        matches!(ends.len(), 2 | 4) && sides.iter().all(|(low, high)| low < high && (high - low).is_finite()),
        "an interval is [low high]"
    );
    Ok(sides)
}

fn fplot(call: &mut Call) -> Result<Values> {
    take_panel(call);
    let args = call.args.clone();
    let count = 1 + usize::from(args.get(1).is_some_and(|y| matches!(y, Value::Handle(_) | Value::Poly(_))));
    ensure!(args.len() >= count, "the function is missing");
    let (functions, mut looks) =
        (args[..count].iter().map(|f| evaluator(call, f, 1)).collect::<Result<Vec<_>>>()?, &args[count..]);
    let side = take_sides(&mut looks, 1)?[0];
    let mut point = |t: f64| {
        Ok([if count == 2 { functions[0](call, &[t])? } else { t }, functions[count - 1](call, &[t])?])
    };
    let found = graph(&mut point, side)?;
    let panel = call.interp.figures.current();
    panel.begin();
    panel.limits[1] = panel.limits[1].or(found.heights);
    add(call, vec![found.points.iter().map(|&[x, y]| [x, y, 0.0]).collect()], looks, |_| ())
}

/// Segments, given in the steps of a grid, as one broken line.
fn on_grid(segments: &[[[f64; 2]; 2]], place: impl Fn(usize, usize) -> [f64; 2]) -> Points {
    let point = |[i, j]: [f64; 2]| {
        let (a, b, share) = (
            place(i as usize, j as usize),
            place(i.ceil() as usize, j.ceil() as usize),
            i.fract() + j.fract(),
        );
        [a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), 0.0]
    };
    segments.iter().flat_map(|ends| [point(ends[0]), point(ends[1]), BREAK]).collect()
}

fn fimplicit(call: &mut Call) -> Result<Values> {
    const CELLS: usize = 200;
    take_panel(call);
    let args = call.args.clone();
    let Some((f, mut looks)) = args.split_first() else { fail!("the function is missing") };
    let (f, sides) = (evaluator(call, f, 2)?, take_sides(&mut looks, 2)?);
    let at =
        |steps: [f64; 2]| [0, 1].map(|k| sides[k].0 + (sides[k].1 - sides[k].0) * steps[k] / CELLS as f64);
    let values = Array::try_build((CELLS + 1, CELLS + 1), |i, j| f(call, &at([i as f64, j as f64])))?;
    let mut segments = Vec::new();
    // The sign also changes at a pole, where the function is larger between the nodes than on them.
    for segment in level_lines(values.matrix(), 0.0)? {
        let [i, j] = segment[0];
        let around = values
            .at(i as usize, j as usize)
            .abs()
            .max(values.at(i.ceil() as usize, j.ceil() as usize).abs());
        let halfway = [i, j].map(|steps| steps.floor().midpoint(steps.ceil()));
        segments.extend((f(call, &at(halfway))?.abs() <= around).then_some(segment));
    }
    let panel = call.interp.figures.current();
    panel.begin();
    (0..2).for_each(|k| panel.limits[k] = panel.limits[k].or(Some(sides[k])));
    add(call, vec![on_grid(&segments, |i, j| at([i as f64, j as f64]))], looks, |_| ())
}

fn over_grid(call: &mut Call) -> Result<Values> {
    const LEVELS: usize = 10;
    const MOST_LEVELS: usize = 1000;
    take_panel(call);
    let args = call.args.clone();
    let numeric = args.iter().take_while(|arg| arg.class().is_numeric()).count();
    ensure!(numeric > 0, "expected a matrix of values");
    let z = args[if numeric > 2 { 2 } else { 0 }].cast::<f64>()?;
    let ((m, n), looks) = (z.shape(), &args[numeric..]);
    let coordinate = |k: usize| match (numeric > 2).then(|| args[k].cast::<f64>()).transpose()? {
        None => Ok(Matrix::from_fn(m, n, |i, j| [j, i][k] as f64 + 1.0)),
        Some(given) if given.shape() == (m, n) => Ok(given.matrix().clone()),
        Some(given) if given.len() == [n, m][k] => Ok(Matrix::from_fn(m, n, |i, j| given[[j, i][k]])),
        _ => fail!("X and Y must have the size of Z, or be vectors for its columns and rows"),
    };
    let (x, y) = (coordinate(0)?, coordinate(1)?);
    if call.name != "contour" {
        let point = |i: usize, j: usize| [x[(i, j)], y[(i, j)], *z.at(i, j)];
        let across = (0..m).flat_map(|i| (0..n).map(move |j| point(i, j)).chain([BREAK]));
        let wires =
            across.chain((0..n).flat_map(|j| (0..m).map(move |i| point(i, j)).chain([BREAK]))).collect();
        let panel = call.interp.figures.current();
        panel.begin();
        panel.spatial = true;
        return add(call, vec![wires], looks, |series| series.line_width = 0.5);
    }
    let (low, high) = z
        .iter()
        .filter(|z| z.is_finite())
        .fold((f64::MAX, f64::MIN), |(low, high), &z| (low.min(z), high.max(z)));
    let spread =
        |count: usize| (1..=count).map(|k| low + (high - low) * k as f64 / (count + 1) as f64).collect();
    let levels: Vec<f64> =
        match (numeric % 2 == 0).then(|| args[numeric - 1].cast::<f64>()).transpose()?.as_deref() {
            None => spread(LEVELS),
            Some(&[count]) => spread((count as usize).min(MOST_LEVELS)),
            Some(levels) => levels.iter().copied().take(MOST_LEVELS).collect(),
        };
    let segments =
        levels.iter().map(|&level| level_lines(z.matrix(), level)).collect::<Result<Vec<_>>>()?.concat();
    call.interp.figures.current().begin();
    let looks = &looks[usize::from(looks.len() % 2 == 1 && !is_style(&looks[0]))..];
    let handles = add(call, vec![on_grid(&segments, |i, j| [x[(i, j)], y[(i, j)]])], looks, |series| {
        series.line_width = 1.0
    })?;
    Ok(handles.into_iter().flat_map(|handle| [Value::default(), handle]).collect())
}
