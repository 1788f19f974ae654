/* S6a and S6d (TS 29.272): what an MME or an SGSN asks of its HSS. */
#include "acd/protocols/diameter/diameter.h"
#include "libauth/crypto/secret.h"

#define ULR_FROM_MME 0x02
#define ULA_KEEPS_THEM_APART 1 /* the MME's registration and the SGSN's */
#define PUA_FREEZE_M_TMSI 1
#define PUA_FREEZE_P_TMSI 2

/* Open5GS's MME drops a ULA that refuses, so an AIR is refused for all the same causes. */
static struct diameter_verdict
admit(struct exchange *x, struct plmn *plmn)
{
	struct buffer visited = diameter_data(&x->request, AVP_VISITED_PLMN);
	struct decision *d = &x->inquiry.decision;

	if (visited.length != sizeof(*plmn))
		return diameter_blame(&x->request, AVP_VISITED_PLMN, DIAMETER_INVALID_VALUE);
	buffer_get(&visited, plmn, sizeof(*plmn));
	if (!peer_may_claim_plmn(x->peer->config, *plmn)) {
		note(d, RULE_PEER_REFUSED, "the network %s is not among its plmns",
		     plmn_format(*plmn).text);
		return VERDICT(ROAMING_NOT_ALLOWED);
	}
	enum aka_refusal refusal = admit_to_aka(d);

	if (refusal != AKA_GRANTED)
		return verdict_of_refusal(x, refusal);
	return admit_to_packet_data(x) ? VERDICT(SUCCESS) : VERDICT(NO_EPS_SUBSCRIPTION);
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

static struct diameter_verdict
read_wish(const struct exchange *x, enum diameter_name name, struct wish *wish)
{
	wish->is_made = diameter_has(&x->request, name);
	return wish->is_made ? diameter_decode_set(diameter_data(&x->request, name), &wish->set)
			     : VERDICT(SUCCESS);
}

static bool
resynchronises(const struct wish *wish)
{
	return wish->is_made && diameter_has(&wish->set, AVP_RESYNCHRONISATION);
}

static struct diameter_verdict
grant_wish(struct exchange *x, const struct wish *wish)
{
	struct diameter_verdict verdict =
		wish->is_made ? take_resynchronisation(x, &wish->set, AVP_RESYNCHRONISATION)
			      : VERDICT(SUCCESS);
	struct aka_batch batch;

	if (!wish->is_made || verdict.result != DIAMETER_SUCCESS)
		return verdict;
	verdict = make_vectors(x, &wish->set, AVP_VECTOR_COUNT,
			       wish->plmn != NULL ? AMF_SEPARATED : AMF_CLEARED, &batch);
	if (verdict.result != DIAMETER_SUCCESS)
		return verdict;
	for (uint32_t i = 0; i < batch.count; i++)
		put_vector(x, i + 1, &batch.vectors[i], wish->plmn);
	aka_batch_wipe(&batch);
	return verdict;
}

/* The one that resynchronises goes first, so that the other's vectors are good too. */
static struct diameter_verdict
grant_wishes(struct exchange *x, const struct wish *lte, const struct wish *umts)
{
	struct buffer empty = x->body;
	size_t group = diameter_open_group(&x->body, AVP_AUTHENTICATION_INFO);
	struct diameter_verdict verdict = grant_wish(x, resynchronises(umts) ? umts : lte);

	if (verdict.result == DIAMETER_SUCCESS)
		verdict = grant_wish(x, resynchronises(umts) ? lte : umts);
	diameter_close_group(&x->body, group);
	if (verdict.result != DIAMETER_SUCCESS) {
		secret_wipe(empty.end, x->body.length);
		x->body = empty;
	}
	return verdict;
}

static struct diameter_verdict
authentication_information(struct exchange *x)
{
	struct plmn plmn;
	struct wish lte, umts;
	struct diameter_verdict verdict = read_wish(x, AVP_EUTRAN_REQUEST, &lte);

	if (verdict.result != DIAMETER_SUCCESS ||
	    (verdict = read_wish(x, AVP_UTRAN_REQUEST, &umts)).result != DIAMETER_SUCCESS)
		return verdict;
	if (!lte.is_made && !umts.is_made)
		return diameter_blame(&x->request, AVP_EUTRAN_REQUEST, DIAMETER_MISSING_AVP);
	if (resynchronises(&lte) && resynchronises(&umts))
		return VERDICT(UNABLE_TO_COMPLY);
	lte.plmn = &plmn;
	umts.plmn = NULL;
	verdict = admit(x, &plmn);
	return verdict.result == DIAMETER_SUCCESS ? grant_wishes(x, &lte, &umts) : verdict;
}

/* Saving the move is what cancels the old node; see directives_follow(). */
static struct diameter_verdict
update_location(struct exchange *x)
{
	bool is_mme = (diameter_number(&x->request, AVP_ULR_FLAGS) & ULR_FROM_MME) != 0;
	struct diameter_verdict verdict = admit(x, &(struct plmn){ 0 });

	if (verdict.result != DIAMETER_SUCCESS)
		return verdict;
	if (!register_sender(x, is_mme ? DOMAIN_MME : DOMAIN_S6D,
			     is_mme ? NODE_MME : NODE_S6D_SGSN))
		return VERDICT(UNABLE_TO_COMPLY);
	diameter_put_number(&x->body, AVP_ULA_FLAGS, ULA_KEEPS_THEM_APART);
	put_subscription_data(x);
	return verdict;
}

static struct diameter_verdict
purge(struct exchange *x)
{
	uint32_t flags = deregister_sender(x, DOMAIN_MME) ? PUA_FREEZE_M_TMSI : 0;

	flags |= deregister_sender(x, DOMAIN_S6D) ? PUA_FREEZE_P_TMSI : 0;
	diameter_put_number(&x->body, AVP_PUA_FLAGS, flags);
	return VERDICT(SUCCESS);
}

/* acd keeps none of what an MME can tell it here. */
static struct diameter_verdict
notify(struct exchange *x UNUSED)
{
	return VERDICT(SUCCESS);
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
