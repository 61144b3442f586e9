# The 45 message types, and the layout that each has from byte 5 on.

include "alarms.spec"
include "clock.spec"
include "controllers.spec"
include "events.spec"
include "memory.spec"
include "mixed.spec"
include "process.spec"
include "ranges.spec"
include "trends.spec"

define ACKNOWLEDGE = '1'
define MIXED_DATA = 0x5C    # a backslash, or Ö

# A request names the transfer that answers it. A transfer from the master gets an acknowledge.
table types(answered_by) {
    '0'         "Transfer I/O bits or registers"   none
    ACKNOWLEDGE "Acknowledge"                      none
    '2'         "Request I/O bits or registers"    '0'
    '3'         "Transfer one I/O bit"             none
    '4'         "Request one I/O bit"              '3'
    '5'         "Request controller static data"   '6'
    '6'         "Transfer controller static data"  none
    '7'         "Request limiter modules"          '8'
    '8'         "Transfer limiter modules"         none
    '9'         "Request analogue inputs"          'A'
    ':'         "Request alarm text"               ';'
    ';'         "Transfer alarm text"              none
    '<'         "Request high registers"           '='
    '='         "Transfer high registers"          none
    'A'         "Transfer analogue inputs"         none
    'B'         "Request controller dynamic data"  'C'
    'C'         "Transfer controller dynamic data" none
    'D'         "Change to terminal mode"          none
    'E'         "Request old alarm text"           'F'
    'F'         "Transfer old alarm text"          none
    'G'         "Request measuring ranges"         'H'
    'H'         "Transfer measuring ranges"        none
    'I'         "Request date and time"            'J'
    'J'         "Transfer date and time"           none
    'K'         "Request RAM below 64K"            'M'
    'L'         "Request RAM above 64K"            'N'
    'M'         "Transfer RAM below 64K"           none
    'N'         "Transfer RAM above 64K"           none
    'O'         "Request float registers"          'P'
    'P'         "Transfer float registers"         none
    'Q'         "Request trend curve"              'R'
    'R'         "Transfer trend curve"             none
    'S'         "Request timers"                   'T'
    'T'         "Transfer timers"                  none
    'U'         "Request PLC-RAM"                  'V'
    'V'         "Transfer PLC-RAM"                 none
    'W'         "Request program area"             'X'
    'X'         "Transfer program area"            none
    'Y'         "Verify program area"              none
    'Z'         "Request mixed data"               MIXED_DATA
    '['         "Transfer time-marked events"      none
    MIXED_DATA  "Transfer mixed data"              none
    ']'         "Request time-marked events"       '['
    '^'         "Request system information"       '_'
    '_'         "Transfer system information"      none
}

# These replies repeat the request's bytes 5 to 8. In the others they hold flags, or may differ.
define repeats_address = type in ['0', '3', '=', 'A', 'M', 'N', 'P', 'T', 'V', 'X', MIXED_DATA, '_']

# Where a request and its transfer share a group, `is_request` tells them apart.
group function_block {
    switch type {
        ACKNOWLEDGE     => use acknowledge
        '4', '3'        => use one_bit
        '2', '0'        => use bits_or_registers
        '<', '='        => use high_registers
        '9', 'A'        => use analogue_inputs
        'O', 'P'        => use float_registers
        'S', 'T'        => use timers
        '5', '6'        => use static_data
        'B', 'C'        => use dynamic_data
        '7', '8'        => use limiters
        'G', 'H'        => use measuring_ranges
        'I', 'J'        => use date_and_time
        'E'             => use old_alarm_request
        'F'             => if from_master { use old_alarm_acknowledge } else { use old_alarm_text }
        ':'             => use alarm_request
        ';'             => if from_master { use alarm_command } else { use alarm_text }
        ']', '['        => use events
        'Q'             => if bit(peek(0), 6) { use windowed_trend_request } else { use trend_request }
        'R'             => use trend
        'K', 'M'        => use ram(0)
        'L', 'N'        => use ram(0x10000)
        'U', 'V'        => use plc_ram
        'W', 'X', 'Y'   => use system_area
        '^', '_'        => use system_area
        'Z', MIXED_DATA => use mixed_data
        'D'             => use terminal_request
        else            => use unknown
    }
}

group acknowledge {
    code: u8 "Acknowledge code" hex
    expect code == ACK "it holds {code:02X}H in place of 06H"
    expect from_slave "it is not addressed to the master"
    use keep_written_settings when paired
}

# What a write tells about a slave is kept only once the slave has taken it. One that objects is silent.
group keep_written_settings {
    use keep_coding(request.proven_ascii)
    remember packs_bits[slave] = true when request.shows_packed_bits
    switch request.type {
        '6' => if request.static_part == FIRST_HALF {
            use keep_first_half(request.controller, request.gain_raw, request.settings)
        }
        'H' => use keep_written_ranges
    }
}

group unknown {
    message "Unknown type"
    raise unknown-message
    payload: bytes(remaining)
    summary "{type:02X}H"
    subject "type {type:02X}H" when from_master
}
