/* A message as a trace may show it: out of its framing, and with its secrets zeroed. */
#ifndef ACD_ADMIN_REDACT_H
#define ACD_ADMIN_REDACT_H

#include "acd/core/service.h"

struct redacted {
	const char *dissector; /* Wireshark's name for it, or "text" */
	uint8_t octets[MESSAGE_MAX_LENGTH];
	size_t length;

	struct identity identity; /* whom it names, if anyone */
	bool has_transaction, is_answer;
	uint32_t transaction; /* ties an answer that names nobody to its request */
};

/* False for one that only keeps the link up. */
bool redact(enum protocol protocol, struct buffer message, struct redacted *out);

#endif
