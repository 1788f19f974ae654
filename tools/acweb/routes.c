#include "tools/acweb/routes.h"

#include <string.h>

static const struct parameter search[] = {
	{ .name = "mdn" },
	{ .name = "esn" },
	{ .name = "meid" },
	{ .name = "iccid" },
	{ .name = "prefix" },
	{ .name = "state" },
	{ .name = "peer" },
	{ "limit", .kind = PARAMETER_PAGE_SIZE },
	{ "after", .kind = PARAMETER_NUMBER },
	{ 0 },
};

static const struct parameter event_filters[] = {
	{ "subscriber", .argument = "id" },
	{ .name = "peer" },
	{ .name = "kind" },
	{ .name = "severity" },
	{ "only_fraud", .kind = PARAMETER_FLAG },
	{ "since", .kind = PARAMETER_TIME },
	{ "until", .kind = PARAMETER_TIME },
	{ "limit", .kind = PARAMETER_PAGE_SIZE, .argument = "last" },
	{ "before", .kind = PARAMETER_NUMBER },
	{ 0 },
};

static json_t *
page_of_subscribers(const struct acd_answer *answer, const json_t *asked UNUSED)
{
	return json_pack("{sO sO?}", "subscribers", answer->items, "next",
			 json_object_get(answer->result, "next"));
}

static json_t *
newest_first(const json_t *events, size_t most)
{
	json_t *reversed = json_array();

	for (size_t i = json_array_size(events); i > 0 && json_array_size(reversed) < most; i--)
		json_array_append(reversed, json_array_get(events, i - 1));
	return reversed;
}

static json_t *
page_of_events(const struct acd_answer *answer, const json_t *asked)
{
	size_t size = (size_t)json_count(asked, "last");
	json_t *events = newest_first(answer->items, size);

	return json_pack("{so sO?}", "events", events, "next",
			 json_object_get(json_array_get(events, size - 1), "serial"));
}

static json_t *
explanation(const struct acd_answer *answer, const json_t *asked UNUSED)
{
	json_object_set_new(answer->result, "events", newest_first(answer->items, SIZE_MAX));
	return json_incref(answer->result);
}

#define ROUTE(verb, its_path, its_command) \
	.method = EVHTTP_REQ_##verb, .path = "/v1" its_path, .command = (its_command)
#define ONE "/subscribers/{id}"

static const struct route routes[] = {
	{ ROUTE(GET, "/token", "token-show") },
	{ ROUTE(GET, "/status", "status") },
	{ ROUTE(GET, "/events", "events"), .query = event_filters, .shape = page_of_events },
	{ ROUTE(GET, "/subscribers", "list"), .query = search, .shape = page_of_subscribers },
	{ ROUTE(POST, "/subscribers", "add"), .body = BODY_CELLS },
	{ ROUTE(GET, ONE, "show") },
	{ ROUTE(PATCH, ONE, "set"), .body = BODY_CELLS },
	{ ROUTE(DELETE, ONE, "delete") },
	{ ROUTE(GET, ONE "/explain", "explain"), .shape = explanation },
	{ ROUTE(POST, ONE "/bar", "bar"), .body = BODY_REASON },
	{ ROUTE(POST, ONE "/unbar", "unbar") },
	{ ROUTE(POST, ONE "/ssd-update", "ssd-update"), .is_order = true },
	{ ROUTE(POST, ONE "/ssd-withdraw", "ssd-withdraw"), .is_order = true },
	{ ROUTE(POST, ONE "/challenge", "challenge"), .is_order = true },
	{ ROUTE(POST, ONE "/count-update", "count-update"), .is_order = true },
};

static bool
fits(const char *pattern, const char *path)
{
	size_t fixed = strcspn(pattern, "{");

	if (strncmp(pattern, path, fixed) != 0)
		return false;
	if (pattern[fixed] == '\0')
		return path[fixed] == '\0';
	size_t id = strcspn(path + fixed, "/");

	return id > 0 && strcmp(strchr(pattern, '}') + 1, path + fixed + id) == 0;
}

const struct route *
route_of(enum evhttp_cmd_type method, const char *path, unsigned *methods)
{
	*methods = 0;
	for (const struct route *route = routes; route < routes + ARRAY_LENGTH(routes); route++) {
		if (!fits(route->path, path))
			continue;
		if (route->method == method)
			return route;
		*methods |= route->method;
	}
	return NULL;
}
