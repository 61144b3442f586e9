# Works out whether data is ASCII, IEEE or DEC, where all three are possible.

note "Data formats" {
    "An accepted Data Format message settles the format until the host disconnects. Otherwise it is inferred.",
    "A byte order is proven when the other would give an unknown field code, a table entry above 1499, or",
    "another number of entries than the reply holds. It is kept for the line once the SCI has accepted such a",
    "request, and until a message does not fit it."
    "A few exchanges fit both orders. The one with the likelier entry numbers and values is then taken, and",
    "the reply may correct its request. Such a row has encoding_assumed, and says so in its summary and in the",
    "quality of its readings. The option data_format settles it."
}

option data_format "The format of numbers in types 21 to 23, 34 to 36 and 63; inferred if not given": "ascii", "ieee", "dec"

table format_options(format) {
    "ascii" "ASCII" ASCII
    "dec"   "DEC"   DEC
    "ieee"  "IEEE"  IEEE
}

# The format of the last accepted exchange that proved its own, and of the last that did not.
memory proven_format: int
memory likely_format: int

define other_order(binary_format) = if binary_format == DEC then IEEE else DEC

group in_data_format(body) {
    let format = format_options[data_format].format ?? selected_format
    if known(format) {
        use body
    } else {
        use infer_format(body)
        encoding_assumed = true "Data format assumed" when known(doubt)
        summary doubt
        use keep_format when from_slave and error == OK and not is_repeat
    }
    encoding = format "Data format" as formats
}

group infer_format(body) {
    let line_format = proven_format
    let habit = likely_format
    let sure_format = (if has_request and not request.is_guess then request.format else none) ?? line_format
    let favourite = (if has_request and request.is_guess then request.format else none) ?? habit ?? IEEE
    try {
        require known(sure_format)
        use guess(body, sure_format, POSSIBLE, false)
    } or {
        use guess(body, ASCII, POSSIBLE, false)
    } or {
        use guess(body, favourite, LIKELY, true)
    } or {
        use guess(body, other_order(favourite), LIKELY, true)
    } or {
        use guess(body, favourite, POSSIBLE, true)
    } or {
        use guess(body, other_order(favourite), POSSIBLE, true)
    } or {
        let last_resort = sure_format ?? (if span(0x20..0x7E) == remaining then ASCII else favourite)
        use guess(body, last_resort, ANYTHING, not known(sure_format) and last_resort != ASCII)
    }
}

group guess(body, candidate, standard, needs_proof) {
    let format = candidate
    let scrutiny = standard
    let is_guess = needs_proof
    use body
}

group keep_format {
    if is_guess {
        remember likely_format = format when (format != habit) ?? true
    } else {
        remember proven_format = format when (format != line_format) ?? true
    }
}
