/* Passing requests to acd. It answers one at a time on a connection, so there are several. */
#include <errno.h>
#include <event2/bufferevent.h>
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <unistd.h>

#include "common/control/json_lines.h"
#include "common/control/unix_socket.h"
#include "common/memory.h"
#include "tools/acweb/acweb.h"

#define MAX_LINES 32
#define MAX_WAITING MAX_CONNECTIONS
#define PATIENCE_SECONDS 20
#define STOPPING "acweb is stopping"

struct question {
	struct relay *relay;
	struct line *line; /* NULL until its turn has come */
	struct event *deadline;
	json_t *request;
	acd_callback *done;
	void *context;
	STAILQ_ENTRY(question) next;
};

struct line {
	struct relay *relay;
	struct bufferevent *stream; /* NULL while it is not connected */
	struct question *question;  /* NULL while it is free */
	json_t *items;
};

struct relay {
	struct event_base *base;
	struct sockaddr_un address;
	struct line lines[MAX_LINES];
	STAILQ_HEAD(, question) waiting; /* some may be of clients that have left */
	size_t waiting_count;
	bool is_stopped;
};

static void take_turns(struct relay *relay);

static void
conclude(struct question *question, const struct acd_answer *answer)
{
	question->done(question->context, answer);
	json_decref(question->request);
	event_free(question->deadline);
	free(question);
}

/* For one that acd has not seen. */
static void
give_up(struct question *question, const char *code, const char *cause)
{
	conclude(question, &(struct acd_answer){ .code = code, .error = cause });
}

static void
free_line(struct line *line, const struct acd_answer *answer)
{
	struct question *question = line->question;
	json_t *items = line->items;

	line->question = NULL;
	line->items = NULL;
	conclude(question, answer);
	json_decref(items);
}

static void
hang_up(struct line *line)
{
	bufferevent_free(line->stream);
	line->stream = NULL;
	if (line->question != NULL)
		free_line(
			line,
			&(struct acd_answer){
				.code = CODE_OUTCOME_UNKNOWN,
				.error =
					"acd did not answer, so it is unknown whether any change was made; ask again" });
}

static void
take_message(struct line *line, const json_t *message)
{
	bool is_in_doubt = json_text(message, "outcome") != NULL;
	struct acd_answer answer = { line->items, json_object_get(message, "result"),
				     json_text(message, "error"),
				     is_in_doubt ? CODE_OUTCOME_UNKNOWN
						 : json_text(message, "code") };

	if (json_object_get(message, "item") != NULL)
		json_array_append(line->items, json_object_get(message, "item"));
	if (answer.result == NULL && answer.error == NULL)
		return;
	free_line(line, &answer);
}

static void
on_readable(struct bufferevent *stream, void *context)
{
	struct line *line = context;
	size_t length;

	for (char *text; (text = evbuffer_readln(bufferevent_get_input(stream), &length,
						 EVBUFFER_EOL_LF)) != NULL;
	     free(text)) {
		json_t *message = json_loadb(text, length, 0, NULL);

		if (line->question != NULL)
			take_message(line, message);
		json_decref(message);
	}
	take_turns(line->relay);
}

static void
on_trouble(struct bufferevent *stream UNUSED, short what UNUSED, void *context)
{
	struct line *line = context;

	hang_up(line);
	take_turns(line->relay);
}

static bool
dial(struct line *line, struct problem *problem)
{
	int fd = unix_connect(&line->relay->address, SOCK_STREAM | SOCK_NONBLOCK);

	if (fd < 0)
		return FAIL(problem, "acd is not answering (%s)%s", strerror(errno),
			    errno == ENOENT
				    ? "; it is stopped, or was started without the web group"
				    : "");
	line->stream = must(bufferevent_socket_new(line->relay->base, fd, BEV_OPT_CLOSE_ON_FREE));
	bufferevent_setcb(line->stream, on_readable, NULL, on_trouble, line);
	bufferevent_enable(line->stream, EV_READ);
	return true;
}

static void
put_question(struct line *line, struct question *question)
{
	struct problem problem;

	if (line->stream == NULL && !dial(line, &problem)) {
		give_up(question, CODE_DOWN, problem.text);
		return;
	}
	line->question = question;
	line->items = json_array();
	question->line = line;
	put_json_line(bufferevent_get_output(line->stream), json_incref(question->request));
}

static void
leave_the_queue(struct relay *relay, struct question *question)
{
	STAILQ_REMOVE(&relay->waiting, question, question, next);
	relay->waiting_count--;
}

/* NULL if none is waiting. */
static struct question *
next_question(struct relay *relay)
{
	struct question *question = STAILQ_FIRST(&relay->waiting);

	if (question != NULL)
		leave_the_queue(relay, question);
	return question;
}

static void
take_turns(struct relay *relay)
{
	for (struct line *line = relay->lines; line < relay->lines + MAX_LINES; line++) {
		for (struct question *question;
		     line->question == NULL && (question = next_question(relay)) != NULL;)
			put_question(line, question);
	}
}

static void
on_deadline(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct question *question = context;
	struct relay *relay = question->relay;

	if (question->line != NULL) {
		hang_up(question->line);
		take_turns(relay);
	} else {
		leave_the_queue(relay, question);
		give_up(question, CODE_DOWN, "acd is not answering");
	}
}

void
relay_ask(struct relay *relay, json_t *request, acd_callback *done, void *context)
{
	struct question *question = NEW(struct question);

	*question = (struct question){ .relay = relay,
				       .deadline = must(
					       evtimer_new(relay->base, on_deadline, question)),
				       .request = request,
				       .done = done,
				       .context = context };
	if (relay->is_stopped) {
		give_up(question, CODE_DOWN, STOPPING);
	} else if (relay->waiting_count >= MAX_WAITING) {
		give_up(question, CODE_BUSY, "too many requests are waiting for acd");
	} else {
		evtimer_add(question->deadline, &(struct timeval){ .tv_sec = PATIENCE_SECONDS });
		STAILQ_INSERT_TAIL(&relay->waiting, question, next);
		relay->waiting_count++;
		take_turns(relay);
	}
}

struct relay *
relay_new(struct event_base *base, const char *socket_path, struct problem *problem)
{
	struct sockaddr_un address;

	if (!unix_address(socket_path, &address, problem))
		return NULL;
	struct relay *relay = NEW(struct relay);

	relay->base = base;
	relay->address = address;
	STAILQ_INIT(&relay->waiting);
	for (size_t i = 0; i < MAX_LINES; i++)
		relay->lines[i].relay = relay;
	return relay;
}

void
relay_stop(struct relay *relay)
{
	relay->is_stopped = true;
	for (size_t i = 0; i < MAX_LINES; i++) {
		if (relay->lines[i].stream != NULL)
			hang_up(&relay->lines[i]);
	}
	for (struct question *question; (question = next_question(relay)) != NULL;)
		give_up(question, CODE_DOWN, STOPPING);
}
