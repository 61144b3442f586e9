//! LAPB, modulo 8: takes each X.25 packet once and in order, as the far end did.

use std::collections::BTreeMap;

use linetap_wire::{LineInfo, Timestamp, Wire};

use super::circuit::{CALL, Circuit, Packet};
use crate::container;
use crate::link::carried::Transport;
use crate::link::channel::{Channel, Out};
use crate::tally::Skip;

/// The addresses of commands from the terminal (DTE) and from the network (DCE). A response has
/// that of its command.
const FROM_DTE: u8 = 0x01;
const FROM_DCE: u8 = 0x03;

const POLL: u8 = 0x10;
const CONNECT: u8 = 0x2F;
/// Connect, disconnect, acknowledge and "not connected".
const UNNUMBERED: [u8; 4] = [CONNECT, 0x43, 0x63, 0x0F];

const SITA_LAPB: u8 = 1;

/// What comes before a frame's address.
#[derive(Clone, Copy)]
pub enum Envelope {
    None,
    Direction,
    Sita,
}

/// A frame that came out of its turn.
type Early = (Option<Timestamp>, Vec<u8>);

#[derive(Default)]
struct Direction {
    next_number: Option<u8>,
    last_packet: Vec<u8>,
    /// By number. They are sent again, unless it was only the capture that missed one before them.
    early: [Option<Early>; 8],
    acknowledged: Option<u8>,
}

struct Call {
    /// The side that is wire A: the caller, or else the first to send data.
    first: Wire,
    circuit: Circuit,
    channel: Channel,
}

/// One link. Here wire A is the DTE's.
pub struct Lapb {
    name: String,
    directions: [Direction; 2],
    calls: BTreeMap<u16, Call>,
}

impl Lapb {
    pub fn new(name: &str) -> Self {
        Self { name: name.to_owned(), directions: Default::default(), calls: BTreeMap::new() }
    }

    pub fn frame(
        &mut self,
        envelope: Envelope,
        data: &[u8],
        time: Option<Timestamp>,
        out: &mut Out<'_>,
    ) -> Result<(), Skip> {
        let (from_dte, frame) = match (envelope, data) {
            (Envelope::None, frame) => (None, frame),
            (Envelope::Direction, [direction, frame @ ..]) => (Some(*direction != 0), frame),
            (Envelope::Sita, [flags, _, _, _, SITA_LAPB, frame @ ..]) => {
                (Some(flags & 1 == 0), frame)
            }
            _ => return Err(Skip::NotLapb),
        };
        let &[address @ (FROM_DTE | FROM_DCE), control, ref packet @ ..] = frame else {
            return Err(Skip::NotLapb);
        };
        // Information is always a command, and a bare acknowledgement nearly always a response.
        let is_information = control & 1 == 0;
        let is_sure = from_dte.is_some() || is_information || control & POLL == 0;
        let from_dte = from_dte.unwrap_or((address == FROM_DTE) == is_information);
        let wire = if from_dte { Wire::A } else { Wire::B };
        if control & !POLL == CONNECT {
            self.forget_numbers(out);
        } else if control & 3 != 3 && is_sure {
            self.acknowledge(wire.other(), control >> 5, out);
        }
        if !is_information {
            return Err(Skip::NoData);
        }
        self.information(wire, control >> 1 & 7, time, packet, out);
        Ok(())
    }

    pub fn finish(&mut self, out: &mut Out<'_>) {
        self.forget_numbers(out);
        self.calls.values_mut().for_each(|call| call.finish(out));
    }

    fn forget_numbers(&mut self, out: &mut Out<'_>) {
        for direction in &mut self.directions {
            direction.drop_early(out);
            *direction = Direction::default();
        }
    }

    fn information(
        &mut self,
        wire: Wire,
        number: u8,
        time: Option<Timestamp>,
        packet: &[u8],
        out: &mut Out<'_>,
    ) {
        let direction = &mut self.directions[wire as usize];
        let ahead = direction.next_number.map_or(0, |due| (8 + number - due) % 8);
        // Other bytes under the last number are no repeat.
        if ahead == 0 || ahead == 7 && packet != direction.last_packet {
            direction.drop_early(out);
            direction.next_number = Some((number + 1) % 8);
            packet.clone_into(&mut direction.last_packet);
            self.packet(wire, time, packet, out);
        } else if direction.early[usize::from(number)].replace((time, packet.to_vec())).is_some() {
            out.tally.skip(Skip::RepeatedFrame);
        }
    }

    /// The far end has the wire's frames before `number`, whether or not the capture has.
    fn acknowledge(&mut self, wire: Wire, number: u8, out: &mut Out<'_>) {
        let direction = &mut self.directions[wire as usize];
        let (last, Some(due)) = (direction.acknowledged.replace(number), direction.next_number)
        else {
            return;
        };
        // The first acknowledgement may be of frames from before the capture.
        let last = last.unwrap_or(if (8 + number - due) % 8 <= 2 { due } else { number });
        let after_last = |number: u8| (8 + number - last) % 8;
        for step in after_last(due)..after_last(number) {
            let (direction, missed) = (&mut self.directions[wire as usize], (last + step) % 8);
            direction.next_number = Some((missed + 1) % 8);
            if let Some((time, packet)) = direction.early[usize::from(missed)].take() {
                self.packet(wire, time, &packet, out);
            }
        }
    }

    fn packet(&mut self, wire: Wire, time: Option<Timestamp>, bytes: &[u8], out: &mut Out<'_>) {
        let Some(packet) = Packet::parse(bytes) else { return out.tally.skip(Skip::BadHeaders) };
        if packet.kind == CALL || packet.is_data() && !self.calls.contains_key(&packet.channel) {
            let mut info = LineInfo::named(format!("{}-channel-{}", self.name, packet.channel));
            info.tunnelled = true;
            info.whole_messages = true;
            let call = Call {
                first: wire,
                circuit: Circuit::default(),
                channel: Channel::new(info, Transport::Lapb),
            };
            if let Some(mut ended) = self.calls.insert(packet.channel, call) {
                ended.finish(out);
            }
        }
        let Some(call) = self.calls.get_mut(&packet.channel) else {
            return out.tally.skip(Skip::NoData);
        };
        let wire = if wire == call.first { Wire::A } else { Wire::B };
        call.circuit.take(wire, time, &packet, &mut call.channel, out);
    }
}

impl Direction {
    fn drop_early(&mut self, out: &mut Out<'_>) {
        let early = self.early.iter_mut().filter_map(Option::take);
        early.for_each(|_| out.tally.skip(Skip::RepeatedFrame));
    }
}

impl Call {
    fn finish(&mut self, out: &mut Out<'_>) {
        self.circuit.finish(&mut self.channel, out);
        self.channel.finish(out);
    }
}

/// Whether the first packets of a private link type are bare LAPB frames. Modbus frames of stations
/// 1 and 3 can look like information, but they do not count up.
pub fn are_lapb(packets: &[container::Packet<'_>]) -> bool {
    let frames = || packets.iter().map(|packet| packet.data);
    let counts_up = |address| {
        let own = frames().filter(|frame| frame[0] == address && frame[1] & 1 == 0);
        let numbers: Vec<_> = own.map(|frame| frame[1] >> 1 & 7).collect();
        numbers.len() > 1 && numbers.windows(2).all(|pair| pair[1] == (pair[0] + 1) % 8)
    };
    frames().all(is_frame)
        && frames().any(|frame| frame.len() > 2)
        && (frames().any(|frame| frame.len() == 2) || counts_up(FROM_DTE) || counts_up(FROM_DCE))
}

pub fn is_frame(bytes: &[u8]) -> bool {
    match *bytes {
        [FROM_DTE | FROM_DCE, control] => {
            control & 3 == 1 || UNNUMBERED.contains(&(control & !POLL))
        }
        [FROM_DTE | FROM_DCE, control, ref packet @ ..] => {
            control & 1 == 0 && Packet::parse(packet).is_some()
        }
        _ => false,
    }
}
