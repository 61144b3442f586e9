# BSAP over IP, as ControlWave controllers speak it on UDP. No manual describes it.
#
#   datagram     header, then any number of sub-packets
#   sub-packet   length, two zero bytes, the host's mailbox, sequence number, message

protocol bsap-ip "Bristol BSAP over IP"
family bsap
line network
byte order little

include "bsap/mailboxes.spec"
include "bsap/rdb.spec"

note "Evidence" {
    "The header and the sub-packet are read off one public capture of a real link, which has reads by name",
    "and writes by address. The other RDB messages are those of serial BSAP, and rest on its manual."
    "That capture has only the header of 14 bytes; the one of 22 is known from Zeek's parser. Messages to",
    "other mailboxes than the remote database are named, and their data is shown as `payload`."
}

note "Rows and pairing" {
    "A row is one sub-packet; the first of a datagram has the header too. A datagram with none is an `Ack`."
    "Several requests may be open, and an answer pairs with the one that has its sequence number. A request",
    "is a retry if that number is still open."
}

option reply_timeout "How long the host waits for an answer; 1 s if not given": duration

framing marked {
    length 10..4096
    never_gives_way
    pause 1 ms    # a wrong length does not swallow the datagrams that follow
}

# All that has been seen.
table datagram_flags {
    0    "acknowledgement"
    1, 5 "from the node"
    6    "from the host"
}

define SHORT_HEADER = 14
define LONG_HEADER = 22
define SUB_PACKET_HEADER = 9

memory sub_packets_due[from_master]: int

layout {
    concurrent
    let due = sub_packets_due[from_master] ?? 0
    # A sub-packet can have a header's length, but has zeros for its count and a mailbox for its flags.
    if peek(0) in [SHORT_HEADER, LONG_HEADER] and peek(1) == 0 and (due == 0 or peek(2) > 0 or peek(4) == 0) {
        use datagram_header
        let due = sub_packets
    } else {
        require due > 0 and peek(2) == 0 and peek(3) == 0
    }
    if due > 0 { use sub_packet } else { use bare_acknowledgement }
    remember sub_packets_due[from_master] = max(due - 1, 0)
}

group datagram_header {
    require peek(3) == 0 and peek(5) == 0
    started
    header_length: u16 unit "bytes"
    sub_packets: u16 "Sub-packets"
    flags: u16 as datagram_flags
    sender master when flags == 6
    sender slave when flags in [1, 5]
    datagram: u32 "Datagram number"
    acknowledged_datagram: u32
    header_extension: bytes(LONG_HEADER - SHORT_HEADER) when header_length == LONG_HEADER
}

group bare_acknowledgement {
    message "Ack"
    summary "of datagram {acknowledged_datagram}"
    if from_master { no reply } else { unsolicited; unlikely }
}

# The sequence numbers of unanswered requests. Later ones take their slots.
memory unanswered[slot]: int
define SLOTS = 256

group sub_packet {
    require peek(0) + 256 * peek(1) > SUB_PACKET_HEADER and peek(2) == 0 and peek(3) == 0
    started
    length: u16 unit "bytes"
    within length - 2 {
        skip 2
        host_mailbox: u8 hex
        sequence: u32 "Sequence number"
        let holder = 0
        let holder_label = ""
        if from_master { use host_request } else { use node_answer }
        surplus: bytes(remaining) when remaining > 0
    }
}

group host_request {
    ask sequence
    raise retry when unanswered[sequence % SLOTS] == sequence
    remember unanswered[sequence % SLOTS] = sequence
    destination_function: u8 hex as mailboxes
    node_status: u8 hex
    message mailboxes[destination_function]
    if destination_function == RDB { use rdb_request } else { use undocumented_request }
}

group node_answer {
    answer sequence
    forget unanswered[sequence % SLOTS] when unanswered[sequence % SLOTS] == sequence
    let service = request.destination_function ?? RDB
    if service in mailboxes { message mailboxes[service] } else { message "Unknown function code" }
    if service == RDB { use rdb_answer } else { use payload }
}

rule bsap.reply-timeout "Reply timeout" {
    kind advice
    measure response_time
    at_most reply_timeout ?? 1 s
    source "No manual gives a figure for IP"
    advice "Set the host's timeout above the slowest answer, or find out why the node or the network is slow."
}
