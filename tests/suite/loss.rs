//! Neither a full memory nor a full disk costs anything quietly.

use std::process::Command;

use crate::support::{Folder, assert_contains};

/// Runs `nac -e code` in a shell, after `setup` and before `redirection`.
fn in_shell(folder: &Folder, setup: &str, code: &str, redirection: &str) -> std::process::Output {
    let line = format!("{setup} exec \"$0\" --threads 1 -e \"$1\" {redirection}");
    let mut shell = Command::new("sh");
    shell.args(["-c", &line, env!("CARGO_BIN_EXE_nac"), code]).current_dir(folder.path(""));
    shell.output().unwrap()
}

#[test]
fn running_out_of_memory_is_an_ordinary_error() {
    for hog in [
        "u = unique(1:2e7);",
        "[U, S, V] = svd(ones(4000));",
        "c = {}; while true, c{end + 1} = ones(2000); end",
        "A = ones(2000); c = {}; while true, c{end + 1} = -A; end",
        "A = ones(2000); c = {}; while true, B = A; B(1) = 0; c{end + 1} = B; end",
        "c = {}; while true, c{end + 1} = ones(30); end",
        "syms x; P = x*ones(3000);",
    ] {
        let code = format!("kept = 42; try, {hog}, catch e, disp(e.message), end; save w kept; disp(kept)");
        let output = in_shell(&Folder::new(), "ulimit -v 800000;", &code, "");
        let printed = String::from_utf8_lossy(&output.stdout);
        assert!(printed.contains("out of memory") && printed.ends_with("42\n"), "{hog}: {output:?}");
    }
}

#[test]
fn output_that_cannot_be_written_fails_the_run() {
    for code in ["fprintf('no line break')", "disp(1)", "f = fopen('/dev/full', 'w'); fprintf(f, 'x');"] {
        let output = in_shell(&Folder::new(), "", code, ">/dev/full");
        assert_eq!(output.status.code(), Some(1), "{code}");
        assert_contains(&String::from_utf8_lossy(&output.stderr), "cannot write");
    }
}

#[test]
fn a_tilde_is_the_home_folder() {
    let (folder, home) = (Folder::new(), Folder::new());
    let code =
        "a = 5; save ~/w a; writematrix(a, '~/a.csv'); s = load('~/w'); assert(s.a == readmatrix('~/a.csv'))";
    assert!(folder.command().env("HOME", home.path("")).args(["-e", code]).status().unwrap().success());
    assert_eq!(home.read("a.csv"), b"5\n");
}

#[test]
fn appending_leaves_the_other_variables_as_they_are() {
    let folder = Folder::new();
    folder.run("first = [1 2 3]; second = 4; save -v6 w first");
    let mut old = folder.read("w.mat");
    // The class becomes single, which loads as double and could not be written again.
    old[128 + 16] = 7;
    folder.write("w.mat", &old).run("second = 4; save -append w second; second = 5; save -append w second");
    assert_eq!(folder.read("w.mat")[128..old.len()], old[128..]);
    folder.run("load w; assert(isequal(first, 1:3) && second == 5)");
}
