/* The checks that specs declare: CRCs, XORs and sums. */
#ifndef LT_CHECK_H
#define LT_CHECK_H

#include "value.h"

typedef struct {
    enum { LT_CRC, LT_XOR, LT_SUM } algorithm;
    unsigned width;
    uint32_t start;
    uint32_t polynomial, final_xor; /* CRC */
    bool reflected;              /* CRC */
    unsigned rotate;             /* XOR */
    bool negated;                /* sum */
} lt_check;

/* In steps: the state starts as `check->start`. */
uint32_t lt_check_add(const lt_check *check, uint32_t state, const uint8_t *bytes, size_t length);
uint32_t lt_check_value(const lt_check *check, uint32_t state);

lt_value lt_check_of(const lt_check *check, lt_value bytes);

/* The low `width` bits in reverse order. */
uint32_t lt_mirror(uint32_t bits, unsigned width);

#endif
