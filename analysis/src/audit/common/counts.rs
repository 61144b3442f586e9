//! Counts of frames.

use std::iter::Sum;
use std::ops::AddAssign;

use linetap_dissectors::{Anomaly, Row};
use linetap_wire::Sender;
use serde::Serialize;

use crate::transactions::asks;

/// The numbers of requests and replies, and of the frames that had trouble.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Counts {
    /// Every transmission, retries included.
    pub requests: u64,
    /// Rejections included.
    pub replies: u64,
    /// Frames with the anomaly `retry`.
    pub retries: u64,
    /// Frames with the anomaly `no-reply`.
    pub no_replies: u64,
    /// Frames with the anomaly `rejected`.
    pub rejections: u64,
    /// Frames with the anomaly `bad-check`.
    pub bad_checks: u64,
}

impl Counts {
    /// Returns what one row adds to the counts.
    #[inline]
    pub(crate) fn of(row: &Row) -> Self {
        let has = |anomaly| u64::from(row.anomalies.contains(anomaly));
        Self {
            requests: asks(row).into(),
            replies: (row.sender == Some(Sender::Slave) && row.reply_to.is_some()).into(),
            retries: has(Anomaly::Retry),
            no_replies: has(Anomaly::NoReply),
            rejections: has(Anomaly::Rejected),
            bad_checks: has(Anomaly::BadCheck),
        }
    }
}

impl AddAssign for Counts {
    fn add_assign(&mut self, more: Self) {
        self.requests += more.requests;
        self.replies += more.replies;
        self.retries += more.retries;
        self.no_replies += more.no_replies;
        self.rejections += more.rejections;
        self.bad_checks += more.bad_checks;
    }
}

impl Sum for Counts {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        let mut all = Self::default();
        parts.for_each(|part| all += part);
        all
    }
}
