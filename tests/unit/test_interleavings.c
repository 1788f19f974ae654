/*
 * Whatever is lost, repeated or interrupted, and whoever interferes, the real handset regains
 * service.
 */
#include <stdlib.h>

#include "tests/rig/rig.h"
#include "tests/unit/unit.h"

#define DEFAULT_SEEDS 40
#define EPISODES 12
#define STEPS 25
#define TRIES_TO_RECOVER 6

static struct vlr *
any_vlr(struct rig *rig)
{
	return &rig->world.vlrs[random_below(&rig->world.random, RIG_VLRS)];
}

static void
take_a_step(struct rig *rig, struct handset *phone, struct handset *impostor)
{
	uint32_t draw = random_below(&rig->world.random, 100);

	rig_pass(rig, random_below(&rig->world.random, draw % 2 == 0 ? 5 : 3000));
	if (draw < 55)
		vlr_access(any_vlr(rig), phone,
			   draw < 35 ? TIA41_ACCESS_PAGE_RESPONSE : TIA41_ACCESS_REGISTRATION, "");
	else if (draw < 70)
		ck_assert(!vlr_access(any_vlr(rig), impostor, TIA41_ACCESS_ORIGINATION, "900")
				   .served);
	else if (draw < 80)
		rig_order_ssd_update(rig, phone);
	else if (draw < 83)
		vlr_power_down(any_vlr(rig), phone);
	else if (draw < 86)
		rig_restart(rig, draw == 83);
	else
		world_settle(&rig->world);
}

static void
set_weather(struct rig *rig, bool is_stormy)
{
	rig->world.loss = is_stormy ? 150 : 0;
	rig->world.duplication = is_stormy ? 300 : 0;
	rig->crash_chance = is_stormy ? 30 : 0;
}

START_TEST(the_real_handset_always_regains_service)
{
	struct rig *rig = rig_new((uint64_t)_i, "", (size_t)_i % (RIG_VLRS + 1));
	struct handset phone, impostor;

	rig_add_handset(rig, &phone, 0);
	handset_clone(&impostor, &phone, COPIES_IDENTITY, &rig->world.random);
	for (int episode = 0; episode < EPISODES; episode++) {
		set_weather(rig, true);
		for (int step = 0; step < STEPS; step++)
			take_a_step(rig, &phone, &impostor);
		set_weather(rig, false);

		struct vlr *vlr = any_vlr(rig);

		for (int tries = 1; !vlr_access(vlr, &phone, TIA41_ACCESS_REGISTRATION, "").served;
		     tries++) {
			ck_assert_msg(tries < TRIES_TO_RECOVER, "seed %d is stranded in episode %d",
				      _i, episode);
			rig_pass(rig, 60);
			world_settle(&rig->world);
		}
	}
	ck_assert_uint_gt(rig->crashes, 0);
	rig_free(rig);
}
END_TEST

void
add_interleavings_tests(TCase *tests)
{
	const char *seeds = getenv("ACD_SEEDS");

	tcase_add_loop_test(tests, the_real_handset_always_regains_service, 1,
			    1 + (seeds != NULL ? (int)strtol(seeds, NULL, 10) : DEFAULT_SEEDS));
}
