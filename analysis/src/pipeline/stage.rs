//! The two ways in which work leaves the calling thread. Both keep order and pass panics on.

use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, Receiver};
use std::{iter, thread};

/// The most batches in flight between two stages. Beyond this the sequential stages set the pace,
/// and more would only cost memory.
const MAX_QUEUE: usize = 16;

fn is_single_threaded() -> bool {
    rayon::current_num_threads() == 1
}

/// Runs `items` on a thread of its own, a few items ahead of whoever consumes them.
///
/// Dropping the result does not wait for the thread, which may be blocked on a silent pipe.
pub(super) fn ahead<T: Send + 'static>(
    items: impl Iterator<Item = T> + Send + 'static,
) -> Box<dyn Iterator<Item = T> + Send> {
    if is_single_threaded() {
        return Box::new(items);
    }
    let (sender, receiver) = mpsc::sync_channel((2 * rayon::current_num_threads()).min(MAX_QUEUE));
    // The items follow only once the thread runs. If the system has no room for it, they stay here.
    let (hand_over, handed) = mpsc::sync_channel::<Box<dyn Iterator<Item = T> + Send>>(1);
    let produce = move || handed.recv().ok()?.try_for_each(|item| sender.send(item).ok());
    let Ok(producer) = thread::Builder::new().spawn(produce) else { return Box::new(items) };
    hand_over.send(Box::new(items)).expect("the thread waits for its items");
    let mut producer = Some(producer);
    Box::new(iter::from_fn(move || {
        let item = receiver.recv().ok();
        // A stage that died must not pass for the end of the input.
        if item.is_none()
            && let Err(panic) = producer.take()?.join()
        {
            panic::resume_unwind(panic);
        }
        item
    }))
}

/// A result that the pool may still be working on.
pub(super) enum Task<T> {
    Done(T),
    Running(Receiver<thread::Result<T>>),
}

impl<T: Send + 'static> Task<T> {
    pub fn spawn(work: impl FnOnce() -> T + Send + 'static) -> Self {
        if is_single_threaded() {
            return Self::Done(work());
        }
        let (sender, receiver) = mpsc::sync_channel(1);
        // The send fails only if the output has, and then nobody is waiting.
        rayon::spawn(move || drop(sender.send(panic::catch_unwind(AssertUnwindSafe(work)))));
        Self::Running(receiver)
    }

    pub fn wait(self) -> T {
        match self {
            Self::Done(result) => result,
            Self::Running(receiver) => receiver
                .recv()
                .expect("every job sends its result or its panic")
                .unwrap_or_else(|panic| panic::resume_unwind(panic)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order() {
        let tasks = ahead((0..1000).map(|n| Task::spawn(move || n * n)));
        assert!(tasks.map(Task::wait).eq((0..1000).map(|n| n * n)));
    }

    #[test]
    #[should_panic(expected = "a broken stage")]
    fn a_panic_is_not_mistaken_for_the_end() {
        ahead((0..9).inspect(|&n| assert!(n < 5, "a broken stage"))).for_each(drop);
    }
}
