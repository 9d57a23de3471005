//! What Ctrl-C does to the process. Nearly always a poll hears it at once; this is for when none does.

use std::time::{Duration, Instant};

use crate::base::interrupt::PROCESS;

/// The status after Ctrl-C, by the convention 128 + SIGINT.
pub(super) const INTERRUPTED: u8 = 130;
const PATIENCE: Duration = Duration::from_millis(700);
/// A signal that is handled so soon after the notice was sent before it.
const QUEUED: Duration = Duration::from_millis(20);

/// A script that does not stop in time is ended. A prompt has variables to lose, so it waits for a second Ctrl-C.
pub(super) fn handle_ctrl_c(has_prompt: bool) {
    let mut noticed = None::<Instant>;
    // If this fails, Ctrl-C ends the process.
    drop(ctrlc::set_handler(move || {
        if let Some(notice) = noticed.filter(|_| PROCESS.is_raised()) {
            if notice.elapsed() > QUEUED {
                leave();
            }
            return;
        }
        PROCESS.raise();
        let start = Instant::now();
        while PROCESS.is_raised() && start.elapsed() < PATIENCE {
            std::thread::sleep(Duration::from_millis(2));
        }
        noticed = PROCESS.is_raised().then(Instant::now);
        match noticed {
            Some(_) if has_prompt => say("still stopping; Ctrl-C again leaves nac, without the variables"),
            Some(_) => leave(),
            None => {}
        }
    }));
}

fn say(text: &str) {
    use std::io::Write;
    drop(writeln!(std::io::stderr(), "\n{text}"));
}

fn leave() -> ! {
    let _no_file_is_half_written = crate::files::hold_writing();
    say("interrupted");
    std::process::exit(INTERRUPTED.into())
}
