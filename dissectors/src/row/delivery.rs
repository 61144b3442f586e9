//! How a row's bytes reached the recorder, which tells how far its times can be trusted.

use linetap_wire::Nanos;
use serde::{Deserialize, Serialize};

/// The reads that brought a row.
///
/// A recorder that is woken late stamps a read late, and finds in it all that has come meanwhile.
/// That can fake a pause before a frame's last read, or hide the gap before the next frame.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Delivery {
    /// How many reads hold its bytes.
    pub reads: u16,
    /// The size of the last of them, with any bytes of other rows.
    pub last_read_size: u16,
    /// That read also holds the start of the next row.
    pub is_shared: bool,
    /// The longest silence inside the row that at least two later reads bear out.
    pub confirmed_pause: Nanos,
}
