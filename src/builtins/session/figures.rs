//! Titles, axes and legends, and the figures themselves.

use crate::builtins::args::*;
use crate::display::plot::{Figure, png, svg};

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "title(text, ...)\nxlabel(text, ...)\nylabel(text, ...)\nzlabel(text, ...)",
        "Labels the figure or an axis. The text is shown as it is, with no TeX.",
        "plot(1:3); title('A line'); xlabel('k'); close",
        |call| {
            let (text, figure) = (call.args[0].texts()?.join(" "), call.interp.figures.current());
            *"xyz".find(&call.name[..1]).map_or(&mut figure.title, |k| &mut figure.labels[k]) = text;
            results![]
        },
    ),
    Command::new(
        "legend([label, ...])",
        "Names the lines in the order of plotting; '' leaves one out. legend off hides it. 'Location' \
         takes 'northeast', 'northwest', 'southeast' or 'southwest'.",
        "plot(1:3, [1 4 9; 1 8 27]); legend('squares', 'cubes'); close",
        |call| {
            let mut labels = Value::cell(call.args.clone()).texts()?;
            let location = labels
                .iter()
                .position(|word| word.eq_ignore_ascii_case("location"))
                .map(|at| labels.split_off(at).concat().to_lowercase());
            let figure = call.interp.figures.current();
            figure.legend = labels != ["off"] && labels != ["hide"];
            figure.legend_corner = location.map_or(figure.legend_corner, |location| {
                (location.contains("west"), location.contains("south"))
            });
            if figure.legend && labels != ["show"] {
                figure.series.iter_mut().zip(labels).for_each(|(series, label)| series.label = Some(label));
            }
            results![]
        },
    ),
    Command::new(
        "hold([state])\ngrid([state])",
        "hold on adds later plots to the figure, and grid on draws grid lines in saved images; off undoes \
         it.",
        "plot(1:3); hold on; plot(3:-1:1); hold off; close",
        |call| {
            let (state, figure) =
                (call.choice(0, &["", "off", "on", "all", "minor"])?, call.interp.figures.current());
            let switch = if call.name == "hold" { &mut figure.hold } else { &mut figure.grid };
            *switch = if state == 0 { !*switch } else { state > 1 };
            results![]
        },
    ),
    Command::new(
        "axis(limits, ...)\nxlim(limits)\nylim(limits)\nzlim(limits)",
        "Sets the limits [xmin xmax ymin ymax zmin zmax], or those of one axis; axis equal gives all one \
         scale, and axis auto frees them.",
        "plot([0 1 1 0 0], [0 0 1 1 0]); axis equal; close",
        |call| {
            let (first, figure) = ("xyz".find(&call.name[..1]).unwrap_or(0), call.interp.figures.current());
            call.args.iter().try_for_each(|setting| set_axes(figure, setting, first)).and(results![])
        },
    ),
    Command::new(
        "view(azimuth, elevation)",
        "The direction from which a 3-D plot is seen, in degrees.",
        "plot3(1:3, 1:3, 1:3); view(20, 15); close",
        |call| {
            call.interp.figures.current().view =
                Some((call.args[0].real()? % 360.0, call.args[1].real()? % 360.0))
                    .filter(|view| (view.0 + view.1).is_finite());
            results![]
        },
    ),
    Command::new(
        "n = figure([n])\nn = gcf\nclf\nclose([n])",
        "Starts or selects a figure; gives the current one; empties it; closes it, or 'all'.",
        "figure(2); gcf, close all",
        |call| {
            let all = call.given(0).is_some_and(|word| word.choice(&["all"]).is_ok());
            let number = call
                .given(0)
                .filter(|_| !all)
                .map(|number| number.count("the figure's number"))
                .transpose()?;
            let figures = &mut call.interp.figures;
            match call.name {
                "gcf" => return one(figures.number()),
                "figure" if call.nargout > 0 => return one(figures.select(number)),
                "figure" => _ = figures.select(number),
                "clf" => *figures.current() = Figure::default(),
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
        "drawnow",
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
                call.args.remove(0).count("the figure's number")?
            } else {
                call.interp.figures.number()
            };
            let mut path = call.args[0].path()?;
            let format =
                call.args.get(1).cloned().unwrap_or_else(|| {
                    path.extension().unwrap_or_default().to_string_lossy().as_ref().into()
                });
            let format = format.choice(&["svg", "png"]).map_err(|error| error.context("the image format"))?;
            if path.extension().is_none() {
                path.set_extension(["svg", "png"][format]);
            }
            let figure = call.interp.figures.get(number)?;
            // A script whose output goes to a file has asked for the image, not for its sketch.
            figure.stale &= call.interp.console.is_terminal();
            crate::files::write(&path, &[svg, png][format](figure)?).and(results![])
        },
    ),
];

fn set_axes(figure: &mut Figure, setting: &Value, first: usize) -> Result<()> {
    if setting.class() == Class::Char {
        match setting
            .choice(&["equal", "image", "normal", "auto", "tight", "square", "on", "off", "vis3d"])?
        {
            0 | 1 => figure.equal = true,
            2 => figure.equal = false,
            3 | 4 => figure.limits = [None; 3],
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
    figure.limits[first..].iter_mut().zip(pairs).for_each(|(limit, &[low, high])| *limit = Some((low, high)));
    Ok(())
}
