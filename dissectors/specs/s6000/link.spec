# What the ASCII and binary modes share: connections, the one-byte frames, and retries.
#
# Only a poll or selection has an address. It opens a connection, which lasts until the next EOT
# and tells whose the frames in it are. The layout keeps these memories even for damaged frames;
# the conversation adds what only an intact frame can tell.
#
# Each mode supplies the groups master_ack, slave_eot, request_ending, forget_moved_points and
# judge_change_flags. It defines `point`, a parameter's short name; `owner_channel`, its channel or 0;
# and `has_line_ending`, of the last request.

family s6000

include "instruments.spec"
include "readings.spec"
include "context.spec"
include "refusals.spec"
include "timing.spec"
include "units.spec"

option number_format "Whether numbers have System 6000's four digits or a free format; inferred if not given":
    "system-6000", "free"

memory seen_as_system_6000[station]: bool    # by the form of its replies

# Absent while the station's make is unknown.
define is_system_6000 = (number_format == "system-6000") ?? (model != "series-2000") ?? seen_as_system_6000[station]

define STX = 0x02
define ETX = 0x03
define EOT = 0x04
define ENQ = 0x05
define ACK = 0x06
define NAK = 0x15

check block_check = xor

# Kinds of request.
define POLL = 1
define ENQUIRY = 2
define FOLLOW_UP = 3    # the master's ACK or NAK, which fetches a block
define WRITE = 4
define BROADCAST = 5

# Kinds of frame, as far as the next one depends on them.
define REQUEST = 1
define LAST_BLOCK = 2
define PART_BLOCK = 3
define DAMAGED_BLOCK = 4
define LONE_EOT = 5

memory connection: int           # the kind of request that opened it
memory connected_station: int
memory open_request: int         # the kind of the master's last frame, if that was intact
memory last_frame: int
memory failed_request: text      # the last poll or write, until it succeeds

define is_reading = (connection in [POLL, ENQUIRY]) ?? false
define is_writing = (connection in [WRITE, BROADCAST]) ?? false

# A refusal and the master's time-out are the same byte, and on one wire only time tells them apart.
define is_prompt = (last_frame == REQUEST and awaiting and (gap <= 100 ms + 2 chars + resolution) ?? true) ?? false

# One EOT can end an exchange and open the next. If it has become a frame of its own, because it was
# the slave's or a long pause followed, the address comes without one.
define may_omit_eot = last_frame == LONE_EOT

group begin_frame {
    started
    forget last_frame
    forget open_request when from_master
}

group connect(kind) {
    remember connection = kind
    remember connected_station = station
}

group disconnect {
    forget connection
    forget connected_station
}

group begin_block {
    use begin_frame
    let station = connected_station
    unlikely when from_master != is_writing
    remember last_frame = DAMAGED_BLOCK when from_slave    # until the conversation knows better
}

# `gist` is what a repetition of the request would have in common with it.
group request(kind, gist) {
    let request_kind = kind
    let attempt = "{station} {gist}"
    let is_retry = attempt == failed_request
    remember failed_request = attempt
}

group end_of_transmission {
    use begin_frame
    skip 1
    if from_master {
        message "End"
        no reply
        use request_ending
    } else {
        let station = connected_station
        unlikely when not is_prompt
        reply when known(open_request)
        use slave_eot
    }
    use disconnect
    remember last_frame = LONE_EOT
}

group acknowledgement {
    use begin_frame
    let code: u8
    let station = connected_station
    if from_master { use follow_up } else { use slave_acknowledgement }
}

group follow_up {
    let request_kind = FOLLOW_UP
    unlikely when not is_reading
    optional reply when not is_reading
    forget failed_request
    if code == ACK {
        use master_ack
    } else {
        message "Repeat"
        subject "the last reply again"
        let is_retry = last_frame == DAMAGED_BLOCK
    }
    use request_ending
}

group slave_acknowledgement {
    # Some EI-Bisynch devices refuse a poll with NAK.
    let refuses_poll = (code == NAK and open_request in [POLL, ENQUIRY]) ?? false
    unlikely when is_reading and not (refuses_poll and is_prompt)
    reply when refuses_poll or open_request == WRITE
    let is_refusal = code == NAK
    if code == ACK {
        message "Write done"
        if paired {
            use accept_write
        } else if model == "6850" {
            # The instrument has taken a write that the tap could not read.
            forget inspected[port, "PI"]
            forget inspected[port, "SI"]
        }
    } else if refuses_poll {
        message "Refusal"
        use explain_refused_poll
    } else {
        message "Write refused"
        use undo_write
        use explain_refused_write
        # The write was damaged, for the instrument as for the tap.
        unsolicited when is_writing and not known(open_request)
    }
}

conversation {
    use timing
    use judge_change_flags
    if from_master {
        raise retry when is_retry
        remember open_request = request_kind
        remember last_frame = REQUEST when known(request_kind)
    } else {
        raise rejected when is_refusal
        remember last_frame = block_kind when known(block_kind)
        forget failed_request when paired and not (is_refusal ?? false)
    }
}

note "One wire" {
    "A lone EOT is the instrument's refusal if it follows a request within 100 ms and two characters, or if the",
    "input has no times. Otherwise it is the supervisor's. On two wires there is no doubt."
    "A fast select, which is a write without an address, is told from a reply by the poll or selection before it."
}

note "Several models on one line" {
    "The option instrument holds for every station. For a mixed line, give --spec a file of these four lines,",
    "with your stations and models, and with ascii in place of binary for the ASCII mode:"
    "protocol s6000-binary \"Boiler house\""
    "include \"s6000/binary.spec\""
    "table plant \{ 37 \"6350\"; 16..17 \"6432-ai\" \}"
    "define model = plant[station]"
}
