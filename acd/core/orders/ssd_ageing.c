#include "acd/core/orders/ssd_ageing.h"

#include "acd/auth/cave/ssd.h"
#include "acd/core/service.h"

/* In each tick: a million subscribers take under seven minutes. */
#define SPAN 256
#define DAY 86400

const struct ssd_age_class ssd_age_classes[SSD_AGE_CLASSES] = {
	{ "none", 0 },
	{ "under_1d", DAY },
	{ "under_7d", 7 * DAY },
	{ "under_30d", 30 * DAY },
	{ "under_90d", 90 * DAY },
	{ "older", UINT32_MAX },
};

static void
count_age(struct service *service, const struct cave_state *cave)
{
	uint32_t age = service->now > cave->ssd_set_at ? service->now - cave->ssd_set_at : 0;
	size_t class = 0;

	while (ssd_is_trusted(cave) && age >= ssd_age_classes[class].below &&
	       class + 1 < SSD_AGE_CLASSES)
		class ++;
	service->ssd_ageing.counting[class] += cave->has_key;
}

/* A VLR that shares an SSD need never ask the AC again, so its age has to be looked for. */
static void
renew_if_old(struct service *service, struct working_copy *copy)
{
	struct subscriber *subscriber = &copy->subscriber;
	const struct peer_state *holder =
		subscriber->cave.ssd_holder != 0 ? party_owner(service, subscriber->cave.ssd_holder)
						 : NULL;

	if (holder == NULL)
		return;
	ssd_want_update(
		&subscriber->cave,
		ssd_update_cause(subscriber, &holder->config->visited.policy, service->now));
	service_save(service, copy);
}

void
ssd_ageing_advance(struct service *service)
{
	struct ssd_ageing *ageing = &service->ssd_ageing;
	row_id end = store_end(service->store, TABLE_SUBSCRIBERS);
	struct working_copy copy;

	for (size_t i = 0; i < SPAN && ageing->cursor < end; i++) {
		if (service_load(service, ++ageing->cursor, &copy)) {
			count_age(service, &copy.subscriber.cave);
			renew_if_old(service, &copy);
		}
	}
	working_copy_wipe(&copy);
	if (ageing->cursor < end)
		return;
	memcpy(ageing->ssd_ages, ageing->counting, sizeof(ageing->ssd_ages));
	memset(ageing->counting, 0, sizeof(ageing->counting));
	ageing->cursor = 0;
}
