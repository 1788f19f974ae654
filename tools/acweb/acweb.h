/* acweb, for the files of this folder. It knows no key and no role: acd judges every request. */
#ifndef TOOLS_ACWEB_ACWEB_H
#define TOOLS_ACWEB_ACWEB_H

#include <event2/http.h>

#include "common/config_file/web_settings.h"
#include "common/control/control.h"

#define MAX_CONNECTIONS 256
#define MAX_BODY 16384

/* Those that libevent has no name for. */
#define HTTP_CREATED 201
#define HTTP_UNAUTHORIZED 401
#define HTTP_FORBIDDEN 403
#define HTTP_CONFLICT 409
#define HTTP_TOO_MANY 429

/* answers.c */

/* The caller has put the body in the request's output. */
void answer(struct evhttp_request *request, int status, const char *type);

/* Takes the reference to `body`. */
void answer_json(struct evhttp_request *request, int status, json_t *body);

/* `field` is NULL if none is to blame. */
void answer_error(struct evhttp_request *request, int status, const char *code, const char *field,
		  const char *text);

/* With one of the console's files, if the path names one. */
void answer_with_file(struct evhttp_request *request, const char *path);

/* connections.c */

/* NULL on failure. */
struct connections *connections_new(struct event_base *base, const struct web_settings *settings,
				    void (*serve)(struct evhttp_request *request, void *context),
				    void *context, struct problem *problem);
void connections_free(struct connections *connections);

/* Call it after each turn of the loop. */
void connections_sweep(struct connections *connections);

/* For one that has shown a good token. Those that have not give way first. */
void connections_trust(struct connections *connections, struct evhttp_request *request);

/* relay.c: passing requests to acd, over a few connections. */

struct acd_answer {
	json_t *items, *result;   /* `result` is NULL after a failure */
	const char *error, *code; /* `code` may be NULL */
};

#define CODE_DOWN "down"
#define CODE_OUTCOME_UNKNOWN "outcome_unknown"

typedef void acd_callback(void *context, const struct acd_answer *answer);

struct relay *relay_new(struct event_base *base, const char *socket_path, struct problem *problem);

/* Fails every request that is not yet answered, and any later one. Then free() will do. */
void relay_stop(struct relay *relay);

/* Takes the reference to `request`. `done` is called once, perhaps before this returns. */
void relay_ask(struct relay *relay, json_t *request, acd_callback *done, void *context);

/* sign_ins.c: slowing down whoever tries tokens. */

struct sign_ins *sign_ins_new(void);

/* False if too many have failed at this address, unless acd has lately taken this token. */
bool sign_ins_allow(const struct sign_ins *sign_ins, const char *address, const char *token);
void sign_ins_note(struct sign_ins *sign_ins, const char *address, const char *token, bool is_good);

/* api.c */

struct api {
	struct connections *connections;
	struct relay *relay;
	struct sign_ins *sign_ins;
};

/* `context` is the api. */
void api_serve(struct evhttp_request *request, void *context);

#endif
