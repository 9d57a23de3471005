//! The prompt, through a pseudo-terminal.

use rexpect::session::{PtySession, spawn_command};

use crate::support::{Folder, PATIENCE};

/// The editor turns on bracketed paste when it starts to read a line.
const READING: &str = "\x1b[?2004h";

struct Terminal(PtySession);

impl Terminal {
    fn open(folder: &Folder, variables: &[(&str, &str)]) -> Self {
        let mut command = folder.command();
        command.env("TERM", "xterm").envs(variables.iter().copied());
        let mut terminal = Self(spawn_command(command, Some(PATIENCE.as_millis() as u64 / 10)).unwrap());
        terminal.sees(READING);
        terminal
    }

    fn types(&mut self, keys: &str) -> &mut Self {
        self.0.send(keys).unwrap();
        self.0.flush().unwrap();
        self
    }

    /// Waits for the text, and returns what came before it.
    #[track_caller]
    fn sees(&mut self, text: &str) -> String {
        self.0.exp_string(text).unwrap()
    }

    #[track_caller]
    fn answers(&mut self, keys: &str, text: &str) -> &mut Self {
        self.types(keys).sees(text);
        self.sees(READING);
        self
    }

    fn enters(&mut self, keys: &str) -> String {
        self.types(keys).sees(READING)
    }
}

#[test]
fn blocks_continue_and_errors_keep_the_workspace() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, &[("NO_COLOR", "1")]);
    terminal.enters("s = 0;\r");
    terminal.enters("for k = 1:4\rs = s + k;\rend\r");
    terminal.answers("Newtn(1)\r", "Newton").answers("s\r", "s = 10");
    terminal.types("\x04").0.exp_eof().unwrap();
}

#[test]
fn tab_completes_commands_variables_fields_and_files() {
    let folder = Folder::new();
    folder.write("measured.csv", "41\n");
    let mut terminal = Terminal::open(&folder, &[("NO_COLOR", "1")]);
    terminal.enters("result.distance = 17;\r");
    terminal.answers("resu\t.di\t + 1\r", "ans = 18").answers("readmat\t('meas\t') + 1\r", "ans = 42");
}

#[test]
fn an_open_call_shows_its_signature() {
    Terminal::open(&Folder::new(), &[]).types("multroot(").sees("multroot(p");
}

#[test]
fn a_pasted_transcript_runs_its_inputs() {
    let paste = "\x1b[200~>> a = [1 ...\n 2]\na = whatever it printed\n>> b = sum(a)*7\n\x1b[201~\r";
    Terminal::open(&Folder::new(), &[("NO_COLOR", "1")]).answers(paste, "b = 21");
}

#[test]
fn ctrl_c_stops_a_computation_and_keeps_the_workspace() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, &[("NO_COLOR", "1")]);
    let endless = [
        "while true, try, x = 1; end, end",
        "psolve({'x^200 + y - 1', 'y^200 + z - 2', 'z^200 + x - 3'});",
        "pause(1e4)",
        "A = rand(2500, 2000); while true, A\\A(:, 1); end",
        "while true, [U, S, V] = svd(rand(2500)); end",
        "mat2str(rand(2000));",
        "while true, multroot(randn(1, 9000)); end",
        "while true, gcd(poly2sym(randn(1, 3000)), poly2sym(randn(1, 3000))); end",
        "A = sprand(4000, 4000, 0.002) + speye(4000); while true, A\\ones(4000, 1); end",
        "plot(rand(1e5, 1)); while true, saveas('long.png'); end",
    ];
    for code in endless {
        terminal.types(&format!("kept = 6*7; disp(1000 + kept), {code}\r")).sees("1042");
        terminal.answers("\x03", "interrupted").answers("kept\r", "kept = 42");
    }
    terminal.enters("half typed\x03");
    terminal.answers("kept + 1\r", "ans = 43");
}

#[test]
fn a_long_solver_shows_its_progress() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, &[("NO_COLOR", "1")]);
    terminal.types("z = Newton(@(x) x^2 + 1, @(x) 2*x, 1, 0.3, 'MaxIter', 1e7);\r").sees("Newton: step");
    terminal.answers("\x03", "interrupted");
}

#[test]
fn history_persists_and_can_be_searched() {
    let folder = Folder::new();
    let mut first = Terminal::open(&folder, &[("NO_COLOR", "1")]);
    first.answers("answer = 6*7\r", "42").answers("other = 2 + 3\r", "= 5");
    first.types("\x04").0.exp_eof().unwrap();
    Terminal::open(&folder, &[("NO_COLOR", "1")])
        .answers("\x1b[A\r", "other = 5")
        .answers("\x12answ\r", "answer = 42");
}

#[test]
fn a_bad_byte_does_not_stop_the_history() {
    let folder = Folder::new();
    folder.write("history", b"#V2\ncaf\xe9\nafter = 6*7\n");
    let mut terminal = Terminal::open(&folder, &[("NO_COLOR", "1")]);
    terminal.answers("\x1b[A\r", "after = 42").answers("later = 2 + 3\r", "= 5");
    assert!(folder.read("history").ends_with(b"later = 2 + 3\n"));
}

#[test]
fn a_second_ctrl_c_leaves_what_cannot_be_stopped() {
    let folder = Folder::new();
    std::process::Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap();
    let mut terminal = Terminal::open(&folder, &[("NO_COLOR", "1")]);
    terminal.types("disp(6*7), fileread('pipe')\r").sees("42");
    // Once the other end is open, the command is past its last poll.
    let _writer = std::fs::File::create(folder.path("pipe")).unwrap();
    terminal.types("\x03").sees("Ctrl-C again");
    std::thread::sleep(std::time::Duration::from_millis(500));
    terminal.types("\x03").0.exp_eof().unwrap();
}

#[test]
fn up_searches_by_what_is_typed() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, &[("NO_COLOR", "1")]);
    terminal.answers("alpha = 2*3\r", "= 6").answers("beta = 3*4\r", "= 12").answers("gamma = 4*5\r", "= 20");
    terminal.answers("al\x1b[A\r", "alpha = 6").answers("\x1b[A\x1b[A\r", "gamma = 20");
}

#[test]
fn a_continued_line_is_marked_and_can_be_dropped() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, &[("NO_COLOR", "1")]);
    terminal.types("for k = 1:3\r").sees(".. ");
    terminal.types("\x03").sees(">> ");
    terminal.answers("6*7\r", "ans = 42");
}

#[test]
fn step_lines_of_a_plain_paste_are_no_input() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, &[("NO_COLOR", "1")]);
    let paste = ">> a = 6;\rStep   0:  residual = 7.8e-02\r  Step 1: residual = 2.4e-03  shift = 2.4e-02\r>> b = 7*a\r";
    assert!(!terminal.types(paste).sees("b = 42").contains("error"));
}

#[test]
fn input_asks_at_the_terminal() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, &[("NO_COLOR", "1")]);
    terminal.types("n = 2*input(['How' ' many? '])\r").sees("How many? ");
    terminal.answers("3*7\r", "n = 42");
}

#[test]
fn help_hints_and_plots_fit_the_screen() {
    let folder = Folder::new();
    let mut command = std::process::Command::new("sh");
    let code = "help Newton, help psolve, demo, disp('picture'), plot([1 2 3; 4 6 9]); legend('a', 'b', 'c'); \
        title('t'); xlabel('x'); ylabel('y'); drawnow; disp('error'); fminsearch";
    command.args([
        "-c",
        "stty cols 80 rows 24; echo \"$1\" | sed 's/; /;\\n/g' | \"$0\"",
        env!("CARGO_BIN_EXE_nac"),
        code,
    ]);
    command.current_dir(folder.command().get_current_dir().unwrap()).env("NO_COLOR", "1");
    let shown = spawn_command(command, Some(PATIENCE.as_millis() as u64)).unwrap().exp_eof().unwrap();
    let lines: Vec<&str> = shown.lines().collect();
    assert_eq!(
        lines.iter().find(|line| String::from_utf8_lossy(&line.chars().map(|c| c as u8).collect::<Vec<_>>())
            .chars()
            .count()
            > 80),
        None
    );
    let place = |mark| lines.iter().position(|line| *line == mark).unwrap();
    assert!((10..=23).contains(&(place("error") - place("picture"))), "{shown}");
}

#[test]
fn colour_is_used_unless_no_color_is_set() {
    let is_coloured = |variables| {
        let shown = Terminal::open(&Folder::new(), variables).enters("Newton('x^2 - 2', 1)\r");
        shown.contains("\x1b[0m")
    };
    assert!(is_coloured(&[]));
    assert!(!is_coloured(&[("NO_COLOR", "1")]));
}
