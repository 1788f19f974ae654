#include "acd/daemon.h"

#include <signal.h>
#include <stdlib.h>

#include "acd/admin/audit.h"
#include "acd/admin/bulk/staging.h"
#include "acd/protocols/protocols.h"
#include "acd/system/notify.h"
#include "common/clock.h"
#include "common/memory.h"

#define READS_PER_SLICE 8

/* How long a stop waits for peers to take their last replies. */
#define WIND_DOWN_MICROSECONDS 3000000

enum {
	WATCH_TERM,
	WATCH_INT,
	WATCH_HUP,
	WATCH_STORE,
	WATCH_WORKER,
	WATCH_TICK,
	WATCH_COUNT
};

struct daemon {
	struct config *config;
	struct event_base *base;
	struct event *watches[WATCH_COUNT];
	struct service service;
	struct server server;
	struct admin admin;
	bool is_stopping;
	bool has_taken_over, has_told_of_loss;
};

static bool
reload(void *context, uint32_t uid, struct problem *problem)
{
	struct daemon *daemon = context;
	struct config *config = config_load(daemon->config->file, problem);

	if (config == NULL || !config_can_replace(config, daemon->config, problem) ||
	    !server_configure(&daemon->server, config, problem)) {
		config_free(config);
		LOG(LEVEL_ERROR, "reload_failed", "cause", problem->text);
		return FAIL(problem, "%s; the old configuration stays in force", problem->text);
	}
	store_configure(daemon->service.store, &config->store);
	config_free(daemon->config);
	daemon->config = config;
	log_configure(&config->log);
	if (store_is_serving(daemon->service.store))
		audit(&daemon->service, (struct actor){ .uid = uid }, "reloaded", NULL, "%zu peers",
		      config->peers.count);
	return true;
}

static void
on_signal(evutil_socket_t number, short what UNUSED, void *context)
{
	struct daemon *daemon = context;
	struct problem logged;

	server_read_clock(&daemon->server);
	if (number != SIGHUP)
		daemon->is_stopping = true;
	else if (!daemon->is_stopping)
		reload(daemon, UID_UNKNOWN, &logged);
}

static void
on_store_ready(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct daemon *daemon = context;

	server_read_clock(&daemon->server);
	store_collect(daemon->service.store);
}

static void
on_worker_ready(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct daemon *daemon = context;

	server_read_clock(&daemon->server);
	worker_collect(daemon->service.worker);
}

static void
on_tick(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct daemon *daemon = context;

	server_read_clock(&daemon->server);
	service_tick(&daemon->service);
	server_tick(&daemon->server);
	admin_tick(&daemon->admin);
	notify_tick(daemon->service.now_us);
	log_tick();
}

static void
watch(struct daemon *daemon, size_t which, int fd, short what, event_callback_fn callback)
{
	daemon->watches[which] =
		must(event_new(daemon->base, fd, (short)(what | EV_PERSIST), callback, daemon));
	event_add(daemon->watches[which],
		  what == 0 ? &(struct timeval){ 0, TICK_MICROSECONDS } : NULL);
}

/* An import that a crash interrupted is finished, or dropped, before anyone can see half of it. */
static bool
finish_import(struct daemon *daemon, struct problem *problem)
{
	struct store *store = daemon->service.store;

	while (store_count(store, TABLE_STAGED) > 0 && !store_has_ended(store, NULL)) {
		if (staging_work(&daemon->admin))
			continue;
		store_tick(store); /* which renews a lease */
		if (!store_drain(store) && !store_has_ended(store, NULL))
			return FAIL(problem, "%s", store_failure(store));
	}
	return true;
}

/* At the start, or when a standby has taken the store over. */
static bool
take_over(struct daemon *daemon, struct problem *problem)
{
	struct store *store = daemon->service.store;

	if (daemon->has_taken_over || store_is_a_copy(store))
		return true;
	daemon->has_taken_over = true;
	if (!finish_import(daemon, problem))
		return false;
	LOG(LEVEL_INFO, "serving", "version", VERSION, "subscribers",
	    decimal(store_count(store, TABLE_SUBSCRIBERS)).text);
	return true;
}

static bool
start(struct daemon *daemon, const struct store_legacy *legacy, struct problem *problem)
{
	daemon->server.service = &daemon->service;
	daemon->admin.reload = reload;
	daemon->admin.daemon = daemon;
	server_read_clock(&daemon->server);
	service_prepare(&daemon->service, daemon->config, protocol_handlers);
	store_inherit(daemon->service.store, legacy);
	if (!store_open(daemon->service.store, &daemon->config->store, problem) ||
	    !server_open(&daemon->server, daemon->base, &daemon->service, problem) ||
	    !admin_open(&daemon->admin, &daemon->server, problem) || !take_over(daemon, problem))
		return false;
	watch(daemon, WATCH_STORE, store_fd(daemon->service.store), EV_READ, on_store_ready);
	watch(daemon, WATCH_WORKER, worker_fd(daemon->service.worker), EV_READ, on_worker_ready);
	watch(daemon, WATCH_TICK, -1, 0, on_tick);
	return true;
}

/* One turn of the loop. All the changes of a turn share a commit. True if work is left over. */
static bool
turn(struct daemon *daemon, bool has_work)
{
	event_base_loop(daemon->base, EVLOOP_ONCE | (has_work ? EVLOOP_NONBLOCK : 0));
	/* Peers that are waiting come before a backup or an import, but cannot starve it. */
	for (unsigned i = 1; has_work && daemon->server.has_more_input && i < READS_PER_SLICE;
	     i++) {
		daemon->server.has_more_input = false;
		store_flush(daemon->service.store);
		event_base_loop(daemon->base, EVLOOP_ONCE | EVLOOP_NONBLOCK);
	}
	daemon->server.has_more_input = false;
	has_work = admin_work(&daemon->admin);
	store_flush(daemon->service.store);
	return has_work;
}

static void
tell_of_loss(struct daemon *daemon)
{
	const struct store *store = daemon->service.store;

	if (daemon->has_told_of_loss || !store_went_back(store) ||
	    store_status(store) != STORE_READY)
		return;
	daemon->has_told_of_loss = true;
	events_note(&daemon->service, RULE_STORE_WENT_BACK, NULL, NULL,
		    "acknowledged changes may be lost; every SQN has been moved on");
}

static void
serve(struct daemon *daemon)
{
	bool has_work = true;
	struct problem logged;

	notify("READY=1");
	while (!daemon->is_stopping && !store_has_ended(daemon->service.store, NULL)) {
		has_work = turn(daemon, has_work);
		take_over(daemon, &logged);
		tell_of_loss(daemon);
	}

	uint64_t deadline = clock_microseconds() + WIND_DOWN_MICROSECONDS;

	if (daemon->is_stopping) {
		notify("STOPPING=1");
		LOG(LEVEL_INFO, "stopping", "connections",
		    decimal(daemon->server.connection_count).text);
	}
	server_wind_down(&daemon->server);
	while (daemon->server.connection_count > 0 && clock_microseconds() < deadline)
		has_work = turn(daemon, has_work);
	store_drain(daemon->service.store);
	/* The last answers to acctl. */
	event_base_loop(daemon->base, EVLOOP_ONCE | EVLOOP_NONBLOCK);
}

static void
unwatch(struct daemon *daemon, size_t first)
{
	for (size_t i = first; i < WATCH_COUNT; i++) {
		if (daemon->watches[i] != NULL)
			event_free(daemon->watches[i]);
		daemon->watches[i] = NULL;
	}
}

static void
stop(struct daemon *daemon, bool has_served)
{
	if (has_served)
		store_drain(daemon->service.store);
	admin_close(&daemon->admin);
	server_close(&daemon->server);
	if (has_served)
		store_shut_down(daemon->service.store);
	unwatch(daemon, WATCH_STORE);
	service_close(&daemon->service);
	memset(&daemon->server, 0, sizeof(daemon->server));
	memset(&daemon->admin, 0, sizeof(daemon->admin));
	daemon->has_taken_over = daemon->has_told_of_loss = false;
}

/* Serves until a signal, or until a shared store has ended. False if acd cannot go on. */
static bool
run_one_store(struct daemon *daemon, struct store_legacy *legacy, struct problem *problem)
{
	bool started = start(daemon, legacy, problem);

	if (started)
		serve(daemon);
	bool has_ended = store_has_ended(daemon->service.store, legacy);

	stop(daemon, started);
	if (has_ended && legacy->was_bad && !legacy->has_loaded)
		return FAIL(problem, "%s", legacy->cause.text);
	if (has_ended)
		LOG(LEVEL_WARNING, "store_reopening", "cause", legacy->cause.text);
	return started;
}

bool
daemon_run(struct config *config, struct problem *problem)
{
	struct daemon *daemon = NEW(struct daemon);
	struct store_legacy legacy = { 0 };
	bool ok = true;

	daemon->config = config;
	daemon->base = must(event_base_new());
	watch(daemon, WATCH_TERM, SIGTERM, EV_SIGNAL, on_signal);
	watch(daemon, WATCH_INT, SIGINT, EV_SIGNAL, on_signal);
	watch(daemon, WATCH_HUP, SIGHUP, EV_SIGNAL, on_signal);
	while (ok && !daemon->is_stopping)
		ok = run_one_store(daemon, &legacy, problem);
	unwatch(daemon, 0);
	event_base_loop(daemon->base, EVLOOP_NONBLOCK); /* libevent finishes freeing in the loop */
	event_base_free(daemon->base);
	config_free(daemon->config);
	free(daemon);
	return ok;
}
