//! Tells threads that it is time to end.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

/// A request to stop, which any thread can make. All clones share it.
#[derive(Debug, Clone, Default)]
pub struct Stop {
    requested: Arc<AtomicBool>,
    deadline: Option<Instant>,
}

impl Stop {
    /// The longest that a waiting thread goes without checking for the request.
    pub const POLL_INTERVAL: Duration = Duration::from_millis(100);

    /// Gives a stop that is also due once `duration` has passed. Earlier clones have no such
    /// deadline.
    pub fn after(self, duration: Duration) -> Self {
        Self { deadline: Instant::now().checked_add(duration), ..self }
    }

    /// Gives the flag behind the request, for a signal handler to set.
    pub fn flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.requested)
    }

    /// Asks all who hold a clone to stop.
    pub fn request(&self) {
        self.requested.store(true, Ordering::Relaxed);
    }

    /// Tells whether the request has been made, or the deadline has passed.
    pub fn is_due(&self) -> bool {
        self.requested.load(Ordering::Relaxed)
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Sleeps for `duration` or until the stop is due. Gives false if it is.
    pub fn sleep(&self, duration: Duration) -> bool {
        let start = Instant::now();
        while let Some(left) = duration.checked_sub(start.elapsed()).filter(|_| !self.is_due()) {
            thread::sleep(left.min(Self::POLL_INTERVAL));
        }
        !self.is_due()
    }
}
