//! One protocol of a catalog, by itself or with one profile.

use std::sync::{Arc, OnceLock};

use linetap_spec::{Place, ReadFile};
use linetap_wire::Reads;

use super::builtin::{self, Embedded};
use crate::{Protocol, SpecError};

pub struct Entry {
    pub id: String,
    pub(super) family: String,
    pub(super) place: Place,
    /// The id and the place of the profile.
    pub(super) profile: Option<(String, Place)>,
    form: Form,
}

enum Form {
    /// Checked when linetap was built, and unpacked when first needed.
    Embedded(&'static Embedded, OnceLock<Arc<Protocol>>),
    /// Checked just now, since the spec or the profile is the user's.
    Loaded(Arc<Protocol>),
}

impl Entry {
    pub(super) fn embedded(embedded: &'static Embedded) -> Self {
        Self {
            id: embedded.id.to_owned(),
            family: embedded.family.to_owned(),
            place: embedded.place(),
            profile: embedded.profile_place(),
            form: Form::Embedded(embedded, OnceLock::new()),
        }
    }

    pub(super) fn loaded(
        place: Place,
        profile: Option<(String, Place)>,
        read: ReadFile<'_>,
    ) -> Result<Self, SpecError> {
        let spec = builtin::beside(read).load(&place, profile.as_ref().map(|(_, place)| place))?;
        let (id, family) = (spec.id.clone(), spec.family.clone());
        Ok(Self { id, family, place, profile, form: Form::Loaded(Protocol::new(spec).into()) })
    }

    pub fn protocol(&self) -> &Arc<Protocol> {
        match &self.form {
            Form::Embedded(embedded, unpacked) => unpacked.get_or_init(|| {
                Protocol::new(embedded.spec()).with_prefilter(embedded.prefilter()).into()
            }),
            Form::Loaded(protocol) => protocol,
        }
    }

    /// Whether the protocol needs a carrier that keeps its messages apart.
    pub fn needs_whole_messages(&self) -> bool {
        match &self.form {
            Form::Embedded(embedded, _) => embedded.needs_whole_messages,
            Form::Loaded(protocol) => protocol.spec().framing.needs_whole_messages(),
        }
    }

    /// A cheap test that spares unpacking the protocol. If it is false, the protocol finds no
    /// intact frame in the sample, provided that the line has no options.
    pub fn may_have_frame_in(&self, sample: &Reads) -> bool {
        match &self.form {
            Form::Embedded(embedded, _) => embedded.may_have_frame_in(sample),
            Form::Loaded(_) => true,
        }
    }

    pub(super) fn profile_id(&self) -> Option<&str> {
        self.profile.as_ref().map(|(id, _)| id.as_str())
    }
}
