//! Whether and when a lost port is tried again.
//!
//! Looking for an adapter harms nobody. Calling a serial server can: many take one client only,
//! and either throw the master off for a newcomer, or refuse the master while the tap is connected.

use std::io::ErrorKind;
use std::time::Duration;

use super::{Address, Loss, TapError};

const DEVICE_INTERVAL: Duration = Duration::from_millis(250);

/// The wait before a server is called doubles from the first of these to the second.
const FIRST_WAIT: Duration = Duration::from_secs(1);
const MAX_WAIT: Duration = Duration::from_secs(60);

/// A connection that brought traffic and lasted this long was not competing with the master's.
const SETTLED: Duration = Duration::from_secs(60);

/// A server that is said to be shared may hang up this often in a row before that is disbelieved.
const HANG_UP_LIMIT: u32 = 3;

pub struct Retry {
    address: Address,
    wait: Duration,
    hang_ups: u32,
}

impl Retry {
    pub fn new(address: Address) -> Self {
        Self { address, wait: FIRST_WAIT, hang_ups: 0 }
    }

    /// Notes how long the port was open, if it brought traffic.
    pub fn note_service(&mut self, duration: Duration) {
        if duration >= SETTLED {
            self.wait = FIRST_WAIT;
            self.hang_ups = 0;
        }
    }

    /// Fails if the port must not be opened again after this loss.
    pub fn after_loss(&mut self, loss: Loss) -> Result<(), TapError> {
        let may_return = match loss {
            Loss::HungUp { .. } => {
                self.hang_ups += 1;
                self.is_shared() && self.hang_ups < HANG_UP_LIMIT
            }
            Loss::NoTraffic | Loss::Contested => false,
            Loss::Failed(_) | Loss::Suspended | Loss::Taken(_) => true,
        };
        if may_return { Ok(()) } else { Err(loss.into_error(&self.address)) }
    }

    /// Whether the port may be opened again after an attempt failed so.
    pub fn allows_another_attempt(&self, failure: &TapError) -> bool {
        match failure {
            TapError::Server { error, .. } => {
                self.is_shared() || error.kind() != ErrorKind::ConnectionRefused
            }
            // Each attempt would raise DTR and RTS under the other program.
            TapError::Disturbed(_) => false,
            _ => true,
        }
    }

    /// How long to wait before the next attempt.
    pub fn next_wait(&mut self) -> Duration {
        match self.address {
            Address::Device(_) => DEVICE_INTERVAL,
            Address::Server(_) => {
                let wait = self.wait;
                self.wait = MAX_WAIT.min(2 * wait);
                wait
            }
        }
    }

    fn is_shared(&self) -> bool {
        matches!(&self.address, Address::Server(server) if server.is_shared)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HUNG_UP: Loss = Loss::HungUp { last_words: None };

    fn retry(address: &str) -> Retry {
        Retry::new(address.parse().unwrap())
    }

    #[test]
    fn the_wait_doubles_until_a_connection_has_lasted() {
        let mut retry = retry("tcp://server:1");
        retry.note_service(SETTLED / 2);
        assert_eq!([(); 8].map(|()| retry.next_wait().as_secs()), [1, 2, 4, 8, 16, 32, 60, 60]);
        retry.note_service(SETTLED);
        assert_eq!(retry.next_wait(), FIRST_WAIT);
    }

    #[test]
    fn a_network_fault_is_waited_out_and_a_refusal_is_not() {
        let failure = |kind: ErrorKind| TapError::Server { port: "a".into(), error: kind.into() };
        let mut plain = retry("tcp://server:1");
        assert!(plain.after_loss(Loss::Failed(ErrorKind::TimedOut.into())).is_ok());
        assert!(plain.allows_another_attempt(&failure(ErrorKind::HostUnreachable)));
        assert!(!plain.allows_another_attempt(&failure(ErrorKind::ConnectionRefused)));
        assert!(plain.after_loss(HUNG_UP).is_err());
        let shared = retry("tcp://server:1/shared");
        assert!(shared.allows_another_attempt(&failure(ErrorKind::ConnectionRefused)));
    }

    #[test]
    fn a_shared_server_may_hang_up_now_and_then_but_not_again_and_again() {
        let mut retry = retry("tcp://server:1/shared");
        for _ in 0..10 {
            retry.note_service(SETTLED);
            assert!(retry.after_loss(HUNG_UP).is_ok());
        }
        assert_eq!([(); 2].map(|()| retry.after_loss(HUNG_UP).is_ok()), [true, false]);
    }
}
