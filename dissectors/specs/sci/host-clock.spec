# The host's clock, by which the samples of the table are dated.

note "The time of a sample" {
    "A table read names its sample by minute and second on the host's clock. Once an accepted Host Time",
    "message has given the hour, the readings have that time as their device time. The host's clock has no",
    "date, so its days count from 1970-01-01. A read of the latest sample does not say when that was taken."
}

define HOUR = 3600
define DAY = 86400

# Seconds on the host's clock at the end of the last frame. It need be right only to some minutes.
memory host_clock: float

# The time nearest to `clock` that lies `offset` seconds into an hour or a day.
define time_nearest(clock, offset, period) = (int(clock) - offset + period / 2) / period * period + offset

# The layout sets `heard_time` if the SCI has accepted a time from the host.
group follow_host_clock {
    let clock_before = host_clock
    if known(heard_time) {
        remember host_clock = float(heard_time)
    } else if known(clock_before) {
        remember host_clock = clock_before + (gap + length(content) * 1 chars) / 1 s
    }
}
