#![no_main]

mod words;

libfuzzer_sys::fuzz_target!(|data: &[u8]| drop(linetap_fuzz::profile(data)));
