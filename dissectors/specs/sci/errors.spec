# The error code of a reply, and of each entry in some.

include "request-fields.spec"

define OK = 0
define DISCONNECTED = 4
define STILL_ACTIVE = 51

table errors {
    OK           "success"
    1            "unknown message type"
    2            "wrong message length"
    3            "unspecified error"
    DISCONNECTED "host disconnected"
    5            "wrong password"
    6            "message gone from the debug queue"
    8            "request too long"
    9            "reply too long"
    10           "unknown tag"
    11           "unknown PeerWay"
    12           "unknown node"
    13           "unknown volume"
    14           "unknown node or drive"
    15           "unknown file"
    16           "unknown controller card"
    17           "unknown block or link"
    18           "node is not a ControlFile"
    20           "disk read or write failed"
    21           "writes disabled in the SCI"
    22           "SCI writes disabled in the block"
    23           "block in the wrong mode for a write"
    24           "value out of limits"
    25           "block not configured for this write"
    26           "RS3 time set too often"
    30           "table full"
    31           "table entry already in use"
    32           "host time not yet set"
    33           "write while polling is off"
    34           "variable already in the table at another interval"
    40           "another raw block transfer is under way"
    41           "bad checksum in the raw data"
    STILL_ACTIVE "writes still under way"
    60           "format fixed in terminator mode"
    70           "no report transfer free"
    71           "report transfer inactive or timed out"
    72           "no matching report"
    73           "report regenerated during the transfer"
    74           "transfer not allowed for this folder and file type"
    101..999     "fault in a field of the request"
}

# What to change, where the manual says.
table remedies {
    DISCONNECTED "send Host Connect, and then a request at least once a minute"
    21 "set Block Update Disable to No on the SCI Configuration screen"
    22 "set SC to Yes on the block's Continuous Faceplate"
    23 "an output needs DDC mode and a PID set point Comp SP mode, unless the SCI has Extended Write Permissions"
    25 "an input must have no link, and DDC or Comp SP needs a Shed Mode of Manual, Auto or Remote"
    31 "clear the entry first"
    32 "send Host Time first"
    33 "turn polling on with Host Time"
}

# What a ControlBlock needs before one of its fields can be written, besides SC set to Yes.
table write_conditions {
    MODE   "Remote needs a PID block with a link into input C; Comp SP (PID only) and DDC need a Shed Mode of Manual, Auto or Remote"
    OUTPUT "the block must be in DDC mode with a Shed Mode of Manual, Auto or Remote; Extended Write Permissions also allow Local and Manual"
    1120   "the input must have no link; a PID block must also be in Comp SP mode, unless the SCI has Extended Write Permissions"
    1100, 1114 "the input must have no link"
}

define is_failure(code) = not (code in [OK, STILL_ACTIVE])
define error_text(code) = if code > 100 then "fault in field {code - 100} of the request" else errors[code] ?? "unlisted"

# Where one field was written, the conditions for that field say more than the error's own remedy.
define written_code = as_meant(request.code)
define unmet_condition = if type == 22 and error in [23, 25] and count(request.code) == 1 then
    write_conditions[written_code] ?? write_conditions[table_row(written_code)] else none

group error_code {
    use integer(3, 2)
    error = number as errors
    use telling(error < 256, swapped(error) < 256)
    faulty_field = error - 100 "Field at fault, the type being the first" when error > 100
    use explain_error when error != OK
    forget selected_format when error == DISCONNECTED
}

group explain_error {
    faulty_field_name = field_of_request(faulty_field) "Name of the field at fault"
    let cause = "{error_text(error)}, the {faulty_field_name}" ?? error_text(error)
    summary "error {error:03} ({cause})"
    if is_failure(error) {
        raise rejected
        reason cause
        remedy = "leave out {request.first_read_only}, which is read-only" ?? unmet_condition ?? remedies[error]
        summary remedy
    }
}

group entry_error {
    use integer(3, 2)
    entry_error = number "Error" as errors
    use telling(entry_error < 256, swapped(entry_error) < 256)
    use comma
    if entry_error != OK {
        let entry_cause = "{variable_name ?? entry_name ?? item_name}: {error_text(entry_error)}"
        summary entry_cause
        if is_failure(entry_error) {
            raise rejected
            reason entry_cause
            remedy = remedies[entry_error]
        }
    }
}

define entry_name = "entry {entry}"
define item_name = "item {index + 1}"
