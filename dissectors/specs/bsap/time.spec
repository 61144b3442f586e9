# The time and the node routing table that a master hands down (chapter 4).

group calendar_date {
    day: u8
    month: u8
    year: u16
}

group time_of_day {
    hour: u8
    minute: u8
    second: u8
}

group calendar_time {
    use calendar_date
    use time_of_day
    if hour < 24 and minute < 60 and second < 60 {
        calendar_time = date(year, month, day) + hour * 3600 + minute * 60 + second time
    }
    summary time_text(calendar_time) ?? "invalid time"
}

# A time sync states the time twice. The two may be read a moment apart, so some seconds are allowed.
define times_apart = max(node_time - float(calendar_time), float(calendar_time) - node_time)
define TIMES_AGREE_WITHIN = 60.0

# The table holds the sender's address and level, from which the slave works out its own.
group time_sync {
    writes
    use calendar_time
    use julian_time
    use routing_table
    slave_global_address = global_address | station << shift[network_level + 1] hex when from_master
    summary "but its Julian time is {time_text(node_time)}" when times_apart > TIMES_AGREE_WITHIN
    summary "routing table version {routing_table_version}"
    subject "clock and routing table"
}

group time_sync_request {
    slave: u8 "Slave address"
    routing_table_version: u8
    summary "station {slave} has routing table version {routing_table_version}"
    subject "clock and routing table"
}
