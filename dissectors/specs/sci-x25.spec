# The RS3 Supervisory Computer Interface on an X.25 circuit. X.25 itself keeps messages apart.
#
#   request           message [checksum] [control characters]
#   reply    [header] message [checksum] [trailer]

protocol sci-x25 "Fisher-Rosemount RS3 SCI, X.25"
family sci
line network

include "sci/dialect.spec"
include "sci/characters.spec"
include "sci/inferred-format.spec"
include "sci/timing.spec"

note "Circuits" {
    "A serial adapter cannot tap X.25, so this protocol is read from captures of LAPB or XOT. Each circuit",
    "is a line, and a row is a message without the headers of the packets that carried it."
    "Several requests may be open. A reply pairs with the one that has its ID and type; if a host sends",
    "several such at once, with the oldest. The SCI does not compare IDs here, so there are no retries and",
    "no repeated replies."
}

note "Where messages end" {
    "A checksum shows where a message ends and its terminator or trailer begins. Without one, the ending is",
    "as on that side's last message; failing that, the control characters and brackets at the end of text,",
    "or a CR or LF after binary data."
}

define CHECK_SIZE = 4
define LONGEST_ENDING = 4

framing marked {
    length 3..4200
    whole_messages
    never_gives_way
}

define has_type(n) = peek(n) in short_types or is_digit(peek(n)) and is_digit(peek(n + 1))
define reply_starts(n) = has_id(n) and peek(n + 2) in '0'..'1' and has_type(n + 3)
define orphan_starts(n) = n == 0 or not is_letter_or_digit(peek(n - 1))

memory last_terminator: text

layout {
    use recall_dialect
    let likely_ending = if from_master then last_terminator else expected_trailer ?? latest_trailer
    if from_master { require has_id(0) and has_type(2) } else { use reply_header(0) }
    use find_ending
    let is_vouched = true
    use checked_message
    use checksum_digits when has_checksum
    if from_master {
        remember last_terminator = text_at(0, ending)
        terminator: bytes(ending) when ending > 0
    } else {
        use reply_trailer
    }
}

# Sets `size` and `ending`, the lengths of the message with any checksum and of what follows it.
group find_ending {
    let whole = span(0x00..0xFF)
    let ending = none
    repeat[LONGEST_ENDING + 1] { let ending = index when not known(ending) and digits_fit(whole - index) }
    let fits = known(ending)
    use guess_ending when not fits
    let ending = length(expected_trailer) when from_slave and known(reply_trailer) and not fits
    let size = whole - ending
}

group guess_ending {
    let type_offset = if from_master then 2 else 3
    let may_be_binary = (type_at(type_offset) in [21..23, 34..36, 63]) ?? true
    let may_end_in_text = from_slave and ends_in_text(type_at(type_offset))
    let printable = span(0x20..0x7E)
    let is_text = not may_be_binary or printable >= max(8, whole - LONGEST_ENDING)
    let is_as_before = is_at(whole - length(likely_ending), likely_ending)
    if is_as_before and not (likely_ending == "" and is_text and printable < whole) {
        let ending = length(likely_ending)
    } else {
        let ending = 0
        repeat while ending < LONGEST_ENDING and ends_message(peek(whole - ending - 1)) { let ending = ending + 1 }
        use leave_text_its_punctuation when may_end_in_text
    }
}

group leave_text_its_punctuation {
    let punctuation = lead(text_at(whole - ending, ending), false)
    let printed = min(punctuation, ending)
    use share_punctuation(whole - ending + printed, likely_ending) when printed > 0
    let ending = ending - min(punctuation, ending) + printed
}

define ends_message(c) =
    if is_text then is_control(c) or from_slave and is_bracket(c) else c in [CR, LF] or c == ')' and ending > 0

# How many requests with an ID and a type have gone out in a row, and how many replies have come.
memory requests_sent[id, type]: int
memory replies_seen[id, type]: int

group pairing {
    concurrent
    let is_repeat = false
    let sent = requests_sent[id, type] ?? 0
    let replied = replies_seen[id, type] ?? 0
    let is_reply = from_slave and replied < sent
    if from_master {
        # Otherwise the reply to the earlier request is lost, and must not shift all that follow.
        let is_queued = replied < sent and id == previous.id and (gap ?? 0 ms) < 500 ms
        let turn = if is_queued then sent else 0
        ask id, type, turn
        remember requests_sent[id, type] = turn + 1
        forget replies_seen[id, type] when not is_queued
    } else if is_reply {
        answer id, type, replied
        remember replies_seen[id, type] = replied + 1
    }
}

define is_resent = false

conversation {
    use time_message
}
