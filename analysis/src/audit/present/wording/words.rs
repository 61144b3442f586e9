//! The three texts of a finding.

/// What a finding says. A part that does not apply is empty.
pub struct Words {
    pub headline: String,
    pub evidence: String,
    pub advice: String,
}

impl Words {
    pub fn new(headline: String, evidence: String, advice: &str) -> Self {
        Self { headline, evidence, advice: advice.to_owned() }
    }

    /// Returns words whose headline says all that was seen.
    pub fn brief(headline: String, advice: &str) -> Self {
        Self::new(headline, String::new(), advice)
    }
}
