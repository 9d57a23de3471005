//! Neither a full memory nor a full disk costs anything quietly.

use std::io::Read;
use std::process::{Command, Stdio};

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
        "[i, j, v] = find(ones(2e7, 1));",
        "stem(zeros(1e7, 1));",
        "s = num2str(rand(3e6, 1));",
        "B = sort(speye(6000));",
        "p = prand({'x', 'y'}, [700 700]); q = repmat(p, 1, 40);",
        "n = 1e6; A = spdiags(ones(n, 1)*[-1 4 -1], -1:1, n, n); Newton(@(x) A*x + x.^3 - 1, zeros(n, 1));",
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

#[test]
fn appending_at_the_same_time_loses_nothing() {
    let folder = Folder::new();
    let start = |name| {
        let code = format!(
            "for k = 1:10, s = struct(sprintf('{name}%d', k), rand(40)); save -append w -struct s, end"
        );
        folder.command().args(["-e", &code]).spawn().unwrap()
    };
    for mut job in ["a", "b", "c", "d"].map(start) {
        assert!(job.wait().unwrap().success());
    }
    folder.run("assert(numel(fieldnames(load('w'))) == 40)");
}

#[test]
#[cfg(target_os = "linux")]
fn a_killed_save_leaves_the_old_file_and_nothing_else() {
    let folder = Folder::new();
    folder.run("A = 1; save w A");
    // The system kills a process that writes past this limit.
    let output = in_shell(&folder, "ulimit -c 0; ulimit -f 100;", "A = rand(300); save w A", "");
    assert!(!output.status.success());
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
    folder.run("load w; assert(A == 1)");
}

#[test]
fn a_script_that_cannot_poll_is_ended_by_ctrl_c() {
    let folder = Folder::new();
    let mut command = folder.command();
    let mut job =
        command.args(["-e", "input('?')"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let _open_input = job.stdin.take();
    job.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    Command::new("sh").args(["-c", &format!("kill -INT {}", job.id())]).status().unwrap();
    assert_eq!(job.wait().unwrap().code(), Some(130));
}
