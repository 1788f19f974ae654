/* Accesses, registrations, and the AC's invokes. */
#include "tools/acsim/network/vlr.h"

#include <inttypes.h>

#include "common/containers/hash.h"
#include "common/memory.h"

/* While it shares the SSD, a VLR moves COUNT on by itself at every so many calls. */
#define CALLS_PER_COUNT_UPDATE 3

static struct visitor *
find_visitor(struct vlr *vlr, struct min min)
{
	size_t cursor = 0;

	for (uint32_t n; (n = index_next(&vlr->index, hash_number(min.number), &cursor)) != 0;) {
		if (vlr->visitors[n - 1].min.number == min.number)
			return &vlr->visitors[n - 1];
	}
	return NULL;
}

static struct visitor *
admit_visitor(struct vlr *vlr, struct min min)
{
	struct visitor *visitor = find_visitor(vlr, min);

	if (visitor != NULL)
		return visitor;
	GROW(vlr->visitors, vlr->visitor_capacity, vlr->visitor_count + 1);
	vlr->visitors[vlr->visitor_count++] = (struct visitor){ .min = min };
	index_add(&vlr->index, hash_number(min.number), (uint32_t)vlr->visitor_count);
	return &vlr->visitors[vlr->visitor_count - 1];
}

struct tia41_set
session_parameters(const struct session *session)
{
	struct tia41_set set = { 0 };

	TIA41_PUT(&set, esn, session->handset->esn);
	TIA41_PUT(&set, min, session->handset->min);
	TIA41_PUT(&set, mscid, session->vlr->mscid);
	TIA41_PUT(&set, capabilities,
		  (uint8_t)(TIA41_AUTH_REQUESTED | TIA41_CAN_ENCRYPT_SIGNALING |
			    TIA41_CAN_VOICE_PRIVACY |
			    (session->vlr->can_run_cave ? TIA41_CAN_RUN_CAVE : 0) |
			    (session->visitor->has_ssd ? TIA41_SSD_IS_SHARED : 0)));
	return set;
}

static bool
is_call(const struct air_access *access)
{
	return access->type == TIA41_ACCESS_ORIGINATION ||
	       access->type == TIA41_ACCESS_PAGE_RESPONSE;
}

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
	TIA41_PUT(&request, authr, access->authr);
	TIA41_PUT(&request, rand, session->vlr->rand);
	TIA41_PUT(&request, count, access->count);
	if (access->dialed[0] != '\0') {
		TIA41_PUT(&request, digits, (struct digits){ .type = DIGITS_DIALED });
		memcpy(request.digits.text, access->dialed, sizeof(access->dialed));
	}
	if (!world_invoke(session->vlr, TIA41_AUTHREQ, &request, &answer)) {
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
	return world_invoke(session->vlr, TIA41_AFREPORT, &report, &answer) &&
	       session_obey(session, answer.set);
}

static bool
authenticate_locally(struct session *session, const struct air_access *access)
{
	struct visitor *visitor = session->visitor;
	int drift = count_drift(visitor->count, access->count);

	if (!signature_equal(access->authr,
			     cave_authr(&visitor->ssd, signed_part(session, access))))
		return report_failure(session, access, TIA41_REPORT_AUTHR_MISMATCH);
	if (drift != 0 && !(drift == 1 && visitor->count_unconfirmed))
		return report_failure(session, access, TIA41_REPORT_COUNT_MISMATCH);
	visitor->count = access->count;
	visitor->count_unconfirmed = false;
	session->verdict.was_local = true;
	session->verdict.has_keys = is_call(access) && memcmp(&visitor->ssd, &session->handset->ssd,
							      sizeof(visitor->ssd)) == 0;
	if (is_call(access) && ++visitor->local_calls % CALLS_PER_COUNT_UPDATE == 0)
		session_update_count(session);
	return true;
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
	return !session->verdict.denied;
}

static const char *
access_title(enum tia41_access_type type)
{
	return type == TIA41_ACCESS_ORIGINATION     ? "Origination"
	       : type == TIA41_ACCESS_PAGE_RESPONSE ? "Page Response"
						    : "Registration";
}

struct verdict
vlr_access(struct vlr *vlr, struct handset *handset, enum tia41_access_type type,
	   const char *dialed)
{
	struct session session = { vlr, admit_visitor(vlr, handset->min), handset, { 0 } };
	struct air_access access = handset_access(handset, type, dialed, vlr->rand);

	world_focus(vlr, handset->name);
	if (!on_air(vlr, HANDSET_TO_VLR, access_title(access.type),
		    "AUTHR=%05" PRIX32 " COUNT=%u%s%s", access.authr.value, access.count.value,
		    access.dialed[0] != '\0' ? " to " : "", access.dialed))
		return session.verdict;
	session.verdict.served =
		(session.visitor->has_ssd ? authenticate_locally : ask_the_ac)(&session, &access) &&
		(session.visitor->is_registered || register_visitor(&session, &access));
	session.verdict.has_keys &= session.verdict.served;
	if (session.verdict.served)
		session.visitor->device = handset;
	if (session.verdict.served || session.verdict.denied)
		on_air(vlr, VLR_TO_HANDSET, session.verdict.served ? "service" : "refused", "%s",
		       session.verdict.has_keys ? "both have the call keys" : "");
	return session.verdict;
}

static void
forget(struct visitor *visitor)
{
	*visitor = (struct visitor){ .min = visitor->min };
}

void
vlr_power_down(struct vlr *vlr, const struct handset *handset)
{
	struct visitor *visitor = find_visitor(vlr, handset->min);
	struct tia41_set notice = { 0 };
	struct answer answer;

	if (visitor == NULL)
		return;
	world_focus(vlr, handset->name);
	TIA41_PUT(&notice, esn, handset->esn);
	TIA41_PUT(&notice, min, handset->min);
	if (visitor->has_ssd && !visitor->count_unconfirmed)
		TIA41_PUT(&notice, count, visitor->count);
	forget(visitor);
	world_invoke(vlr, TIA41_MSINACT, &notice, &answer);
}

static void
defer(struct vlr *vlr, const struct tia41_set *orders)
{
	struct world *world = vlr->world;

	GROW(world->deferred, world->deferred_capacity, world->deferred_count + 1);
	world->deferred[world->deferred_count++] = (struct deferred_order){ vlr, *orders };
}

enum tia41_error
vlr_serve(struct vlr *vlr, enum tia41_operation operation, const struct tia41_set *parameters,
	  struct tia41_set *result)
{
	struct visitor *visitor =
		(vlr->provisioned != NULL ? admit_visitor : find_visitor)(vlr, parameters->min);

	if (operation != TIA41_COUNTREQ && operation != TIA41_REGCANC && operation != TIA41_AUTHDIR)
		return TIA41_OPERATION_NOT_SUPPORTED;
	if (visitor == NULL)
		return TIA41_UNRECOGNIZED_MIN;
	/* After an update that was not confirmed, the VLR does not know COUNT itself. */
	if (visitor->has_ssd && !visitor->count_unconfirmed)
		TIA41_PUT(result, count, visitor->count);
	if (operation == TIA41_REGCANC || parameters->has.deny_access)
		forget(visitor);
	else if (parameters->has.ssd_not_shared)
		visitor->has_ssd = false;
	if (parameters->has.randssd || parameters->has.randu || parameters->has.update_count)
		defer(vlr, parameters);
	return TIA41_NO_ERROR;
}

void
vlr_carry_out(struct vlr *vlr, const struct tia41_set *orders)
{
	struct visitor *visitor = find_visitor(vlr, orders->min);
	struct handset *device = vlr->provisioned != NULL ? vlr->provisioned
				 : visitor != NULL        ? visitor->device
							  : NULL;

	if (visitor == NULL || device == NULL)
		return;
	world_focus(vlr, device->name);
	session_obey(&(struct session){ vlr, visitor, device, { 0 } }, *orders);
}
