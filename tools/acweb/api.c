/* One request of the API, from its token to its answer. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/control/columns.h"
#include "common/memory.h"
#include "tools/acweb/routes.h"

#define SCHEME "Bearer "

struct exchange {
	struct api *api;
	struct evhttp_request *request;
	char address[INET6_ADDRSTRLEN];
	const struct route *route;
	json_t *asked;

	/* Only a good token is told what is wrong with its request. */
	bool has_complaint;
	struct complaint complaint;
};

static const struct {
	const char *code;
	int status;
	const char *text; /* in place of acd's, which would speak of acctl */
} refusals[] = {
	{ CODE_BAD_TOKEN, HTTP_UNAUTHORIZED, NULL },
	{ CODE_FORBIDDEN, HTTP_FORBIDDEN, NULL },
	{ CODE_NOT_FOUND, HTTP_NOTFOUND, "there is no such subscriber" },
	{ CODE_EXISTS, HTTP_CONFLICT, "a subscriber has this identity already" },
};

/* The field of the identity that acd says is taken. */
static const char *
identity_named_in(const char *text)
{
	static const char *const fields[][2] = { { "service NAI", "service_nai" },
						 { "NAI", "nai" },
						 { "IMSI", "imsi" },
						 { "MIN", "min" } };

	for (size_t i = 0; i < ARRAY_LENGTH(fields); i++) {
		if (strstr(text, fields[i][0]) != NULL)
			return fields[i][1];
	}
	return NULL;
}

/* acd may end its cause with advice on acctl, which is no use to a client. */
static void
refuse_as_invalid(const struct exchange *x, const char *error)
{
	const char *advice = strstr(error, "; 'acctl ");
	char *cause = must(strndup(error, advice != NULL ? (size_t)(advice - error) : SIZE_MAX));
	bool is_order = x->route->is_order;

	answer_error(x->request, is_order ? HTTP_CONFLICT : HTTP_BADREQUEST,
		     is_order ? "wrong_state" : "invalid",
		     field_named_in(x->route, x->asked, cause), cause);
	free(cause);
}

/* Any other code says that acd cannot serve now. */
static void
refuse(const struct exchange *x, const struct acd_answer *answer)
{
	if (answer->code == NULL) {
		refuse_as_invalid(x, answer->error);
		return;
	}
	for (size_t i = 0; i < ARRAY_LENGTH(refusals); i++) {
		int status = refusals[i].status;

		if (strcmp(refusals[i].code, answer->code) != 0)
			continue;
		answer_error(x->request, status, answer->code,
			     status == HTTP_CONFLICT   ? identity_named_in(answer->error)
			     : status == HTTP_NOTFOUND ? "id"
						       : NULL,
			     refusals[i].text != NULL ? refusals[i].text : answer->error);
		return;
	}
	answer_error(x->request, HTTP_SERVUNAVAIL, answer->code, NULL, answer->error);
}

static void
add_location(struct evhttp_request *request, const json_t *subscriber)
{
	const char *id = NULL;

	for (enum column column = 0; id == NULL && column_is_name(column); column++)
		id = json_text(subscriber, columns[column].name);
	char *escaped = must(evhttp_encode_uri(id != NULL ? id : "")),
	     *path = format_text("/v1/subscribers/%s", escaped);

	evhttp_add_header(evhttp_request_get_output_headers(request), "Location", path);
	free(escaped);
	free(path);
}

static void
succeed(const struct exchange *x, const struct acd_answer *answer)
{
	bool has_added = strcmp(x->route->command, "add") == 0;

	if (has_added)
		add_location(x->request, answer->result);
	answer_json(x->request, has_added ? HTTP_CREATED : HTTP_OK,
		    x->route->shape != NULL ? x->route->shape(answer, x->asked)
					    : json_incref(answer->result));
}

static bool
has_code(const struct acd_answer *answer, const char *code)
{
	return answer->code != NULL && strcmp(answer->code, code) == 0;
}

/* The other codes can come before acd has looked at the token. */
static bool
shows_a_good_token(const struct acd_answer *answer)
{
	return answer->code == NULL || has_code(answer, CODE_FORBIDDEN) ||
	       has_code(answer, CODE_NOT_FOUND) || has_code(answer, CODE_EXISTS);
}

static void
on_answer(void *context, const struct acd_answer *answer)
{
	struct exchange *x = context;
	const struct complaint *complaint = &x->complaint;
	bool is_good = shows_a_good_token(answer);

	if (is_good || has_code(answer, CODE_BAD_TOKEN))
		sign_ins_note(x->api->sign_ins, x->address, json_text(x->asked, "token"), is_good);
	if (is_good)
		connections_trust(x->api->connections, x->request);

	if (answer->result == NULL)
		refuse(x, answer);
	else if (x->has_complaint)
		answer_error(x->request, complaint->status, "invalid", complaint->field,
			     complaint->problem.text);
	else
		succeed(x, answer);
	json_decref(x->asked);
	free(x);
}

static void
pass_on(struct exchange *x, const char *token)
{
	x->asked = json_object();
	x->has_complaint = !read_arguments(x->route, evhttp_request_get_evhttp_uri(x->request),
					   evhttp_request_get_input_buffer(x->request), x->asked,
					   &x->complaint);
	if (x->has_complaint) {
		json_object_clear(x->asked);
		json_object_set_new(x->asked, "for", json_string(x->route->command));
	}
	/* Only "in_depth" makes status answer in every state. */
	json_object_update_new(x->asked,
			       json_pack("{ss so sb}", "command",
					 x->has_complaint ? "token-show" : x->route->command,
					 "token", json_printable(token), "in_depth", true));
	relay_ask(x->api->relay, json_incref(x->asked), on_answer, x);
}

/* NULL if it has none. No cookie will do, so no other site can make a browser show one. */
static const char *
token_of(struct evhttp_request *request)
{
	const char *header =
		evhttp_find_header(evhttp_request_get_input_headers(request), "Authorization");

	if (header == NULL || strncasecmp(header, SCHEME, strlen(SCHEME)) != 0)
		return NULL;
	header += strlen(SCHEME) + strspn(header + strlen(SCHEME), " ");
	return header[0] != '\0' ? header : NULL;
}

static void
refuse_method(struct evhttp_request *request, unsigned methods)
{
	char allowed[32];

	snprintf(allowed, sizeof(allowed), "%s%s%s%s", methods & EVHTTP_REQ_GET ? ", GET" : "",
		 methods & EVHTTP_REQ_POST ? ", POST" : "",
		 methods & EVHTTP_REQ_PATCH ? ", PATCH" : "",
		 methods & EVHTTP_REQ_DELETE ? ", DELETE" : "");
	evhttp_add_header(evhttp_request_get_output_headers(request), "Allow",
			  allowed + strlen(", "));
	answer_error(request, HTTP_BADMETHOD, "no_such_route", NULL,
		     "this path does not take that method");
}

void
api_serve(struct evhttp_request *request, void *context)
{
	struct api *api = context;
	const char *path = evhttp_uri_get_path(evhttp_request_get_evhttp_uri(request)),
		   *token = token_of(request);
	unsigned methods = 0;
	const struct route *route =
		path != NULL ? route_of(evhttp_request_get_command(request), path, &methods) : NULL;
	char *address;

	evhttp_connection_get_peer(evhttp_request_get_connection(request), &address,
				   &(uint16_t){ 0 });
	if (route == NULL && methods != 0) {
		refuse_method(request, methods);
	} else if (route == NULL) {
		answer_with_file(request, path != NULL ? path : "");
	} else if (token == NULL) {
		answer_error(request, HTTP_UNAUTHORIZED, CODE_BAD_TOKEN, NULL,
			     "send the header Authorization: Bearer TOKEN");
	} else if (!sign_ins_allow(api->sign_ins, address, token)) {
		answer_error(request, HTTP_TOO_MANY, "too_many_failures", NULL,
			     "too many wrong tokens have come from this address; wait a little");
	} else {
		struct exchange *x = NEW(struct exchange);

		*x = (struct exchange){ .api = api, .request = request, .route = route };
		snprintf(x->address, sizeof(x->address), "%s", address);
		pass_on(x, token);
	}
}
