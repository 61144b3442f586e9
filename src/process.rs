//! Prepares the process for the limits that `ulimit` sets.

use anyhow::Result;

use crate::signals;

/// Must come before any thread starts.
pub fn prepare() -> Result<()> {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    share_one_c_heap();
    signals::outlive_size_limit()
}

/// The C library reserves 64 MiB of address space for each thread's heap, which nothing here uses.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code, reason = "one call to the system's C library")]
fn share_one_c_heap() {
    // SAFETY: it takes no pointer, and no other thread is running.
    unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
}
