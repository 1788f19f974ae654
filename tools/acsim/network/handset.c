#include "tools/acsim/network/handset.h"

#include <stdio.h>
#include <string.h>

void
handset_clone(struct handset *clone, struct handset *victim, unsigned kind, struct random *random)
{
	*clone = *victim;
	clone->victim = victim;
	clone->kind = kind;
	clone->switched_on_at = NULL;
	clone->is_jammed = clone->is_careful = false;
	clone->last_overheard = victim->last_randssd;
	if (kind != COPIES_A_KEY)
		random_fill(random, &clone->a_key, sizeof(clone->a_key));
	if (kind == COPIES_IDENTITY || kind == REPLAYS)
		random_fill(random, &clone->ssd, sizeof(clone->ssd));
}

struct handset *
handset_original(struct handset *handset)
{
	while (handset->victim != NULL)
		handset = handset->victim;
	return handset;
}

void
access_set_type(struct air_access *access, enum tia41_access_type type)
{
	access->type = type;
	if (type != TIA41_ACCESS_ORIGINATION && type != TIA41_ACCESS_FLASH)
		access->dialed[0] = '\0';
}

bool
access_sets_up_call(enum tia41_access_type type)
{
	return type == TIA41_ACCESS_ORIGINATION || type == TIA41_ACCESS_PAGE_RESPONSE;
}

struct cave_access
access_to_sign(struct min min, struct esn esn, const struct air_access *access, uint32_t rand)
{
	return (struct cave_access){ esn, rand, cave_auth_data(min, access->dialed) };
}

static void
overhear(struct handset *clone)
{
	const struct randssd *heard = &clone->victim->last_randssd;

	if (memcmp(heard, &clone->last_overheard, sizeof(*heard)) == 0)
		return;
	clone->last_overheard = *heard;
	clone->ssd = cave_generate_ssd(&clone->a_key, clone->esn, *heard);
}

struct air_access
handset_access(struct handset *handset, enum tia41_access_type type, const char *dialed,
	       uint32_t rand)
{
	struct air_access access = { .type = type, .count = handset->count };

	if (handset->kind == REPLAYS) {
		access = handset->victim->last_access;
		access.count = handset->victim->count;
	} else {
		if (handset->kind == COPIES_A_KEY)
			overhear(handset);
		snprintf(access.dialed, sizeof(access.dialed), "%s", dialed);
		access.authr = cave_authr(
			&handset->ssd, access_to_sign(handset->min, handset->esn, &access, rand));
	}
	access.randc = cave_randc(rand);
	handset->last_access = access;
	return access;
}

struct signature
handset_answer_challenge(const struct handset *handset, uint32_t randu)
{
	return cave_authu(&handset->ssd, handset->esn, handset->min, randu);
}

bool
handset_update_ssd(struct handset *handset, struct randssd randssd, uint32_t randbs,
		   struct signature authbs)
{
	struct ssd next = cave_generate_ssd(&handset->a_key, handset->esn, randssd);

	if (!signature_equal(authbs, cave_authbs(&next, handset->esn, handset->min, randbs)))
		return handset->kind != HONEST;
	handset->ssd = next;
	handset->last_randssd = randssd;
	return true;
}
