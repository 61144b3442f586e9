# The channel digit that may stand before a mnemonic in the ASCII mode.
#
# Mnemonics may start with a digit too, so 1S5100 is either channel 1 with S5 = 100, or 1S = 5100.
# The length of a poll tells which, for its replies. A write needs other evidence.

option channel_digit "Whether a channel digit stands before each mnemonic; inferred if not given": "yes", "no"

memory uses_channel[station]: bool            # the last poll that the station answered had one
memory answered_names[station, name]: bool    # only those that start with a digit

define stated_channel = (channel_digit == "yes") ?? (if model != "series-2000" then is_signal_processor else none)

# A reply has a channel if its poll had one, also where an ACK or NAK fetches it.
define channel_as_polled = if open_request == POLL then length(previous.polled_name) == 3 else uses_channel[station]

group learn_channel {
    remember uses_channel[station] = known(channel) when open_request == POLL
    remember answered_names[station, between(begin, begin + 2 + int(known(channel)))] = true when has_digit
}

define is_mnemonic_character(character) = character in ['0'..'9', 'A'..'Z', 'a'..'z', '#']
define is_value_after(length_of_name) = looks_like_value(text(between(begin + length_of_name, begin + size))) or
    peek(length_of_name - 2) in '1'..'2' and peek(length_of_name - 1) == 'T' and size == length_of_name + 4
define looks_like_value(shown) = (byte(shown, 0) == '>' or known(real(replace(replace(shown, "-", ""), "*", "")))) ??
    false

define starts_with_system_6000_mnemonic = text(between(begin, begin + 2)) in ["1H", "1L", "2H", "2L", "3H", "3L",
    "1P", "2P", "3P", "4P", "1V", "2V", "3V", "1K", "2K", "3K", "4K", "5K", "6K", "7K", "8K", "1F", "2F", "1B", "2B",
    "2C", "1T", "2T"]

# Sets `has_channel` for a text that starts with a digit, and that no poll has asked for.
group infer_channel {
    let fits_without = is_value_after(2)
    let fits_with = is_mnemonic_character(peek(2)) and is_value_after(3)
    let has_channel = stated_channel ?? (if fits_with != fits_without then fits_with else none) ??
        answered_names[station, between(begin, begin + 3)] ??
        (not answered_names[station, between(begin, begin + 2)]) ?? uses_channel[station]
    if not known(has_channel) {
        let has_channel = peek(0) in '1'..'8' and not starts_with_system_6000_mnemonic
        use cast_doubt("assumed", if has_channel then "channel digit assumed" else "no channel digit assumed")
    }
}

# Stations that have replied with a parameter that only digital blocks have.
memory is_digital_block[station]: bool

# A 6432 or 6433 needs a channel digit even for the parameters of the instrument and of a digital
# block, where it means nothing (5.1.1, 5.1.2). Sets `point_channel` to the channel if it does count.
group judge_channel {
    let is_of_digital_block = mnemonic in ["AM", "DS"]
    let is_shared = is_of_digital_block or mnemonic in signal_processor_words or
        mnemonic == "ST" and (board in ["di", "do"] or is_digital_block[station])
    # Other makes have an SW for each channel.
    let may_be_signal_processor = not known(model) and is_system_6000 ?? true and mnemonic != "SW" and
        remaining == 5 and peek(0) == '>'
    if is_shared and (is_signal_processor or may_be_signal_processor) {
        use cast_doubt("assumed", "a 6432 or 6433 assumed, whose channels share it") when not known(model)
        remember is_digital_block[station] = true when is_of_digital_block and is_vouched
    } else {
        let point_channel = channel
    }
}

note "Channel digits" {
    "A mnemonic may start with a digit, and so look like a channel. The length of a poll settles that for its",
    "replies. A write is read in the only way that gives a mnemonic and a value, or else as the station has been",
    "polled. Before any poll, a digit from 1 to 8 is assumed to be a channel unless it starts a System 6000",
    "mnemonic such as 2H. The option channel_digit settles it, and so does a System 6000 model."
    "The channels of a 6432 or 6433 share the instrument's status words and those of a digital block, so these",
    "readings have no channel in their name. Without the option instrument that is assumed, except for SW."
}
