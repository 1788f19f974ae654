/*
 * Each subscriber's latest accesses, for the console's timeline. They are in memory only, and no
 * decision reads them.
 */
#ifndef ACD_CORE_ACCESSES_H
#define ACD_CORE_ACCESSES_H

#include "acd/core/peers/peer_state.h"
#include "acd/records/subscribers.h"

#define KEPT_ACCESSES 12

#define ACCESS_KINDS(X)                          \
	X(ACCESS_REGISTRATION, "registration")   \
	X(ACCESS_CALL, "call")                   \
	X(ACCESS_PAGE_RESPONSE, "page_response") \
	X(ACCESS_OTHER, "access")                \
	X(ACCESS_VECTORS, "aka_vectors")         \
	X(ACCESS_PACKET_DATA, "packet_data")     \
	X(ACCESS_SCHEME, "scheme")

enum access_kind {
	NO_ACCESS,
#define X(constant, name) constant,
	ACCESS_KINDS(X)
#undef X
};

extern const char *const access_kind_names[];

/* One access, or several in a row that differ only in their time. */
struct access {
	uint32_t at;          /* of the last */
	uint32_t after_event; /* the low bits of the serial of the newest event then */
	peer_id party;
	uint16_t count;
	uint8_t kind, outcome;
};

struct accesses {
	struct trail **trails; /* by row id; NULL until its first access */
	size_t capacity;
};

/* The access's `count` is ignored. */
void accesses_add(struct accesses *accesses, const struct working_copy *of, struct access access);

/* The access that has `age` newer ones, or NULL. */
const struct access *accesses_get(const struct accesses *accesses, const struct working_copy *of,
				  size_t age);

void accesses_clear(struct accesses *accesses);

#endif
