/* acctl top: what acd is doing, second by second. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "common/containers/histogram.h"
#include "common/memory.h"
#include "tools/acctl/acctl.h"
#include "tools/acctl/output.h"
#include "tools/acctl/screen.h"

#define INTERVAL_US 1000000
#define HISTORY 256
#define EVENTS_FETCHED 40
#define PLAIN_EVENTS 5
#define WIDE 100

const struct cli_option top_options[] = {
	{ .name = "once", .help = "print one second's figures, and end" },
	{ 0 },
};

enum {
	REQUESTS,
	REFUSED,
	REPLY_P99,
	COMMIT_P99,
	GRAPHS
};

struct top {
	struct control_client client;
	struct screen screen;
	json_t *before, *now, *events;
	uint64_t sampled_at, elapsed;

	uint64_t history[GRAPHS][HISTORY];
	size_t history_count;
	uint64_t reply_p50, commit_p50;
};

struct figure {
	char text[24];
};

static struct figure
as_time(uint64_t microseconds)
{
	struct figure figure;

	if (microseconds < 1000)
		snprintf(figure.text, sizeof(figure.text), "%" PRIu64 " us", microseconds);
	else
		snprintf(figure.text, sizeof(figure.text), "%.1f ms", (double)microseconds / 1000);
	return figure;
}

static const json_t *
peer_named(const json_t *status, const char *name)
{
	const json_t *peers = json_object_get(status, "peers");

	for (size_t i = 0; i < json_array_size(peers); i++) {
		if (strcmp(json_text(json_array_get(peers, i), "name"), name) == 0)
			return json_array_get(peers, i);
	}
	return NULL;
}

/* A peer's requests a second; with an `outcome`, only those. */
static uint64_t
peer_rate(const struct top *top, const json_t *peer, const char *outcome)
{
	const json_t *earlier = peer_named(top->before, json_text(peer, "name"));
	json_int_t count =
		outcome == NULL ? json_count(peer, "requests") - json_count(earlier, "requests")
				: json_count(json_object_get(peer, "outcomes"), outcome) -
					  json_count(json_object_get(earlier, "outcomes"), outcome);

	return count > 0 ? ((uint64_t)count * 1000000 + top->elapsed / 2) / top->elapsed : 0;
}

static uint64_t
total_rate(const struct top *top, const char *outcome)
{
	const json_t *peers = json_object_get(top->now, "peers");
	uint64_t total = 0;

	for (size_t i = 0; i < json_array_size(peers); i++)
		total += peer_rate(top, json_array_get(peers, i), outcome);
	return total;
}

/* Of the last interval alone. */
static uint64_t
quantile(const struct top *top, const char *key, double share)
{
	const json_t *before = json_object_get(top->before, key),
		     *now = json_object_get(top->now, key);
	struct histogram interval = { 0 };

	for (size_t i = 0; i < HISTOGRAM_BUCKETS; i++) {
		interval.buckets[i] = (uint64_t)(json_integer_value(json_array_get(now, i)) -
						 json_integer_value(json_array_get(before, i)));
		interval.count += interval.buckets[i];
	}
	return histogram_quantile(&interval, share);
}

static void
extend_history(struct top *top)
{
	const uint64_t latest[GRAPHS] = {
		[REQUESTS] = total_rate(top, NULL),
		[REFUSED] = total_rate(top, NULL) - total_rate(top, "ok") -
			    total_rate(top, "challenge") - total_rate(top, "ssd_update"),
		[REPLY_P99] = quantile(top, "reply_times", 0.99),
		[COMMIT_P99] = quantile(top, "commit_times", 0.99),
	};

	for (size_t graph = 0; graph < GRAPHS; graph++) {
		if (top->history_count == HISTORY)
			memmove(top->history[graph], top->history[graph] + 1,
				(HISTORY - 1) * sizeof(uint64_t));
		/* Each rate is rounded by itself, so their difference can fall just below zero. */
		top->history[graph][top->history_count - (top->history_count == HISTORY)] =
			latest[graph] > INT64_MAX ? 0 : latest[graph];
	}
	top->history_count += top->history_count < HISTORY;
	top->reply_p50 = quantile(top, "reply_times", 0.5);
	top->commit_p50 = quantile(top, "commit_times", 0.5);
}

static void
collect(void *context, json_t *event)
{
	json_array_insert(((struct top *)context)->events, 0, event);
}

static bool
sample(struct top *top, struct problem *problem)
{
	json_decref(top->before);
	top->before = top->now;
	top->now =
		client_call(&top->client, "status", json_pack("{sb}", "in_depth", true), problem);
	top->elapsed = clock_microseconds() - top->sampled_at;
	top->sampled_at += top->elapsed;
	if (top->before != NULL && top->now != NULL)
		extend_history(top);
	json_array_clear(top->events);
	return top->now != NULL &&
	       client_order(&top->client, "events",
			    json_pack("{si sb}", "last", EVENTS_FETCHED, "only_fraud", true),
			    problem);
}

static void
draw_graphs(struct top *top)
{
	static const char *const labels[GRAPHS] = { "requests/s", "refused/s", "reply p99",
						    "commit p99" };

	for (size_t graph = 0; graph < GRAPHS; graph++) {
		uint64_t value =
			top->history_count > 0 ? top->history[graph][top->history_count - 1] : 0;
		struct figure figure = as_time(value);
		char text[64];

		if (graph < REPLY_P99)
			snprintf(figure.text, sizeof(figure.text), "%" PRIu64, value);
		snprintf(text, sizeof(text), "%-11s %9s  ", labels[graph], figure.text);
		screen_graph(&top->screen, text, top->history[graph], top->history_count);
	}
	screen_line(&top->screen, STYLE_PLAIN, "p50: reply %s, commit %s",
		    as_time(top->reply_p50).text, as_time(top->commit_p50).text);
}

/* A NULL peer is the heading. As many outcomes are shown as fit, the gravest first. */
static void
draw_peer(struct top *top, const json_t *peer)
{
	static const char *const outcomes[] = { "ok",      "denied",   "failure",   "overload",
						"unknown", "rejected", "challenge", "ssd_update" };
	struct problem line;

	if (peer == NULL)
		problem_set(&line, "%-10s %4s %7s", "peer", "conn", "req/s");
	else
		problem_set(&line, "%-10.10s %4lld %7" PRIu64, json_text(peer, "name"),
			    json_count(peer, "connections"), peer_rate(top, peer, NULL));
	for (size_t i = 0; i < ARRAY_LENGTH(outcomes); i++) {
		int width = strlen(outcomes[i]) > 7 ? (int)strlen(outcomes[i]) : 7;

		if ((int)strlen(line.text) + 1 + width > top->screen.width)
			break;
		if (peer == NULL)
			problem_set(&line, "%s %*s", line.text, width, outcomes[i]);
		else
			problem_set(&line, "%s %*" PRIu64, line.text, width,
				    peer_rate(top, peer, outcomes[i]));
	}
	screen_line(&top->screen, peer == NULL ? STYLE_HEADING : STYLE_PLAIN, "%s", line.text);
}

static void
draw_associations(struct top *top)
{
	const json_t *associations = json_object_get(top->now, "associations");

	for (size_t i = 0; i < json_array_size(associations); i++) {
		const json_t *association = json_array_get(associations, i);
		const char *state = json_text(association, "state");

		screen_line(&top->screen, strcmp(state, "active") == 0 ? STYLE_PLAIN : STYLE_ALARM,
			    "association %s %s at %s: %s",
			    strcmp(json_text(association, "opened_by"), "acd") == 0 ? "to" : "from",
			    json_text(association, "peer"), json_text(association, "address"),
			    state);
	}
}

static void
draw_events(struct top *top)
{
	struct screen *screen = &top->screen;

	screen_line(screen, STYLE_HEADING, "latest warnings and alerts");
	for (size_t i = 0;
	     i < json_array_size(top->events) && (screen->is_live || i < PLAIN_EVENTS); i++) {
		const json_t *event = json_array_get(top->events, i);

		screen_line(screen,
			    strcmp(json_text(event, "severity"), "alert") == 0 ? STYLE_ALARM
									       : STYLE_PLAIN,
			    "%.8s %-*s %-*s %-*s %s",
			    json_text(event, "time") + sizeof("2026-01-31"),
			    screen->width < WIDE ? 0 : 20, json_text(event, "kind"),
			    screen->width < WIDE ? 0 : 15, name_of(event).text,
			    screen->width < WIDE ? 0 : 10,
			    value_format(json_object_get(event, "peer")).text,
			    value_format(json_object_get(event, "detail")).text);
	}
}

static void
draw(struct top *top)
{
	const json_t *peers = json_object_get(top->now, "peers");
	const char *state = json_text(top->now, "state");
	json_int_t up = json_count(top->now, "uptime_seconds");
	struct screen *screen = &top->screen;

	screen_begin_frame(screen);
	screen_line(screen, strcmp(state, "serving") == 0 ? STYLE_HEADING : STYLE_ALARM,
		    "acd: %s, %lld subscribers, up %lldd %02lld:%02lld, %s mode%s", state,
		    json_count(top->now, "subscribers"), up / 86400, up / 3600 % 24, up / 60 % 60,
		    json_text(top->now, "mode"), screen->is_live ? " (q leaves)" : "");
	draw_graphs(top);
	screen_line(screen, STYLE_PLAIN, "%s", "");
	draw_peer(top, NULL);
	for (size_t i = 0; i < json_array_size(peers); i++)
		draw_peer(top, json_array_get(peers, i));
	draw_associations(top);
	screen_line(screen, STYLE_PLAIN, "%s", "");
	draw_events(top);
	screen_end_frame(screen);
}

static bool
watch(struct top *top, struct problem *problem)
{
	for (;;) {
		uint64_t since = clock_microseconds() - top->sampled_at;

		if (since >= INTERVAL_US && !sample(top, problem))
			return false;
		if (top->before != NULL)
			draw(top);
		if ((top->before != NULL && !top->screen.is_live) ||
		    !screen_wait(&top->screen,
				 1 + (int)(INTERVAL_US - (since < INTERVAL_US ? since : 0)) / 1000))
			return true;
	}
}

bool
run_top(struct invocation *invocation)
{
	struct top *top = NEW(struct top);

	top->client = (struct control_client){ .on_item = collect, .context = top };
	top->events = json_array();
	bool ok = client_open(&top->client, config_file(invocation), &invocation->problem);

	if (ok) {
		screen_open(&top->screen, !option_is_set(invocation, "once"));
		ok = watch(top, &invocation->problem);
		screen_close(&top->screen);
	}
	client_close(&top->client);
	json_decref(top->before);
	json_decref(top->now);
	json_decref(top->events);
	free(top);
	return ok;
}
