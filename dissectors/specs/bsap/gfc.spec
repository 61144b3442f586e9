# The extensions of the GFC 3308 gas flow computer (appendix C).

define GFC_CHANGE_ADDRESS = 0x0400

# By function and subfunction.
table gfc_functions(is_write) {
    0x0101             "GFC reset"                 true
    0x0102             "GFC reset for diagnostics" true
    0x0201             "GFC read date and time"    false
    0x0202             "GFC read date"             false
    0x0203             "GFC read time"             false
    0x0281             "GFC write date and time"   true
    0x0282             "GFC write date"            true
    0x0283             "GFC write time"            true
    GFC_CHANGE_ADDRESS "GFC change address"        true
}

table gfc_subjects {
    0x01 "reset"
    0x02 "clock"
    0x04 "local address"
}

table gfc_statuses {
    0    "success"
    -1   "reset error"
    -2   "date or time error"
    -4   "node address error"
    -5   "security code error"
    -6   "group number error"
    -127 "unsupported function"
}

table gfc_reset_errors {
    -1 "bad subfunction"
    -2 "wrong or late confirmation code"
}

table gfc_clock_errors {
    -1 "bad date"
    -2 "bad time"
    -3 "bad date or time"
}

table gfc_address_errors {
    -1 "address is not 1 to 126"
    -2 "bad subfunction"
}

group gfc_function {
    gfc_function: u8 "GFC function" hex
    subfunction: u8 hex
    let code = gfc_function << 8 | subfunction
    if code in gfc_functions { message gfc_functions[code] } else { message "Unknown GFC function" }
}

group gfc_request {
    use gfc_function
    writes when gfc_functions[code].is_write
    subject gfc_subjects[gfc_function]
    switch code {
        0x0101, 0x0102 => {
            confirmation_code: u8 hex
            summary "confirmed with {confirmation_code:02X}" when confirmation_code != 0
        }
        0x0201..0x0203 => poll holder, code
        0x0281 => use calendar_time
        0x0282 => { use calendar_date; summary "{year:04}-{month:02}-{day:02}" }
        # The manual's layout has the time alone, and its example a date before it.
        0x0283 => if remaining >= 7 {
            use calendar_time
        } else {
            use time_of_day
            summary "{hour:02}:{minute:02}:{second:02}"
        }
        GFC_CHANGE_ADDRESS => { new_address: u8; summary "to {new_address}" }
        else => use unknown_code(code)
    }
}

group gfc_answer {
    # The answer that accepts a new address starts with its function, and has no status.
    use gfc_status when peek(0) != GFC_CHANGE_ADDRESS >> 8 or remaining == 0
    let has_failed = (primary_status ?? 0) != 0
    use gfc_function when not has_failed or remaining >= 2
    if not has_failed {
        switch code {
            0x0101, 0x0102 => { confirmation_code: u8 hex; summary "confirm with {confirmation_code:02X}" }
            0x0201..0x0203 => { use calendar_time; use julian_time }
            GFC_CHANGE_ADDRESS => { old_address: u8; new_address: u8; summary "from {old_address} to {new_address}" }
        }
    }
}

group gfc_status {
    primary_status: i8 as gfc_statuses
    switch primary_status {
        -1 => use gfc_error(gfc_reset_errors)
        -2 => use gfc_error(gfc_clock_errors)
        -4 => use gfc_error(gfc_address_errors)
        else => secondary_status: i8
    }
    use refuse(error_name ?? gfc_statuses[primary_status] ?? "status {primary_status}") when primary_status != 0
}

group gfc_error(errors) {
    secondary_status: i8 as errors
    let error_name = errors[secondary_status]
}
