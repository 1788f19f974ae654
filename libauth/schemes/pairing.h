/*
 * `pairing`: short signatures, after Ramadan, Li, Xu, Oteng and Ibrahim. See scheme.h for the
 * conventions, and docs/schemes/pairing.md for the specification.
 *
 *   handset -request-> VLR -request-> AC -grant-> VLR -welcome-> handset
 */
#ifndef LIBAUTH_SCHEMES_PAIRING_H
#define LIBAUTH_SCHEMES_PAIRING_H

#include "libauth/schemes/scheme.h"
#include "libauth/schemes/tate.h"

/* The parameter sets. Their messages have the same layout. */
enum pairing_set {
	PAIRING_SPARSE, /* tate.h's curve, whose prime suits the special number field sieve */
	PAIRING_RANDOM, /* the one to use */
	PAIRING_SETS
};

struct pairing_request {
	struct scheme_user user;
	struct scheme_number counter;
	struct tate_point a, req;
};

struct pairing_response {
	struct tate_point b, res;
};

struct pairing_grant {
	struct pairing_response response;
	struct scheme_key session_key;
};

/* Its tag shows the handset that the VLR has the key. */
struct pairing_welcome {
	struct pairing_response response;
	struct scheme_block tag;
};

/* What the handset and the AC know without being told. */
struct pairing_context {
	struct scheme_key key;
	struct scheme_number hardware; /* the MEID, or else the ESN, or else 0 */
	struct scheme_place vlr;
};

/* The counter rises with each request. The handset keeps the seed until the welcome has come. */
enum auth_error pairing_handset_request_in(struct scheme_kit *kit, enum pairing_set set,
					   const struct pairing_context *context,
					   const struct scheme_user *user, uint64_t counter,
					   const struct scheme_seed *seed,
					   struct pairing_request *request);

/*
 * The caller checks that the counter is new. Errors: AUTH_BAD_MAC, and AUTH_BAD_PUBLIC_VALUE if
 * what was signed is no point of the group.
 */
enum auth_error pairing_ac_grant_in(struct scheme_kit *kit, enum pairing_set set,
				    const struct pairing_context *context,
				    const struct pairing_request *request,
				    const struct scheme_seed *seed, struct pairing_grant *grant);

enum auth_error pairing_vlr_welcome(struct scheme_kit *kit, const struct pairing_grant *grant,
				    struct pairing_welcome *welcome);

/* `seed` is the request's. The errors are a grant's. */
enum auth_error pairing_handset_finish_in(struct scheme_kit *kit, enum pairing_set set,
					  const struct pairing_context *context,
					  const struct pairing_request *request,
					  const struct scheme_seed *seed,
					  const struct pairing_welcome *welcome,
					  struct scheme_key *session_key);

/*
 * The same in PAIRING_SPARSE, except that any value that is no point of the group, signed or not,
 * gives AUTH_BAD_PUBLIC_VALUE. That makes a refusal several times as dear.
 */
enum auth_error pairing_handset_request(struct scheme_kit *kit,
					const struct pairing_context *context,
					const struct scheme_user *user, uint64_t counter,
					const struct scheme_seed *seed,
					struct pairing_request *request);
enum auth_error pairing_ac_grant(struct scheme_kit *kit, const struct pairing_context *context,
				 const struct pairing_request *request,
				 const struct scheme_seed *seed, struct pairing_grant *grant);
enum auth_error
pairing_handset_finish(struct scheme_kit *kit, const struct pairing_context *context,
		       const struct pairing_request *request, const struct scheme_seed *seed,
		       const struct pairing_welcome *welcome, struct scheme_key *session_key);

#endif
