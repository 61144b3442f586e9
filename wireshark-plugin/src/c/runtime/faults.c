/* Regions and attempts: how a layout goes on when the bytes do not fit it. */
#include "machine.h"

/* All that an attempt may change. */
typedef struct {
    bool is_live; /* the machine was running when the attempt began */
    lt_cursor cursor;
    lt_verdict verdict;
    unsigned depth, entries, readings, panes, changes, regions, journal;
} checkpoint;

typedef struct {
    int variable;
    lt_value earlier;
    lt_place place;
} assignment;

GArray *lt_new_checkpoints(void) { return g_array_new(false, false, sizeof(checkpoint)); }
GArray *lt_new_journal(void) { return g_array_new(false, false, sizeof(assignment)); }

#define LAST(array, type) g_array_index(array, type, (array)->len - 1)

static void drop_last(GArray *array) { g_array_set_size(array, array->len - 1); }

void lt_journal(lt_machine *m, int variable)
{
    assignment record = {variable, lt_get(m, variable), g_array_index(m->places, lt_place, variable)};
    if (m->checkpoints->len > 0)
        g_array_append_val(m->journal, record);
}

void lt_attempt(lt_machine *m)
{
    checkpoint saved = {
        .is_live = m->state == LT_RUNNING,
        .cursor = m->cursor,
        .verdict = m->verdict,
        .depth = m->depth,
        .entries = m->entries->len,
        .readings = m->readings->len,
        .panes = m->panes->len,
        .changes = m->changes->len,
        .regions = m->regions->len,
        .journal = m->journal->len,
    };
    g_array_append_val(m->checkpoints, saved);
}

bool lt_settle(lt_machine *m)
{
    checkpoint saved = LAST(m->checkpoints, checkpoint);
    drop_last(m->checkpoints);
    if (!saved.is_live || m->state != LT_UNDOING_ATTEMPT)
        return true;
    for (; m->journal->len > saved.journal; drop_last(m->journal)) {
        assignment undone = LAST(m->journal, assignment);
        g_array_index(m->variables, lt_value, undone.variable) = undone.earlier;
        g_array_index(m->places, lt_place, undone.variable) = undone.place;
        if (m->protocol->variables[undone.variable].is_tracked)
            drop_last(m->histories->pdata[undone.variable]);
    }
    m->cursor = saved.cursor;
    m->verdict = saved.verdict;
    m->depth = saved.depth;
    g_array_set_size(m->entries, saved.entries);
    g_array_set_size(m->readings, saved.readings);
    g_array_set_size(m->panes, saved.panes);
    g_array_set_size(m->changes, saved.changes);
    g_array_set_size(m->regions, saved.regions);
    m->state = LT_RUNNING;
    return false;
}

/* Whether a fault stands. It does not while the machine is halted, and it undoes an attempt. */
static bool fault_stands(lt_machine *m)
{
    if (m->state == LT_RUNNING && m->checkpoints->len > 0)
        m->state = LT_UNDOING_ATTEMPT;
    return m->state == LT_RUNNING;
}

static void note_problem(lt_machine *m, lt_value problem)
{
    if (lt_is_known(m->verdict.problem))
        return;
    m->verdict.problem = lt_or_else(problem, lt_string(lt_anomalies[LT_MALFORMED].meaning));
}

lt_value lt_byte_count(lt_arena *arena, size_t count)
{
    return lt_join(arena, 2, lt_int(count), count == 1 ? lt_text(" byte") : lt_text(" bytes"));
}

static lt_value field_name(lt_machine *m, int variable)
{
    if (variable == LT_NO_VARIABLE)
        return lt_none();
    const char *name = m->protocol->variables[variable].name;
    return lt_replace(m->text, lt_string(name), lt_text("_"), lt_text(" "));
}

void lt_malformed(lt_machine *m, lt_value problem)
{
    if (fault_stands(m))
        note_problem(m, problem);
}

void lt_not_digits(lt_machine *m, int variable)
{
    lt_value name = lt_or_else(field_name(m, variable), lt_text("the data"));
    lt_malformed(m, lt_join(m->text, 2, name, lt_text(" is not in proper digits")));
}

void lt_verify(lt_machine *m, bool holds)
{
    if (!holds && fault_stands(m))
        m->verdict.checksum = LT_CHECK_BAD;
    else if (m->state == LT_RUNNING && m->verdict.checksum == LT_CHECK_NONE)
        m->verdict.checksum = LT_CHECK_OK;
    /* A field that ends here is the check value. */
    lt_entry *last = m->state == LT_RUNNING && m->entries->len > 0 ? &LAST(m->entries, lt_entry) : NULL;
    if (last && last->place.serial && last->place.pane == m->cursor.pane && last->place.end == m->cursor.at)
        last->check = holds ? LT_CHECK_OK : LT_CHECK_BAD;
}

void lt_require(lt_machine *m, bool holds)
{
    if (holds || !fault_stands(m))
        return;
    lt_cursor outermost = m->regions->len ? g_array_index(m->regions, lt_region, 0).after : m->cursor;
    if (outermost.extent == LT_EXACT) {
        note_problem(m, lt_none());
        m->state = LT_DONE;
    } else {
        m->length = m->cursor.pane == 0 ? m->cursor.at : outermost.at;
        m->state = LT_BROKEN;
    }
}

/* `size` is more than there is, negative or absent. */
void lt_overrun(lt_machine *m, lt_value size, int variable)
{
    if (m->cursor.extent != LT_EXACT && !lt_is_size(size)) {
        lt_require(m, false);
    } else if (m->cursor.extent == LT_GROWING) {
        m->state = LT_NEED_MORE;
    } else if (!fault_stands(m)) {
        return;
    } else if (m->cursor.extent == LT_FINAL) {
        m->state = LT_RAN_OUT;
    } else {
        lt_value name = lt_or_else(field_name(m, variable), lt_text("its layout"));
        note_problem(m, lt_join(m->text, 2, lt_text("too short for "), name));
        m->cursor.at = m->cursor.limit;
        m->state = m->regions->len > 0 ? LT_LEAVING_REGION : LT_DONE;
    }
}

/* The bytes that `sent` stands for; absent if it is not in that coding. */
static lt_value decode(lt_arena *arena, lt_value sent, lt_coding coding)
{
    uint8_t *room = lt_reserve(arena, sent.length);
    size_t length = 0;
    for (size_t at = 0; room && at < sent.length; at++) {
        uint8_t byte = sent.bytes[at];
        bool has_next = at + 1 < sent.length;
        if (coding == LT_HEX) {
            lt_value pair = has_next ? lt_hex(lt_bytes(sent.bytes + at++, 2)) : lt_none();
            if (!lt_is_known(pair))
                return pair;
            byte = pair.integer;
        } else if (coding == LT_MIRRORED) {
            byte = lt_mirror(byte, 8);
        } else if (coding == LT_SEVEN_BITS) {
            byte &= 0x7F;
        } else if (coding == LT_DOUBLED(byte) && has_next && sent.bytes[at + 1] == byte) {
            at++;
        }
        room[length++] = byte;
    }
    return room ? lt_bytes(room, length) : lt_none();
}

bool lt_enter(lt_machine *m, lt_value size, lt_coding coding)
{
    lt_cursor inside = m->cursor;
    size_t left = inside.limit - inside.at;
    if (m->state != LT_RUNNING)
        return false;
    if (lt_is_size(size) && (uint64_t)size.integer <= left) {
        inside.limit = inside.at + size.integer;
    } else if (lt_is_size(size) && inside.extent == LT_EXACT && m->checkpoints->len == 0) {
        lt_value missing = lt_byte_count(m->text, MIN((uint64_t)size.integer - left, UINT32_MAX));
        note_problem(m, lt_join(m->text, 2, missing, lt_text(" fewer than announced")));
    } else {
        lt_overrun(m, size, LT_NO_VARIABLE);
        return false;
    }
    m->cursor.at = inside.limit;
    inside.extent = LT_EXACT;
    if (coding != LT_PLAIN) {
        lt_value sent = lt_bytes(inside.origin + inside.at, inside.limit - inside.at);
        lt_value pane = decode(m->text, sent, coding);
        if (!lt_is_known(pane)) {
            lt_not_digits(m, LT_NO_VARIABLE);
            return false;
        }
        inside = (lt_cursor){pane.bytes, m->panes->len, 0, pane.length, LT_EXACT};
        g_array_append_val(m->panes, pane);
    }
    lt_region region = {m->cursor, m->depth};
    g_array_append_val(m->regions, region);
    m->cursor = inside;
    return true;
}

void lt_check_used_up(lt_machine *m)
{
    size_t surplus = m->cursor.limit - m->cursor.at;
    if (surplus == 0 || !fault_stands(m))
        return;
    lt_value count = lt_byte_count(m->text, surplus);
    note_problem(m, lt_join(m->text, 2, count, lt_text(" more than the layout holds")));
}

void lt_leave(lt_machine *m)
{
    if (m->state == LT_LEAVING_REGION)
        m->state = LT_RUNNING;
    lt_check_used_up(m);
    if (m->state != LT_RUNNING)
        return;
    lt_region region = LAST(m->regions, lt_region);
    drop_last(m->regions);
    m->depth = region.depth;
    m->cursor = region.after;
}
