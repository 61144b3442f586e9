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

/// A hash of this crate's source. Whoever stores something that depends on this crate's workings,
/// such as a serialised [`ir::Spec`], can tell by it whether a later build may read it.
pub const SOURCE_FINGERPRINT: &str = env!("SOURCE_FINGERPRINT");
