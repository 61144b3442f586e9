# Peer-to-peer transfers between a Master module and a Slave module (chapter 4). Either module may
# be on either side of the line.

table peer_modes(sends, polls) {
    0 "Peer send"                 true  false
    1 "Peer poll"                 false true
    2 "Peer send and poll"        true  true
    4 "Peer send, large"          true  false
    5 "Peer poll, large"          false true
    6 "Peer send and poll, large" true  true
}

table peer_results {
    2   "control inhibited, or string cut short"
    1   "more to come"
    0   "success"
    -1  "invalid mode"
    -2  "invalid slave node"
    -3  "invalid output list index"
    -4  "invalid master input structure"
    -5  "invalid master output structure"
    -6  "invalid slave input structure"
    -7  "invalid slave output structure"
    -8  "no such slave point"
    -9  "slave module not enabled"
    -10 "master input overflow"
    -11 "slave input overflow"
    -12 "slave input and output errors"
    -13 "type mismatch"
    -14 "master could not send"
    -15 "master timed out"
    -16 "slave could not send"
    -17 "invalid structure type"
    -18 "empty master structure"
    -19 "empty slave structure"
    -20 "no peer request block"
    -21 "no communication buffer"
    -22 "write-protected or constant"
    -23 "no routing table"
}

table packet_kinds {
    0 "analog"
    1 "logical"
    2 "string"
}

group peer_request {
    skip 1
    use peer_header
    subject "point {point}"
    if mode in peer_modes {
        subject "input from {output_offset}" when peer_modes[mode].sends
        subject "output from {input_offset}" when peer_modes[mode].polls
        writes when peer_modes[mode].sends
        poll holder, point, mode, input_offset, output_offset
        use peer_packets(peer_modes[mode].sends, "input", output_offset)
    } else {
        use payload
    }
}

group peer_answer {
    peer_result: i8 as peer_results
    use peer_header when peer_result >= 0 or remaining > 0
    let result_words = peer_results[peer_result] ?? "status {peer_result}"
    if peer_result < 0 { use refuse(result_words) } else if peer_result > 0 { summary result_words }
    if mode in peer_modes {
        use peer_packets(peer_modes[mode].polls and peer_result >= 0, "output", input_offset)
    } else {
        use payload
    }
}

group peer_header {
    point: u8
    mode: u8 as peer_modes
    message peer_modes[mode]
    summary "point {point}"
    switch mode {
        0..2 => use peer_offsets(u8)
        4..6 => use peer_offsets(u16)
    }
}

# Input and output are the Master module's.
group peer_offsets(number) {
    input_offset: number
    output_offset: number
    count: number
}

# Values are tagged by their offset in the Slave module's input or output list.
group peer_packets(holds_values, slave_list, first_offset) {
    let list_label = "point {point} {slave_list}"
    let next_offset = first_offset
    summary "{slave_list} from {first_offset}" when remaining > 0
    repeat packets[..] { use peer_packet }
    expect not holds_values or next_offset - first_offset >= count "the packets hold fewer than {count} values"
}

define peer_label(number) = "{list_label} {next_offset + number}"

group peer_packet {
    let packet_header: u8
    packet_kind = packet_header >> 6 as packet_kinds in 0..2
    let size = (packet_header & 0x3F) + 1
    switch packet_kind {
        0 => analogs[size]: f32 each { use listed_value(peer_label(index), analogs) }
        # Here alone the first logical is in the lowest bit.
        1 => within packed_size(size) {
            logicals[size] = peek(index / 8) >> index % 8 & 1 each { use listed_value(peer_label(index), logicals) }
            skip remaining
        }
        2 => {
            string: text(size)
            use listed_value(peer_label(0), string)
        }
        else => use payload
    }
    let next_offset = next_offset + (if packet_kind == 2 then 1 else size)
}
