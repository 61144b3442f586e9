//! Judgements as values, without an allocation or a copy for each.
//!
//! A judgement borrows the judge that made it, so no later run can overwrite it. The next run takes
//! another judge from the pool, and dropping a judgement frees its judge. Sound traffic needs one
//! judge, and weighing damage needs a few.

use std::cell::{OnceCell, RefCell, RefMut};
use std::panic::UnwindSafe;

use linetap_wire::Sender;

use super::{Effects, Environment, Frame, Judge, RunEnd, Verdict};
use crate::ir::Mark;
use crate::row::Addressee;

/// The judges of one line. It grows to as many as there are judgements alive at once.
pub struct JudgePool {
    first: Slot,
    new_judge: Box<dyn Fn() -> Box<dyn Judge> + Send + UnwindSafe>,
}

/// A link in the pool's list. A list can grow while its earlier judges are borrowed.
struct Slot {
    judge: RefCell<Box<dyn Judge>>,
    next: OnceCell<Box<Slot>>,
}

impl Slot {
    fn new(judge: Box<dyn Judge>) -> Self {
        Self { judge: RefCell::new(judge), next: OnceCell::new() }
    }
}

impl JudgePool {
    /// A pool whose judges `new_judge` makes.
    pub fn new(new_judge: impl Fn() -> Box<dyn Judge> + Send + UnwindSafe + 'static) -> Self {
        Self { first: Slot::new(new_judge()), new_judge: Box::new(new_judge) }
    }

    /// Runs the layout on a frame. Gives how the run ended, and what it had found by then.
    #[inline]
    pub fn judge(
        &self,
        frame: Frame<'_>,
        environment: &mut dyn Environment,
    ) -> (RunEnd, Judgement<'_>) {
        let mut judge = self.free_judge();
        let end = judge.run_layout(frame, environment);
        (end, Judgement { judge, sender: frame.sender })
    }

    #[inline]
    fn free_judge(&self) -> RefMut<'_, Box<dyn Judge>> {
        let mut slot = &self.first;
        loop {
            if let Ok(judge) = slot.judge.try_borrow_mut() {
                return judge;
            }
            slot = slot.next.get_or_init(|| Box::new(Slot::new((self.new_judge)())));
        }
    }
}

/// All that a spec says of some bytes, taken as one side's frame.
///
/// In the engine, the lifetime `'j` is always that of the pool from which a judgement came.
pub struct Judgement<'j> {
    judge: RefMut<'j, Box<dyn Judge>>,
    sender: Sender,
}

impl Judgement<'_> {
    /// Adds what the spec's `conversation` block says. False if that rules the sender out.
    pub fn conclude(&mut self, environment: &mut dyn Environment) -> bool {
        self.judge.run_conversation(environment) == RunEnd::Done
    }

    /// The side whose frame the bytes were taken for.
    pub fn sender(&self) -> Sender {
        self.sender
    }

    /// See [`Judge::verdict`].
    pub fn verdict(&self) -> &Verdict {
        self.judge.verdict()
    }

    /// See [`Judge::body`].
    pub fn body(&self) -> &[u8] {
        self.judge.body()
    }

    /// See [`Judge::addressee`].
    pub fn addressee(&self) -> Addressee {
        self.judge.addressee()
    }

    /// See [`Judge::problem`].
    pub fn problem(&self) -> Option<String> {
        self.judge.problem()
    }

    /// See [`Judge::effects`].
    pub fn effects(&self) -> Effects<'_> {
        self.judge.effects()
    }

    /// Whether the frame pairs with the open request and is not malformed.
    pub fn is_sound_reply(&self) -> bool {
        let verdict = self.verdict();
        verdict.has(Mark::Reply) && verdict.problem.is_none()
    }
}
