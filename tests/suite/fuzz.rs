//! No input makes a parser or a command panic or hang.
//!
//! Each test tries a fixed sample. With `NAC_FUZZ_SECONDS` set, the parsers' tests go on for that long.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant, UNIX_EPOCH};

use nac::Interpreter;
use nac::nalgebra::DMatrix;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use crate::support::{Folder, files_in, project};

const SAMPLE: u64 = 2000;
const TOKENS: &str = "( ) [ ] { } ' \" , ; : . ... = == ~ @ ^ .^ * / \\ + - && % %{ %} >> x y1 2 0 1e999 .5 3i 1d-3 \
    4294967296 99999999 end if else for while function try catch switch case − ² · ’ \u{feff} \u{a0} 😀 NaN \0 \n \r \t";

fn pick<'a, T>(rng: &mut Rng, all: &'a [T]) -> &'a T {
    &all[rng.random_range(0..all.len())]
}

/// A few edits of the sample: tokens and extreme words put in, and pieces cut out or repeated.
fn mutate(rng: &mut Rng, sample: &[u8], tokens: &[&str]) -> Vec<u8> {
    let mut bytes = sample.to_vec();
    for _ in 0..1 << rng.random_range(0..5) {
        let at = rng.random_range(0..=bytes.len());
        let piece = at..rng.random_range(at..=bytes.len().min(at + 12));
        let (range, new): (_, Vec<u8>) = match rng.random_range(0..7) {
            0 => (piece, Vec::new()),
            1 => (at..at, bytes[piece].repeat(rng.random_range(1..40))),
            2 => (at..bytes.len().min(at + 1), vec![rng.random()]),
            3 => {
                let word = *pick(rng, &[0, 1, 2, 5, 14, 15, 1 << 16, 1 << 20, i32::MAX, -1]);
                (at / 4 * 4..bytes.len().min(at / 4 * 4 + 4), word.to_le_bytes().into())
            }
            4 => (at..at, b" ".into()),
            _ => (at..at, pick(rng, tokens).as_bytes().into()),
        };
        bytes.splice(range, new);
    }
    bytes
}

/// Gives mutations of the samples to `read`, which says whether it accepted one.
fn fuzz(samples: &[Vec<u8>], mut read: impl FnMut(&mut Interpreter, &[u8]) -> bool) {
    let seconds = std::env::var("NAC_FUZZ_SECONDS").map_or(0, |seconds| seconds.parse().unwrap());
    let (end, tokens) =
        (Instant::now() + Duration::from_secs(seconds), TOKENS.split(' ').collect::<Vec<_>>());
    assert!(samples.iter().all(|sample| read(&mut Interpreter::new(), sample)));
    // A timed run starts at new seeds.
    let first = if seconds > 0 { UNIX_EPOCH.elapsed().unwrap().as_secs() << 30 } else { 0 };
    let (mut tried, mut accepted, mut slowest) = (0, 0, (Duration::ZERO, 0));
    while tried < SAMPLE || Instant::now() < end {
        let (mut rng, start) = (Rng::seed_from_u64(first + tried), Instant::now());
        let sample = pick(&mut rng, samples);
        let input = mutate(&mut rng, sample, &tokens);
        let outcome = catch_unwind(AssertUnwindSafe(|| read(&mut Interpreter::new(), &input)));
        accepted += u64::from(outcome.unwrap_or_else(|_| panic!("{}", input.escape_ascii())));
        slowest = slowest.max((start.elapsed(), first + tried));
        tried += 1;
    }
    println!("{tried} inputs, {accepted} accepted; the slowest, with its seed: {slowest:?}");
    assert!(0 < accepted && accepted < tried);
}

fn fuzz_reader(command: &str, samples: &[Vec<u8>]) {
    let folder = Folder::new();
    let code = format!("x = {command}('{}');", folder.path("input.dat").display());
    fuzz(samples, |nac, input| {
        folder.write("input.dat", input);
        nac.run(&code).is_ok()
    });
}

fn texts(samples: &[&str]) -> Vec<Vec<u8>> {
    samples.iter().map(|sample| sample.as_bytes().into()).collect()
}

#[test]
fn scripts() {
    let mut samples =
        texts(&["", "x = [1 -2; a' 'b'];", "function [a, b] = f(x, ~)\na = @(y) x{end}.b;\nend"]);
    samples.extend(files_in("scripts/examples", "nac").iter().map(|path| std::fs::read(path).unwrap()));
    // The whole text is compiled, but none of it runs. Showing the error tests its span.
    let compile =
        |nac: &mut Interpreter, input: &[u8]| nac.run(&format!("return\n{}", String::from_utf8_lossy(input)));
    fuzz(&samples, |nac, input| compile(nac, input).map_err(|error| error.to_string()).is_ok());
}

#[test]
fn formulas() {
    fuzz(
        &texts(&["1", "2x^2 - (1+3i)*y**3 = 1/3*(x+1)(x-1)", "1.5E-3·x² − e*j", "x(1)*a[2, 3]"]),
        |nac, input| {
            let codes: Vec<f64> =
                String::from_utf8_lossy(input).chars().map(|c| u32::from(c).into()).collect();
            nac.set_matrix("c", &DMatrix::from_row_slice(1, codes.len(), &codes)).unwrap();
            nac.run("p = polynomial(char(c));").map_err(|error| error.to_string()).is_ok()
        },
    );
}

#[test]
fn tables() {
    fuzz_reader(
        "readmatrix",
        &texts(&["a,b\n1,2\n\"3\",4+2i\n", "Title\n\n1,5;2\n3;\n", "1 2\t3\n4 NaN -Inf\n"]),
    );
}

#[test]
fn matrix_market() {
    fuzz_reader(
        "readmatrix",
        &texts(&[
            "%%MatrixMarket matrix coordinate complex hermitian\n% note\n2 2 2\n1 1 1 0\n2 1 3 4\n",
            "%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n2\n3\n",
        ]),
    );
}

#[test]
fn systems() {
    fuzz_reader(
        "readsystem",
        &texts(&[
            "2 3\n x*y - 1;\n x^2\n + (1+2*i)*z;\n\nTITLE : more\n",
            "% note\nx + y = 1\nx - y\n",
            "1. x(1)^2\n - 4,5\n2. a[1,2]*x(1)  \n",
            "[x^2-4,2*x*y-1]",
            "f1 = x  (1)\nf2 = y  (2)",
            "x,y\n0\nx-1,\ny^2\n",
            "CONFIG\nA: 1;\nEND;\nINPUT\nvariable x;\nfunction f;\nc = 2;\nf = x - c;\nEND;",
            "ring r = 0,(x,y(1..2)),dp;\npoly f = x2;\nideal i = f, y(2);",
        ]),
    );
}

#[test]
fn mat_files() {
    let (folder, fixture) = (Folder::new(), std::fs::read(project("tests/fixtures/format1.mat")).unwrap());
    folder.write("all.mat", &fixture).run("load all.mat; save -v6 plain.mat A z flag text p P c s f");
    let samples =
        [fixture, folder.read("plain.mat"), std::fs::read(project("tests/fixtures/format2.mat")).unwrap()];
    let code = format!(
        "a = 1; name = '{}'; try, save(name, 'a', '-append'); end, x = load(name);",
        folder.path("in.mat").display()
    );
    fuzz(&samples, |nac, input| {
        folder.write("in.mat", input);
        nac.run(&code).is_ok()
    });
}

#[test]
fn commands_with_senseless_arguments() {
    let junk = "J = {[], 0, -1, 2, 2.5, NaN, Inf, 1e18, 1i, [1 2 3], [3; 1], [1 2; 3 4], [1 NaN; Inf 0], zeros(0, 3), zeros(2), true, \
        '', 'x', 'x^2 - y', ['ab'; 'cd'], {}, {1, 'x'}, {'x*y', 'x - 1'}, {{}}, struct('a', 1), @sin, @(varargin) [], \
        polynomial('x*y + 1'), polynomial('0'), polynomial({'x', 'y'})};";
    let reference = std::fs::read_to_string(project("docs/reference.md")).unwrap();
    let names =
        reference.lines().filter_map(|line| line.strip_prefix("### ")).flat_map(|names| names.split(", "));
    let names: Vec<_> = names.filter(|name| !["exit", "quit", "pause", "cd"].contains(name)).collect();
    assert!(names.len() > 300);
    let calls = std::env::var("NAC_FUZZ_CALLS").unwrap_or("40".into());
    let code = format!(
        "{junk} names = {{'{}'}};
        for k = 1:numel(names), for call = 1:{calls}
          rng(1000*call + k); n = randi(numel(J), 1, randi(4));
          fprintf(2, '\\n%s %s', names{{k}}, mat2str(n)); attempt(names{{k}}, J(n), mod(call, 3));
        end, end
        function attempt(name, a, outputs)
          try, if outputs == 2, [x, y] = feval(name, a{{:}}); else, feval(name, a{{:}}); end, end
        end",
        names.join("', '")
    );
    let outcome = Folder::new().write("junk.nac", code).call(&["junk.nac"]);
    assert_eq!(outcome.status, Some(0), "{:#?}", outcome.err.lines().rev().take(6).collect::<Vec<_>>());
}
