/* Diameter as a trace may show it. */
#include "acd/protocols/diameter/diameter.h"

/* acd's own messages have four levels of groups. Whatever lies deeper is blanked whole. */
#define MAX_DEPTH 8

static void
blank_secrets(struct redacted *out, struct buffer avps)
{
	struct buffer levels[MAX_DEPTH] = { avps };
	struct diameter_avp avp;

	for (size_t depth = 1; depth > 0;) {
		if (!diameter_get_avp(&levels[depth - 1], &avp)) {
			depth--;
			continue;
		}
		enum diameter_kind kind = diameter_kind_of(avp.name);

		if (kind == DIAMETER_GROUP && depth < MAX_DEPTH)
			levels[depth++] = avp.data;
		else if (kind == DIAMETER_GROUP || kind == DIAMETER_SECRET)
			redacted_blank(out, avp.data);
	}
}

bool
diameter_redact(struct buffer message, struct redacted *out)
{
	struct buffer avps = redacted_keep(out, "diameter", message);
	struct diameter_header header;
	struct diameter_set set;

	if (diameter_get_header(&avps, &header) != DIAMETER_SUCCESS ||
	    header.command == DIAMETER_WATCHDOG)
		return false;
	diameter_decode_set(avps, &set);
	out->identity = identity_of_user(&header, &set);
	out->has_transaction = true;
	out->is_answer = (header.flags & DIAMETER_REQUEST) == 0;
	out->transaction = header.hop_by_hop;
	blank_secrets(out, avps);
	return true;
}
