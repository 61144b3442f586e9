# How a parameter's value, or the refusal of one, is reported.

# Marks the value that is about to be reported. `grade` becomes the quality of its reading.
group cast_doubt(grade, words) {
    let value_quality = grade
    let doubt = "{doubt}; {words}" ?? words
}

# For a frame with several values, before each of them.
group clear_doubt {
    let value_quality = none
    let doubt = none
}

# `state` is the words for the value, if it is a code.
group report(name, state) {
    quality = value_quality
    let caveat = " ({doubt})" ?? ""
    if known(word) {
        summary "{name} = 0x{word:04X}{caveat}"
        reading name = word text state quality value_quality
    } else if known(value) {
        summary "{name} = {value} {value_unit}{caveat}" ?? "{name} = {value}{caveat}"
        reading name = value unit value_unit text state quality value_quality
    } else if known(text) {
        summary "{name} = '{text}'{caveat}"
        reading name = text quality value_quality
    }
    summary state
}

group explain(words) {
    reason words
    summary words
}

note "Quality" {
    "A value that cannot be taken as it stands has the field quality, which its reading has too, and its summary",
    "says why. It is assumed if its name or its number rests on a guess, and unscaled if only its digits and its",
    "sign are known. It is invalid if the instrument says that its memory is faulty. It is unpaired if the reply",
    "fits no request, and so may be another station's."
}
