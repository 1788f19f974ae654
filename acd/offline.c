#include "acd/offline.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

#include "acd/admin/audit.h"
#include "acd/auth/sqn.h"
#include "acd/protocols/protocols.h"
#include "acd/store/backup/backup.h"
#include "acd/system/notify.h"
#include "common/clock.h"
#include "common/files.h"
#include "common/memory.h"
#include "libauth/crypto/secret.h"

static bool
check_audit_chain(const struct service *service, struct problem *problem)
{
	uint64_t number, last;

	for (audit_extent(service, &number, &last); number <= last; number++) {
		if (!audit_check(service, number, problem))
			return false;
	}
	return true;
}

static struct service *
new_service(const struct config *config)
{
	struct service *service = NEW(struct service);

	service->now = clock_seconds();
	service_prepare(service, config, protocol_handlers);
	return service;
}

static bool
finish(struct service *service, bool ok, bool as_json, const char *sentence)
{
	size_t subscribers = store_count(service->store, TABLE_SUBSCRIBERS);
	size_t audit_events = store_count(service->store, TABLE_AUDIT);

	if (ok && as_json)
		printf("{\"subscribers\": %zu, \"audit_events\": %zu}\n", subscribers,
		       audit_events);
	else if (ok)
		printf("%s: %zu subscribers, and an unbroken chain of %zu audit events.\n",
		       sentence, subscribers, audit_events);
	service_close(service);
	free(service);
	return ok;
}

bool
offline_verify(const struct config *config, const char *backup, bool as_json,
	       struct problem *problem)
{
	struct service *service = new_service(config);
	uint64_t time;
	bool ok = backup != NULL
			  ? backup_read(service->store, &config->store, backup, &time, problem)
			  : store_inspect(service->store, &config->store, problem);

	return finish(service, ok && check_audit_chain(service, problem), as_json,
		      backup != NULL ? "The backup is whole" : "The store is whole");
}

/*
 * No card may get an SQN that the store being replaced has issued. One that is in both, as it most
 * often is, is raised there. The others are kept as retired cards, in case they are added again.
 */
static void
learn_sqns(struct service *service, struct service *present)
{
	struct working_copy theirs, ours;

	retired_cards_merge(&service->retired_cards, &present->retired_cards);
	for (row_id id = 1; id < store_end(present->store, TABLE_SUBSCRIBERS); id++) {
		if (!service_load(present, id, &theirs) || !subscriber_has_k(&theirs.subscriber))
			continue;
		if (service_find(service, &theirs.subscriber.identity, &ours) &&
		    secret_equal(ours.subscriber.aka.credentials.k,
				 theirs.subscriber.aka.credentials.k, AKA_MAX_KEY_LENGTH)) {
			sqn_raise(&ours.subscriber, sqn_last(&theirs.subscriber) + SQN_LEASE);
			service_save(service, &ours);
		} else {
			retired_cards_add(&service->retired_cards, &theirs.subscriber, SQN_LEASE);
		}
		if (!store_has_room_for_bulk(service->store))
			store_drain(service->store);
	}
	for (row_id id = 1; id < store_end(service->store, TABLE_SUBSCRIBERS) &&
			    store_count(service->store, TABLE_RETIRED_CARDS) > 0;
	     id++) {
		if (service_load(service, id, &ours) && subscriber_has_k(&ours.subscriber) &&
		    retired_cards_recall(&service->retired_cards, &ours.subscriber))
			service_save(service, &ours);
	}
	working_copy_wipe(&theirs);
	working_copy_wipe(&ours);
}

static bool
begin_restore(struct service *service, uint64_t age_in_milliseconds, struct problem *problem)
{
	const struct store_settings *settings = &service->config->store;
	struct service *present = new_service(service->config);
	struct problem ignored;

	store_inspect(present->store, settings, &ignored);
	bool ok = restore_begin(service->store, settings, age_in_milliseconds, present->store,
				problem);

	if (ok)
		learn_sqns(service, present);
	service_close(present);
	free(present);
	return ok;
}

/*
 * A restore holds a shared lock on the counter's folder from before it reads the backup, which is
 * well before it locks the store. -1 if the folder does not open, which the store will report.
 */
static int
open_restore_lock(const struct config *config)
{
	char *folder = path_beside(config->store.counter, ".");
	int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	free(folder);
	return fd;
}

static bool
is_restoring(int lock)
{
	return flock(lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
}

void
offline_await_restore(const struct config *config)
{
	int lock = open_restore_lock(config);

	if (lock < 0)
		return;
	if (is_restoring(lock))
		LOG(LEVEL_WARNING, "waiting_for_restore", "counter", config->store.counter);
	while (is_restoring(lock)) {
		notify("EXTEND_TIMEOUT_USEC=300000000");
		usleep(200000);
	}
	close(lock);
}

static bool
restore(const struct config *config, const char *backup, bool as_json, struct problem *problem)
{
	struct service *service = new_service(config);
	uint64_t now = clock_milliseconds(), time = 0;
	bool ok = backup_read(service->store, &config->store, backup, &time, problem) &&
		  begin_restore(service, now > time ? now - time : 0, problem);

	if (ok)
		audit(service, (struct actor){ .uid = getuid() }, "restored", NULL,
		      "from the backup of %s", time_format((uint32_t)(time / 1000)).text);
	ok = ok && restore_finish(service->store, problem);
	/*
	 * A broken chain is no reason to refuse the keys, and 'acctl verify' will go on saying so.
	 */
	if (ok && !check_audit_chain(service, problem))
		ok = FAIL(problem, "the backup is restored, but %s", problem->text);
	return finish(service, ok, as_json, "The backup is restored");
}

bool
offline_restore(const struct config *config, const char *backup, bool as_json,
		struct problem *problem)
{
	int lock = open_restore_lock(config);

	if (lock >= 0)
		flock(lock, LOCK_SH);
	bool ok = restore(config, backup, as_json, problem);

	if (lock >= 0)
		close(lock);
	return ok;
}
