# The tag of a loop or channel, whose eight characters are read in two or four parts.

memory tags[station, channel]: text

# In place of a character that has not been heard yet.
define UNHEARD = char(0x01)

# A memory changes only after its frame, so within a block the latest tag is carried in a variable.
define tag_of(owner) = (if learned_owner == owner then learned_tag else none) ?? tags[station, owner]
define shown_tag(owner) = trim(replace(tag_of(owner), UNHEARD, " "))

# `part` is the characters from `offset` on. `owner` is the channel, or 0 where the station has only one tag.
group learn_tag(owner, offset, part) {
    let old = tag_of(owner) ?? replace(blanks(8), " ", UNHEARD)
    let after = offset + length(part)
    let learned_tag = "{slice(old, 0, offset)}{part}{slice(old, after, 8 - after)}"
    let learned_owner = owner
    remember tags[station, owner] = learned_tag
    if replace(learned_tag, UNHEARD, "") == learned_tag and (after == 8 or learned_tag != old) {
        reading (if owner == 0 then "tag" else "ch{owner}.tag") = trim(learned_tag)
    }
}
