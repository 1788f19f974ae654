/* Checking what a card said against the stored key, without showing the key or anything from it. */
#include "acd/admin/audit.h"
#include "acd/admin/commands/commands.h"
#include "libauth/crypto/secret.h"

struct evidence {
	struct aka_rand rand;
	bool has_autn, has_auts;
	struct aka_autn autn;
	struct aka_auts auts;
	uint8_t res[AKA_MAX_RES_LENGTH];
	size_t res_length;
};

static bool
read_hex(struct call *call, const char *key, uint8_t *octets, size_t length)
{
	const char *text = json_text(call->request, key);

	return (text != NULL && hex_parse(text_skip_0x(text), octets, length) == AUTH_OK) ||
	       FAIL(&call->problem, "--%s takes %zu hexadecimal digits", key, 2 * length);
}

static bool
read_evidence(struct call *call, struct evidence *evidence)
{
	const char *res = json_text(call->request, "res");

	evidence->has_autn = json_text(call->request, "autn") != NULL;
	evidence->has_auts = json_text(call->request, "auts") != NULL;
	evidence->res_length = res != NULL ? strlen(text_skip_0x(res)) / 2 : 0;
	if (res == NULL && !evidence->has_autn && !evidence->has_auts)
		return FAIL(&call->problem,
			    "give --res, --autn or --auts, with the --rand it belongs to");
	if (res != NULL && (evidence->res_length < AKA_MIN_RES_LENGTH ||
			    evidence->res_length > AKA_MAX_RES_LENGTH))
		return FAIL(&call->problem, "--res takes 8 to 32 hexadecimal digits");
	return read_hex(call, "rand", evidence->rand.octets, sizeof(evidence->rand)) &&
	       (res == NULL || read_hex(call, "res", evidence->res, evidence->res_length)) &&
	       (!evidence->has_autn ||
		read_hex(call, "autn", evidence->autn.octets, sizeof(evidence->autn))) &&
	       (!evidence->has_auts ||
		read_hex(call, "auts", evidence->auts.octets, sizeof(evidence->auts)));
}

static bool
fits(struct aka *aka, const struct aka_credentials *credentials, const struct evidence *evidence)
{
	struct aka_response response;
	uint64_t sqn;
	bool ok = aka_select(aka, credentials) == AUTH_OK &&
		  aka_respond(aka, &evidence->rand, &response) == AUTH_OK &&
		  (evidence->res_length == 0 ||
		   (evidence->res_length == response.res_length &&
		    secret_equal(evidence->res, response.res, evidence->res_length))) &&
		  (!evidence->has_autn ||
		   aka_open_autn(aka, &evidence->rand, &evidence->autn, &sqn) == AUTH_OK) &&
		  (!evidence->has_auts ||
		   aka_open_auts(aka, &evidence->rand, &evidence->auts, &sqn) == AUTH_OK);

	SECRET_WIPE(response);
	return ok;
}

/* Tries the stored credentials with an OPc that is derived from `op`. */
static bool
fits_as_op(struct aka *aka, const struct aka_credentials *stored, const uint8_t *op,
	   const struct evidence *evidence)
{
	struct aka_credentials other = *stored;
	bool ok = aka_select(aka, stored) == AUTH_OK &&
		  aka_derive_opc(aka, op, other.opc) == AUTH_OK && fits(aka, &other, evidence);

	SECRET_WIPE(other);
	return ok;
}

/* Tries what was entered as OP in the place of OPc. */
static bool
fits_as_opc(struct call *call, const struct subscriber *subscriber, const struct evidence *evidence)
{
	struct aka_credentials other = subscriber->aka.credentials;
	bool ok = !secret_is_zero(subscriber->aka.op, sizeof(subscriber->aka.op));

	memcpy(other.opc, subscriber->aka.op, sizeof(other.opc));
	ok = ok && fits(call->service->aka, &other, evidence);
	SECRET_WIPE(other);
	return ok;
}

static bool
fits_with_res_length(struct aka *aka, const struct aka_credentials *stored,
		     const struct evidence *evidence)
{
	struct aka_credentials other = *stored;

	other.res_length = (uint8_t)evidence->res_length;
	bool ok = evidence->res_length > 0 && fits(aka, &other, evidence);

	SECRET_WIPE(other);
	return ok;
}

static enum step
conclude(struct call *call, const struct subscriber *subscriber, const char *verdict,
	 const char *meaning)
{
	audit(call->service, call->actor, "card_checked", &subscriber->identity, "%s", verdict);
	json_object_update_new(call->result,
			       json_pack("{sb ss ss}", "matches", strcmp(verdict, "match") == 0,
					 "verdict", verdict, "meaning", meaning));
	return STEP_DONE;
}

static enum step
check(struct call *call, struct working_copy *copy)
{
	const struct subscriber *subscriber = &copy->subscriber;
	const struct aka_credentials *stored = &subscriber->aka.credentials;
	struct aka *aka = call->service->aka;
	struct evidence evidence = { 0 };

	if (!subscriber_has_k(subscriber))
		return REFUSE(call,
			      "this subscriber has no K; 'acctl subscriber set --k' gives it one");
	if (!read_evidence(call, &evidence))
		return STEP_FAILED;
	if (fits(aka, stored, &evidence))
		return conclude(call, subscriber, "match", "The card has the stored key.");
	if (fits_as_op(aka, stored, stored->opc, &evidence))
		return conclude(
			call, subscriber, "op_entered_as_opc",
			"K is right, but the card's OP was entered as OPc. Enter the same value "
			"again with 'acctl subscriber set --op'.");
	if (fits_as_opc(call, subscriber, &evidence))
		return conclude(
			call, subscriber, "opc_entered_as_op",
			"K is right, but the card's OPc was entered as OP. Enter the same value "
			"again with 'acctl subscriber set --opc'.");
	if (fits_with_res_length(aka, stored, &evidence))
		return conclude(
			call, subscriber, "other_res_length",
			"The key is right, but the card's RES has another length. Set it with "
			"'acctl subscriber set --res-length'.");
	return conclude(call, subscriber, "mismatch",
			"The card has another K, operator key or algorithm than is stored.");
}

enum step
command_check(struct call *call)
{
	return with_subscriber(call, check);
}
