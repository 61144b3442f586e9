# The RS3 Supervisory Computer Interface in its asynchronous terminator mode.
#
#   request           message [checksum] one or more control characters
#   reply    [header] message [checksum] [trailer]

protocol sci-terminator "Fisher-Rosemount RS3 SCI, terminator mode"
family sci
line "9600,7M1"

include "sci/serial.spec"
include "sci/characters.spec"

note "Where frames end" {
    "Bit 7 is taken to be parity, so a 7-bit line recorded as 8N1 reads the same. XON and XOFF are",
    "dropped inside a frame; between frames they are noise."
    "On one wire, a silence tells a request's last control characters from the reply's first. In a",
    "recording with no times, CR LF ends the request, except that LF ( is the usual header. A reply",
    "whose trailer has no control character can be found only where a silence or a header that starts",
    "with one follows it."
}

define XON = 0x11
define XOFF = 0x13
define CHECK_SIZE = 4

framing marked {
    length 5..4200
    seven_bits
    ignore XON XOFF
    pause 20 ms + 2 chars
}

define has_type(n) = is_digit(peek(n)) and is_digit(peek(n + 1))

layout {
    if from_master { use request_bounds } else { use reply_bounds }
    use checked_message
    use checksum_digits when has_checksum
    if from_master { terminator: bytes(ending) } else { use reply_trailer }
}

# All data is ASCII in this mode.
group in_data_format(body) {
    let format = ASCII
    let habit = ASCII
    use body
}

# Sets `size` and `ending`, the lengths of the request and of its terminator.
group request_bounds {
    require has_id(0) and has_type(2)
    use recall_dialect
    let size = span(0x20..0x7E)
    let fits = digits_fit(size)
    let is_trusted = fits or uses_checksum == false
    # What ends in a bracket is more likely the tail of a reply.
    require is_trusted or type_at(2) in types and peek(size - 1) != ')'
    use count_controls
    if controls == 0 {
        started when type_at(2) in types
        use break_off
    }
    let is_vouched = fits or known(uses_checksum)
    let ending = controls
    use leave_next_header when controls > 1
}

group count_controls {
    let controls = 0
    repeat while is_control(peek(size + controls)) { let controls = controls + 1 }
}

define echo_at(n) = is_at(n, text_at(0, 2)) and is_at(n + 3, text_at(2, 2))

# On one wire, the last control characters may be the first of the reply.
group leave_next_header {
    let after = size + controls
    let likely_header = expected_header ?? latest_header
    if known(likely_header) {
        let shared = lead(likely_header, true)
        if shared in 1..4 and shared < controls and is_at(after - shared, likely_header) {
            let ending = controls - shared when shared < length(likely_header) or echo_at(after)
        }
    } else if echo_at(after) or echo_at(after + 1) or echo_at(after + 2) or echo_at(after + 3) {
        let is_crlf = peek(size) == CR and peek(size + 1) == LF and peek(size + 2) != '('
        let ending = if is_crlf then 2 else 1
    }
}

# Reads the header, and sets `size` and `ending`, the lengths of the reply and of its trailer.
group reply_bounds {
    require peek(0) != 0
    use recall_dialect
    use reply_header(0)
    let size = span(0x20..0x7E)
    let likely_trailer = expected_trailer ?? latest_trailer
    let printed = lead(likely_trailer ?? "", false)
    let fits = digits_fit(size - printed)
    let may_end_in_text = ends_in_text(type_at(3))
    # Punctuation after a message of fixed layout shows that the trailer is longer than was thought.
    let is_longer = not fits and not may_end_in_text and not known(reply_trailer) and printed > 0 and
        is_bracket(peek(size - printed - 1)) and likely_trailer != (proven_trailer ?? "")
    let is_as_before = is_at(size - printed, likely_trailer) and size - printed >= 5 and not (is_longer ?? false)
    let is_unended = false
    if is_as_before and length(likely_trailer) > printed and (fits or uses_checksum == false) {
        let ending = length(likely_trailer)
    } else {
        use find_trailer
    }
    let size = size - printed
    let is_awaited = is_at(0, open_id)
    require fits or is_awaited or type_at(3) in types
    let is_vouched = fits or (if is_unended then is_as_before and known(uses_checksum) else
        is_awaited or known(uses_checksum))
}

# The checksum shows where the message ends. Failing that, the trailer's printing part is taken to
# be as before, or else the punctuation at the end.
group find_trailer {
    use count_controls
    let shared = lead(header_text, true)
    if shared > 0 and shared <= controls and is_at(size + controls - shared, header_text) {
        let controls = controls - shared when shared < length(header_text) or reply_starts(size + controls)
    }
    if controls == 0 {
        let is_unended = true
        started when type_at(3) in types
        use break_off when length(likely_trailer) > printed
    }
    if not known(reply_trailer) {
        repeat[5] {
            if not fits and digits_fit(size - index) {
                let fits = true
                let printed = index
            }
        }
        if not fits and not is_as_before {
            let printed = 0
            repeat while printed < 4 and is_bracket(peek(size - printed - 1)) { let printed = printed + 1 }
            use share_punctuation(size, likely_trailer) when may_end_in_text
        }
    }
    let ending = printed + controls
    # A prompt may follow the control characters.
    let rest = 0
    repeat while ending + rest < 4 and is_printable(peek(size + controls + rest)) { let rest = rest + 1 }
    let ending = ending + rest when rest > 0 and not known(peek(size + controls + rest))
    let ending = length(likely_trailer) when is_as_before and printed == lead(likely_trailer, false) and
        length(likely_trailer) > printed
}

define reply_starts(n) = has_id(n) and peek(n + 2) in '0'..'1' and has_type(n + 3)
define orphan_starts(n) = type_at(n + 3) in types and (n == 0 or not is_letter_or_digit(peek(n - 1)))
