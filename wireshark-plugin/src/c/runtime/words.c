#include "words.h"

#include "fields.h"

/* A heading shows the first few values below it. */
enum { PREVIEWED = 8 };

/* Wireshark's strings end at a zero byte, so its picture stands in for it. */
enum { SYMBOL_FOR_NULL = 0x2400 };

static bool is_unprintable(gunichar c)
{
    return c < 0x20 || (0x7F <= c && c <= 0x9F) || c == 0x61C || c == 0x200E || c == 0x200F ||
           (0x2028 <= c && c <= 0x202E) || (0x2066 <= c && c <= 0x2069);
}

static void append_text(wmem_strbuf_t *out, lt_value text, bool escapes)
{
    for (size_t at = 0; at < text.length;) {
        const char *next = (const char *)text.bytes + at;
        gunichar c = g_utf8_get_char_validated(next, text.length - at);
        bool is_utf8 = g_unichar_validate(c);
        c = is_utf8 ? c : text.bytes[at];
        at += is_utf8 ? g_utf8_next_char(next) - next : 1;
        if (!escapes || !is_unprintable(c))
            wmem_strbuf_append_unichar(out, c ? c : SYMBOL_FOR_NULL);
        else if (c == '\t' || c == '\n' || c == '\r')
            wmem_strbuf_append(out, c == '\t' ? "\\t" : c == '\n' ? "\\n" : "\\r");
        else
            wmem_strbuf_append_printf(out, "\\u{%x}", c);
    }
}

static const char *converted(wmem_allocator_t *scope, lt_value text, bool escapes)
{
    wmem_strbuf_t *out = wmem_strbuf_new(scope, "");
    append_text(out, text, escapes);
    return wmem_strbuf_get_str(out);
}

const char *lt_utf8(wmem_allocator_t *scope, lt_value text) { return converted(scope, text, false); }

const char *lt_printable(wmem_allocator_t *scope, lt_value text)
{
    return converted(scope, text, true);
}

static const char *precise(wmem_allocator_t *scope, double number)
{
    char *text = wmem_alloc(scope, G_ASCII_DTOSTR_BUF_SIZE);
    return isnan(number) ? "NaN" : g_ascii_formatd(text, G_ASCII_DTOSTR_BUF_SIZE, "%.15g", number);
}

const char *lt_time_text(wmem_allocator_t *scope, const lt_machine *m, lt_value seconds)
{
    lt_value time = lt_clock(m->text, seconds);
    return lt_is_known(time) ? lt_utf8(scope, time) : precise(scope, lt_to_float(seconds).real);
}

static const char *plain(wmem_allocator_t *scope, const lt_machine *m, const lt_shown *shown,
                         lt_value value)
{
    enum ftenum type = lt_families[m->protocol->family].fields[shown->field].type;
    if (shown->is_time)
        return lt_time_text(scope, m, value);
    if (type == FT_BYTES)
        return value.length > 0 ? lt_utf8(scope, lt_as_hex(m->text, value)) : "none";
    if (type == FT_BOOLEAN)
        return value.integer ? "True" : "False";
    if (value.tag == LT_IS_TEXT)
        return lt_printable(scope, value);
    if (value.tag == LT_IS_FLOAT)
        return precise(scope, value.real);
    if (!shown->is_hex || value.integer < 0)
        return wmem_strdup_printf(scope, "%" PRId64, value.integer);
    int digits = 2;
    while (digits < 16 && value.integer >> 4 * digits)
        digits += 2;
    return wmem_strdup_printf(scope, "0x%0*" PRIX64, digits, (uint64_t)value.integer);
}

static void append_flags(wmem_strbuf_t *out, const lt_row *bit_names, int64_t bits)
{
    size_t named = 0;
    for (int bit = 0; bit < 32; bit++) {
        lt_value name = lt_cell(bit_names, lt_int(bit), 0);
        if (bits >> bit & 1 && lt_is_known(name)) {
            wmem_strbuf_append(out, named++ ? ", " : " (");
            append_text(out, name, true);
        }
    }
    wmem_strbuf_append(out, named ? ")" : "");
}

static void append_value(wmem_allocator_t *scope, wmem_strbuf_t *out, const lt_machine *m,
                         const lt_entry *field)
{
    const lt_shown *shown = &m->protocol->shown[field->shown];
    if (shown->is_secret) {
        wmem_strbuf_append(out, LT_MASK);
        return;
    }
    lt_value name = shown->codes ? lt_cell(shown->codes, field->value, 0) : lt_none();
    if (lt_is_known(name))
        wmem_strbuf_append_printf(out, "%s (", lt_printable(scope, name));
    wmem_strbuf_append(out, plain(scope, m, shown, field->value));
    if (shown->unit)
        wmem_strbuf_append_printf(out, " %s", shown->unit);
    if (lt_is_known(name))
        wmem_strbuf_append(out, ")");
    if (shown->bit_names)
        append_flags(out, shown->bit_names, field->value.integer);
}

static const lt_entry *entry_at(const lt_machine *m, size_t at)
{
    return &g_array_index(m->entries, lt_entry, at);
}

size_t lt_entry_end(const lt_machine *m, size_t at)
{
    size_t end = at + 1;
    while (end < m->entries->len && entry_at(m, end)->depth > entry_at(m, at)->depth)
        end++;
    return end;
}

static void append_check(wmem_allocator_t *scope, wmem_strbuf_t *out, const lt_machine *m,
                         const lt_entry *field)
{
    if (field->check == LT_CHECK_BAD && lt_is_known(field->expected))
        wmem_strbuf_append_printf(out, " [incorrect, should be %s]",
                                  plain(scope, m, &m->protocol->shown[field->shown], field->expected));
    else if (field->check != LT_CHECK_NONE)
        wmem_strbuf_append(out, field->check == LT_CHECK_OK ? " [correct]" : " [incorrect]");
}

const char *lt_reading_label(wmem_allocator_t *scope, const lt_reading *reading)
{
    const char *value = reading->value.tag == LT_IS_TEXT ? lt_printable(scope, reading->value)
                                                         : precise(scope, lt_to_float(reading->value).real);
    wmem_strbuf_t *out = wmem_strbuf_new(scope, "");
    wmem_strbuf_append_printf(out, "%s: %s", lt_printable(scope, reading->point), value);
    if (reading->unit.length > 0)
        wmem_strbuf_append_printf(out, " %s", lt_printable(scope, reading->unit));
    if (lt_is_known(reading->text))
        wmem_strbuf_append_printf(out, " (%s)", lt_printable(scope, reading->text));
    if (lt_is_known(reading->quality))
        wmem_strbuf_append_printf(out, " [%s]", lt_printable(scope, reading->quality));
    return wmem_strbuf_get_str(out);
}

const char *lt_label(wmem_allocator_t *scope, const lt_machine *m, size_t at, int place)
{
    const lt_entry *entry = entry_at(m, at);
    wmem_strbuf_t *out = wmem_strbuf_new(scope, m->protocol->shown[entry->shown].label);
    size_t end = lt_entry_end(m, at), count = 0, previewed = 0;
    if (place >= 0)
        wmem_strbuf_append_printf(out, " [%d]", place);
    if (entry->role == LT_FIELD) {
        wmem_strbuf_append(out, ": ");
        append_value(scope, out, m, entry);
        append_check(scope, out, m, entry);
    } else if (entry->role == LT_LIST) {
        for (size_t child = at + 1; child < end; child = lt_entry_end(m, child))
            count++;
        wmem_strbuf_append_printf(out, " (%zu)", count);
    }
    for (size_t child = at + 1; child < end; child = lt_entry_end(m, child)) {
        if (previewed == PREVIEWED) {
            wmem_strbuf_append(out, ", ...");
            break;
        }
        if (entry_at(m, child)->role == LT_FIELD) {
            wmem_strbuf_append(out, previewed++ ? ", " : ": ");
            append_value(scope, out, m, entry_at(m, child));
        }
    }
    return wmem_strbuf_get_str(out);
}

const char *lt_summary_of(wmem_allocator_t *scope, const lt_frame *frame, const char *message,
                          size_t size, const lt_machine *m)
{
    const char *name = message ? message : "Frame", *unit = size == 1 ? "byte" : "bytes";
    if (frame->anomalies & LT_BIT(LT_NOISE))
        return wmem_strdup_printf(scope, "Noise: %zu %s", size, unit);
    if (frame->anomalies & LT_BIT(LT_TRUNCATED))
        return wmem_strdup_printf(scope, "%s: cut short after %zu %s", name, size, unit);
    if (!m)
        return wmem_strdup_printf(scope, "Frame: %zu %s", size, unit);
    wmem_strbuf_t *out = wmem_strbuf_new(scope, name);
    for (size_t at = 0; at < m->verdict.summary_count; at++) {
        wmem_strbuf_append(out, at > 0 ? ", " : ": ");
        append_text(out, at < LT_SUMMARY_PARTS ? m->verdict.summary[at] : lt_text("..."), true);
    }
    if (frame->is_echo)
        wmem_strbuf_append(out, " (the adapter's echo)");
    else if (frame->anomalies & LT_BIT(LT_MALFORMED))
        wmem_strbuf_append_printf(out, " (%s)", lt_printable(scope, m->verdict.problem));
    return wmem_strbuf_get_str(out);
}
