/* acctl audit keys: finds the keys that protect less than they should, and shows none. */
#include <stdlib.h>

#include "acd/admin/commands/commands.h"
#include "acd/auth/cave/ssd.h"
#include "common/containers/hash.h"
#include "common/memory.h"
#include "libauth/crypto/secret.h"

#define ROWS_PER_SLICE 256
#define SECONDS_A_DAY 86400
#define STRONG_PASSWORD_LENGTH 16

/* The values that no two subscribers should share. */
static const struct unique_value {
	const char *problem;
	size_t offset, length;
} unique_values[] = {
#define UNIQUE(problem, member)                                 \
	{                                                       \
		(problem), offsetof(struct subscriber, member), \
			MEMBER_SIZE(struct subscriber, member)  \
	}
	UNIQUE("duplicate_a_key", cave.a_key),
	UNIQUE("duplicate_k", aka.credentials.k),
	UNIQUE("duplicate_chap_secret", packet.chap_secret),
	UNIQUE("duplicate_service_secret", packet.service_secret),
	UNIQUE("duplicate_mn_ha_key", packet.mn_ha_key),
	UNIQUE("duplicate_esn", hardware.esn),
	UNIQUE("duplicate_mdn", mdn.text),
};

struct key_audit {
	/* The first subscriber seen with each value. */
	struct index firsts[ARRAY_LENGTH(unique_values)];
	uint8_t *reported; /* by row, a bit for each kind of value */
	row_id end;
};

static void
free_audit(void *state)
{
	struct key_audit *audit = state;

	for (size_t i = 0; i < ARRAY_LENGTH(unique_values); i++)
		index_clear(&audit->firsts[i]);
	free(audit->reported);
	free(audit);
}

/* Takes `detail`. */
static void
report(struct call *call, const struct subscriber *subscriber, const char *problem, json_t *detail)
{
	json_t *item = json_pack("{ss so}", "problem", problem, "detail", detail);

	json_add_identity(item, &subscriber->identity);
	call_emit(call, item);
}

static json_t *
same_as(const struct subscriber *other)
{
	return json_sprintf("the same as %s", identity_name(&other->identity).text);
}

static bool
is_repeat(const struct unique_value *unique, const struct subscriber *one,
	  const struct subscriber *other)
{
	const struct hardware *a = &one->hardware, *b = &other->hardware;

	/* Many MEIDs have one pseudo-ESN. */
	if (unique->offset == offsetof(struct subscriber, hardware.esn) && esn_is_pseudo(a->esn) &&
	    a->has_meid && b->has_meid && a->meid.value != b->meid.value)
		return false;
	return secret_equal((const char *)one + unique->offset,
			    (const char *)other + unique->offset, unique->length);
}

static void
check_unique(struct call *call, const struct working_copy *copy, size_t kind)
{
	const struct unique_value *unique = &unique_values[kind];
	const char *value = (const char *)&copy->subscriber + unique->offset;
	struct key_audit *audit = call->state;
	struct working_copy first;
	size_t cursor = 0;
	row_id id;

	if (secret_is_zero(value, unique->length))
		return;
	uint64_t hash = hash_octets(value, unique->length);

	while ((id = index_next(&audit->firsts[kind], hash, &cursor)) != 0 &&
	       !(service_load(call->service, id, &first) &&
		 is_repeat(unique, &copy->subscriber, &first.subscriber)))
		continue;
	if (id == 0) {
		index_add(&audit->firsts[kind], hash, copy->id);
	} else {
		if ((audit->reported[id] >> kind & 1) == 0)
			report(call, &first.subscriber, unique->problem,
			       same_as(&copy->subscriber));
		audit->reported[id] |= (uint8_t)(1U << kind);
		report(call, &copy->subscriber, unique->problem, same_as(&first.subscriber));
	}
	working_copy_wipe(&first);
}

static void
check_length(struct call *call, const struct subscriber *subscriber, const char *problem,
	     const struct password *password)
{
	if (password->length > 0 && password->length < STRONG_PASSWORD_LENGTH)
		report(call, subscriber, problem, json_string("it has fewer than 128 bits"));
}

static void
check_zeros(struct call *call, const struct subscriber *subscriber)
{
	const struct aka_credentials *credentials = &subscriber->aka.credentials;
	const char *mdn = subscriber->mdn.text;

	if (subscriber_has_k(subscriber) && secret_is_zero(credentials->k, sizeof(credentials->k)))
		report(call, subscriber, "zero_k", json_string("anyone can make this card"));
	if (subscriber->hardware.has_esn && subscriber->hardware.esn.value == 0)
		report(call, subscriber, "zero_esn", json_string("no handset has this ESN"));
	if (mdn[0] != '\0' && mdn[strspn(mdn, "0")] == '\0')
		report(call, subscriber, "zero_mdn", json_string("nobody can dial it"));
}

static void
check_subscriber(struct call *call, const struct working_copy *copy)
{
	const struct subscriber *subscriber = &copy->subscriber;
	const struct cave_state *cave = &subscriber->cave;
	uint32_t age = call->service->now - cave->ssd_set_at,
		 max_age = call->service->config->policy.ssd_max_age;

	if (cave->has_key && secret_is_zero(&cave->a_key, sizeof(cave->a_key)))
		report(call, subscriber, "zero_a_key",
		       json_string("replace it, by hand or over the air"));
	else if (cave->has_key && !ssd_is_trusted(cave))
		report(call, subscriber, "stale_ssd",
		       json_string(ssd_is_suspect(cave) ? "it is suspect" : "it is still zero"));
	else if (cave->has_key && max_age != 0 && age >= max_age)
		report(call, subscriber, "stale_ssd",
		       json_sprintf("it is %u days old", age / SECONDS_A_DAY));
	check_zeros(call, subscriber);
	check_length(call, subscriber, "short_chap_secret", &subscriber->packet.chap_secret);
	check_length(call, subscriber, "short_service_secret", &subscriber->packet.service_secret);
	check_length(call, subscriber, "short_mn_ha_key", &subscriber->packet.mn_ha_key);
	for (size_t kind = 0; kind < ARRAY_LENGTH(unique_values); kind++)
		check_unique(call, copy, kind);
}

enum step
command_audit_keys(struct call *call)
{
	struct key_audit *audit = call->state;
	struct working_copy copy;

	if (audit == NULL) {
		call->state = audit = NEW(struct key_audit);
		call->free_state = free_audit;
		audit->end = store_end(call->service->store, TABLE_SUBSCRIBERS);
		audit->reported = allocate(audit->end, 1);
	}
	for (size_t i = 0; i < ROWS_PER_SLICE && ++call->cursor < audit->end; i++) {
		if (service_load(call->service, (row_id)call->cursor, &copy))
			check_subscriber(call, &copy);
	}
	working_copy_wipe(&copy);
	return call->cursor < audit->end ? STEP_AGAIN : STEP_DONE;
}
