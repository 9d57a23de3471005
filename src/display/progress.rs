//! The line that shows on a terminal, once a command has been silent for a second, that it is at work.

use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};

use crate::base::progress;

const PATIENCE: Duration = Duration::from_secs(1);
const REFRESH: Duration = Duration::from_millis(200);
const ERASE: &str = "\r\x1b[K";

struct Line {
    command: &'static str,
    started: Instant,
    /// `None` while the user's own output has left its line unfinished.
    silent_since: Option<Instant>,
    state: Option<String>,
    is_drawn: bool,
}

static LINE: Mutex<Option<Line>> = Mutex::new(None);

fn line() -> MutexGuard<'static, Option<Line>> {
    LINE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The line is kept up until this is dropped.
pub(crate) struct Watch(());

/// `None` if an outer command has the line.
pub(super) fn watch(command: &'static str, mid_line: bool) -> Option<Watch> {
    static DRAWER: Once = Once::new();
    DRAWER.call_once(|| {
        // Without the thread there is no progress, which is no reason to fail.
        drop(std::thread::Builder::new().spawn(|| {
            loop {
                std::thread::sleep(REFRESH);
                line().iter_mut().for_each(Line::draw);
            }
        }))
    });
    let (mut line, started) = (line(), Instant::now());
    line.is_none().then(|| {
        let silent_since = (!mid_line).then_some(started);
        *line = Some(Line { command, started, silent_since, state: None, is_drawn: false });
        Watch(())
    })
}

/// Makes way for other output.
pub(super) fn erase(mid_line: bool) {
    if let Some(line) = line().as_mut() {
        line.silent_since = (!mid_line).then(Instant::now);
        if std::mem::take(&mut line.is_drawn) {
            eprint!("{ERASE}");
        }
    }
}

impl Line {
    fn draw(&mut self) {
        // The first answer may be that of an earlier command.
        let state = progress::take().filter(|_| self.started.elapsed() > 2 * REFRESH);
        self.state = state.or(self.state.take());
        if self.silent_since.is_some_and(|since| since.elapsed() >= PATIENCE) {
            let state = self.state.as_deref().unwrap_or("working");
            let text = format!("{}: {state} ({} s)", self.command, self.started.elapsed().as_secs());
            let width = terminal_size::terminal_size().map_or(usize::MAX, |size| size.0.0.into());
            eprint!("{ERASE}{}", text.chars().take(width.saturating_sub(1)).collect::<String>());
            self.is_drawn = true;
        }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        erase(true);
        *line() = None;
    }
}
