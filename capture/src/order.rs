//! Puts the two wires of a line in time order, and marks a hole where the clock steps back.

use linetap_wire::words::counted;
use linetap_wire::{Fault, Listening, Nanos, Read, Reads, Stamp, Timestamp, Wire};

/// Smaller steps are the ordinary disorder between two adapters, which the engine allows for.
const NOTABLE_STEP: Nanos = Nanos::from_millis(50);

#[derive(Default)]
pub struct TimeOrder {
    previous: Option<Timestamp>,
    previous_by_wire: [Option<Timestamp>; 2],
    /// The wire of the last read, unless that read was a hole.
    open_wire: Option<Wire>,
    steps_back: u64,
    largest_step: Nanos,
}

impl TimeOrder {
    /// Interleaves the wires by time. The reads of one wire never change places: if their times
    /// go backwards the clock was set, and the recorded order is the true one.
    pub fn arrange(&mut self, reads: Reads) -> Reads {
        let (mut sorted, mut wires_sorted) = (true, true);
        let (mut previous, mut open_wire) = (self.previous, self.open_wire);
        for read in reads.iter() {
            let time = read.stamp.time();
            let previous_on_wire = &mut self.previous_by_wire[read.wire as usize];
            sorted &= previous <= time;
            wires_sorted &= *previous_on_wire <= time;
            previous = time;
            *previous_on_wire = time;
            open_wire = wire_unless_hole(&read);
        }
        if sorted {
            self.previous = previous;
            self.open_wire = open_wire;
            return reads;
        }
        let reads = if wires_sorted { sorted_by_time(&reads) } else { reads };
        self.mark_steps_back(&reads)
    }

    pub fn warning(&self, line: &str) -> Option<String> {
        (self.steps_back > 0).then(|| {
            format!(
                "the times of line {line} step back {}, by up to {:.0} ms; reads keep their \
                 recorded order, and a step of over a second is marked data-lost",
                counted(self.steps_back, "time"),
                self.largest_step.as_millis_f64()
            )
        })
    }

    /// Nobody knows how long a step took, so it is a hole like any other.
    fn mark_steps_back(&mut self, reads: &Reads) -> Reads {
        let mut marked = reads.with_similar_capacity();
        for read in reads.iter() {
            if let Some(time) = read.stamp.time()
                && let Some(previous) = self.previous.replace(time)
                && previous - time > NOTABLE_STEP
            {
                self.steps_back += 1;
                self.largest_step = self.largest_step.max(previous - time);
                if let Some(wire) =
                    self.open_wire.filter(|_| previous - time > Listening::CLOCK_STEP)
                {
                    let stamp = Stamp::End(previous + Nanos(1));
                    marked.push(Read { wire, stamp, fault: Some(Fault::DataLost), bytes: &[] });
                }
            }
            self.open_wire = wire_unless_hole(&read);
            marked.push(read);
        }
        marked
    }
}

fn wire_unless_hole(read: &Read<'_>) -> Option<Wire> {
    (read.fault != Some(Fault::DataLost)).then_some(read.wire)
}

fn sorted_by_time(reads: &Reads) -> Reads {
    let mut reads: Vec<_> = reads.iter().collect();
    reads.sort_by_key(|read| read.stamp.time());
    reads.into_iter().collect()
}

#[cfg(test)]
mod tests {
    use linetap_wire::Wire::{self, A, B};

    use super::*;

    fn at_millis(reads: &[(Wire, i64)]) -> Reads {
        let read = |&(wire, millis): &(Wire, i64)| {
            let stamp = Stamp::End(Timestamp(millis * 1_000_000));
            Read { wire, stamp, fault: None, bytes: b"x" }
        };
        reads.iter().map(read).collect()
    }

    #[test]
    fn wires_written_in_turns_are_interleaved() {
        let mut order = TimeOrder::default();
        let arranged = order.arrange(at_millis(&[(A, 0), (A, 900), (B, 10), (B, 900)]));
        assert_eq!(arranged, at_millis(&[(A, 0), (B, 10), (A, 900), (B, 900)]));
        assert_eq!(order.warning("x"), None);
    }

    #[test]
    fn a_clock_set_back_leaves_the_order_and_is_reported() {
        let mut order = TimeOrder::default();
        let reads = at_millis(&[(A, 1000), (B, 1010), (A, 10), (B, 20)]);
        assert_eq!(order.arrange(reads.clone()), reads);
        assert!(order.warning("x").unwrap().contains("step back 1 time, by up to 1000 ms"));
    }

    #[test]
    fn only_a_large_step_between_chunks_is_reported() {
        let mut order = TimeOrder::default();
        order.arrange(at_millis(&[(A, 500)]));
        order.arrange(at_millis(&[(B, 484)]));
        assert_eq!(order.warning("x"), None);
        order.arrange(at_millis(&[(B, 400)]));
        assert!(order.warning("x").unwrap().contains("84 ms"));
    }
}
