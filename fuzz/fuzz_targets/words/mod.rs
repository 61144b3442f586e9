//! Changes a text by whole words and rows. Changes to single bytes seldom get past its parser.

use std::ops::Range;

use fastrand::Rng;

const EDGES: &str = "0 1 2 7 8 9 13 24 31 32 33 60 63 64 65 99 255 256 4096 9999 65535 65536 \
    2147483648 4294967295 4294967296 9223372036 999999999999999 9223372036854775807 \
    18446744073709551615 -1 -9223372036854775807 0.0 0.000000000001 1.5 1e308 é \u{1b}";

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    let mut rng = Rng::with_seed(seed.into());
    let mut text = data[..size].to_vec();
    if rng.u8(..3) == 0 || change(&mut text, &mut rng).is_none() || text.len() > most {
        return libfuzzer_sys::fuzzer_mutate(data, size, most);
    }
    data[..text.len()].copy_from_slice(&text);
    text.len()
});

fn change(text: &mut Vec<u8>, rng: &mut Rng) -> Option<()> {
    let kinds: [fn(&u8) -> bool; 5] = [
        u8::is_ascii_digit,
        u8::is_ascii_digit,
        |byte| byte.is_ascii_alphanumeric() || *byte == b'_',
        |byte| b"+-*/%&|^<>=!?".contains(byte),
        |byte| *byte != b'\n',
    ];
    let kind = rng.usize(..kinds.len());
    let pieces = runs(text, kinds[kind]);
    let (old, other) = (rng.choice(&pieces)?.clone(), rng.choice(&pieces)?.clone());
    let new = match kind {
        0 | 1 => rng.choice(EDGES.split(' ').collect::<Vec<_>>())?.into(),
        4 if rng.bool() => [&text[old.clone()], &text[other]].join(&b'\n'),
        _ => text[other].to_vec(),
    };
    text.splice(old, new);
    Some(())
}

fn runs(text: &[u8], belongs: fn(&u8) -> bool) -> Vec<Range<usize>> {
    let mut end = 0;
    let place = |run: &[u8]| {
        end += run.len();
        belongs(&run[0]).then_some(end - run.len()..end)
    };
    text.chunk_by(|one, next| belongs(one) == belongs(next)).filter_map(place).collect()
}
