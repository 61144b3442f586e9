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

#[cfg(test)]
mod tests {
    use linetap_wire::{LineInfo, Read, Stamp, Wire};

    use super::*;
    use crate::{Catalog, Choices, Dissector};

    #[test]
    fn detection_does_not_unpack_a_protocol_whose_frames_start_nowhere() {
        let catalog = Arc::new(Catalog::builtin());
        let read = Read { wire: Wire::A, stamp: Stamp::None, fault: None, bytes: &[0x1F; 64] };
        let mut dissector =
            Dissector::new(catalog.clone(), LineInfo::default(), Choices::default());
        dissector.push(&Reads::from_iter([read])).unwrap();
        assert!(dissector.finish().is_err());

        let is_unpacked = |id: &str| {
            let entry = catalog.with_profile(None).find(|entry| entry.id == id).unwrap();
            matches!(&entry.form, Form::Embedded(_, unpacked) if unpacked.get().is_some())
        };
        assert!(is_unpacked("modbus-rtu"));
        for id in ["bsap", "bsap-ip", "modbus-ascii", "modbus-tcp", "sci-length", "sci-x25"] {
            assert!(!is_unpacked(id), "{id}");
        }
    }
}
