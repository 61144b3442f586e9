# Why an instrument refuses. It sends no reason, so these are the manual's causes that fit the request.

define when_absent = "{mnemonic} exists only {existence}"

group explain_refused_poll {
    let hint = ": {request.missing_because}" ?? ""
    switch open_request {
        POLL => use explain("no such parameter{hint}")
        FOLLOW_UP => use explain("nothing more to send")
        else => use explain("the instrument ended the exchange")
    }
}

define has_setpoint_range = model in ["6350", "6351", "6352", "6358", "6360"]
define lacks_mode(code) = code > 7 or code in 4..5 and model in ["6352", "6353"] or code == 4 and model == "6358"

# Sets `likely_fault` in a write to a System 6000 instrument, for the case that it is refused.
# `is_exact` is false if only the sign and the digits of `number` are known.
group find_likely_fault(number, is_exact) {
    let lowest = range_ends[station, "1L"]
    let highest = range_ends[station, "1H"]
    if known(model) and not known(parameter) and not is_signal_processor {
        let likely_fault = "the {model} has no such parameter"
    } else if known(write_limit) {
        let likely_fault = "{mnemonic} {write_limit}"
    } else if mnemonic == "MN" and int(number) in [0, 1, 6, 7] {
        let likely_fault = "the mode {modes[int(number)]} is read-only"
    } else if mnemonic == "MN" and lacks_mode(int(number)) {
        let likely_fault = "the {model} has no mode {number}"
    } else if mnemonic == "MD" and model == "6350" and not (word in [0x0800, 0x1000, 0x2000]) {
        let likely_fault = "MD takes only 0800, 1000 or 2000"
    } else if number < 0 and not formats[format].takes_minus {
        let likely_fault = "{mnemonic} takes no negative value"
    } else if mnemonic in ["SL", "RB"] and has_setpoint_range and is_exact and (number < lowest or number > highest) {
        let likely_fault = if number < lowest then "{number} is below 1L, {lowest}" else
            "{number} is above 1H, {highest}"
    } else {
        let likely_fault = when_absent
    }
}

# Only single-channel instruments have the COMPUTER ENABLE input.
define may_be_locked = is_system_6000 ?? true and not (model in ["6358", "6434"] or is_signal_processor) ?? true

group explain_refused_write {
    let lock = if may_be_locked then ", or COMPUTER ENABLE (pin 28 of System 6000) is off" else ""
    if is_writing and not known(open_request) {
        use explain("the write was damaged")
    } else if known(request.likely_fault) {
        use explain("likely cause: {request.likely_fault}")
    } else if model == "series-2000" {
        use explain("no reason given: poll EE for it")
    } else {
        use explain("no reason given: the value may be out of range, or the parameter unknown or read-only{lock}")
    }
}

note "Refusals" {
    "An instrument gives no reason when it refuses. With the option instrument, linetap names the likely one: a",
    "parameter that is monitor-only or that needs a switch setting or later software, a read-only mode, a minus",
    "where none is allowed, or a setpoint outside the range that 1L and 1H have shown."
}
