//! What the prompt does with single keys: Up and Down search by the typed prefix, and a paste shows by its speed.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rustyline::{
    Cmd, ConditionalEventHandler, Event, EventContext, KeyCode, KeyEvent, Modifiers, RepeatCount,
};

/// Nobody starts to type this soon after the prompt appears.
const REFLEX: Duration = Duration::from_millis(15);

#[derive(Default)]
struct State {
    /// When the line was asked for, until its first key comes.
    asked: Option<Instant>,
    was_waiting: bool,
    /// While Up and Down follow each other, whether they search.
    searches: Option<bool>,
}

#[derive(Clone, Default)]
pub(super) struct Keys(Arc<Mutex<State>>);

impl Keys {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn start_line(&self) {
        *self.state() = State { asked: Some(Instant::now()), ..State::default() };
    }

    /// Whether the line was there before it was asked for, as the lines of a paste are.
    pub(super) fn was_waiting(&self) -> bool {
        self.state().was_waiting
    }
}

impl ConditionalEventHandler for Keys {
    fn handle(&self, event: &Event, _: RepeatCount, _: bool, context: &EventContext) -> Option<Cmd> {
        let mut state = self.state();
        if let Some(asked) = state.asked.take() {
            state.was_waiting = asked.elapsed() < REFLEX;
        }
        let search = match event.get(0)? {
            KeyEvent(KeyCode::Up, Modifiers::NONE) => Cmd::HistorySearchBackward,
            KeyEvent(KeyCode::Down, Modifiers::NONE) => Cmd::HistorySearchForward,
            _ => return state.searches.take().and(None),
        };
        state.searches.get_or_insert(context.pos() > 0 && !context.line().contains('\n')).then_some(search)
    }
}
