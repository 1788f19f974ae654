/* Where the world starts, what can happen next, and how it is left alone. */
#include <err.h>
#include <stdlib.h>
#include <string.h>

#include "tests/search/model.h"

#define START_TIME 1700000000
#define DAY (24 * 60 * 60)
#define TRIES 6

/* The moves that have no budget are numbered after the events. */
enum {
	HANDSET_ACCESS = EVENT_COUNT,
	CLONE_ACCESS,
	RESUME_VISIT,
};

/* The events that are moves. The others happen within a move. */
static const unsigned moving_events =
	BIT(REPLAY) | BIT(WRONG_AUTHR) | BIT(ZERO_SSD_AUTHR) | BIT(WRONG_RANDC) |
	BIT(UNSIGNED_ACCESS) | BIT(RESET) | BIT(VLR_RESTART) | BIT(CRASH) | BIT(OPERATOR_UPDATE) |
	BIT(NEW_RAND) | BIT(SHORT_WAIT) | BIT(ORDER_WAIT) | BIT(LONG_WAIT);

static unsigned
vlrs_in_use(const struct configuration *configuration)
{
	return configuration->has_one_vlr ? 1 : VLR_COUNT;
}

static unsigned
choose_vlr(struct step *step)
{
	return choose(step, vlrs_in_use(step->configuration));
}

/* No RAND comes twice. */
static void
change_rand(struct step *step, unsigned vlr)
{
	struct world *world = step->world;
	struct vlr changed = { world->vlrs[vlr].rand + 0x01000193, world->now };

	for (size_t i = 0; i < MAX_RECORDINGS; i++) {
		if (world->recordings[i].rand == world->vlrs[vlr].rand)
			world->recordings[i] = (struct recording){ 0 };
	}
	for (unsigned i = 0; i < VLR_COUNT; i++) {
		if (i == vlr || step->configuration->has_one_rand)
			world->vlrs[i] = changed;
	}
}

/* No report outlasts order_lifetime, and no RAND replay_window. */
static void
pass_time(struct step *step, uint32_t seconds)
{
	struct world *world = step->world;

	tell(step, "%u s pass.", seconds);
	world->now += seconds;
	for (size_t i = 0; i < MAX_OPEN_ORDERS; i++) {
		if (world->now - world->visits[i].ordered_at >= ac_order_lifetime())
			world->visits[i] = (struct visit){ 0 };
	}
	for (unsigned i = 0; i < VLR_COUNT; i++) {
		if (world->now - world->vlrs[i].rand_since >= ac_replay_window())
			change_rand(step, i);
	}
}

static void
pause_for_new_rands(struct step *step)
{
	pass_time(step, ac_order_lifetime() + 1);
	for (unsigned i = 0; i < VLR_COUNT; i++)
		change_rand(step, i);
}

static unsigned
open_visits(const struct world *world)
{
	unsigned open = 0;

	for (unsigned i = 0; i < MAX_OPEN_ORDERS; i++) {
		if (world->visits[i].ordered_at != 0)
			open |= BIT(i);
	}
	return open;
}

static unsigned
possible_moves(const struct step *step)
{
	unsigned moves = BIT(HANDSET_ACCESS);

	for (unsigned event = 0; event < EVENT_COUNT; event++) {
		if (step->world->budgets[event] > 0)
			moves |= BIT(event) & moving_events;
	}
	if (step->configuration->has_clone)
		moves |= BIT(CLONE_ACCESS);
	if (open_visits(step->world) != 0)
		moves |= BIT(RESUME_VISIT);
	return moves;
}

static bool
make_move(struct step *step, unsigned move)
{
	struct world *world = step->world;
	unsigned vlr;

	switch (move) {
	case HANDSET_ACCESS:
	case CLONE_ACCESS:
		vlr = choose_vlr(step);
		device_access(step, move == CLONE_ACCESS ? CLONE : HANDSET, vlr,
			      choose_bit(step, step->configuration->handset_kinds));
		break;
	case RESUME_VISIT:
		vlr_resume(step, &world->visits[choose_bit(step, open_visits(world))]);
		break;
	case REPLAY:
		return adversary_replay(step, choose_vlr(step));
	case RESET:
		tell(step, "The handset is reset to the zero SSD.");
		world->handset.ssd = (struct ssd){ 0 };
		break;
	case VLR_RESTART:
		vlr_restart(step, choose_vlr(step));
		break;
	case CRASH:
		tell(step, "acd crashes, and starts again.");
		ac_crash(&world->ac, world->now);
		break;
	case OPERATOR_UPDATE:
		tell(step, "The operator orders an SSD update.");
		ac_order_update(&world->ac);
		break;
	case NEW_RAND:
		vlr = step->configuration->has_one_rand ? 0 : choose_vlr(step);
		tell(step, "RAND changes at %c.", vlr_name(vlr));
		change_rand(step, vlr);
		break;
	case SHORT_WAIT:
		pass_time(step, ac_order_lifetime() / 2 + 1);
		break;
	case ORDER_WAIT:
		pass_time(step, ac_order_lifetime() + 1);
		break;
	case LONG_WAIT:
		pass_time(step, ac_replay_window() + 1);
		break;
	default:
		adversary_forge(step, choose_vlr(step), move);
	}
	return true;
}

static int
compare_visits(const void *a, const void *b)
{
	return memcmp(b, a, sizeof(struct visit));
}

static int
compare_recordings(const void *a, const void *b)
{
	return memcmp(b, a, sizeof(struct recording));
}

/* Removes the differences that nothing to come can depend on. Free slots go last. */
static void
normalise(struct world *world)
{
	if (world->budgets[CRASH] == 0)
		ac_flush(&world->ac);
	if (world->budgets[REPLAY] == 0)
		memset(world->recordings, 0, sizeof(world->recordings));
	qsort(world->visits, MAX_OPEN_ORDERS, sizeof(struct visit), compare_visits);
	qsort(world->recordings, MAX_RECORDINGS, sizeof(struct recording), compare_recordings);
}

bool
world_move(struct step *step)
{
	unsigned move = choose_bit(step, possible_moves(step));

	if (move < EVENT_COUNT)
		spend(step, move);
	if (!make_move(step, move))
		return false;
	if (step->configuration->is_leisurely)
		pause_for_new_rands(step);
	normalise(step->world);
	step->outcomes[BARRED] = ac_has_barred(&step->world->ac);
	return true;
}

/* With no budgets and no open orders, nothing is left to choose. */
static void
begin_undisturbed(struct step *step, const struct configuration *configuration, struct world *world)
{
	step_begin(step, configuration, world, 0);
	step->open_orders = 0;
	memset(world->budgets, 0, sizeof(world->budgets));
}

static void
register_and_wait(struct step *step, unsigned times)
{
	for (unsigned i = 0; i < times; i++) {
		device_access(step, HANDSET, 0, REGISTRATION);
		pass_time(step, ac_replay_window() + 1);
	}
}

/* The AC's record is opaque, so each start is reached by playing its history. */
static void
play_history(struct step *step, enum start start)
{
	struct world *world = step->world;

	if (start == NEW_HANDSET)
		return;
	register_and_wait(step, 2);
	if (start == UPDATE_DUE || start == JUST_UPDATED)
		ac_order_update(&world->ac);
	if (start == JUST_UPDATED) {
		vlr_restart(step, 0); /* or a holder of the SSD would not ask */
		device_access(step, HANDSET, 0, REGISTRATION);
	}
	if (start == ON_PROBATION) {
		world->handset.count = count_next(world->handset.count);
		register_and_wait(step, 3);
	}
	if (world->ssds_made != (start == JUST_UPDATED || start == ON_PROBATION ? 2 : 1))
		errx(2, "%s: its history no longer leads to its start", step->configuration->name);
}

void
world_start(const struct configuration *configuration, struct world *world)
{
	struct step step;

	*world = (struct world){ .now = START_TIME };
	for (unsigned i = 0; i < VLR_COUNT; i++)
		world->vlrs[i] =
			(struct vlr){ 0x10203040 + (configuration->has_one_rand ? 0 : i << 31),
				      START_TIME };
	ac_configure(&configuration->ac);
	ac_provision(&world->ac, THE_MIN, THE_ESN, &THE_A_KEY);
	begin_undisturbed(&step, configuration, world);
	play_history(&step, configuration->start);
	if (configuration->has_clone)
		world->clone = world->handset;
	ac_flush(&world->ac);
	memcpy(world->budgets, configuration->budgets, sizeof(world->budgets));
}

void
world_calm(const struct configuration *configuration, struct world *world)
{
	struct step step;

	begin_undisturbed(&step, configuration, world);
	pause_for_new_rands(&step);
	ac_flush(&world->ac);
}

static bool
regains_service_at(const struct configuration *configuration, struct world world, unsigned vlr,
		   bool is_told)
{
	struct step step;

	begin_undisturbed(&step, configuration, &world);
	step.is_told = is_told;
	for (unsigned i = 0; i < TRIES; i++) {
		device_access(&step, HANDSET, vlr, CALL);
		if (step.outcomes[HANDSET_SERVED])
			return true;
		pass_time(&step, i < TRIES - 2 ? ac_replay_window() + 1 : DAY + 1);
	}
	return false;
}

bool
handset_regains_service(const struct configuration *configuration, const struct world *calm,
			bool is_told)
{
	for (unsigned vlr = 0; vlr < VLR_COUNT; vlr++) {
		if (!regains_service_at(configuration, *calm, vlr, is_told))
			return false;
	}
	return true;
}
