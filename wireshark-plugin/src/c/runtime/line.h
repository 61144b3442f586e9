/* A line's conversation, which the first pass follows, and what that pass keeps of each frame. */
#ifndef LT_LINE_H
#define LT_LINE_H

#include "reader.h"

typedef struct {
    uint64_t row;    /* 0 if there is no link */
    uint32_t packet; /* 0 if that row is not in the capture */
} lt_link;

/* A row of the line: a frame, a damaged one, or noise. Times are nanoseconds. */
struct lt_frame {
    uint64_t number;
    uint32_t packet;
    lt_wire wire;
    lt_sender sender;
    lt_checksum checksum;
    uint32_t anomalies;
    lt_value station, group, node;
    lt_value start, end, response;
    int message;
    bool is_echo, writes, is_refused;
    bool has_own_wire; /* an export says that the other side has another */
    lt_link reply_to, answers, retry_of;
    uint32_t reply_in, answered_in, retried_in;
    lt_outside outside; /* has no settings unless the frame was read */
    lt_frame *earlier; /* the frame before it that a retry may repeat */
};

typedef struct {
    const lt_protocol *protocol;
    const lt_settings *settings;
    lt_stores *stores;
    const lt_facts *previous, *abandoned;
    lt_progress progress;
    bool is_echoed;
    bool is_excused;          /* `previous` lacks nothing without a reply */
    bool is_concurrent;       /* `previous` is judged among the open requests */
    wmem_list_t *open_requests;
    unsigned abandoned_reach; /* further requests during which a late reply is looked for */
    lt_value last_end;
    lt_frame *latest; /* that a retry may repeat */
    uint64_t rows;
} lt_line;

/* NULL if the plugin lacks this protocol with this profile. */
const lt_protocol *lt_find_protocol(const char *id, const char *profile);
/* Settings with no options yet, from text such as 9600,8E1; NULL if it is nothing of the kind. */
lt_settings *lt_settings_new(const lt_protocol *protocol, const char *text);
/* Sets an option from `name=value`, as the command line does. False if it takes no such value. */
bool lt_set_option(lt_settings *settings, const lt_protocol *protocol, const char *assignment);

/* A line, its settings and its frames last as long as the capture file. */
lt_line *lt_line_new(const lt_protocol *protocol, const lt_settings *settings);

bool lt_is_damaged(const lt_frame *frame);
/* A link from `later` to `earlier`. If it is the first such, `back` of `earlier` leads the other way. */
lt_link lt_link_to(const lt_frame *earlier, uint32_t *back, const lt_frame *later);
lt_value lt_millis(lt_value nanos);

/* Readies the machine for the line's next frame. */
void lt_line_prepare(const lt_line *line, lt_machine *m, lt_value start);
/* Completes a frame from the machine's verdict on it, where no export gives one. */
void lt_line_judge(lt_line *line, lt_frame *frame, const lt_machine *m);
/* Moves the conversation on by a judged frame. The machine holds it, if it has a sender. */
void lt_line_advance(lt_line *line, lt_frame *frame, const lt_machine *m);

#endif
