# Types 11 to 14, 63 and 64: raw blocks and files.

# The older form names a PeerWay first, and has a shorter node.
group disk_drive(names_peerway) {
    if names_peerway {
        use integer(2, 1)
        peerway = number "PeerWay"
        volume: padded(10)
        use integer(2, 1)
        node = number
        drive: decimal(1)
    } else {
        volume: padded(10)
        use integer(3, 2)
        node = number
        use telling(node < 1000, swapped(node) < 1000)
        use integer(1, 1)
        drive = number
    }
}

group disk_file(names_peerway) {
    use disk_drive(names_peerway)
    use file_name
}

group file_name {
    file: padded(9)
    use describe(if volume == "" then "{file} on node {node}" else "{file} on {volume}")
}

# A block's configuration travels as opaque hexadecimal digits, in numbered hunks.
memory last_hunk[type, block]: int

define is_raw_write = type in [12, 14]

group raw_block_request {
    use disk_file(remaining % 2 == 0) when type in [13, 14]
    use block_address
    total_size: decimal(4) unit "digits" when is_raw_write
    hunk_size: decimal(4) unit "digits"
    hunk: decimal(2)
    use describe(block_name)
    summary "hunk {hunk}"
    use hunk_data(hunk_size) when is_raw_write
    let hunk_before = last_hunk[type, block]
    let hunk_step = hunk - hunk_before
    if hunk == 1 or hunk_step in 0..1 {
        remember last_hunk[type, block] = hunk
    } else {
        raise sequence when known(hunk_step)
    }
}

# A hunk counts from its request on, as the tap may miss the reply. A refusal takes that back.
group take_back_hunk {
    remember last_hunk[type, request.block] = request.hunk_before
}

group raw_block_reply {
    hunk: decimal(2)
    summary "hunk {hunk}"
    if not is_raw_write {
        total_size: decimal(4) unit "digits"
        use hunk_data(if has_request and error == OK then request.hunk_size else none)
    }
    remember last_hunk[type, request.block] = hunk when is_accepted and known(request.hunk_step)
}

group hunk_data(full_size) {
    let due = min(full_size, total_size - (hunk - 1) * full_size)
    expect remaining == due "the hunk has {remaining} digits, not {due}" when due > 0
    summary "{remaining} of {total_size} digits"
    use hex_data(remaining)
}

define SRU_DATA = 19

table folders {
    SRU_DATA "SRU data"
    22       "ASCII files"
}

# By 100 times the folder, plus the subtype.
table file_kinds(dimension_digits) {
    1900 "virtual array"                 10
    1902 "virtual string array"          16
    2200 "script"                        0
    2201 "script parse errors"           0
    2202 "batch operations table"        0
    2203 "batch operations parse errors" 0
    2204 "batch units table"             0
    2205 "batch units parse errors"      0
    2206 "batch materials table"         0
    2207 "batch materials parse errors"  0
    2208 "master recipe"                 0
    2209 "master recipe parse errors"    0
    2210 "control recipe"                0
    2211 "control recipe parse errors"   0
    2212 "working recipe"                0
    2213 "working recipe parse errors"   0
}

group file_selection {
    use disk_drive(false)
    folder: decimal(2) as folders
    subtype: decimal(2)
    subtype_name = file_kinds[100 * folder + subtype]
    use file_name
    with_dimensions: decimal(1) "With directory data" as yes_no
    let dimension_digits = with_dimensions * file_kinds[100 * folder + subtype].dimension_digits ?? 0
    offset: hex(8) "File offset"
    let path = "{volume}/{node}/{drive}/{folder}/{subtype}/{file}"
}

group dimensions(digit_count) {
    if digit_count == 16 {
        array_version: decimal(3)
        string_length: decimal(3) "Longest string"
    }
    if digit_count > 0 {
        rows: decimal(5)
        columns: decimal(5)
        summary "{rows} rows of {columns} columns"
    }
}

table packet_modes {
    0 "several packets"
    1 "one packet"
}

group read_file_request {
    use file_selection
    let size_code: hex(2)
    size_limit = (if size_code == 0 then 256 else size_code) unit "bytes"
    packet_mode: decimal(1) as packet_modes
    summary "up to {size_limit} bytes from offset {offset}"
}

# The time stamp of a file that is being transferred.
memory file_stamp[path]: int

group read_file_reply {
    use moment(modified, impossible_time)
    next_offset: hex(8)
    let size_code: hex(2)
    let data_size = remaining - (if has_request then request.dimension_digits else 0)
    returned_size = (if size_code == 0 and data_size > 0 then 256 else size_code) unit "bytes"
    summary "{returned_size} bytes"
    summary if next_offset == 0 then "end of file" else "more at offset {next_offset}"
    if not has_request {
        undivided_data: bytes(remaining) when remaining > 0
    } else if remaining > 0 or error == OK {
        within data_size { use in_data_format(file_packets) when remaining > 0 }
        use dimensions(request.dimension_digits)
    }
    if is_accepted {
        changed_meanwhile = modified != file_stamp[request.path] when request.offset > 0
        summary "the file has changed meanwhile" when changed_meanwhile
        remember file_stamp[request.path] = if next_offset == 0 then none else modified
    }
}

group file_packets {
    if request.packet_mode == 1 {
        use packet_data(returned_size)
        expect remaining == 0 "the data is longer than announced"
    } else {
        repeat packets[..] {
            if is_ascii { let number: hex(8) } else { use binary_integer(4) }
            offset = number "File offset"
            if is_ascii { let number: hex(4) } else { use binary_integer(2) }
            packet_size = number unit "bytes"
            use telling(true, swapped(packet_size) <= remaining)
            use packet_data(packet_size)
        }
    }
}

group packet_data(byte_count) {
    if is_ascii { use hex_data(2 * byte_count) } else { data: bytes(byte_count) }
}

group write_file_request {
    use file_selection
    packet_size: hex(4) unit "bytes"
    summary "{packet_size} bytes at offset {offset}"
    use hex_data(2 * packet_size)
    use line_end when remaining > dimension_digits and (dimension_digits == 0 or peek(remaining - 1) in '0'..'9')
    use dimensions(dimension_digits)
    use line_end when remaining > 0
}

# The manual asks for an uncounted CR or LF after a packet, but not where or in what form.
group line_end {
    if peek(0) in [0x0A, 0x0D] {
        skip 1
    } else if peek(0) == '0' and peek(1) in ['A', 'D', 'a', 'd'] {
        skip 2
    }
}

group write_file_reply {
    use moment(previously_modified, impossible_previous_time)
    use moment(modified, impossible_time)
    summary "modified {moment_text(modified)}"
    if is_accepted {
        changed_meanwhile = previously_modified != file_stamp[request.path]
        summary "the file has changed meanwhile" when changed_meanwhile
        remember file_stamp[request.path] = modified
    }
}
