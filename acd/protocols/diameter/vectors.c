/* Making vectors, for any of the three applications. */
#include "acd/protocols/diameter/diameter.h"

enum diameter_result
take_resynchronisation(struct exchange *x, const struct diameter_set *set, enum diameter_name name)
{
	struct tia41_set *parameters = &x->parameters;
	struct buffer data = diameter_data(set, name);

	parameters->has.auts = diameter_has(set, name);
	if (!parameters->has.auts)
		return DIAMETER_SUCCESS;
	buffer_get(&data, &parameters->aka_rand, sizeof(parameters->aka_rand));
	buffer_get(&data, &parameters->auts, sizeof(parameters->auts));
	return data.failed || data.length > 0 ? blame(x, set, name, DIAMETER_INVALID_VALUE)
					      : DIAMETER_SUCCESS;
}

/* An MME that is told "user unknown" has the handset give up on its card until it restarts. */
enum diameter_result
result_of_refusal(const struct exchange *x, enum aka_refusal refusal)
{
	bool is_s6a = x->header.application == DIAMETER_S6A;

	switch (refusal) {
	case AKA_GRANTED:
		return DIAMETER_SUCCESS;
	case AKA_NOT_ADMITTED:
		return DIAMETER_ROAMING_NOT_ALLOWED;
	case AKA_NO_KEY:
		return is_s6a ? DIAMETER_NO_EPS_SUBSCRIPTION : DIAMETER_USER_UNKNOWN;
	case AKA_BAD_AUTS:
		return is_s6a ? DIAMETER_NO_VECTORS : DIAMETER_AUTHORIZATION_REJECTED;
	default:
		return DIAMETER_UNABLE_TO_COMPLY;
	}
}

enum diameter_result
make_vectors(struct exchange *x, const struct diameter_set *set, enum diameter_name count,
	     enum amf_use amf, struct aka_batch *batch)
{
	uint32_t wanted = diameter_has(set, count) ? diameter_number(set, count) : 1;
	enum node_kind kind = x->header.application == DIAMETER_S6A   ? NODE_MME
			      : x->header.application == DIAMETER_SWX ? NODE_AAA
								      : NODE_CSCF;

	batch->count = wanted < MAX_VECTORS ? wanted : MAX_VECTORS;
	if (batch->count == 0)
		return blame(x, set, count, DIAMETER_INVALID_VALUE);
	enum aka_refusal refusal = inquiry_vectors(&x->inquiry, kind, x->sender.name, amf, batch);

	if (refusal != AKA_GRANTED)
		aka_batch_wipe(batch);
	return result_of_refusal(x, refusal);
}

enum diameter_result
open_multimedia_auth(struct exchange *x, enum diameter_result (*admit)(struct exchange *x),
		     struct diameter_set *item)
{
	enum diameter_result result = decode_group(x, AVP_AUTH_ITEM, item);

	return result == DIAMETER_SUCCESS ? admit(x) : result;
}

bool
asks_for_scheme(const struct diameter_set *item, const char *scheme)
{
	return data_is(diameter_data(item, AVP_AUTH_SCHEME), scheme);
}

static void
put_auth_item(struct buffer *out, const char *scheme, uint32_t number,
	      const struct aka_vector *vector)
{
	const struct aka_response *expected = &vector->expected;
	uint8_t challenge[sizeof(vector->rand) + sizeof(vector->autn)];
	size_t item = diameter_open_group(out, AVP_AUTH_ITEM);

	memcpy(mempcpy(challenge, &vector->rand, sizeof(vector->rand)), &vector->autn,
	       sizeof(vector->autn));
	diameter_put_number(out, AVP_AUTH_ITEM_NUMBER, number);
	diameter_put_text(out, AVP_AUTH_SCHEME, scheme);
	diameter_put(out, AVP_AUTHENTICATE, challenge, sizeof(challenge));
	diameter_put(out, AVP_AUTHORIZATION, expected->res, expected->res_length);
	diameter_put(out, AVP_CK, expected->ck, sizeof(expected->ck));
	diameter_put(out, AVP_IK, expected->ik, sizeof(expected->ik));
	diameter_close_group(out, item);
}

enum diameter_result
put_auth_items(struct exchange *x, const struct diameter_set *item, const char *scheme,
	       const char *access_name)
{
	enum diameter_result result = take_resynchronisation(x, item, AVP_AUTHORIZATION);
	struct aka_batch batch;

	if (result == DIAMETER_SUCCESS)
		result = make_vectors(x, &x->request, AVP_AUTH_ITEM_COUNT,
				      access_name != NULL ? AMF_SEPARATED : AMF_CLEARED, &batch);
	if (result != DIAMETER_SUCCESS)
		return result;
	diameter_put_number(&x->body, AVP_AUTH_ITEM_COUNT, (uint32_t)batch.count);
	for (uint32_t i = 0; i < batch.count; i++) {
		if (access_name != NULL)
			network_bind_for_aka_prime(
				&batch.vectors[i],
				buffer_reading(access_name, strlen(access_name)));
		put_auth_item(&x->body, scheme, i + 1, &batch.vectors[i]);
	}
	aka_batch_wipe(&batch);
	return result;
}
