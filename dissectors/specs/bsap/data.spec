# The headers of local and global data messages, and the pairing of answers with their requests.

include "mailboxes.spec"
include "rdb.spec"
include "alarms.spec"
include "peer.spec"
include "time.spec"
include "download.spec"
include "gfc.spec"
include "rbe.spec"
include "routing.spec"

define is_service(mailbox) = mailboxes[mailbox].is_service ?? false

# The manual gives no bits. Its samples set this one in each answer.
table control_bits {
    6 "answer"
}

group data_message {
    if global {
        destination: u16 "Destination global address" hex
        source: u16 "Source global address" hex
        control: u8 hex flags control_bits
    }
    destination_function: u8 hex as mailboxes
    sequence: u16 "Sequence number"
    source_function: u8 hex as mailboxes
    use find_service when not is_service(destination_function) and destination_function != ALARM_REPORT
    if known(service) and is_returned_undelivered {
        use failed_delivery
    } else {
        use node_status
        let application_data = between(position, position + remaining)
        if known(service) { use application_answer } else { use application_request }
    }
}

# Where a global request went, for a failure that comes back from another node on its route. Later
# requests take the slots.
memory asked_node[link, slot]: int
define asked_slot = sequence % 64

# Appendix A has a failure set the high bit of the status, and put a network level in the control byte.
# Chapter 8 calls that bit unused, so an answer with data from the node that was asked is read as usual.
define failure_level = (control ?? 0) & 0x3F
define signals_failure = bit(peek(0), 7) or failure_level != 0
define is_returned_undelivered = signals_failure and (remaining == 1 or source != request.destination)

# Sets `service` to the mailbox that this frame speaks for, unless it is a request. The status byte
# has not been read yet.
group find_service {
    if source_function == RBE and is_rbe_notice(peek(1), peek(2)) {
        let service = RBE
    } else {
        answer link, sequence, destination_function, source ?? -1, destination ?? -1
        if not paired and global and from_slave and signals_failure {
            answer link, sequence, destination_function, asked_node[link, asked_slot], destination
        }
        let service = request.destination_function ?? (if is_service(source_function) then source_function else none)
    }
}

group failed_delivery {
    message "Communication failure"
    use held_by(request.destination ?? source)
    use far_node(request.destination ?? source)
    node_status: u8 hex
    failure_type = node_status & 0x7F when bit(node_status, 7)
    let application_data = between(position, position + remaining)
    let failure = "communication failure{" of type {failure_type}" ?? ""}"
    let failure = "{failure} at level {failure_level}" when failure_level != 0
    let failure = "{failure}, returned by node {source:04X}" when source != request.destination
    use refuse(failure)
    use payload
}

# The requests that the manual has a node answer. Any other may still draw an answer, such as an error.
define is_owed_answer = (destination_function in [RDB, PEER, ALARM_ACKNOWLEDGE, ALARM_INITIALISATION] or
    (destination_function == RBE and rbe_function in [RBE_INITIALISE, 0x06, 0x07]) or
    (destination_function == GFC and (code in [0x0201..0x0203, GFC_CHANGE_ADDRESS] or confirmation_code == 0)) or
    (destination_function == COMMAND_HANDLER and global and command in download_commands))

group application_request {
    use held_by(destination)
    use far_node(destination)
    subject "node {destination:04X}"
    remember asked_node[link, asked_slot] = destination when global and from_master
    # An alarm report is read like a request, but nothing answers it.
    ask link, sequence, source_function, destination ?? -1, source ?? -1 when destination_function != ALARM_REPORT
    message mailboxes[destination_function]
    switch destination_function {
        RDB => use rdb_request
        RBE => use rbe_request
        PEER => use peer_request
        GFC => use gfc_request
        ALARM_REPORT => use alarm_report
        ALARM_INITIALISATION => { writes; subject "unacknowledged alarms" }
        ALARM_ACKNOWLEDGE => use alarm_acknowledge_request
        TIME_SYNC => use time_sync
        TIME_SYNC_REQUEST => use time_sync_request
        COMMAND_HANDLER, DOWNLOAD => use download_request
        DIAGNOSTICS => { writes; use payload }
        else => use undocumented_request
    }
    let wants_answer = is_owed_answer ?? false
    optional answer when not wants_answer
}

group application_answer {
    use held_by(source)
    use far_node(source)
    if service in mailboxes { message mailboxes[service] } else { message "Unknown function code" }
    switch service {
        RDB => use rdb_answer
        RBE => use rbe_answer
        PEER => use peer_answer
        GFC => use gfc_answer
        ALARM_INITIALISATION => use alarm_result
        ALARM_ACKNOWLEDGE => use alarm_acknowledge_answer
        COMMAND_HANDLER, DOWNLOAD => use download_answer
        else => use payload
    }
}
