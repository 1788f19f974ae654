/* The commands about the daemon itself. */
#include <stdlib.h>
#include <unistd.h>

#include "acd/admin/commands/commands.h"

static json_t *
json_peer(const struct peer_state *peer)
{
	json_t *outcomes = json_object();
	uint64_t requests = 0;

	for (enum outcome outcome = 0; outcome < OUTCOME_COUNT; outcome++) {
		uint64_t count = 0;

		for (size_t i = 0; i < MAX_COUNTED_OPERATIONS; i++)
			count += peer->operations[i].counts[outcome];
		json_object_set_new(outcomes, outcome_names[outcome],
				    json_integer((json_int_t)count));
		requests += count;
	}
	return json_pack("{ss sI sI so}", "name", peer->config->name, "connections",
			 (json_int_t)peer->connection_count, "requests", (json_int_t)requests,
			 "outcomes", outcomes);
}

static json_t *
json_association(const char *peer, const struct address *address, uint32_t port,
		 const struct link *link)
{
	static const char *const states[] = {
		[LINK_DOWN] = "connected", [LINK_INACTIVE] = "inactive", [LINK_ACTIVE] = "active"
	};

	return json_pack("{ss ss so ss ss}", "peer", peer, "address", address_format(address).text,
			 "port", port != 0 ? json_integer(port) : json_null(), "opened_by",
			 port != 0 ? "acd" : "peer", "state",
			 link != NULL ? states[link->standing] : "down");
}

static json_t *
json_associations(const struct server *server)
{
	json_t *list = json_array();

	for (size_t i = 0; i < server->association_count; i++) {
		const struct listener_settings *far_end =
			&server->associations[i].settings->far_end;

		json_array_append_new(
			list, json_association(far_end->peer, &far_end->address, far_end->port,
					       association_link(&server->associations[i])));
	}
	for (const struct peer_state *peer = LIST_FIRST(&server->service->peers); peer;
	     peer = LIST_NEXT(peer, next)) {
		for (const struct link *link = LIST_FIRST(&peer->links); link;
		     link = LIST_NEXT(link, of_peer)) {
			if (link->protocol == PROTOCOL_M3UA && link->association == NULL)
				json_array_append_new(list,
						      json_association(peer->config->name,
								       &link->address, 0, link));
		}
	}
	return list;
}

static json_t *
json_buckets(const struct histogram *histogram)
{
	json_t *buckets = json_array();

	for (size_t i = 0; i < HISTOGRAM_BUCKETS; i++)
		json_array_append_new(buckets, json_integer((json_int_t)histogram->buckets[i]));
	return buckets;
}

static void
add_count(struct call *call, const char *key, uint64_t count)
{
	json_object_set_new(call->result, key, json_integer((json_int_t)count));
}

enum step
command_status(struct call *call)
{
	const struct service *service = call->service;
	const struct config *config = service->config;

	/* acctl top wants the figures in any state. */
	if (!store_is_serving(service->store) && !json_flag(call->request, "in_depth"))
		return REFUSE(call, "acd is refusing every request: %s",
			      store_failure(service->store));
	json_t *peers = json_array();

	for (size_t i = 0; i < config->peers.count; i++)
		json_array_append_new(
			peers, json_peer(service_peer(service, config->peers.items[i].visited.id)));
	json_object_update_new(
		call->result,
		json_pack("{ss ss ss}", "state", store_status_name(store_status(service->store)),
			  "version", VERSION, "mode",
			  config->policy.mode == MODE_MONITOR ? "monitor" : "enforce"));
	add_count(call, "pid", (uint64_t)getpid());
	add_count(call, "uptime_seconds", service->now - call->admin->started_at);
	add_count(call, "subscribers", store_count(service->store, TABLE_SUBSCRIBERS));
	add_count(call, "keys_in_stock", store_count(service->store, TABLE_STOCK));
	add_count(call, "waiting_directives", store_count(service->store, TABLE_DIRECTIVES));
	add_count(call, "connections", call->admin->server->connection_count);
	json_object_set_new(call->result, "peers", peers);
	json_object_set_new(call->result, "associations", json_associations(call->admin->server));
	if (json_flag(call->request, "in_depth")) {
		json_object_set_new(call->result, "reply_times",
				    json_buckets(&service->reply_times));
		json_object_set_new(call->result, "commit_times",
				    json_buckets(store_commit_times(service->store)));
	}
	return STEP_DONE;
}

enum step
command_reload(struct call *call)
{
	struct admin *admin = call->admin;

	return admin->reload(admin->daemon, call->actor.uid, &call->problem) ? STEP_DONE
									     : STEP_FAILED;
}

/* Only acd itself can tell what its user, inside its unit, may read. */
enum step
command_check_restart(struct call *call)
{
	if (!server_would_start(call->service->config->file, &call->problem))
		return REFUSE(call, "acd would not start again: %s", call->problem.text);
	json_object_set_new(call->result, "credentials",
			    json_string(getenv("CREDENTIALS_DIRECTORY")));
	return STEP_DONE;
}
