# What an instrument's values say about its later ones.
#
# Only what the instrument vouches for is learned: a sound reply that fits its request, and a write
# once it has been acknowledged.

include "flow-total.spec"
include "programmes.spec"
include "tags.spec"

define port = station
define full_name = "{scope}{point}" ?? point

memory range_ends[station, mnemonic]: float    # 1H and 1L

# `owner` is the channel or 0. The value is a `number`, or the `characters` of a tag.
group learn(name, owner, number, characters) {
    switch name {
        "1T", "2T" => use learn_tag(owner, 4 * (byte(name, 0) - '1'), characters) when length(characters) == 4
        "T1", "T2", "T3", "T4" => {
            use learn_tag(owner, 2 * (byte(name, 1) - '1'), characters) when known(model) and length(characters) == 2
        }
        "1H", "1L" => remember range_ends[station, name] = number when known(model)
        "PI", "SI", "SS" => use learn_programme(name, number) when model == "6850"
    }
}

# Keeps a write for the reply that decides it. A write to PI or SI that gets no reply may have been
# carried out, so their old value is set aside until then.
group offer_write(number, characters) {
    let written_mnemonic = mnemonic
    let written_channel = owner_channel
    let written_number = number
    let written_characters = characters
    if model == "6850" and is_selector(mnemonic) {
        let old_selection = inspected[port, mnemonic]
        forget inspected[port, mnemonic]
    }
}

group accept_write {
    use learn(request.written_mnemonic, request.written_channel, request.written_number, request.written_characters)
    use forget_moved_points
}

group undo_write {
    remember inspected[port, request.written_mnemonic] = request.old_selection when known(request.old_selection)
}

group doubt_station {
    if from_slave and known(open_request) and not (is_expected ?? false) {
        use cast_doubt("unpaired", "not asked for, so perhaps another station's")
    }
}

group report_in_context(number, state) {
    tag = shown_tag(owner_channel)
    use doubt_station
    use report(full_name, state)
    use join_total(int(number)) when model == "6434" and is_vouched
}

note "Values that depend on earlier ones" {
    "Once all eight characters of a tag have been heard, they are the reading tag, or ch2.tag for a channel."
    "A 6850's parameters are named after the programme and segment that PI and SI chose, as in prog3.seg4.SL."
    "A 6434's 1F and 2F are joined into the reading flow total. There is none where the total may have carried",
    "between the polls of its two halves."
    "A write counts for these only once the instrument has acknowledged it."
}
