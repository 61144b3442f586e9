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
    "A datagram that the other side acknowledges has arrived. If the capture lacks it, the tap lost it: the row",
    "with that acknowledgement is `data-lost`, and the missing request or answer is not held against the line."
}

note "Names from the site file" {
    "A [site file](../site-file.md) can give the names, types and units of signals that the host reaches by address or",
    "by list, and the columns of archives. Put them at the level of the line, which has no stations."
}

note "Not decoded" {
    "Time sync over IP is not decoded. Its datagrams go to a UDP port of their own, usually 1235, and have another",
    "layout, which no manual gives. Alone they match no protocol, and with `--protocol bsap-ip` they are `noise`."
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

# A line leads to one node, which has no global address.
define holder = 0
define database = 0
define holder_node = none
define holder_label = ""
define site_group = none
define site_station = none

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
    use count_datagram when sub_packets > 0
    use find_missed_datagram
}

# Each side numbers its datagrams, but for bare acks. These hold the highest number seen, and the one up
# to which all have been seen or reported as missed.
memory highest_datagram[from_master]: int
memory complete_up_to[from_master]: int

# A number that is further off than this belongs to a new connection.
define NUMBERING_REACH = 256

group count_datagram {
    let highest = highest_datagram[from_master]
    if datagram - highest in -NUMBERING_REACH..NUMBERING_REACH {
        remember highest_datagram[from_master] = max(datagram, highest)
        remember complete_up_to[from_master] = max(datagram, highest) when datagram == complete_up_to[from_master] + 1
    } else {
        remember highest_datagram[from_master] = datagram
        remember complete_up_to[from_master] = datagram
    }
}

# The last of the host's datagrams that the tap missed.
memory missed_request: int

# A datagram that is acknowledged has arrived. If the capture lacks it, the tap lost it, not the network.
group find_missed_datagram {
    if acknowledged_datagram - complete_up_to[from_slave] in 1..NUMBERING_REACH {
        raise data-lost
        summary "the capture lacks datagram {complete_up_to[from_slave] + 1}"
        let accounted_for = max(acknowledged_datagram, highest_datagram[from_slave])
        remember highest_datagram[from_slave] = accounted_for
        remember complete_up_to[from_slave] = accounted_for
        let follows_missed_request = from_slave
        remember missed_request = accounted_for when from_slave
    }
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
        if from_master { use host_request } else { use node_answer }
        surplus: bytes(remaining) when remaining > 0
    }
}

group host_request {
    ask sequence
    raise retry when unanswered[sequence % SLOTS] == sequence
    remember unanswered[sequence % SLOTS] = sequence
    destination_function: u8 hex as mailboxes
    optional answer when destination_function != RDB
    node_status: u8 hex
    message mailboxes[destination_function]
    if destination_function == RDB { use rdb_request } else { use undocumented_request }
}

group node_answer {
    answer sequence
    # The answers to a missed datagram come within the next few exchanges, and are no orphans.
    unsolicited when not paired and (follows_missed_request or highest_datagram[true] - missed_request in 0..8)
    forget unanswered[sequence % SLOTS] when unanswered[sequence % SLOTS] == sequence
    let service = request.destination_function ?? RDB
    if service in mailboxes { message mailboxes[service] } else { message "Unknown function code" }
    if service == RDB { use rdb_answer } else { use payload }
}

define timeout_assumed = (if known(reply_timeout) then ""
    else " A timeout of 1 s is assumed, unless the option reply_timeout or the site file states yours.")

rule bsap.reply-timeout "Reply timeout" {
    kind advice
    measure response_time
    at_most reply_timeout ?? 1 s
    source "No manual gives a figure for IP"
    advice "Set the host's timeout above the slowest answer, or find out why the node or the network is slow.{timeout_assumed}"
}
