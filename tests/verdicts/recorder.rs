//! A random tap and recorder, with the faults that are theirs and not the line's.

use fastrand::Rng;

use crate::dialogue::{Carrier, Dialogue};
use crate::master::{Master, Traffic};
use crate::network::Capture;
use crate::support::{Line, udp_pcap, xot};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Tap {
    WholeFrames,
    EachByte,
    Fifo,
    Usb,
    TwoUsb,
}

/// Something that befalls the recorder, in the second sixth of the recording.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Mishap {
    /// It is not run for two cycles.
    Stall,
    /// It is stopped, and started again three cycles later.
    Restart,
    ClockSetBack,
}

#[derive(Debug, Clone)]
pub struct Recorder {
    tap: Tap,
    has_one_wire: bool,
    /// In milliseconds: how late it is woken on average, and at most on the rare occasions.
    usual_lateness: f64,
    worst_lateness: f64,
    mishap: Option<Mishap>,
    /// The shares of the recording at which it starts a new file.
    rotations: Vec<f64>,
    seed: u64,
}

impl Recorder {
    pub fn random(master: &Master, rng: &mut Rng) -> Self {
        let tap = rng
            .choice([Tap::WholeFrames, Tap::EachByte, Tap::Fifo, Tap::Usb, Tap::TwoUsb])
            .unwrap();
        let mishaps =
            [None, None, Some(Mishap::Stall), Some(Mishap::Restart), Some(Mishap::ClockSetBack)];
        let mut rotations: Vec<_> = (0..rng.u8(..4)).map(|_| rng.f64()).collect();
        rotations.sort_by(f64::total_cmp);
        // A terminal's keys and their echoes are the same bytes, which only their wires tell apart.
        let is_terminal = master.protocol == "s6000-terminal";
        let tap = if is_terminal && tap == Tap::Usb { Tap::TwoUsb } else { tap };
        let has_one_wire = tap == Tap::Usb || tap != Tap::TwoUsb && !is_terminal && rng.bool();
        // A long stall of two ports loses the order of their frames. A terminal's rows end at pauses
        // and depend on the keys before them. The audit can blame the line for what follows from either.
        let can_befall = |it: &Mishap| !is_terminal && (has_one_wire || *it != Mishap::Stall);
        Self {
            tap,
            has_one_wire,
            usual_lateness: rng.choice([0.0, 0.1, 0.5]).unwrap(),
            worst_lateness: if is_terminal { 0.0 } else { rng.choice([0.0, 10.0, 40.0]).unwrap() },
            mishap: rng.choice(mishaps).unwrap().filter(can_befall),
            rotations,
            seed: rng.u64(..),
        }
    }

    /// A stall can cut a reply in two, after which no all-clear is given.
    pub fn stalls(&self) -> bool {
        self.mishap == Some(Mishap::Stall)
    }

    /// The files that it makes, each with its name.
    pub fn files(&self, master: &Master, traffic: &Traffic) -> Vec<(String, Vec<u8>)> {
        let mut capture = Capture::of_ip();
        match Dialogue::new(master.protocol).carrier() {
            Carrier::Serial => return self.recordings(master, traffic),
            Carrier::Udp => capture.0 = udp_pcap(&[&traffic.line]),
            Carrier::Tcp => _ = capture.add_tcp(50_000, 502, traffic.line.reads().iter()),
            Carrier::Xot => {
                _ = capture.add_tcp(50_000, xot::PORT, xot::segments(&traffic.line.reads()).iter())
            }
        }
        vec![("plant.pcap".to_owned(), capture.0)]
    }

    fn recordings(&self, master: &Master, traffic: &Traffic) -> Vec<(String, Vec<u8>)> {
        let mut rng = Rng::with_seed(self.seed);
        let (start, end) = (traffic.starts[0], traffic.starts[traffic.starts.len() - 1]);
        // A mishap begins anywhere in its cycle, even inside a frame.
        let in_cycle = |cycle: u64, rng: &mut Rng| {
            rng.u64(traffic.starts[cycle as usize]..traffic.starts[cycle as usize + 1])
        };
        let first = master.cycles / 6;
        let (from, until) = (in_cycle(first, &mut rng), in_cycle(first + 3, &mut rng));
        let heard = self.tapped(&traffic.line).woken_late(|now| match self.mishap {
            Some(Mishap::Stall) if (from as f64..until as f64).contains(&now) => until as f64 - now,
            _ if rng.u16(..300) == 0 => self.worst_lateness * rng.f64(),
            _ => -self.usual_lateness * (1.0 - rng.f64()).ln(),
        });

        let mut cuts: Vec<_> =
            self.rotations.iter().map(|it| start + (it * (end - start) as f64) as u64).collect();
        // A recorder starts a new file only when it has bytes to put there.
        cuts.retain(|&cut| !heard.during(cut..cut + 200).raw().is_empty());
        cuts.dedup_by(|later, earlier| *later < *earlier + 200);
        match self.mishap {
            Some(Mishap::Restart) => cuts.retain(|cut| !(from - 200..until + 3000).contains(cut)),
            Some(Mishap::ClockSetBack) => cuts.clear(),
            _ => {}
        }
        let run = |from: u64, until: u64| {
            let inner = cuts.iter().copied().filter(|cut| (from..until).contains(cut));
            let edges: Vec<_> = [from].into_iter().chain(inner).chain([until]).collect();
            let mut files: Vec<_> = edges.windows(2).map(|it| heard.during(it[0]..it[1])).collect();
            files.last_mut().unwrap().at(until).stop(0);
            files
        };
        let files = match self.mishap {
            Some(Mishap::Restart) => [run(0, from), run(until, end)].concat(),
            Some(Mishap::ClockSetBack) => {
                vec![heard.during(0..from).followed_by(&run(from, end)[0].set_back(3_600_000))]
            }
            _ => run(0, end),
        };
        let name = |number: usize| format!("plant-{number:06}-20260101T020000Z.pcapng");
        files.iter().zip(1..).map(|(file, number)| (name(number), file.pcapng())).collect()
    }

    fn tapped(&self, line: &Line) -> Line {
        let heard = match self.tap {
            Tap::WholeFrames => line.clone(),
            Tap::EachByte => line.byte_by_byte(),
            Tap::Fifo => line.through_fifo(),
            Tap::Usb => line.through_usb(),
            Tap::TwoUsb => line.through_two_usb(),
        };
        if self.has_one_wire { heard.on_one_wire() } else { heard }
    }
}
