/* Writing JSON to a stream of libevent. */
#ifndef COMMON_CONTROL_JSON_LINES_H
#define COMMON_CONTROL_JSON_LINES_H

#include <event2/buffer.h>

#include "common/control/control.h"

/* Appends it as one line, and takes the reference. */
void put_json_line(struct evbuffer *out, json_t *value);

#endif
