/*
 * Sessions on the control socket: a request at a time, each in slices.
 *
 * A command that reads sees changes that may yet be undone, so its output is held until they are
 * durable. While one part awaits its ticket, the command goes on and gathers the next.
 */
#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/http.h>
#include <stdlib.h>
#include <unistd.h>

#include "acd/admin/admin.h"
#include "acd/admin/bulk/staging.h"
#include "acd/admin/metrics.h"
#include "acd/net/sockets.h"
#include "common/control/json_lines.h"
#include "common/memory.h"

#define MAX_SESSIONS 64 /* at each entrance */
#define MAX_UNSENT (256U << 10)

struct session {
	struct store_waiter waiter;
	struct admin *admin;
	struct entrance *entrance;
	struct bufferevent *stream;
	uint32_t uid;
	bool has_ended;       /* its input has */
	bool is_broken;       /* nothing can be sent to it */
	bool awaits_the_disk; /* so it cannot be freed */

	json_t *announced; /* a request whose octets have yet to arrive */
	json_t *request;   /* NULL between calls */
	const struct command *command;
	struct call call;
	enum step last_step;
	bool has_sent; /* any of this call's answer */

	struct evbuffer *held;
	size_t awaiting_length; /* the part of `held` that the waiter is for */
	ticket read_up_to;      /* what the rest depends on */
	LIST_ENTRY(session) next;
};

static bool
is_reading(const struct session *session)
{
	return session->command != NULL && session->command->kind == COMMAND_READS;
}

static struct evbuffer *
output_of(const struct session *session)
{
	return is_reading(session) ? session->held : bufferevent_get_output(session->stream);
}

/* Takes the reference to `value`. */
static void
send_line(struct session *session, const char *key, json_t *value)
{
	put_json_line(output_of(session), json_pack("{so}", key, value));
}

void
call_emit(struct call *call, json_t *item)
{
	send_line(call->session, "item", item);
}

void
call_emit_data(struct call *call, struct buffer data)
{
	send_line(call->session, "data", json_integer((json_int_t)data.length));
	evbuffer_add(output_of(call->session), data.data, data.length);
}

void
call_emit_progress(struct call *call, uint64_t left)
{
	if (call->service->now_us - call->progress_at < TICK_MICROSECONDS)
		return;
	call->progress_at = call->service->now_us;
	send_line(call->session, "left", json_integer((json_int_t)left));
}

static size_t
unsent(const struct session *session)
{
	return evbuffer_get_length(bufferevent_get_output(session->stream)) +
	       evbuffer_get_length(session->held);
}

bool
call_is_congested(const struct call *call)
{
	return unsent(call->session) > MAX_UNSENT;
}

enum step
call_leave_in_doubt(struct call *call)
{
	const struct store *store = call->service->store;

	call->is_outcome_unknown = true;
	return REFUSE(call, "it is unknown whether the change was made; %s: %s",
		      HOW_TO_LEARN_OUTCOME,
		      store_is_serving(store) ? "a commit failed" : store_failure(store));
}

static void
clear_call(struct session *session)
{
	if (session->admin->maintainer == session)
		session->admin->maintainer = NULL;
	if (session->call.free_state != NULL)
		session->call.free_state(session->call.state);
	wipe_and_free((void *)session->call.data.data);
	json_decref(session->call.result);
	json_decref(session->request);
	session->request = NULL;
	session->command = NULL;
	session->call = (struct call){ 0 };
}

/* Takes the reference to `request`. */
static void
prepare_call(struct session *session, json_t *request)
{
	session->request = request;
	session->last_step = STEP_AGAIN;
	session->has_sent = false;
	session->read_up_to = 0;
	session->call = (struct call){ .admin = session->admin,
				       .service = session->admin->service,
				       .session = session,
				       .actor.uid = session->uid,
				       .request = request,
				       .result = json_object() };
}

static bool
has_run_its_course(const struct session *session)
{
	return session->last_step == STEP_DONE || session->last_step == STEP_FAILED;
}

static void
release_output(struct session *session, size_t length)
{
	evbuffer_remove_buffer(session->held, bufferevent_get_output(session->stream), length);
	session->has_sent |= length > 0;
}

static void
finish_call(struct session *session, enum step step)
{
	const struct call *call = &session->call;

	if (step == STEP_DONE)
		send_line(session, "result", json_incref(call->result));
	else
		put_json_line(output_of(session),
			      json_pack("{so ss* ss*}", "error", json_printable(call->problem.text),
					"code", call->code, "outcome",
					call->is_outcome_unknown ? "unknown" : NULL));
	release_output(session, evbuffer_get_length(session->held));
	clear_call(session);
}

static void
await_ticket(struct session *session, ticket awaited)
{
	session->awaits_the_disk = true;
	store_await(session->admin->service->store, awaited, &session->waiter);
}

/* Sends what has been read if it is durable, or else waits for that. */
static void
advance_reading(struct session *session)
{
	if (session->awaits_the_disk)
		return;
	session->awaiting_length = evbuffer_get_length(session->held);
	if (!store_is_durable(session->admin->service->store, session->read_up_to))
		await_ticket(session, session->read_up_to);
	else if (has_run_its_course(session))
		finish_call(session, session->last_step);
	else
		release_output(session, session->awaiting_length);
}

/* What was read has been undone. If the client has seen nothing yet, the call begins again. */
static void
retract_reading(struct session *session)
{
	const struct command *command = session->command;

	evbuffer_drain(session->held, evbuffer_get_length(session->held));
	if (session->has_sent) {
		finish_call(session, REFUSE_AS(&session->call, CODE_STORE_FAILED,
					       "this answer is cut short; ask again: %s",
					       store_failure(session->admin->service->store)));
		return;
	}
	json_t *request = json_incref(session->request);
	struct actor actor = session->call.actor;

	clear_call(session);
	prepare_call(session, request);
	session->command = command;
	session->call.actor = actor;
}

static void
on_settled(struct store_waiter *waiter, bool committed)
{
	struct session *session = (struct session *)waiter;
	struct call *call = &session->call;

	session->awaits_the_disk = false;
	if (is_reading(session) && committed) {
		release_output(session, session->awaiting_length);
		advance_reading(session);
	} else if (is_reading(session)) {
		retract_reading(session);
	} else if (committed) {
		finish_call(session, session->last_step);
	} else if (call->changes_nothing) {
		finish_call(session, REFUSE_AS(call, CODE_STORE_FAILED, "nothing was changed: %s",
					       store_failure(call->service->store)));
	} else {
		finish_call(session, call_leave_in_doubt(call));
	}
}

/* NULL if none is running. */
static const char *
long_command(const struct admin *admin)
{
	const struct staging_kind *staged = staging_in_progress(admin);

	if (admin->maintainer != NULL)
		return "a backup or rotation";
	return staged == NULL           ? NULL
	       : staged == &import_kind ? "an import"
					: "a change of many subscribers";
}

static enum step
check_call(struct session *session)
{
	struct call *call = &session->call;
	const struct store *store = call->service->store;
	const char *name = json_text(session->request, "command");

	if (!json_is_object(session->request))
		return REFUSE(call, "a request is one JSON object on one line");
	if (session->entrance->wants_tokens && !admit_by_token(call, name))
		return STEP_FAILED;
	session->command = name != NULL ? command_by_name(name) : NULL;
	if (session->command == NULL)
		return REFUSE(call,
			      "acd does not know this command; are acd and acctl of one release?");
	if (session->command->kind != COMMAND_ABOUT_ACD && store_is_a_copy(store))
		return REFUSE_AS(call, CODE_STANDBY, "ask the active acd: %s",
				 store_failure(store));
	if (session->command->kind > COMMAND_READS && !store_is_serving(store))
		return REFUSE_AS(call, CODE_STORE_FAILED, "nothing can be changed now: %s",
				 store_failure(store));
	if (session->command->kind >= COMMAND_PROVISIONS && long_command(session->admin) != NULL)
		return REFUSE_AS(call, CODE_BUSY, "%s is running; try again when it has finished",
				 long_command(session->admin));
	if (session->command->kind == COMMAND_MAINTAINS)
		session->admin->maintainer = session;
	return STEP_AGAIN;
}

/* NULL if no whole line has arrived, and JSON's null for one that is malformed. */
static json_t *
read_request(struct session *session)
{
	struct evbuffer *input = bufferevent_get_input(session->stream);
	size_t length;
	char *line = evbuffer_readln(input, &length, EVBUFFER_EOL_LF);

	if (line == NULL) {
		session->is_broken |= evbuffer_get_length(input) >= CONTROL_MAX_LINE;
		return NULL;
	}
	json_t *request = json_loadb(line, length, 0, NULL);

	wipe_and_free(line);
	return request != NULL ? request : json_null();
}

/* False if no whole request has arrived. */
static bool
begin_call(struct session *session)
{
	struct evbuffer *input = bufferevent_get_input(session->stream);

	if (session->announced == NULL && (session->announced = read_request(session)) == NULL)
		return false;
	size_t length = (size_t)json_count(session->announced, "data");

	session->is_broken |= length > UPLOAD_PART_MAX;
	if (session->is_broken || evbuffer_get_length(input) < length)
		return false;
	void *data = allocate(length, 1);

	evbuffer_remove(input, data, length);
	prepare_call(session, session->announced);
	session->announced = NULL;
	session->call.data = buffer_reading(data, length);
	if (check_call(session) == STEP_FAILED)
		finish_call(session, STEP_FAILED);
	return true;
}

/*
 * The ticket that makes all of memory durable. After a failed commit there is none to wait for,
 * since all that was not on disk has been undone. A lease that has merely run out undoes nothing.
 */
static ticket
ticket_of_memory(const struct store *store)
{
	bool is_undone = store_status(store) == STORE_FAILED && store_failures(store) > 0;

	return is_undone ? 0 : store_last_ticket(store);
}

/* Whoever sends a change again takes such a refusal to mean that the first one was made. */
static bool
tells_who_exists(const struct call *call)
{
	return call->code != NULL &&
	       (strcmp(call->code, CODE_EXISTS) == 0 || strcmp(call->code, CODE_NOT_FOUND) == 0);
}

/* True if it has more to do at once. */
static bool
run_slice(struct session *session)
{
	struct store *store = session->admin->service->store;
	size_t held_before = evbuffer_get_length(session->held);
	enum step step = session->command->run(&session->call);

	session->call.slices++;
	session->last_step = step;
	if (is_reading(session)) {
		/* Even silence tells of a deletion, unless the command is only waiting for news. */
		if (step != STEP_WAIT || evbuffer_get_length(session->held) > held_before)
			session->read_up_to = ticket_of_memory(store);
		advance_reading(session);
		return step == STEP_AGAIN || session->request == NULL;
	}
	if (step == STEP_AGAIN || step == STEP_WAIT)
		return step == STEP_AGAIN;
	if (step == STEP_DONE && session->command->kind > COMMAND_READS &&
	    !store_is_durable(store, store_last_ticket(store))) {
		await_ticket(session, store_last_ticket(store));
		return false;
	}
	if (step == STEP_FAILED && tells_who_exists(&session->call) &&
	    !store_is_durable(store, ticket_of_memory(store))) {
		session->call.changes_nothing = true;
		await_ticket(session, ticket_of_memory(store));
		return false;
	}
	finish_call(session, step);
	return true;
}

static void
free_session(struct session *session)
{
	staging_abandon(session->admin, session);
	clear_call(session);
	json_decref(session->announced);
	bufferevent_free(session->stream);
	evbuffer_free(session->held);
	LIST_REMOVE(session, next);
	session->entrance->session_count--;
	free(session);
}

static bool
work(struct session *session)
{
	if (session->awaits_the_disk && (has_run_its_course(session) || session->is_broken))
		return false;
	if (session->is_broken) {
		free_session(session);
		return false;
	}
	if (unsent(session) > MAX_UNSENT)
		return false;
	bool more = session->request != NULL ? run_slice(session) : begin_call(session);

	/* With its input at an end, a call that only waits has nobody left to wait for. */
	if (!more && session->has_ended && !session->awaits_the_disk && unsent(session) == 0)
		session->is_broken = true;
	return more || session->is_broken;
}

bool
admin_work(struct admin *admin)
{
	bool more = false;

	server_read_clock(admin->server);
	for (struct session *session = LIST_FIRST(&admin->sessions), *next; session;
	     session = next) {
		next = LIST_NEXT(session, next);
		more |= work(session);
	}
	return staging_work(admin) || more;
}

static void
on_stream_event(struct bufferevent *stream UNUSED, short what, void *context)
{
	struct session *session = context;

	session->has_ended = true;
	session->is_broken |= (what & BEV_EVENT_ERROR) != 0 || (what & BEV_EVENT_WRITING) != 0;
}

static void
on_accept(struct evconnlistener *acceptor UNUSED, evutil_socket_t fd, struct sockaddr *from UNUSED,
	  int length UNUSED, void *context)
{
	struct entrance *entrance = context;
	struct admin *admin = entrance->admin;
	struct ucred caller;
	socklen_t caller_length = sizeof(caller);

	if (entrance->session_count >= MAX_SESSIONS ||
	    getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &caller, &caller_length) != 0) {
		close(fd);
		return;
	}
	struct session *session = NEW(struct session);

	session->waiter.settled = on_settled;
	session->admin = admin;
	session->entrance = entrance;
	session->uid = caller.uid;
	session->held = must(evbuffer_new());
	session->stream =
		must(bufferevent_socket_new(admin->server->base, fd, BEV_OPT_CLOSE_ON_FREE));
	bufferevent_setcb(session->stream, NULL, NULL, on_stream_event, session);
	bufferevent_setwatermark(session->stream, EV_READ, 0, CONTROL_MAX_LINE);
	bufferevent_enable(session->stream, EV_READ | EV_WRITE);
	LIST_INSERT_HEAD(&admin->sessions, session, next);
	entrance->session_count++;
}

void
admin_tick(struct admin *admin)
{
	evconnlistener_enable(admin->control.acceptor);
	if (admin->web.acceptor != NULL)
		evconnlistener_enable(admin->web.acceptor);
}

static bool
open_entrance(struct entrance *entrance, const char *path, struct problem *problem)
{
	bool is_ours;
	int fd = socket_at_path(path, SOCK_STREAM, &is_ours, problem);

	if (fd < 0)
		return false;
	entrance->own_path = is_ours ? format_text("%s", path) : NULL;
	entrance->acceptor = acceptor_new(entrance->admin->server->base, fd, on_accept, entrance);
	return true;
}

static void
close_entrance(struct entrance *entrance)
{
	if (entrance->acceptor != NULL)
		evconnlistener_free(entrance->acceptor);
	if (entrance->own_path != NULL)
		unlink(entrance->own_path);
	free(entrance->own_path);
}

bool
admin_open(struct admin *admin, struct server *server, struct problem *problem)
{
	const struct config *config = server->service->config;

	admin->server = server;
	admin->service = server->service;
	admin->started_at = admin->service->now;
	admin->control = (struct entrance){ .admin = admin };
	admin->web = (struct entrance){ .admin = admin, .wants_tokens = true };
	if (!open_entrance(&admin->control, config->control_socket, problem) ||
	    (config->web_socket != NULL &&
	     !open_entrance(&admin->web, config->web_socket, problem)))
		return false;
	admin->http = metrics_open(server, problem);
	return admin->http != NULL;
}

void
admin_close(struct admin *admin)
{
	for (struct session *session = LIST_FIRST(&admin->sessions), *next; session;
	     session = next) {
		next = LIST_NEXT(session, next);
		free_session(session);
	}
	close_entrance(&admin->control);
	close_entrance(&admin->web);
	if (admin->http != NULL)
		evhttp_free(admin->http);
}
