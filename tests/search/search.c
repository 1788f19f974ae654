/*
 * A state is kept as a 64-bit hash and the way that led to it, and is played again when its turn
 * comes. Among 50 million states, the odds that any two share a hash are below 1 in 10,000.
 */
#include "tests/search/search.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/containers/hash.h"
#include "common/memory.h"
#include "tests/search/model.h"

#define LANES 4

struct hash_set {
	uint64_t *slots; /* 0 is free */
	size_t count, capacity;
};

struct node {
	size_t parent;
	uint64_t way;
};

struct search {
	const struct configuration *configuration;
	struct result *result;
	struct hash_set seen, seen_calm;
	struct node *nodes; /* by depth; the first is the start */
	size_t node_count, node_capacity;

	/* The path played last, by depth. The next one shares most of it. */
	size_t path[MAX_DEPTH];
	struct world worlds[MAX_DEPTH];
};

/* In lanes, which the processor works on side by side. */
static uint64_t
hash_world(const struct world *world)
{
	const uint8_t *octets = (const uint8_t *)world;
	uint64_t lanes[LANES] = { 1, 2, 3, 4 }, words[LANES];
	size_t rest = sizeof(*world) % sizeof(words);
	uint64_t hash = hash_octets(octets, rest);

	for (size_t at = rest; at < sizeof(*world); at += sizeof(words)) {
		memcpy(words, &octets[at], sizeof(words));
		for (size_t i = 0; i < LANES; i++)
			lanes[i] = hash_number(lanes[i] + words[i]);
	}
	for (size_t i = 0; i < LANES; i++)
		hash = hash_number(hash + lanes[i]);
	return hash != 0 ? hash : 1;
}

static uint64_t *
slot_for(const struct hash_set *set, uint64_t hash)
{
	size_t i = hash & (set->capacity - 1);

	while (set->slots[i] != 0 && set->slots[i] != hash)
		i = (i + 1) & (set->capacity - 1);
	return &set->slots[i];
}

static void
enlarge(struct hash_set *set)
{
	struct hash_set old = *set;

	set->capacity = old.capacity == 0 ? 1024 : 2 * old.capacity;
	set->slots = allocate(set->capacity, sizeof(*set->slots));
	for (size_t i = 0; i < old.capacity; i++) {
		if (old.slots[i] != 0)
			*slot_for(set, old.slots[i]) = old.slots[i];
	}
	free(old.slots);
}

/* False if it was there already. */
static bool
add(struct hash_set *set, const struct world *world)
{
	if (set->count >= set->capacity / 4 * 3)
		enlarge(set);
	uint64_t hash = hash_world(world), *slot = slot_for(set, hash);

	if (*slot != 0)
		return false;
	*slot = hash;
	set->count++;
	return true;
}

/* Makes worlds[depth] the state of this node. */
static void
play_to(struct search *s, size_t node, unsigned depth)
{
	unsigned shared = depth;
	struct step step;

	for (; s->path[shared] != node; node = s->nodes[node].parent)
		s->path[shared--] = node;
	for (unsigned i = shared + 1; i <= depth; i++) {
		s->worlds[i] = s->worlds[i - 1];
		step_begin(&step, s->configuration, &s->worlds[i], s->nodes[s->path[i]].way);
		world_move(&step);
	}
}

static void
count_outcomes(struct search *s, const struct step *step, unsigned depth)
{
	for (size_t i = 0; i < OUTCOME_COUNT; i++) {
		if (!step->outcomes[i] || s->result->counts[i]++ > 0 || i >= VIOLATION_COUNT)
			continue;
		struct trace *trace = &s->result->shortest[i];

		for (unsigned j = 1; j <= depth; j++)
			trace->ways[trace->length++] = s->nodes[s->path[j]].way;
		trace->ways[trace->length++] = step->way;
	}
}

/* Spoils the world. States that are the same once calm are judged, and counted, once. */
static bool
is_locked_out(struct search *s, struct world *world)
{
	if (s->configuration->has_clone)
		return false;
	world_calm(s->configuration, world);
	return add(&s->seen_calm, world) &&
	       !handset_regains_service(s->configuration, world, false);
}

static void
add_node(struct search *s, struct node node)
{
	GROW(s->nodes, s->node_capacity, s->node_count + 1);
	s->nodes[s->node_count++] = node;
}

static void
expand(struct search *s, size_t node, unsigned depth, bool is_last)
{
	uint64_t way = 0;
	struct step step;

	play_to(s, node, depth);
	do {
		struct world world = s->worlds[depth];

		step_begin(&step, s->configuration, &world, way);
		if (!world_move(&step))
			continue;
		s->result->transitions++;
		if (add(&s->seen, &world) && !step.outcomes[BARRED]) {
			if (!is_last)
				add_node(s, (struct node){ node, way });
			step.outcomes[LOCKED_OUT] = is_locked_out(s, &world);
		}
		count_outcomes(s, &step, depth);
	} while ((way = step_next_way(&step)) != 0);
}

void
search(const struct configuration *configuration, unsigned depth, struct result *result)
{
	struct search *s = NEW(struct search);
	size_t node = 0;

	*result = (struct result){ 0 };
	s->configuration = configuration;
	s->result = result;
	world_start(configuration, &s->worlds[0]);
	add(&s->seen, &s->worlds[0]);
	add_node(s, (struct node){ 0 });
	for (; result->depth < depth && result->depth < MAX_DEPTH; result->depth++) {
		if (configuration->has_clone && result->counts[BARRED] > 0)
			break;
		for (size_t end = s->node_count; node < end; node++)
			expand(s, node, result->depth, result->depth + 1 == depth);
	}
	result->states = s->seen.count;
	free(s->seen.slots);
	free(s->seen_calm.slots);
	free(s->nodes);
	free(s);
}

void
trace_print(const struct configuration *configuration, const struct result *result,
	    enum outcome violation)
{
	const struct trace *trace = &result->shortest[violation];
	struct world world;
	struct step step;

	world_start(configuration, &world);
	for (unsigned i = 0; i < trace->length; i++) {
		printf("%6u.", i + 1);
		step_begin(&step, configuration, &world, trace->ways[i]);
		step.is_told = true;
		world_move(&step);
	}
	if (violation == LOCKED_OUT) {
		printf("  Then:");
		world_calm(configuration, &world);
		handset_regains_service(configuration, &world, true);
	}
}
