#include "acd/offline.h"

#include <stdlib.h>
#include <unistd.h>

#include "acd/admin/audit.h"
#include "acd/protocols/protocols.h"
#include "acd/store/backup/backup.h"
#include "common/clock.h"
#include "common/memory.h"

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

bool
offline_restore(const struct config *config, const char *backup, bool as_json,
		struct problem *problem)
{
	struct service *service = new_service(config);
	uint64_t now = clock_milliseconds(), time = 0;
	bool ok =
		backup_read(service->store, &config->store, backup, &time, problem) &&
		restore_begin(service->store, &config->store, now > time ? now - time : 0, problem);

	if (ok)
		audit(service, getuid(), "restored", NULL, "from the backup of %s",
		      time_format((uint32_t)(time / 1000)).text);
	ok = ok && restore_finish(service->store, problem);
	/*
	 * A broken chain is no reason to refuse the keys, and 'acctl verify' will go on saying so.
	 */
	if (ok && !check_audit_chain(service, problem))
		ok = FAIL(problem, "the backup is restored, but %s", problem->text);
	return finish(service, ok, as_json, "The backup is restored");
}
