#include "header.h"

#include "words.h"

enum { ITEM_HEAD_BYTES = 3 };

static const char damaged[] = "the packet's header is damaged";

/* The least size of each item that is not text. A later release may make one longer. */
static const uint8_t sizes[UINT8_MAX + 1] = {
    [LT_TAG_LINE_ID] = 4,  [LT_TAG_SETTINGS] = 7, [LT_TAG_RESOLUTION] = 8, [LT_TAG_START] = 8,
    [LT_TAG_DURATION] = 8, [LT_TAG_STATION] = 4,  [LT_TAG_REPLY_TO] = 8,   [LT_TAG_ANSWERS] = 8,
    [LT_TAG_RETRY_OF] = 8, [LT_TAG_RESPONSE] = 8, [LT_TAG_GROUP] = 4,      [LT_TAG_NODE] = 4,
};

static void take_item(wmem_allocator_t *scope, lt_header *header, uint8_t tag, lt_value value,
                      lt_value *duration)
{
    lt_frame *frame = &header->frame;
    uint64_t number = lt_unsigned(value.bytes, sizes[tag], LT_BIG);
    const char *text = sizes[tag] == 0 ? lt_utf8(scope, value) : NULL;
    switch (tag) {
    case LT_TAG_LINE: header->line.name = text; break;
    case LT_TAG_LINE_ID: header->line_id = number; break;
    case LT_TAG_PROTOCOL: header->line.protocol = text; break;
    case LT_TAG_PROFILE: header->line.profile = text; break;
    case LT_TAG_OPTION: wmem_array_append_one(header->line.options, text); break;
    case LT_TAG_RESOLUTION: header->line.resolution = lt_millis(lt_int(number)); break;
    case LT_TAG_START: frame->start = lt_int(number); break;
    case LT_TAG_DURATION: *duration = lt_int(number); break;
    case LT_TAG_STATION: frame->station = lt_int(number); break;
    case LT_TAG_GROUP: frame->group = lt_int(number); break;
    case LT_TAG_NODE: frame->node = lt_int(number); break;
    case LT_TAG_REPLY_TO: frame->reply_to.row = number; break;
    case LT_TAG_ANSWERS: frame->answers.row = number; break;
    case LT_TAG_RETRY_OF: frame->retry_of.row = number; break;
    case LT_TAG_RESPONSE: frame->response = lt_int(number); break;
    case LT_TAG_MESSAGE: header->words.message = text; break;
    case LT_TAG_SUMMARY: header->words.summary = text; break;
    case LT_TAG_PROBLEM: header->words.problem = text; break;
    case LT_TAG_SETTINGS:
        header->line.settings = wmem_strdup_printf(scope, "%" PRIu64 ",%u%c%u", number >> 24,
                                                   value.bytes[4], value.bytes[5], value.bytes[6]);
        break;
    }
}

/* A number that the format lists up to `most`; 0, which is "not known", for any other. */
static unsigned listed(uint8_t number, unsigned most) { return number <= most ? number : 0; }

const char *lt_read_header(wmem_allocator_t *scope, lt_value packet, lt_header *header)
{
    const uint8_t *bytes = packet.bytes;
    if (packet.length > 0 && bytes[0] != LT_EXPORT_VERSION)
        return wmem_strdup_printf(
            scope, "the export is of version %u; a newer linetap has the plugin for it", bytes[0]);
    size_t length = packet.length >= LT_EXPORT_FIXED_BYTES ? lt_unsigned(bytes + 2, 2, LT_BIG) : 0;
    if (length < LT_EXPORT_FIXED_BYTES || length > packet.length)
        return damaged;
    *header = (lt_header){
        .frame = {
            .is_echo = bytes[1] & LT_FLAG_ECHO,
            .writes = bytes[1] & LT_FLAG_WRITES,
            .number = lt_unsigned(bytes + 4, 8, LT_BIG),
            .anomalies = lt_unsigned(bytes + 12, 4, LT_BIG),
            .sender = listed(bytes[16], LT_SLAVE),
            .checksum = listed(bytes[17], LT_CHECK_BAD),
            .wire = listed(bytes[18], LT_WIRE_B),
            .has_own_wire = listed(bytes[19], LT_WIRE_B) != LT_NO_WIRE,
            .message = LT_NO_MESSAGE,
        },
        .words.summary = "",
        .line.options = wmem_array_new(scope, sizeof(const char *)),
        .bytes = lt_bytes(bytes + length, packet.length - length),
    };
    if (header->frame.number == 0)
        return damaged;
    lt_value duration = lt_int(0);
    for (size_t at = LT_EXPORT_FIXED_BYTES; at < length;) {
        if (length - at < ITEM_HEAD_BYTES)
            return damaged;
        uint8_t tag = bytes[at];
        size_t size = lt_unsigned(bytes + at + 1, 2, LT_BIG);
        at += ITEM_HEAD_BYTES;
        if (size > length - at || size < sizes[tag])
            return damaged;
        take_item(scope, header, tag, lt_bytes(bytes + at, size), &duration);
        at += size;
    }
    header->frame.end = lt_add(header->frame.start, duration);
    return NULL;
}
