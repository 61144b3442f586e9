# Archive files: tables of records that a node writes each period. A record can be read only with
# the columns that an earlier answer described.

table archive_errors(outcome) {
    -1          "no such file"            REFUSAL
    -2          "no such column"          REFUSAL
    -3          "the file has no dates"   REFUSAL
    -4          "out of memory"           REFUSAL
    -5          "file definition missing" REFUSAL
    -6          "unusable definition"     REFUSAL
    BAD_REQUEST "malformed request"       REFUSAL
}

table archive_types {
    0x00 "periodic"
    0x20 "other"
}

table archive_intervals {
    0 "on demand"
    1 "1 minute"
    2 "5 minutes"
    3 "15 minutes"
    4 "1 hour"
    5 "1 day"
}

table stamp_modes {
    0 "start of period"
    1 "time of storage"
}

table archive_locations {
    0 "flash"
    1 "SRAM"
}

table definition_bits {
    0 "column titles"
    1 "file attributes"
}

define ANALOG_COLUMN = 0

table column_kinds {
    ANALOG_COLUMN "analog"
    1             "logical"
}

table column_calculations {
    0 "average while weight 2 is not zero"
    1 "mean over weight 1"
    2 "average of square root while weight 2 is not zero"
    3 "square of average of square root"
    4 "instantaneous"
    5 "minimum"
    6 "maximum"
    7 "logged, then zeroed"
    8 "integral over weight 2"
}

memory archive_width[database, load, file]: int
memory column_kind_at[database, load, file, column]: int
memory column_title_at[database, load, file, column]: text

# Newer firmware adds four bytes to a file's attributes.
define LONG_ATTRIBUTES = 21

group archive_request {
    if code in [0x0703, 0x0705] {
        use fixed_text(file_name, 9)
        use asks_for(file_name)
    } else {
        use file_number
        subject "archive {file}"
    }
    switch code {
        0x0702, 0x0703 => {
            first_column: u16
            definitions: u8 hex flags definition_bits
        }
        0x0706 => { use short_julian_time; summary "from {time_text(node_time)}" }
        0x0707 => {
            first_record: u16
            count: u8
            summary "{count} from record {first_record}"
        }
        0x0708 => {
            column_count: u16 "Columns"
            first_column: u16
            count: u8
            definitions: u8 hex flags definition_bits
            use assume_load(none)
            use archive_definition(false)
        }
    }
}

group file_number {
    file: u16
    summary "file {file}"
}

group archive_answer {
    switch code {
        0x0701 => {
            file_count: u16
            count: u8
            let has_long_attributes = remaining >= count * LONG_ATTRIBUTES
            repeat files[count] { use file_attributes }
        }
        0x0702, 0x0703 => {
            use file_number
            column_count: u16 "Columns"
            count: u8
            remember archive_width[database, load, file] = column_count
            let first_column = request.first_column
            let definitions = request.definitions
            use archive_definition(true)
        }
        0x0704, 0x0705 => {
            use file_number
            global_number: u16 "Global sequence number"
            newest_record: u16
            oldest_record: u16
            last_reported_record: u16
            summary "records {oldest_record} to {newest_record}"
        }
        0x0706, 0x0707 => use archive_records
        # A definition may come in several parts, so the file's format must be read anew.
        0x0708 => forget archive_width[database, load, request.file]
    }
}

group file_attributes {
    use fixed_text(file_name, 9)
    file: u16
    file_type: u8 hex as archive_types
    record_count: u16
    record_size: u16 unit "bytes"
    interval: u8 as archive_intervals
    if has_long_attributes {
        stamp_mode: u8 as stamp_modes
        location: u8 as archive_locations
        column_count: u16 "Columns"
    }
    summary file_name
}

group archive_definition(is_from_node) {
    let has_titles = bit(definitions, 0)
    let has_long_attributes = remaining - count * (if has_titles then 27 else 10) >= LONG_ATTRIBUTES
    let described_file = file
    if bit(definitions, 1) { section attributes { use file_attributes } }
    repeat columns[count] {
        column = max(first_column, 1) + index
        use fixed_text(title, 17) when has_titles
        use addressed_signal
        column_kind: u8 as column_kinds
        calculation: u8 as column_calculations
        data_size: u8 unit "bytes"
        precision: u8
        skip 4
        summary title
        if is_from_node {
            remember column_kind_at[database, load, described_file, column] = column_kind
            remember column_title_at[database, load, described_file, column] = title when title != ""
        }
    }
}

# A record starts with its time and two numbers.
define RECORD_HEADER = 8
define column_kind_here = column_kind_at[database, load, file, index + 1] ?? site_column_kind

group archive_records {
    let file = request.file
    let more_byte: u8
    more_follow = more_byte != 0
    count: u8
    next_record: u16
    summary "file {file}"
    let width = archive_width[database, load, file]
    if not known(width) {
        repeat while known(site_column) { let width = index + 1 }
    }
    let is_described = known(width)
    let described_size = RECORD_HEADER
    repeat while is_described and index < width {
        let is_described = known(column_kind_here)
        let described_size = described_size + (if column_kind_here == ANALOG_COLUMN then 4 else 1)
    }
    let size = remaining / max(count, 1)
    if not is_described {
        summary "{count} records whose columns have not been described"
    } else if count > 0 and size != described_size {
        let is_described = false
        summary "{count} records of {size} bytes, whose columns were described as {described_size}"
    }
    repeat records[count] {
        use short_julian_time
        record_number: u16
        global_number: u16 "Global sequence number"
        if is_described {
            summary "record {record_number}{" at {time_text(node_time)}" ?? ""}"
            repeat columns[width] { use archive_value }
        } else {
            unread: bytes(max(size - RECORD_HEADER, 0)) "Columns of unknown type"
        }
    }
}

define column_label = "archive {file} {title ?? "column {index + 1}"}"

group archive_value {
    title = column_title_at[database, load, file, index + 1] ?? site_column
    if column_kind_here == ANALOG_COLUMN {
        analog: f32
        use logged_value(column_label, analog, node_time)
    } else {
        logical: u8
        use logged_value(column_label, logical, node_time)
    }
}
