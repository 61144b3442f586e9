//! Makes a line of each port of each serial adapter in a USB capture. The host is wire A.

mod descriptors;
mod device;
mod requests;
mod status;
mod transfer;

use std::collections::BTreeMap;

pub use self::transfer::Header;

use self::device::{Device, Step};
use self::requests::Request;
use self::transfer::{Kind, Transfer};
use super::channel::Out;
use crate::container::Packet;
use crate::tally::Skip;

pub const MAX_DEVICES: usize = 512;

#[derive(Default)]
pub struct Usb {
    /// By capture interface, bus and address: `usbmon0` repeats the packets of the others.
    devices: BTreeMap<(usize, u16, u16), Plugged>,
}

struct Plugged {
    device: Device,
    /// The control request whose data is still to come, and the id of its transfer.
    pending: Option<([u8; 8], Request)>,
}

impl Usb {
    pub fn packet(
        &mut self,
        header: Header,
        packet: &Packet<'_>,
        out: &mut Out<'_>,
    ) -> Result<(), Skip> {
        let transfer = Transfer::parse(header, packet.data).ok_or(Skip::BadHeaders)?;
        let key = (packet.interface, transfer.bus, transfer.address);
        if self.devices.len() == MAX_DEVICES && !self.devices.contains_key(&key) {
            return Err(Skip::TooManyDevices);
        }
        let plugged = self.devices.entry(key).or_insert_with(|| Plugged::new(&transfer));
        let Transfer { endpoint, data, is_cut, .. } = transfer;
        let step = match transfer.kind {
            Kind::Control => plugged.control(&transfer, out).ok_or(Skip::NoData)?,
            _ if !transfer.carries_data() || data.is_empty() && !is_cut => {
                return Err(Skip::NoData);
            }
            Kind::Bulk if plugged.may_be_serial(endpoint) => Step::Bulk { endpoint, is_cut },
            Kind::Interrupt if data.starts_with(&[0xA1, 0x20]) => {
                let (interface, fault) = status::notified_fault(data).ok_or(Skip::NoData)?;
                Step::Fault { interface, fault }
            }
            _ => return Err(Skip::OtherUsb),
        };
        plugged.device.take(step, packet.time, data, out);
        Ok(())
    }

    pub fn finish(&mut self, out: &mut Out<'_>) {
        for (&(interface, ..), plugged) in &mut self.devices {
            out.interface = interface;
            plugged.device.finish(out);
        }
    }
}

impl Plugged {
    fn new(transfer: &Transfer<'_>) -> Self {
        let name = format!("usb-{}-{}", transfer.bus, transfer.address);
        Self { device: Device::new(name), pending: None }
    }

    fn may_be_serial(&self, endpoint: u8) -> bool {
        self.device.descriptors.endpoint(endpoint).is_none_or(|endpoint| endpoint.may_be_serial)
    }

    /// Follows a control transfer, and gives its request once that is whole, if it sets up a port.
    fn control(&mut self, transfer: &Transfer<'_>, out: &mut Out<'_>) -> Option<Step> {
        if let Some(setup) = transfer.setup {
            self.pending = Some((transfer.id, Request::parse(setup)));
        }
        let is_whole = |request: &Request| request.length == 0 || !transfer.data.is_empty();
        let (_, request) =
            self.pending.take_if(|(id, request)| *id == transfer.id && is_whole(request))?;
        if request.asks_for_descriptor() {
            let identities =
                descriptors::identity(transfer.data).zip(self.device.descriptors.identity);
            if identities.is_some_and(|(new, old)| new != old) {
                self.device.finish(out);
                *self = Self::new(transfer);
            }
            self.device.descriptors.read(transfer.data);
        }
        request.sets_up_a_port(transfer.data).then_some(Step::Request(request))
    }
}
