/* An access at a VLR: authenticating it there or at the AC, and registering the visitor. */
#include <inttypes.h>

#include "tools/acsim/network/vlr.h"

/* While it shares the SSD, a VLR moves COUNT on by itself at every so many calls. */
#define CALLS_PER_COUNT_UPDATE 3

static struct cave_access
signed_part(const struct session *session, const struct air_access *access)
{
	return access_to_sign(session->handset->min, session->handset->esn, access,
			      session->vlr->rand);
}

static bool
keys_match(const struct session *session, const struct air_access *access,
	   const struct tia41_set *result)
{
	struct call_keys keys;

	if (!result->has.smekey || !result->has.plcm)
		return false;
	cave_call_keys(&session->handset->ssd, signed_part(session, access), &keys);
	return keys.private_long_code_mask == result->plcm &&
	       memcmp(&keys.cmea_key, &result->smekey, sizeof(keys.cmea_key)) == 0;
}

static bool
ask_the_ac(struct session *session, const struct air_access *access)
{
	struct tia41_set request = session_parameters(session);
	struct answer answer;

	TIA41_PUT(&request, access_type, (uint8_t)access->type);
	if (!access->is_unsigned) {
		TIA41_PUT(&request, authr, access->authr);
		TIA41_PUT(&request, rand, session->vlr->rand);
		TIA41_PUT(&request, count, access->count);
	}
	if (access->dialed[0] != '\0') {
		TIA41_PUT(&request, digits, (struct digits){ .type = DIGITS_DIALED });
		memcpy(request.digits.text, access->dialed, sizeof(access->dialed));
	}
	bool is_answered = session_ask(session, TIA41_AUTHREQ, &request, &answer);

	session->verdict.ac_heard_access = answer.was_asked;
	if (!is_answered) {
		session->verdict.denied = answer.has_come;
		return false;
	}
	session->verdict.has_keys = keys_match(session, access, &answer.set);
	return session_obey(session, answer.set);
}

static bool
report_failure(struct session *session, const struct air_access *access,
	       enum tia41_report_type type)
{
	struct tia41_set report = session_parameters(session);
	struct answer answer;

	TIA41_PUT(&report, report_type, (uint8_t)type);
	TIA41_PUT(&report, access_type, (uint8_t)access->type);
	if (type == TIA41_REPORT_COUNT_MISMATCH) {
		TIA41_PUT(&report, count, access->count);
		TIA41_PUT(&report, count_expected, session->visitor->count);
	}
	return session_ask(session, TIA41_AFREPORT, &report, &answer) &&
	       session_obey(session, answer.set);
}

static bool
authenticate_locally(struct session *session, const struct air_access *access)
{
	struct visitor *visitor = session->visitor;
	int drift = count_drift(visitor->count, access->count);
	bool is_call = access_sets_up_call(access->type);

	if (!signature_equal(access->authr,
			     cave_authr(&visitor->ssd, signed_part(session, access))))
		return report_failure(session, access, TIA41_REPORT_AUTHR_MISMATCH);
	if (drift != 0 && !(drift == 1 && visitor->count_unconfirmed))
		return report_failure(session, access, TIA41_REPORT_COUNT_MISMATCH);
	visitor->count = access->count;
	visitor->count_unconfirmed = false;
	session->verdict.was_local = true;
	session->verdict.has_keys =
		is_call && memcmp(&visitor->ssd, &session->handset->ssd, sizeof(visitor->ssd)) == 0;
	if (is_call && ++visitor->local_calls % CALLS_PER_COUNT_UPDATE == 0)
		session_update_count(session);
	return true;
}

/* For an access with no signature. The AC is told of a wrong answer, and cannot excuse it. */
static bool
challenge_locally(struct session *session, const struct air_access *access)
{
	const struct handset *handset = session->handset;
	uint32_t randu = random_u32(&session->vlr->world->random) & CAVE_RANDU_MASK;
	struct signature authu =
		cave_authu(&session->visitor->ssd, handset->esn, handset->min, randu);
	enum tia41_outcome outcome = session_challenge(session, randu, authu);

	if (outcome == TIA41_NO_RESPONSE)
		outcome = session_challenge(session, randu, authu);
	session->verdict.was_doubted = true;
	session->verdict.was_local = outcome != TIA41_FAILED;
	if (outcome == TIA41_SUCCEEDED)
		return true;
	if (outcome == TIA41_FAILED)
		report_failure(session, access, TIA41_REPORT_CHALLENGE_FAILED);
	session->verdict.denied = true;
	session->verdict.cause = CAUSE_VLR_CHALLENGE;
	return false;
}

/* False if the AC refuses. If the exchange is lost, the next access tries again. */
static bool
register_visitor(struct session *session, const struct air_access *access)
{
	struct tia41_set request = session_parameters(session);
	struct answer answer;

	request.has.capabilities = false;
	TIA41_PUT(&request, access_type, (uint8_t)access->type);
	TIA41_PUT(&request, qualification, TIA41_QUALIFY_VALIDATION);
	TIA41_PUT(&request, system_type, 0);
	session->visitor->is_registered =
		world_invoke(session->vlr, TIA41_REGNOT, &request, &answer) &&
		!answer.set.has.authorization_denied;
	session->verdict.denied = answer.has_come && !session->visitor->is_registered;
	if (session->verdict.denied)
		session->verdict.cause = CAUSE_REGISTRATION_DENIED;
	return !session->verdict.denied;
}

static const char *
access_title(enum tia41_access_type type)
{
	switch (type) {
	case TIA41_ACCESS_ORIGINATION:
		return "Origination";
	case TIA41_ACCESS_PAGE_RESPONSE:
		return "Page Response";
	case TIA41_ACCESS_FLASH:
		return "Flash";
	case TIA41_ACCESS_POWER_DOWN:
		return "Power-Down Registration";
	default:
		return "Registration";
	}
}

/* False if the access does not arrive. */
static bool
transmit(struct session *session, const struct air_access *access)
{
	struct vlr *vlr = session->vlr;
	bool is_jammed = session->handset->is_jammed;
	const char *title = access_title(access->type),
		   *to = access->dialed[0] != '\0' ? " to " : "";

	session->handset->is_jammed = false;
	vlr->world->jams_next = is_jammed;
	if (access->is_unsigned
		    ? on_air(vlr, HANDSET_TO_VLR, title, "unsigned%s%s", to, access->dialed)
		    : on_air(vlr, HANDSET_TO_VLR, title, "AUTHR=%05" PRIX32 " COUNT=%u%s%s",
			     access->authr.value, access->count.value, to, access->dialed))
		return true;
	session->verdict.cause = is_jammed ? CAUSE_JAMMED : CAUSE_LOST_ON_AIR;
	return false;
}

/* A flash comes in the middle of a call, when the handset is not on the paging channel. */
static bool
orders_are_paged(const struct vlr *vlr, enum tia41_access_type type)
{
	return type != TIA41_ACCESS_FLASH &&
	       vlr->paging >= (access_sets_up_call(type) ? PAGES_CALLS_TOO : PAGES_WHEN_IDLE);
}

static bool
authenticate(struct session *session, const struct air_access *access)
{
	if (!session->visitor->has_ssd)
		return ask_the_ac(session, access);
	return (access->is_unsigned ? challenge_locally : authenticate_locally)(session, access);
}

static void
settle_access(struct session *session, const struct air_access *access)
{
	struct verdict *verdict = &session->verdict;
	bool powers_down = access->type == TIA41_ACCESS_POWER_DOWN;

	verdict->served =
		authenticate(session, access) && (powers_down || session->visitor->is_registered ||
						  register_visitor(session, access));
	verdict->has_keys &= verdict->served;
	if (verdict->served) {
		verdict->cause = CAUSE_NONE;
		session->visitor->device = session->handset;
	}
	if (session->listener != session->handset)
		world_focus(session->vlr, session->handset->name);
	if (powers_down && verdict->served)
		vlr_power_down(session->vlr, session->handset);
	else if (!powers_down && (verdict->served || verdict->denied))
		on_air(session->vlr, VLR_TO_HANDSET, verdict->served ? "service" : "refused", "%s",
		       verdict->has_keys ? "both have the call keys" : "");
}

struct verdict
vlr_hear(struct vlr *vlr, struct handset *sender, const struct air_access *access)
{
	struct session session = { vlr, vlr_admit(vlr, sender->min), sender, sender, { 0 } };

	sender->switched_on_at = vlr;
	if (orders_are_paged(vlr, access->type))
		session.listener = vlr_page(vlr, sender);
	world_focus(vlr, sender->name);
	if (transmit(&session, access))
		settle_access(&session, access);
	if (access->type == TIA41_ACCESS_POWER_DOWN)
		sender->switched_on_at = NULL;
	if (sender->is_careful && session.verdict.denied)
		sender->count = count_next(sender->count);
	return session.verdict;
}

struct verdict
vlr_access(struct vlr *vlr, struct handset *handset, enum tia41_access_type type,
	   const char *dialed)
{
	struct air_access access = handset_access(handset, type, dialed, vlr->rand);

	return vlr_hear(vlr, handset, &access);
}
