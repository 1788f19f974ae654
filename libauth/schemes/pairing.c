#include "libauth/schemes/pairing.h"

#include "libauth/schemes/kit.h"

/* 128 bits more than q has, so that reducing them leaves no bias. */
#define SCALAR_OCTETS 48

struct run {
	struct scheme_kit *kit;
	struct tate *group;
	const struct pairing_context *context;
	const struct pairing_request *request;
	const BIGNUM *q1, *q2, *s, *k;
};

static const BIGNUM *
derive_scalar(const struct run *run, struct buffer key, const char *label,
	      const struct buffer *fields)
{
	uint8_t octets[SCALAR_OCTETS];

	kit_derive(run->kit, key, label, fields, octets, sizeof(octets));
	const BIGNUM *scalar = tate_scalar(run->group, OCTETS(octets));

	SECRET_WIPE(octets);
	return scalar;
}

/* H */
static const BIGNUM *
hash_scalar(const struct run *run, const char *label, const struct buffer *fields)
{
	static const uint8_t no_key;

	return derive_scalar(run, OCTETS(no_key), label, fields);
}

/* Of the request, only the user and the counter are read here. */
static bool
begin(struct run *run, struct scheme_kit *kit, const struct pairing_context *context,
      const struct pairing_request *request)
{
	*run = (struct run){
		.kit = kit, .group = tate_new(), .context = context, .request = request
	};
	if (run->group == NULL)
		return false;
	run->q1 = hash_scalar(run, "pairing q1", JOINED(OCTETS(request->user)));
	run->q2 = hash_scalar(run, "pairing q2", JOINED(OCTETS(request->counter)));
	run->s = derive_scalar(run, OCTETS(context->key), "pairing s", NO_FIELDS);
	run->k = derive_scalar(run, OCTETS(context->key), "pairing k", NO_FIELDS);
	return true;
}

static enum auth_error
end(struct run *run, enum auth_error error)
{
	run->kit->failed |= !tate_free(run->group);
	return kit_verdict(run->kit, error);
}

/* x * y * g. With Q1 for y that is x * U, and with Q2 it is x * V. */
static const EC_POINT *
times(const struct run *run, const BIGNUM *x, const BIGNUM *y)
{
	return tate_multiple(run->group, tate_product(run->group, x, y));
}

/* m + Q1 + Q2 * s */
static const BIGNUM *
signing_scalar(const struct run *run, const BIGNUM *m)
{
	return tate_sum(run->group, tate_sum(run->group, m, run->q1),
			tate_product(run->group, run->q2, run->s));
}

static struct tate_point
sign(const struct run *run, const BIGNUM *m)
{
	return tate_encode(
		run->group,
		tate_multiple(run->group, tate_inverse(run->group, signing_scalar(run, m))));
}

/* e(Sign(m), (m + Q1 + Q2 * s) * g) = e(g, g). It also checks the point that `m` covers. */
static enum auth_error
verify(const struct run *run, const BIGNUM *m, const struct tate_point *signature,
       const EC_POINT *covered)
{
	const EC_POINT *g = tate_generator(run->group), *point = tate_decode(run->group, signature);
	struct tate_value left, right;

	if (point == NULL || covered == NULL)
		return AUTH_BAD_PUBLIC_VALUE;
	tate_pair(run->group, point, tate_multiple(run->group, signing_scalar(run, m)), &left);
	tate_pair(run->group, g, g, &right);
	return SAME(left, right) ? AUTH_OK : AUTH_BAD_MAC;
}

static const BIGNUM *
req_hash(const struct run *run)
{
	return hash_scalar(run, "pairing req",
			   JOINED(OCTETS(run->context->hardware), OCTETS(run->context->vlr),
				  OCTETS(run->request->counter), OCTETS(run->request->a)));
}

static const BIGNUM *
res_hash(const struct run *run, const struct pairing_response *response)
{
	return hash_scalar(run, "pairing res", JOINED(OCTETS(*run->request), OCTETS(response->b)));
}

/* e(base, sum)^k, which is e(k * base, sum). `base` is Q1 for U, or Q2 for V. */
static void
derive_session_key(const struct run *run, const BIGNUM *base, const EC_POINT *sum,
		   const struct pairing_response *response, struct scheme_key *key)
{
	struct tate_value shared;

	tate_pair(run->group, times(run, run->k, base), sum, &shared);
	kit_derive(run->kit, OCTETS(shared), "pairing session",
		   JOINED(OCTETS(*run->request), OCTETS(*response)), key, sizeof(*key));
	SECRET_WIPE(shared);
}

enum auth_error
pairing_handset_request(struct scheme_kit *kit, const struct pairing_context *context,
			const struct scheme_user *user, uint64_t counter,
			const struct scheme_seed *seed, struct pairing_request *request)
{
	struct run run;

	*request = (struct pairing_request){ .user = *user, .counter = scheme_number_of(counter) };
	if (!begin(&run, kit, context, request))
		return AUTH_CRYPTO_FAILED;
	const BIGNUM *a = derive_scalar(&run, OCTETS(*seed), "pairing a", NO_FIELDS);

	request->a = tate_encode(run.group, times(&run, a, run.q1));
	request->req = sign(&run, req_hash(&run));
	return end(&run, AUTH_OK);
}

enum auth_error
pairing_ac_grant(struct scheme_kit *kit, const struct pairing_context *context,
		 const struct pairing_request *request, const struct scheme_seed *seed,
		 struct pairing_grant *grant)
{
	struct pairing_response *response = &grant->response;
	struct run run;

	if (!begin(&run, kit, context, request))
		return AUTH_CRYPTO_FAILED;
	const EC_POINT *a_point = tate_decode(run.group, &request->a);
	enum auth_error error = verify(&run, req_hash(&run), &request->req, a_point);

	if (error != AUTH_OK)
		return end(&run, error);
	const BIGNUM *b = derive_scalar(&run, OCTETS(*seed), "pairing b", NO_FIELDS);

	response->b = tate_encode(run.group, times(&run, b, run.q2));
	response->res = sign(&run, res_hash(&run, response));
	derive_session_key(&run, run.q2, tate_add(run.group, a_point, times(&run, b, run.q1)),
			   response, &grant->session_key);
	return end(&run, AUTH_OK);
}

enum auth_error
pairing_vlr_welcome(struct scheme_kit *kit, const struct pairing_grant *grant,
		    struct pairing_welcome *welcome)
{
	welcome->response = grant->response;
	welcome->tag = kit_tag(kit, OCTETS(grant->session_key), "pairing welcome", NO_FIELDS);
	return kit_verdict(kit, AUTH_OK);
}

enum auth_error
pairing_handset_finish(struct scheme_kit *kit, const struct pairing_context *context,
		       const struct pairing_request *request, const struct scheme_seed *seed,
		       const struct pairing_welcome *welcome, struct scheme_key *session_key)
{
	const struct pairing_response *response = &welcome->response;
	struct run run;

	if (!begin(&run, kit, context, request))
		return AUTH_CRYPTO_FAILED;
	const EC_POINT *b_point = tate_decode(run.group, &response->b);
	enum auth_error error = verify(&run, res_hash(&run, response), &response->res, b_point);

	if (error != AUTH_OK)
		return end(&run, error);
	const BIGNUM *a = derive_scalar(&run, OCTETS(*seed), "pairing a", NO_FIELDS);

	derive_session_key(&run, run.q1, tate_add(run.group, b_point, times(&run, a, run.q2)),
			   response, session_key);
	return end(&run, kit_check(kit, &welcome->tag, OCTETS(*session_key), "pairing welcome",
				   NO_FIELDS));
}
