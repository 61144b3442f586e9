//! Takes stored rows out of the ledger, where the run is able to write them all again.

use std::collections::BTreeSet;

use super::{Failure, Update};
use crate::dataset::record::{Place, Record, Stored};
use crate::dataset::stream::OpenStream;

/// Records that can be withdrawn together, or else the source of a capture that is lacking for it.
type Group = Result<BTreeSet<Place>, String>;

impl Update<'_> {
    /// Opens a stream as it stood after the capture at `last`, for the capture `index` to continue.
    /// Any captures after `last` are withdrawn, so none of them may be older than that one.
    pub(super) fn resume_after(
        &mut self,
        last: Place,
        index: usize,
    ) -> Result<Option<OpenStream>, Failure> {
        if let Some(found) = self.pending.open.iter().position(|(place, ..)| *place == last) {
            return Ok(Some(self.pending.open.remove(found).2));
        }
        let stream = self.ledger.get(last).and_then(|record| OpenStream::resume(record, self.run));
        let later = || self.ledger.stream_from(last.next());
        if stream.is_none() || later().any(|record| self.holder_of(record) < Some(index)) {
            return Ok(None);
        }
        // The state may hold rows of any capture before it, so their records must all be there.
        let members = self.ledger.stream_from(Place { position: 0, ..last });
        if members.take_while(|record| record.place < last).count() < last.position as usize {
            return Ok(None);
        }
        let later: Vec<_> = later().map(|record| record.place).collect();
        if self.withdraw(&later, Some(last))?.is_err() {
            return Ok(None);
        }
        // The state gives these rows again.
        let is_final = |file: &Stored| file.settled_by.is_some_and(|it| it <= last.position);
        let members = self.ledger.stream_from(Place { position: 0, ..last });
        let changed = members.filter(|record| !record.files.iter().all(is_final));
        for place in changed.map(|record| record.place).collect::<Vec<_>>() {
            self.ledger.update(place, |record| record.files.retain(is_final));
        }
        Ok(stream)
    }

    /// The records at `places`, with all that are tied to them. A tie to `resumed` does not count,
    /// since the rows that it stands for are written again from the saved state.
    pub(super) fn group(&self, places: &[Place], resumed: Option<Place>) -> Group {
        let (mut group, mut waiting) = (BTreeSet::new(), places.to_vec());
        while let Some(place) = waiting.pop() {
            let Some(record) = self.ledger.get(place) else { continue };
            if Some(place) == resumed || !group.insert(place) {
                continue;
            }
            if let Some(lacking) = self.stuck.get(&place).filter(|_| resumed.is_none()) {
                return Err(lacking.clone());
            }
            let index = self.holder_of(record).ok_or_else(|| record.source.clone())?;
            // Reading the file gives its later parts too.
            let parts = self.records_of(index).into_iter();
            waiting.extend(parts.filter(|it| it.content >= record.content).map(|it| it.place));
            waiting
                .extend(self.ledger.get(place.next()).filter(|it| it.is_tied).map(|it| it.place));
            waiting.extend(place.previous().filter(|_| record.is_tied));
        }
        Ok(group)
    }

    /// Takes a [`group`](Self::group) out of the ledger, if the run can read it again.
    pub(super) fn withdraw(
        &mut self,
        places: &[Place],
        resumed: Option<Place>,
    ) -> Result<Result<(), String>, Failure> {
        let group = loop {
            let group = match self.group(places, resumed) {
                Ok(group) => group,
                Err(lacking) => return Ok(Err(lacking)),
            };
            // The last rows of a stream that is still open may tie more captures to the group.
            if !self.end_streams(|stream| group.iter().any(|place| place.stream == stream))? {
                break group;
            }
        };
        for record in group.iter().filter_map(|&place| self.ledger.remove(place)) {
            let index = self.captures.holder_of(&record);
            self.pending.owed.extend(index);
            if !(record.has_failed && record.reader == Some(self.run.reader)) {
                self.pending.replaced.extend(index);
            }
        }
        // The states of later captures would give rows of these again.
        for &place in &group {
            let saved = self.ledger.stream_from(place).take_while(|it| it.state.is_some());
            for later in saved.map(|record| record.place).collect::<Vec<_>>() {
                self.ledger.update(later, |record| record.state = None);
            }
        }
        Ok(Ok(()))
    }

    /// The index of the given capture that can replace a stored one.
    fn holder_of(&self, record: &Record) -> Option<usize> {
        self.captures.holder_of(record).filter(|index| !self.unfit.contains(index))
    }
}
