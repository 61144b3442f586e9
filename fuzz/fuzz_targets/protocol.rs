#![no_main]

use std::sync::LazyLock;

static PROTOCOL: LazyLock<String> =
    LazyLock::new(|| std::env::var("PROTOCOL").expect("set PROTOCOL to a protocol's id"));

libfuzzer_sys::fuzz_target!(|data: &[u8]| drop(linetap_fuzz::protocol(&PROTOCOL, data)));
