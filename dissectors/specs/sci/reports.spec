# Type 62: a report, line by line. The first request sets the options, and each reply gives the
# number for the next request, by which up to ten transfers are told apart.

define FIRST = 1
define UNCOMPRESSED = -1

memory saw_report_start: bool
memory was_given_out[sequence_number]: bool
memory transfer_mark[sequence_number]: int
memory transfer_counts_columns[sequence_number]: bool
memory transfer_row[sequence_number]: int
memory transfer_column[sequence_number]: int

table generation_checks {
    0 "at the end"
    1 "with each request"
}

table compressions {
    0 "on"
    1 "off"
}

table compression_codes {
    0 "number of blanks"
    1 "column of the next character"
}

table literal_marks {
    0 "replaced by a blank"
    1 "doubled"
}

group report_request {
    sequence_number: decimal(4)
    if sequence_number == FIRST {
        use report_options
    } else {
        subject "next part of a report"
        summary "continue with {sequence_number}"
        raise sequence when saw_report_start and not known(was_given_out[sequence_number])
        let mark = transfer_mark[sequence_number]
        let counts_columns = transfer_counts_columns[sequence_number]
        # Some hosts fill in the options every time; the SCI needs them only once.
        use report_options when remaining > 0
    }
}

group report_options {
    use disk_file(false)
    report_number: decimal(5)
    use moment(report_time, impossible_time)
    summary if report_number == 0 then "first report from {moment_text(report_time)}" else "report {report_number}"
    longest_reply: decimal(4)
    timeout: decimal(3) unit "s"
    generation_check: decimal(1) "Check for a new report" as generation_checks
    whole_lines: decimal(1) "Whole lines only" as yes_no
    single_line: decimal(1) "One line in a reply" as yes_no
    blank_lines: decimal(1) "With blank lines" as yes_no
    compression: decimal(1) as compressions
    compression_character: text(1)
    compression_code: decimal(1) as compression_codes
    literal_character: decimal(1) "The character in the text is" as literal_marks
    if sequence_number == FIRST {
        let mark = if compression == 0 then byte(compression_character, 0) else UNCOMPRESSED
        let counts_columns = compression_code == 1
    }
}

group report_reply {
    sequence_number: decimal(4) "Next sequence number"
    line_count: decimal(3)
    summary "last part" when sequence_number == 0 and error == OK
    if has_request {
        let mark = request.mark
        let counts_columns = request.counts_columns
        let open_row = transfer_row[request.sequence_number]
        let column = transfer_column[request.sequence_number]
    }
    repeat lines[line_count] {
        row: decimal(5)
        let column = 0 when (row != open_row) ?? true
        let open_row = row
        line_length: decimal(3) "Length as sent"
        within line_length { use report_line }
        summary "row {row}: {trim(text)}"
    }
    remember saw_report_start = true when is_accepted and request.sequence_number == FIRST
    if sequence_number > FIRST and error == OK and not is_repeat {
        remember was_given_out[sequence_number] = true
        remember transfer_mark[sequence_number] = mark
        remember transfer_counts_columns[sequence_number] = counts_columns
        remember transfer_row[sequence_number] = open_row
        remember transfer_column[sequence_number] = column
    }
}

# The mark and three digits stand for blanks; two marks stand for one. `column` characters of this
# row came in earlier parts.
group report_line {
    let expanded = ""
    repeat while remaining > 0 {
        let run = 0
        repeat while run < remaining and (peek(run) != mark) ?? true { let run = run + 1 }
        let piece: text(run)
        let expanded = "{expanded}{piece}"
        if remaining > 0 {
            skip 1
            if peek(0) == mark {
                let piece: text(1)
            } else {
                let number: decimal(3)
                let piece = blanks(if counts_columns then number - 1 - column - length(expanded) else number)
            }
            let expanded = "{expanded}{piece}" ?? expanded
        }
    }
    text = expanded
    let column = column + length(expanded)
}
