# I/O bits, registers, analogue inputs, float registers and timers.

include "coding.spec"
include "ranges.spec"
include "signals.spec"

note "Registers and floats" {
    "The manual sends a register high byte first, with the bits of each byte reversed. Some equipment does",
    "not, and no frame shows it: the one real reply seen needs --option register_order=little-endian.",
    "Registers are shown unsigned; sign, scale and 32-bit pairs are up to the application."
    "Some masters address registers by the byte. A half register at either end of the data is shown as",
    "leading_byte or trailing_byte, and gives no reading."
    "The manual does not give the byte order of floats. The sign byte is taken to come first;",
    "--option float_order=little-endian turns that round."
}

note "I/O bits in ASCII coding" {
    "The manual has both one and four bits in a character. Data that hold only 0 and 1 are read as one bit",
    "in each, as in its example, until the slave's data show another digit. Then each pair of digits is a byte."
}

option register_order "How a register is sent; mirrored, as in the manual, if not given": "mirrored", "mirrored-little-endian", "big-endian", "little-endian"
option float_order "How a float register is sent; big-endian if not given": "big-endian", "little-endian"

# Types 0 and 2 address registers as if they were further I/O bits, from here on.
define REGISTER_BASE = 0x4000

group bits_or_registers {
    address: hex(4) hex
    if address < REGISTER_BASE {
        if is_request { message "Request I/O bits" } else { message "Transfer I/O bits" }
        quantity: hex(2)
        summary "{size_text(quantity)} from {io_tag(address)}"
        subject "{size_text(quantity)} from {io_tag(address)}" when from_master
        use bits when not is_request
    } else if address >= REGISTER_BASE {
        if is_request { message "Request registers" } else { message "Transfer registers" }
        first_register = (address - REGISTER_BASE) / 16
        let starts_halfway = bit(address, 3)
        use register_quantity
        if not is_request {
            use find_coding(2, none)
            use decoded(registers)
        }
        use name_registers(if is_ascii ?? asks_in_ascii then quantity / 2 else quantity) when from_master
    } else {
        quantity: hex(2)
        use data_bytes
    }
    use expect_size(request.quantity)
}

# I/O bits

group one_bit {
    address: hex(4) hex
    quantity: hex(2)
    subject io_tag(address) when from_master
    if is_request {
        summary io_tag(address)
    } else {
        state: decimal(1) in 0..1
        summary "{io_tag(address)} = {state}"
        reading io_tag(address) = state
    }
}

memory packs_bits[slave]: bool

group bits {
    use find_coding(1, none)
    if is_ascii and span('0', '1') == remaining and not known(packs_bits[slave]) {
        summary text(between(position, position + remaining))
        bits[..]: decimal(1) each { reading io_tag(address + index) = bits quality doubt }
    } else if is_ascii and remaining % 2 == 1 {
        # The manual does not say which bits a lone digit holds.
        data: bytes(remaining)
    } else {
        let shows_packed_bits = is_ascii
        remember packs_bits[slave] = true when is_ascii and from_slave
        use decoded(packed_bits)
    }
    use scaled_words(P_WORD, address, 8, count(bits) / 8 - 1, p_word_value) when has_ranges[slave]
}

# A P-word may start at any byte.
group p_word_value {
    let word_raw = 0
    repeat[16] { let word_raw = word_raw << 1 | bits[8 * nth + index] }
}

# The lowest address is in bit 0, and comes first in the summary.
define four_bits(n) = "{n & 1}{n >> 1 & 1}{n >> 2 & 1}{n >> 3 & 1}"

group packed_bits {
    bits[remaining * 8] = peek(index / 8) >> index % 8 & 1 each { reading io_tag(address + index) = bits quality doubt }
    repeat [..] {
        let eight: u8
        summary "{four_bits(eight)}{four_bits(eight >> 4)}"
    }
}

# Registers

group high_registers {
    first_register: hex(4)
    use register_quantity
    use name_registers(quantity) when from_master
    use registers when not is_request
    use expect_size(request.quantity)
}

group register_quantity {
    quantity: hex(2)
    summary "{size_text(quantity)} from R{first_register}" when is_request
}

# A request counts the bytes on the line, of which ASCII coding takes twice as many.
define asks_in_ascii = (coding == "ascii") ?? (has_parity or uses_ascii[slave])

group name_registers(byte_count) {
    let register_count = (byte_count + 1) / 2
    subject range_text("R{first_register}", "R{first_register + register_count - 1}", register_count)
}

group registers {
    switch register_order ?? "mirrored" {
        "mirrored"               => within remaining as mirrored { use register_words(u16be) }
        "mirrored-little-endian" => within remaining as mirrored { use register_words(u16le) }
        "big-endian"             => use register_words(u16be)
        "little-endian"          => use register_words(u16le)
    }
    use scaled_words(REGISTER, first_whole, 1, count(registers), register_value) when has_ranges[slave]
}

group register_words(format) {
    let first_whole = first_register
    if starts_halfway and remaining > 0 {
        leading_byte: u8 hex
        summary "second byte of R{first_register} = {leading_byte}"
        let first_whole = first_register + 1
    }
    registers[remaining / 2]: format each {
        summary "R{first_whole + index} = {registers}"
        reading "R{first_whole + index}" = registers quality doubt
    }
    if remaining > 0 {
        trailing_byte: u8 hex
        summary "one byte more = {trailing_byte}"
    }
}

group register_value {
    let word_raw = registers[nth]
}

# The requests below count items, and their transfers bytes.

group counted(first_tag, last_tag, item_size, items) {
    quantity: hex(2)
    if is_request {
        let item_count = quantity
        summary "{quantity} from {first_tag}"
    } else {
        use records(item_size, request.quantity, items)
        use expect_size(request.quantity * size_on_wire)
        let item_count = quantity / size_on_wire
    }
    subject range_text(first_tag, last_tag, item_count) when from_master
}

group analogue_inputs {
    first_address: hex(4) hex
    use counted(signal_tag(ANALOGUE, first_address), signal_tag(ANALOGUE, first_address + ANALOGUE_STEP * (item_count - 1)),
        2, analogue_values)
}

group analogue_values {
    let is_ranged = has_ranges[slave]
    repeat inputs[..] {
        address = first_address + ANALOGUE_STEP * index hex
        tag = signal_tag(ANALOGUE, address)
        use proportion(raw, value, 0xFFFF)
        reading tag = value unit "%" quality doubt
        if is_ranged {
            use look_up_range(ANALOGUE, address)
            use scaled_value(raw)
        }
        summary "{tag} = {scaled} {range_unit}" ?? "{tag} = {value:.1} %"
    }
}

group float_registers {
    first_register: hex(4)
    use counted("float {first_register}", "{first_register + item_count - 1}", 4, float_values)
}

group float_values {
    if float_order == "little-endian" { use floats(f32le) } else { use floats(f32be) }
}

group floats(format) {
    floats[..]: format each {
        summary "float {first_register + index} = {floats}"
        reading "float {first_register + index}" = floats quality doubt
    }
}

group timers {
    first_timer: hex(4)
    use counted("timer {first_timer}", "{first_timer + item_count - 1}", 4, timer_periods)
}

group timer_periods {
    periods[..]: u32 scale 0.1 unit "s" each {
        summary "timer {first_timer + index} = {periods} s"
        reading "timer {first_timer + index}" = periods unit "s" quality doubt
    }
}
