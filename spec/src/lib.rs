//! The language in which linetap's protocols are described: its parser, its checker and its
//! checked form.
//!
//! [`Files::load`] turns a spec's text, with all that it includes and any device profile, into an
//! [`ir::Spec`]. That is all that a *back end* reads. linetap has four: the engine, the Lua and the
//! C plugin generators, and the reference pages. The language itself is described in the manual's
//! `docs/spec-language.md`.
//!
//! # Writing a back end
//!
//! 1. Get an [`ir::Spec`]: from [`Files::load`] for a file of your own, or from `Protocol::spec` in
//!    `linetap-dissectors` for a built-in protocol. It has been checked, so every id in it is a
//!    valid index, and every expression has the kind that its place needs.
//! 2. Cut frames as its [`framing`](ir::Spec::framing) says. A [`prefilter::Prefilter`] tells
//!    cheaply where in noise one may start.
//! 3. Walk its [`layout`](ir::Spec::layout) and then its [`conversation`](ir::Spec::conversation).
//!    Match on each [`ir::Action`] and [`ir::Node`], and follow [`ir::Action::Use`] into the
//!    spec's groups. Any value may be absent; each item says what happens then.
//! 4. Take the meaning of the operators from [`arithmetic`].
//!
//! This back end lists the fields that a protocol reads from the wire:
//!
//! ```
//! use linetap_spec::ir::{Action, Spec, Statement};
//! use linetap_spec::{Files, Place};
//!
//! const GAUGE: &str = r#"
//! protocol gauge "Tank gauge"
//! line "9600,8N1"
//! byte order big
//!
//! framing delimited {
//!     start 0x02
//!     end 0x03
//!     hex
//!     length 1..8
//! }
//!
//! layout {
//!     station: u8
//!     if from_slave { use measurement }
//! }
//!
//! group measurement {
//!     level: u16 unit "cm"
//! }
//! "#;
//!
//! fn list_fields(spec: &Spec, block: &[Statement], fields: &mut Vec<String>) {
//!     for statement in block {
//!         match &statement.action {
//!             Action::Read { shown: Some(shown), format, .. } => {
//!                 let name = &spec.shown[shown.0].name;
//!                 fields.push(match format.fixed_size() {
//!                     Some(size) => format!("{name}[{size}]"),
//!                     None => format!("{name}[]"),
//!                 });
//!             }
//!             Action::Use(group) => list_fields(spec, &spec.groups[group.0].body, fields),
//!             other => {
//!                 for inner in other.blocks() {
//!                     list_fields(spec, inner, fields);
//!                 }
//!             }
//!         }
//!     }
//! }
//!
//! let files = Files::new(&|_path| Ok(GAUGE.into()));
//! let spec = files.load(&Place::User("gauge.spec".into()), None)?;
//! let mut fields = Vec::new();
//! list_fields(&spec, &spec.layout, &mut fields);
//! assert_eq!(fields, ["station[1]", "level[2]"]);
//! # Ok::<(), linetap_spec::SpecError>(())
//! ```
//!
//! # What later releases keep
//!
//! Every item keeps its name and its meaning. The language will grow, and the checked form with it:
//!
//! - A struct of [`ir`] may gain fields. All but [`ir::Details`] and the ids are
//!   `#[non_exhaustive]` or have private fields.
//! - An enum of [`ir`] may gain variants, and a variant with named fields may gain fields. These
//!   enums are exhaustive on purpose: a back end that matches every variant stops compiling when
//!   the language gains a word, instead of misreading the specs that use it. linetap's own back
//!   ends rely on that. Yours can too, if it depends on an exact version of this crate. To build
//!   with any later version instead, write `..` in patterns, and end each `match` with an arm that
//!   refuses the spec.
//!
//! Which statements the checker makes of a given text may change, and so may the form in which
//! serde writes a type. Store the text of a spec, or compare [`SOURCE_FINGERPRINT`].

#![warn(missing_docs)]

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
