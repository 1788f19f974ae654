/* What acweb sends: JSON, errors, and the files that are built into it. */
#include <event2/buffer.h>
#include <string.h>

#include "common/control/json_lines.h"
#include "common/embedded.h"
#include "tools/acweb/acweb.h"

#define TEXT(type) "text/" type "; charset=utf-8"

extern const struct embedded_file web_files[];

/* Scripts and styles only from these files, no markup made from strings, and no framing. */
static const char *const headers[][2] = {
	{ "Content-Security-Policy",
	  "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
	  "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'" },
	{ "Cross-Origin-Opener-Policy", "same-origin" },
	{ "Cross-Origin-Resource-Policy", "same-origin" },
	{ "X-Content-Type-Options", "nosniff" },
	{ "Referrer-Policy", "no-referrer" },
	{ "Cache-Control", "no-store" },
};

static const char *const types[][2] = {
	{ ".html", TEXT("html") },
	{ ".css", TEXT("css") },
	{ ".js", TEXT("javascript") },
	{ ".svg", "image/svg+xml" },
};

void
answer(struct evhttp_request *request, int status, const char *type)
{
	struct evkeyvalq *out = evhttp_request_get_output_headers(request);
	struct evbuffer *body = evhttp_request_get_output_buffer(request);

	for (size_t i = 0; i < ARRAY_LENGTH(headers); i++)
		evhttp_add_header(out, headers[i][0], headers[i][1]);
	evhttp_add_header(out, "Content-Type", type);
	if (status == HTTP_UNAUTHORIZED)
		evhttp_add_header(out, "WWW-Authenticate", "Bearer");
	if (status == HTTP_TOO_MANY || status == HTTP_SERVUNAVAIL)
		evhttp_add_header(out, "Retry-After", "1");
	if (evhttp_request_get_command(request) == EVHTTP_REQ_HEAD)
		evbuffer_drain(body, evbuffer_get_length(body));
	evhttp_send_reply(request, status, status == HTTP_TOO_MANY ? "Too Many Requests" : NULL,
			  NULL);
}

void
answer_json(struct evhttp_request *request, int status, json_t *body)
{
	put_json_line(evhttp_request_get_output_buffer(request), body);
	answer(request, status, "application/json");
}

void
answer_error(struct evhttp_request *request, int status, const char *code, const char *field,
	     const char *text)
{
	answer_json(request, status,
		    json_pack("{ss ss so}", "error", text, "code", code, "field",
			      json_printable(field)));
}

static const char *
type_of(const char *file)
{
	for (size_t i = 0; i < ARRAY_LENGTH(types); i++) {
		if (strcmp(strrchr(file, '.'), types[i][0]) == 0)
			return types[i][1];
	}
	return TEXT("plain");
}

void
answer_with_file(struct evhttp_request *request, const char *path)
{
	const char *name = strcmp(path, "/") == 0 ? "index.html" : path + (path[0] == '/');
	const struct embedded_file *file = web_files;

	while (file->name != NULL && strcmp(file->file, name) != 0)
		file++;
	if (file->name == NULL ||
	    (evhttp_request_get_command(request) & (EVHTTP_REQ_GET | EVHTTP_REQ_HEAD)) == 0) {
		answer_error(request, HTTP_NOTFOUND, "no_such_route", NULL,
			     "there is nothing at this path");
		return;
	}
	evbuffer_add_reference(evhttp_request_get_output_buffer(request), file->text,
			       strlen(file->text), NULL, NULL);
	answer(request, HTTP_OK, type_of(file->file));
}
