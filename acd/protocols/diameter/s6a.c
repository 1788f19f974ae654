/* S6a and S6d (TS 29.272): what an MME or an SGSN asks of its HSS. */
#include "acd/protocols/diameter/diameter.h"
#include "libauth/crypto/secret.h"

#define ULR_FROM_MME 0x02
#define ULA_KEEPS_THEM_APART 1 /* the MME's registration and the SGSN's */
#define PUA_FREEZE_M_TMSI 1
#define PUA_FREEZE_P_TMSI 2

/* Open5GS's MME drops a ULA that refuses, so an AIR is refused for all the same causes. */
static enum diameter_result
admit(struct exchange *x, struct plmn *plmn)
{
	struct buffer visited = diameter_data(&x->request, AVP_VISITED_PLMN);
	struct decision *d = &x->inquiry.decision;

	if (visited.length != sizeof(*plmn))
		return blame(x, &x->request, AVP_VISITED_PLMN, DIAMETER_INVALID_VALUE);
	buffer_get(&visited, plmn, sizeof(*plmn));
	if (!peer_may_claim_plmn(x->peer->config, *plmn)) {
		note(d, RULE_PEER_REFUSED, "the network %s is not among its plmns",
		     plmn_format(*plmn).text);
		return DIAMETER_ROAMING_NOT_ALLOWED;
	}
	enum aka_refusal refusal = admit_to_aka(d);

	if (refusal != AKA_GRANTED)
		return result_of_refusal(x, refusal);
	return admit_to_packet_data(x) ? DIAMETER_SUCCESS : DIAMETER_NO_EPS_SUBSCRIPTION;
}

/* For E-UTRAN if there is a `plmn`, or else for UTRAN. */
static void
put_vector(struct exchange *x, uint32_t number, const struct aka_vector *vector,
	   const struct plmn *plmn)
{
	const struct aka_response *expected = &vector->expected;
	struct buffer *out = &x->body;
	size_t group =
		diameter_open_group(out, plmn != NULL ? AVP_EUTRAN_VECTOR : AVP_UTRAN_VECTOR);
	struct network_key kasme;

	diameter_put_number(out, AVP_ITEM_NUMBER, number);
	diameter_put(out, AVP_RAND, &vector->rand, sizeof(vector->rand));
	diameter_put(out, AVP_XRES, expected->res, expected->res_length);
	diameter_put(out, AVP_AUTN, &vector->autn, sizeof(vector->autn));
	if (plmn != NULL) {
		network_key_for_lte(vector, *plmn, &kasme);
		diameter_put(out, AVP_KASME, &kasme, sizeof(kasme));
		SECRET_WIPE(kasme);
	} else {
		diameter_put(out, AVP_CK, expected->ck, sizeof(expected->ck));
		diameter_put(out, AVP_IK, expected->ik, sizeof(expected->ik));
	}
	diameter_close_group(out, group);
}

/* One of the two groups in which an AIR can ask. */
struct wish {
	bool is_made;
	struct diameter_set set;
	const struct plmn *plmn;
};

static enum diameter_result
read_wish(struct exchange *x, enum diameter_name name, struct wish *wish)
{
	wish->is_made = diameter_has(&x->request, name);
	return wish->is_made ? decode_group(x, name, &wish->set) : DIAMETER_SUCCESS;
}

static bool
resynchronises(const struct wish *wish)
{
	return wish->is_made && diameter_has(&wish->set, AVP_RESYNCHRONISATION);
}

static enum diameter_result
grant_wish(struct exchange *x, const struct wish *wish)
{
	enum diameter_result result =
		wish->is_made ? take_resynchronisation(x, &wish->set, AVP_RESYNCHRONISATION)
			      : DIAMETER_SUCCESS;
	struct aka_batch batch;

	if (!wish->is_made || result != DIAMETER_SUCCESS)
		return result;
	result = make_vectors(x, &wish->set, AVP_VECTOR_COUNT,
			      wish->plmn != NULL ? AMF_SEPARATED : AMF_CLEARED, &batch);
	if (result != DIAMETER_SUCCESS)
		return result;
	for (uint32_t i = 0; i < batch.count; i++)
		put_vector(x, i + 1, &batch.vectors[i], wish->plmn);
	aka_batch_wipe(&batch);
	return result;
}

/* The one that resynchronises goes first, so that the other's vectors are good too. */
static enum diameter_result
grant_wishes(struct exchange *x, const struct wish *lte, const struct wish *umts)
{
	struct buffer empty = x->body;
	size_t group = diameter_open_group(&x->body, AVP_AUTHENTICATION_INFO);
	enum diameter_result result = grant_wish(x, resynchronises(umts) ? umts : lte);

	if (result == DIAMETER_SUCCESS)
		result = grant_wish(x, resynchronises(umts) ? lte : umts);
	diameter_close_group(&x->body, group);
	if (result != DIAMETER_SUCCESS) {
		secret_wipe(empty.end, x->body.length);
		x->body = empty;
	}
	return result;
}

static enum diameter_result
authentication_information(struct exchange *x)
{
	struct plmn plmn;
	struct wish lte, umts;
	enum diameter_result result = read_wish(x, AVP_EUTRAN_REQUEST, &lte);

	if (result != DIAMETER_SUCCESS ||
	    (result = read_wish(x, AVP_UTRAN_REQUEST, &umts)) != DIAMETER_SUCCESS)
		return result;
	if (!lte.is_made && !umts.is_made)
		return blame(x, &x->request, AVP_EUTRAN_REQUEST, DIAMETER_MISSING_AVP);
	if (resynchronises(&lte) && resynchronises(&umts))
		return DIAMETER_UNABLE_TO_COMPLY;
	lte.plmn = &plmn;
	umts.plmn = NULL;
	result = admit(x, &plmn);
	return result == DIAMETER_SUCCESS ? grant_wishes(x, &lte, &umts) : result;
}

/* Saving the move is what cancels the old node; see directives_follow(). */
static enum diameter_result
update_location(struct exchange *x)
{
	bool is_mme = (diameter_number(&x->request, AVP_ULR_FLAGS) & ULR_FROM_MME) != 0;
	enum diameter_result result = admit(x, &(struct plmn){ 0 });

	if (result != DIAMETER_SUCCESS)
		return result;
	if (!register_sender(x, is_mme ? DOMAIN_MME : DOMAIN_S6D,
			     is_mme ? NODE_MME : NODE_S6D_SGSN))
		return DIAMETER_UNABLE_TO_COMPLY;
	diameter_put_number(&x->body, AVP_ULA_FLAGS, ULA_KEEPS_THEM_APART);
	put_subscription_data(x);
	return result;
}

static enum diameter_result
purge(struct exchange *x)
{
	uint32_t flags = deregister_sender(x, DOMAIN_MME) ? PUA_FREEZE_M_TMSI : 0;

	flags |= deregister_sender(x, DOMAIN_S6D) ? PUA_FREEZE_P_TMSI : 0;
	diameter_put_number(&x->body, AVP_PUA_FLAGS, flags);
	return DIAMETER_SUCCESS;
}

/* acd keeps none of what an MME can tell it here. */
static enum diameter_result
notify(struct exchange *x UNUSED)
{
	return DIAMETER_SUCCESS;
}

const struct command s6a_commands[] = {
	{ DIAMETER_AUTHENTICATION_INFO,
	  "AIR",
	  { AVP_USER_NAME, AVP_VISITED_PLMN, AVP_UNKNOWN },
	  authentication_information },
	{ DIAMETER_UPDATE_LOCATION,
	  "ULR",
	  { AVP_USER_NAME, AVP_VISITED_PLMN, AVP_ULR_FLAGS, AVP_UNKNOWN },
	  update_location },
	{ DIAMETER_PURGE, "PUR", { AVP_USER_NAME, AVP_UNKNOWN }, purge },
	{ DIAMETER_NOTIFY, "NOR", { AVP_USER_NAME, AVP_UNKNOWN }, notify },
	{ 0 },
};
