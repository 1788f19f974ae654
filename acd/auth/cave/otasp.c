#include "acd/auth/cave/otasp.h"

#include "acd/auth/admission.h"
#include "acd/auth/cave/count.h"
#include "acd/auth/cave/evidence/signature.h"
#include "acd/auth/cave/orders.h"
#include "acd/auth/cave/ssd.h"
#include "acd/auth/sqn.h"
#include "libauth/crypto/secret.h"

static void
answer(struct decision *d, enum tia41_otasp_result result)
{
	TIA41_PUT(d->answer, otasp_result, (uint8_t)result);
}

static bool
refuse(struct decision *d, enum tia41_otasp_result result, const char *why)
{
	note(d, RULE_OTASP_REFUSED, "action %u: %s", d->request->action, why);
	answer(d, result);
	return false;
}

static bool
has_new_key(const struct otasp_state *otasp)
{
	return otasp->stage == OTASP_KEYED || otasp->stage == OTASP_UPDATING;
}

bool
otasp_admit(struct decision *d)
{
	const struct otasp_state *otasp = &d->subscriber->otasp;
	unsigned action = d->request->action;
	bool is_ours = otasp->peer == d->peer->id;
	bool is_over = otasp->stage == OTASP_COMMITTED;

	answer(d, TIA41_OTASP_ACCEPTED);
	if (admission(d) != ADMITTED) {
		deny(d, TIA41_DENY_NOT_AUTHORIZED);
		return refuse(d, TIA41_OTASP_REJECTED, "the subscriber is not admitted");
	}
	/* A commit can be repeated, in case its answer was lost. */
	if (d->now >= otasp->open_until ||
	    (is_over && action != TIA41_ACTION_COMMIT_A_KEY && action != TIA41_ACTION_RELEASE))
		return refuse(d, TIA41_OTASP_REJECTED,
			      "the operator has not opened the subscriber");
	if (otasp->peer != 0 && !is_ours)
		return refuse(d, TIA41_OTASP_REJECTED, "another peer has begun");
	if (action == TIA41_ACTION_COMMIT_A_KEY && !is_over &&
	    (otasp->stage != OTASP_KEYED || otasp->is_doubted))
		return refuse(d, TIA41_OTASP_CANNOT_COMMIT,
			      "there is no new key that the handset shares");
	if (action == TIA41_ACTION_GENERATE_A_KEY && otasp->stage != OTASP_OFFERED)
		return refuse(d, TIA41_OTASP_UNKNOWN_CALL, "no public values were made");
	if ((action == TIA41_ACTION_UPDATE_SSD || action == TIA41_ACTION_REAUTHENTICATE) &&
	    !has_new_key(otasp))
		return refuse(d, TIA41_OTASP_UNKNOWN_CALL, "no key was made");
	return true;
}

static bool
handset_has(const struct decision *d, enum otasp_version version)
{
	struct buffer versions = d->request->key_versions;

	return versions.length > 0 && memchr(versions.data, (int)version, versions.length) != NULL;
}

enum otasp_version
otasp_choose_version(struct decision *d)
{
	if (handset_has(d, OTASP_1024))
		return OTASP_1024;
	if (handset_has(d, OTASP_LEGACY_512) && d->policy->otasp_legacy_groups)
		return OTASP_LEGACY_512;
	refuse(d, TIA41_OTASP_VERSION_UNSUPPORTED,
	       handset_has(d, OTASP_LEGACY_512) ? "the 512-bit group needs otasp_legacy_groups"
						: "no version in common");
	return 0;
}

static void
start_over(struct otasp_state *otasp, peer_id peer, enum otasp_stage stage)
{
	uint32_t open_until = otasp->open_until;

	SECRET_WIPE(*otasp);
	otasp->open_until = open_until;
	otasp->peer = peer;
	otasp->stage = (uint8_t)stage;
}

void
otasp_offered(struct decision *d, enum otasp_version version, const struct otasp_secret *secret)
{
	struct otasp_state *otasp = &d->subscriber->otasp;

	start_over(otasp, d->peer->id, OTASP_OFFERED);
	otasp->version = (uint8_t)version;
	otasp->secret = *secret;
}

void
otasp_agreed(struct decision *d, enum auth_error error, const struct otasp_keys *keys)
{
	struct otasp_state *otasp = &d->subscriber->otasp;

	/* Either way the secret is spent. */
	start_over(otasp, d->peer->id, error == AUTH_OK ? OTASP_KEYED : OTASP_IDLE);
	if (error == AUTH_OK)
		otasp->keys = *keys;
	else
		refuse(d, TIA41_OTASP_COMPUTATION_FAILED, auth_strerror(error));
}

static struct ssd
new_ssd(const struct subscriber *subscriber)
{
	const struct otasp_state *otasp = &subscriber->otasp;

	return cave_generate_ssd(&otasp->keys.a_key, subscriber->hardware.esn, otasp->randssd);
}

void
otasp_order_update(struct decision *d, peer_id via, struct tia41_set *directive)
{
	const struct subscriber *subscriber = d->subscriber;
	struct otasp_state *otasp = &d->subscriber->otasp;

	if (secret_is_zero(&otasp->randssd, sizeof(otasp->randssd)))
		random_fill(d->random, &otasp->randssd, sizeof(otasp->randssd));
	struct ssd ssd = new_ssd(subscriber);

	otasp->stage = OTASP_UPDATING;
	otasp->via = via;
	TIA41_PUT(directive, randssd, otasp->randssd);
	TIA41_PUT(directive, randu, random_u32(d->random) & CAVE_RANDU_MASK);
	TIA41_PUT(directive, authu,
		  cave_authu(&ssd, subscriber->hardware.esn,
			     identity_signed_min(&subscriber->identity), directive->randu));
	SECRET_WIPE(ssd);
}

bool
otasp_owns(const struct decision *d)
{
	const struct subscriber *subscriber = d->subscriber;

	/* Without ServiceIndicator, an ordinary update that is under way has the better claim. */
	return subscriber->otasp.stage == OTASP_UPDATING && subscriber->otasp.via == d->peer->id &&
	       (d->request->has.randbs || d->request->has.ssd_report) &&
	       d->request->esn.value == subscriber->hardware.esn.value &&
	       (d->request->service != 0 || (orders_at_peer(d).open_kinds & ORDER_SSD_UPDATE) == 0);
}

void
otasp_base_station_challenge(struct decision *d)
{
	const struct subscriber *subscriber = d->subscriber;
	struct ssd ssd = new_ssd(subscriber);

	filter_add(&d->subscriber->otasp.signed_randbs, d->request->randbs);
	TIA41_PUT(d->answer, authbs,
		  cave_authbs(&ssd, subscriber->hardware.esn,
			      identity_signed_min(&subscriber->identity), d->request->randbs));
	SECRET_WIPE(ssd);
}

static void
end_update(struct otasp_state *otasp, uint8_t ssd_report, uint8_t challenge_report)
{
	otasp->stage = OTASP_KEYED;
	otasp->ssd_report = ssd_report;
	otasp->challenge_report = challenge_report;
	otasp->has_ssd = ssd_report == TIA41_SUCCEEDED && challenge_report == TIA41_SUCCEEDED;
	otasp->is_doubted = !otasp->has_ssd;
}

void
otasp_status_report(struct decision *d)
{
	const struct tia41_set *report = d->request;

	end_update(&d->subscriber->otasp, report->ssd_report,
		   report->has.challenge_report ? report->challenge_report : TIA41_NOT_ATTEMPTED);
}

void
otasp_conclude_update(struct decision *d)
{
	struct otasp_state *otasp = &d->subscriber->otasp;

	if (otasp->stage == OTASP_UPDATING)
		end_update(otasp, TIA41_NO_RESPONSE, TIA41_NOT_ATTEMPTED);
	TIA41_PUT(d->answer, ssd_report, otasp->ssd_report);
	TIA41_PUT(d->answer, challenge_report, otasp->challenge_report);
	if (!otasp->has_ssd)
		refuse(d, TIA41_OTASP_CHALLENGE_FAILED, "the SSD update did not succeed");
}

void
otasp_reauthenticate(struct decision *d)
{
	struct otasp_state *otasp = &d->subscriber->otasp;
	const struct tia41_set *request = d->request;

	if (!request->has.authr || !request->has.rand) {
		d->fault = (struct tia41_fault){ TIA41_MISSING_PARAMETER,
						 request->has.authr ? TIA41_RAND : TIA41_AUTHR };
		return;
	}
	if (!otasp->has_ssd) {
		refuse(d, TIA41_OTASP_REJECTED, "there is no new SSD to sign with");
		return;
	}
	struct ssd ssd = new_ssd(d->subscriber);

	otasp->is_doubted = !signature_equal(
		request->authr, cave_authr(&ssd, signed_access(d->subscriber, request)));
	SECRET_WIPE(ssd);
	if (otasp->is_doubted) {
		deny(d, TIA41_DENY_AUTHR_MISMATCH);
		refuse(d, TIA41_OTASP_CHALLENGE_FAILED, "AUTHR is wrong under the new SSD");
	} else if (request->has.count) {
		otasp->has_count = true;
		otasp->count = request->count;
	}
}

static void
take_k(struct subscriber *subscriber, const uint8_t k[AKA_KEY_LENGTH])
{
	uint64_t seq = sqn_last(subscriber);

	subscriber->aka = (struct aka_state){
		.credentials = { .algorithm = AKA_SHA1, .k_length = AKA_KEY_LENGTH },
		.amf = subscriber_has_k(subscriber) ? subscriber->aka.amf : DEFAULT_AMF,
	};
	memcpy(subscriber->aka.credentials.k, k, AKA_KEY_LENGTH);
	sqn_reset(subscriber, seq);
}

void
otasp_commit(struct decision *d)
{
	struct subscriber *subscriber = d->subscriber;
	struct otasp_state *otasp = &subscriber->otasp;
	struct cave_state *cave = &subscriber->cave;

	if (otasp->stage == OTASP_COMMITTED)
		return;
	ssd_rekey(subscriber, &otasp->keys.a_key);
	if (otasp->has_ssd) {
		cave->current.ssd = new_ssd(subscriber);
		cave->current.signed_randbs = otasp->signed_randbs;
		cave->ssd_set_at = d->now;
		cave->update_cause = UPDATE_NOT_DUE;
	}
	if (otasp->has_count)
		count_settle(cave, otasp->count);
	if (otasp->keys.has_k)
		take_k(subscriber, otasp->keys.k);
	note(d, RULE_OTASP_COMMITTED,
	     otasp->keys.has_k ? "A-key and K" : "A-key, from the 512-bit group");
	start_over(otasp, d->peer->id, OTASP_COMMITTED);
}

void
otasp_release(struct decision *d)
{
	if (d->subscriber->otasp.stage != OTASP_COMMITTED)
		start_over(&d->subscriber->otasp, 0, OTASP_IDLE);
}

void
otasp_sign(struct decision *d)
{
	const struct subscriber *subscriber = d->subscriber;

	if (!d->request->has.randbs) {
		d->fault = (struct tia41_fault){ TIA41_MISSING_PARAMETER, TIA41_RANDBS };
		return;
	}
	TIA41_PUT(d->answer, authbs,
		  cave_auth_otapa(&subscriber->cave.current.ssd, &subscriber->cave.a_key,
				  subscriber->hardware.esn,
				  identity_signed_min(&subscriber->identity), d->request->randbs));
}
