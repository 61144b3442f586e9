# Extended RDB functions (appendix B, sections 7 and 8): their headers and statuses, and the small
# ones for security codes and group numbers.

include "rdb-audit.spec"
include "rdb-archives.spec"
include "rdb-statistics.spec"
include "rdb-hardware.spec"

table extended_subjects {
    0x03 "audit trail"
    0x05 "security"
    0x06 "group number"
    0x07 "archives"
    0x08 "statistics"
    0x09 "arrays"
    0x0A "special information"
    0x0B "memory"
}

# By extended function and subfunction.
table extended_functions(is_write) {
    0x0301 "Read audit by address"            false
    0x0302 "Read audit by name"               false
    0x0303 "Read audit as text"               false
    0x0304 "Read numbered audit by address"   false
    0x0305 "Read numbered audit by name"      false
    0x0306 "Read numbered audit as text"      false
    0x0307 "Write audit note"                 true
    0x0308 "Set audit pointer"                true
    0x0309 "Select audit records"             false
    0x030A "Select audit records, continued"  false
    0x030B "Collect audit records"            false
    0x030C "Collect audit records, continued" false
    0x0501 "Check security code"              false
    0x0502 "Get login key"                    false
    0x0503 "Log in"                           false
    0x0601 "Set group number"                 true
    0x0602 "Clear group number"               true
    0x0603 "Read group number"                false
    0x0701 "Read archive table"               false
    0x0702 "Read archive format"              false
    0x0703 "Read archive format by name"      false
    0x0704 "Read archive pointers"            false
    0x0705 "Read archive pointers by name"    false
    0x0706 "Read archive by date"             false
    0x0707 "Read archive by record number"    false
    0x0708 "Define archive"                   true
    0x0800 "Read port statistics"             false
    0x0801 "Reset port statistics"            true
    0x0802 "Read buffer usage"                false
    0x0803 "Reset buffer usage"               true
    0x0804 "Read crash blocks"                false
    0x0805 "Reset crash blocks"               true
    0x0806 "Read port summary"                false
    0x0808 "Read hardware registers"          false
    0x0810 "Read IP statistics"               false
    0x0811 "Read ICMP statistics"             false
    0x0812 "Read UDP statistics"              false
    0x0813 "Read IBP statistics"              false
    0x081F "Reset IP statistics"              true
    0x0900 "Read array column"                false
    0x0901 "Read array elements"              false
    0x0A00 "Read versions"                    false
    0x0A01 "Read custom PROM"                 false
    0x0A02 "Read routing table"               false
    0x0A03 "Read slot EEPROMs"                false
    0x0A04 "Read hardware and software items" false
    0x0B00 "Read memory, extended"            false
    0x0B01 "Write memory, extended"           true
    0x0B02 "OR memory, extended"              true
    0x0B03 "AND memory, extended"             true
}

# What those requests ask for whose own bytes do not say.
table fixed_subjects {
    0x0301..0x030C "audit trail"
    0x0501, 0x0503 "security level"
    0x0502         "login key"
    0x0601..0x0603 "group number"
    0x0802, 0x0803 "buffer usage"
    0x0804, 0x0805 "crash blocks"
    0x0806         "port summary"
    0x0808         "hardware registers"
    0x0810, 0x081F "IP statistics"
    0x0811         "ICMP statistics"
    0x0812         "UDP statistics"
    0x0813         "IBP statistics"
    0x0A00         "versions"
    0x0A01         "custom PROM"
    0x0A02         "routing table"
    0x0A03         "slot EEPROMs"
    0x0A04         "hardware and software items"
    0x0B00..0x0B03 "memory"
}

table primary_statuses {
    0    "success"
    -3   "audit error"
    -5   "security code error"
    -6   "group number error"
    -7   "statistics or archive error"
    -8   "array error"
    -9   "special information error"
    -10  "audit request error"
    -126 "unsupported subfunction"
    -127 "unsupported function"
}

# Each subject has its table of secondary statuses, with one of these outcomes for each.
define WARNING = 0    # the request was carried out
define PARTIAL = 1    # it failed, yet data may follow
define REFUSAL = 2    # it failed, and no data follows

define BAD_REQUEST = -101

table security_errors(outcome) {
    -1          "no such security code" PARTIAL
    BAD_REQUEST "malformed request"     REFUSAL
}

table group_errors(outcome) {
    -1          "no group number is defined" PARTIAL
    BAD_REQUEST "malformed request"          REFUSAL
}

table other_errors(outcome) {
    BAD_REQUEST "malformed request" REFUSAL
}

group name_extended_function {
    if code in extended_functions { message extended_functions[code] } else { message "Unknown extended function" }
}

group extended_request {
    # The manual lays out the IP statistics requests both with and without their extended function.
    extended_function: u8 hex as extended_subjects when not (peek(0) in [0x10..0x13, 0x1F] ?? false)
    subfunction: u8 hex
    let code = (extended_function ?? 0x08) << 8 | subfunction
    use name_extended_function
    writes when extended_functions[code].is_write
    poll holder, request_bytes when code in [0x0800..0x09FF] and not extended_functions[code].is_write
    subject fixed_subjects[code]
    switch code {
        0x0301..0x030C => use audit_request
        0x0501 => password: ztext secret
        0x0502 => key_lifetime: u32 unit "ms"
        0x0503 => encrypted_password: bytes(6) secret
        0x0601 => use group_number
        0x0701..0x0708 => use archive_request
        0x0800, 0x0801 => { use port_number; subject "statistics of port {port}" }
        0x0900 => use array_read_request
        0x0901 => use cells_read_request
        0x0A00..0x0A04 => use hardware_request
        0x0B00..0x0B03 => use payload
        else => use unknown_code(code) when not code in extended_functions
    }
}

# The functions that an answer repeats are shown, but those of the request decide: the manual's
# layouts repeat the wrong ones in places.
group extended_answer {
    let code = request.code
    use name_extended_function
    use extended_status
    if primary_status == 0 or remaining >= 5 {
        if code == 0x0A03 { firmware_version: u16 hex } else { use running_version }
        function: u8 "RDB function" hex as rdb_functions
        extended_function: u8 hex as extended_subjects
        subfunction: u8 hex
        use extended_data when primary_status == 0 or (outcome != REFUSAL and remaining > 0)
    }
}

group extended_status {
    primary_status: i8 as primary_statuses
    if primary_status in -10..-1 {
        switch code {
            0x0301..0x0308 => use secondary_status(audit_errors)
            0x0309..0x03FF => use secondary_status(audit_log_errors)
            0x0500..0x05FF => use secondary_status(security_errors)
            0x0600..0x06FF => use secondary_status(group_errors)
            0x0700..0x07FF => use secondary_status(archive_errors)
            0x0800..0x08FF => use secondary_status(statistics_errors)
            0x0900..0x09FF => use secondary_status(array_errors)
            0x0A00..0x0AFF => use secondary_status(hardware_errors)
            else => use secondary_status(other_errors)
        }
    } else {
        secondary_status: i8 when primary_status == 0 or remaining > 0
    }
    if primary_status != 0 {
        let status_words = error_name ?? primary_statuses[primary_status] ?? "status {primary_status}"
        if outcome == WARNING { summary status_words } else { use refuse(status_words) }
    }
}

group secondary_status(errors) {
    secondary_status: i8 as errors
    let error_name = errors[secondary_status]
    let outcome = errors[secondary_status].outcome
}

group extended_data {
    switch code {
        0x0301..0x030C => use audit_answer
        0x0501, 0x0503 => { level: u8 "Security level"; summary "level {level}" }
        0x0502 => login_key: bytes(max(remaining, 1)) secret
        0x0601..0x0603 => use group_number
        0x0701..0x0708 => use archive_answer
        0x0800..0x081F => use statistics_answer
        0x0900 => use column_read_answer
        0x0901 => use cells_read_answer
        0x0A00..0x0A04 => use hardware_answer
        else => use payload
    }
}

group group_number {
    group_number: u8
    summary "group {group_number}"
}
