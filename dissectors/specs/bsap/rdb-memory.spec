# Direct access to a node's I/O ports and memory.

# In place of a number of bytes.
define SEVERAL_BLOCKS = 0xFF

group io_request {
    version: u16 "Load version" hex
    count: u8
    io_addresses[count]: u16 "I/O addresses" hex each {
        summary "{io_addresses:04X}"
        subject "I/O {io_addresses:04X}"
    }
}

group io_answer {
    count: u8
    words[count]: u16 hex each { summary "{"{request.io_addresses[index]:04X} = " ?? ""}{words:04X}" }
}

group memory_block {
    byte_count: u8
    segment: u16 hex
    offset: u16 hex
    use asks_for("{in_bytes(byte_count)} at {segment:04X}:{offset:04X}")
}

group memory_read_request {
    version: u16 "Load version" hex
    if peek(0) == SEVERAL_BLOCKS {
        skip 1
        count: u8
        repeat blocks[count] { use memory_block }
    } else {
        use memory_block
    }
}

group memory_read_answer {
    if peek(0) == SEVERAL_BLOCKS {
        skip 1
        count: u8
    }
    byte_count: u8
    data: bytes(byte_count)
    summary in_bytes(byte_count)
}

group memory_write_request {
    version: u16 "Load version" hex
    use memory_block
    data: bytes(byte_count)
}
