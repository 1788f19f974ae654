#include "acd/core/schemes/visits.h"

#include "acd/core/schemes/root_key.h"
#include "acd/core/service.h"

#define MAX_VISITS 8

/* As they are stored, the latest first. A VLR of 0 ends the list. */
struct visit {
	uint8_t vlr[sizeof(peer_id)];
	uint8_t is_by_min;
};

static struct state_key
key_of(row_id subscriber)
{
	return state_key_of(SCHEME_NONE, STATE_OF_VISITS, subscriber);
}

static peer_id
vlr_of(const struct visit *visit)
{
	return (peer_id)load_be(visit->vlr, sizeof(visit->vlr));
}

/* How many there are. */
static size_t
load(const struct service *service, row_id subscriber, struct visit visits[MAX_VISITS])
{
	size_t count = 0;

	scheme_state_get(&service->scheme_state, key_of(subscriber), visits,
			 MAX_VISITS * sizeof(*visits));
	while (count < MAX_VISITS && vlr_of(&visits[count]) != 0)
		count++;
	return count;
}

static void
cancel(struct service *service, const struct subscriber *subscriber, const struct visit *visit)
{
	struct directive directive = { .kind = DIRECTIVE_END_VISIT,
				       .peer = vlr_of(visit),
				       .identity = subscriber->identity,
				       .esn = subscriber->hardware.esn,
				       .for_good = true };

	directive.identity.has_min = visit->is_by_min;
	directives_add(&service->directives, &directive, service->now);
}

void
visits_add(struct service *service, const struct working_copy *copy, peer_id vlr,
	   const struct identity *names)
{
	struct visit old[MAX_VISITS], visits[MAX_VISITS] = { { .is_by_min = names->has_min } };
	size_t old_count = load(service, copy->id, old), count = 1;

	store_be(visits[0].vlr, sizeof(visits[0].vlr), vlr);
	for (size_t i = 0; i < old_count; i++) {
		if (memcmp(&old[i], &visits[0], sizeof(old[i])) == 0)
			continue;
		if (count < MAX_VISITS)
			visits[count++] = old[i];
		else
			cancel(service, &copy->original, &old[i]);
	}
	scheme_state_put(&service->scheme_state, key_of(copy->id), visits, count * sizeof(*visits),
			 0);
}

bool
visits_include(const struct service *service, row_id subscriber, peer_id vlr,
	       const struct identity *names)
{
	struct visit visits[MAX_VISITS];
	bool includes = false;

	for (size_t i = load(service, subscriber, visits); i-- > 0;)
		includes |= vlr_of(&visits[i]) == vlr && visits[i].is_by_min == names->has_min;
	return includes;
}

void
visits_end(struct service *service, const struct working_copy *copy)
{
	struct visit visits[MAX_VISITS];

	for (size_t i = load(service, copy->id, visits); i-- > 0;)
		cancel(service, &copy->original, &visits[i]);
	scheme_state_delete(&service->scheme_state, key_of(copy->id));
}

static bool
loses_name(const struct identity *before, const struct identity *after)
{
	return (before->has_min && !identity_shares(before, after, NAME_MIN)) ||
	       (before->imsi.digits != 0 && !identity_shares(before, after, NAME_IMSI));
}

void
visits_follow(struct service *service, const struct working_copy *copy)
{
	const struct subscriber *before = &copy->original, *after = &copy->subscriber;

	if (before->schemes == 0)
		return;
	if (after->bar != BAR_NONE || (before->schemes & ~after->schemes) != 0 ||
	    (after->required_scheme != SCHEME_NONE &&
	     after->required_scheme != before->required_scheme) ||
	    (after->confined_count > 0 &&
	     memcmp(before->confined_to, after->confined_to, sizeof(after->confined_to)) != 0) ||
	    loses_name(&before->identity, &after->identity) || !scheme_root_is_same(before, after))
		visits_end(service, copy);
}
