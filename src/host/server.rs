//! The session's own thread.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender};
use std::time::Duration;

use super::{Data, Event, Request, foreign, receive};
use crate::base::interrupt::{self, Flag, Watch};
use crate::base::source::Source;
use crate::base::{Error, ErrorKind, Result};
use crate::builtins::TOPICS;
use crate::display::plot::{Figure, png};
use crate::display::{Console, Listener, render_error};
use crate::interp::Interp;
use crate::shell::complete::Names;
use crate::syntax::{Origin, transcript};

pub(super) struct Order {
    pub request: Request,
    pub line: Line,
    pub flag: Arc<Flag>,
}

pub(super) struct Line {
    pub to_host: SyncSender<Event>,
    pub from_host: Receiver<Vec<Data>>,
}

/// The line of the current job. A host that has hung up has interrupted it.
#[derive(Clone, Default)]
pub(super) struct Port {
    line: Rc<RefCell<Option<Line>>>,
    wants_images: bool,
}

impl Port {
    fn tell(&self, event: Event) -> Result<()> {
        self.line
            .borrow()
            .as_ref()
            .and_then(|line| line.to_host.send(event).ok())
            .ok_or_else(interrupt::interruption)
    }

    pub(super) fn ask(&self, event: Event) -> Result<Vec<Data>> {
        self.tell(event)?;
        self.line
            .borrow()
            .as_ref()
            .and_then(|line| receive(&line.from_host, Duration::MAX).ok())
            .ok_or_else(interrupt::interruption)
    }
}

impl Listener for Port {
    fn input(&self, prompt: &str) -> Result<Option<String>> {
        Ok(if let Some(Data::Text(line)) = self.ask(Event::Input(prompt.into()))?.pop() {
            Some(line)
        } else {
            None
        })
    }

    fn takes_remark(&self, label: &str, message: &str) -> bool {
        self.tell(Event::Remark(label.into(), message.into())).is_ok()
    }

    fn takes_figure(&self, figure: &Figure) -> Result<bool> {
        if self.wants_images { self.tell(Event::Figure(png(figure)?)).map(|()| true) } else { Ok(false) }
    }
}

struct Stream(Port, u8);

impl Write for Stream {
    /// If the host has gone, the next poll ends the job.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        drop(self.0.tell(Event::Text(self.1, String::from_utf8_lossy(bytes).into())));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(super) fn serve(inbox: &Receiver<Order>, watch: &Watch, seed: u64, wants_images: bool) {
    let port = Port { wants_images, ..Port::default() };
    let mut interp = Interp::new(TOPICS, Console::new(Stream(port.clone(), 1), Stream(port.clone(), 2)));
    let own = port.clone();
    interp.host = Some(Rc::new(move |interp, function, args| foreign::call(&own, interp, function, args)));
    interp.console.listen(port.clone());
    interp.reseed(seed);
    while let Ok(Order { request, line, flag }) = receive(inbox, Duration::MAX) {
        watch.turn_to(&flag);
        port.line.replace(Some(line));
        let outcome = interp.guarded(|interp| interrupt::check().and_then(|()| carry_out(interp, request)));
        drop(port.tell(outcome.map_or_else(failure, Event::Done)));
        port.line.take();
    }
}

fn failure(mut error: Error) -> Event {
    if let ErrorKind::Exit(status) = error.kind() {
        error = Error::new(format!("exit was called, with the status {status}"));
    }
    let report = render_error(&error, false, usize::MAX);
    Event::Failed([
        report.trim_start_matches("error: ").trim_end().into(),
        error.0.message,
        error.0.identifier,
    ])
}

fn carry_out(interp: &mut Interp, request: Request) -> Result<Vec<Data>> {
    match request {
        Request::Run(code) => {
            interp.run(
                &transcript::inputs_only(Source::new("code", code.replace("\r\n", "\n"))),
                Origin::File,
            )?;
            interp.figures.draw(&interp.console).map(|()| Vec::new())
        }
        Request::Call(function, args, nargout) => {
            let function = function.into_value(interp)?;
            let args = args.into_iter().map(|arg| arg.into_value(interp)).collect::<Result<_>>()?;
            interp.call(&function, args, nargout)?.iter().take(nargout).map(Data::of).collect()
        }
        Request::Get(name) => interp.variable(&name).into_iter().map(Data::of).collect(),
        Request::Set(name, data) => {
            data.into_value(interp).and_then(|value| interp.set_variable(&name, value)).map(|()| Vec::new())
        }
        Request::Complete(line) => {
            let (start, words) = Names::of(interp).complete(&line);
            Ok([Data::Real((1, 1), vec![line[..start].chars().count() as f64])]
                .into_iter()
                .chain(words.into_iter().map(Data::Text))
                .collect())
        }
    }
}
