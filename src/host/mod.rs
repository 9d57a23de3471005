//! An interpreter for another language's runtime to drive. This serves the Python package of the same version, and is
//! no part of the public API.
//!
//! Values cannot cross threads, so a session has a thread of its own and exchanges plain [`Data`]. A request becomes a
//! [`Job`], whose events the host reads when it likes: it is never blocked, and it runs its own functions itself.

mod data;
mod foreign;
mod server;

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, TryRecvError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

pub use data::Data;

use crate::base::interrupt::{Flag, Watch};
use crate::builtins::TOPICS;

/// What a session is asked to do.
pub enum Request {
    /// Run code, and draw its figures.
    Run(String),
    /// Call a function, which is a name or a handle, for so many results.
    Call(Data, Vec<Data>, usize),
    /// Give a variable; nothing if there is none.
    Get(String),
    /// Set a variable.
    Set(String, Data),
    /// Give the start of the last word, in characters, and then what it may become.
    Complete(String),
}

/// What a job has to say.
pub enum Event {
    /// Text for standard output (1) or error (2).
    Text(u8, String),
    /// "warning" or "note", and the message.
    Remark(String, String),
    /// A figure as PNG.
    Figure(Vec<u8>),
    /// A prompt, to be answered with the line that the user types.
    Input(String),
    /// A foreign function with its arguments, to be answered with its result.
    Call(Data, Vec<Data>),
    /// The same with a mark on each argument that depends on the unknowns; see `foreign.rs` for the answer.
    Record(Data, Vec<(Data, bool)>),
    /// The results.
    Done(Vec<Data>),
    /// The whole report of an error, its message and its identifier.
    Failed([String; 3]),
}

/// A workspace. Its threads end when it is dropped.
pub struct Session {
    orders: Sender<server::Order>,
    _pool: rayon::ThreadPool,
}

/// A request under way. Dropping it interrupts it.
pub struct Job {
    events: Mutex<Receiver<Event>>,
    answers: Sender<Vec<Data>>,
    flag: Arc<Flag>,
}

/// So many events may wait; then the session waits for its host.
const BACKLOG: usize = 32;
const STACK_BYTES: usize = 8 << 20;

impl Session {
    /// Without `images`, figures are drawn as text.
    pub fn new(seed: u64, images: bool) -> Result<Self, String> {
        let (watch, (orders, inbox)) = (Watch::default(), mpsc::channel());
        let adopted = watch.clone();
        // The session runs inside a pool of its own, so its parallel work polls its flag, and a fork can start anew.
        let pool = rayon::ThreadPoolBuilder::new()
            .stack_size(STACK_BYTES)
            .panic_handler(drop)
            .start_handler(move |_| adopted.adopt_on_this_thread());
        let pool = pool.build().map_err(|error| error.to_string())?;
        pool.spawn(move || server::serve(&inbox, &watch, seed, images));
        Ok(Self { orders, _pool: pool })
    }

    /// Requests are served in turn.
    pub fn start(&self, request: Request) -> Job {
        let ((to_host, events), (answers, from_host), flag) =
            (mpsc::sync_channel(BACKLOG), mpsc::channel(), Arc::default());
        drop(self.orders.send(server::Order {
            request,
            line: server::Line { to_host, from_host },
            flag: Arc::clone(&flag),
        }));
        Job { events: Mutex::new(events), answers, flag }
    }
}

impl Job {
    /// `None` if nothing has happened in this time.
    pub fn next(&self, patience: Duration) -> Option<Event> {
        match receive(&self.events.lock().unwrap_or_else(PoisonError::into_inner), patience) {
            Err(RecvTimeoutError::Disconnected) => {
                Some(Event::Failed(["the session has ended"; 3].map(String::from)))
            }
            event => event.ok(),
        }
    }

    /// Answers the last event.
    pub fn answer(&self, answer: Vec<Data>) {
        drop(self.answers.send(answer));
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.flag.raise();
    }
}

/// Waking a thread takes longer than most calls do, so the wait begins awake.
fn receive<T>(channel: &Receiver<T>, patience: Duration) -> Result<T, RecvTimeoutError> {
    const AWAKE: Duration = Duration::from_micros(200);
    let start = Instant::now();
    loop {
        match channel.try_recv() {
            Ok(item) => return Ok(item),
            Err(TryRecvError::Empty) if start.elapsed() < AWAKE => std::thread::yield_now(),
            Err(_) => return channel.recv_timeout(patience),
        }
    }
}

/// For each command and alias: its name, topic, results, usage, help and example.
pub fn commands() -> Vec<[String; 6]> {
    let mut all = Vec::new();
    for (topic, command) in
        TOPICS.iter().flat_map(|topic| topic.commands().map(move |command| (topic.name, command)))
    {
        let entry = |name| {
            [
                name,
                topic,
                command.results_of(name),
                &command.usage_of(name).join("\n"),
                command.help,
                command.example,
            ]
            .map(String::from)
        };
        all.extend(command.names().map(entry));
    }
    all
}

/// Whether code stops inside a block or a bracket.
pub fn is_incomplete(code: &str) -> bool {
    crate::syntax::transcript::is_incomplete(code)
}
