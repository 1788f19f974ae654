#include "tests/rig/rig.h"

#include <err.h>
#include <stdlib.h>

#include "acd/auth/cave/ssd.h"
#include "acd/core/orders/open_invokes.h"
#include "acd/protocols/protocols.h"
#include "common/files.h"
#include "common/memory.h"
#include "tests/rig/scratch_folder.h"

#define START_TIME 1800000000
#define PEER(name, mscid, latitude)                                                         \
	"{ name = \"" name "\"; mscids = [ \"" mscid "\" ]; allow = [ \"cave\", \"aka\" ];" \
	"  share_ssd = true; latitude = " latitude "; longitude = 0.0; }"
#define CONFIGURATION                                                                       \
	"store = { path = \"ac.db\"; master_key_file = \"master.key\"; };"                  \
	"control = { socket = \"unused\"; }; listeners = (); log = { level = \"error\"; };" \
	"policy = { %s }; peers = ( " PEER("east", "12-1", "0.0") "," PEER(                 \
		"west", "12-2", "0.5") "," PEER("north", "12-3", "36.0") ");"

static struct rig *
rig_of(struct world *world)
{
	return world->context;
}

static void
post(struct link *link, struct buffer message)
{
	struct rig *rig = CONTAINER_OF(link->service, struct rig, service);
	struct delivery *delivery = &rig->inbox[rig->inbox_end++ % RIG_INBOX];

	if (message.length > sizeof(delivery->package) ||
	    rig->inbox_end - rig->inbox_first > RIG_INBOX)
		errx(1, "the rig's inbox is too small");
	*delivery =
		(struct delivery){ .vlr = (size_t)(link - rig->links), .length = message.length };
	buffer_get(&message, delivery->package, message.length);
}

static void
keep_link(struct link *link UNUSED)
{
}

static void
start(struct rig *rig, uint32_t now, uint64_t now_us)
{
	struct problem problem;

	rig->service.now = now;
	rig->service.now_us = now_us;
	rig->service.random.seed = random_u32(&rig->world.random) | UINT64_C(1) << 32;
	service_prepare(&rig->service, rig->config, protocol_handlers);
	if (!store_open(rig->service.store, &rig->config->store, &problem))
		errx(1, "%s", problem.text);
	for (size_t i = 0; i < RIG_VLRS; i++) {
		rig->links[i] =
			(struct link){ .service = &rig->service,
				       .peer = service_peer(&rig->service,
							    rig->config->peers.items[i].visited.id),
				       .protocol = PROTOCOL_TCAP,
				       .write = post,
				       .released = keep_link };
		link_open(&rig->links[i]);
	}
}

static void
stop(struct rig *rig, bool cleanly)
{
	for (size_t i = 0; i < RIG_VLRS; i++)
		rig->links[i].closed = true;
	for (size_t i = 0; i < RIG_VLRS; i++)
		link_close(&rig->links[i]);
	if (cleanly)
		store_shut_down(rig->service.store);
	service_close(&rig->service);
}

void
rig_restart(struct rig *rig, bool cleanly)
{
	uint32_t now = rig->service.now;
	uint64_t now_us = rig->service.now_us;

	stop(rig, cleanly);
	if (!cleanly && rig->on_crash != NULL)
		rig->on_crash();
	rig->crashes += !cleanly;
	start(rig, now, now_us);
}

static void
send_package(struct vlr *vlr, struct buffer package)
{
	struct rig *rig = rig_of(vlr->world);

	link_receive(&rig->links[vlr - rig->world.vlrs], package);
	if (!world_chance(&rig->world, rig->crash_chance)) {
		store_drain(rig->service.store);
		return;
	}
	/* Before the commit, or after it and before its replies. */
	if (world_chance(&rig->world, 500))
		store_flush(rig->service.store);
	rig_restart(rig, false);
}

static bool
wait_for_packages(struct world *world, bool awaited)
{
	struct rig *rig = rig_of(world);

	if (rig->inbox_first == rig->inbox_end) {
		if (awaited)
			rig_pass(rig, rig->config->limits.invoke_timeout + 1);
		invokes_expire(&rig->service);
		if (!awaited)
			directives_send(&rig->service);
		store_drain(rig->service.store);
	}
	if (rig->inbox_first == rig->inbox_end)
		return false;
	struct delivery next = rig->inbox[rig->inbox_first++ % RIG_INBOX];

	world_receive(&world->vlrs[next.vlr], buffer_reading(next.package, next.length));
	return true;
}

struct rig *
rig_new(uint64_t seed, const char *policy, size_t sharing)
{
	static const struct transport transport = { send_package, wait_for_packages };
	struct rig *rig = NEW(struct rig);
	struct problem problem;

	rig->folder = scratch_folder_new();
	char *path = format_text("%s/acd.conf", rig->folder),
	     *text = format_text(CONFIGURATION, policy);

	if (!new_file_write(path, buffer_reading(text, strlen(text)), &problem) ||
	    (rig->config = config_load(path, &problem)) == NULL ||
	    !store_create(&rig->config->store, &problem))
		errx(1, "%s", problem.text);
	free(path);
	free(text);
	log_configure(&rig->config->log);
	rig->world.transport = &transport;
	rig->world.context = rig;
	rig->world.random.seed = seed;
	for (size_t i = 0; i < RIG_VLRS; i++)
		world_add_vlr(&rig->world, rig->config->peers.items[i].name,
			      rig->config->peers.items[i].mscids.items[0], i < sharing);
	start(rig, START_TIME, 1000000);
	return rig;
}

void
rig_free(struct rig *rig)
{
	stop(rig, false);
	world_clear(&rig->world);
	config_free(rig->config);
	scratch_folder_free(rig->folder);
	free(rig);
}

void
rig_add_handset(struct rig *rig, struct handset *handset, uint64_t number)
{
	struct working_copy copy = { 0 };

	*handset = (struct handset){ .name = "phone",
				     .min = { 2000000000 + number },
				     .esn = { (uint32_t)number + 1 } };
	random_fill(&rig->world.random, &handset->a_key, sizeof(handset->a_key));
	copy.subscriber.identity = (struct identity){ .has_min = true, .min = handset->min };
	copy.subscriber.hardware = (struct hardware){ .has_esn = true, .esn = handset->esn };
	ssd_rekey(&copy.subscriber, &handset->a_key);
	service_save(&rig->service, &copy);
	store_drain(rig->service.store);
}

static void
load(struct rig *rig, const struct handset *handset, struct working_copy *copy)
{
	if (!service_find(&rig->service, &(struct identity){ .has_min = true, .min = handset->min },
			  copy))
		errx(1, "a subscriber is gone");
}

struct subscriber
rig_subscriber(struct rig *rig, const struct handset *handset)
{
	struct working_copy copy;

	load(rig, handset, &copy);
	return copy.subscriber;
}

void
rig_order_ssd_update(struct rig *rig, const struct handset *handset)
{
	struct working_copy copy;

	load(rig, handset, &copy);
	ssd_want_update(&copy.subscriber.cave, UPDATE_ORDERED);
	service_save(&rig->service, &copy);
	store_drain(rig->service.store);
}

void
rig_pass(struct rig *rig, uint32_t seconds)
{
	rig->service.now += seconds;
	rig->service.now_us += seconds * UINT64_C(1000000);
}

void
rig_tick(struct rig *rig)
{
	service_tick(&rig->service);
	store_drain(rig->service.store);
}
