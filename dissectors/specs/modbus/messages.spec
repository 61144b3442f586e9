# The messages of Modbus Application Protocol V1.1b3, from the function code on.
# Addresses are as on the wire, from 0.

include "codes.spec"
include "points.spec"

byte order big

# The functions that a master repeats each cycle.
define is_polled = function in [1..4, 7, 11, 12, 20, 23, 24, 67]

# Each protocol of the family has the option `reply_timeout`.
define master_timeout = reply_timeout ?? 1 s
define timeout_caveat = if known(reply_timeout) then "" else "The timeout of 1 s is assumed; --option reply-timeout gives the real one. "

# How a subject names a run of addresses: "100-103", or "7".
define address_run(first, how_many) = if how_many > 1 then "{first}-{first + how_many - 1}" else "{first}"

group message {
    let code: u8
    function = code & 0x7F as functions
    if code >= 0x80 {
        use exception
    } else {
        message functions[function]
        switch function {
            1 => use read_bits("coil", coil)
            2 => use read_bits("discrete", discrete)
            3 => use read_registers("holding", holding)
            4 => use read_registers("input", input)
            5 => use write_coil
            6 => use write_register
            7 => if from_master { subject "exception status" } else { use exception_status }
            8 => use diagnostics
            11 => if from_master { subject "event counter" } else { use event_counter }
            12 => if from_master { subject "event log" } else { use event_log }
            15 => use write_coils
            16 => use write_registers
            17 => if from_master { subject "server ID" } else { use server_id }
            20 => if from_master { use file_request } else { use file_reply }
            21 => use write_file
            22 => use mask_write
            23 => use write_and_read
            24 => use read_fifo
            43 => use encapsulated
            67 => if HAS_SCRATCH_PAD { use scratch_pad } else { try { use scratch_pad } or { use unknown } }
            else => use unknown
        }
    }
}

group exception {
    sender slave
    message "Exception"
    raise rejected
    exception: u8 as exceptions in 1..255
    raise deferred when exception == STILL_WORKING
    reason exceptions[exception] ?? "code {exception}"
    summary exceptions[exception] ?? "code {exception}"
    summary "in reply to function {function}"
}

group unknown {
    message "Unknown function"
    raise unknown-message
    payload: bytes(remaining)
    subject "function {function}" when from_master
    summary "code {function}, {length(payload)} bytes"
}

# Coils, inputs and registers

group range(space, most) {
    address: u16
    quantity: u16 in 1..most
    subject "{space} {address_run(address, quantity)}"
    summary "{quantity} at {numbered_address(address)}"
}

# A reply holds no address of its own.
group requested_address {
    address = request.address
    summary "at {numbered_address(address)}"
}

group bit_values(space, key, wanted) {
    byte_count: u8
    # One byte cannot count to 256, so a Model 2000 would send 0.
    let size = if byte_count == 0 and wanted in 2041..2048 then 256 else byte_count
    expect size == (wanted + 7) / 8 "{size} bytes do not hold {wanted} bits"
    within size {
        bits[min(wanted, remaining * 8) ?? remaining * 8] = peek(index / 8) >> index % 8 & 1 each {
            summary "{bits}" when not has_profile
            reading "{space} {address + index}" = bits
        }
        skip remaining
    }
    use carries(key(address), wanted, 0)
    use named_points(key(address), bits, true)
}

group register_values(space, key, first, wanted) {
    byte_count: u8
    expect byte_count == 2 * wanted "{byte_count} bytes do not hold {wanted} registers"
    within byte_count {
        registers[..]: u16 each {
            summary "{registers}" when not has_profile
            reading "{space} {first + index}" = registers
        }
    }
    use carries(key(first), wanted, byte_count)
    use named_points(key(first), registers, true)
}

group read_bits(space, key) {
    if from_master {
        use range(space, 2000)
    } else {
        use requested_address
        let wanted_bits = request.quantity
        use bit_values(space, key, wanted_bits)
    }
}

group read_registers(space, key) {
    if from_master { use range(space, 125) } else { use register_reply(space, key) }
}

group register_reply(space, key) {
    use requested_address
    use register_values(space, key, address, request.quantity)
}

group write_coil {
    address: u16
    state: u16 hex as coil_states in coil_states
    value = int(state == COIL_ON) when state in coil_states
    summary if has_profile then "at {numbered_address(address)}" else "{address} {coil_states[state]}"
    use carries(coil(address), 1, 0)
    use named_points(coil(address), value, from_master)
    if from_master {
        writes
        subject "coil {address}"
        reading "coil {address}" = value
    }
}

group write_register {
    address: u16
    value: u16
    summary if has_profile then "at {numbered_address(address)}" else "{address} = {value}"
    use carries(holding(address), 1, 2)
    use named_register when has_profile
    if from_master {
        writes
        subject "holding {address}"
        reading "holding {address}" = value
    }
}

group write_confirmed {
    address: u16
    quantity: u16
    summary "{quantity} at {numbered_address(address)}"
    expect address == request.address and quantity == request.quantity "the request wrote {request.quantity} at {request.address}"
}

group write_coils {
    if from_master {
        writes
        use range("coil", 1968)
        use bit_values("coil", coil, quantity)
    } else {
        use write_confirmed
    }
}

# A device's profile may allow more than the standard does.
define MOST_REGISTERS_WRITTEN = 123

group write_registers {
    if from_master {
        writes
        use range("holding", MOST_REGISTERS_WRITTEN)
        use register_values("holding", holding, address, quantity)
    } else {
        use write_confirmed
    }
}

group mask_write {
    writes when from_master
    address: u16
    and_mask: u16 "AND mask" hex
    or_mask: u16 "OR mask" hex
    subject "holding {address}" when from_master
    summary "{address} AND {and_mask:04X} OR {or_mask:04X}"
}

group write_and_read {
    if from_master {
        writes
        use range("holding", 125)
        write_address: u16
        write_quantity: u16 in 1..121
        subject "after writing holding {address_run(write_address, write_quantity)}"
        summary "after writing {write_quantity} at {write_address}"
        use register_values("holding", holding, write_address, write_quantity)
    } else {
        use register_reply("holding", holding)
    }
}

group read_fifo {
    if from_master {
        address: u16
        subject "FIFO queue {address}"
        summary "at {numbered_address(address)}"
    } else {
        use requested_address
        byte_count: u16
        within byte_count {
            fifo_count: u16 "FIFO count" in 0..31
            registers[fifo_count]: u16 each { summary "{registers}" }
        }
    }
}

# Files

group file_reference {
    reference_type: u8 in [6]
    file: u16
    record: u16
    record_length: u16 unit "words"
    subject "file {file} record {address_run(record, record_length)}" when from_master
    summary "{record_length} words at record {record} of file {file}"
}

group file_request {
    byte_count: u8
    within byte_count {
        repeat groups[..] { use file_reference }
    }
}

group file_reply {
    byte_count: u8
    within byte_count {
        repeat groups[..] {
            file = request.file[index]
            record = request.record[index]
            let wanted_words = request.record_length[index]
            group_size: u8 unit "bytes"
            expect group_size == 1 + 2 * wanted_words "{group_size} bytes do not hold {wanted_words} words"
            within group_size {
                reference_type: u8 in [6]
                use file_words((remaining + 1) / 2)
            }
        }
        expect count(group_size) == count(request.file) "{count(request.file)} groups were asked for"
    }
}

group write_file {
    writes when from_master
    byte_count: u8
    within byte_count {
        repeat groups[..] {
            use file_reference
            use file_words(record_length)
        }
    }
}

group file_words(words) {
    registers[words]: u16 each {
        summary "{registers}"
        reading "file {file} record {record + index}" = registers when from_master or function == 20
    }
}

# Status and diagnostics

group exception_status {
    status: u8 hex
    summary "{status:02X}"
}

group diagnostics {
    sub_function: u16 as sub_functions
    expect sub_function == request.sub_function "the request had sub-function {request.sub_function}"
    writes when from_master and sub_functions[sub_function].controls
    let sub_function_words = sub_functions[sub_function] ?? "sub-function {sub_function}"
    subject sub_function_words when from_master
    summary sub_function_words
    if sub_function in sub_functions {
        use diagnostic_data
        more_data[..]: u16 when sub_function == 0 and remaining > 0
    } else {
        # The standard gives the others no layout, but most devices keep to one word.
        try {
            use diagnostic_data
            expect remaining == 0 "the data is longer than a word"
        } or {
            payload: bytes(remaining)
            summary "{length(payload)} bytes"
        }
    }
}

group diagnostic_data {
    data: u16
    summary "{data}"
}

group event_counter {
    status: u16 hex as busy_states
    event_count: u16
    summary "{event_count} events"
}

group event_log {
    byte_count: u8 in 6..70
    within byte_count {
        use event_counter
        message_count: u16
        summary "{message_count} messages"
        repeat events[..] "Events, newest first" {
            event: u8 hex as event_kinds
            if event >= 0x80 {
                received = event & 0x7F hex flags received_event_bits
            } else if event >= 0x40 {
                sent = event & 0x3F hex flags sent_event_bits
            }
        }
    }
}

# The order and meaning of these bytes are the device's own.
group server_id {
    byte_count: u8
    within byte_count {
        payload: bytes(remaining)
        summary "{byte_count} bytes"
    }
}

group encapsulated {
    interface: u8 as interfaces
    message interfaces[interface]
    switch interface {
        IDENTIFICATION => if from_master { use identification_request } else { use identification_reply }
        CANOPEN => {
            subject "CANopen object" when from_master
            payload: bytes(remaining)
        }
        else => use unknown
    }
}

group identification_request {
    level: u8 as identification_levels in identification_levels
    object: u8 as identification_objects
    subject "identification from object {object}"
    summary "{identification_levels[level]} from object {object}"
}

group identification_reply {
    level: u8 as identification_levels
    conformity: u8 hex as conformity_levels
    more: u8 "More follows" hex as more_follows
    next_object: u8
    object_count: u8
    repeat objects[object_count] {
        object: u8 as identification_objects
        let text_size: u8
        text: text(text_size)
        summary text
    }
}

# Other vendors use code 67 in other ways, so a frame that does not fit is an unknown function,
# unless a profile says otherwise.
define HAS_SCRATCH_PAD = false

group scratch_pad {
    if from_master {
        address: u16 "Start byte"
        quantity: u16
        subject "scratch pad {address_run(address, quantity)}"
        summary "{quantity} bytes at {address}"
    } else {
        address = request.address
        summary "at {address}"
        byte_count: u8
        expect byte_count == request.quantity "{request.quantity} bytes were asked for"
        payload: bytes(byte_count)
        summary "{payload}"
    }
    expect remaining == 0 "the frame is too long"
}
