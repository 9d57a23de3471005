//! Pictures of what a solver's `info` holds.

use crate::builtins::args::*;
use crate::display::plot::{Line, Panel, Series};

/// A traced curve, with the parameter across and the other unknown, or the norm of several, upwards.
pub(super) fn diagram(panel: &mut Panel, info: &Value) -> Result<()> {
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
            let series = panel.new_series(points);
            let line = if marker.is_some() { Line::None } else { series.line };
            panel.series.push(Series { line, marker, label: Some(label.into()), ..series });
        }
    }
    panel.labels[0] = if parameter.is_empty() { "unknown 1" } else { "parameter" }.into();
    panel.labels[1] =
        if n > 2 { "norm of the other unknowns".into() } else { format!("unknown {}", 2 - across) };
    panel.legend = panel.series.len() > 1;
    Ok(())
}

/// A logarithmic axis has no place for 0, so that is drawn a decade below all else, with a mark of its own.
pub(super) fn convergence(panel: &mut Panel, info: &Value) -> Result<()> {
    let (residuals, shifts) = (info.field("residuals")?.cast::<f64>()?, info.field("shifts")?.cast::<f64>()?);
    let floor =
        residuals.iter().chain(shifts.iter()).copied().filter(|&size| size > 0.0).fold(1.0, f64::min) / 10.0;
    let mut zeros = Vec::new();
    for (sizes, label, first, marker) in [(residuals, "residual", 0, 'o'), (shifts, "shift", 1, 'x')] {
        let points: Vec<_> = sizes
            .iter()
            .zip(first..)
            .map(|(&size, step)| [f64::from(step), if size == 0.0 { floor } else { size }, 0.0])
            .collect();
        zeros.extend(points.iter().filter(|point| point[1] == floor));
        panel.series.push(Series {
            marker: Some(marker),
            label: Some(label.into()),
            ..panel.new_series(points)
        });
    }
    if !zeros.is_empty() {
        let series = panel.new_series(zeros);
        panel.series.push(Series {
            line: Line::None,
            marker: Some('v'),
            marker_size: 12.0,
            label: Some("exactly 0".into()),
            ..series
        });
    }
    (panel.logarithmic[1], panel.legend, panel.grid, panel.labels[0]) = (true, true, true, "step".into());
    Ok(())
}
