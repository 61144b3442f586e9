#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| drop(linetap_fuzz::detection(data)));
