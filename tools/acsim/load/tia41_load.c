/*
 * Load over TIA-41. A subscriber's note is its COUNT above the AUTHR of its registrations, which
 * all have one RAND. A call that repeated a RAND would be taken for a replay, so each has its own.
 */
#include "common/memory.h"
#include "tools/acsim/load/load.h"

#define REGISTRATION_RAND 0x5EED1234
#define MAX_REPORTS 8
#define COUNT_SHIFT 24
#define CAPABILITIES (TIA41_AUTH_REQUESTED | TIA41_CAN_ENCRYPT_SIGNALING | TIA41_CAN_VOICE_PRIVACY)

/* Every access signs MIN1, an origination by way of AuthenticationData. */
static struct cave_access
access_of(const struct member *member, uint32_t rand)
{
	return (struct cave_access){ member->esn, rand, min_min1(member->min) };
}

static void
prepare(struct load *load)
{
	bool registers = load->work == WORK_REGISTRATION || load->work == WORK_MIX;
	uint32_t slots = 2;

	while (slots < 2 * load->window)
		slots *= 2;
	load->by_transaction = allocate(slots, sizeof(struct job *));
	load->transaction_mask = slots - 1;
	/* From anywhere, so that a run repeats nothing of the one before. */
	load->last_transaction = random_u32(&load->random);
	load->last_rand = random_u32(&load->random);
	load->engine = cave_best_engine();
	for (uint64_t i = 0; registers && i < load->subscribers; i++) {
		struct member member = population_member(load->first + i);

		load->notes[i] =
			cave_authr(&member.ssd, access_of(&member, REGISTRATION_RAND)).value;
	}
}

/* The call of the job that has just begun. Those of the next jobs are signed in the same batch. */
static const struct cave_job *
signed_call(struct load *load)
{
	uint64_t turn = load->begun - 1, cursor = load->cursor;

	if (turn >= load->calls_end) {
		for (size_t i = 0; i < CAVE_MAX_LANES; i++) {
			struct member member = population_member(load->first + cursor);

			load->calls[i].ssd = member.ssd;
			load->calls[i].access = access_of(&member, ++load->last_rand);
			cursor = cursor_after(load, cursor);
		}
		cave_compute(load->engine, load->calls, CAVE_MAX_LANES);
		load->calls_end = turn + CAVE_MAX_LANES;
	}
	return &load->calls[turn + CAVE_MAX_LANES - load->calls_end];
}

static struct job **
slot_of(const struct load *load, uint32_t transaction)
{
	return &load->by_transaction[transaction & load->transaction_mask];
}

static void
open_transaction(struct load *load, struct job *job)
{
	do
		job->transaction = ++load->last_transaction;
	while (*slot_of(load, job->transaction) != NULL);
	*slot_of(load, job->transaction) = job;
}

static void
send_invoke(struct load *load, struct job *job, enum tia41_operation operation,
	    struct tia41_set *set, const struct member *member)
{
	TIA41_PUT(set, min, member->min);
	if (operation != TIA41_AKAREQ)
		TIA41_PUT(set, esn, member->esn);
	if (operation != TIA41_BSCHALL)
		TIA41_PUT(set, mscid, load->mscid);
	if (operation == TIA41_AUTHREQ || operation == TIA41_ASREPORT)
		TIA41_PUT(set, capabilities, CAPABILITIES);
	job->awaited = operation;
	open_transaction(load, job);
	tia41_encode_query(&load->output, job->transaction, operation, set);
}

static void
begin(struct load *load, struct job *job)
{
	struct member member = population_member(job->member);
	struct tia41_set set = { 0 };

	if (job->work == WORK_AKA) {
		TIA41_PUT(&set, vector_count, 1);
		send_invoke(load, job, TIA41_AKAREQ, &set, &member);
		return;
	}
	uint32_t note =
		job->work == WORK_SSD_UPDATE
			? cave_authr(&(struct ssd){ 0 }, access_of(&member, REGISTRATION_RAND))
				  .value
			: load->notes[job->member - load->first];

	TIA41_PUT(&set, access_type,
		  job->work == WORK_ORIGINATION ? TIA41_ACCESS_ORIGINATION
						: TIA41_ACCESS_REGISTRATION);
	TIA41_PUT(&set, rand, REGISTRATION_RAND);
	TIA41_PUT(&set, authr, (struct signature){ note & CAVE_SIGNATURE_MASK });
	if (job->work == WORK_ORIGINATION) {
		const struct cave_job *call = signed_call(load);

		TIA41_PUT(&set, auth_data, call->access.auth_data);
		set.rand = job->rand = call->access.rand;
		set.authr = call->authr;
	}
	TIA41_PUT(&set, count, (struct count){ (uint8_t)(note >> COUNT_SHIFT) });
	send_invoke(load, job, TIA41_AUTHREQ, &set, &member);
}

static bool
keys_are_right(const struct job *job, const struct tia41_set *result)
{
	struct member member = population_member(job->member);
	struct call_keys keys;

	cave_call_keys(&member.ssd, access_of(&member, job->rand), &keys);
	return keys.private_long_code_mask == result->plcm &&
	       memcmp(&keys.cmea_key, &result->smekey, sizeof(keys.cmea_key)) == 0;
}

/* The job goes on while these return JOB_ENDS. */
static enum job_end
follow_orders(struct load *load, struct job *job, const struct tia41_set *orders)
{
	if (!orders->has.randu && !orders->has.update_count)
		return JOB_DONE;
	struct member member = population_member(job->member);
	uint32_t *note = &load->notes[job->member - load->first];
	struct tia41_set report = { 0 };

	if (orders->has.randssd || job->reports++ == MAX_REPORTS)
		return JOB_WRONG;
	if (orders->has.randu) {
		if (job->is_checked &&
		    !signature_equal(orders->authu, cave_authu(&member.ssd, member.esn, member.min,
							       orders->randu)))
			return JOB_WRONG;
		job->was_challenged = true;
		TIA41_PUT(&report, challenge_report, TIA41_SUCCEEDED);
	}
	if (orders->has.update_count) {
		*note = (*note + (1U << COUNT_SHIFT)) % (CAVE_COUNT_MODULUS << COUNT_SHIFT);
		TIA41_PUT(&report, count_report, TIA41_SUCCEEDED);
	}
	send_invoke(load, job, TIA41_ASREPORT, &report, &member);
	return JOB_ENDS;
}

/* A call that is challenged may come without its keys. */
static enum job_end
follow_access(struct load *load, struct job *job, const struct tia41_set *result)
{
	if (job->work == WORK_ORIGINATION &&
	    (result->has.plcm ? job->is_checked && !keys_are_right(job, result)
			      : !result->has.randu))
		return JOB_WRONG;
	return follow_orders(load, job, result);
}

static enum job_end
follow_update(struct load *load, struct job *job, const struct tia41_set *result)
{
	struct member member = population_member(job->member);
	struct tia41_set next = { 0 };

	if (job->awaited == TIA41_BSCHALL) {
		if (job->is_checked &&
		    !signature_equal(result->authbs, cave_authbs(&job->new_ssd, member.esn,
								 member.min, job->randbs)))
			return JOB_WRONG;
		TIA41_PUT(&next, ssd_report, TIA41_SUCCEEDED);
		TIA41_PUT(&next, challenge_report, TIA41_SUCCEEDED);
		send_invoke(load, job, TIA41_ASREPORT, &next, &member);
		return JOB_ENDS;
	}
	if (job->is_checked)
		job->new_ssd = cave_generate_ssd(&member.a_key, member.esn, result->randssd);
	if (!result->has.randssd ||
	    (job->is_checked &&
	     !signature_equal(result->authu,
			      cave_authu(&job->new_ssd, member.esn, member.min, result->randu))))
		return JOB_WRONG;
	/* One that ends as a unique challenge does is refused once in a while, as a reflection. */
	job->randbs = random_u32(&load->random) << 8 | (~min_min2(member.min) & 0xFF);
	TIA41_PUT(&next, randbs, job->randbs);
	send_invoke(load, job, TIA41_BSCHALL, &next, &member);
	return JOB_ENDS;
}

static enum job_end
follow(struct load *load, struct job *job, const struct tcap_component *answer)
{
	struct aka_vector vector;
	struct tia41_set result;

	if (answer->type != TCAP_RETURN_RESULT)
		return answer->code == TIA41_RESOURCE_SHORTAGE ? JOB_SHED : JOB_ERROR;
	if (tia41_decode_set(answer->parameters, &result).error != TIA41_NO_ERROR ||
	    result.has.deny_access)
		return JOB_WRONG;
	if (job->awaited == TIA41_ASREPORT)
		return job->work == WORK_SSD_UPDATE ? JOB_DONE : follow_orders(load, job, &result);
	if (job->work == WORK_AKA)
		return tia41_get_vector(&result.vector_list, &vector) &&
				       (!job->is_checked ||
					vector_is_right(load, job->member, &vector))
			       ? JOB_DONE
			       : JOB_WRONG;
	return (job->work == WORK_SSD_UPDATE ? follow_update : follow_access)(load, job, &result);
}

static void
receive(struct load *load, struct buffer message)
{
	struct tcap_component answer;
	struct tcap_package package;

	if (tcap_decode_package(message, &package) != TCAP_NO_PROBLEM || !package.has_responding_id)
		return;
	struct job *job = *slot_of(load, package.responding_id);

	if (job == NULL || job->transaction != package.responding_id)
		return;
	*slot_of(load, job->transaction) = NULL;
	enum job_end end = tcap_decode_component(&package.components, &answer) == TCAP_NO_PROBLEM
				   ? follow(load, job, &answer)
				   : JOB_ERROR;

	if (end != JOB_ENDS)
		job_end(load, job, end);
	else
		job_answered(load, job);
}

static size_t
frame_length(struct buffer in)
{
	size_t length;

	return ber_frame_length(in, &length) == BER_FRAME_KNOWN ? length : 0;
}

const struct load_protocol tia41_load = { false, prepare, begin, frame_length, receive };
