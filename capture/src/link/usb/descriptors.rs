//! What a device says of itself when it is plugged in, if the capture was running by then.

const DEVICE: u8 = 1;
const CONFIGURATION: u8 = 2;
const INTERFACE: u8 = 4;
const ENDPOINT: u8 = 5;

/// Communications, their data, and a vendor's own.
const SERIAL_CLASSES: [u8; 3] = [0x02, 0x0A, 0xFF];

#[derive(Clone, Copy)]
pub struct Endpoint {
    pub address: u8,
    pub interface: u8,
    pub may_be_serial: bool,
    pub packet_bytes: usize,
}

#[derive(Default)]
pub struct Descriptors {
    /// The vendor and the product.
    pub identity: Option<[u16; 2]>,
    /// The bulk endpoints.
    pub endpoints: Vec<Endpoint>,
}

/// The vendor and the product, if `answer` is a device descriptor.
pub fn identity(answer: &[u8]) -> Option<[u16; 2]> {
    let &[_, DEVICE, _, _, _, _, _, _, a, b, c, d, ..] = answer else { return None };
    Some([u16::from_le_bytes([a, b]), u16::from_le_bytes([c, d])])
}

impl Descriptors {
    pub fn read(&mut self, answer: &[u8]) {
        self.identity = identity(answer).or(self.identity);
        if let &[_, CONFIGURATION, low, high, ..] = answer
            && answer.len() == usize::from(u16::from_le_bytes([low, high]))
        {
            self.read_configuration(answer);
        }
    }

    pub fn endpoint(&self, address: u8) -> Option<Endpoint> {
        self.endpoints.iter().find(|endpoint| endpoint.address == address).copied()
    }

    fn read_configuration(&mut self, mut rest: &[u8]) {
        let (mut interface, mut may_be_serial) = (0, false);
        while let Some((descriptor, after)) =
            rest.first().filter(|&&it| it > 0).and_then(|&it| rest.split_at_checked(it.into()))
        {
            match *descriptor {
                [_, INTERFACE, number, _, _, class, ..] => {
                    interface = number;
                    may_be_serial = SERIAL_CLASSES.contains(&class);
                }
                [_, ENDPOINT, address, attributes, low, high, ..]
                    if attributes & 3 == 2 && self.endpoint(address).is_none() =>
                {
                    let packet_bytes = u16::from_le_bytes([low, high]).into();
                    self.endpoints.push(Endpoint {
                        address,
                        interface,
                        may_be_serial,
                        packet_bytes,
                    });
                }
                _ => {}
            }
            rest = after;
        }
    }
}
