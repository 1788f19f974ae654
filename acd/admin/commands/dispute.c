/* acctl dispute: how many accesses a `chain` registration's evidence proves. */
#include "acd/admin/audit.h"
#include "acd/admin/commands/commands.h"
#include "acd/protocols/tia41/schemes/chain.h"

struct hearing {
	struct chain_registration registration;
	enum chain_side revealer;
	unsigned chains_heard; /* a bit for each */
	json_int_t accesses;
	struct problem flaw;
};

static bool
read_block(const json_t *object, const char *key, struct scheme_block *block)
{
	return json_text(object, key) != NULL &&
	       hex_parse(json_text(object, key), block->octets, sizeof(*block)) == AUTH_OK;
}

static bool
hear(struct hearing *hearing, struct scheme_kit *kit, const json_t *claim)
{
	json_int_t chain = json_count(claim, "chain"), accesses = json_count(claim, "accesses");
	struct scheme_block value;

	if (!json_is_integer(json_object_get(claim, "chain")) ||
	    !json_is_integer(json_object_get(claim, "accesses")) ||
	    !read_block(claim, "value", &value))
		return FAIL(
			&hearing->flaw,
			"each claim needs a chain, its accesses, and a value of 32 hexadecimal digits");
	enum auth_error error = chain_judge(kit, &hearing->registration, hearing->revealer,
					    (uint64_t)chain, (uint64_t)accesses, &value);

	if (error == AUTH_OUT_OF_RANGE)
		return FAIL(&hearing->flaw, "the registration has no chain %lld with %lld accesses",
			    chain, accesses);
	if (error != AUTH_OK)
		return FAIL(
			&hearing->flaw,
			"the value is not %lld steps down chain %lld of the %s: the claim is inflated or forged",
			accesses, chain, hearing->revealer == CHAIN_HANDSET ? "handset" : "VLR");
	if ((hearing->chains_heard >> chain & 1) != 0)
		return FAIL(&hearing->flaw, "chain %lld is claimed twice", chain);
	hearing->chains_heard |= 1U << chain;
	hearing->accesses += accesses;
	return true;
}

static void
add_parties(json_t *result, const struct chain_hello *hello, struct identity *identity)
{
	struct mscid mscid = { (uint32_t)load_be(hello->vlr.octets, sizeof(hello->vlr)) };

	identity->has_min = scheme_user_min(&hello->user, &identity->min);
	if (!scheme_user_imsi(&hello->user, &identity->imsi))
		identity->imsi = (struct imsi){ 0 };
	json_add_identity(result, identity);
	json_object_set_new(result, "mscid", json_string(mscid_format(mscid).text));
	json_object_set_new(result, "registered_at",
			    json_time((uint32_t)(scheme_number_value(hello->time) / 1000)));
}

enum step
command_dispute(struct call *call)
{
	const json_t *evidence = json_object_get(call->request, "evidence"),
		     *claims = json_object_get(evidence, "claims");
	const char *holder = json_text(evidence, "held_by");
	struct hearing hearing = { 0 };
	struct identity identity = { 0 };
	struct scheme_block rand;

	if (!read_block(evidence, "registration", &rand) || !json_is_array(claims) ||
	    holder == NULL || (strcmp(holder, "vlr") != 0 && strcmp(holder, "handset") != 0))
		return REFUSE(
			call,
			"evidence has a registration, held_by (vlr or handset) and claims; see acctl(8)");
	hearing.revealer = strcmp(holder, "vlr") == 0 ? CHAIN_HANDSET : CHAIN_VLR;
	bool holds = scheme_state_get(&call->service->scheme_state, chain_registration_key(&rand),
				      &hearing.registration, sizeof(hearing.registration)) ||
		     FAIL(&hearing.flaw,
			  "the AC has no such registration, or it is older than dispute_window");

	if (holds)
		add_parties(call->result, &hearing.registration.hello, &identity);
	for (size_t i = 0; holds && i < json_array_size(claims); i++)
		holds = hear(&hearing, call->service->kit, json_array_get(claims, i));
	holds = holds && (hearing.accesses > 0 || FAIL(&hearing.flaw, "it claims no access"));
	json_object_set_new(call->result, "accesses", json_integer(holds ? hearing.accesses : 0));
	json_object_set_new(call->result, "flaw", json_printable(holds ? NULL : hearing.flaw.text));
	audit(call->service, call->actor, "dispute", &identity,
	      "the %s's evidence proves %lld accesses", holder, holds ? hearing.accesses : 0);
	return STEP_DONE;
}
