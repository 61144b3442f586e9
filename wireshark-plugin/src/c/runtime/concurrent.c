#include "concurrent.h"

#include <epan/wmem_scopes.h>

typedef struct {
    lt_frame *frame;
    lt_value key;
    bool is_excused; /* its reply may lie in a hole of the capture */
} open_request;

static void mark(const open_request *open)
{
    if (!open->is_excused)
        open->frame->anomalies |= LT_BIT(LT_NO_REPLY);
}

/* Gives up the requests that are out of reach of `now`, and any with this key. */
static void give_up(wmem_list_t *requests, const lt_frame *now, lt_value key)
{
    for (wmem_list_frame_t *at = wmem_list_head(requests), *next; at; at = next) {
        const open_request *open = wmem_list_frame_data(at);
        next = wmem_list_frame_next(at);
        if (now->number - open->frame->number > LT_RETRY_REACH || lt_is_true(lt_eq(open->key, key))) {
            mark(open);
            wmem_list_remove_frame(requests, at);
        }
    }
}

void lt_open_concurrent(wmem_list_t *requests, lt_frame *request, lt_value key)
{
    give_up(requests, request, key);
    for (wmem_list_frame_t *at = wmem_list_head(requests); at; at = wmem_list_frame_next(at)) {
        const open_request *earlier = wmem_list_frame_data(at);
        lt_value waited = lt_subtract(request->start, earlier->frame->end);
        if (lt_is_true(lt_gt(waited, lt_int(LT_CONCURRENT_PATIENCE))))
            mark(earlier);
    }
    open_request *open = wmem_new(wmem_file_scope(), open_request);
    *open = (open_request){request, lt_keep(wmem_file_scope(), key), false};
    wmem_list_append(requests, open);
}

lt_frame *lt_close_concurrent(wmem_list_t *requests, const lt_frame *reply)
{
    give_up(requests, reply, lt_none());
    for (wmem_list_frame_t *at = wmem_list_head(requests); at; at = wmem_list_frame_next(at)) {
        lt_frame *request = ((open_request *)wmem_list_frame_data(at))->frame;
        if (request->number != reply->answers.row)
            continue;
        for (wmem_list_frame_t *earlier = at; (earlier = wmem_list_frame_prev(earlier));)
            mark(wmem_list_frame_data(earlier));
        request->anomalies &= ~LT_BIT(LT_NO_REPLY);
        wmem_list_remove_frame(requests, at);
        return request;
    }
    return NULL;
}

void lt_excuse_concurrent(wmem_list_t *requests)
{
    for (wmem_list_frame_t *at = wmem_list_head(requests); at; at = wmem_list_frame_next(at)) {
        open_request *open = wmem_list_frame_data(at);
        open->is_excused = true;
        open->frame->anomalies &= ~LT_BIT(LT_NO_REPLY);
    }
}
