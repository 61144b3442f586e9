//! The small data types that measuring and the report share.

mod counts;
mod limits;
mod occurrences;
mod symptom;
mod times;

pub use counts::Counts;
pub use limits::Bound;
pub(crate) use limits::{Limits, Nearest};
pub use occurrences::{Location, Occurrences};
pub use symptom::Symptom;
pub use times::{Moment, Outage, Spread};
