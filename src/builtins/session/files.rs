//! Workspaces, tables and systems in files.

use std::io::Read;
use std::path::{MAIN_SEPARATOR, Path, PathBuf, is_separator};

use super::workspace::name_filter;
use crate::base::limits;
use crate::builtins::args::*;
use crate::builtins::library::containers::fields;
use crate::files::table::Layout;
use crate::files::{self, market, mat, system, table};
use crate::poly::{Poly, variables};
use crate::syntax::{KEYWORDS, is_identifier};

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "save([file, name, ...])",
        "Saves the variables, or those named, in a MAT-file that Matlab, Octave and SciPy read: save FILE \
         a b*.\n\
         Options: -append, -v6 (no compression), -struct s (the fields of s), -ascii (one matrix as text).",
        "p = polynomial('x^2 - 2'); save work p\nclear p; load work; p",
        save,
    ),
    Command::new(
        "s = load([file, name, ...])",
        "Loads the variables of a MAT-file, or those named; with a result, as the fields of a struct. A \
         text file of numbers loads as one matrix.",
        "a = 1; save work a\ns = load('work')",
        load,
    ),
    Command::new(
        "A = readmatrix(file, ...)",
        "Reads a table of real or complex numbers: CSV, TSV, blank-separated or Matrix Market.\n\
         The encoding, delimiter, decimal mark and title rows are worked out. The options 'Delimiter', \
         'DecimalSeparator' and 'NumHeaderLines' settle them.",
        "writematrix([1 2; 3 4.5], 'a.csv');\nreadmatrix('a.csv')",
        |call| {
            let options =
                call.take_options(1, &["Delimiter", "DecimalSeparator", "NumHeaderLines", "FileType"])?;
            call.ensure_at_most(1)?;
            let decimal =
                options.get("DecimalSeparator", |mark| mark.choice(&[".", ","]).map(|k| ['.', ','][k]))?;
            let header_lines =
                options.get("NumHeaderLines", |lines| lines.count("the number of lines"))?.unwrap_or(0);
            one(read_table(
                call,
                &call.args[0].path()?,
                Layout { delimiter: options.get("Delimiter", delimiter)?, decimal, header_lines },
            )?)
        },
    )
    .also("csvread"),
    Command::new(
        "writematrix(A, file, ...)",
        "Writes a matrix so that it reads back exactly: with commas, with tabs for .tsv, or as Matrix \
         Market for .mtx. 'Delimiter' chooses another.",
        "writematrix([pi 1i], 'a.csv');\nfileread('a.csv');",
        |call| {
            let given = call.take_options(2, &["Delimiter", "FileType"])?.get("Delimiter", delimiter)?;
            call.ensure_at_most(2)?;
            ensure!(call.args[0].class() != Class::Char, "expected a numeric matrix and then the file name");
            let (matrix, path) = (&call.args[0], call.args[1].path()?);
            let text = match path
                .extension()
                .and_then(|extension| extension.to_str())
                .map(str::to_lowercase)
                .as_deref()
            {
                Some("xls" | "xlsx") => {
                    fail!("spreadsheet files are not supported"; hint: "write a .csv file")
                }
                Some("mtx") => market::write(matrix)?,
                extension => table::write(
                    &matrix.cast()?,
                    given.unwrap_or(if extension == Some("tsv") { b'\t' } else { b',' }),
                )?,
            };
            files::write(&path, text.as_bytes()).and(results![])
        },
    ),
    Command::new(
        "[P, vars] = readsystem(file)",
        "Reads a polynomial system, as a cell, and its unknowns in the file's order. The file may be PHCpack's, \
         Bertini's, msolve's or Singular's, or a list of equations, numbered or not.",
        "writesystem({'x^2 - y', 'x*y = 1'}, 'pair.phc');\nP = readsystem('pair.phc')",
        |call| {
            let name = call.args[0].text()?;
            let system = system::read(&files::read_text(&files::path(&name))?)
                .map_err(|error| error.context(&name))?;
            system.notes.iter().for_each(|note| call.note(format_args!("{name}: {note}")));
            results![
                Array::column(system.equations),
                Value::cell(system.unknowns.iter().map(|var| var.name()))
            ]
        },
    ),
    Command::new(
        "writesystem(P, file)",
        "Writes a polynomial system in PHCpack's format.",
        "writesystem({'x^2 - y', 'x*y = 1'}, 'pair.phc');",
        |call| {
            let polys = call.args[0].entries::<Poly>()?;
            ensure!(!polys.is_empty(), "the system has no equations");
            polys.iter().try_for_each(Poly::ensure_finite)?;
            if let Some(var) = variables(&polys[..]).iter().find(|var| var.name().starts_with(['e', 'E'])) {
                call.note(format_args!(
                    "PHCpack itself does not accept a variable such as {var}, which starts with e"
                ));
            }
            files::write(&call.args[1].path()?, system::write(&polys).as_bytes()).and(results![])
        },
    ),
    Command::new(
        "text = fileread(file)",
        "The contents of a text file.",
        "writematrix(1:3, 'a.csv'); strtrim(fileread('a.csv'))",
        |call| {
            let name = call.args[0].text()?;
            one(files::decode(&files::read(&files::path(&name), limits::ELEMENTS)?, &name)?)
        },
    ),
    Command::new(
        "t = isfile(name)\nt = isfolder(name)",
        "Whether there is such a file or folder.",
        "isfolder('.')",
        |call| {
            let test = if call.name == "isfile" { Path::is_file } else { Path::is_dir };
            one(call.args[0].cast::<Value>()?.try_map(|name| Ok(test(&name.path()?)))?)
        },
    ),
    Command::new(
        "path = fullfile(part, ...)",
        "Joins folder and file names. With a cell of names, the result is a cell.",
        "name = fullfile('data', 'a.csv');",
        fullfile,
    ),
    Command::new("folder = pwd\ncd(folder)", "The current folder, and a change of it.", "cd(pwd)", |call| {
        if call.name == "pwd" {
            return one(std::env::current_dir()
                .map_err(|error| files::io_error("find", Path::new("the current folder"), &error))?
                .display()
                .to_string());
        }
        let folder = call.args[0].path()?;
        call.interp.forget_files();
        std::env::set_current_dir(&folder)
            .map_err(|error| files::io_error("enter", &folder, &error))
            .and(results![])
    }),
];

fn fullfile(call: &mut Call) -> Result<Values> {
    let join = |start: &String, part: &Value| {
        let (part, mut path) = (if part.is_empty() { String::new() } else { part.text()? }, start.clone());
        let between = (!path.is_empty() && !part.is_empty()).then_some(MAIN_SEPARATOR);
        for c in between.into_iter().chain(part.chars()) {
            path.extend(Some(c).filter(|&c| !(is_separator(c) && path.ends_with(is_separator))));
        }
        Ok(path)
    };
    let paths = call
        .args
        .iter()
        .try_fold(Array::scalar(String::new()), |paths, part| paths.zip(&part.cast()?, join))?;
    let paths = paths.map(|path| Value::from(&**path));
    if call.args.iter().any(|arg| arg.class() == Class::Cell) { one(paths) } else { one(paths[0].clone()) }
}

fn delimiter(value: &Value) -> Result<u8> {
    let names = [",", "comma", ";", "semi", "\t", "tab", " ", "space", "|", "bar"];
    Ok(b",;\t |"[Value::from(crate::display::printf::unescape(&value.text()?)).choice(&names)? / 2])
}

fn read_table(call: &Call, path: &Path, layout: Layout) -> Result<Value> {
    let text = files::read_text(path)?;
    let read = if market::is_market(&text) {
        market::read(&text).map(|matrix| (matrix, Vec::new()))
    } else {
        table::read(&text, layout).map(|(matrix, notes)| (matrix.into(), notes))
    };
    let (matrix, notes) = read.map_err(|error| error.context(path.display()))?;
    notes.iter().for_each(|note| call.warn(format_args!("{}: {note}", path.display())));
    Ok(matrix)
}

/// The file name, the variable names, and which of `known` options are there.
fn words(call: &Call, known: &[&'static str]) -> Result<(String, Vec<String>, Vec<&'static str>)> {
    let (options, mut names): (Vec<_>, Vec<_>) =
        Value::cell(call.args.clone()).texts()?.into_iter().partition(|word| word.starts_with('-'));
    ensure!(options.iter().all(|option| option != "-v7.3"), "MAT-files of version 7.3 are not supported";
        hint: "leave the option out");
    let options = options
        .iter()
        .map(|option| Value::from(&**option).choice(known).map(|k| known[k]))
        .collect::<Result<_>>()?;
    Ok((if names.is_empty() { "matlab.mat".into() } else { names.remove(0) }, names, options))
}

fn with_extension(name: &str) -> PathBuf {
    files::path(&if Path::new(name).extension().is_some() { name.into() } else { format!("{name}.mat") })
}

/// Fails unless each name or pattern selects a variable.
fn ensure_found(names: &[String], variables: &Struct) -> Result<()> {
    for name in names {
        let selects = name_filter(std::slice::from_ref(name))?;
        ensure!(variables.0.keys().any(|known| selects(known)), "there is no variable '{name}'");
    }
    Ok(())
}

fn save(call: &mut Call) -> Result<Values> {
    let (file, mut names, options) =
        words(call, &["-append", "-v6", "-v7", "-mat", "-nocompression", "-struct", "-ascii", "-double"])?;
    let mut variables = call.interp.variables();
    if options.contains(&"-struct") {
        ensure!(!names.is_empty(), "-struct needs the name of a struct");
        variables = fields(variables.field(&names.remove(0))?)?.clone();
    }
    let selects = name_filter(&names)?;
    ensure_found(&names, &variables)?;
    variables.0.retain(|name, _| selects(name));
    if options.contains(&"-ascii") {
        ensure!(!options.contains(&"-append"), "-ascii cannot be combined with -append");
        let tables = variables
            .0
            .values()
            .map(|value| table::write(&value.cast()?, b' '))
            .collect::<Result<String>>()?;
        return files::write(&files::path(&file), tables.as_bytes()).and(results![]);
    }
    let path = with_extension(&file);
    let compress = !options.contains(&"-v6") && !options.contains(&"-nocompression");
    let _lock = options.contains(&"-append").then(|| files::lock_folder_of(&path)).transpose()?;
    let bytes = if options.contains(&"-append") && path.exists() {
        mat::append(&files::read_data(&path)?, &variables, compress)
            .map_err(|error| error.context(path.display()))?
    } else {
        mat::write(&variables, compress)?
    };
    files::write(&path, &bytes).and(results![])
}

/// The file of this name with `.mat`, or else without.
fn existing(name: &str) -> PathBuf {
    Some(with_extension(name))
        .filter(|path| path.exists() || !files::path(name).is_file())
        .unwrap_or_else(|| files::path(name))
}

pub(crate) fn read_variables(call: &mut Call, name: &str, wanted: &dyn Fn(&str) -> bool) -> Result<Struct> {
    let path = existing(name);
    let bytes = files::read_data(&path)?;
    mat::read(&bytes, wanted, &mut |text, captured| call.interp.handle_from_text(text, captured)).map_err(
        |mut error| {
            error.0.places.clear();
            error.context(path.display())
        },
    )
}

fn load(call: &mut Call) -> Result<Values> {
    let (file, names, options) = words(call, &["-mat", "-ascii"])?;
    let path = &if options.contains(&"-ascii") { files::path(&file) } else { existing(&file) };
    // Any file that is neither called .mat nor starts as a MAT-file is a table.
    let is_table = || {
        let mut start = Vec::new();
        let read = std::fs::File::open(path).and_then(|file| file.take(128).read_to_end(&mut start));
        read.is_ok()
            && !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("mat"))
            && !mat::may_start(&start)
    };
    if options.contains(&"-ascii") || (options.is_empty() && is_table()) {
        let matrix = read_table(call, path, Layout::default())?;
        if call.nargout > 0 {
            return one(matrix);
        }
        let stem = path
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        return call
            .interp
            .set_variable(&if is_identifier(&stem) { stem } else { format!("X{stem}") }, matrix)
            .and(results![]);
    }
    let variables = read_variables(call, &file, &name_filter(&names)?)?;
    ensure_found(&names, &variables).map_err(|error| error.context(&file))?;
    if call.nargout > 0 {
        return one(variables);
    }
    // Nothing is assigned until everything can be.
    if let Some(name) = variables.0.keys().find(|name| !is_identifier(name) || KEYWORDS.contains(&&***name)) {
        fail!("{file}: '{}' cannot name a variable", name.escape_debug();
            hint: "load the file into a struct: s = load(FILE)");
    }
    variables
        .0
        .iter()
        .try_for_each(|(name, value)| call.interp.set_variable(name, value.clone()))
        .and(results![])
}
