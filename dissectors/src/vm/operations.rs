//! What each operation does.

use linetap_wire::Timestamp;

use super::cursor::NeedMore;
use super::evaluate::can_match;
use super::machine::{RunEnd, State};
use super::op::{Op, Register, Target, Until};
use super::program::{Program, Timing};
use super::registers::Registers;
use super::{Change, Emitted, Environment, Problem, Query, Request, Value, arithmetic};
use crate::ir::{Coding, Mark, Phrase};
use crate::vm::checksum::unsigned;
use crate::{Checksum, Poll};

impl State {
    pub(super) fn run(
        &mut self,
        program: &Program,
        registers: &mut [Value],
        start: Target,
        environment: &mut impl Environment,
    ) -> RunEnd {
        let (ops, mut place) = (&program.ops[..], start);
        while let Some(op) = ops.get(place as usize) {
            place = self.step(op, place, program, registers, environment);
        }
        self.stop
    }

    /// Ends the run, by giving a place that no program has.
    #[inline]
    pub(super) fn stop(&mut self, stop: RunEnd) -> Target {
        self.stop = stop;
        Target::MAX
    }

    /// Does one operation, and gives the place of the next.
    ///
    /// This is the body of the dispatch loop, which would otherwise make a call for each operation.
    #[inline(always)]
    fn step(
        &mut self,
        op: &Op,
        place: Target,
        program: &Program,
        registers: &mut [Value],
        environment: &mut impl Environment,
    ) -> Target {
        let next = place + 1;
        let jump_if = |is_taken: bool, target: Target| if is_taken { target } else { next };
        let int = |register: Register| registers.at(register).int();
        let ints = |a, b| Some((int(a)?, int(b)?));
        match *op {
            Op::Jump(target) => return target,
            Op::IsWithin { value, low, high, ref exits } => {
                let past_low = |it: i64| it.wrapping_sub(low.into()).cast_unsigned();
                return exits.of(int(value).map(|it| past_low(it) <= past_low(high.into())));
            }
            Op::IsBelow { value, bound, ref exits } => {
                return exits.of(int(value).map(|it| it < bound.into()));
            }
            Op::AreEqual { a, b, ref exits } => return exits.of(ints(a, b).map(|(a, b)| a == b)),
            Op::IsLess { a, b, ref exits } => return exits.of(ints(a, b).map(|(a, b)| a < b)),
            Op::Compare { comparison, a, b, ref exits } => {
                let (a, b) = (registers.at(a), registers.at(b));
                return exits.of(arithmetic::compare(comparison, a, b, &self.arena));
            }
            Op::AreSame { a, b, ref exits } => {
                return exits.of(self.arena.are_same(registers.at(a), registers.at(b)));
            }
            Op::IsKnown { value, ref exits } => {
                return exits.of(Some(registers.at(value).is_known()));
            }
            Op::JumpBy { value, targets, otherwise, absent } => {
                let find = |key| targets.find(&program.targets, key).unwrap_or(otherwise);
                return int(value).map_or(absent, find);
            }
            Op::Switch { value, switch, otherwise, absent } => {
                let value = registers.at(value);
                if !can_match(value) {
                    return absent;
                }
                return self.switch(program, switch, value).unwrap_or(otherwise);
            }
            Op::NextRound { index, until, target } => {
                let Some(left) = self.rounds_left.checked_sub(1) else {
                    return self.fault(Problem::TooManyRounds, next);
                };
                self.rounds_left = left;
                let round = int(index).unwrap_or_default() + 1;
                let goes_on = match until {
                    Until::Retested => true,
                    Until::Count(count) => int(count).is_some_and(|count| round < count),
                    Until::End => self.cursor.remaining() > 0,
                };
                registers.put(index, round);
                return jump_if(goes_on, target);
            }
            Op::NumberList { list, end } => {
                return jump_if(self.read_number_list(program, list, registers).is_some(), end);
            }
            Op::Attempt { next } => self.begin_attempt(&registers[..program.variable_count], next),
            Op::Settle => self.settle_attempt(program.variable_count),
            Op::Undo => self.restore(&mut registers[..program.variable_count]),
            Op::End => return self.stop(RunEnd::Done),

            Op::Copy { to, from } => registers.put(to, registers.at(from)),
            Op::Add { to, a, b } => {
                registers.put(to, ints(a, b).and_then(|(a, b)| a.checked_add(b)))
            }
            Op::Subtract { to, a, b } => {
                registers.put(to, ints(a, b).and_then(|(a, b)| a.checked_sub(b)))
            }
            Op::Multiply { to, a, b } => {
                registers.put(to, ints(a, b).and_then(|(a, b)| a.checked_mul(b)))
            }
            Op::Bits { to, from, shift, mask } => {
                registers.put(to, int(from).map(|it| it >> shift & i64::from(mask)))
            }
            Op::Binary { op, to, a, b } => {
                registers.put(to, arithmetic::binary(op, registers.at(a), registers.at(b)))
            }
            Op::Position(to) => registers.put(to, self.cursor.position()),
            Op::Remaining(to) => registers.put(to, self.cursor.remaining()),
            Op::CaptureTime(to) => {
                registers.put(to, environment.frame_start().and_then(dated_seconds))
            }
            Op::Peek { to, offset } => match self.cursor.peek(registers.at(offset), &self.arena) {
                Ok(byte) => registers.put(to, byte),
                Err(NeedMore) => return self.stop(RunEnd::NeedMore),
            },
            Op::Between { to, start, end } => {
                match ints(start, end).map(|it| self.cursor.between(it.0, it.1)) {
                    Some(Err(NeedMore)) => return self.stop(RunEnd::NeedMore),
                    Some(Ok(Some(bytes))) => registers.put(to, bytes),
                    _ => registers.put(to, Value::Nothing),
                }
            }
            Op::Length { to, of } => registers.put(to, registers.at(of).range().map(|it| it.len())),
            Op::AskVariable { to, other, variable } => {
                let (query, request) = (Query::Variable(other, variable), self.verdict.request);
                registers
                    .put(to, environment.answer(query, Value::Nothing, request, &mut self.arena));
            }
            Op::Ask { to, ref query, operand } => {
                registers.put(to, self.ask(query, registers.at(operand), environment))
            }
            Op::Log(from) => self.log.push(registers.at(from)),
            Op::Track { history, from } => self.histories.extend(history, [registers.at(from)]),
            Op::Evaluate { to, ref formula } => match self.evaluate(program, registers, formula) {
                Ok(value) => registers.put(to, value),
                Err(NeedMore) => return self.stop(RunEnd::NeedMore),
            },

            Op::ReadByte(to) => match self.cursor.take_array(&self.arena) {
                Some([byte]) => registers.put(to, i64::from(byte)),
                None => return self.overrun(place),
            },
            Op::ReadWord { to, order } => match self.cursor.take_array::<2>(&self.arena) {
                Some(word) => registers.put(to, unsigned(&word, order) as i64),
                None => return self.overrun(place),
            },
            Op::Read { to, size, conversion } => {
                let size = registers.at(size);
                return self.read(&mut registers[to as usize], size, conversion, place);
            }
            Op::ReadZeroEnded(to) => match self.cursor.take_zero_ended(&self.arena) {
                text @ Value::Text(_) => registers.put(to, text),
                _ => return self.overrun(place),
            },
            Op::Skip(size) => {
                if registers.at(size).size().and_then(|size| self.cursor.take(size)).is_none() {
                    return self.bad_size(registers.at(size), place);
                }
            }
            Op::SkipRest(size) => {
                let rest = self.cursor.remaining();
                self.cursor.at += rest;
                if !is_whole(rest, size) {
                    return self.overrun(place);
                }
            }
            Op::SkipItems { count, size } => {
                let size = registers.at(count).size().unwrap_or(0).saturating_mul(size.into());
                if self.cursor.take(size).is_none() {
                    return self.overrun(place);
                }
            }
            Op::Enter { size, coding, leave } => {
                return self.enter(registers.at(size), coding, place, leave);
            }
            Op::SkipRegion { size, item, leave } => {
                let whole = registers.at(size).size().filter(|&size| is_whole(size, item));
                return match whole.and_then(|size| self.cursor.take(size)) {
                    Some(_) => leave + 1,
                    None => self.enter(registers.at(size), Coding::Plain, place, leave),
                };
            }
            Op::Leave => return self.leave(next),
            Op::Finish => return self.finish(),

            Op::Malformed(problem) => {
                return self.fault(Problem::Stated(registers.at(problem)), next);
            }
            Op::Break => return self.break_off(),
            Op::Verify { holds, check } => {
                match (registers.at(holds).truth(), self.verdict.checksum) {
                    (Some(true), Checksum::None) => self.verdict.checksum = Checksum::Ok,
                    (Some(true), _) => {}
                    _ => return self.fail_check(check, registers, next),
                }
            }
            Op::WrongSender => return self.stop(RunEnd::WrongSender),
            Op::Message(message) => self.verdict.message = Some(message),
            Op::MessageBy { value, messages } => {
                let message = int(value).and_then(|key| messages.find(&program.messages, key));
                if let Some(message @ Some(_)) = message {
                    self.verdict.message = message;
                }
            }
            Op::Reply => {
                if environment.is_awaiting() {
                    self.verdict.mark(Mark::Reply);
                    self.verdict.request = Request::Previous;
                }
            }
            Op::Mark(mark) => self.verdict.mark(mark),
            Op::Raise(anomaly) => self.verdict.raised.insert(anomaly),
            Op::Poll(key) => self.poll(registers.at(key)),
            Op::LinkPoll { is_again } => {
                self.verdict.poll = Some(if is_again { Poll::Again } else { Poll::Link })
            }
            Op::Observe(timing) => self.observe(program, timing, registers),
            Op::FileRequest(key) => self.verdict.request_key = registers.at(key),
            Op::Answer(key) => self.answer(registers.at(key), environment),
            Op::Remember { memory, key, value } => {
                let (key, value) = (registers.at(key), registers.at(value));
                self.changes.push(Change::Set { memory, key, value })
            }
            Op::ForgetAll(memory) => self.changes.push(Change::Clear(memory)),

            Op::Show { shown, from } => {
                if registers.at(from).is_known() {
                    self.output.entries.push((Emitted::Field(shown), registers.at(from)));
                }
            }
            Op::TrackSpan(step) => self.track_span(program, step, registers),
            Op::Open(ref opener) => self.output.open(opener),
            Op::Close => self.output.close(),
            Op::JumpIfPhraseFull(phrase, target) => {
                return jump_if(self.output.phrase(phrase).has_overflowed, target);
            }
            Op::Phrase { phrase, list } => self.add_part(phrase, program, list, registers),
            Op::Reading { point, number, value, kind, details } => {
                let point = (registers.at(point), number.map(|number| registers.at(number)));
                let details = &program.reading_details[details as usize];
                self.output.measure(point, registers.at(value), kind, details, registers);
            }
        }
        next
    }

    fn ask(&mut self, query: &Query, operand: Value, environment: &mut impl Environment) -> Value {
        environment.answer(*query, operand, self.verdict.request, &mut self.arena)
    }

    fn add_part(&mut self, phrase: Phrase, program: &Program, list: u32, registers: &[Value]) {
        self.output.phrases[phrase as usize].add(
            &program.lists[list as usize],
            registers,
            &self.arena,
        );
    }

    fn observe(&mut self, program: &Program, timing: u32, registers: &[Value]) {
        let Timing { verb, rule, operands } = program.timings[timing as usize];
        self.timings.push(Timing { verb, rule, operands: operands.map(|it| registers.at(it)) });
    }
}

/// Seconds since 1970. An input without dates counts from then, so a time in that year is none.
fn dated_seconds(time: Timestamp) -> Option<f64> {
    const YEAR: f64 = 365.0 * 86_400.0;
    Some(time.0 as f64 / 1e9).filter(|&seconds| seconds >= YEAR)
}

/// Whether so many bytes are whole items. Most sizes need no division.
#[inline]
fn is_whole(bytes: usize, item: u8) -> bool {
    if item <= 2 { bytes & usize::from(item - 1) == 0 } else { bytes.is_multiple_of(item.into()) }
}
