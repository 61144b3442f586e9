//! Prepares the process for the limits that `ulimit` sets.

use anyhow::Result;

use crate::signals;

const ROOM_FOR_THREADS: u64 = 512 << 20;

/// Must come before any thread starts.
pub fn prepare() -> Result<()> {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    share_one_c_heap();
    #[cfg(target_os = "linux")]
    explain_lack_of_memory()?;
    signals::outlive_size_limit()
}

/// Whether `ulimit -v` leaves too little room for the batches of several threads.
pub fn is_short_of_memory() -> bool {
    address_space_limit().is_some_and(|limit| limit < ROOM_FOR_THREADS)
}

#[cfg(not(target_os = "linux"))]
fn address_space_limit() -> Option<u64> {
    None
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code, reason = "one call to the system's C library")]
fn address_space_limit() -> Option<u64> {
    let mut limit = libc::rlimit64 { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the pointer is to a value of the type that the call fills in.
    let is_known = unsafe { libc::getrlimit64(libc::RLIMIT_AS, &raw mut limit) } == 0;
    (is_known && limit.rlim_cur != u64::MAX).then_some(limit.rlim_cur)
}

/// Rust aborts when an allocation fails. Under a limit that is to be expected, and is an error
/// like any other.
#[cfg(target_os = "linux")]
#[allow(unsafe_code, reason = "a signal handler, which makes only system calls")]
fn explain_lack_of_memory() -> Result<()> {
    let Some(limit) = address_space_limit() else { return Ok(()) };
    let message = format!(
        "error: stopped, most likely because ulimit -v allows only {} MiB of memory; raise that \
         limit, or give --threads 1\n",
        limit >> 20
    );
    let report = move || {
        // SAFETY: the pointer and the length are those of `message`, which the handler owns.
        unsafe { libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len()) };
        signal_hook::low_level::exit(crate::Status::Error as i32);
    };
    // SAFETY: the handler neither allocates nor locks, and a handler may call `write` and `_exit`.
    unsafe { signal_hook::low_level::register(signal_hook::consts::SIGABRT, report) }?;
    Ok(())
}

/// The C library reserves 64 MiB of address space for each thread's heap, which nothing here uses.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code, reason = "one call to the system's C library")]
fn share_one_c_heap() {
    // SAFETY: it takes no pointer, and no other thread is running.
    unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
}
