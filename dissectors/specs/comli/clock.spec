# The real-time clock, and the times in alarms and events.

note "Times" {
    "Times are on the device's own clock, with no zone. Years have two digits, read as 1970 to 2069.",
    "A time that does not exist, as from a clock that was never set, is shown as impossible_time."
}

group date_and_time {
    skip 4
    quantity: hex(2)
    subject "date and time" when from_master
    if not is_request {
        expect remaining == 12 and span('0'..'9') == 12 "the time is not 12 digits"
        use calendar(decimal, 2)
        use show_time(0)
        summary shown_time
    }
}

# Year to second, each `width` bytes of `format`.
group calendar(format, width) {
    let year: format(width)
    let month: format(width)
    let day: format(width)
    let hour: format(width)
    let minute: format(width)
    let second: format(width)
}

define midnight = date(year + (if year < 70 then 2000 else 1900), month, day)
define shown_time = time_text(time) ?? time_doubt
define time_doubt = "impossible time {impossible_time}"

group show_time(hundredths) {
    let seconds = midnight + 3600 * hour + 60 * minute + second
    time = (if hour < 24 and minute < 60 and second < 60 and hundredths < 100 then
        float(100 * seconds + hundredths) / 100 else none) time
    impossible_time = (if known(time) then none else
        "{year:02}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
}
