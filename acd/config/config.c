/* The keys at the top of the file. */
#include <stdlib.h>

#include "acd/config/keys.h"
#include "common/config_file/web_settings.h"
#include "common/files.h"
#include "common/memory.h"

#define CONFIG(name, kind, member) KEY(name, kind, struct config, member)
#define STORE(name, kind, member) KEY(name, kind, struct store_settings, member)
#define LIMIT(name, kind, member) KEY(name, kind, struct limits, member)

#define ETC "/etc/"
#define STATE_FOLDER "/var/lib/acd/"

static const char *const log_levels[] = { "error", "warning", "info", "debug", NULL };

#define TOKEN(name, kind, member) KEY(name, kind, struct token_settings, member), .required = true
static const struct key token_keys[] = {
	{ TOKEN("module", path, module) },
	{ TOKEN("token", text, token) },
	{ TOKEN("key", text, key) },
	{ TOKEN("pin_file", path, pin_file) },
	{ 0 },
};

#define MASTER(name, kind, member) KEY(name, kind, struct master_settings, member)
static const struct key previous_keys[] = {
	{ MASTER("master_key_file", path, file) },
	{ MASTER("master_key_credential", text, credential) },
	{ MASTER("pkcs11", group, token), .keys = token_keys },
	{ 0 },
};

static const struct key store_keys[] = {
	{ STORE("path", path, path) },
	{ STORE("postgres", text, postgres) },
	{ STORE("lease", duration, lease), RANGE(1, 600) },
	{ STORE("counter_file", path, counter) },
	{ STORE("master_key_file", path, master.file) },
	{ STORE("master_key_credential", text, master.credential) },
	{ STORE("pkcs11", group, master.token), .keys = token_keys },
	{ STORE("previous", group, previous), .keys = previous_keys },
	{ 0 },
};

static const struct key control_keys[] = {
	{ .name = "socket", .read = read_path, .required = true },
	{ 0 },
};

static const struct key log_keys[] = {
	{ KEY("level", choice, struct log_settings, level), .choices = log_levels },
	{ KEY("rate", number, struct log_settings, rate), RANGE(1, 1000000) },
	{ 0 },
};

static const struct key limit_keys[] = {
	{ LIMIT("connections", number, connections), RANGE(1, 1000000) },
	{ LIMIT("connections_per_peer", number, connections_per_peer), RANGE(1, 1000000) },
	{ LIMIT("idle_timeout", duration, idle_timeout), RANGE(0, TEN_YEARS) },
	{ LIMIT("handshake_timeout", duration, handshake_timeout), RANGE(1, 600) },
	{ LIMIT("invoke_timeout", duration, invoke_timeout), RANGE(1, 600) },
	{ 0 },
};

static const struct key event_keys[] = {
	{ KEY("keep", number, struct event_settings, keep), RANGE(10, 1000000) },
	{ KEY("rate", number, struct event_settings, rate), RANGE(1, 100000) },
	{ 0 },
};

static const struct key femtocell_keys[] = {
	{ KEY("allow", list, struct femtocell_lists, allow), ITEMS(text, const char *) },
	{ KEY("deny", list, struct femtocell_lists, deny), ITEMS(text, const char *) },
	{ 0 },
};

/* The rest of that group is acweb's. */
static bool
read_web(struct reader *reader, const config_setting_t *setting, const struct key *key UNUSED,
	 void *value)
{
	struct web_settings web;
	bool ok = web_settings_read(&web, setting, reader->file, reader->problem);

	if (ok)
		*(const char **)value = pool_keep(reader->pool, format_text("%s", web.socket));
	web_settings_clear(&web);
	return ok;
}

/* Peers start from the policy, and listeners name peers, so the order matters. */
const struct key config_keys[] = {
	{ CONFIG("store", group, store), .keys = store_keys, .required = true },
	{ CONFIG("control", group, control_socket), .keys = control_keys, .required = true },
	{ CONFIG("web", web, web_socket) },
	{ CONFIG("log", group, log), .keys = log_keys },
	{ CONFIG("limits", group, limits), .keys = limit_keys },
	{ CONFIG("events", group, events), .keys = event_keys },
	{ CONFIG("policy", group, policy), .keys = policy_keys },
	{ CONFIG("ranges", group, ranges), .keys = range_keys },
	{ CONFIG("femtocells", group, femtocells), .keys = femtocell_keys },
	{ CONFIG("diameter", group, diameter), .keys = diameter_keys },
	{ CONFIG("profiles", list, profiles), ITEMS(profile, struct profile),
	  .keys = profile_keys },
	{ CONFIG("peers", list, peers), ITEMS(peer, struct peer), .keys = peer_keys,
	  .required = true },
	{ CONFIG("listeners", list, listeners), ITEMS(listener, struct listener_settings),
	  .keys = listener_keys, .required = true },
	{ CONFIG("ss7", group, ss7), .keys = ss7_keys },
	{ CONFIG("associations", list, associations),
	  ITEMS(association, struct association_settings), .keys = association_keys },
	{ 0 },
};

static bool
same_text(const char *a, const char *b)
{
	return a == NULL || b == NULL ? a == b : strcmp(a, b) == 0;
}

/* It is not named like the file, so that a copy of a store's own files does not bring it along. */
static char *
counter_beside(const char *file)
{
	const char *slash = strrchr(file, '/');
	char *name = format_text("commits-of-%s", slash != NULL ? slash + 1 : file);
	char *path = path_beside(file, name);

	free(name);
	return path;
}

/*
 * For a store that has no file. It depends on no environment, so that acd and acctl find the same.
 */
static char *
counter_of_configuration(const char *config_file)
{
	char *real = realpath(config_file, NULL), *path;

	if (real != NULL && strncmp(real, ETC, strlen(ETC)) == 0) {
		for (char *at = real + strlen(ETC); (at = strchr(at, '/')) != NULL;)
			*at = '-';
		path = format_text(STATE_FOLDER "commits-of-%s", real + strlen(ETC));
	} else {
		path = counter_beside(real != NULL ? real : config_file);
	}
	free(real);
	return path;
}

static bool
check_whole(struct reader *reader, const config_setting_t *root, const struct key *key UNUSED,
	    void *value)
{
	struct store_settings *store = &((struct config *)value)->store;
	const config_setting_t *setting = config_setting_get_member(root, "store");

	if (!check_partners(reader, config_setting_get_member(root, "peers")))
		return false;
	if ((store->path == NULL) == (store->postgres == NULL))
		return REJECT(reader, setting, "give 'path' for SQLite, or else 'postgres'");
	if ((store->master.file != NULL || store->master.credential != NULL) ==
	    (store->master.token.module != NULL))
		return REJECT(reader, setting,
			      "give master_key_file (or master_key_credential), or else pkcs11");
	if (store->counter == NULL)
		store->counter = pool_keep(
			reader->pool, store->path != NULL ? counter_beside(store->path)
							  : counter_of_configuration(reader->file));
	if (same_text(store->counter, store->path) || same_text(store->counter, store->master.file))
		return REJECT(reader, setting, "counter_file must be a file of its own");
	return store->path == NULL || !same_text(store->path, store->master.file) ||
	       REJECT(reader, setting, "the store and the master key cannot be one file");
}

struct config *
config_load(const char *file, struct problem *problem)
{
	struct config *config = NEW(struct config);

	*config = (struct config){
		.store = { .lease = 3 },
		.log = { .level = LEVEL_INFO, .rate = 100 },
		.limits = { .connections = 4096,
			    .connections_per_peer = 256,
			    .idle_timeout = 3600,
			    .handshake_timeout = 10,
			    .invoke_timeout = 2 },
		.events = { .keep = 100000, .rate = 100 },
		.diameter = { .watchdog = 30 },
		.policy = default_policy,
	};
	config->file = pool_keep(&config->pool, format_text("%s", file));
	if (read_file(&(struct reader){ config->file, config, &config->pool, problem }, config_keys,
		      check_whole))
		return config;
	config_free(config);
	return NULL;
}

void
config_free(struct config *config)
{
	if (config != NULL)
		pool_clear(&config->pool);
	free(config);
}

static bool
same_socket(const struct listener_settings *a, const struct listener_settings *b)
{
	return a->protocol == b->protocol && a->transport == b->transport && a->port == b->port &&
	       IN6_ARE_ADDR_EQUAL(&a->address.ip, &b->address.ip) &&
	       same_text(a->socket, b->socket) &&
	       (a->tls.certificate == NULL) == (b->tls.certificate == NULL);
}

static bool
same_associations(const struct config *config, const struct config *running)
{
	bool same = config->associations.count == running->associations.count;

	for (size_t i = 0; same && i < config->associations.count; i++) {
		const struct association_settings *a = &config->associations.items[i],
						  *b = &running->associations.items[i];

		same = same_socket(&a->far_end, &b->far_end) &&
		       same_text(a->far_end.peer, b->far_end.peer) &&
		       IN6_ARE_ADDR_EQUAL(&a->local_address.ip, &b->local_address.ip) &&
		       a->local_port == b->local_port &&
		       a->has_routing_context == b->has_routing_context &&
		       a->routing_context == b->routing_context;
	}
	return same;
}

bool
config_can_replace(const struct config *config, const struct config *running,
		   struct problem *problem)
{
	bool same_listeners = config->listeners.count == running->listeners.count;

	for (size_t i = 0; same_listeners && i < config->listeners.count; i++)
		same_listeners =
			same_socket(&config->listeners.items[i], &running->listeners.items[i]);
	if (!same_listeners)
		return FAIL(problem, "%s: only a restart can add, move or remove a listener",
			    config->file);
	if (!same_associations(config, running))
		return FAIL(problem, "%s: only a restart can add, change or remove an association",
			    config->file);
	if (!same_text(config->diameter.host, running->diameter.host) ||
	    !same_text(config->diameter.realm, running->diameter.realm))
		return FAIL(problem, "%s: only a restart can change acd's Diameter host or realm",
			    config->file);
	if (!same_text(config->store.path, running->store.path) ||
	    !same_text(config->store.postgres, running->store.postgres) ||
	    !same_text(config->store.counter, running->store.counter) ||
	    config->store.lease != running->store.lease ||
	    !same_text(config->control_socket, running->control_socket))
		return FAIL(problem,
			    "%s: only a restart can change the store or the control socket",
			    config->file);
	return same_text(config->web_socket, running->web_socket) ||
	       FAIL(problem,
		    "%s: only a restart can add or remove the web group, or move its socket",
		    config->file);
}
