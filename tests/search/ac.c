/* Stands in for the daemon around acd/auth/. */
#include "tests/search/ac.h"

#include <string.h>

#include "acd/auth/cave/cave.h"
#include "acd/auth/cave/count.h"
#include "acd/auth/cave/ssd.h"
#include "common/containers/hash.h"

#define RANDOM_OCTETS 64

struct __attribute__((may_alias)) record {
	struct subscriber subscriber;
	struct activity activity_on_disk;
	uint32_t crashed_at;
};

_Static_assert(sizeof(struct record) <= sizeof(struct ac), "struct ac must grow");

static struct visited peers[VLR_COUNT];

void
ac_configure(const struct ac_settings *settings)
{
	struct policy policy = default_policy;

	if (settings->strike_limit != 0)
		policy.strike.limit = settings->strike_limit;
	if (settings->clone_limit != 0)
		policy.clone.limit = settings->clone_limit;
	if (settings->guess_limit != 0)
		policy.guess.limit = settings->guess_limit;
	for (unsigned i = 0; i < VLR_COUNT; i++) {
		peers[i] = (struct visited){ .id = i + 1, .policy = policy };
		if (settings->vlrs_are_far_apart) /* on the equator, 30 degrees apart */
			peers[i].position = (struct position){ 910000, 300000 * (i + 1) };
	}
	peers[SHARING_VLR].may_hold_ssd = settings->shares_ssd;
}

uint32_t
ac_order_lifetime(void)
{
	return peers[0].policy.order_lifetime;
}

uint32_t
ac_replay_window(void)
{
	return peers[0].policy.replay_window;
}

/* Stray padding would only keep equal states apart. */
static void
save(struct ac *ac, struct subscriber *changed)
{
	struct record *record = (struct record *)ac;

#if __has_builtin(__builtin_clear_padding)
	__builtin_clear_padding(changed);
#endif
	bool is_durable =
		memcmp(changed, &record->subscriber, offsetof(struct subscriber, activity)) != 0;

	memcpy(&record->subscriber, changed, sizeof(*changed));
	if (is_durable)
		ac_flush(ac);
}

void
ac_provision(struct ac *ac, struct min min, struct esn esn, const struct a_key *a_key)
{
	struct subscriber subscriber = { .identity = { .has_min = true, .min = min },
					 .hardware = { .has_esn = true, .esn = esn } };

	*ac = (struct ac){ 0 };
	ssd_rekey(&subscriber, a_key);
	save(ac, &subscriber);
}

/* Fills only the start of the block, since filling all of it would outlast the decision. */
static struct random *
seeded(uint64_t seed)
{
	static struct random random;

	random.seed = hash_number(seed) | 1;
	random.left = RANDOM_OCTETS;
	for (size_t i = 0; i < RANDOM_OCTETS; i += 8)
		store_be(&random.block[i], 8, hash_number(random.seed + i));
	return &random;
}

static void
decide(struct decision *d, enum tia41_operation operation)
{
	if (operation == TIA41_AUTHREQ)
		decide_authentication_request(d);
	else if (operation == TIA41_BSCHALL)
		decide_base_station_challenge(d);
	else if (operation == TIA41_ASREPORT)
		decide_status_report(d);
	else
		decide_failure_report(d);
}

/* True if the holder is told to give up the SSD. It answers at once, with its COUNT. */
static bool
withdraw_ssd(const struct cave_state *before, struct cave_state *after, const struct count *count)
{
	if (before->ssd_holder == 0 || after->ssd_holder == before->ssd_holder)
		return false;
	if (count != NULL && after->count_owed_by == before->ssd_holder)
		count_settle(after, *count);
	return true;
}

void
ac_ask(struct ac *ac, const struct ac_question *question, struct ac_reply *reply)
{
	const struct subscriber *before = &((struct record *)ac)->subscriber;
	const struct count *count = question->holders_count;
	struct holder_count holder = { .state = HOLDER_NOT_ASKED };
	struct finding findings[MAX_FINDINGS];
	struct subscriber after;
	struct decision d;

	after = *before;
	do {
		*reply = (struct ac_reply){ 0 };
		d = (struct decision){ .subscriber = &after,
				       .peer = &peers[question->vlr],
				       .policy = &peers[question->vlr].policy,
				       .now = question->now,
				       .activity_lost_at = ((struct record *)ac)->crashed_at,
				       .random = seeded(question->seed),
				       .request = question->request,
				       .holder = holder,
				       .answer = &reply->answer,
				       .findings = findings };
		decide(&d, question->operation);
		holder = count != NULL ? (struct holder_count){ HOLDER_ANSWERED, *count }
				       : (struct holder_count){ .state = HOLDER_SILENT };
	} while (d.holder.state == HOLDER_MUST_BE_ASKED);

	reply->is_error = d.fault.error != TIA41_NO_ERROR;
	reply->withdraws_ssd = withdraw_ssd(&before->cave, &after.cave, count);
	for (size_t i = 0; i < d.finding_count && i < MAX_RULES_FIRED; i++)
		reply->rules_fired[i] = rules[findings[i].rule].name;
	save(ac, &after);
}

void
ac_order_update(struct ac *ac)
{
	struct subscriber subscriber = ((struct record *)ac)->subscriber;

	ssd_want_update(&subscriber.cave, UPDATE_ORDERED);
	save(ac, &subscriber);
}

bool
ac_has_barred(const struct ac *ac)
{
	return ((const struct record *)ac)->subscriber.bar != BAR_NONE;
}

void
ac_flush(struct ac *ac)
{
	struct record *record = (struct record *)ac;

	memcpy(&record->activity_on_disk, &record->subscriber.activity, sizeof(struct activity));
}

void
ac_crash(struct ac *ac, uint32_t now)
{
	struct record *record = (struct record *)ac;

	record->crashed_at = now;
	memcpy(&record->subscriber.activity, &record->activity_on_disk, sizeof(struct activity));
}
