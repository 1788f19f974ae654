/*
 * A subscriber as a record: the version, the durable fields, the details, a zero octet, then the
 * lazy fields. In each part the fields of a later release come last, and a rewrite carries them
 * over.
 */
#ifndef ACD_RECORDS_SUBSCRIBER_RECORD_H
#define ACD_RECORDS_SUBSCRIBER_RECORD_H

#include <netinet/in.h>

#include "acd/auth/subscriber.h"
#include "acd/store/record.h"
#include "common/control/columns.h"

/* What few requests look at. It stays encoded until it is asked for, so the rest do not pay. */
struct details {
	char iccid[ICCID_MAX + 1];
	char note[NOTE_MAX + 1], bar_note[NOTE_MAX + 1];
	char profile[PROFILE_NAME_MAX + 1], ip_address[INET6_ADDRSTRLEN];
};

/* The parts of a decoded record that a rewrite needs: views into it. */
struct record_parts {
	struct buffer durable; /* from the version to the zero octet */
	struct buffer details;
	struct buffer unknown_durable, unknown_details, unknown_lazy;
};

/* False if the record is malformed or of a later version. */
bool subscriber_record_decode(struct buffer record, struct subscriber *subscriber,
			      struct record_parts *parts);

bool subscriber_record_is_well_formed(struct buffer record);

/* Reads the identity alone, which is quicker. An empty record has an empty one. */
struct identity subscriber_record_identity(struct buffer record);

/* Reads only as far as the current SSD, and leaves the rest of `subscriber` as it is. */
void subscriber_record_peek(struct buffer record, struct subscriber *subscriber);

/* These decode nothing. A registration may since have been dropped. */
bool subscriber_record_has_k(struct buffer record);
bool subscriber_record_is_registered(struct buffer record);

struct details details_decode(struct buffer encoded);
struct details subscriber_record_details(struct buffer record);
void details_encode(struct buffer *out, const struct details *details);

/* A record is these two in a row. `old` is zeroed for a new subscriber. */
void subscriber_record_put_durable(struct buffer *out, const struct subscriber *subscriber,
				   const struct record_parts *old);
void subscriber_record_put_lazy(struct buffer *out, const struct subscriber *subscriber,
				const struct record_parts *old);

#endif
