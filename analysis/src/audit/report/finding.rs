//! Something that stands out on a line.

use linetap_dissectors::StationId;
use serde::Serialize;

use super::figures::Figures;
use super::finding_code::FindingCode;

/// How much a finding matters, the gravest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Severity {
    /// A hard or site rule is broken.
    Failure,
    /// Something is amiss, though no such rule says so.
    Warning,
    /// Worth knowing.
    Note,
}

/// Something that stands out on a line, as data and in plain words.
///
/// A program should read [`code`](Self::code), [`stations`](Self::stations),
/// [`frames`](Self::frames) and [`figures`](Self::figures). The words are made from those, and may
/// change between releases. The JSON has only the severity, the words and the rule. A part that
/// does not apply is empty.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// How much it matters.
    pub severity: Severity,
    /// What is the matter, in words.
    pub headline: String,
    /// The figures and frames that show it, in words.
    pub evidence: String,
    /// What to do.
    pub advice: String,
    /// The id of the rule that it rests on.
    pub rule: String,
    /// Where that rule is laid down.
    pub source: String,
    /// What kind of finding it is.
    #[serde(skip)]
    pub code: FindingCode,
    /// The stations that it is about. There are none if it is about the whole line, or about a
    /// slave that has no address.
    #[serde(skip)]
    pub stations: Vec<StationId>,
    /// The numbers of the first rows that show it, in order.
    #[serde(skip)]
    pub frames: Vec<u64>,
    /// What was measured.
    #[serde(skip)]
    pub figures: Figures,
    /// It is a reason why the recording cannot show that the line is sound.
    #[serde(skip)]
    pub is_inconclusive: bool,
    /// The capture dropped enough packets to explain it, so the line is not blamed.
    #[serde(skip)]
    pub is_explained_by_drops: bool,
    /// How many frames or requests it is about. Of equally grave findings, the weightiest leads.
    #[serde(skip)]
    pub(crate) weight: u64,
}
