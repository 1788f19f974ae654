#include "common/control/json_lines.h"

#include <string.h>

#include "libauth/crypto/secret.h"

/* Jansson writes a few octets at a time, which cost less to gather here than in the stream. */
struct writer {
	struct evbuffer *out;
	size_t length;
	char gathered[2048];
};

static int
write_text(const char *text, size_t length, void *context)
{
	struct writer *writer = context;

	if (length <= sizeof(writer->gathered) - writer->length) {
		memcpy(writer->gathered + writer->length, text, length);
		writer->length += length;
		return 0;
	}
	evbuffer_add(writer->out, writer->gathered, writer->length);
	writer->length = 0;
	return evbuffer_add(writer->out, text, length);
}

void
put_json_line(struct evbuffer *out, json_t *value)
{
	struct writer writer = { .out = out };

	json_dump_callback(value, write_text, &writer, JSON_COMPACT);
	write_text("\n", 1, &writer);
	evbuffer_add(out, writer.gathered, writer.length);
	SECRET_WIPE(writer);
	json_decref(value);
}
