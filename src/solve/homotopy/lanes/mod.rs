//! Several paths at once. Each is a coroutine, written as if it were alone, that pauses whenever it needs
//! a Newton step. The steps of all that wait are then taken together, one in each SIMD lane.

mod elimination;
mod kernel;
mod numbers;

use std::cell::RefCell;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use super::terms::Homotopy;
use crate::base::{C64, Result, interrupt};

/// What is solved for besides the Newton step.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Second {
    /// J⁻¹ t ∂H/∂t, or for a toric homotopy J⁻¹ ∂H/∂t.
    #[default]
    Tangent,
    /// How far rounding error in H moves the point.
    Noise,
}

/// A request for a Newton step, and then its answer.
#[derive(Default)]
pub(super) struct Question {
    pub x: Vec<C64>,
    pub t: C64,
    /// The coordinate that stays as it is.
    pub held: usize,
    pub wanted: Second,
    /// Whether H is needed with twice the digits.
    pub is_precise: bool,
    /// Those of a toric homotopy, when they change.
    pub new_heights: Vec<f64>,
    /// J⁻¹ H
    pub step: Vec<C64>,
    pub second: Vec<C64>,
}

/// Where one coroutine leaves its questions.
#[derive(Clone, Copy)]
pub(super) struct Lane<'a> {
    pub homotopy: &'a Homotopy,
    desk: &'a RefCell<Question>,
}

impl Lane<'_> {
    pub(super) async fn ask(&self, question: &mut Question) {
        let mut is_answered = false;
        std::future::poll_fn(|_| {
            std::mem::swap(question, &mut self.desk.borrow_mut());
            if std::mem::replace(&mut is_answered, true) { Poll::Ready(()) } else { Poll::Pending }
        })
        .await
    }
}

/// The results of `work` on 0, 1, ... `count` − 1. A lane that finishes one takes the next.
pub(super) fn run<R>(
    homotopy: &Homotopy,
    count: usize,
    work: impl AsyncFn(Lane, usize) -> R,
) -> Result<Vec<R>> {
    let mut kernel = kernel::for_this_processor(homotopy);
    let desks: Vec<RefCell<Question>> = (0..kernel.lanes()).map(|_| RefCell::default()).collect();
    let (jobs, results) = (RefCell::new(0..count), RefCell::new(Vec::with_capacity(count)));
    let next = || jobs.borrow_mut().next();
    let serve = async |desk| {
        while let Some(job) = next() {
            let result = work(Lane { homotopy, desk }, job).await;
            results.borrow_mut().push((job, result));
        }
    };
    let mut running: Vec<Pin<Box<_>>> = desks.iter().map(|desk| Box::pin(serve(desk))).collect();
    loop {
        running.retain_mut(|lane| lane.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending());
        if running.is_empty() {
            let mut results = results.take();
            results.sort_by_key(|result| result.0);
            return Ok(results.into_iter().map(|result| result.1).collect());
        }
        interrupt::check()?;
        kernel.answer(&desks);
    }
}
