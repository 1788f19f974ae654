/* An MME's end of S6a: the messages that the scenarios and the load both need. */
#ifndef TOOLS_ACSIM_LTE_S6A_H
#define TOOLS_ACSIM_LTE_S6A_H

#include "libauth/crypto/network_keys.h"
#include "libauth/identity/imsi.h"
#include "libauth/wire/diameter.h"
#include "tools/acsim/stream.h"

#define S6A_MAX_VECTORS 5
#define S6A_MAX_MESSAGE 512 /* of those that are made here */
#define S6A_OWN_REALM "acsim.test"

struct s6a_client {
	char host[48];
	char server_realm[128]; /* as its CEA gave it */
	struct plmn plmn;
};

struct s6a_message {
	struct diameter_header header;
	struct diameter_set avps;
};

/* Of `aka`, CK and IK are zero: an MME is not given them. */
struct eutran_vector {
	struct aka_vector aka;
	struct network_key kasme;
};

/* What a card says of a vector that it finds stale. */
struct resynchronisation {
	struct aka_rand rand;
	struct aka_auts auts;
};

/* 0 while it is not known. */
size_t s6a_frame_length(struct buffer in);
bool s6a_decode(struct buffer frame, struct s6a_message *message);

/* Takes the next message, which lasts until the stream is read again. False if none comes. */
bool s6a_await(struct stream *stream, int milliseconds, struct buffer *frame);

/* Exchanges capabilities, as NAME.acsim.test. */
bool s6a_greet(struct s6a_client *client, const char *name, struct stream *stream,
	       struct problem *problem);

/* Each of these writes one message to an empty buffer. `stale` may be NULL. */
void s6a_put_air(struct buffer *out, const struct s6a_client *client, uint32_t id, struct imsi imsi,
		 uint32_t vectors, const struct resynchronisation *stale);
void s6a_put_ulr(struct buffer *out, const struct s6a_client *client, uint32_t id,
		 struct imsi imsi);
void s6a_put_answer(struct buffer *out, const struct s6a_client *client,
		    const struct s6a_message *request, enum diameter_result result);

/* Consumes an Authentication-Info up to and including its next vector. False if that is bad. */
bool s6a_get_vector(struct buffer *info, struct eutran_vector *vector);

bool autn_has_separation_bit(const struct aka_autn *autn);

#endif
