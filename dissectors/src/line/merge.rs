//! Takes rows from the two wires in the order in which they were on the line.
//!
//! Two adapters can deliver a reply before its request. Where the stamps allow either order, the
//! conversation decides.

use linetap_wire::{Nanos, Sender, Timestamp, Wire};

use super::{Engine, Reader};
use crate::Anomaly;
use crate::framing::{Cut, Search};
use crate::ir::Mark;

/// A read is expected to hold at most this many bytes, which bounds how long ago its first began.
pub const LONGEST_READ: usize = 512;

/// A wire's next row.
#[derive(Clone, Copy)]
pub struct Head {
    pub wire: Wire,
    pub cut: Cut,
    pub start: Timestamp,
    pub duration: Nanos,
    pub pause: Option<Nanos>,
    /// An intact frame that is not a sound reply to the open request.
    is_unfitting: bool,
    search_after: Search,
}

impl Head {
    pub fn end(&self) -> Timestamp {
        self.start + self.duration
    }
}

impl Engine {
    /// Makes rows until the next one depends on reads still to come. With `is_flushing`, none will.
    pub(super) fn drain(&mut self, is_flushing: bool) {
        while self.make_row(is_flushing).is_some() {}
        self.state.tapes.iter_mut().for_each(|tape| tape.compact());
    }

    #[inline(always)]
    fn make_row(&mut self, is_flushing: bool) -> Option<()> {
        let [tape_a, tape_b] = &self.state.tapes;
        let times = [tape_a.next_time(&self.clock), tape_b.next_time(&self.clock)];
        let is_b_first =
            |a, b| if self.is_in_order { tape_b.next_turn() < tape_a.next_turn() } else { b < a };
        let (wire, rival) = match times {
            [Some(a), Some(b)] if is_b_first(a, b) => (Wire::B, Some(a)),
            [Some(_), b] => (Wire::A, b),
            [None, b] => (b.map(|_| Wire::B)?, None),
        };
        let earlier = self.head(wire, rival)?;
        let may_be_swapped = |&rival: &Timestamp| {
            !self.is_in_order
                && self.master.is_some()
                && earlier.start + self.clock.resolution > rival
        };
        if let Some(rival) = rival.filter(may_be_swapped) {
            return self.make_first_of_rivals(earlier, rival);
        }
        let horizon = || earlier.end() + self.clock.resolution + self.clock.longest_read;
        (rival.is_some() || is_flushing || horizon() <= self.state.now)
            .then(|| self.commit(&earlier))
    }

    /// Where the stamps allow either order.
    #[inline(never)]
    fn make_first_of_rivals(&mut self, earlier: Head, rival: Timestamp) -> Option<()> {
        let mut first = self.head(earlier.wire.other(), None)?;
        if !self.goes_first(&first, &earlier) {
            first = self.head(earlier.wire, Some(rival))?;
        }
        self.commit(&first);
        Some(())
    }

    /// Whether the row with the later stamp was on the line first.
    fn goes_first(&self, later: &Head, earlier: &Head) -> bool {
        let can_precede =
            |first: &Head, second: &Head| first.end() - self.clock.resolution <= second.start;
        if !can_precede(later, earlier) {
            return false;
        }
        let is_later_slave = self.master != Some(later.wire);
        let (master, slave) = if is_later_slave { (earlier, later) } else { (later, earlier) };
        let is_slaves_turn = self.state.conversation.is_awaiting() && !slave.is_unfitting;
        if master.cut.damage == Some(Anomaly::Noise)
            || slave.cut.length() == 0
            || master.cut.length() == 0
        {
            return false;
        }
        is_slaves_turn == is_later_slave
    }

    /// Cuts a wire's next row. Damage, and any frame of sides that take turns, ends where the other
    /// wire's next row, at `rival`, interrupts it.
    #[inline(always)]
    fn head(&mut self, wire: Wire, rival: Option<Timestamp>) -> Option<Head> {
        let tape = &mut self.state.tapes[wire as usize];
        if tape.has_lone_fault() {
            let start = tape.next_time(&self.clock)?;
            return Some(Head {
                wire,
                cut: Cut::NOTHING,
                start,
                duration: Nanos::ZERO,
                pause: None,
                is_unfitting: false,
                search_after: tape.search,
            });
        }
        let mut search = tape.search;
        let stretch = tape.stretch(&self.clock);
        let side =
            self.master.map(|master| if master == wire { Sender::Master } else { Sender::Slave });
        let logged_wire = self.is_in_order.then_some(wire);
        let mut reader =
            Reader::new(&mut self.machine, &self.state.conversation, side, logged_wire, &stretch);
        let Some(mut cut) = self.framer.cut(&stretch, &mut search, &mut reader) else {
            tape.search = search;
            return None;
        };
        let clear = self.framer.clear_length(cut, search);
        if let Some(rival) = rival.filter(|_| cut.damage.is_some() || self.takes_turns) {
            let least = if self.clock.is_timed {
                self.clock.resolution + self.clock.char_time
            } else {
                Nanos(-1)
            };
            let mut inside = stretch.joints(1).take_while(|joint| joint.offset < cut.length());
            if let Some(joint) = inside.find(|joint| joint.time > rival && joint.silence > least) {
                cut = self
                    .framer
                    .cut_again(stretch.cut_at(joint.offset), &mut search, &mut reader)?
                    .in_registers();
            }
        }
        let (start, duration, pause) = stretch.timing(cut.length());
        let search_after = search.after(cut, cut.is_sound(&stretch, &reader), clear);
        let verdict = self.machine.verdict();
        let fits = verdict.has(Mark::Echo) || verdict.has(Mark::Reply) && verdict.problem.is_none();
        Some(Head {
            wire,
            cut,
            start,
            duration,
            pause,
            is_unfitting: cut.damage.is_none() && !fits,
            search_after,
        })
    }

    /// The machine must still hold its reading of the row. A row that changes the verdict on earlier
    /// ones stays on its tape, to be cut again.
    #[inline(always)]
    fn commit(&mut self, head: &Head) {
        if self.state.conversation.lag.is_some() && self.settle_lag(head) {
            return;
        }
        let state = &mut self.state;
        state.tapes[head.wire.other() as usize].search.reconsider();
        let tape = &mut state.tapes[head.wire as usize];
        let (row, mut held) = state.ledger.add(
            head,
            self.clock.is_timed,
            tape.recorded(head.cut.length()),
            &self.machine,
        );
        row.delivery = tape.delivery(head.cut.length(), &self.clock);
        row.anomalies = row.anomalies.union(tape.advance(head.cut.length()));
        tape.search = head.search_after;
        state.conversation.judge(row, &self.machine, &mut held);
        if self.master.is_some() {
            // The wire tells who sent it.
            row.anomalies.remove(Anomaly::Ambiguous);
        }
        if state.conversation.abandoned().is_some() {
            self.watch_for_lag();
        }
    }
}
