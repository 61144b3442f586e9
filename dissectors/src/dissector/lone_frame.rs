//! Reads one frame by itself, without the traffic before it.

use std::sync::Arc;

use linetap_wire::{Read, Stamp, Wire};

use crate::line::Engine;
use crate::{Checksum, Decoder, Rows, Setup, Want};

impl Setup {
    /// Whether these bytes are one frame with a good check, whenever they came.
    pub fn is_one_frame(&self, bytes: &[u8]) -> bool {
        let mut engine =
            Engine::new(&Self { resolution: None, master: None, ..self.clone() }, false);
        engine.push([Read { wire: Wire::A, stamp: Stamp::None, fault: None, bytes }].into_iter());
        engine.flush();
        let rows = engine.take_rows(true).unwrap_or_default().rows;
        matches!(&rows[..], [only] if only.checksum == Checksum::Ok)
    }

    /// What the request with these bytes asks for, such as `holding 100-103`.
    ///
    /// This serves an output that does not decode, but must name a few requests. What only earlier
    /// frames could tell, such as the name of an address, is missing.
    pub fn subject_of(&self, request: &[u8]) -> Option<String> {
        let alone = Self { resolution: None, master: Some(Wire::A), ..self.clone() };
        let mut engine = Engine::new(&alone, true);
        let read = Read { wire: Wire::A, stamp: Stamp::None, fault: None, bytes: request };
        engine.push([read].into_iter());
        engine.flush();
        let store = engine.take_rows(true)?;
        let rows = Rows { setup: Arc::new(alone), store, is_decodable: true };
        let [only] = rows.rows() else { return None };
        let mut decoder = Decoder::new(&rows, Want { summary: true, ..Want::default() });
        decoder.decode(only).subject().filter(|_| only.is_request()).map(str::to_owned)
    }
}
