//! Arguments, streams and exit statuses.

use std::io::Read;
use std::process::Stdio;

use crate::support::{Folder, assert_contains};

#[test]
fn code_comes_from_an_argument_a_file_or_a_pipe() {
    let folder = Folder::new();
    folder.write("a.nac", "x = 6*7").write("b.m", "x = 6*7");
    for out in [
        folder.run("x = 6*7"),
        folder.output(&["a.nac"]),
        folder.output(&["b.m"]),
        folder.call_with_input(&[], "x = 6*7").out,
    ] {
        assert_eq!(out, "x = 42\n");
    }
}

#[test]
fn the_status_tells_an_error_from_a_wrong_call() {
    let folder = Folder::new();
    assert_eq!(folder.call(&["-e", "error('no')"]).status, Some(1));
    assert_eq!(folder.call(&["--no-such-flag"]).status, Some(2));
    assert_eq!(folder.call(&["-e", "exit(7)"]).status, Some(7));
}

#[test]
fn warnings_stay_out_of_the_results() {
    let outcome = Folder::new().call(&["-e", "warning('mind this'); disp(1)"]);
    assert_eq!((outcome.out.trim(), outcome.err.trim()), ("1", "warning: mind this"));
}

#[test]
fn a_pipe_gets_colour_only_on_request() {
    let folder = Folder::new();
    assert!(!folder.error("nothing").contains('\x1b'));
    assert!(folder.call(&["--color", "always", "-e", "nothing"]).err.contains('\x1b'));
}

#[test]
fn runs_repeat_unless_the_seed_changes() {
    let (folder, code) = (Folder::new(), "format long; x = rand, S = psolve({'x^3 - y - 1', 'x*y^2 - 2'})");
    assert_eq!(
        folder.output(&["--threads", "1", "-e", code]),
        folder.output(&["--threads", "3", "-e", code])
    );
    assert_ne!(folder.run("rand"), folder.output(&["--seed", "5", "-e", "rand"]));
}

#[test]
fn threaded_factorizations_agree_with_sequential_ones() {
    let code = "A = randn(400, 397)*randn(397, 400); z = ranksolve(A, randn(400, 1), 397); fprintf('%.7e\\n', z(1:20))";
    let folder = Folder::new();
    assert_eq!(
        folder.output(&["--threads", "1", "-e", code]),
        folder.output(&["--threads", "4", "-e", code])
    );
}

#[test]
fn a_closed_pipe_ends_the_run_quietly_but_not_as_a_success() {
    let folder = Folder::new();
    let mut command = folder.command();
    let mut child = command
        .args(["-e", "while true, disp(1), end"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(141), Vec::new()));
}

#[test]
fn a_transcript_runs_its_inputs_and_replays_against_its_outputs() {
    let folder = Folder::new();
    folder
        .write("same.txt", ">> x = [1 ...\n 2];\n>> y = x(2)/3\ny = 0.67\n")
        .write("other.txt", ">> y = 2/3\ny = 0.68\n");
    assert_eq!(folder.output(&["same.txt"]), "y = 0.6667\n");
    assert_contains(&folder.output(&["replay", "same.txt"]), "0 with differences");
    let outcome = folder.call(&["replay", "other.txt"]);
    assert_eq!(outcome.status, Some(1));
    assert_contains(&outcome.out, "- y = 0.68\n+ y = 0.6667");
}

#[test]
fn functions_are_found_beside_the_script_and_on_the_path() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("lib")).unwrap();
    folder
        .write("twice.m", "function y = twice(x)\ny = 2*x;")
        .write("lib/half.nac", "function y = half(x)\ny = x/2;\nend");
    folder.write("main.nac", "addpath lib\ny = half(twice(twice(3)))");
    assert_eq!(folder.output(&["main.nac"]), "y = 6\n");
}
