#include "tests/unit/decisions/scene.h"

#include "acd/auth/cave/cave.h"
#include "acd/auth/cave/evidence/signature.h"

struct subscriber subscriber;
struct cave_state *const cave = &subscriber.cave;
struct visited peer;
struct policy policy;
struct tia41_set request, answer;

static struct decision decision;
static struct finding findings[MAX_FINDINGS];
static struct random seeded;

struct decision *const d = &decision;

void
scene_begin(void)
{
	static const struct mscid mscids[] = { { MSCID_HERE } };

	subscriber = (struct subscriber){
		.identity = { .has_min = true, .min = { 2125550100 } },
		.hardware = { .has_esn = true, .esn = { 0xD75A96EC } },
		.cave = { .has_key = true,
			  .a_key = { { 1 } },
			  .current.ssd = { { 2 }, { 3 } },
			  .previous.ssd = { { 4 }, { 5 } },
			  .ssd_set_at = NOW - 86400,
			  .ssd_state = SSD_CONFIRMED,
			  .count = { COUNT } },
		.activity.verified_peer = HERE,
	};
	peer = (struct visited){ .id = HERE, .mscids = mscids, .mscid_count = 1 };
	policy = default_policy;
	seeded = (struct random){ .seed = 1 };
	request = (struct tia41_set){ 0 };
	TIA41_PUT(&request, esn, subscriber.hardware.esn);
	TIA41_PUT(&request, mscid, mscids[0]);
	TIA41_PUT(&request, access_type, TIA41_ACCESS_ORIGINATION);
	TIA41_PUT(&request, capabilities,
		  TIA41_AUTH_REQUESTED | TIA41_CAN_ENCRYPT_SIGNALING | TIA41_CAN_RUN_CAVE);
	TIA41_PUT(&request, digits, (struct digits){ .text = "5551234" });
	TIA41_PUT(&request, rand, 0x34A2B05F);
	TIA41_PUT(&request, count, cave->count);
	decision = (struct decision){
		.subscriber = &subscriber,
		.peer = &peer,
		.policy = &policy,
		.now = NOW,
		.random = &seeded,
		.request = &request,
		.answer = &answer,
		.findings = findings,
	};
	scene_next();
}

void
scene_next(void)
{
	answer = (struct tia41_set){ 0 };
	decision.fault = (struct tia41_fault){ 0 };
	decision.finding_count = 0;
}

void
sign_with(const struct ssd_slot *slot)
{
	TIA41_PUT(&request, authr, cave_authr(&slot->ssd, signed_access(&subscriber, &request)));
}

void
access_with(const struct ssd_slot *slot)
{
	scene_next();
	sign_with(slot);
	decide_authentication_request(d);
}

void
report(unsigned update, unsigned challenge)
{
	scene_next();
	request.ssd_report = (uint8_t)update;
	request.challenge_report = (uint8_t)challenge;
	decide_status_report(d);
}

void
reach_threshold(struct tally *tally)
{
	for (size_t i = 0; i < MAX_TALLY; i++)
		tally->times[i] = decision.now;
}

bool
noted(enum rule rule)
{
	for (size_t i = 0; i < decision.finding_count; i++) {
		if (findings[i].rule == rule)
			return true;
	}
	return false;
}
