/* AuthenticationInformation over S6a. The low half of a request's id is the number of its job. */
#include "tools/acsim/load/load.h"

#define JOB_BITS 16

static void
begin(struct load *load, struct job *job)
{
	uint8_t space[S6A_MAX_MESSAGE];
	struct buffer request = buffer_writing(space, sizeof(space));

	job->transaction =
		((job->transaction >> JOB_BITS) + 1) << JOB_BITS | (uint32_t)(job - load->jobs);
	s6a_put_air(&request, &load->s6a, job->transaction, population_member(job->member).imsi,
		    (uint32_t)load->vectors, NULL);
	buffer_append(&load->output, request);
}

/* True if the card would accept it, answer as it expects, and have the same KASME. */
static bool
eutran_vector_is_right(struct load *load, uint64_t member, const struct eutran_vector *vector)
{
	struct aka_credentials credentials = population_credentials(member);
	struct aka_vector own = vector->aka;
	struct network_key kasme;
	uint64_t sqn;

	if (!autn_has_separation_bit(&own.autn) || aka_select(load->aka, &credentials) != AUTH_OK ||
	    aka_open_autn(load->aka, &own.rand, &own.autn, &sqn) != AUTH_OK ||
	    aka_respond(load->aka, &own.rand, &own.expected) != AUTH_OK)
		return false;
	network_key_for_lte(&own, load->s6a.plmn, &kasme);
	return memcmp(own.expected.res, vector->aka.expected.res, own.expected.res_length) == 0 &&
	       memcmp(&kasme, &vector->kasme, sizeof(kasme)) == 0;
}

static bool
vectors_are_right(struct load *load, const struct job *job, struct buffer info)
{
	struct eutran_vector vector;
	struct diameter_avp avp;
	size_t right = 0;

	while (job->is_checked && s6a_get_vector(&info, &vector))
		right += eutran_vector_is_right(load, job->member, &vector);
	while (!job->is_checked && diameter_get_avp(&info, &avp))
		right += avp.name == AVP_EUTRAN_VECTOR;
	return right == load->vectors;
}

/* At a slow rate, the server may send a watchdog. */
static void
answer_request(struct load *load, const struct s6a_message *request)
{
	uint8_t space[S6A_MAX_MESSAGE];
	struct buffer answer = buffer_writing(space, sizeof(space));

	s6a_put_answer(&answer, &load->s6a, request,
		       request->header.application == DIAMETER_BASE ? DIAMETER_SUCCESS
								    : DIAMETER_USER_UNKNOWN);
	buffer_append(&load->output, answer);
}

static void
receive(struct load *load, struct buffer frame)
{
	struct s6a_message message;

	if (!s6a_decode(frame, &message))
		return;
	if ((message.header.flags & DIAMETER_REQUEST) != 0) {
		answer_request(load, &message);
		return;
	}
	uint32_t id = message.header.hop_by_hop, number = id & ((1U << JOB_BITS) - 1);

	if (number >= load->window || !load->jobs[number].is_busy ||
	    load->jobs[number].transaction != id)
		return;
	struct job *job = &load->jobs[number];
	uint32_t result = diameter_number(&message.avps, AVP_RESULT_CODE);

	if (result != DIAMETER_SUCCESS)
		job_end(load, job, result == DIAMETER_TOO_BUSY ? JOB_SHED : JOB_ERROR);
	else if (!vectors_are_right(load, job,
				    diameter_data(&message.avps, AVP_AUTHENTICATION_INFO)))
		job_end(load, job, JOB_WRONG);
	else
		job_end(load, job, JOB_DONE);
}

const struct load_protocol s6a_load = { false, NULL, begin, s6a_frame_length, receive };
