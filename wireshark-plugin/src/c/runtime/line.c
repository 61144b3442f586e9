#include "line.h"

#include <epan/wmem_scopes.h>

#include "concurrent.h"

/* A late reply is looked for while this many further requests go out. */
enum { LATE_REPLY_REACH = 2 };

lt_line *lt_line_new(const lt_protocol *protocol, const lt_settings *settings)
{
    lt_line *line = wmem_new0(wmem_file_scope(), lt_line);
    line->protocol = protocol;
    line->settings = settings;
    line->stores = lt_stores_new(wmem_file_scope(), protocol);
    line->open_requests = wmem_list_new(wmem_file_scope());
    return line;
}

bool lt_is_damaged(const lt_frame *frame)
{
    const uint32_t damage = LT_BIT(LT_BAD_CHECK) | LT_BIT(LT_TRUNCATED) | LT_BIT(LT_NOISE);
    return frame->sender == LT_NOBODY || frame->anomalies & damage;
}

lt_value lt_millis(lt_value nanos) { return lt_divide(lt_to_float(nanos), lt_float(1e6)); }

void lt_line_prepare(const lt_line *line, lt_machine *m, lt_value start)
{
    m->protocol = line->protocol;
    m->opener = 0;
    m->outside = (lt_outside){
        .settings = line->settings,
        .previous = line->previous,
        .progress = line->progress,
        .is_echoed = line->is_echoed,
        .is_excused = line->is_excused,
        .gap = lt_millis(lt_subtract(start, line->last_end)),
        .stores = line->stores,
    };
}

lt_link lt_link_to(const lt_frame *earlier, uint32_t *back, const lt_frame *later)
{
    *back = *back ? *back : later->packet;
    return (lt_link){earlier->number, earlier->packet};
}

static bool is_answered(const lt_frame *frame) { return frame->reply_in && !frame->is_refused; }

static bool has_same_station(const lt_frame *a, const lt_frame *b)
{
    return lt_selector(a->station) == lt_selector(b->station) &&
           (!lt_is_known(a->station) || lt_selector(a->group) == lt_selector(b->group));
}

/* A retry repeats the last frame like it. If none lacks a reply, it asks in other words for what
 * the request that it has `given_up` did, as a NAK does after a damaged reply. */
static void link_retry(const lt_line *line, lt_frame *frame, lt_frame *given_up)
{
    lt_frame *alike = line->latest;
    while (alike && frame->number - alike->number <= LT_RETRY_REACH &&
           !(alike->sender == frame->sender && alike->message == frame->message &&
             has_same_station(alike, frame)))
        alike = alike->earlier;
    if (alike && frame->number - alike->number > LT_RETRY_REACH)
        alike = NULL;
    bool can_stand_in = given_up && has_same_station(given_up, frame);
    lt_frame *earlier = can_stand_in && (!alike || is_answered(alike)) ? given_up : alike;
    if (earlier)
        frame->retry_of = lt_link_to(earlier, &earlier->retried_in, frame);
}

void lt_line_judge(lt_line *line, lt_frame *frame, const lt_machine *m)
{
    const lt_verdict *verdict = &m->verdict;
    if (frame->sender != LT_NOBODY) {
        frame->station = lt_address(m, line->protocol->station);
        frame->group = lt_address(m, line->protocol->group);
        frame->node = lt_address(m, line->protocol->node);
        frame->message = verdict->message;
    }
    if (lt_is_damaged(frame))
        return;
    frame->is_echo = verdict->marks & LT_ECHO;
    if (frame->is_echo)
        return;
    /* A hole that the spec infers lies before the frame, and may hold any open request's reply. */
    if (verdict->raised & LT_BIT(LT_DATA_LOST)) {
        line->is_excused = true;
        lt_excuse_concurrent(line->open_requests);
    }
    frame->anomalies |= verdict->raised | (lt_is_known(verdict->problem) ? LT_BIT(LT_MALFORMED) : 0);
    frame->writes = verdict->marks & LT_WRITES;
    if (verdict->is_answer) {
        lt_frame *question = verdict->request->frame;
        frame->answers = lt_link_to(question, &question->answered_in, frame);
    }
    lt_frame *given_up = NULL, *request = NULL;
    bool is_concurrent = verdict->marks & LT_CONCURRENT;
    if (verdict->marks & LT_REPLY)
        request = is_concurrent ? lt_close_concurrent(line->open_requests, frame) : line->previous->frame;
    if (frame->sender == LT_MASTER) {
        given_up = line->progress == LT_AWAITING ? line->previous->frame : NULL;
        if (given_up && !line->is_excused && !line->is_concurrent)
            given_up->anomalies |= LT_BIT(LT_NO_REPLY);
        if (is_concurrent && lt_is_known(verdict->question))
            lt_open_concurrent(line->open_requests, frame, verdict->question);
    } else if (request) {
        frame->reply_to = lt_link_to(request, &request->reply_in, frame);
        frame->station = lt_or_else(frame->station, request->station);
        frame->group = lt_or_else(frame->group, request->group);
        frame->node = lt_or_else(frame->node, request->node);
        frame->response = lt_subtract(frame->start, request->end);
        request->is_refused = frame->anomalies & LT_BIT(LT_REJECTED);
    } else if (!(verdict->marks & LT_UNSOLICITED)) {
        frame->anomalies |= LT_BIT(LT_ORPHAN_REPLY);
    }
    if (frame->anomalies & LT_BIT(LT_RETRY))
        link_retry(line, frame, given_up);
}

static void open_request(lt_line *line, const lt_facts *request, unsigned marks)
{
    line->abandoned_reach -= line->abandoned_reach > 0;
    if (line->progress == LT_AWAITING) {
        line->abandoned = line->previous;
        line->abandoned_reach = LATE_REPLY_REACH;
    }
    if (line->abandoned_reach == 0)
        line->abandoned = NULL;
    line->previous = request;
    line->progress = marks & LT_NO_REPLY_DUE ? LT_CLOSED : LT_AWAITING;
    line->is_echoed = false;
    line->is_excused = marks & LT_REPLY_OPTIONAL;
    line->is_concurrent = marks & LT_CONCURRENT;
}

static void advance_past_frame(lt_line *line, lt_frame *frame, const lt_machine *m)
{
    frame->outside = lt_keep_outside(wmem_file_scope(), m);
    if (lt_is_damaged(frame) && !line->protocol->framing->remembers_damaged)
        return;
    lt_apply_changes(line->stores, m);
    if (!frame->is_echo) {
        frame->earlier = line->latest;
        line->latest = frame;
    }
    if (lt_is_damaged(frame))
        return;
    line->last_end = frame->end;
    if (frame->is_echo) {
        line->is_echoed = line->previous != NULL;
        return;
    }
    bool asks = lt_is_known(m->verdict.question), opens = frame->sender == LT_MASTER;
    const lt_facts *facts = asks || opens ? lt_keep_facts(wmem_file_scope(), m, frame) : NULL;
    if (asks)
        lt_file_question(line->stores, m, facts);
    if (opens)
        open_request(line, facts, m->verdict.marks);
    else if (frame->reply_to.row)
        line->progress = frame->anomalies & LT_BIT(LT_REJECTED) ? LT_REFUSED : LT_ANSWERED;
}

void lt_line_advance(lt_line *line, lt_frame *frame, const lt_machine *m)
{
    line->rows = frame->number;
    if (frame->sender != LT_NOBODY)
        advance_past_frame(line, frame, m);
    /* The tap's own holes follow a row, and the reply may lie in them. */
    bool is_inferred = !lt_is_damaged(frame) && m->verdict.raised & LT_BIT(LT_DATA_LOST);
    if (frame->anomalies & LT_BIT(LT_DATA_LOST) && !is_inferred)
        line->is_excused = true;
}
