language 1

protocol df1 "Allen-Bradley DF1 half duplex"
line "19200,8N1"
byte order little

define SOH = 0x01
define STX = 0x02
define ETX = 0x03
define EOT = 0x04
define ENQ = 0x05
define ACK = 0x06
define DLE = 0x10
define NAK = 0x15
define BROADCAST = 0xFF
framing marked {
    length 2..520
}

table controls {
    SOH "Master message"
    STX "Slave message"
    EOT "No data"
    ENQ "Poll"
    ACK "Ack"
    NAK "Link reset"
}

layout {
    require peek(0) == DLE and peek(1) in controls
    started
    skip 1
    control: u8 hex as controls
    message controls[control]
    switch control {
        SOH => { sender master; use station; use symbol(STX); use data }
        ENQ => { sender master; use station; use block_check }
        NAK => sender master
        STX, EOT => {
            sender slave
            reply when previous.control == ENQ
            use data when control == STX
        }
        ACK => reply when previous.control == SOH
    }
}
check negated_sum = sum { negated }

group symbol(code) {
    require peek(0) == DLE and peek(1) == code
    skip 2
}

group station {
    station: u8
    if station == DLE {
        require peek(0) == DLE
        skip 1
    }
}

group data {
    # The data runs up to the first DLE that is not doubled.
    let sent = 0
    repeat while peek(sent) != DLE or peek(sent + 1) == DLE {
        let sent = sent + (if peek(sent) == DLE then 2 else 1)
    }
    within sent as doubled DLE {
        let data_sum = negated_sum(between(0, remaining))
        use application
    }
    use symbol(ETX)
    use block_check
}

group block_check {
    bcc: u8 "BCC" hex
    verify bcc == ((data_sum ?? 0) - (station ?? 0)) & 0xFF
}
table commands {
    0x01 "Unprotected read"
    0x08 "Unprotected write"
}

table statuses {
    0x00 "Success"
    0x10 "Illegal command or format"
    0x50 "Addressing problem"
    0x70 "Processor in program mode"
}

group application {
    destination: u8
    source: u8
    let code: u8
    command = code & 0x0F hex as commands
    is_answer = bit(code, 6) "Answer"
    status: u8 hex as statuses
    transaction: u16
    message commands[command]
    if is_answer {
        answer destination, source, transaction
    } else {
        ask source, destination, transaction
    }
    if is_answer and status != 0 {
        raise rejected
        summary statuses[status] ?? "status {status:02X}"
        detail: bytes(remaining) when remaining > 0
    } else {
        switch command {
            0x01 => if is_answer { use words(request.address) } else { use read }
            0x08 => if not is_answer { writes; address: u16 hex; use words(address) }
            else => { raise unknown-message; payload: bytes(remaining) }
        }
    }
}

group read {
    address: u16 hex
    size: u8 unit "bytes"
    summary "{size} bytes at {address:04X}"
}

group words(first) {
    summary "at {first:04X}"
    words[..]: i16 each {
        summary "{words}"
        reading "{first + 2 * index:04X}" = words
    }
}
conversation {
    if from_master {
        no reply when control in [ACK, NAK] or station == BROADCAST
        raise retry when control == SOH and repeats and awaiting
        poll when control == ENQ
    }
}

option reply_timeout "The master's ACK timeout; 1 s if not given": duration

rule df1.reply-timeout "Reply timeout" {
    kind advice
    measure response_time
    at_most reply_timeout ?? 1 s
    source "The master's channel configuration"
    advice "Raise the master's ACK timeout, or shorten the modem delays."
}
