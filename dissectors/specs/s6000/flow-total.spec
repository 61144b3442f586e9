# The 6434's total of eight digits, which is read in two halves: 1F and 2F.

memory total_high[station]: int
memory total_low[station]: int
memory high_at_last_low[station]: int    # what total_high was when total_low was read

group join_total(half) {
    if mnemonic == "1F" {
        let high_in_block = half
        remember total_high[station] = half
    } else if mnemonic == "2F" {
        let high = high_in_block ?? total_high[station]
        # If the low half has fallen and the high half has not moved, the total has carried or been
        # cleared since the high half was read. An enquiry would have reported that, so it is spared.
        let is_high_stale = (half < total_low[station] and not known(high_in_block) and connection != ENQUIRY and
            high == (high_at_last_low[station] ?? high)) ?? false
        if is_high_stale {
            forget total_high[station]
        } else {
            flow_total = float(high * 10000 + half)
            reading "flow total" = flow_total
        }
        remember total_low[station] = half
        remember high_at_last_low[station] = high
    }
}
