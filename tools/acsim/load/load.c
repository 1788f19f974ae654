#include "tools/acsim/load/load.h"

#include <inttypes.h>
#include <poll.h>
#include <stdlib.h>

#include "common/clock.h"
#include "common/files.h"
#include "common/memory.h"
#include "libauth/wire/gsup.h"
#include "tools/acsim/acsim.h"

#define MAX_WINDOW 65536
#define MAX_DATAGRAM_WINDOW 128
#define ROOM_PER_JOB S6A_MAX_MESSAGE
#define SILENCE_MICROSECONDS 10000000

/* A prime, so that stepping by it visits every subscriber before any comes again. */
#define STRIDE UINT64_C(2654435761)

const struct cli_option load_options[] = {
	{ .name = "to",
	  .value = "ADDRESS:PORT",
	  .help = "the listener (default " DEFAULT_ADDRESS ")" },
	{ .name = "from", .value = "ADDRESS", .help = "the address to connect from" },
	{ .name = "mscid", .value = "MSCID", .help = "the switch to speak for (default 12-1)" },
	{ .name = "plmn", .value = "PLMN", .help = "the network to speak for (default 001-01)" },
	{ .name = "vectors",
	  .value = "N",
	  .help = "in each request (default 5 for gsup, 1 for s6a)" },
	{ .name = "first", .value = "N", .help = "the number of the first subscriber (default 0)" },
	{ .name = "subscribers", .value = "N", .help = "how many there are (default 1000)" },
	{ .name = "fresh",
	  .value = "N",
	  .help = "how many after those have no SSD yet, for updates" },
	{ .name = "seconds", .value = "N", .help = "how long to go on (default 5)" },
	{ .name = "window", .value = "N", .help = "jobs in flight at most (default 512)" },
	{ .name = "rate",
	  .value = "N",
	  .help = "jobs a second; without it, as many as are answered" },
	{ .name = "certificate", .value = "FILE", .help = "use TLS, with this certificate" },
	{ .name = "key", .value = "FILE", .help = "its key" },
	{ .name = "ca", .value = "FILE", .help = "the CA of acd's certificate" },
	{ .name = "secret-file", .value = "FILE", .help = "the RADIUS secret, for chap" },
	{ .name = "json", .help = "print the figures as JSON" },
	{ 0 },
};

static const struct {
	const char *name;
	const struct load_protocol *protocol;
} works[] = {
	[WORK_REGISTRATION] = { "registration", &tia41_load },
	[WORK_ORIGINATION] = { "origination", &tia41_load },
	[WORK_SSD_UPDATE] = { "ssd-update", &tia41_load },
	[WORK_AKA] = { "aka", &tia41_load },
	[WORK_MIX] = { "mix", &tia41_load },
	[WORK_GSUP] = { "gsup", &gsup_load },
	[WORK_CHAP] = { "chap", &radius_load },
	[WORK_S6A] = { "s6a", &s6a_load },
};

/* The busy hour, in hundredths. Calls also bring COUNT updates, if the policy has them. */
static enum work
draw_from_mix(struct load *load)
{
	uint32_t draw = random_below(&load->random, 100);

	if (draw < 1 && load->fresh_used < load->fresh)
		return WORK_SSD_UPDATE;
	return draw < 10 ? WORK_AKA : draw < 45 ? WORK_ORIGINATION : WORK_REGISTRATION;
}

static bool
has_work_left(const struct load *load)
{
	return load->work != WORK_SSD_UPDATE || load->fresh_used < load->fresh;
}

uint64_t
cursor_after(const struct load *load, uint64_t cursor)
{
	cursor += load->stride;
	return cursor >= load->subscribers ? cursor - load->subscribers : cursor;
}

static void
begin_job(struct load *load, uint64_t due_at)
{
	struct job *job = &load->jobs[load->idle_jobs[--load->idle_count]];

	job->is_busy = true;
	job->was_challenged = false;
	job->reports = 0;
	job->is_checked = load->begun++ % CHECKED_ONE_IN == 0;
	job->work = load->work == WORK_MIX ? draw_from_mix(load) : load->work;
	job->asked_at = due_at;
	load->cursor = cursor_after(load, load->cursor);
	job->member =
		load->first + (job->work == WORK_SSD_UPDATE ? load->subscribers + load->fresh_used++
							    : load->cursor);
	load->protocol->begin(load, job);
}

void
job_answered(struct load *load, struct job *job)
{
	histogram_add(&load->latencies, load->now - job->asked_at, 1);
	job->asked_at = load->now;
}

void
job_end(struct load *load, struct job *job, enum job_end end)
{
	job->is_busy = false;
	load->idle_jobs[load->idle_count++] = (size_t)(job - load->jobs);
	load->ends[end]++;
	load->checked += job->is_checked && end == JOB_DONE;
	load->challenged += job->was_challenged && end == JOB_DONE;
	if (end == JOB_DONE)
		job_answered(load, job);
}

bool
vector_is_right(struct load *load, uint64_t member, const struct aka_vector *vector)
{
	struct aka_credentials credentials = population_credentials(member);
	struct aka_response response;
	uint64_t sqn;

	return aka_select(load->aka, &credentials) == AUTH_OK &&
	       aka_open_autn(load->aka, &vector->rand, &vector->autn, &sqn) == AUTH_OK &&
	       aka_respond(load->aka, &vector->rand, &response) == AUTH_OK &&
	       memcmp(response.res, vector->expected.res, response.res_length) == 0 &&
	       memcmp(response.ck, vector->expected.ck, sizeof(response.ck)) == 0;
}

static bool
take_answers(struct load *load)
{
	struct buffer *in = &load->stream->input;
	size_t reads = 0, most = load->protocol->is_datagram ? load->window / 2 + 1 : 1;

	for (; reads < most && stream_read(load->stream); reads++) {
		load->now = clock_microseconds();
		for (size_t length;
		     (length = load->protocol->frame_length(*in)) > 0 && length <= in->length;)
			load->protocol->receive(load, buffer_take(in, length));
	}
	return reads > 0;
}

struct pace {
	uint64_t start, end, rate;
};

/*
 * At a fixed rate a job is timed from when it was due, so a stall counts against every job it
 * delays.
 */
static uint64_t
next_due(const struct load *load, const struct pace *pace)
{
	return pace->rate > 0 ? pace->start + load->begun * 1000000 / pace->rate : load->now;
}

static bool
can_begin(const struct load *load, const struct pace *pace)
{
	return load->idle_count > 0 && load->now < pace->end && has_work_left(load);
}

static void
rest(const struct load *load, const struct pace *pace)
{
	uint64_t due = next_due(load, pace), wait = 100000;
	struct pollfd socket = { load->stream->fd,
				 load->output.length > 0 ? POLLIN | POLLOUT : POLLIN, 0 };

	if (can_begin(load, pace))
		wait = due > load->now ? due - load->now : 0;
	ppoll(&socket, 1,
	      &(struct timespec){ (time_t)(wait / 1000000), (long)(wait % 1000000) * 1000 }, NULL);
}

static bool
drive(struct load *load, const struct pace *pace, uint8_t *space, size_t capacity,
      struct problem *problem)
{
	uint64_t heard_at = load->now;

	while (load->idle_count < load->window || can_begin(load, pace)) {
		size_t unsent = load->output.length;

		memmove(space, load->output.data, unsent);
		load->output = buffer_writing(space, capacity);
		buffer_reserve(&load->output, unsent);
		bool has_heard = take_answers(load);

		load->now = clock_microseconds();
		heard_at = has_heard || load->idle_count == load->window ? load->now : heard_at;
		while (can_begin(load, pace) && next_due(load, pace) <= load->now)
			begin_job(load, next_due(load, pace));
		stream_write(load->stream, &load->output);
		if (load->stream->is_broken || load->now - heard_at > SILENCE_MICROSECONDS)
			return FAIL(problem, "the server %s",
				    load->stream->is_broken ? "closed the connection"
							    : "fell silent");
		if (!has_heard)
			rest(load, pace);
	}
	return true;
}

static bool
print_figures(struct invocation *invocation, const struct load *load, uint64_t microseconds)
{
	const uint64_t *ends = load->ends;
	json_t *figures =
		json_pack("{ss sI sI sI sI sI sI sI sI sI sI}", "work", works[load->work].name,
			  "completed", (json_int_t)ends[JOB_DONE], "per_second",
			  (json_int_t)(ends[JOB_DONE] * 1000000 / (microseconds + 1)), "p50_us",
			  (json_int_t)histogram_quantile(&load->latencies, 0.5), "p99_us",
			  (json_int_t)histogram_quantile(&load->latencies, 0.99), "max_us",
			  (json_int_t)histogram_quantile(&load->latencies, 1), "checked",
			  (json_int_t)load->checked, "shed", (json_int_t)ends[JOB_SHED], "errors",
			  (json_int_t)ends[JOB_ERROR], "wrong", (json_int_t)ends[JOB_WRONG],
			  "challenged", (json_int_t)load->challenged);

	if (option_is_set(invocation, "json"))
		json_dumpf(figures, stdout, 0);
	else
		printf("%lld a second; p50 %lld us, p99 %lld us; %lld completed, %lld of them checked; %lld shed; %lld challenged",
		       json_count(figures, "per_second"), json_count(figures, "p50_us"),
		       json_count(figures, "p99_us"), json_count(figures, "completed"),
		       json_count(figures, "checked"), json_count(figures, "shed"),
		       json_count(figures, "challenged"));
	putchar('\n');
	json_decref(figures);
	return ends[JOB_ERROR] + ends[JOB_WRONG] == 0 ||
	       FAIL(&invocation->problem,
		    "%" PRIu64 " jobs were refused and %" PRIu64
		    " answered wrongly; is 'acsim population' freshly imported%s?",
		    ends[JOB_ERROR], ends[JOB_WRONG],
		    load->work == WORK_S6A ? " with aka, and may the peer claim that --plmn" : "");
}

static bool
read_settings(struct invocation *invocation, struct load *load, struct pace *pace)
{
	const char *mscid = option_text(invocation, "mscid"),
		   *plmn = option_text(invocation, "plmn");
	uint64_t seconds = 5, window = 512;
	struct problem names = { "" };

	for (; load->work < ARRAY_LENGTH(works) &&
	       strcmp(works[load->work].name, invocation->arguments[0]) != 0;
	     load->work++)
		problem_set(&names, "%s %s", names.text, works[load->work].name);
	if (load->work == ARRAY_LENGTH(works))
		return MISUSE(invocation, "WORK is one of:%s", names.text);
	if (mscid_parse(mscid != NULL ? mscid : "12-1", &load->mscid) != AUTH_OK)
		return MISUSE(invocation, "%s", auth_strerror(AUTH_BAD_MSCID));
	if (!plmn_parse(plmn != NULL ? plmn : "001-01", &load->s6a.plmn))
		return MISUSE(invocation, "a PLMN is like 001-01 or 310-410");
	load->subscribers = 1000;
	load->vectors = load->work == WORK_GSUP ? GSUP_MAX_VECTORS : 1;
	bool ok = option_number(invocation, "first", 0, POPULATION_MAX, &load->first) &&
		  option_number(invocation, "subscribers", 1, POPULATION_MAX, &load->subscribers) &&
		  option_number(invocation, "fresh", 0, POPULATION_MAX, &load->fresh) &&
		  option_number(invocation, "vectors", 1, S6A_MAX_VECTORS, &load->vectors) &&
		  option_number(invocation, "seconds", 1, 86400, &seconds) &&
		  option_number(invocation, "window", 1, MAX_WINDOW, &window) &&
		  option_number(invocation, "rate", 1, 100000000, &pace->rate);

	load->protocol = works[load->work].protocol;
	if (load->protocol->is_datagram && window > MAX_DATAGRAM_WINDOW)
		window = MAX_DATAGRAM_WINDOW;
	load->window = (size_t)(window < load->subscribers ? window : load->subscribers);
	load->stride = ok ? STRIDE % load->subscribers : 0;
	pace->end = seconds * 1000000;
	return ok;
}

static bool
read_radius_secret(struct invocation *invocation, struct buffer *secret)
{
	if (!options_require(invocation, (const char *const[]){ "secret-file", NULL }) ||
	    !secret_file_read(option_text(invocation, "secret-file"), "secret", 0, secret,
			      &invocation->problem))
		return false;
	*secret = without_line_end(*secret);
	return true;
}

static bool
connect_and_drive(struct invocation *invocation, struct load *load, struct pace *pace)
{
	const char *to = option_text(invocation, "to");
	const struct stream_settings settings = {
		to != NULL ? to : DEFAULT_ADDRESS, option_text(invocation, "from"),
		load->protocol->is_datagram,       option_text(invocation, "certificate"),
		option_text(invocation, "key"),    option_text(invocation, "ca"),
	};

	load->stream = stream_open(&settings, &invocation->problem);
	if (load->stream == NULL)
		return false;
	if (load->work == WORK_S6A &&
	    !s6a_greet(&load->s6a, "load", load->stream, &invocation->problem)) {
		stream_close(load->stream);
		return false;
	}
	size_t capacity = (load->window + 16) * ROOM_PER_JOB;
	uint8_t *space = allocate(capacity, 1);

	load->output = buffer_writing(space, capacity);
	if (load->protocol->prepare != NULL)
		load->protocol->prepare(load);
	pace->start = load->now = clock_microseconds();
	pace->end += pace->start;
	bool ok = drive(load, pace, space, capacity, &invocation->problem) &&
		  print_figures(invocation, load, load->now - pace->start);

	free(space);
	stream_close(load->stream);
	return ok;
}

bool
run_load(struct invocation *invocation)
{
	uint8_t secret[RADIUS_MAX_PACKET];
	struct load load = { .radius_secret = buffer_writing(secret, sizeof(secret)) };
	struct pace pace = { 0 };

	if (!read_settings(invocation, &load, &pace) ||
	    (load.work == WORK_CHAP && !read_radius_secret(invocation, &load.radius_secret)))
		return false;
	load.aka = must(aka_new());
	load.jobs = allocate(load.window, sizeof(*load.jobs));
	load.idle_jobs = allocate(load.window, sizeof(*load.idle_jobs));
	load.notes = allocate(load.subscribers, sizeof(*load.notes));
	for (; load.idle_count < load.window; load.idle_count++)
		load.idle_jobs[load.idle_count] = load.idle_count;
	bool ok = connect_and_drive(invocation, &load, &pace);

	free(load.by_transaction);
	free(load.notes);
	free(load.idle_jobs);
	free(load.jobs);
	aka_free(load.aka);
	radius_md5_free(load.md5);
	return ok;
}
