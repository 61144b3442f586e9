/* A run from start to end: variables, entries, loops and the statements about the frame. */
#include "machine.h"

/* The repeats of one frame run at most this many rounds in all. */
enum { MOST_ROUNDS = 20000 };

#define NEW_ARRAY(type) g_array_new(false, true, sizeof(type))

lt_machine *lt_machine_new(void)
{
    lt_machine *m = g_new0(lt_machine, 1);
    m->entries = NEW_ARRAY(lt_entry);
    m->readings = NEW_ARRAY(lt_reading);
    m->places = NEW_ARRAY(lt_place);
    m->panes = NEW_ARRAY(lt_value);
    m->changes = NEW_ARRAY(lt_change);
    m->recalls = NEW_ARRAY(lt_recall);
    m->variables = NEW_ARRAY(lt_value);
    m->histories = g_ptr_array_new();
    m->regions = NEW_ARRAY(lt_region);
    m->checkpoints = lt_new_checkpoints();
    m->journal = lt_new_journal();
    m->text = g_new0(lt_arena, 1);
    return m;
}

static void reset(lt_machine *m)
{
    const lt_protocol *protocol = m->protocol;
    GArray *emptied[] = {m->entries,   m->readings, m->panes,   m->changes,     m->recalls,
                         m->variables, m->places,   m->regions, m->checkpoints, m->journal};
    for (size_t at = 0; at < LT_COUNT(emptied); at++)
        g_array_set_size(emptied[at], 0);
    g_array_set_size(m->variables, protocol->variable_count);
    g_array_set_size(m->places, protocol->variable_count);
    while (m->histories->len < protocol->variable_count)
        g_ptr_array_add(m->histories, NEW_ARRAY(lt_value));
    for (size_t variable = 0; variable < protocol->variable_count; variable++)
        if (protocol->variables[variable].is_tracked)
            g_array_set_size(m->histories->pdata[variable], 0);
    m->state = LT_RUNNING;
    m->verdict = (lt_verdict){.message = LT_NO_MESSAGE};
    m->reads = 0;
    m->index = lt_none();
    m->rounds_left = MOST_ROUNDS;
    m->depth = 0;
    m->text->used = 0;
}

lt_state lt_run_layout(lt_machine *m, const uint8_t *bytes, size_t length, lt_extent extent,
                       lt_sender sender)
{
    reset(m);
    lt_value body = lt_bytes(bytes, length);
    g_array_append_val(m->panes, body);
    m->sender = sender;
    m->body = body.bytes;
    m->length = length;
    m->cursor = (lt_cursor){.origin = m->body, .limit = length, .extent = extent};

    m->protocol->layout(m);

    if (m->state == LT_RUNNING) {
        if (extent == LT_EXACT)
            lt_check_used_up(m);
        else
            m->length = m->cursor.at;
        m->state = LT_DONE;
    }
    return m->state;
}

bool lt_run_conversation(lt_machine *m)
{
    g_array_set_size(m->regions, 0);
    m->state = LT_RUNNING;
    m->protocol->conversation(m);
    return m->state == LT_RUNNING || m->state == LT_DONE;
}

static lt_value as_address(lt_value number)
{
    return lt_is_true(lt_in_range(number, 0, UINT32_MAX)) ? number : lt_none();
}

lt_value lt_address(const lt_machine *m, int variable)
{
    return variable == LT_NO_VARIABLE ? lt_none() : as_address(lt_get(m, variable));
}

void lt_watch(lt_machine *m)
{
    m->is_watching = true;
    m->watched = (lt_place){m->cursor.pane, SIZE_MAX, 0, ++m->reads};
}

static bool touches(lt_place a, lt_place b)
{
    return a.pane == b.pane && b.start < b.end && a.start <= b.end && b.start <= a.end;
}

/* The place that was read last among the sources, widened by those that adjoin it. */
static lt_place origin(lt_machine *m, const int *sources)
{
    const lt_place *places = (const lt_place *)m->places->data;
    bool has_looked = m->is_watching && m->watched.start < m->watched.end;
    lt_place whole = has_looked ? m->watched : (lt_place){0};
    m->is_watching = false;
    for (const int *source = sources; source && *source != LT_NO_VARIABLE; source++)
        if (places[*source].serial > whole.serial && places[*source].start < places[*source].end)
            whole = places[*source];
    for (size_t size = 0; size < whole.end - whole.start;) {
        size = whole.end - whole.start;
        for (const int *source = sources; source && *source != LT_NO_VARIABLE; source++) {
            if (touches(whole, places[*source])) {
                whole.start = MIN(whole.start, places[*source].start);
                whole.end = MAX(whole.end, places[*source].end);
            }
        }
    }
    return whole;
}

void lt_set(lt_machine *m, int variable, int shown, lt_value value, lt_place place)
{
    if (m->state != LT_RUNNING)
        return;
    lt_journal(m, variable);
    g_array_index(m->variables, lt_value, variable) = value;
    g_array_index(m->places, lt_place, variable) = lt_is_known(value) ? place : (lt_place){0};
    if (m->protocol->variables[variable].is_tracked)
        g_array_append_val(m->histories->pdata[variable], value);
    if (shown != LT_HIDDEN && lt_is_known(value)) {
        lt_entry entry = {.role = LT_FIELD, .shown = shown, .depth = m->depth, .value = value, .place = place};
        g_array_append_val(m->entries, entry);
    }
}

void lt_assign(lt_machine *m, int variable, int shown, lt_value value, const int *sources)
{
    lt_set(m, variable, shown, value, origin(m, sources));
}

static lt_value unless_empty(lt_value text) { return lt_is_true(lt_length(text)) ? text : lt_none(); }

void lt_add_reading(lt_machine *m, lt_reading reading, const int *sources)
{
    reading.place = origin(m, sources);
    reading.text = unless_empty(reading.text);
    reading.quality = unless_empty(reading.quality);
    reading.node = as_address(reading.node);
    if (m->state == LT_RUNNING && lt_is_known(reading.point) && lt_is_known(reading.value))
        g_array_append_val(m->readings, reading);
}

lt_value lt_get(const lt_machine *m, int variable)
{
    return g_array_index(m->variables, lt_value, variable);
}

lt_value lt_nth(const lt_machine *m, int variable, lt_value nth)
{
    GArray *history = m->histories->pdata[variable];
    bool is_there = lt_is_size(nth) && nth.integer < history->len;
    return is_there ? g_array_index(history, lt_value, nth.integer) : lt_none();
}

lt_value lt_count(const lt_machine *m, int variable)
{
    return lt_int(((GArray *)m->histories->pdata[variable])->len);
}

static void open_entry(lt_machine *m, lt_role role, int shown)
{
    if (m->state != LT_RUNNING)
        return;
    lt_entry entry = {.role = role, .shown = shown, .depth = m->depth++};
    g_array_append_val(m->entries, entry);
}

void lt_open_list(lt_machine *m, int shown) { open_entry(m, LT_LIST, shown); }
void lt_open_item(lt_machine *m, int list) { open_entry(m, LT_ITEM, list); }
void lt_open_section(lt_machine *m, int shown) { open_entry(m, LT_SECTION, shown); }

void lt_close(lt_machine *m)
{
    if (m->state == LT_RUNNING)
        m->depth--;
}

lt_loop lt_loop_start(lt_machine *m, lt_value count)
{
    lt_loop loop = {.count = count, .outer_index = m->index};
    m->index = lt_int(0);
    return loop;
}

bool lt_loop_goes_on(lt_machine *m, const lt_loop *loop, bool condition)
{
    if (condition && m->state == LT_RUNNING && !loop->is_cut_off)
        return true;
    m->index = loop->outer_index;
    return false;
}

void lt_loop_next(lt_machine *m, lt_loop *loop)
{
    if (m->rounds_left == 0) {
        loop->is_cut_off = true;
        lt_malformed(m, lt_text("too many items"));
    } else if (m->state == LT_RUNNING) {
        m->rounds_left--;
        m->index.integer++;
    }
}

void lt_sent_by(lt_machine *m, lt_sender sender)
{
    if (m->state == LT_RUNNING && sender != m->sender)
        m->state = LT_WRONG_SENDER;
}

void lt_message(lt_machine *m, int message)
{
    if (m->state == LT_RUNNING)
        m->verdict.message = message;
}

void lt_summary(lt_machine *m, lt_value part)
{
    lt_verdict *verdict = &m->verdict;
    if (m->state != LT_RUNNING || !lt_is_true(lt_length(part)))
        return;
    if (verdict->summary_count < LT_SUMMARY_PARTS)
        verdict->summary[verdict->summary_count++] = part;
    else
        verdict->summary_count = LT_SUMMARY_PARTS + 1;
}

void lt_set_mark(lt_machine *m, lt_mark mark)
{
    if (mark == LT_ECHO)
        lt_sent_by(m, LT_MASTER);
    if (m->state != LT_RUNNING)
        return;
    if (mark == LT_REPLY) {
        if (m->sender == LT_MASTER || m->outside.progress != LT_AWAITING)
            return;
        m->verdict.request = m->outside.previous;
        m->verdict.is_answer = false;
    }
    m->verdict.marks |= mark;
}

void lt_raise(lt_machine *m, lt_anomaly anomaly)
{
    if (m->state == LT_RUNNING)
        m->verdict.raised |= LT_BIT(anomaly);
}
