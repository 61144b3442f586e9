/* The open requests of a protocol that may have several at once.
 *
 * A plugin never learns that the capture has ended. So a request is marked as soon as the
 * conversation passes it by, and the mark is taken off if its reply still comes. */
#ifndef LT_CONCURRENT_H
#define LT_CONCURRENT_H

#include "line.h"

void lt_open_concurrent(wmem_list_t *requests, lt_frame *request, lt_value key);

/* Takes out the request that `reply` answers; NULL if that is no longer open. */
lt_frame *lt_close_concurrent(wmem_list_t *requests, const lt_frame *reply);
/* The capture has a hole, in which the reply to any open request may lie. */
void lt_excuse_concurrent(wmem_list_t *requests);

#endif
