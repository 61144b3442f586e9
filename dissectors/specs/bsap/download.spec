# Downloading a load to a node, directly or through the node above it (chapter 4).

define DOWNLOAD_RECORD = 0xFF

table download_commands {
    0x10            "Download initiate"
    0x11            "Download initiate through a node"
    DOWNLOAD_RECORD "Download record"
}

table download_records {
    0 "Download data record"
    1 "Download end record"
    2 "Download address record"
}

# Zero means failure in one answer and success in the other.
table initiate_results {
    0 "refused, the load is locked"
    1 "accepted"
}

table record_results {
    0 "delivered"
    1 "could not be sent on"
}

group download_request {
    writes
    command: u8 hex as download_commands
    message download_commands[command]
    if command in download_commands {
        target: u8 "Target node"
        summary "to node {target}"
        subject "load of node {target}"
        if command == DOWNLOAD_RECORD { use download_record } else { skip 3 }
    } else {
        use payload
    }
}

group download_record {
    record_length: u8
    load_address: u16 hex
    record_type: u8 as download_records
    message download_records[record_type]
    if record_type == 2 {
        segment: u16 hex
        summary "segment {segment:04X}"
    } else if record_length > 0 {
        data: bytes(record_length)
        summary "{in_bytes(record_length)} at {load_address:04X}"
    }
    skip 1
}

group download_answer {
    message download_commands[request.command]
    message download_records[request.record_type]
    if request.command == DOWNLOAD_RECORD {
        record_result: u8 as record_results
        let result_words = record_results[record_result] ?? "error {record_result}"
        if record_result != 0 { use refuse(result_words) } else { summary result_words }
    } else if request.command in download_commands {
        initiate_result: u8 as initiate_results
        if initiate_result == 0 { use refuse(initiate_results[0]) } else { summary initiate_results[initiate_result] }
        delay_code: u8 when remaining > 0
    } else {
        use payload
    }
}
