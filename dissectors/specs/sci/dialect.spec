# What surrounds a message: the optional checksum, and the header and trailer of a reply. None of
# these settings is announced, so each is learned.
#
# A mode defines CHECK_SIZE, reply_starts(n), orphan_starts(n) and the group `pairing`.

include "messages.spec"

note "Settings" {
    "The checksum, the reply header and the reply trailer are learned from the traffic. Once a checksum",
    "has fitted, a frame without a good one is a bad check. The options with_checksum, reply_header and",
    "reply_trailer force them; write the last two as on the SCI Configuration screen, after 0x."
    "With no checksum, punctuation at the end of an alarm, a report line or a loopback may be text or trailer.",
    "Until another kind of reply shows the trailer, it is taken to be what successive replies share, and such",
    "a row has trailer_assumed."
}

option with_checksum "Whether messages end in a checksum; inferred if not given": "yes", "no"
option reply_header "The reply header, such as 0x0A280000, or 0 for none; inferred if not given": int
option reply_trailer "The reply trailer, such as 0x290D0000, or 0 for none; inferred if not given": int

# The manual calls it a CRC.
check sci_sum = xor { width 16; start 0x5A5A; rotate 9 }

define text_at(n, count) = text(between(position + n, position + n + count))
define is_at(n, string) = (text_at(n, length(string)) == string) ?? false
define has_id(n) = is_letter_or_digit(peek(n)) and is_letter_or_digit(peek(n + 1))

# Four bytes as the configuration screen takes them, where 00 is no character.
define screen_string(n) =
    replace("{char(n >> 24 & 0xFF)}{char(n >> 16 & 0xFF)}{char(n >> 8 & 0xFF)}{char(n & 0xFF)}", char(0), "")

# A header or trailer becomes the usual one when two replies in a row have it.
memory line_has_checksum: bool
memory usual_header: text
memory usual_trailer: text
memory last_header: text
memory last_trailer: text

# The last trailer that a checksum, or a message of fixed layout, has marked off.
memory proven_trailer: text

group recall_dialect {
    let uses_checksum = (with_checksum == "yes") ?? line_has_checksum
    let expected_header = if known(reply_header) then screen_string(reply_header) else usual_header
    let expected_trailer = if known(reply_trailer) then screen_string(reply_trailer) else usual_trailer
    let latest_header = last_header
    let latest_trailer = last_trailer
    let open_id = previous.id
    let may_end_in_text = false
}

# The message's ID lies `to_id` bytes after the header. A new header is found by the echoed ID; one
# that ends in the expected header is that header with noise before it, unless it starts a new line.
group reply_header(to_id) {
    require reply_starts(0) or reply_starts(1) or reply_starts(2) or reply_starts(3) or reply_starts(4)
    let header_size = length(expected_header) when is_at(0, expected_header) and reply_starts(length(expected_header))
    if not known(header_size) and not known(reply_header) {
        repeat[5] {
            if not known(header_size) and reply_starts(index) and is_at(index + to_id, open_id) {
                let header_size = index when peek(0) in [0x0A, 0x0D] or
                    not is_at(index - length(expected_header), expected_header)
            }
        }
        repeat[5] {
            let header_size = index when not known(header_size) and reply_starts(index) and orphan_starts(index)
        } when not known(expected_header)
    }
    require known(header_size)
    let header_text = text_at(0, header_size)
    header: bytes(header_size) when header_size > 0
}

# Reads `ending` bytes. A usual trailer that was never proven is dropped at the first reply without it.
group reply_trailer {
    let trailer_text = text_at(0, ending)
    trailer: bytes(ending) when ending > 0
    let known_trailer = proven_trailer
    let is_trailer_sure = fits or not may_end_in_text or known(reply_trailer) or (trailer_text == known_trailer) ?? false
    if not is_trailer_sure and is_printable(byte(trailer_text, 0)) {
        trailer_assumed = true
    }
    if is_reply {
        remember proven_trailer = trailer_text when is_trailer_sure and (trailer_text != known_trailer) ?? true
        forget usual_trailer when trailer_text != expected_trailer and (expected_trailer != known_trailer) ?? true
        remember last_header = header_text when header_text != (latest_header ?? "none yet")
        remember usual_header = header_text when header_text == latest_header
        remember last_trailer = trailer_text when trailer_text != (latest_trailer ?? "none yet")
        remember usual_trailer = trailer_text when trailer_text == latest_trailer
    }
}

# Reads the message in the next `size` bytes, and leaves any checksum. `fits` tells whether they end
# in a good one, and `is_vouched` whether they are a frame even if the message is malformed.
group checked_message {
    let is_in_doubt = not known(with_checksum) and (if known(uses_checksum) then fits and not uses_checksum else not fits)
    if is_vouched and not is_in_doubt {
        let has_checksum = uses_checksum ?? true
        use sized_message
    } else {
        try {
            require not (uses_checksum ?? false)
            let has_checksum = false
            use sized_message
        } or {
            require is_in_doubt
            let has_checksum = true
            use sized_message
        } or {
            use break_off when not is_vouched
            let has_checksum = false
            use sized_message
        }
    }
    remember line_has_checksum = has_checksum when (has_checksum or is_reply) and (has_checksum != uses_checksum) ?? true
}

group break_off {
    skip size
    require false
}

group sized_message {
    let message_size = if has_checksum then size - CHECK_SIZE else size
    require message_size >= 3
    let message_bytes = between(position, position + message_size)
    within message_size {
        use message_start
        use pairing
        use message_body
    }
}

define rotated(word, n) = (word << n | word >> 16 - n) & 0xFFFF

# The manual's 6809 routine computes another function than its prose, C and FORTRAN.
group verdict_on_checksum {
    verify fits
    if not fits {
        let other_sum = 0x5A5A
        repeat[length(message_bytes)] {
            let next = byte(message_bytes, index)
            let other_sum = rotated(other_sum ^ next, 11) ^ rotated(next, 9) ^ next
        }
        summary "the checksum is that of the manual's 6809 routine" when checksum == other_sum
    }
}
