//! Bounded queues from the ports' threads to whoever wants their events.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{iter, mem};

use linetap_wire::{Timestamp, Wire};

use super::{Clock, Event, EventKind, Stop};

/// What an event takes in memory besides its bytes, with the allocator's share.
const EVENT_OVERHEAD: usize = size_of::<Event>() + 32;

/// One consumer's copy of a tap's events.
pub struct Feed {
    queue: Arc<Queue>,
    clock: Clock,
}

/// The events that a feed has gathered since it was last asked.
#[derive(Debug)]
#[non_exhaustive]
pub struct Delivery {
    /// The events. Those of each port are in order.
    pub events: Vec<Event>,
    /// The tap saw nothing else until this time.
    pub until: Timestamp,
    /// How many of the line's bytes the feed had no room for. The events end with a gap in their
    /// place.
    pub dropped: u64,
    /// Whether the tap has stopped, so that no more will come.
    pub is_last: bool,
}

impl Delivery {
    /// Makes a delivery that lacks nothing and is not the last, for events that come from no [`Feed`].
    pub fn new(events: Vec<Event>, until: Timestamp) -> Self {
        Self { events, until, dropped: 0, is_last: false }
    }
}

impl Feed {
    /// Gives a delivery every [`Stop::POLL_INTERVAL`], even an empty one, until the tap stops.
    pub fn deliveries(&self) -> impl Iterator<Item = Delivery> {
        let mut has_ended = false;
        iter::from_fn(move || {
            if has_ended {
                return None;
            }
            let delivery = self.take_after(Stop::POLL_INTERVAL);
            has_ended = delivery.is_last;
            Some(delivery)
        })
    }

    /// Takes the events after waiting for `interval`, or for less if the tap stops. Events do not
    /// wake the consumer, since at a thousand a second that would cost more than all else.
    pub fn take_after(&self, interval: Duration) -> Delivery {
        self.ends_within(interval);
        let until = self.clock.now();
        let mut state = self.queue.lock();
        let Backlog { mut events, holes, .. } = mem::take(&mut state.backlog);
        let is_last = state.has_ended;
        drop(state);

        let mut dropped = 0;
        for (wire, hole) in Wire::BOTH.into_iter().zip(holes) {
            let Some(Hole { since, bytes }) = hole else { continue };
            events.push(Event { wire, time: since, kind: EventKind::Dropped(bytes) });
            dropped += bytes;
        }
        Delivery { events, until, dropped, is_last }
    }

    /// Waits at most `limit` for the tap to stop, and tells whether it has.
    pub fn ends_within(&self, limit: Duration) -> bool {
        let waited =
            self.queue.end.wait_timeout_while(self.queue.lock(), limit, |it| !it.has_ended);
        waited.unwrap_or_else(PoisonError::into_inner).0.has_ended
    }
}

struct Queue {
    capacity: usize,
    state: Mutex<State>,
    end: Condvar,
}

#[derive(Default)]
struct State {
    backlog: Backlog,
    has_ended: bool,
}

#[derive(Default)]
struct Backlog {
    events: Vec<Event>,
    /// Of all that was offered, so once one event is dropped, the later ones are too.
    size: usize,
    holes: [Option<Hole>; 2],
}

struct Hole {
    since: Timestamp,
    bytes: u64,
}

impl Queue {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn push(&self, event: Event) {
        let backlog = &mut self.lock().backlog;
        backlog.size = backlog.size.saturating_add(EVENT_OVERHEAD + event.byte_count());
        if backlog.size <= self.capacity {
            backlog.events.push(event);
        } else {
            let hole = &mut backlog.holes[event.wire as usize];
            let hole = hole.get_or_insert(Hole { since: event.time, bytes: 0 });
            hole.bytes += event.byte_count() as u64;
        }
    }
}

/// The sending ends of a tap's feeds, which end when this is dropped.
pub struct FeedSenders {
    queues: Vec<Arc<Queue>>,
    pub clock: Clock,
}

impl FeedSenders {
    pub fn new(clock: Clock) -> Self {
        Self { queues: Vec::new(), clock }
    }

    pub fn add(&mut self, capacity: usize) -> Feed {
        let queue = Arc::new(Queue { capacity, state: Mutex::default(), end: Condvar::new() });
        self.queues.push(Arc::clone(&queue));
        Feed { queue, clock: self.clock }
    }

    /// Never waits for a consumer.
    pub fn send(&self, event: &Event) {
        self.queues.iter().for_each(|queue| queue.push(event.clone()));
    }
}

impl Drop for FeedSenders {
    fn drop(&mut self) {
        for queue in &self.queues {
            queue.lock().has_ended = true;
            queue.end.notify_all();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tap::Piece;

    fn bytes(time: i64, count: usize) -> Event {
        let piece = Piece { bytes: vec![0; count], fault: None };
        Event { wire: Wire::B, time: Timestamp(time), kind: EventKind::Received(piece) }
    }

    #[test]
    fn a_full_feed_gets_one_gap_and_leaves_the_others_whole() {
        let mut feeds = FeedSenders::new(Clock::start());
        let (small, large) = (feeds.add(1000), feeds.add(10_000));
        let sent = [bytes(1, 500), bytes(2, 500), bytes(3, 1)];
        sent.iter().for_each(|event| feeds.send(event));

        let cut = small.take_after(Duration::ZERO);
        let gap = EventKind::Dropped(501);
        assert_eq!(cut.events, [sent[0].clone(), Event { kind: gap, ..sent[1].clone() }]);
        assert_eq!((cut.dropped, cut.is_last), (501, false));
        assert_eq!(large.take_after(Duration::ZERO).events, sent);

        feeds.send(&sent[2]);
        drop(feeds);
        let last = small.take_after(Duration::from_secs(3600));
        assert_eq!((&last.events[..], last.dropped, last.is_last), (&sent[2..], 0, true));
    }
}
