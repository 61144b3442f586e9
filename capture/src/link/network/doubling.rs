//! Notices a stream that doubles its FF bytes, where the capture lacks the command that says so.

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Doubling {
    #[default]
    Unseen,
    Always,
    RuledOut,
}

impl Doubling {
    pub fn watch(&mut self, bytes: &[u8]) {
        if *self == Self::RuledOut {
            return;
        }
        let mut runs = bytes.split(|&byte| byte != 0xFF).map(<[u8]>::len);
        if runs.clone().any(|length| length % 2 == 1) {
            *self = Self::RuledOut;
        } else if runs.any(|length| length > 0) {
            *self = Self::Always;
        }
    }
}
