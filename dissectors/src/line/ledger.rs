//! Numbers rows, and holds them until their verdicts are final.

use std::ops::Range;

use linetap_wire::Nanos;
use serde::{Deserialize, Serialize};

use super::merge::Head;
use crate::batch::RowStore;
use crate::row::fingerprint;
use crate::vm::{Machine, OwnedValues};
use crate::{Anomalies, Anomaly, Observation, Row, RowNumber};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Ledger {
    store: RowStore,
    /// Rows that have been taken out.
    taken: u64,
}

impl Ledger {
    /// Adds a row as framing found it, and gives it for the conversation to have its say.
    #[inline(always)]
    pub fn add(
        &mut self,
        head: &Head,
        is_timed: bool,
        recorded: &[u8],
        machine: &Machine,
    ) -> (&mut Row, Held<'_>) {
        let Head { wire, cut, start, duration, pause, .. } = *head;
        let bytes = self.store.add_bytes(recorded);
        // Made in its place, since copying it would stall on its many small fields.
        let count = self.store.rows.len();
        self.store.rows.resize_with(count + 1, || Row {
            number: RowNumber::MIN.saturating_add(self.taken + count as u64),
            start: is_timed.then_some(start),
            duration: if is_timed { duration } else { Nanos::ZERO },
            pause: pause.filter(|_| is_timed),
            delivery: Default::default(),
            wire,
            sender: cut.sender,
            station: None,
            group: None,
            node: None,
            message: None,
            checksum: cut.checksum,
            anomalies: cut.damage.map(Anomalies::from).unwrap_or_default(),
            reply_to: None,
            answers: None,
            retry_of: None,
            response: None,
            poll: None,
            expects_reply: false,
            asks_nothing: false,
            writes: false,
            asks: false,
            expects_answer: false,
            echo: false,
            body: bytes.start..bytes.start,
            bytes: bytes.clone(),
            opener: cut.opener,
            trailer: cut.trailer,
            recalled: 0..0,
        });
        if machine.is_logging() && cut.sender.is_some() && cut.damage != Some(Anomaly::Truncated) {
            self.keep_for_decoding(recorded, machine);
        }
        let RowStore { rows, observations, .. } = &mut self.store;
        let (row, rows) = rows.split_last_mut().expect("it has just been added");
        if cut.sender.is_some() {
            row.complete_address(machine.addressee());
            row.message = machine.verdict().message;
        }
        (row, Held { rows, observations })
    }

    #[inline]
    fn keep_for_decoding(&mut self, recorded: &[u8], machine: &Machine) {
        let body = machine.body();
        let apart = (!recorded.starts_with(body)).then(|| self.store.add_bytes(body));
        let RowStore { rows, recalled, .. } = &mut self.store;
        let Some(row) = rows.last_mut() else { return };
        row.body = apart.unwrap_or(row.bytes.start..row.bytes.start + body.len() as u32);
        row.recalled = keep_log(recalled, machine);
    }

    /// Takes a held reply's request from it. The machine holds the reply as read without one.
    pub fn mark_stale(&mut self, reply: RowNumber, machine: &Machine) {
        let RowStore { rows, recalled, observations, .. } = &mut self.store;
        let Some(row) = rows.iter_mut().rfind(|row| row.number == reply) else { return };
        (row.reply_to, row.response, row.message) = (None, None, machine.verdict().message);
        row.anomalies.insert(Anomaly::OrphanReply);
        row.anomalies.insert(Anomaly::StaleReply);
        row.anomalies.remove(Anomaly::Malformed);
        if machine.verdict().problem.is_some() {
            row.anomalies.insert(Anomaly::Malformed);
        }
        if machine.is_logging() {
            row.recalled = keep_log(recalled, machine);
        }
        observations.retain(|observation| observation.row != reply);
    }

    pub fn held(&self) -> &[Row] {
        &self.store.rows
    }

    pub fn held_mut(&mut self) -> Held<'_> {
        Held { rows: &mut self.store.rows, observations: &mut self.store.observations }
    }

    /// The rows before `held`, or all of them; none if that leaves none.
    pub fn take_before(&mut self, held: Option<RowNumber>) -> Option<RowStore> {
        let place_of = |number: RowNumber| (number.get() - 1).saturating_sub(self.taken) as usize;
        let count = held.map_or(self.store.rows.len(), place_of);
        self.taken += count as u64;
        (count > 0).then(|| self.store.take_first(count))
    }
}

/// Keeps what the machine's frame took from outside, and then why it is malformed, if it is.
#[inline]
fn keep_log(recalled: &mut OwnedValues, machine: &Machine) -> Range<u32> {
    let log = recalled.keep(&machine.state().log, &machine.state().arena);
    match machine.problem() {
        Some(problem) => recalled.extend(log, &problem),
        None => log,
    }
}

/// The rows whose verdicts can still change.
pub struct Held<'a> {
    rows: &'a mut [Row],
    observations: &'a mut Vec<Observation>,
}

impl Held<'_> {
    /// Adds an anomaly to a row, if it is one of these.
    pub fn flag(&mut self, number: RowNumber, anomaly: Anomaly) {
        if let Some(row) = self.row(number) {
            row.anomalies.insert(anomaly);
        }
    }

    pub fn row(&mut self, number: RowNumber) -> Option<&mut Row> {
        let place = number.get().checked_sub(self.rows.first()?.number.get())?;
        self.rows.get_mut(place as usize)
    }

    /// Keeps what the machine's frame, which is this row, tells the rules.
    #[inline(never)]
    pub fn observe(&mut self, row: RowNumber, machine: &Machine) {
        let state = machine.state();
        for timing in &state.timings {
            let [key, numbers @ ..] = timing.operands;
            let Some(key) = state.arena.get(key).map(fingerprint) else { continue };
            let [value, least, most] = numbers.map(|it| it.float().filter(|it| it.is_finite()));
            let (rule, verb) = (timing.rule, timing.verb);
            self.observations.push(Observation { row, rule, verb, key, value, least, most });
        }
    }
}
