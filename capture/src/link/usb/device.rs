//! One USB device, and the serial ports that it turns out to have.

use std::collections::BTreeMap;
use std::mem;

use linetap_wire::words::counted;
use linetap_wire::{Fault, LineInfo, Nanos, Read, Stamp, Timestamp, Wire};

use super::descriptors::Descriptors;
use super::requests::{Command, Request};
use super::status::{self, Events};
use super::transfer::IN;
use crate::link::carried::Transport;
use crate::link::channel::{Channel, Out};
use crate::link::hole_at;
use crate::tally::Skip;

const FTDI: u16 = 0x0403;
const SILICON_LABS: u16 = 0x10C4;
/// With WCH and Prolific.
const BARE_VENDORS: [u16; 3] = [SILICON_LABS, 0x1A86, 0x067B];

const FTDI_LATENCY: Nanos = Nanos::from_millis(16);
const USB_FRAME: Nanos = Nanos::from_millis(1);

/// Where no descriptor names the chip, this many transfers from it do.
const TELLING_TRANSFERS: usize = 16;
const MAX_HELD: usize = 1024;
const MAX_HELD_BYTES: usize = 64 * 1024;

const MAX_PORTS: u8 = 16;

#[derive(Clone, Copy)]
pub enum Step {
    Request(Request),
    Bulk { endpoint: u8, is_cut: bool },
    Fault { interface: u8, fault: Fault },
}

struct Port {
    channel: Channel,
    events: Events,
}

#[derive(Default)]
pub struct Device {
    name: String,
    pub descriptors: Descriptors,
    is_ftdi: Option<bool>,
    /// What waits until the chip is known.
    held: Vec<(Step, Option<Timestamp>, Vec<u8>)>,
    /// By interface.
    ports: BTreeMap<u8, Port>,
    /// The interface of each endpoint that has had data.
    endpoints: BTreeMap<u8, u8>,
}

impl Device {
    pub fn new(name: String) -> Self {
        Self { name, ..Self::default() }
    }

    pub fn take(&mut self, step: Step, time: Option<Timestamp>, data: &[u8], out: &mut Out<'_>) {
        if let Some(is_ftdi) = self.is_ftdi {
            return self.follow(is_ftdi, step, time, data, out);
        }
        self.held.push((step, time, data.to_vec()));
        if self.ftdi_by_descriptors().is_some()
            || self.received().count() == TELLING_TRANSFERS
            || self.held.len() == MAX_HELD
            || self.held.iter().map(|(.., data)| data.len()).sum::<usize>() >= MAX_HELD_BYTES
        {
            self.release(out);
        }
    }

    pub fn finish(&mut self, out: &mut Out<'_>) {
        self.release(out);
        let is_other_chip = (self.descriptors.identity)
            .is_some_and(|[vendor, _]| vendor != SILICON_LABS && BARE_VENDORS.contains(&vendor));
        for Port { channel, events } in self.ports.values_mut() {
            channel.finish(out);
            if let Some(count) = events.unannounced().filter(|_| !is_other_chip) {
                out.tally.remarks.push(format!(
                    "line {} has EC 00 in {} and no EC before other data, as a CP210x adapter \
                     writes the byte EC under Linux; if those frames are damaged, capture again \
                     from before the port is opened",
                    channel.info.name,
                    counted(count, "place")
                ));
            }
        }
    }

    /// Many makers sell FTDI chips under their own names, so an unknown one rules nothing out.
    fn ftdi_by_descriptors(&self) -> Option<bool> {
        let [vendor, _] = self.descriptors.identity?;
        (vendor == FTDI || BARE_VENDORS.contains(&vendor)).then_some(vendor == FTDI)
    }

    fn received(&self) -> impl Iterator<Item = &[u8]> + Clone {
        let is_in = |step: &Step| matches!(step, Step::Bulk { endpoint, .. } if endpoint & IN != 0);
        self.held.iter().filter(move |(step, ..)| is_in(step)).map(|(.., data)| &data[..])
    }

    fn release(&mut self, out: &mut Out<'_>) {
        let is_ftdi = (self.is_ftdi.or(self.ftdi_by_descriptors()))
            .unwrap_or_else(|| status::is_ftdi(self.received()));
        self.is_ftdi = Some(is_ftdi);
        for (step, time, data) in mem::take(&mut self.held) {
            self.follow(is_ftdi, step, time, &data, out);
        }
    }

    fn follow(
        &mut self,
        is_ftdi: bool,
        step: Step,
        time: Option<Timestamp>,
        data: &[u8],
        out: &mut Out<'_>,
    ) {
        let stamp = time.map_or(Stamp::None, Stamp::End);
        let received = Read { wire: Wire::B, stamp, fault: None, bytes: data };
        match step {
            Step::Request(request) => {
                let (interface, commands) = request.commands(is_ftdi, data);
                let port = self.port(self.controlled_by(interface, is_ftdi), is_ftdi);
                commands.into_iter().for_each(|command| port.obey(command));
            }
            Step::Fault { interface, fault } => {
                let port = self.port(self.controlled_by(interface, is_ftdi), is_ftdi);
                port.channel.push(Read { fault: Some(fault), bytes: &[], ..received }, out);
            }
            Step::Bulk { endpoint, is_cut } => {
                let packet_bytes = self.descriptors.endpoint(endpoint).map(|it| it.packet_bytes);
                let interface = self.interface_of(endpoint, is_ftdi);
                let Port { channel, events } = self.port(interface, is_ftdi);
                // The adapter starts to send when it is given the bytes.
                let stamp = time.map_or(Stamp::None, Stamp::Start);
                let is_sent = endpoint & IN == 0;
                let read =
                    if is_sent { Read { wire: Wire::A, stamp, ..received } } else { received };
                let mut is_empty = true;
                let mut emit = |bytes: &[u8], fault: Option<Fault>| {
                    if !bytes.is_empty() || fault.is_some() {
                        is_empty = false;
                        channel.push(Read { bytes, fault, ..read }, out);
                    }
                };
                match (is_sent, is_ftdi) {
                    (true, _) => emit(data, None),
                    (false, true) => status::strip_ftdi(data, packet_bytes, emit),
                    (false, false) => events.strip(data, emit),
                }
                if is_cut {
                    out.tally.holes += 1;
                    channel.push(hole_at(read), out);
                } else if is_empty {
                    out.tally.skip(Skip::NoData);
                }
            }
        }
    }

    /// The interface with the data, which in a CDC device follows the one that is set up.
    fn controlled_by(&self, interface: u8, is_ftdi: bool) -> u8 {
        let serial = self.descriptors.endpoints.iter().filter(|endpoint| endpoint.may_be_serial);
        let described = serial.map(|it| it.interface).filter(|&it| it >= interface).min();
        if is_ftdi { interface } else { described.unwrap_or(0) }
    }

    fn interface_of(&mut self, endpoint: u8, is_ftdi: bool) -> u8 {
        let number = endpoint & 0x0F;
        let interface = if let Some(&known) = self.endpoints.get(&endpoint) {
            known
        } else if is_ftdi {
            number.saturating_sub(1) / 2
        } else if let Some(described) = self.descriptors.endpoint(endpoint) {
            described.interface
        } else if let Some(&twin) = self.endpoints.get(&(endpoint ^ IN)) {
            twin
        } else {
            // The first port that lacks this direction.
            self.endpoints.keys().filter(|&&other| other & IN == endpoint & IN).count() as u8
        };
        *self.endpoints.entry(endpoint).or_insert(interface)
    }

    fn port(&mut self, interface: u8, is_ftdi: bool) -> &mut Port {
        let interface = interface.min(MAX_PORTS - 1);
        let described = self.descriptors.endpoints.iter().filter(|it| it.may_be_serial);
        let first = described.map(|endpoint| endpoint.interface).min().unwrap_or(0);
        self.ports.entry(interface).or_insert_with(|| {
            let suffix = if interface == first { String::new() } else { format!("-{interface}") };
            let mut info = LineInfo::named(self.name.clone() + &suffix);
            info.latency = Some(if is_ftdi { FTDI_LATENCY } else { USB_FRAME });
            Port { channel: Channel::new(info, Transport::Usb), events: Events::default() }
        })
    }
}

impl Port {
    fn obey(&mut self, command: Command) {
        match command {
            Command::Set(setting) => self.channel.set(setting),
            Command::Latency(latency) => self.channel.info.latency = Some(latency.max(USB_FRAME)),
            Command::Escape(escape) => self.events.escape = Some(escape),
        }
    }
}
