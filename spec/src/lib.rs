//! The language in which linetap's protocols are described: its parser, its checker and its
//! checked form.

mod anomaly;
pub mod arithmetic;
mod check;
pub mod ir;
mod load;
pub mod prefilter;
mod profile;
mod syntax;

pub use anomaly::{Anomalies, Anomaly};
pub use ir::MessageId;
pub use load::{Files, LARGEST_FILE, Place, ReadFile};
pub use profile::register_list;
pub use syntax::SpecError;
