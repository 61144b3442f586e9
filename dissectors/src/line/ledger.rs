//! Numbers rows, and holds them until their verdicts are final.

use linetap_wire::Nanos;
use serde::{Deserialize, Serialize};

use super::merge::Head;
use crate::row::{RowStore, fingerprint};
use crate::vm::Machine;
use crate::{Anomalies, Anomaly, Observation, Row, RowNumber};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Ledger {
    store: RowStore,
    /// Rows that have been taken out.
    taken: u64,
}

impl Ledger {
    /// The next row as framing found it, before the conversation has its say.
    #[inline(always)]
    pub fn new_row(
        &mut self,
        head: &Head,
        is_timed: bool,
        recorded: &[u8],
        machine: &Machine,
    ) -> Row {
        let Head { wire, cut, start, duration, pause, .. } = *head;
        let bytes = self.store.add_bytes(recorded);
        let mut row = Row {
            number: RowNumber::MIN.saturating_add(self.taken + self.store.rows.len() as u64),
            start: is_timed.then_some(start),
            duration: if is_timed { duration } else { Nanos::ZERO },
            pause: pause.filter(|_| is_timed),
            wire,
            sender: cut.sender,
            station: None,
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
            echo: false,
            body: bytes.start..bytes.start,
            bytes,
            opener: cut.opener,
            trailer: cut.trailer,
            recalled: 0..0,
        };
        if cut.sender.is_some() {
            row.station = machine.result().int().and_then(|station| station.try_into().ok());
            row.message = machine.verdict().message;
        }
        if cut.sender.is_some() && cut.damage != Some(Anomaly::Truncated) {
            let (body, state) = (machine.body(), machine.state());
            row.body = if recorded.starts_with(body) {
                row.bytes.start..row.bytes.start + body.len() as u32
            } else {
                self.store.add_bytes(body)
            };
            row.recalled = self.store.recalled.keep(&state.log, &state.arena);
            if let Some(problem) = machine.problem() {
                row.recalled = self.store.recalled.extend(row.recalled, &problem);
            }
        }
        row
    }

    /// Keeps what the machine's frame, which is this row, tells the rules.
    #[inline]
    pub fn observe(&mut self, row: RowNumber, machine: &Machine) {
        let state = machine.state();
        for timing in &state.timings {
            let [key, numbers @ ..] = timing.operands;
            let Some(key) = state.arena.get(key).map(fingerprint) else { continue };
            let [value, least, most] = numbers.map(|it| it.float().filter(|it| it.is_finite()));
            let (rule, verb) = (timing.rule, timing.verb);
            self.store.observations.push(Observation { row, rule, verb, key, value, least, most });
        }
    }

    #[inline]
    pub fn add(&mut self, row: Row) {
        self.store.rows.push(row);
    }

    pub fn held(&self) -> &[Row] {
        &self.store.rows
    }

    fn place_of(&self, number: RowNumber) -> usize {
        (number.get() - 1).saturating_sub(self.taken) as usize
    }

    /// Adds an anomaly to a row that is still held.
    pub fn flag(&mut self, number: RowNumber, anomaly: Anomaly) {
        let place = self.place_of(number);
        if let Some(row) = self.store.rows.get_mut(place).filter(|row| row.number == number) {
            row.anomalies.insert(anomaly);
        }
    }

    /// The rows before `held`, or all of them; none if that leaves none.
    pub fn take_before(&mut self, held: Option<RowNumber>) -> Option<RowStore> {
        let count = held.map_or(self.store.rows.len(), |number| self.place_of(number));
        self.taken += count as u64;
        (count > 0).then(|| self.store.take_first(count))
    }
}
