# A node's communication statistics, buffer usage and crash records.

table statistics_errors(outcome) {
    -1          "no such port"       REFUSAL
    -2          "the port is unused" REFUSAL
    -3          "port error"         REFUSAL
    BAD_REQUEST "malformed request"  REFUSAL
}

table port_types {
    0 "unused"
    1 "slave"
    2 "master"
    3 "pseudo slave"
    4 "Data Highway slave"
    5 "Data Highway master"
    6 "IEEE-488"
}

# The counters of each kind of line (chapter 6) and of each IP protocol, by position.

table slave_counters {
    0 "messages received"
    1 "messages sent"
    2 "polls received"
    3 "messages flushed"
    4 "NAKs sent"
    5 "duplicates discarded"
}

table master_counters {
    0 "messages received"
    1 "messages sent"
    2 "timeouts"
    3 "consecutive timeouts"
    4 "NAKs received"
    5 "CRC errors"
    6 "duplicates discarded"
    7 "protocol errors"
}

table highway_slave_counters {
    0  "messages received"
    1  "messages sent"
    2  "polls received"
    3  "messages flushed"
    4  "transmit underruns"
    5  "NAKs sent"
    6  "link 1 transmit errors"
    7  "link 2 transmit errors"
    8  "frame check errors"
    9  "receive overruns"
    10 "link aborts"
    11 "buffer overflows"
    12 "link 1 receive errors"
    13 "link 2 receive errors"
}

table highway_master_counters {
    0  "messages received"
    1  "messages sent"
    2  "timeouts"
    3  "consecutive timeouts"
    4  "NAKs received"
    5  "CRC errors"
    6  "transmit underruns"
    7  "link 1 transmit errors"
    8  "link 2 transmit errors"
    9  "receive overruns"
    10 "link aborts"
    11 "buffer overflows"
    12 "link 1 receive errors"
    13 "link 2 receive errors"
}

table ip_counters {
    0  "packets received"
    1  "header errors"
    2  "invalid addresses"
    3  "packets forwarded"
    4  "invalid protocols"
    6  "packets delivered"
    7  "send attempts"
    8  "sends discarded"
    9  "sends without a route"
    10 "fragments received"
    11 "packets reassembled"
    12 "reassemblies failed"
    13 "packets fragmented"
    14 "fragmentations failed"
    15 "fragments sent"
    17 "default time to live"
    18 "reassembly timeout"
}

table icmp_counters {
    0  "packets received"
    1  "received packets discarded"
    2  "destination unreachable received"
    3  "time exceeded received"
    6  "redirects received"
    7  "echo requests received"
    8  "echo replies received"
    9  "time stamp requests received"
    13 "packets sent"
    14 "sends discarded"
    15 "destination unreachable sent"
    16 "time exceeded sent"
    19 "redirects sent"
    20 "echo requests sent"
    21 "echo replies sent"
}

table udp_counters {
    0 "packets received"
    1 "packets to no port"
    2 "received packets discarded"
    3 "packets sent"
}

table ibp_counters {
    0  "no connection free"
    1  "discarded after ack timeouts"
    2  "ack timeouts"
    3  "discarded by purge"
    4  "discarded for quota"
    5  "discarded for sequence"
    6  "invalid packets"
    7  "invalid sub-packets"
    8  "packets out of order"
    9  "packets accepted"
    10 "packets sent"
    11 "connections restarted"
    12 "send errors"
    13 "sub-packets received"
    14 "sub-packets sent"
}

table x86_registers {
    0  "EFLAGS"
    1  "CS"
    2  "EIP"
    3  "EAX"
    4  "EBX"
    5  "ECX"
    6  "EDX"
    7  "ESI"
    8  "EDI"
    9  "ESP"
    10 "EBP"
    11 "DS"
    12 "ES"
    13 "FS"
    14 "GS"
}

group port_number {
    port: u8
    summary "port {port}"
}

group statistics_answer {
    switch code {
        0x0800 => use port_statistics
        0x0801 => use port_number
        0x0802 => use buffer_usage
        0x0804 => use crash_blocks
        0x0806 => use port_summary
        0x0808 => {
            hardware_type: u8
            count: u8
            repeat registers[count] { contents: u32 hex }
        }
        0x0810..0x0813 => {
            count: u8
            switch code {
                0x0810 => use counters(count, u32, ip_counters, "IP")
                0x0811 => use counters(count, u32, icmp_counters, "ICMP")
                0x0812 => use counters(count, u32, udp_counters, "UDP")
                0x0813 => use counters(count, u32, ibp_counters, "IBP")
            }
        }
    }
}

# A node's counter is a reading, so that its trend can be followed.
group counter_reading(counter_label, value) {
    reading "{holder_label}{counter_label}" = value node holder_node
}

group counters(how_many, number, names, owner) {
    repeat counters[how_many] {
        counter = names[index]
        total: number
        summary "{counter} {total}" when total != 0
        use counter_reading("{owner} {counter}", total) when known(counter)
    }
}

group port_statistics {
    use port_number
    port_type: u8 as port_types
    custom_index: u8 "Index in the custom interface table"
    # The manual does not lay these 16 words out. Chapter 6's lists start with the type of line, so
    # they are named if the first is one.
    line_type: u16 as port_types
    switch line_type {
        1, 3 => use counters(15, u16, slave_counters, "port {port}")
        2 => use counters(15, u16, master_counters, "port {port}")
        4 => use counters(15, u16, highway_slave_counters, "port {port}")
        5 => use counters(15, u16, highway_master_counters, "port {port}")
        else => repeat counters[15] { total: u16 }
    }
    # Only a custom port names its protocol; the settings alone take 21 bytes at most.
    use custom_protocol when remaining > 21 or peek(16) == remaining - 17
    let size: u8
    within size { use port_settings }
}

group custom_protocol {
    protocol_mode: u16
    use fixed_text(protocol_name, 14)
}

# The codes of most port types are not documented, but the number of settings tells them apart.
group port_settings {
    baud_index: u16 "Baud rate index" when size >= 2
    if size == 4 {
        highest_rior_node: u16 "Highest RIOR node"
    } else if size == 8 or (size == 6 and port_type == 2) {
        highest_slave: u16
        highest_expanded_slave: u16 when size == 8
        timeout: u16
    } else if size == 6 {
        min_response_time: u16
        max_response_time: u16
    } else if size == 12 {
        character_length: u16
        stop_bits: u16
        parity: u16
        duplex: u16
        handshake: u16
    }
    settings[..]: u16 when remaining > 0
}

group buffer_usage {
    buffers_allocated: u16
    tasks_waiting: u8
    down_buffers: u8
    up_buffers: u8
    generic_buffers: u8
    buffers_used: u16
    fewest_used: u8
    most_used: u8
    summary "{buffers_used} of {buffers_allocated} in use"
    use counter_reading("buffers in use", buffers_used)
    use counter_reading("most buffers in use", most_used)
    use counter_reading("tasks waiting for a buffer", tasks_waiting)
}

group crash_blocks {
    let crash_bits: u8
    count = crash_bits & 0x7F
    is_arm = bit(crash_bits, 7) "ARM processor"
    let size: u8
    summary "none" when count == 0
    repeat crashes[count] {
        within size {
            use short_julian_time
            instruction_pointer: u32 hex
            code_segment: u16 hex
            crash_code: u16 hex
            task_block: u32 "Active task control block" hex
            payload: bytes(remaining) when remaining > 0
            summary "code {crash_code:04X}{" at {time_text(node_time)}" ?? ""}"
        }
    }
    repeat registers[min(remaining / 4, 15)] {
        register = x86_registers[index] when not is_arm
        contents: u32 hex
    }
}

group port_summary {
    count: u8
    summary "{count} ports"
    repeat ports[count] {
        port = index + 1
        port_type: u8 as port_types
        custom_type: u8
        protocol_mode: u8
        characters_received: u16
        characters_sent: u16
        if port_type != 0 {
            use counter_reading("port {port} characters received", characters_received)
            use counter_reading("port {port} characters sent", characters_sent)
        }
    }
}
