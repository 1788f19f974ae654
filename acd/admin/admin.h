/* The control socket, and the commands that it serves. common/control/control.h has the protocol.
 */
#ifndef ACD_ADMIN_ADMIN_H
#define ACD_ADMIN_ADMIN_H

#include "acd/net/server.h"
#include "common/control/control.h"

/* A socket that takes commands. */
struct entrance {
	struct admin *admin;
	char *own_path; /* NULL unless its file is ours to remove */
	bool wants_tokens;
	struct evconnlistener *acceptor;
	size_t session_count;
};

struct admin {
	struct server *server;
	struct service *service;
	uint32_t started_at;

	/* Reads the configuration again; the daemon supplies it. */
	bool (*reload)(void *daemon, uint32_t uid, struct problem *problem);
	void *daemon;

	struct entrance control, web;
	LIST_HEAD(, session) sessions;
	LIST_HEAD(, trace) traces;
	struct evhttp *http;

	struct staging *staging;          /* the change of many that is being checked, if any */
	const struct session *maintainer; /* whose backup or rotation is running, if any */
	uint64_t skipped_rows;            /* of accepted changes, since acd started */
};

/* Whatever the result, end with admin_close(). */
bool admin_open(struct admin *admin, struct server *server, struct problem *problem);
void admin_close(struct admin *admin);

void admin_tick(struct admin *admin);

/* Gives each command a slice of the loop. True if there is more to do at once. */
bool admin_work(struct admin *admin);

/* What a command says of itself after a slice. */
enum step {
	STEP_DONE,
	STEP_FAILED, /* with call->problem set */
	STEP_AGAIN,  /* call me again at once */
	STEP_WAIT,   /* call me again when something has happened */
};

/* A command being carried out. It is called for slice after slice, until it is done or fails. */
struct call {
	struct admin *admin;
	struct service *service;
	struct session *session;
	struct actor actor;
	const json_t *request;
	struct buffer data; /* the octets that followed it */
	json_t *result;     /* an object to fill in, or to replace */
	struct problem problem;
	const char *code; /* of the problem, if a program may act on it; see control.h */
	uint64_t progress_at;
	bool changes_nothing;    /* in spite of its kind, so a failed commit leaves no doubt */
	bool is_outcome_unknown; /* see call_leave_in_doubt() */

	uint64_t slices; /* how many it has had before this one */
	uint64_t cursor; /* the command's own, as are the next two */
	void *state;
	void (*free_state)(void *state);
};

#define REFUSE(call, ...) (problem_set(&(call)->problem, __VA_ARGS__), STEP_FAILED)

#define REFUSE_AS(call, its_code, ...) ((call)->code = (its_code), REFUSE(call, __VA_ARGS__))

/* Fails a call whose change is not known to be durable, and may yet turn out to be. */
enum step call_leave_in_doubt(struct call *call);

/* Sends one item of the answer, and takes the reference. */
void call_emit(struct call *call, json_t *item);

/* Sends octets of the answer as they are. */
void call_emit_data(struct call *call, struct buffer data);

/* Says how much is left to do, at most ten times a second. */
void call_emit_progress(struct call *call, uint64_t left);

/* True while the client is behind. A command that is not called for slices must look itself. */
bool call_is_congested(const struct call *call);

enum command_kind {
	COMMAND_ABOUT_ACD,  /* a standby serves it too */
	COMMAND_STREAMS,    /* it reports no record, so its answer waits for nothing */
	COMMAND_READS,      /* each part of its answer waits until what it has read is durable */
	COMMAND_CHANGES,    /* its answer waits until the change is durable */
	COMMAND_PROVISIONS, /* likewise, and not beside an import or one of the next kind */
	COMMAND_MAINTAINS,  /* likewise, and it takes long */
};

struct command {
	const char *name;
	enum step (*run)(struct call *call);
	enum command_kind kind;
};

/* NULL if there is none of that name. */
const struct command *command_by_name(const char *name);

/* access.c: whether the request's token may give this command. If so it is the call's actor. */
bool admit_by_token(struct call *call, const char *command);

#endif
