//! Makes a line of each TCP connection, and of each pair of UDP endpoints.

mod connection;
mod doubling;
mod ip;
mod realport;
mod reassembly;
pub mod telnet;

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use etherparse::TcpSlice;
use foldhash::HashMap;
use linetap_wire::{LineInfo, Read, Stamp, Timestamp, Wire};

pub use self::ip::{Carried, Framing, carried};

use self::connection::Connection;
use self::ip::Ends;
use self::reassembly::Segment;
use super::carried::Transport;
use super::channel::{MAX_LINES, Out};
use super::hole_at;
use crate::container::Packet;
use crate::lines::LineId;
use crate::tally::Skip;

/// The most bytes that wait for missing segments, in all connections together.
const MAX_WAITING_BYTES: usize = 32 << 20;

/// The most connections in one capture. Each leaves its name and its times in memory.
pub const MAX_CONNECTIONS: usize = 131_072;

/// Each conversation is in its table in both directions.
#[derive(Default)]
pub struct Network {
    udp: HashMap<Ends, (LineId, Wire)>,
    tcp: HashMap<Ends, (usize, Wire)>,
    /// By number, which counts from the first.
    connections: BTreeMap<usize, Connection>,
    connection_count: usize,
    /// The numbers of those that are closed.
    closed: BTreeSet<usize>,
    /// The SYN segments of connections that have had no data, as in a port scan.
    handshakes: HashMap<Ends, Segment<'static>>,
    waiting_bytes: usize,
    /// The user says that every connection is telnet.
    is_telnet: bool,
}

impl Network {
    pub fn new(is_telnet: bool) -> Self {
        Self { is_telnet, ..Self::default() }
    }

    pub fn datagram(
        &mut self,
        ends: Ends,
        payload: &[u8],
        packet: &Packet<'_>,
        out: &mut Out<'_>,
    ) -> Result<(), Skip> {
        if payload.is_empty() {
            return Err(if packet.snapped { Skip::BadHeaders } else { Skip::EmptyDatagram });
        }
        let (line, wire) = match self.udp.get(&ends) {
            Some(&route) => route,
            None => {
                self.make_room(out);
                if out.is_full() {
                    return Err(Skip::TooManyLines);
                }
                let line = out.add_line(line_between(ends), Transport::Udp(hosts(ends)));
                add_routes(&mut self.udp, ends, line)
            }
        };
        let stamp = packet.time.map_or(Stamp::None, Stamp::End);
        let read = Read { wire, stamp, fault: None, bytes: payload };
        out.lines.push(line, read);
        if packet.snapped {
            out.lines.push(line, hole_at(read));
        }
        Ok(())
    }

    pub fn segment(
        &mut self,
        ends: Ends,
        tcp: &TcpSlice<'_>,
        time: Option<Timestamp>,
        out: &mut Out<'_>,
    ) -> Result<(), Skip> {
        let segment = Segment::of(tcp, time);
        let (number, wire) = match self.tcp.get(&ends) {
            Some(&route) => route,
            None if segment.bytes.is_empty() => {
                self.note_handshake(ends, segment);
                return Err(Skip::NoData);
            }
            None if self.connection_count == MAX_CONNECTIONS => {
                return Err(Skip::TooManyConnections);
            }
            None => {
                self.make_room(out);
                if self.connections.len() == MAX_LINES {
                    return Err(Skip::TooManyLines);
                }
                self.connect(ends, out)
            }
        };
        let connection =
            self.connections.get_mut(&number).expect("a route ends with its connection");
        let was_closed = connection.is_closed;
        self.waiting_bytes -= connection.waiting_bytes();
        connection.take(wire, segment, out);
        if self.waiting_bytes + connection.waiting_bytes() > MAX_WAITING_BYTES {
            connection.stop_waiting(out);
        }
        self.waiting_bytes += connection.waiting_bytes();
        if connection.is_closed && !was_closed {
            self.closed.insert(number);
        } else if was_closed && !connection.is_closed {
            self.closed.remove(&number);
        }
        Ok(())
    }

    pub fn finish(&mut self, out: &mut Out<'_>) {
        self.connections.values_mut().for_each(|connection| connection.finish(out));
    }

    /// At the limit, forgets the oldest closed connection. Until then each is kept, since its last
    /// segments may be sent again, and a new connection between its ports continues its line.
    fn make_room(&mut self, out: &mut Out<'_>) {
        while (self.connections.len() == MAX_LINES || out.is_full())
            && let Some(oldest) = self.closed.pop_first()
            && let Some(connection) = self.connections.remove(&oldest)
        {
            self.tcp.remove(&connection.ends());
            self.tcp.remove(&reversed(connection.ends()));
            self.waiting_bytes -= connection.waiting_bytes();
            connection.retire(out);
        }
    }

    /// A connection whose handshake is forgotten is read like one that began before the capture.
    fn note_handshake(&mut self, ends: Ends, segment: Segment<'_>) {
        if segment.opens {
            if self.handshakes.len() == MAX_LINES {
                self.handshakes.clear();
            }
            self.handshakes.insert(ends, segment.into_owned());
        }
    }

    /// Wire A is the client's if the handshake was seen, and else the first speaker's.
    fn connect(&mut self, ends: Ends, out: &mut Out<'_>) -> (usize, Wire) {
        let handshake = [ends, reversed(ends)].map(|ends| self.handshakes.remove(&ends));
        let is_server = match &handshake {
            [Some(own), _] => own.acknowledges.is_some(),
            [None, other] => other.as_ref().is_some_and(|other| other.acknowledges.is_none()),
        };
        let (from_a, wire) = if is_server { (reversed(ends), Wire::B) } else { (ends, Wire::A) };
        let mut connection = Connection::new(from_a, self.is_telnet);
        let mut syns: Vec<_> = [wire, wire.other()].into_iter().zip(handshake).collect();
        syns.sort_by_key(|(wire, _)| *wire as usize);
        for (wire, syn) in syns {
            if let Some(syn) = syn {
                connection.take(wire, syn, out);
            }
        }
        let number = self.connection_count;
        self.connection_count += 1;
        self.connections.insert(number, connection);
        add_routes(&mut self.tcp, from_a, number);
        (number, wire)
    }
}

fn reversed((source, destination): Ends) -> Ends {
    (destination, source)
}

fn hosts((source, destination): Ends) -> [IpAddr; 2] {
    [source.ip().min(destination.ip()), source.ip().max(destination.ip())]
}

fn add_routes<T: Copy>(routes: &mut HashMap<Ends, (T, Wire)>, from_a: Ends, to: T) -> (T, Wire) {
    // In this order, a socket that talks to itself stays on wire A.
    routes.insert(reversed(from_a), (to, Wire::B));
    routes.insert(from_a, (to, Wire::A));
    (to, Wire::A)
}

fn line_between((first, second): Ends) -> LineInfo {
    let mut info = LineInfo::named(format!("{first}-{second}"));
    info.tunnelled = true;
    info.is_in_order = true;
    info.among_other_traffic = true;
    info
}
