#include "libauth/schemes/pairing.h"

#include "libauth/schemes/kit.h"
#include "libauth/schemes/supersingular/curve.h"

/* 128 bits more than q has, so that reducing them leaves no bias. */
#define SCALAR_OCTETS 48

/*
 * Residues are passed by value, which leaves copies on the stack. So all work on secrets is in
 * frames below the public function's, and end() wipes more stack than they ever take.
 */
#define OWN_FRAME __attribute__((noinline))
#define STACK_OCTETS 32768

/* Each set has secrets of its own, so that a logarithm in one group is no use in the other. */
static const struct {
	const char *s, *k;
} labels[PAIRING_SETS] = {
	[PAIRING_SPARSE] = { "pairing s", "pairing k" },
	[PAIRING_RANDOM] = { "pairing s2", "pairing k2" },
};

struct run {
	struct scheme_kit *kit;
	const struct curve *curve;
	const struct modulus *q;
	const struct pairing_context *context;
	const struct pairing_request *request;
	struct residue q1, q2, s, k;
	struct residue ephemeral; /* a or b */
};

static struct residue
derive_scalar(const struct run *run, struct buffer key, const char *label,
	      const struct buffer *fields)
{
	uint8_t octets[SCALAR_OCTETS];

	kit_derive(run->kit, key, label, fields, octets, sizeof(octets));
	return mod_reduce(run->q, integer_read(OCTETS(octets)));
}

/* The paper's H */
static struct residue
hash_scalar(const struct run *run, const char *label, const struct buffer *fields)
{
	static const uint8_t no_key;

	return derive_scalar(run, OCTETS(no_key), label, fields);
}

/* Of the request, only the user and the counter are read here. */
OWN_FRAME static bool
begin(struct run *run, struct scheme_kit *kit, enum pairing_set set,
      const struct pairing_context *context, const struct pairing_request *request)
{
	_Static_assert(ARRAY_LENGTH(kit->pairing_curves) == PAIRING_SETS, "a curve for each set");
	if (kit->pairing_curves[set] == NULL)
		kit->pairing_curves[set] = curve_new(&curve_parameters[set]);
	const struct curve *curve = kit->pairing_curves[set];

	if (curve == NULL)
		return false;
	*run = (struct run){
		.kit = kit, .curve = curve, .q = &curve->q, .context = context, .request = request
	};
	run->q1 = hash_scalar(run, "pairing q1", JOINED(OCTETS(request->user)));
	run->q2 = hash_scalar(run, "pairing q2", JOINED(OCTETS(request->counter)));
	run->s = derive_scalar(run, OCTETS(context->key), labels[set].s, NO_FIELDS);
	run->k = derive_scalar(run, OCTETS(context->key), labels[set].k, NO_FIELDS);
	return true;
}

OWN_FRAME static void
wipe_stack(void)
{
	uint8_t stack[STACK_OCTETS];

	SECRET_WIPE(stack);
}

static enum auth_error
end(struct run *run, enum auth_error error)
{
	error = kit_verdict(run->kit, error);
	SECRET_WIPE(*run);
	wipe_stack();
	return error;
}

/* g / (m + Q1 + Q2 * s) */
static struct tate_point
sign(const struct run *run, struct residue m)
{
	const struct modulus *q = run->q;
	struct residue sum = mod_add(q, mod_add(q, m, run->q1), mod_mul(q, run->q2, run->s));

	return curve_multiple(run->curve, mod_invert(q, sum));
}

/*
 * Only one point passes the paper's test with two pairings, and the verifier has the s that makes
 * it. The point that `m` covers is not worked on until the signature is known to be good.
 */
static enum auth_error
verify(const struct run *run, struct residue m, const struct tate_point *signature,
       const struct tate_point *covered, struct affine_point *point)
{
	struct tate_point expected = sign(run, m);
	bool is_right = SAME(expected, *signature);

	SECRET_WIPE(expected);
	return is_right ? curve_decode(run->curve, run->kit->numbers, covered, point)
			: AUTH_BAD_MAC;
}

static struct residue
req_hash(const struct run *run)
{
	return hash_scalar(run, "pairing req",
			   JOINED(OCTETS(run->context->hardware), OCTETS(run->context->vlr),
				  OCTETS(run->request->counter), OCTETS(run->request->a)));
}

static struct residue
res_hash(const struct run *run, const struct pairing_response *response)
{
	return hash_scalar(run, "pairing res", JOINED(OCTETS(*run->request), OCTETS(response->b)));
}

/*
 * The handset's e(U, B + a * V)^k is e(g, B + a * Q2 * g)^(k * Q1), and its `own` hash is Q1. The
 * AC's has A and b, and Q1 and Q2 change places.
 */
static void
derive_session_key(const struct run *run, const struct residue *own, const struct residue *other,
		   const struct affine_point *received, const struct pairing_response *response,
		   struct scheme_key *key)
{
	struct affine_point sum =
		curve_add_multiple(run->curve, *received, mod_mul(run->q, run->ephemeral, *other));
	struct tate_value shared;

	curve_pair(run->curve, sum, mod_mul(run->q, run->k, *own), &shared);
	kit_derive(run->kit, OCTETS(shared), "pairing session",
		   JOINED(OCTETS(*run->request), OCTETS(*response)), key, sizeof(*key));
	SECRET_WIPE(shared);
}

OWN_FRAME static enum auth_error
make_request(struct run *run, const struct scheme_seed *seed, struct pairing_request *request)
{
	run->ephemeral = derive_scalar(run, OCTETS(*seed), "pairing a", NO_FIELDS);
	request->a = curve_multiple(run->curve, mod_mul(run->q, run->ephemeral, run->q1));
	request->req = sign(run, req_hash(run));
	return AUTH_OK;
}

OWN_FRAME static enum auth_error
make_grant(struct run *run, const struct scheme_seed *seed, struct pairing_grant *grant)
{
	struct pairing_response *response = &grant->response;
	struct affine_point a;
	enum auth_error error =
		verify(run, req_hash(run), &run->request->req, &run->request->a, &a);

	if (error != AUTH_OK)
		return error;
	run->ephemeral = derive_scalar(run, OCTETS(*seed), "pairing b", NO_FIELDS);
	response->b = curve_multiple(run->curve, mod_mul(run->q, run->ephemeral, run->q2));
	response->res = sign(run, res_hash(run, response));
	derive_session_key(run, &run->q2, &run->q1, &a, response, &grant->session_key);
	return AUTH_OK;
}

OWN_FRAME static enum auth_error
take_welcome(struct run *run, const struct scheme_seed *seed, const struct pairing_welcome *welcome,
	     struct scheme_key *session_key)
{
	const struct pairing_response *response = &welcome->response;
	struct affine_point b;
	enum auth_error error =
		verify(run, res_hash(run, response), &response->res, &response->b, &b);

	if (error != AUTH_OK)
		return error;
	run->ephemeral = derive_scalar(run, OCTETS(*seed), "pairing a", NO_FIELDS);
	derive_session_key(run, &run->q1, &run->q2, &b, response, session_key);
	return kit_check(run->kit, &welcome->tag, OCTETS(*session_key), "pairing welcome",
			 NO_FIELDS);
}

enum auth_error
pairing_handset_request_in(struct scheme_kit *kit, enum pairing_set set,
			   const struct pairing_context *context, const struct scheme_user *user,
			   uint64_t counter, const struct scheme_seed *seed,
			   struct pairing_request *request)
{
	struct run run;

	*request = (struct pairing_request){ .user = *user, .counter = scheme_number_of(counter) };
	if (!begin(&run, kit, set, context, request))
		return AUTH_CRYPTO_FAILED;
	return end(&run, make_request(&run, seed, request));
}

enum auth_error
pairing_ac_grant_in(struct scheme_kit *kit, enum pairing_set set,
		    const struct pairing_context *context, const struct pairing_request *request,
		    const struct scheme_seed *seed, struct pairing_grant *grant)
{
	struct run run;

	if (!begin(&run, kit, set, context, request))
		return AUTH_CRYPTO_FAILED;
	return end(&run, make_grant(&run, seed, grant));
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
pairing_handset_finish_in(struct scheme_kit *kit, enum pairing_set set,
			  const struct pairing_context *context,
			  const struct pairing_request *request, const struct scheme_seed *seed,
			  const struct pairing_welcome *welcome, struct scheme_key *session_key)
{
	struct run run;

	if (!begin(&run, kit, set, context, request))
		return AUTH_CRYPTO_FAILED;
	return end(&run, take_welcome(&run, seed, welcome, session_key));
}

/* Tells a value that is no point of the group from a wrong signature. */
static enum auth_error
diagnose(struct scheme_kit *kit, enum auth_error error, const struct tate_point *covered,
	 const struct tate_point *signature)
{
	const struct curve *curve = kit->pairing_curves[PAIRING_SPARSE];
	struct affine_point point;

	if (error != AUTH_BAD_MAC)
		return error;
	error = curve_decode(curve, kit->numbers, covered, &point);
	if (error == AUTH_OK)
		error = curve_decode(curve, kit->numbers, signature, &point);
	return error == AUTH_OK ? AUTH_BAD_MAC : error;
}

enum auth_error
pairing_handset_request(struct scheme_kit *kit, const struct pairing_context *context,
			const struct scheme_user *user, uint64_t counter,
			const struct scheme_seed *seed, struct pairing_request *request)
{
	return pairing_handset_request_in(kit, PAIRING_SPARSE, context, user, counter, seed,
					  request);
}

enum auth_error
pairing_ac_grant(struct scheme_kit *kit, const struct pairing_context *context,
		 const struct pairing_request *request, const struct scheme_seed *seed,
		 struct pairing_grant *grant)
{
	enum auth_error error =
		pairing_ac_grant_in(kit, PAIRING_SPARSE, context, request, seed, grant);

	return diagnose(kit, error, &request->a, &request->req);
}

enum auth_error
pairing_handset_finish(struct scheme_kit *kit, const struct pairing_context *context,
		       const struct pairing_request *request, const struct scheme_seed *seed,
		       const struct pairing_welcome *welcome, struct scheme_key *session_key)
{
	enum auth_error error = pairing_handset_finish_in(kit, PAIRING_SPARSE, context, request,
							  seed, welcome, session_key);

	return diagnose(kit, error, &welcome->response.b, &welcome->response.res);
}
