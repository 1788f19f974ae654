/*
 * SendAuthInfo over GSUP, which OsmoHLR answers too. A subscriber's note is the job that awaits it.
 */
#include <poll.h>

#include "libauth/wire/gsup.h"
#include "libauth/wire/ipa.h"
#include "tools/acsim/load/load.h"

#define GREETING_TIMEOUT_MS 5000

/* A server asks who we are before it listens to anything else. */
static void
prepare(struct load *load)
{
	poll(&(struct pollfd){ load->stream->fd, POLLIN, 0 }, 1, GREETING_TIMEOUT_MS);
	ipa_put_identity(&load->output, "acsim");
}

static void
begin(struct load *load, struct job *job)
{
	size_t opened = ipa_open(&load->output, IPA_GSUP);
	struct buffer wanted = GSUP_OCTET(load->vectors);

	/* Five is what a request gets if it does not say. */
	if (load->vectors == GSUP_MAX_VECTORS)
		wanted = (struct buffer){ 0 };
	load->notes[job->member - load->first] = (uint32_t)(job - load->jobs);
	gsup_encode(&load->output,
		    &(struct gsup_message){ .type = GSUP_SEND_AUTH_INFO,
					    .imsi = population_member(job->member).imsi,
					    .domain = GSUP_OCTET(GSUP_CS),
					    .vectors_wanted = wanted });
	ipa_close(&load->output, opened);
}

static bool
vectors_are_right(struct load *load, const struct job *job, struct buffer message)
{
	struct aka_vector vector;
	size_t right = 0;

	buffer_get_u8(&message);
	while (gsup_get_vector(&message, &vector))
		right += vector_is_right(load, job->member, &vector);
	return right == load->vectors;
}

static void
receive(struct load *load, struct buffer frame)
{
	struct gsup_message answer;

	if (ipa_get_kind(&frame) != IPA_GSUP || gsup_decode(frame, &answer) != GSUP_NO_CAUSE ||
	    population_number(answer.imsi) - load->first >= load->subscribers)
		return;
	struct job *job = &load->jobs[load->notes[population_number(answer.imsi) - load->first]];

	if (!job->is_busy)
		return;
	if (answer.type != (GSUP_SEND_AUTH_INFO | GSUP_RESULT))
		job_end(load, job,
			gsup_octet(answer.cause) == GSUP_CONGESTION ? JOB_SHED : JOB_ERROR);
	else if (answer.vector_count != load->vectors ||
		 (job->is_checked && !vectors_are_right(load, job, frame)))
		job_end(load, job, JOB_WRONG);
	else
		job_end(load, job, JOB_DONE);
}

const struct load_protocol gsup_load = { false, prepare, begin, ipa_frame_length, receive };
