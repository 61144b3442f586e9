# Remote Data Base (RDB) requests and answers (appendix B), from the function or status byte on.
#
# Nothing here depends on the serial link. What carries these messages says which node
# holds the data (see signals.spec), then uses `rdb_request`, or `rdb_answer` once it has paired the
# answer: an answer does not repeat its function, so only the request says what it holds.

include "common.spec"
include "signals.spec"
include "rdb-signals.spec"
include "rdb-arrays.spec"
include "rdb-memory.spec"
include "rdb-extended.spec"

define EXTENDED = 0x70
define FIRST_WRITE = 0x80

table rdb_functions {
    0x00 "Read by address"
    0x02 "Read packed logicals by address"
    0x04 "Read by name"
    0x06 "Read packed logicals by name"
    0x08 "Read first matches"
    0x09 "Read next matches"
    0x0C "Read list"
    0x0D "Read list, continued"
    0x0E "Read packed list"
    0x0F "Read packed list, continued"
    0x10 "Read array size"
    0x14 "Read array, short form"
    0x18 "Read array, general form"
    0x20 "Read I/O"
    0x40 "Read memory"
    0x70 "Extended function"
    0x80 "Write by address"
    0x84 "Write by name"
    0x8C "Write list"
    0x8D "Write list, continued"
    0x94 "Write array, short form"
    0x98 "Write array, general form"
    0xC0 "Write memory"
    0xC1 "OR memory"
    0xC2 "AND memory"
}

table signal_status_bits {
    0 "more to come"
    2 "no such name, or read too long"
    3 "analog among packed logicals"
    4 "no match"
    5 "version mismatch"
    6 "invalid function"
    7 "error"
}

table array_status_bits {
    0 "more to come"
    1 "bounds exceeded"
    2 "no such array"
    3 "read-only array"
    6 "invalid function"
    7 "error"
}

group rdb_request {
    let request_bytes = between(position, position + remaining)
    function: u8 "RDB function" hex as rdb_functions
    message rdb_functions[function]
    if function in rdb_functions {
        writes when function >= FIRST_WRITE
        poll holder, request_bytes when function < EXTENDED
    }
    switch function {
        0x00, 0x02, 0x04, 0x06 => use signal_read_request
        0x08, 0x09 => use match_request
        0x0C..0x0F => use list_read_request
        0x10 => use chosen_array
        0x14, 0x18 => use array_read_request
        0x20 => use io_request
        0x40 => use memory_read_request
        EXTENDED => use extended_request
        0x80, 0x84 => use signal_write_request
        0x8C, 0x8D => use list_write_request
        0x94, 0x98 => use array_write_request
        0xC0..0xC2 => use memory_write_request
        else => {
            message "Unknown RDB function"
            use unknown_code(function)
        }
    }
}

group rdb_answer {
    if request.function == EXTENDED {
        use extended_answer
    } else if request.function in rdb_functions {
        function = request.function "RDB function" hex as rdb_functions
        message rdb_functions[function]
        use plain_answer
    } else {
        use unexplained_answer
    }
}

group plain_answer {
    if function & 0x70 == 0x10 {
        use request_status(array_status_bits, 0x7C)
    } else {
        use request_status(signal_status_bits, 0x7E)
    }
    if is_refused {
        count: u8 when remaining > 0
    } else {
        switch function {
            0x00..0x0F, 0x80..0x8D => use signal_answer
            0x10 => use array_size_answer
            0x14, 0x18 => use array_read_answer
            0x20 => use io_answer
            0x40 => use memory_read_answer
            else => summary "done" when not has_failed
        }
        summary "more to come" when bit(status, 0)
    }
    # Otherwise the status, or the elements of an answer about signals, have given the reason.
    reason "status {status:02X}" when has_failed and status & 0x7E == 0 and not known(error)
}

# A request that failed for one of the `fatal_bits` is refused whole: at most a count follows. A
# read past an array's bounds (bit 1) may or may not bring elements.
group request_status(status_bits, fatal_bits) {
    status: u8 "Request status" hex flags status_bits
    let has_failed = bit(status, 7)
    let is_refused = has_failed and (status & fatal_bits != 0 or (bit(status, 1) and remaining <= 1))
    if has_failed {
        raise rejected
        repeat [6] {
            use refuse(status_bits[index + 1] ?? "status {status:02X}") when bit(status, index + 1)
        }
    }
}

# The two extended statuses that can mean success.
define may_be_warning = (status == 0xFD and peek(0) == 0xFD) or (status == 0xF8 and peek(0) == 0xFF)

# The answer to an unknown function, or to a request that was not seen.
group unexplained_answer {
    if known(request.function) { message "Unknown RDB function" } else { message "RDB answer, request not seen" }
    status: u8 "Request status" hex
    use refuse("status {status:02X}") when bit(status, 7) and not (may_be_warning ?? false)
    use payload
}
