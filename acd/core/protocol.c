#include "acd/core/protocol.h"

#include "acd/core/service.h"

const struct protocol_handler *
link_handler(const struct link *link)
{
	return link->service->protocols[link->protocol];
}

bool
link_redact(const struct link *link, struct buffer message, struct redacted *out)
{
	out->identity = (struct identity){ 0 };
	out->has_transaction = false;
	return message.length <= sizeof(out->octets) && link_handler(link)->redact(message, out);
}

struct buffer
redacted_keep(struct redacted *out, const char *dissector, struct buffer message)
{
	out->dissector = dissector;
	out->length = message.length;
	buffer_get(&message, out->octets, out->length);
	return buffer_reading(out->octets, out->length);
}

void
redacted_blank(struct redacted *out, struct buffer part)
{
	if (part.length > 0)
		memset(&out->octets[part.data - out->octets], 0, part.length);
}
