#include "show.h"

#include "methods.h"
#include "words.h"

/* Adds `linetap.*` fields to one tree. */
typedef struct {
    packet_info *pinfo;
    proto_tree *tree;
    lt_range range;
} adder;

/* What is not known is left out. */
static proto_item *add(const adder *a, lt_common_field field, lt_value value)
{
    int id = lt_ids.common.fields[field];
    return lt_is_known(value) ? lt_add_field(a->pinfo, a->tree, id, a->range, value) : NULL;
}

static lt_value unless_zero(uint64_t number) { return number ? lt_int(number) : lt_none(); }

static void add_expert(packet_info *pinfo, proto_item *item, int expert, const char *text)
{
    expert_add_info_format(pinfo, item, &lt_ids.experts[expert], "%s", text);
}

static const char *end_of(packet_info *pinfo, const lt_frame *frame, lt_sender side)
{
    if (side == LT_MASTER)
        return "master";
    if (!lt_is_known(frame->station))
        return "slave";
    if (lt_is_known(frame->group))
        return wmem_strdup_printf(pinfo->pool, "station %" PRId64 ":%" PRId64, frame->group.integer,
                                  frame->station.integer);
    return wmem_strdup_printf(pinfo->pool, "station %" PRId64, frame->station.integer);
}

void lt_show_protocol(packet_info *pinfo, const char *id)
{
    char *name = g_ascii_strup(lt_printable(pinfo->pool, lt_string(id)), -1);
    col_add_str(pinfo->cinfo, COL_PROTOCOL, name);
    g_free(name);
    col_clear(pinfo->cinfo, COL_INFO);
}

void lt_show_ends(packet_info *pinfo, const lt_frame *frame)
{
    if (frame->sender == LT_NOBODY)
        return;
    const char *source = end_of(pinfo, frame, frame->sender);
    const char *destination = end_of(pinfo, frame, lt_other_side(frame->sender));
    set_address(&pinfo->src, AT_STRINGZ, strlen(source) + 1, source);
    set_address(&pinfo->dst, AT_STRINGZ, strlen(destination) + 1, destination);
}

static void add_anomalies(const adder *a, const lt_shown_row *row)
{
    for (int anomaly = 0; anomaly < LT_ANOMALY_COUNT; anomaly++) {
        if (!(row->frame->anomalies & LT_BIT(anomaly)))
            continue;
        bool is_stated = anomaly == LT_MALFORMED && row->words.problem;
        add_expert(a->pinfo, add(a, LT_FIELD_ANOMALY, lt_string(lt_anomalies[anomaly].code)), anomaly,
                   is_stated ? row->words.problem : lt_anomalies[anomaly].meaning);
    }
}

static void add_links(const adder *a, const lt_frame *frame)
{
    const struct {
        lt_common_field field;
        uint32_t packet;
    } links[] = {
        {LT_FIELD_REQUEST_IN, frame->reply_to.packet}, {LT_FIELD_REPLY_IN, frame->reply_in},
        {LT_FIELD_ASKED_IN, frame->answers.packet},    {LT_FIELD_ANSWERED_IN, frame->answered_in},
        {LT_FIELD_TRIED_IN, frame->retry_of.packet},   {LT_FIELD_RETRIED_IN, frame->retried_in},
    };
    for (size_t at = 0; at < LT_COUNT(links); at++)
        proto_item_set_generated(add(a, links[at].field, unless_zero(links[at].packet)));
    lt_value millis = lt_millis(frame->response);
    if (lt_is_known(millis)) {
        char text[G_ASCII_DTOSTR_BUF_SIZE];
        proto_item *item = add(a, LT_FIELD_RESPONSE_MS, millis);
        g_ascii_formatd(text, sizeof text, "%.3f", millis.real);
        proto_item_set_text(item, "Response time: %s ms", text);
        proto_item_set_generated(item);
    }
}

/* The line and the numbers on it are rarely wanted, so they fold away. */
static void add_line(adder a, const lt_line_words *line, const lt_frame *frame)
{
    static const char *const wires[] = {NULL, "A", "B"};
    const char *title = wmem_strdup_printf(a.pinfo->pool, "Line%s%s, frame %" PRIu64,
                                           line->name ? " " : "",
                                           lt_printable(a.pinfo->pool, lt_string(line->name)),
                                           frame->number);
    a.tree = proto_item_add_subtree(lt_add_line(a.tree, a.range, title),
                                    lt_ids.common.subtrees[LT_FIELD_LINE]);
    add(&a, LT_FIELD_LINE, lt_string(line->name));
    add(&a, LT_FIELD_FRAME, lt_int(frame->number));
    add(&a, LT_FIELD_REPLY_TO, unless_zero(frame->reply_to.row));
    add(&a, LT_FIELD_ANSWERS, unless_zero(frame->answers.row));
    add(&a, LT_FIELD_RETRY_OF, unless_zero(frame->retry_of.row));
    add(&a, LT_FIELD_PROTOCOL, lt_string(line->protocol));
    add(&a, LT_FIELD_PROFILE, lt_string(line->profile));
    add(&a, LT_FIELD_SETTINGS, lt_string(line->settings));
    add(&a, LT_FIELD_RESOLUTION_MS, line->resolution);
    add(&a, LT_FIELD_WIRE, lt_string(wires[frame->wire]));
    for (unsigned at = 0; at < wmem_array_get_count(line->options); at++)
        add(&a, LT_FIELD_OPTION, lt_string(*(const char **)wmem_array_index(line->options, at)));
}

static void add_verdicts(packet_info *pinfo, proto_tree *root, const lt_shown_row *row, lt_value bytes)
{
    static const char *const senders[] = {NULL, "master", "slave"};
    static const char *const checksums[] = {"none", "ok", "bad"};
    const lt_frame *frame = row->frame;
    proto_item *item = proto_tree_add_item(root, lt_ids.common.protocol, row->bytes.tvb,
                                           row->bytes.start, row->bytes.length, ENC_NA);
    if (frame->sender != LT_NOBODY)
        proto_item_append_text(item, ", %s to %s", end_of(pinfo, frame, frame->sender),
                               end_of(pinfo, frame, lt_other_side(frame->sender)));
    proto_tree *tree = proto_item_add_subtree(item, lt_ids.common.subtree);
    const adder on_bytes = {pinfo, tree, row->bytes}, a = {pinfo, tree, {row->bytes.tvb, 0, 0}};
    add(&a, LT_FIELD_SENDER, lt_string(senders[frame->sender]));
    add(&a, LT_FIELD_STATION, frame->station);
    add(&a, LT_FIELD_GROUP, frame->group);
    add(&a, LT_FIELD_NODE, frame->node);
    add(&a, LT_FIELD_MESSAGE, lt_string(row->words.message));
    add(&a, LT_FIELD_SUMMARY, lt_string(row->words.summary));
    add(&a, LT_FIELD_CHECKSUM, lt_string(checksums[frame->checksum]));
    add(&a, LT_FIELD_ECHO, unless_zero(frame->is_echo));
    add(&a, LT_FIELD_WRITES, unless_zero(frame->writes));
    add(&a, LT_FIELD_PROBLEM, lt_string(row->words.problem));
    add_anomalies(&on_bytes, row);
    add_links(&a, frame);
    proto_item *length = add(&on_bytes, LT_FIELD_LENGTH, lt_length(bytes));
    const adder below = {pinfo, proto_item_add_subtree(length, lt_ids.common.subtrees[LT_FIELD_LENGTH]),
                         row->bytes};
    /* Not spelled out, since they may hold a secret. */
    proto_item_set_text(add(&below, LT_FIELD_BYTES, bytes), "Bytes as recorded");
    add_line(a, row->line, frame);
    if (row->words.undecoded)
        add_expert(pinfo, item, LT_UNDECODED, row->words.undecoded);
}

static void add_info(packet_info *pinfo, const lt_shown_row *row)
{
    wmem_strbuf_t *codes = wmem_strbuf_new(pinfo->pool, "");
    for (int anomaly = 0; anomaly < LT_ANOMALY_COUNT; anomaly++)
        if (row->frame->anomalies & LT_BIT(anomaly))
            wmem_strbuf_append_printf(codes, "%s%s", wmem_strbuf_get_len(codes) ? ", " : "[",
                                      lt_anomalies[anomaly].code);
    col_append_fstr(pinfo->cinfo, COL_INFO, "%s%s%s", wmem_strbuf_get_str(codes),
                    wmem_strbuf_get_len(codes) ? "] " : "",
                    lt_printable(pinfo->pool, lt_string(row->words.summary)));
}

/* The words for a frame that linetap has not seen. `m` holds it, or is NULL if it has no fields. */
static lt_frame_words own_words(wmem_allocator_t *pool, const lt_shown_row *row, const lt_machine *m)
{
    const lt_frame *frame = row->frame;
    lt_frame_words words = row->words;
    if (frame->message != LT_NO_MESSAGE)
        words.message = row->protocol->messages[frame->message];
    if (m && frame->anomalies & LT_BIT(LT_MALFORMED))
        words.problem = lt_printable(pool, m->verdict.problem);
    words.summary = lt_summary_of(pool, frame, words.message, row->bytes.length, m);
    return words;
}

/* Drops the readings of a frame that cannot be trusted, and gives the others its node if they have none. */
static void settle_readings(GArray *readings, const lt_frame *frame)
{
    const uint32_t doubts = LT_BIT(LT_MALFORMED) | LT_BIT(LT_STALE_REPLY);
    if (lt_is_damaged(frame) || frame->is_echo || frame->anomalies & doubts)
        g_array_set_size(readings, 0);
    for (size_t at = 0; at < readings->len; at++) {
        lt_reading *reading = &g_array_index(readings, lt_reading, at);
        reading->node = lt_or_else(reading->node, frame->node);
    }
}

void lt_show_row(packet_info *pinfo, proto_tree *root, lt_machine *m, lt_shown_row row)
{
    const lt_frame *frame = row.frame;
    lt_range range = row.bytes;
    lt_value bytes = lt_bytes(tvb_get_ptr(range.tvb, range.start, range.length), range.length);
    bool has_fields = frame->outside.settings && !(frame->anomalies & LT_BIT(LT_TRUNCATED));
    lt_wrapped wrapped;
    if (has_fields) {
        m->protocol = row.protocol;
        m->outside = frame->outside;
        lt_read_row(m, frame, lt_significant_bits(pinfo->pool, row.protocol->framing, bytes), &wrapped);
    }
    if (!row.words.summary)
        row.words = own_words(pinfo->pool, &row, has_fields ? m : NULL);
    add_info(pinfo, &row);
    add_verdicts(pinfo, root, &row, bytes);
    if (!has_fields)
        return;
    settle_readings(m->readings, frame);
    const lt_family_ids *family = &lt_ids.families[row.protocol->family];
    proto_item *item = proto_tree_add_protocol_format(
        root, family->protocol, range.tvb, range.start, range.length, "%s%s%s", row.protocol->title,
        row.words.message ? ", " : "", lt_printable(pinfo->pool, lt_string(row.words.message)));
    lt_add_entries(pinfo, proto_item_add_subtree(item, family->subtree), range, m, &wrapped);
}

void lt_show_note(packet_info *pinfo, proto_tree *root, tvbuff_t *tvb, const char *note,
                  bool is_fault)
{
    proto_item *item =
        proto_tree_add_item(root, lt_ids.common.protocol, tvb, 0, tvb_captured_length(tvb), ENC_NA);
    proto_item_append_text(item, ", %s", note);
    col_add_str(pinfo->cinfo, COL_INFO, note);
    if (is_fault)
        add_expert(pinfo, item, LT_UNDECODED, note);
}
