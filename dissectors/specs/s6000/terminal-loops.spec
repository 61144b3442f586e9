# The loop or channel whose parameters the terminal shows, which LN or CN chooses (3.6).
#
# Only the display counts, since it shows the old number again if the new one is refused.

memory chosen_loop: int          # of a 6358
memory chosen_channel: int       # of a 6434, 6432 or 6433
memory chosen_block: int         # of a 6432 or 6433
memory is_block_digital: bool    # the block has shown a parameter that only digital blocks have

define is_of_instrument = mnemonic in signal_processor_words or
    mnemonic in ["LN", "CN", "LT", "LI", "AC", "AH", "CT", "TA", "PA"]
define is_of_signal_processor = mnemonic in parameters_6432 or mnemonic in signal_processor_words

group learn_loop {
    if mnemonic == "LN" {
        use forget_loop
        remember chosen_loop = decimal(data)
    } else if mnemonic == "CN" and (model != "6850") ?? true {
        use forget_loop
        if length(data) == 1 {
            remember chosen_channel = decimal(data)
        } else if byte(data, 0) in '1'..'8' and byte(data, 1) in '1'..'8' {
            remember chosen_block = decimal(data) / 10
            remember chosen_channel = decimal(data) % 10
        }
    } else if is_cycle_count {
        use forget_loop
    } else if mnemonic in ["AM", "DS"] {
        remember is_block_digital = true
    }
}

# A 6850's CN, its number of cycles, has two digits too. Its other parameters give it away.
define is_cycle_count = (known(chosen_block) and not is_of_signal_processor) ?? false

group forget_loop {
    forget chosen_loop
    forget chosen_channel
    forget chosen_block
    forget is_block_digital
}

# Sets `scope`, which goes before the parameter's name.
group place_in_loop {
    if not is_of_instrument and not is_cycle_count {
        let is_of_block = known(chosen_block) and
            (mnemonic in ["AM", "DS"] or mnemonic == "ST" and (board in ["di", "do"] or is_block_digital))
        loop = chosen_loop "Loop or flow channel"
        block = chosen_block
        channel = if is_of_block then none else chosen_channel
        let scope = "loop{loop}." ?? "block{block}.ch{channel}." ?? "block{block}." ?? "ch{channel}."
        if known(block) and not known(model) and mnemonic in parameters_6850 {
            use cast_doubt("assumed", "CN assumed to be a block and channel")
        }
    }
}

note "Loops and channels" {
    "After LN or CN has been shown, the parameters of a loop or channel are named after it: loop6.1H on a 6358,",
    "ch3.FL on a 6434, and block2.ch7.HA on a 6432 or 6433. A 6850's are named after the programme and segment",
    "that PI and SI chose. A prompt that no key asked for ends that, as the terminal may have been moved."
}
