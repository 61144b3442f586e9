//! How a spec appears in Decode As, and its options among the preferences.

use linetap_dissectors::ir::{Accepts, DeclaredOption, Spec};

use super::slug;

/// The preferences that every protocol has.
const OWN_PREFERENCES: [&str; 2] = ["line_settings", "device_profile"];

/// The protocol to choose for a spec. Where the filter is its family's, it is that family.
#[derive(Debug, Clone)]
pub struct Dialect {
    /// Such as `lt_modbus_rtu`.
    pub filter: String,
    pub description: String,
}

impl Dialect {
    pub fn of(spec: &Spec) -> Self {
        Self {
            filter: format!("lt_{}", slug(&spec.id)),
            description: format!("{} (linetap {})", spec.title, spec.id),
        }
    }
}

#[derive(Debug, Clone)]
pub struct Preference {
    pub name: String,
    pub label: String,
    pub help: String,
}

impl Preference {
    pub fn of(option: &DeclaredOption) -> Self {
        let hint = match &option.accepts {
            Accepts::OneOf(listed) => format!("one of {}", listed.join(", ")),
            Accepts::Duration => "a duration such as 500ms".to_owned(),
            Accepts::Int => "a whole number".to_owned(),
        };
        let suffix = if OWN_PREFERENCES.contains(&option.name.as_str()) { "_option" } else { "" };
        let mut label = option.name.replace('_', " ");
        label.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
        Self {
            name: slug(&option.name) + suffix,
            label,
            help: format!("{}. Empty, or {hint}.", option.help),
        }
    }
}
