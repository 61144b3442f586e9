# What the traffic tells about blocks: tags, types and modes. A block variable such as =12C-47/A is
# a block's address and one of its registers.

memory block_tag[block]: text
memory block_kind[block]: int

group block_address {
    block: padded(10) "Block address"
    use known_tag
}

group known_tag {
    tag = block_tag[block]
}

# Sets `block` and `register` from `variable`.
group split_variable {
    let slash = length(variable)
    repeat[length(variable)] { let slash = index when byte(variable, index) == '/' }
    let block = slice(variable, 0, slash)
    let register = slice(variable, slash + 1, 16)
    use known_tag
    let variable_name = (if register == "" then tag else "{tag}/{register}") ?? variable
}

define block_name = tag ?? block

# The meaning of a mode depends on the kind of block. Only ControlBlocks have the inputs A to O.
table mode_sets {
    8, 11 "smart"
    10    "control"
    1..7, 9, 12..17 "i/o"
}

table modes {
    "control 0" "local"
    "control 1" "manual"
    "control 2" "auto"
    "i/o 0", "smart 0" "manual"
    "i/o 1", "smart 1" "auto"
    "i/o 2"     "override or fail"
    "smart 2"   "simulate"
    "any 0"     "local, or manual in an I/O block"
    "any 1"     "manual, or auto in an I/O block"
    "any 2"     "auto, or override or simulate in an I/O block"
    "any 3"     "remote"
    "any 4"     "DDC"
    "any 5"     "computer set point"
    "any 9"     "not available"
}

define mode_text(set, mode) = modes["{set} {mode}"] ?? modes["any {mode}"]
