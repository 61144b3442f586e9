//! A master with a random schedule, and the faults that can be planted in its traffic.

use std::ops::Range;

use fastrand::Rng;
use linetap_wire::Sender;

use crate::dialogue::{BLOCKS, Dialogue};
use crate::support::Line;

/// What a master reads from one station, besides block 0 in every cycle.
#[derive(Debug, Clone)]
enum Habit {
    /// Another block in every cycle.
    Fast(u8),
    /// Blocks 4 to 6 in every nth cycle, before all else.
    Slow(u64),
    /// Block 0 once more, at the end of the cycle.
    StatusAgain,
    /// One of blocks 7 to 9 in each cycle.
    InTurn,
    /// Block 10 while an operator has a page open.
    Page([Range<u64>; 2]),
    /// Block 11 now and then.
    OnDemand,
    /// Any block in place of block 0.
    Regrouped,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    /// The whole line is silent for a while.
    Outage,
    /// It is silent until the recording ends.
    OutageAtTheEnd,
    /// A station is not polled for a while.
    SkippedStation,
    /// A station does not reply for a while.
    DeadStation,
    LostReply,
    /// A request is acknowledged, but its answer never comes.
    LostAnswer,
    /// One reply comes after the master's timeout.
    SlowReply,
}

impl Fault {
    pub const ALL: [Self; 7] = [
        Self::Outage,
        Self::OutageAtTheEnd,
        Self::SkippedStation,
        Self::DeadStation,
        Self::LostReply,
        Self::LostAnswer,
        Self::SlowReply,
    ];
}

#[derive(Debug, Clone)]
pub struct Master {
    pub protocol: &'static str,
    baud: u32,
    /// For each station, from address 1.
    habits: Vec<Vec<Habit>>,
    pub cycles: u64,
    /// In milliseconds. A free-running master starts each cycle when the last has ended.
    period: Option<u64>,
    jitter: u64,
    turnaround: u64,
    seed: u64,
}

/// A master's traffic, and the millisecond at which each of its cycles starts.
pub struct Traffic {
    pub line: Line,
    pub starts: Vec<u64>,
}

/// The traffic starts this late, so that a clock can be set back.
const START: u64 = 7_200_000;

impl Master {
    pub fn random(protocol: &'static str, rng: &mut Rng) -> Self {
        let dialogue = Dialogue::new(protocol);
        let cycles = rng.u64(48..120);
        let stations = if dialogue.has_addresses() { rng.usize(1..=4) } else { 1 };
        let mut habits = || {
            let page = rng.u64(3..cycles / 3);
            let all = [
                Habit::Fast(rng.u8(1..=3)),
                Habit::Slow(rng.u64(2..20)),
                Habit::StatusAgain,
                Habit::InTurn,
                Habit::Page([
                    page..page + rng.u64(1..10),
                    2 * page + 10..2 * page + rng.u64(11..20),
                ]),
                Habit::OnDemand,
                Habit::Regrouped,
            ];
            // A BSAP master polls each node once in every cycle, whatever else it sends.
            let suits = |it: &Habit| {
                protocol != "bsap" || !matches!(it, Habit::Regrouped | Habit::StatusAgain)
            };
            all.into_iter().filter(suits).filter(|_| rng.u8(..4) == 0).collect()
        };
        let mut master = Self {
            protocol,
            habits: (0..stations).map(|_| habits()).collect(),
            // A slower BSAP line may need a longer cycle than its slaves allow by default.
            baud: rng
                .choice([4800, 9600, 9600, 19_200, 38_400])
                .unwrap()
                .max(if protocol == "bsap" { 19_200 } else { 0 }),
            cycles,
            period: None,
            jitter: 0,
            turnaround: rng.u64(25..60),
            seed: rng.u64(..),
        };
        // BSAP's manual asks for idle time.
        if protocol == "bsap" || rng.u8(..4) > 0 {
            let starts = master.traffic(None).starts;
            let longest = starts.windows(2).map(|pair| pair[1] - pair[0]).max().unwrap();
            let period = (longest * 3 / 2).next_multiple_of(rng.choice([250, 1000, 2000]).unwrap());
            // BSAP slaves expect a poll within two thirds of 20 s, unless they are set otherwise.
            let period = if protocol == "bsap" { period.min(13_000) } else { period };
            (master.period, master.jitter) = (Some(period), rng.u64(..=period / 40));
        }
        master
    }

    /// Whether a fault can be planted, and told from a schedule that is merely irregular.
    pub fn can_have(&self, fault: Fault) -> bool {
        let dialogue = Dialogue::new(self.protocol);
        let is_plain = |it: &Habit| !matches!(it, Habit::Regrouped | Habit::StatusAgain);
        let keeps_a_period = dialogue.has_polls() && self.period.is_some();
        match fault {
            Fault::Outage | Fault::OutageAtTheEnd => keeps_a_period,
            Fault::SkippedStation => {
                keeps_a_period && self.habits.len() > 1 && self.habits[0].iter().all(is_plain)
            }
            Fault::DeadStation | Fault::LostReply => true,
            Fault::LostAnswer => self.protocol == "bsap",
            Fault::SlowReply => dialogue.timeout().1.is_some(),
        }
    }

    /// The cycles in which a fault is planted, at station 1. They lie in the last third.
    fn troubled(&self) -> Range<u64> {
        let first = self.cycles * 2 / 3;
        first..first + 6
    }

    /// The stations and blocks that one cycle reads.
    fn cycle(&self, cycle: u64, rng: &mut Rng) -> Vec<(u8, u8)> {
        let (mut early, mut reads, mut late) = (Vec::new(), Vec::new(), Vec::new());
        for (habits, station) in self.habits.iter().zip(1..) {
            let is_regrouped = habits.iter().any(|it| matches!(it, Habit::Regrouped));
            reads.push((station, if is_regrouped { rng.u8(..BLOCKS) } else { 0 }));
            for habit in habits {
                match habit {
                    Habit::Fast(block) => reads.push((station, *block)),
                    Habit::Slow(nth) if cycle.is_multiple_of(*nth) => {
                        early.extend((4..=6).map(|it| (station, it)))
                    }
                    Habit::StatusAgain => late.push((station, 0)),
                    Habit::InTurn => reads.push((station, 7 + (cycle % 3) as u8)),
                    Habit::Page(spells) if spells.iter().any(|it| it.contains(&cycle)) => {
                        late.push((station, 10))
                    }
                    Habit::OnDemand if rng.u8(..8) == 0 => late.push((station, 11)),
                    _ => {}
                }
            }
        }
        [early, reads, late].concat()
    }

    pub fn traffic(&self, fault: Option<Fault>) -> Traffic {
        let mut dialogue = Dialogue::new(self.protocol);
        let mut line =
            Line::new(&format!("{},{}", self.baud, dialogue.character_format())).named("plant");
        let (mut rng, mut starts, troubled) =
            (Rng::with_seed(self.seed), Vec::new(), self.troubled());
        let (timeout, _) = dialogue.timeout();
        let outage =
            self.period.map_or(0, |period| (6 * period).max(8000).next_multiple_of(period));
        let mut due = START;
        line.at(START);
        for cycle in 0..self.cycles {
            let mut fault = fault.filter(|_| troubled.contains(&cycle));
            let is_first = cycle == troubled.start;
            match fault {
                Some(Fault::Outage) if is_first => due += outage,
                Some(Fault::OutageAtTheEnd) => {
                    line.at(due + outage);
                    break;
                }
                Some(Fault::LostReply | Fault::LostAnswer | Fault::SlowReply) if !is_first => {
                    fault = None
                }
                _ => {}
            }
            starts.push((due + rng.u64(..=self.jitter)).max(line.now().ceil() as u64));
            line.at(starts[cycle as usize]);
            due += self.period.unwrap_or(0);
            if fault == Some(Fault::LostAnswer) {
                self.send(&mut line, &dialogue.read(1, 1)[..2], &mut rng);
            }
            for (station, block) in self.cycle(cycle, &mut rng) {
                let fault_here = fault.filter(|_| station == 1);
                if fault_here == Some(Fault::SkippedStation) {
                    continue;
                }
                let frames = dialogue.read(station, block);
                match fault_here {
                    Some(Fault::DeadStation) => {
                        dialogue.withhold_reply();
                        self.send(&mut line, &frames[..1], &mut rng).wait(timeout as f64);
                    }
                    Some(Fault::LostReply) => {
                        self.send(&mut line, &frames[..1], &mut rng).wait(timeout as f64);
                        self.send(&mut line, &frames, &mut rng);
                        fault = None;
                    }
                    Some(Fault::SlowReply) => {
                        self.send(&mut line, &frames[..1], &mut rng).wait(1.5 * timeout as f64);
                        self.send(&mut line, &frames[1..], &mut rng);
                        fault = None;
                    }
                    _ => _ = self.send(&mut line, &frames, &mut rng),
                }
            }
        }
        starts.push(line.now().ceil() as u64 + 100);
        Traffic { line, starts }
    }

    fn send<'a>(
        &self,
        line: &'a mut Line,
        frames: &[(Sender, Vec<u8>)],
        rng: &mut Rng,
    ) -> &'a mut Line {
        for (sender, frame) in frames {
            line.wait(self.turnaround as f64 + 5.0 * rng.f64()).send(*sender, 0, frame.clone());
        }
        line
    }
}
