/* CHAP over RADIUS, which FreeRADIUS answers too. A job's place is its packet's identifier. */
#include "common/memory.h"
#include "tools/acsim/load/load.h"

static void
prepare(struct load *load)
{
	load->md5 = must(radius_md5_new());
}

static void
begin(struct load *load, struct job *job)
{
	struct packet_credentials user = population_packet_credentials(job->member);
	uint8_t id = (uint8_t)(job - load->jobs), spaces[2][RADIUS_MAX_VALUE];
	struct buffer packet = buffer_writing(spaces[0], sizeof(spaces[0]));
	struct buffer password = buffer_writing(spaces[1], sizeof(spaces[1]));

	random_fill(&load->random, &job->authenticator, sizeof(job->authenticator));
	chap_respond(load->md5, id, buffer_reading(user.secret, strlen(user.secret)),
		     buffer_reading(&job->authenticator, sizeof(job->authenticator)), &password);
	radius_begin(&packet, RADIUS_ACCESS_REQUEST, id, &job->authenticator);
	radius_put(&packet, RADIUS_USER_NAME, buffer_reading(user.nai, strlen(user.nai)));
	radius_put(&packet, RADIUS_CHAP_PASSWORD, password);
	radius_sign(load->md5, &packet, load->radius_secret);
	stream_write(load->stream, &packet);
}

static size_t
frame_length(struct buffer in)
{
	return in.length;
}

static void
receive(struct load *load, struct buffer datagram)
{
	struct radius_packet reply;

	if (!radius_decode(datagram, &reply) || reply.id >= load->window ||
	    !load->jobs[reply.id].is_busy)
		return;
	struct job *job = &load->jobs[reply.id];

	if (job->is_checked &&
	    !radius_verify_reply(load->md5, &reply, &job->authenticator, load->radius_secret))
		job_end(load, job, JOB_WRONG);
	else
		job_end(load, job, reply.code == RADIUS_ACCESS_ACCEPT ? JOB_DONE : JOB_ERROR);
}

const struct load_protocol radius_load = { true, prepare, begin, frame_length, receive };
