# The dialogue of the 8260 terminal: the master's frames are keys, the slave's what it displays.

include "instruments.spec"
include "programmes.spec"
include "readings.spec"
include "terminal-loops.spec"
include "values.spec"

define KEY_PAUSE = 250 ms

framing marked {
    length 1..64
    seven_bits
    give_up KEY_PAUSE + 1 chars
    takes_turns
}

define LOAD_PLUS = 'L'
define LOAD_MINUS = 'M'
define BACKSPACE = 'Q'
define SCROLL = 'W'
define PROMPT = 'Z'

# What the instrument is waiting for.
define FIRST_LETTER = 1
define SECOND_LETTER = 2
define ENTRY = 3

memory stage: int
memory first_letter: text
memory shown_mnemonic: text
memory shown_data: text
memory shown_takes_minus: bool    # absent if that is unknown
memory typed: text           # the characters that the instrument has accepted for a new value
memory is_key_open: bool     # nothing has been displayed since the last key

define prints(character) = (character in ' '..'~') ?? false
define is_entry_whole = length(typed) == length(digits_of(shown_data))

layout {
    let is_display = not prints(peek(0)) or (peek(0) == '?' and peek(1) == '?') ?? false or
        (is_key_open and (gap < KEY_PAUSE) ?? true) ?? false
    unlikely when from_master == is_display
    remember is_key_open = from_master
    if from_master { use key } else { use display }
}

group key {
    let code: u8
    key = char(code)
    # Z and the keys of a mnemonic always draw a display (3.5.3, 3.7.2). Any other may be ignored.
    optional reply when (not (code == PROMPT or prints(code) and stage in [FIRST_LETTER, SECOND_LETTER])) ?? true
    if not prints(code) {
        raise unknown-message
    } else if code == PROMPT {
        message "Prompt key"
        subject "the prompt"
    } else if stage in [FIRST_LETTER, SECOND_LETTER] {
        message "Mnemonic key"
        subject "mnemonic {key}"
        summary key
        let is_naming = true
    } else if code == BACKSPACE {
        message "Backspace key"
        subject "backspace"
        remember typed = slice(typed, 0, max(length(typed) - 1, 0))
    } else if code == SCROLL and (typed ?? "") == "" {
        message "Scroll key"
        subject "the next parameter"
    } else if (code == LOAD_PLUS or code == LOAD_MINUS and shown_takes_minus ?? true) and is_entry_whole {
        use load
    } else {
        message "Data key"
        subject "character {key}"
        summary key
        summary "ignored: {shown_mnemonic} takes no minus" when code == LOAD_MINUS and is_entry_whole
    }
}

# The operator types digits only; the point stays where the display has it.
group load {
    message "Load key"
    writes
    mnemonic = shown_mnemonic
    use describe_mnemonic
    let point_mark = if code == LOAD_MINUS then "-" else "."
    let entry = if byte(shown_data, 0) == '>' then ">{typed}" else typed
    repeat[length(shown_data)] {
        if byte(shown_data, index) in ['.', '-'] {
            let entry = "{slice(typed, 0, index)}{point_mark}{slice(typed, index, length(typed) - index)}"
        }
    }
    data = entry
    if code == LOAD_MINUS and not known(shown_takes_minus) {
        use cast_doubt("assumed", "assumed to take a minus")
    }
    use displayed_value
    subject point
}

group display {
    # On one wire a fast typist's next key can follow an echo without a pause.
    let is_key = peek(0) == previous.code
    let is_digit = stage == ENTRY and peek(0) in '0'..'9'
    let must_be_echo = stage == FIRST_LETTER or is_digit and typed != ""
    let is_bare_echo = is_key and prints(peek(1)) and peek(1) != '?' and
        (must_be_echo or is_digit and peek(1) in '0'..'9')
    let shown = ""
    repeat[if is_bare_echo ?? false then 1 else span(0x00..0x7F)] {
        let character: u8
        let shown = "{shown}{char(character)}" when prints(character)
    }
    display = shown
    let packed = replace(shown, " ", "")
    if length(packed) >= 5 and slice(packed, length(packed) - 5, 5) == "??CMD" {
        use prompt
    } else {
        reply
        if shown == previous.key { use key_echo } else { use parameter_display }
    }
}

# It also comes unasked, when the terminal is plugged in.
group prompt {
    message "Prompt"
    # Z starts the terminal afresh, which may take as long as it does after plugging in (3.1, 3.7.1).
    reply when (gap < 1 s or previous.code == PROMPT and awaiting and gap < 3 s) ?? true
    unsolicited
    if request.is_naming {
        raise rejected
        use explain("no such mnemonic")
    } else if not paired {
        # The terminal may have been moved to another instrument.
        use forget_loop
        forget inspected
        forget is_level_segment
    }
    remember stage = FIRST_LETTER
}

group key_echo {
    message "Echo"
    summary shown
    if stage == ENTRY {
        remember typed = "{typed}{shown}"
    } else {
        remember first_letter = shown
        remember stage = SECOND_LETTER when known(stage)
    }
}

define is_value(name, shown) = name in ["1T", "2T"] and length(shown) == 4 or
    length(shown) == 5 and (byte(shown, 0) == '>' or holds(shown, "*") or
        length(digits_of(shown)) == 4 and known(decimal(digits_of(shown)))) or
    length(shown) == 4 and known(hex(shown)) or
    name in ["LN", "CN", "CC", "PG", "SG", "PI", "NS", "CS", "CF", "SI"] and length(shown) in 1..2 and
        known(decimal(shown))

group parameter_display {
    # The first letter of a typed mnemonic is on the display already.
    let is_second_letter = (stage ?? SECOND_LETTER) == SECOND_LETTER and byte(shown, 0) == previous.code
    let whole = (if is_second_letter then "{first_letter}{shown}" else none) ?? shown
    let name = slice(whole, 0, 2)
    let rest = slice(whole, 2, length(whole) - 2)
    let rest = trim(rest) when not (name in ["1T", "2T"])
    if length(whole) >= 3 and is_value(name, rest) {
        message "Value"
        mnemonic = name
        use describe_mnemonic
        data = rest
        use displayed_value
        use judge_entry
        use learn_loop
        use learn_programme(mnemonic, number_in(data, false)) when model == "6850"
        remember shown_takes_minus = takes_minus
        remember stage = ENTRY
        remember shown_mnemonic = mnemonic
        remember shown_data = data
        remember typed = ""
    } else {
        message "Display"
        summary "'{shown}'" when shown != ""
        raise unknown-message when not ((previous.code == BACKSPACE) ?? false)
    }
}

define port = 0
define point = "{scope}{mnemonic}" ?? mnemonic

# Only a number with a point can have a sign, and only some formats allow one (3.7.4).
define takes_minus = if holds(data, ".") then formats[format].takes_minus else holds(data, "-")

group displayed_value {
    # Four digits of a decimal number always come with a point.
    if length(data) == 4 and not is_tag_half {
        word = hex(data) "Status word" hex
    } else {
        use value_in_text(number_in(data, false))
    }
    if model == "6850" { use place_in_programme } else { use place_in_loop }
    use report(point, none)
    summary parameter
}

# The instrument refuses an entry by showing the old value again. A loop or channel number needs no load key.
group judge_entry {
    let chooses_channel = mnemonic in ["LN", "CN"] and previous.code in '0'..'9'
    let wanted = request.data ?? (if chooses_channel then "{typed}{previous.key}" else none)
    if stage == ENTRY and mnemonic == shown_mnemonic and data == shown_data and data != wanted {
        raise rejected
        use explain(if chooses_channel then "no such loop or channel, or it is not enabled" else
            "the value is invalid or out of range")
    }
}
