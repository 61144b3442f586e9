//! Takes rows from the two wires in the order in which they were on the line.
//!
//! Two adapters can deliver a reply before its request. Where the stamps allow either order, the
//! conversation decides.

use linetap_wire::{Nanos, Sender, Timestamp, Wire};

use super::{Config, Engine, LineState};
use crate::Anomaly;
use crate::buffer::{RowTimes, Window};
use crate::conversation::View;
use crate::framing::{Cut, Framer, Search};
use crate::ir::Mark;
use crate::judge::{JudgePool, NeedMore};
use crate::parser::Parser;

/// A wire's next row, cut but not committed.
pub struct NextRow<'j> {
    pub wire: Wire,
    pub cut: Cut<'j>,
    pub times: RowTimes,
    /// The state of the wire's search if the row is committed.
    search_after: Search,
}

impl NextRow<'_> {
    /// Whether this may be what an open request waits for: a sound reply, an echo, or damage.
    fn may_answer(&self) -> bool {
        self.cut.intact_judgement().is_none_or(|judgement| {
            judgement.verdict().has(Mark::Echo) || judgement.is_sound_reply()
        })
    }
}

/// The parts of an engine while it makes rows. They are borrowed apart, so that a judgement from
/// the pool can be held while the state changes.
pub struct Merger<'j> {
    pub config: &'j Config,
    pub judges: &'j JudgePool,
    pub state: &'j mut LineState,
    framer: &'j mut Framer,
}

impl Engine {
    /// Makes rows until the next one depends on reads still to come. With `is_flushing`, no row
    /// waits for the other wire.
    pub(super) fn make_rows(&mut self, is_flushing: bool) {
        let Self { config, framer, judges, state } = self;
        let mut merger = Merger { config, judges, state, framer };
        while let Ok(row) = merger.next_row(is_flushing) {
            merger.commit(&row);
        }
        for buffer in &mut self.state.buffers {
            buffer.compact();
        }
    }
}

impl<'j> Merger<'j> {
    /// The next row of the line, on whichever wire it came.
    ///
    /// It is that of the wire whose head is older, unless the stamps are too close to tell and the
    /// conversation favours the other. If the other wire has no bytes, the row waits until that
    /// wire can bring no earlier one. Two empty wires give `NeedMore` too.
    fn next_row(&mut self, is_flushing: bool) -> Result<NextRow<'j>, NeedMore> {
        let Config { clock, master, is_in_order, .. } = self.config;
        let [a, b] = &self.state.buffers;
        let is_b_first = |time_a, time_b| match is_in_order {
            true => b.next_read_number() < a.next_read_number(),
            false => time_b < time_a,
        };
        let (wire, other_start) = match (a.next_time(clock), b.next_time(clock)) {
            (Some(time_a), Some(time_b)) if is_b_first(time_a, time_b) => (Wire::B, Some(time_a)),
            (Some(_), time_b) => (Wire::A, time_b),
            (None, Some(_)) => (Wire::B, None),
            (None, None) => return Err(NeedMore),
        };
        let earlier = self.cut_wire(wire, other_start)?;
        let Some(other_start) = other_start else {
            // Until this time, a read of the other wire may still bring a row that came first.
            let horizon = earlier.times.end() + clock.resolution + clock.longest_read;
            return if is_flushing || horizon <= self.state.now {
                Ok(earlier)
            } else {
                Err(NeedMore)
            };
        };
        let may_be_swapped = !is_in_order
            && master.is_some()
            && earlier.times.start + clock.resolution > other_start;
        if may_be_swapped {
            let later = self.cut_wire(wire.other(), None)?;
            if self.goes_first(&later, &earlier) {
                return Ok(later);
            }
        }
        Ok(earlier)
    }

    /// Whether the row with the later stamp was on the line first. The stamps must allow that, and
    /// it must be that side's turn: the slave's if its row may answer an open request, and
    /// otherwise the master's.
    fn goes_first(&self, later: &NextRow<'_>, earlier: &NextRow<'_>) -> bool {
        let can_precede = later.times.end() - self.config.clock.resolution <= earlier.times.start;
        let is_later_slave = self.config.master != Some(later.wire);
        let (master, slave) = if is_later_slave { (earlier, later) } else { (later, earlier) };
        if !can_precede
            || master.cut.damage == Some(Anomaly::Noise)
            || slave.cut.length == 0
            || master.cut.length == 0
        {
            return false;
        }
        let is_slaves_turn = self.state.conversation.is_awaiting() && slave.may_answer();
        is_slaves_turn == is_later_slave
    }

    /// Cuts one wire's next row. `other_start` is when the other wire's next row starts.
    ///
    /// If the other wire interrupts a damaged row, the row is cut again from the bytes before the
    /// interruption. So is an intact frame, if the spec says that the sides take turns.
    fn cut_wire(
        &mut self,
        wire: Wire,
        other_start: Option<Timestamp>,
    ) -> Result<NextRow<'j>, NeedMore> {
        let LineState { buffers, searches, conversation, .. } = &mut *self.state;
        let buffer = &buffers[wire as usize];
        let mut search = searches[wire as usize];
        if let Some(start) = buffer.lone_fault_time() {
            let times = RowTimes { start, duration: Nanos::ZERO, pause: None };
            return Ok(NextRow { wire, cut: Cut::empty(), times, search_after: search });
        }
        let Config { clock, master, takes_turns, is_in_order, .. } = self.config;
        let window = buffer.window(clock);
        let side = master.map(|master| if master == wire { Sender::Master } else { Sender::Slave });
        let view = View::new(conversation, window.start(), is_in_order.then_some(wire));
        let parser = Parser::new(self.judges, view, side, window.bytes);
        let Ok(mut cut) = self.framer.cut(window, &mut search, &parser) else {
            // The search goes on from here when more bytes have come.
            searches[wire as usize] = search;
            return Err(NeedMore);
        };
        let clear = self.framer.clear_length(&cut, search);
        if (cut.damage.is_some() || *takes_turns)
            && let Some(offset) =
                other_start.and_then(|time| interruption(window, cut.length, time))
        {
            cut = search.anew(|search| self.framer.cut(window.cut_at(offset), search, &parser))?;
        }
        let search_after = search.after(cut.length, cut.is_convincing(window, &parser), clear);
        Ok(NextRow { wire, times: window.times(cut.length), cut, search_after })
    }

    /// Makes `next` a row of the line: takes its bytes from the buffer, and moves the conversation
    /// on. But a row that ends a lag stays in the buffer, to be cut again in the changed
    /// conversation.
    fn commit(&mut self, next: &NextRow<'_>) {
        if self.state.conversation.lag.is_some() && self.settle_lag(next) {
            return;
        }
        let LineState { buffers, searches, conversation, queue, .. } = &mut *self.state;
        searches[next.wire.other() as usize].reconsider();
        searches[next.wire as usize] = next.search_after;
        let (row, mut pending) = queue.add(next, &mut buffers[next.wire as usize], self.config);
        conversation.advance(row, next.cut.judgement.as_ref(), &mut pending);
        if self.config.master.is_some() {
            // The wire tells who sent it.
            row.anomalies.remove(Anomaly::Ambiguous);
        }
        if conversation.abandoned().is_some()
            && let Some(judgement) = next.cut.intact_judgement()
        {
            self.watch_for_lag(judgement);
        }
    }
}

/// Where the other wire, which spoke at `time`, interrupts a row of `length` bytes: at the row's
/// first silence that ends after that time.
fn interruption(window: Window<'_>, length: usize, time: Timestamp) -> Option<usize> {
    let clock = window.clock;
    let is_silence = |silence| !clock.is_timed || silence > clock.resolution + clock.char_time;
    window
        .read_boundaries(1)
        .take_while(|boundary| boundary.offset < length)
        .find(|boundary| boundary.time > time && is_silence(boundary.silence))
        .map(|boundary| boundary.offset)
}
