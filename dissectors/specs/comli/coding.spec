# Binary or ASCII coding of the data, and the character set of texts.

note "Binary and ASCII coding" {
    "ASCII coding sends each data byte as two hex digits. No flag announces it, so it is inferred for each",
    "slave: from data that are not hex digits, from the size of a reply to a request that counts items, from",
    "controller static data, which name their coding, and from earlier frames."
    "Until there is such evidence, hex digits that make whole items are taken as ASCII, and the summary says",
    "that the coding is assumed. --option coding=binary or coding=ascii settles it for all slaves. Parity bits",
    "in the recording prove ASCII coding, but the tap's own character size does not, so give coding=ascii on a",
    "7-bit line that carries only short blocks. Readings that rest on the assumption have it as their quality."
}

note "Text" {
    "Alarm texts and units are in Swedish 7-bit ASCII, which has É, Ä, Ö, Å, Ü, é, ä, ö, å, ü and ¤ in place of",
    "the at sign, the square brackets, the backslash, the caret, the grave accent, the braces, the bar, the tilde",
    "and the dollar sign. --option charset=ascii leaves them as they are, as does",
    "any 8-bit character in the text."
}

option coding "The coding of all slaves' data; inferred for each slave if not given": "binary", "ascii"
option charset "The character set of alarm texts and units; Swedish if not given": "swedish", "ascii"

memory uses_ascii[slave]: bool

# Binary data seldom hold this many hex digits and nothing else.
define CONVINCING_DIGITS = 8

# Sets `is_ascii` for the rest of the data, and `doubt` if that is a guess. An item is `item_size`
# bytes in binary coding, and `item_count` of them were asked for, where the request says so.
group find_coding(item_size, item_count) {
    let so_far = uses_ascii[slave]
    if known(coding) {
        let is_ascii = coding == "ascii"
    } else if has_parity {
        let is_ascii = true
    } else if span('0'..'9', 'A'..'F') < remaining {
        let is_ascii = (so_far ?? false) and span('0'..'9', 'A'..'F', 'a'..'f') == remaining
        use learn_coding
    } else if remaining > 0 and (remaining == item_count * item_size or remaining == 2 * item_count * item_size) {
        let is_ascii = remaining > item_count * item_size
        use learn_coding
    } else if known(so_far) or remaining == 0 {
        let is_ascii = so_far ?? false
    } else {
        let is_convincing = remaining >= CONVINCING_DIGITS
        let is_ascii = remaining % (2 * max(item_size, if is_convincing then 1 else 2)) == 0
        use learn_coding when is_ascii and is_convincing
        let is_assumed = remaining % (2 * item_size) == 0
    }
    use show_coding when remaining > 0
}

group learn_coding {
    let proven_ascii = is_ascii
    use keep_coding(is_ascii) when from_slave
}

group keep_coding(is_ascii_now) {
    remember uses_ascii[slave] = is_ascii_now when known(is_ascii_now) and ((uses_ascii[slave] != is_ascii_now) ?? true)
}

group show_coding {
    data_coding = if is_ascii then "ascii" else "binary"
    if is_assumed {
        data_coding_assumed = true
        let doubt = if is_ascii then "ASCII coding assumed" else "binary coding assumed"
        summary doubt
    }
}

# Reads the rest of the data with `items`, which sees plain bytes in either coding.
group decoded(items) {
    if is_ascii { within remaining as hex { use items } } else { use items }
}

# The data of a transfer that is a row of records, whose request counts `record_count` of them.
group records(record_size, record_count, items) {
    use find_coding(record_size, record_count)
    let size_on_wire = if is_ascii then 2 * record_size else record_size
    expect remaining % size_on_wire == 0 "{remaining} bytes are not whole records of {size_on_wire}"
    use decoded(items)
}

group data_bytes {
    data: bytes(remaining) when remaining > 0
}

# A slave sends as much as was asked for, or nothing.
group expect_size(wanted) {
    expect data_size == wanted "{data_size} bytes in reply to a request for {wanted}"
}

define swedish_capitals(t) = replace(replace(replace(t, "[", "Ä"), char(0x5C), "Ö"), "]", "Å")
define swedish_small(t) = replace(replace(replace(t, char(0x7B), "ä"), "|", "ö"), char(0x7D), "å")
define swedish_rare(t) = replace(replace(replace(replace(replace(t, "@", "É"), "`", "é"), "^", "Ü"), "~", "ü"), "$", "¤")
define swedish(t) = swedish_rare(swedish_small(swedish_capitals(t)))

# Reads `count` characters into `characters`, padding and all.
group characters(count) {
    let is_swedish = (charset ?? "swedish") == "swedish" and span(0..0x7F) >= count
    let as_sent: text(count)
    let characters = if is_swedish then swedish(as_sent) else as_sent
}
