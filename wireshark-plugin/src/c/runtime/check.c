#include "check.h"

static uint32_t low_bits(uint64_t bits, unsigned width) { return bits & UINT32_MAX >> (32 - width); }

uint32_t lt_mirror(uint32_t bits, unsigned width)
{
    uint32_t mirrored = 0;
    for (unsigned bit = 0; bit < width; bit++)
        mirrored = mirrored << 1 | (bits >> bit & 1);
    return mirrored;
}

static uint32_t add_byte(const lt_check *check, uint64_t state, uint8_t byte)
{
    switch (check->algorithm) {
    case LT_CRC:
        for (unsigned step = 0; step < 8; step++) {
            unsigned bit = byte >> (check->reflected ? step : 7 - step);
            state = state << 1 ^ ((state >> (check->width - 1) ^ bit) & 1 ? check->polynomial : 0);
        }
        break;
    case LT_XOR:
        state ^= byte;
        if (check->rotate > 0)
            state = (state >> check->rotate | state << (check->width - check->rotate)) ^ byte;
        break;
    case LT_SUM:
        state += byte;
        break;
    }
    return low_bits(state, check->width);
}

uint32_t lt_check_add(const lt_check *check, uint32_t state, const uint8_t *bytes, size_t length)
{
    for (size_t at = 0; at < length; at++)
        state = add_byte(check, state, bytes[at]);
    return state;
}

uint32_t lt_check_value(const lt_check *check, uint32_t state)
{
    if (check->reflected)
        state = lt_mirror(state, check->width);
    return low_bits((check->negated ? -state : state) ^ check->final_xor, check->width);
}

lt_value lt_check_of(const lt_check *check, lt_value bytes)
{
    if (bytes.tag != LT_IS_TEXT)
        return lt_none();
    uint32_t state = lt_check_add(check, check->start, bytes.bytes, bytes.length);
    return lt_int(lt_check_value(check, state));
}
