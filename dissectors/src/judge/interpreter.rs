//! The judge that runs a spec's judging program on the virtual machine.

use linetap_wire::Timestamp;

use super::{Arena, Effects, Environment, Frame, Judge, Query, Request, RunEnd, Value, Verdict};
use crate::Setup;
use crate::row::Addressee;
use crate::vm::Machine;

/// A [`Judge`] for any spec.
pub struct Interpreter(Machine);

impl Interpreter {
    /// A judge for the line of `setup`. With `is_logging`, it keeps the replay log that decoding needs.
    pub fn new(setup: &Setup, is_logging: bool) -> Self {
        Self(setup.machine(setup.protocol.judging(is_logging)))
    }
}

impl Judge for Interpreter {
    fn run_layout(&mut self, frame: Frame<'_>, environment: &mut dyn Environment) -> RunEnd {
        self.0.read(frame, &mut Borrowed(environment))
    }

    fn run_conversation(&mut self, environment: &mut dyn Environment) -> RunEnd {
        self.0.conclude(&mut Borrowed(environment))
    }

    fn verdict(&self) -> &Verdict {
        self.0.verdict()
    }

    fn body(&self) -> &[u8] {
        self.0.body()
    }

    fn addressee(&self) -> Addressee {
        self.0.addressee()
    }

    fn problem(&self) -> Option<String> {
        self.0.problem()
    }

    fn effects(&self) -> Effects<'_> {
        let state = self.0.state();
        Effects {
            arena: &state.arena,
            shared: self.0.shared(),
            histories: state.histories.used(),
            changes: &state.changes,
            timings: &state.timings,
            replay_log: &state.log,
        }
    }
}

/// Any environment, as the sized type that the machine takes.
struct Borrowed<'a>(&'a mut dyn Environment);

impl Environment for Borrowed<'_> {
    fn answer(
        &mut self,
        query: Query,
        operand: Value,
        request: Request,
        arena: &mut Arena,
    ) -> Value {
        self.0.answer(query, operand, request, arena)
    }

    fn is_awaiting(&self) -> bool {
        self.0.is_awaiting()
    }

    fn frame_start(&self) -> Option<Timestamp> {
        self.0.frame_start()
    }

    fn filed(&self, by_master: bool, key: &[u8]) -> Request {
        self.0.filed(by_master, key)
    }
}
