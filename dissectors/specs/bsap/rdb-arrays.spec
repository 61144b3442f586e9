# Data arrays: their sizes, and reading and writing their elements. Rows and columns count from 1.

define ANALOG_ARRAY = 0

table array_kinds {
    ANALOG_ARRAY "analog"
    1            "logical"
}

table array_accesses {
    0 "read-only"
    1 "read and write"
}

table array_errors(outcome) {
    -1          "more to come"                         WARNING
    -2          "invalid array type"                   REFUSAL
    -3          "an element is in error"               PARTIAL
    -4          "an element is in error, more to come" PARTIAL
    -5          "no such array"                        REFUSAL
    -6          "no such row or column"                REFUSAL
    BAD_REQUEST "malformed request"                    REFUSAL
}

memory array_width[database, load, kind, array]: int

define array_label = "{array_kinds[array_kind] ?? "type {array_kind}"} array {array}"
define cell_label(row_number, column_number) = "{array_label} row {row_number} column {column_number}"

# Elements run along a row and on into the next. Where that happens is known only with the `width`;
# without it, an element is tagged by its distance from the first.
define run_label = (if known(width) then cell_label(row + (column - 1 + index) / width, (column - 1 + index) % width + 1)
    else if index == 0 then cell_label(row, column)
    else "{cell_label(row, column)} + {index}")

group chosen_array {
    array_kind: u8 as array_kinds
    array: u8
    use asks_for(array_label) when function == 0x10
}

# The general form has words where the short form has bytes.
define is_short_form = function & 0x0C == 0x04

group cell(row_field, column_field) {
    if is_short_form {
        row_field: u8
        column_field: u8
    } else {
        row_field: u16
        column_field: u16
    }
}

group array_read_request {
    use chosen_array
    use cell(row, column)
    count: u8
    use asks_for("{count} from {cell_label(row, column)}")
}

group array_write_request {
    use chosen_array
    use cell(row, column)
    count: u8
    summary "from {cell_label(row, column)}"
    subject "{count} from {cell_label(row, column)}"
    use assume_load(none)
    let width = array_width[database, load, array_kind, array]
    if array_kind == ANALOG_ARRAY {
        analogs[count]: f32 each { use listed_value(run_label, analogs) }
    } else {
        logicals[count]: u8 each { use listed_value(run_label, int(logicals != 0)) }
    }
}

group array_size_answer {
    let array_kind = request.array_kind
    count: u8
    array: u8
    rows: u16
    column_count: u16 "Columns"
    access: u8 as array_accesses
    use assume_load(none)
    remember array_width[database, load, array_kind, array] = column_count when column_count > 0 and not has_failed
    summary "{array_label} has {rows} rows of {column_count}"
}

# Only the request says what kind the elements are, and where they start.
group requested_cell {
    let array_kind = request.array_kind
    let row = request.row
    let column = request.column
}

group array_read_answer {
    use requested_cell
    count: u8
    array: u8
    use cell(next_row, next_column)
    use find_width
    use array_elements(run_label)
}

# Where the next read would start often shows how the rows break. If it is in the same row, this
# read needs no width, and tells only that the array is at least so wide.
group find_width {
    let rows_passed = next_row - row
    let cells_passed = column + count - next_column
    use assume_load(none)
    if column >= 1 and rows_passed == 0 and cells_passed == 0 {
        let width = next_column
    } else if column >= 1 and rows_passed > 0 and cells_passed % rows_passed == 0 and cells_passed / rows_passed >= column {
        let width = cells_passed / rows_passed
        remember array_width[database, load, array_kind, array] = width when not has_failed
    } else {
        let width = array_width[database, load, array_kind, array]
    }
}

group array_elements(element_label) {
    summary "from {cell_label(row, column)}"
    if array_kind == ANALOG_ARRAY {
        analogs[count]: f32 each { use listed_value(element_label, analogs) }
    } else {
        within packed_size(count) {
            logicals[count] = packed_logical each { use listed_value(element_label, logicals) }
            skip remaining
        }
    }
}

# Extended functions

group column_read_answer {
    use requested_cell
    count: u8
    array: u8
    next_row: u16
    use array_elements(cell_label(row + index, column))
}

group cells_read_request {
    array_kind: u8 as array_kinds
    count: u8
    repeat cells[count] {
        array: u8
        use cell(row, column)
        use asks_for(cell_label(row, column))
    }
}

group cells_read_answer {
    let array_kind = request.array_kind
    count: u8
    repeat cells[count] {
        array = request.array[index]
        row = request.row[index]
        column = request.column[index]
        cell_error: i8 as array_errors
        if cell_error != 0 {
            let failure = "{cell_label(row, column)}: {array_errors[cell_error] ?? "error {cell_error}"}"
            summary failure
            reason failure when outcome == PARTIAL
        } else if array_kind == ANALOG_ARRAY {
            analog: f32
            use listed_value(cell_label(row, column), analog)
        } else {
            let logical_byte: u8
            logical = logical_byte & 1
            use listed_value(cell_label(row, column), logical)
        }
    }
}
