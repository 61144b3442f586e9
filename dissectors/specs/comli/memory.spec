# Blocks whose layout is not on the wire: RAM, program areas and system information.

include "coding.spec"
include "signals.spec"

group memory_range(base) {
    let offset: hex(4)
    address = base + offset hex
    quantity: hex(2)
    use describe("{size_text(quantity)} at {address:04X}H")
}

group coded_bytes {
    if not is_request {
        use find_coding(1, none)
        use decoded(data_bytes)
    }
}

group ram(base) {
    use memory_range(base)
    use coded_bytes
}

# The master stops the PLC before it loads a program, and starts it afterwards, by transfers with no data.
group plc_ram {
    if from_master and data_size == 0 and sent_address in [0x0000, 0x1000] {
        if sent_address == 0 { message "Stop PLC" } else { message "Start PLC" }
        subject if sent_address == 0 then "stop of the PLC" else "start of the PLC"
        address: hex(4) hex
        quantity: hex(2)
    } else {
        use ram(0)
    }
}

group system_area {
    use memory_range(0)
    use data_bytes
}
