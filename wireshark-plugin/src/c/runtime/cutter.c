#include "cutter.h"

#include "compat.h"
#include "framing.h"

/* So many telling frames settle which wire is the master's, and as many against reopen the question. */
enum { SETTLED = 4 };

/* Packets are taken to end with frames, unless one has only so many bytes or a frame takes more. */
enum { FEW = 2 };

/* A shorter gap, in nanoseconds, may lie between any two packets of a frame. */
enum { SILENCE = 16000000 };

/* The bytes that one packet brought. */
typedef struct {
    lt_packet *packet;
    size_t size, left;
    lt_value end; /* when the last of them ended */
    bool follows_silence;
} piece;

/* The bytes of one wire that are not in a row yet. */
typedef struct {
    GByteArray *bytes;
    GArray *pieces;
    lt_value end; /* absent until the wire is heard */
    bool may_be_padded;
} tape;

struct lt_cutter {
    lt_line *line;
    lt_machine *machine;
    lt_value char_time, resolution, give_up; /* nanoseconds */
    tape tapes[LT_WIRE_B + 1];
    int votes_for_a;
    bool is_fragmented;
};

static lt_callback_result free_tapes(wmem_allocator_t *scope _U_, wmem_cb_event_t event _U_,
                                     void *cutter)
{
    for (lt_wire wire = LT_WIRE_A; wire <= LT_WIRE_B; wire++) {
        g_byte_array_unref(((lt_cutter *)cutter)->tapes[wire].bytes);
        g_array_unref(((lt_cutter *)cutter)->tapes[wire].pieces);
    }
    return false;
}

static lt_value nanos_of(lt_value millis) { return lt_to_int(lt_multiply(millis, lt_float(1e6))); }

lt_cutter *lt_cutter_new(lt_line *line, lt_machine *machine, bool is_network)
{
    lt_cutter *cutter = wmem_new(wmem_file_scope(), lt_cutter);
    lt_line_prepare(line, machine, lt_none());
    *cutter = (lt_cutter){
        .line = line,
        .machine = machine,
        .char_time = is_network ? lt_int(0) : nanos_of(line->settings->char_time),
        .resolution = nanos_of(line->settings->resolution),
        .give_up = nanos_of(line->protocol->framing->give_up(machine)),
    };
    for (lt_wire wire = LT_WIRE_A; wire <= LT_WIRE_B; wire++)
        cutter->tapes[wire] =
            (tape){.bytes = g_byte_array_new(), .pieces = g_array_new(false, false, sizeof(piece))};
    wmem_register_callback(wmem_file_scope(), free_tapes, cutter);
    return cutter;
}

/* The time so many characters before `end`. */
static lt_value before(const lt_cutter *cutter, lt_value end, size_t characters)
{
    return lt_subtract(end, lt_multiply(cutter->char_time, lt_int(characters)));
}

static bool is_two_wire(const lt_cutter *cutter)
{
    return lt_is_known(cutter->tapes[LT_WIRE_A].end) && lt_is_known(cutter->tapes[LT_WIRE_B].end);
}

static lt_reader reader_for(const lt_cutter *cutter, lt_wire wire)
{
    const lt_line *line = cutter->line;
    lt_reader reader = {.machine = cutter->machine, .abandoned = line->abandoned};
    if (is_two_wire(cutter) && cutter->votes_for_a != 0) {
        reader.side = (cutter->votes_for_a > 0) == (wire == LT_WIRE_A) ? LT_MASTER : LT_SLAVE;
        reader.is_settled = ABS(cutter->votes_for_a) == SETTLED;
    }
    lt_sender in_turn = line->progress == LT_AWAITING ? LT_SLAVE : LT_MASTER;
    reader.due = reader.side != LT_NOBODY ? reader.side : in_turn;
    return reader;
}

static void vote(lt_cutter *cutter, lt_wire wire, lt_found found)
{
    lt_sender side = found.tells == LT_NOBODY && cutter->votes_for_a == 0 ? found.sender : found.tells;
    if (side == LT_NOBODY)
        return;
    /* Until a second wire is heard, the frames of the first may be of both sides. */
    int most = is_two_wire(cutter) ? SETTLED : 1;
    int votes = cutter->votes_for_a + ((side == LT_MASTER) == (wire == LT_WIRE_A) ? 1 : -1);
    cutter->votes_for_a = CLAMP(votes, -most, most);
}

/* Bytes that wait for more are given up if a frame with a good check starts the latest packet, or
 * one that came after a silence, unless they are such a frame themselves. */
static lt_found next_cut(const lt_reader *reader, const tape *t, lt_value bytes, lt_ending ending)
{
    lt_found found = lt_cut(reader, bytes, ending);
    if (found.kind != LT_UNDECIDED || reader->machine->protocol->framing->never_gives_way)
        return found;
    size_t offset = 0;
    for (size_t at = 1; at < t->pieces->len; at++) {
        offset += g_array_index(t->pieces, piece, at - 1).left;
        bool is_likely = g_array_index(t->pieces, piece, at).follows_silence || at + 1 == t->pieces->len;
        if (is_likely && lt_has_checked_frame(reader, bytes, offset))
            return lt_has_checked_frame(reader, bytes, 0)
                       ? found
                       : lt_cut(reader, lt_bytes(bytes.bytes, offset), LT_ENDS_FOR_GOOD);
    }
    return found;
}

/* Takes a row's bytes off the tape, and gives it the time of their end. */
static lt_cut_row take(lt_cutter *cutter, tape *t, lt_frame *frame, size_t length, lt_packet *packet)
{
    const piece *first = &g_array_index(t->pieces, piece, 0);
    lt_cut_row row = {frame, lt_none(), first->size - first->left, length};
    if (first->packet != packet)
        row.bytes = lt_keep(wmem_file_scope(), lt_bytes(t->bytes->data, length));
    g_byte_array_remove_range(t->bytes, 0, length);
    size_t used = 0, used_up = 0;
    while (length > 0) {
        piece *next = &g_array_index(t->pieces, piece, used++);
        size_t size = MIN(length, next->left);
        next->left -= size;
        length -= size;
        next->packet->continued_in = packet->number;
        frame->end = before(cutter, next->end, next->left);
        used_up += next->left == 0;
    }
    g_array_remove_range(t->pieces, 0, used_up);
    if (row.length > FEW && !lt_is_damaged(frame))
        cutter->is_fragmented = used > FEW;
    return row;
}

static uint32_t damage_of(lt_found found)
{
    if (found.kind == LT_WHOLE)
        return found.checksum == LT_CHECK_BAD ? LT_BIT(LT_BAD_CHECK) : 0;
    return LT_BIT(found.kind == LT_CUT_SHORT ? LT_TRUNCATED : LT_NOISE);
}

static void judge(const lt_cutter *cutter, lt_frame *frame, lt_found found, lt_value bytes)
{
    lt_wrapped wrapped;
    if (found.fit == LT_FIT_LATE_REPLY)
        cutter->machine->outside.progress = LT_CLOSED;
    if (frame->sender != LT_NOBODY)
        lt_read_row(cutter->machine, frame, lt_bytes(bytes.bytes, found.length), &wrapped);
    lt_line_judge(cutter->line, frame, cutter->machine);
    /* With a wire for each side, the sender is not in doubt. */
    if (is_two_wire(cutter))
        frame->anomalies &= ~LT_BIT(LT_AMBIGUOUS);
    lt_line_advance(cutter->line, frame, cutter->machine);
}

/* Makes the rows that a wire's bytes hold. */
static void drain(lt_cutter *cutter, lt_wire wire, lt_ending ending, lt_packet *packet)
{
    lt_line *line = cutter->line;
    tape *t = &cutter->tapes[wire];
    if (t->bytes->len == 0)
        return;
    const lt_value all = lt_significant_bits(NULL, line->protocol->framing,
                                             lt_bytes(t->bytes->data, t->bytes->len));
    while (t->bytes->len > 0) {
        const lt_value bytes = lt_bytes(all.bytes + all.length - t->bytes->len, t->bytes->len);
        const piece *first = &g_array_index(t->pieces, piece, 0);
        const lt_value start = before(cutter, first->end, first->left);
        const lt_reader reader = reader_for(cutter, wire);
        lt_line_prepare(line, cutter->machine, start);
        lt_found found = next_cut(&reader, t, bytes, ending);
        if (found.kind == LT_UNDECIDED)
            break;
        lt_frame *frame = wmem_new(wmem_file_scope(), lt_frame);
        *frame = (lt_frame){
            .number = line->rows + 1,
            .packet = packet->number,
            .wire = wire,
            .sender = found.sender,
            .checksum = found.checksum,
            .anomalies = damage_of(found),
            .start = start,
            .message = LT_NO_MESSAGE,
        };
        lt_cut_row row = take(cutter, t, frame, found.length, packet);
        wmem_array_append_one(packet->rows, row);
        judge(cutter, frame, found, bytes);
        if (lt_is_intact(found) && !frame->is_echo)
            vote(cutter, wire, found);
        t->may_be_padded = lt_is_intact(found) && t->bytes->len == 0;
    }
    wmem_free(NULL, (void *)all.bytes);
}

static bool has_been_silent(const tape *t, lt_value now, lt_value longer_than)
{
    return lt_is_true(lt_gt(lt_subtract(now, t->end), longer_than));
}

/* How a wire's bytes end when the other wire starts to speak. */
static lt_ending interrupted(const lt_cutter *cutter, const tape *t, lt_value now)
{
    if (cutter->line->protocol->framing->takes_turns || has_been_silent(t, now, cutter->give_up))
        return LT_ENDS_FOR_GOOD;
    return has_been_silent(t, now, cutter->resolution) ? LT_ENDS_AT_A_TURN : LT_ENDS_PLAUSIBLY;
}

/* How a wire's bytes end after a packet of this size. */
static lt_ending ending_of(const lt_cutter *cutter, const tape *t, size_t size, bool is_read)
{
    if (cutter->line->protocol->framing->whole_messages)
        return LT_ENDS_FOR_GOOD;
    if (t->pieces->len > FEW && size <= FEW)
        return LT_ENDS_MIDWAY;
    return is_read || cutter->is_fragmented ? LT_ENDS_ANYWHERE : LT_ENDS_PLAUSIBLY;
}

bool lt_cutter_recognises(const lt_cutter *cutter, lt_value bytes)
{
    if (cutter->line->rows > 0)
        return true;
    const lt_reader reader = reader_for(cutter, LT_WIRE_A);
    lt_line_prepare(cutter->line, cutter->machine, lt_none());
    lt_found found = lt_cut(&reader, bytes, LT_ENDS_FOR_GOOD);
    return found.is_sound && found.length == bytes.length;
}

void lt_cutter_push(lt_cutter *cutter, lt_packet *packet, lt_wire wire, lt_value bytes, int64_t nanos,
                    bool is_read)
{
    lt_wire other = wire == LT_WIRE_A ? LT_WIRE_B : LT_WIRE_A;
    tape *t = &cutter->tapes[wire];
    lt_value duration = lt_multiply(cutter->char_time, lt_int(bytes.length));
    lt_value start = is_read ? lt_subtract(lt_int(nanos), duration) : lt_int(nanos);

    drain(cutter, other, interrupted(cutter, &cutter->tapes[other], start), packet);
    if (has_been_silent(t, start, cutter->give_up))
        drain(cutter, wire, LT_ENDS_FOR_GOOD, packet);

    piece brought = {packet, bytes.length, bytes.length, lt_add(start, duration),
                     has_been_silent(t, start, lt_int(SILENCE))};
    t->end = brought.end;
    packet->is_pad =
        t->may_be_padded && lt_is_true(lt_eq(bytes, cutter->line->protocol->framing->pad));
    t->may_be_padded = false;
    if (packet->is_pad)
        return;
    g_byte_array_append(t->bytes, bytes.bytes, bytes.length);
    g_array_append_val(t->pieces, brought);
    drain(cutter, wire, ending_of(cutter, t, bytes.length, is_read), packet);
}
