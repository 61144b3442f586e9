#include "tree.h"

#include "words.h"

/* Where a frame's panes are among Wireshark's. */
typedef struct {
    packet_info *pinfo;
    const lt_machine *m;
    lt_range *panes; /* the machine's, then the row itself */
} painter;

proto_item *lt_add_field(packet_info *pinfo, proto_tree *tree, int id, lt_range range, lt_value value)
{
    tvbuff_t *tvb = range.tvb;
    int start = range.start, length = range.length;
    switch (proto_registrar_get_ftype(id)) {
    case FT_NONE:
        return proto_tree_add_none_format(tree, id, tvb, start, length, "%s", "");
    case FT_BOOLEAN:
        return proto_tree_add_boolean(tree, id, tvb, start, length, (uint32_t)value.integer);
    case FT_INT64:
        return proto_tree_add_int64(tree, id, tvb, start, length, value.integer);
    case FT_UINT64:
        return proto_tree_add_uint64(tree, id, tvb, start, length, value.integer);
    case FT_DOUBLE:
        return proto_tree_add_double(tree, id, tvb, start, length, value.real);
    case FT_STRING:
        return proto_tree_add_string(tree, id, tvb, start, length, lt_utf8(pinfo->pool, value));
    case FT_BYTES:
        return proto_tree_add_bytes_with_length(tree, id, tvb, start, length, value.bytes,
                                                value.length);
    default:
        return proto_tree_add_uint(tree, id, tvb, start, length, (uint32_t)value.integer);
    }
}

proto_item *lt_add_line(proto_tree *tree, lt_range range, const char *text)
{
    proto_item *item;
    proto_tree_add_subtree(tree, range.tvb, range.start, range.length, lt_ids.text_subtree, &item,
                           text);
    return item;
}

lt_range lt_add_pane(packet_info *pinfo, tvbuff_t *parent, lt_value bytes, const char *name)
{
    if (bytes.length == 0)
        return (lt_range){parent, 0, 0};
    const uint8_t *copy = wmem_memdup(pinfo->pool, bytes.bytes, bytes.length);
    tvbuff_t *tvb = tvb_new_child_real_data(parent, copy, bytes.length, bytes.length);
    add_new_data_source(pinfo, tvb, name);
    return (lt_range){tvb, 0, bytes.length};
}

static const lt_entry *entry_at(const painter *p, size_t at)
{
    return &g_array_index(p->m->entries, lt_entry, at);
}

static bool has_bytes(lt_place place) { return place.end > place.start; }

/* The places of the entries, and after them those of the readings. */
static lt_place place_at(const painter *p, size_t at)
{
    const lt_machine *m = p->m;
    return at < m->entries->len ? entry_at(p, at)->place
                                : g_array_index(m->readings, lt_reading, at - m->entries->len).place;
}

/* The panes that fields point into, and that are not in the row as they are, become one. */
static void locate_panes(painter *p, lt_range row, const lt_wrapped *wrapped)
{
    const lt_machine *m = p->m;
    size_t count = m->panes->len;
    p->panes = wmem_alloc0_array(p->pinfo->pool, lt_range, count + 1);
    p->panes[count] = row;
    if (wrapped->is_in_place)
        p->panes[0] = (lt_range){row.tvb, row.start + wrapped->offset, wrapped->inside.length};
    wmem_array_t *decoded = wmem_array_new(p->pinfo->pool, 1);
    for (size_t at = 0; at < m->entries->len + m->readings->len; at++) {
        unsigned pane = place_at(p, at).pane;
        if (!has_bytes(place_at(p, at)) || p->panes[pane].length > 0)
            continue;
        lt_value bytes = pane == 0 ? wrapped->inside : g_array_index(m->panes, lt_value, pane);
        p->panes[pane] = (lt_range){NULL, wmem_array_get_count(decoded), bytes.length};
        wmem_array_append(decoded, bytes.bytes, bytes.length);
    }
    lt_value all = lt_bytes(wmem_array_get_raw(decoded), wmem_array_get_count(decoded));
    tvbuff_t *tvb = lt_add_pane(p->pinfo, row.tvb, all, "Decoded").tvb;
    for (size_t pane = 0; pane < count; pane++)
        if (!p->panes[pane].tvb)
            p->panes[pane].tvb = tvb;
}

/* From the first to the last of the fields among these places, within the pane of the first. */
static lt_range range_of(const painter *p, size_t first, size_t end)
{
    tvbuff_t *tvb = NULL;
    size_t from = SIZE_MAX, to = 0;
    for (size_t at = first; at < end; at++) {
        lt_place place = place_at(p, at);
        lt_range pane = p->panes[place.pane];
        if (has_bytes(place) && (!tvb || tvb == pane.tvb)) {
            tvb = pane.tvb;
            from = MIN(from, pane.start + place.start);
            to = MAX(to, pane.start + place.end);
        }
    }
    return tvb ? (lt_range){tvb, from, to - from} : (lt_range){p->panes[p->m->panes->len].tvb, 0, 0};
}

static void add_entries(const painter *p, proto_tree *tree, size_t at, size_t end, bool is_list)
{
    const lt_family_ids *ids = &lt_ids.families[p->m->protocol->family];
    wmem_allocator_t *pool = p->pinfo->pool;
    for (int place = 0; at < end; at = lt_entry_end(p->m, at), place++) {
        const lt_entry *entry = entry_at(p, at);
        const lt_shown *shown = &p->m->protocol->shown[entry->shown];
        int id = ids->fields[shown->field];
        lt_range range = range_of(p, at, lt_entry_end(p->m, at));
        const char *label = lt_label(pool, p->m, at, is_list ? place : -1);
        lt_value value = entry->value;
        if (entry->role == LT_FIELD && shown->is_time)
            value = lt_string(lt_time_text(pool, p->m, value));

        /* A list of bare items has its items' field, and an item has its list's. */
        bool is_heading = entry->role != LT_ITEM && proto_registrar_get_ftype(id) == FT_NONE;
        proto_item *item = entry->role == LT_FIELD || is_heading
                               ? lt_add_field(p->pinfo, tree, id, range, value)
                               : lt_add_line(tree, range, label);
        proto_item_set_text(item, "%s", label);
        if (entry->role == LT_FIELD && !has_bytes(entry->place))
            proto_item_set_generated(item);
        if (entry->role == LT_FIELD && shown->flag_count == 0)
            continue;
        proto_tree *below = proto_item_add_subtree(item, ids->subtrees[shown->field]);
        for (size_t flag = 0; flag < shown->flag_count; flag++)
            lt_add_field(p->pinfo, below, ids->fields[shown->flags[flag]], range, value);
        add_entries(p, below, at + 1, lt_entry_end(p->m, at), entry->role == LT_LIST);
    }
}

static void add_reading_parts(const painter *p, proto_tree *tree, lt_range range,
                              const lt_reading *reading)
{
    bool is_text = reading->value.tag == LT_IS_TEXT;
    const struct {
        lt_common_field field;
        lt_value value;
    } parts[] = {
        {LT_FIELD_VALUE, is_text ? lt_none() : lt_to_float(reading->value)},
        {LT_FIELD_TEXT, is_text ? reading->value : reading->text},
        {LT_FIELD_POINT_NODE, reading->node},
        {LT_FIELD_DEVICE_TIME, lt_clock(p->m->text, reading->time)},
        {LT_FIELD_QUALITY, reading->quality},
    };
    for (size_t at = 0; at < LT_COUNT(parts); at++)
        if (lt_is_known(parts[at].value))
            lt_add_field(p->pinfo, tree, lt_ids.common.fields[parts[at].field], range, parts[at].value);
}

static void add_readings(const painter *p, proto_tree *tree)
{
    const lt_family_ids *ids = &lt_ids.common;
    size_t first = p->m->entries->len, count = p->m->readings->len;
    const char *title = wmem_strdup_printf(p->pinfo->pool, "Readings (%zu)", count);
    proto_item *heading = lt_add_line(tree, range_of(p, first, first + count), title);
    proto_item_set_generated(heading);
    tree = proto_item_add_subtree(heading, ids->subtrees[LT_FIELD_VALUE]);
    for (size_t at = 0; at < count; at++) {
        const lt_reading *reading = &g_array_index(p->m->readings, lt_reading, at);
        lt_range range = range_of(p, first + at, first + at + 1);
        proto_item *item = lt_add_field(p->pinfo, tree, ids->fields[LT_FIELD_POINT], range, reading->point);
        proto_item_set_text(item, "%s", lt_reading_label(p->pinfo->pool, reading));
        add_reading_parts(p, proto_item_add_subtree(item, ids->subtrees[LT_FIELD_POINT]), range, reading);
    }
}

static lt_entry check_entry(const lt_machine *m, const lt_wrapped *wrapped)
{
    const lt_framing *framing = m->protocol->framing;
    return (lt_entry){
        .role = LT_FIELD,
        .shown = framing->check_shown,
        .value = wrapped->check,
        .place = {.pane = framing->check_after_end ? m->panes->len : 0,
                  .start = wrapped->check_offset,
                  .end = wrapped->check_offset + lt_check_size(framing)},
        .check = wrapped->check.integer == wrapped->expected.integer ? LT_CHECK_OK : LT_CHECK_BAD,
        .expected = wrapped->expected,
    };
}

void lt_add_entries(packet_info *pinfo, proto_tree *tree, lt_range row, lt_machine *m,
                    const lt_wrapped *wrapped)
{
    if (lt_is_known(wrapped->check)) {
        lt_entry check = check_entry(m, wrapped);
        g_array_append_val(m->entries, check);
    }
    painter p = {.pinfo = pinfo, .m = m};
    locate_panes(&p, row, wrapped);
    if (!tree)
        return;
    add_entries(&p, tree, 0, m->entries->len, false);
    if (m->readings->len > 0)
        add_readings(&p, tree);
}
