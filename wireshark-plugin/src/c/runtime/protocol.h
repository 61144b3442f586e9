/* How generated code describes a protocol to the run-time. */
#ifndef LT_PROTOCOL_H
#define LT_PROTOCOL_H

#include "catalog.h"
#include "check.h"

typedef struct lt_machine lt_machine;

/* These have the numbers of the export format. */
typedef enum { LT_NOBODY, LT_MASTER, LT_SLAVE } lt_sender;
typedef enum { LT_CHECK_NONE, LT_CHECK_OK, LT_CHECK_BAD } lt_checksum;
typedef enum { LT_NO_WIRE, LT_WIRE_A, LT_WIRE_B } lt_wire;

static inline lt_sender lt_other_side(lt_sender sender)
{
    return sender == LT_MASTER ? LT_SLAVE : LT_MASTER;
}

#define LT_BIT(anomaly) (UINT32_C(1) << (anomaly))

enum { LT_NO_MESSAGE = -1, LT_NO_VARIABLE = -1 };

/* The longest body that a spec may declare. */
enum { LT_LONGEST_BODY = 8192 };

typedef struct {
    const char *name;
    bool is_shared;  /* other frames read it */
    bool is_tracked; /* every value that it takes is kept */
} lt_variable;

/* How a field, list or section appears. */
typedef struct {
    int field; /* among its family's */
    const char *label, *unit;
    const lt_row *codes, *bit_names;
    const int *flags; /* the fields of its named bits */
    size_t flag_count;
    bool is_hex, is_time, is_secret;
} lt_shown;

#define LT_FLAGS(...) \
    .flags = (const int[]){__VA_ARGS__}, .flag_count = LT_COUNT(((const int[]){__VA_ARGS__}))

typedef struct {
    const char *name, *preference, *label, *help;
    enum { LT_ONE_OF, LT_DURATION, LT_WHOLE_NUMBER } accepts;
    const char *const *choices; /* ends with NULL */
} lt_option;

typedef struct {
    enum { LT_DELIMITED, LT_PACED, LT_MARKED } method;
    size_t shortest, longest; /* body */
    bool seven_bits;
    lt_value (*give_up)(lt_machine *m);

    /* The check value at the end of a frame, if `check` is set. */
    const lt_check *check;
    lt_order check_order;
    lt_value check_suffix;
    int check_shown;

    /* Delimited. `starts` ends with an absent value. */
    const lt_value *starts;
    lt_value end, doubled, pad;
    bool is_hex, check_after_end;

    /* Marked. */
    lt_value check_follows, ignored;
    bool keeps_tail, never_gives_way, remembers_damaged, takes_turns, whole_messages;
} lt_framing;

typedef struct {
    const char *id, *title;
    const char *profile; /* empty if there is none */
    const char *filter, *description; /* in Decode As */
    size_t family;
    const char *usual_line; /* such as 9600,8E1 */
    const lt_framing *framing;
    const lt_variable *variables;
    size_t variable_count;
    int station, group, node; /* each a variable, or LT_NO_VARIABLE */
    const lt_shown *shown;
    const char *const *messages;
    const lt_option *options;
    size_t option_count, memory_count;
    void (*layout)(lt_machine *m);
    void (*conversation)(lt_machine *m);
} lt_protocol;

typedef struct {
    const char *code, *meaning;
} lt_anomaly_text;

extern const lt_anomaly_text lt_anomalies[LT_ANOMALY_COUNT];
/* Each protocol, followed by what each profile makes of it. */
extern const lt_protocol *const lt_protocols[LT_PROTOCOL_COUNT];

#endif
