# The code tables of Modbus Application Protocol V1.1b3.

table functions {
    1  "Read coils"
    2  "Read discrete inputs"
    3  "Read holding registers"
    4  "Read input registers"
    5  "Write coil"
    6  "Write register"
    7  "Read exception status"
    8  "Diagnostics"
    11 "Read event counter"
    12 "Read event log"
    15 "Write coils"
    16 "Write registers"
    17 "Report server ID"
    20 "Read file record"
    21 "Write file record"
    22 "Mask write register"
    23 "Write and read registers"
    24 "Read FIFO queue"
    43 "Encapsulated interface"
    67 "Read scratch pad"    # a vendor's code: GE, and the Russelectric Model 2000
}

define STILL_WORKING = 5

table exceptions {
    1  "illegal function"
    2  "illegal data address"
    3  "illegal data value"
    4  "device failure"
    5  "accepted, still working"
    6  "device busy"
    7  "negative acknowledge"
    8  "memory parity error"
    10 "no gateway path"
    11 "gateway target silent"
}

define COIL_ON = 0xFF00
define COIL_OFF = 0x0000

table coil_states {
    COIL_ON  "on"
    COIL_OFF "off"
}

define RESTART = 1
define LISTEN_ONLY = 4

table sub_functions(controls) {
    0           "echo data"                      false
    RESTART     "restart communications"         true
    2           "read diagnostic register"       false
    3           "set ASCII delimiter"            true
    LISTEN_ONLY "listen only"                    true
    10          "clear counters"                 true
    11          "count of bus messages"          false
    12          "count of CRC errors"            false
    13          "count of exceptions"            false
    14          "count of own messages"          false
    15          "count of unanswered messages"   false
    16          "count of negative acknowledges" false
    17          "count of busy replies"          false
    18          "count of overruns"              false
    20          "clear overrun counter"          true
}

table busy_states {
    0x0000 "ready"
    0xFFFF "busy"
}

table event_kinds {
    0x00       "restarted"
    0x04       "entered listen-only mode"
    0x40..0x7F "sent"
    0x80..0xFF "received"
}

table received_event_bits {
    1 "communication error"
    4 "overrun"
    5 "listen-only"
    6 "broadcast"
}

table sent_event_bits {
    0 "exception 1 to 3"
    1 "exception 4"
    2 "exception 5 or 6"
    3 "exception 7"
    4 "write timeout"
    5 "listen-only"
}

define CANOPEN = 13
define IDENTIFICATION = 14

table interfaces {
    CANOPEN        "CANopen general reference"
    IDENTIFICATION "Read device identification"
}

table identification_levels {
    1 "basic"
    2 "regular"
    3 "extended"
    4 "one object"
}

table conformity_levels {
    0x01 "basic"
    0x02 "regular"
    0x03 "extended"
    0x81 "basic, also one object at a time"
    0x82 "regular, also one object at a time"
    0x83 "extended, also one object at a time"
}

table more_follows {
    0x00 "no"
    0xFF "yes"
}

table identification_objects {
    0        "vendor"
    1        "product code"
    2        "revision"
    3        "vendor URL"
    4        "product name"
    5        "model"
    6        "application"
    128..255 "private"
}
