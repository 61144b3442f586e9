/* Runs a protocol's layout and conversation on one frame. Generated code calls these functions.
 *
 * Nothing here jumps. When a region or an attempt is given up, or the run ends early, the machine
 * halts: statements then do nothing, until the end of that region or attempt wakes it. */
#ifndef LT_MACHINE_H
#define LT_MACHINE_H

#include <glib.h>

#include "outside.h"
#include "protocol.h"
#include "text.h"

/* How much of a frame the machine was given. */
typedef enum {
    LT_EXACT,   /* its body and nothing else */
    LT_GROWING, /* bytes that start with it; more will come */
    LT_FINAL,   /* bytes that start with it; no more will come */
} lt_extent;

typedef enum {
    LT_RUNNING,
    LT_LEAVING_REGION,
    LT_UNDOING_ATTEMPT,
    /* The rest end a run. */
    LT_DONE, /* the frame is whole, though perhaps malformed */
    LT_NEED_MORE,
    LT_RAN_OUT,
    LT_BROKEN, /* a `require` failed after `length` bytes */
    LT_WRONG_SENDER,
} lt_state;

typedef enum {
    LT_STARTED = 1 << 0,
    LT_REPLY = 1 << 1, /* set only if the frame did pair */
    LT_NO_REPLY_DUE = 1 << 2,
    LT_UNSOLICITED = 1 << 3,
    LT_UNLIKELY = 1 << 4,
    LT_ECHO = 1 << 5,
    LT_WRITES = 1 << 6,
    LT_REPLY_OPTIONAL = 1 << 7,
    LT_CONCURRENT = 1 << 8,
    LT_ANSWER_OPTIONAL = 1 << 9,
} lt_mark;

/* How a region's bytes are sent. */
typedef enum { LT_PLAIN, LT_HEX, LT_MIRRORED, LT_SEVEN_BITS, LT_FIRST_DOUBLED = 0x100 } lt_coding;
#define LT_DOUBLED(byte) ((lt_coding)(LT_FIRST_DOUBLED + (byte)))

/* The bytes that a field stands for. Pane 0 is the body; the others are decoded regions. */
typedef struct {
    unsigned pane;
    size_t start, end;
    unsigned serial; /* greater for bytes that were read later */
} lt_place;

typedef enum { LT_FIELD, LT_LIST, LT_ITEM, LT_SECTION } lt_role;

/* A field, or the head of a list or object whose members follow with a greater depth. */
typedef struct {
    lt_role role;
    int shown; /* of an item: its list's */
    unsigned depth;
    lt_value value;
    lt_place place;    /* of a field */
    lt_checksum check; /* if the field is a check value */
    lt_value expected; /* the right check value, if that is known */
} lt_entry;

/* A process value. The details that a spec leaves out are absent. */
typedef struct {
    lt_value point, value;
    lt_value unit, text, node, time, quality;
    lt_place place;
} lt_reading;

enum { LT_SUMMARY_PARTS = 10 };

/* What the spec says of a frame. */
typedef struct {
    int message; /* or LT_NO_MESSAGE */
    uint32_t raised;
    unsigned marks;
    lt_checksum checksum; /* from `verify` */
    lt_value problem;     /* the first reason for which the frame is malformed */
    const lt_facts *request;
    bool is_answer;    /* `request` is an application request */
    lt_value question; /* the key under which the frame asks */
    lt_value summary[LT_SUMMARY_PARTS];
    size_t summary_count; /* may be one more than is held */
} lt_verdict;

typedef struct {
    const uint8_t *origin;
    unsigned pane;
    size_t at, limit;
    lt_extent extent;
} lt_cursor;

typedef struct {
    lt_cursor after;
    unsigned depth; /* of the entries before it */
} lt_region;

struct lt_machine {
    const lt_protocol *protocol;
    lt_outside outside;
    lt_sender sender;
    uint8_t opener;

    lt_state state;
    const uint8_t *body;
    size_t length;
    lt_verdict verdict;
    GArray *entries; /* lt_entry */
    GArray *readings; /* lt_reading */
    GArray *panes;   /* lt_value */
    GArray *changes; /* lt_change */
    GArray *recalls; /* lt_recall */

    GArray *variables;    /* lt_value */
    GArray *places;       /* lt_place, of each variable */
    GPtrArray *histories; /* for each variable, a GArray of lt_value */
    lt_cursor cursor;
    unsigned reads; /* counts the serials of places */
    lt_place watched;
    bool is_watching;
    lt_value index;
    unsigned rounds_left;
    GArray *regions;     /* lt_region */
    GArray *checkpoints; /* one for each attempt under way */
    GArray *journal;     /* the assignments that those would undo */
    unsigned depth;      /* of the next entry */
    lt_arena *text;
};

lt_machine *lt_machine_new(void);
/* Runs the layout. Set `protocol`, `outside` and `opener` first. */
lt_state lt_run_layout(lt_machine *m, const uint8_t *bytes, size_t length, lt_extent extent,
                       lt_sender sender);
/* Runs the conversation on the frame just read. False if it rules that sender out. */
bool lt_run_conversation(lt_machine *m);
/* The frame's station, group or node, by the protocol's variable for it; or absent. */
lt_value lt_address(const lt_machine *m, int variable);

/* Variables. `shown` is an index of the protocol's fields, or LT_HIDDEN. */
enum { LT_HIDDEN = -1 };
/* `sources` are the variables that a value is made from, and whose bytes it stands for; or NULL. */
#define LT_FROM(...) ((const int[]){__VA_ARGS__, LT_NO_VARIABLE})
void lt_assign(lt_machine *m, int variable, int shown, lt_value value, const int *sources);
void lt_add_reading(lt_machine *m, lt_reading reading, const int *sources);
/* The next of these also stands for the bytes that its value looks at. */
void lt_watch(lt_machine *m);
lt_value lt_get(const lt_machine *m, int variable);
lt_value lt_nth(const lt_machine *m, int variable, lt_value nth);
lt_value lt_count(const lt_machine *m, int variable);

/* Reading fields. `convert` gives an absent value for bytes that are not proper digits. */
void lt_read_unsigned(lt_machine *m, int variable, int shown, size_t size, lt_order order);
void lt_read_signed(lt_machine *m, int variable, int shown, size_t size, lt_order order);
void lt_read_ieee(lt_machine *m, int variable, int shown, size_t size, lt_order order);
void lt_read_vax(lt_machine *m, int variable, int shown);
void lt_read_zero_ended(lt_machine *m, int variable, int shown);
void lt_read_bytes(lt_machine *m, int variable, int shown, lt_value size);
void lt_read_as(lt_machine *m, int variable, int shown, lt_value size, lt_value convert(lt_value));
void lt_skip(lt_machine *m, lt_value size);

/* Looking at the bytes. */
lt_value lt_position(const lt_machine *m);
lt_value lt_remaining(const lt_machine *m);
lt_value lt_content(const lt_machine *m);
lt_value lt_peek(lt_machine *m, lt_value offset);
lt_value lt_between(lt_machine *m, lt_value from, lt_value to);
lt_value lt_span(lt_machine *m, const lt_row *set);

/* `if (lt_enter(...)) { ...; lt_leave(m); }` */
bool lt_enter(lt_machine *m, lt_value size, lt_coding coding);
void lt_leave(lt_machine *m);

/* `lt_attempt(m); ...; if (lt_settle(m)) break;` goes on to the next block if this one is undone. */
void lt_attempt(lt_machine *m);
bool lt_settle(lt_machine *m);

void lt_open_list(lt_machine *m, int shown);
void lt_open_item(lt_machine *m, int list);
void lt_open_section(lt_machine *m, int shown);
void lt_close(lt_machine *m);

typedef struct {
    lt_value count, outer_index;
    bool is_cut_off;
} lt_loop;

lt_loop lt_loop_start(lt_machine *m, lt_value count);
bool lt_loop_goes_on(lt_machine *m, const lt_loop *loop, bool condition);
void lt_loop_next(lt_machine *m, lt_loop *loop);

#define LT_LOOP(m, rounds, condition)                                                   \
    for (lt_loop loop = lt_loop_start(m, rounds); lt_loop_goes_on(m, &loop, condition); \
         lt_loop_next(m, &loop))
#define LT_TIMES(m, rounds) LT_LOOP(m, rounds, lt_is_true(lt_lt((m)->index, loop.count)))
#define LT_WHILE(m, condition) LT_LOOP(m, lt_none(), condition)
#define LT_TO_END(m) LT_WHILE(m, lt_is_true(lt_remaining(m)))

/* Statements about the frame. */
void lt_malformed(lt_machine *m, lt_value problem);
void lt_require(lt_machine *m, bool holds);
void lt_verify(lt_machine *m, bool holds);
void lt_sent_by(lt_machine *m, lt_sender sender);
void lt_message(lt_machine *m, int message);
void lt_summary(lt_machine *m, lt_value part);
void lt_set_mark(lt_machine *m, lt_mark mark);
void lt_raise(lt_machine *m, lt_anomaly anomaly);

/* For the machine's own files. */
void lt_set(lt_machine *m, int variable, int shown, lt_value value, lt_place place);
void lt_overrun(lt_machine *m, lt_value size, int variable);
void lt_not_digits(lt_machine *m, int variable);
void lt_check_used_up(lt_machine *m);
void lt_journal(lt_machine *m, int variable);
lt_value lt_byte_count(lt_arena *arena, size_t count);
GArray *lt_new_checkpoints(void);
GArray *lt_new_journal(void);

#endif
