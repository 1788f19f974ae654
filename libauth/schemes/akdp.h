/*
 * `akdp`: three-flow key distribution, after Jeon and Kim (ETRI). See scheme.h for the conventions.
 *
 *   handset -flow 1-> VLR -flow 2-> AC -flow 3-> VLR
 *
 * Then each access is a call and a reply under k_ssd, and the AC takes no part.
 */
#ifndef LIBAUTH_SCHEMES_AKDP_H
#define LIBAUTH_SCHEMES_AKDP_H

#include "libauth/crypto/seal.h"
#include "libauth/schemes/scheme.h"

#define AKDP_VISIT_MILLISECONDS (UINT64_C(24) * 3600 * 1000)
#define AKDP_MAX_GAP 8 /* how many temporary identities a VLR tries, to survive lost calls */

struct akdp_claim {
	struct scheme_block r_u;
	struct scheme_number time;
	struct scheme_block authr_u;
};

struct akdp_flow1 {
	struct scheme_user user;
	struct akdp_claim claim;
};

struct akdp_flow2 {
	uint8_t sealed_user[sizeof(struct scheme_user) + SEAL_OVERHEAD];
	struct akdp_claim claim;
	struct scheme_block r_v, authr_v;
};

struct akdp_flow3 {
	struct scheme_block r_h, masked_key;
};

struct akdp_call {
	struct scheme_block temporary_id, nonce, tag;
};

struct akdp_reply {
	struct scheme_block nonce, tag;
};

/* What the handset and the VLR each keep for one visit. */
struct akdp_visit {
	struct scheme_block k_ssd;
	uint64_t calls;
};

/* A VLR's visit, with its end. A zeroed one has ended. */
struct akdp_timed_visit {
	struct akdp_visit visit;
	uint64_t ends_at;
};

enum auth_error akdp_handset_begin(struct scheme_kit *kit, struct akdp_visit *visit,
				   const struct scheme_key *key, const struct scheme_user *user,
				   struct scheme_place vlr, uint64_t now,
				   const struct scheme_seed *seed, struct akdp_flow1 *flow1);

enum auth_error akdp_vlr_forward(struct scheme_kit *kit, const struct scheme_key *k_net,
				 struct scheme_place vlr, const struct akdp_flow1 *flow1,
				 const struct scheme_seed *seed, struct akdp_flow2 *flow2);

/* Checks the VLR, and uncovers whom it asks about. Errors: AUTH_BAD_MAC, AUTH_BAD_SEAL. */
enum auth_error akdp_ac_identify(struct scheme_kit *kit, const struct scheme_key *k_net,
				 struct scheme_place vlr, const struct akdp_flow2 *flow2,
				 struct scheme_user *user);

/* Checks both. The caller checks that the claim's time is fresh. Errors: as above. */
enum auth_error akdp_ac_answer(struct scheme_kit *kit, const struct scheme_key *k_net,
			       const struct scheme_key *key, struct scheme_place vlr,
			       const struct akdp_flow2 *flow2, const struct scheme_seed *seed,
			       struct akdp_flow3 *flow3);

/* Recovers k_ssd and confirms it. Error: AUTH_BAD_MAC, and the visit is unchanged. */
enum auth_error akdp_vlr_finish(struct scheme_kit *kit, struct akdp_visit *visit,
				const struct scheme_key *k_net, struct scheme_place vlr,
				const struct akdp_flow1 *flow1, const struct akdp_flow2 *flow2,
				const struct akdp_flow3 *flow3);

enum auth_error akdp_handset_call(struct scheme_kit *kit, struct akdp_visit *visit,
				  const struct scheme_seed *seed, struct akdp_call *call);

/* Error: AUTH_BAD_MAC, as for a call that was seen before, or is another visit's. */
enum auth_error akdp_vlr_reply(struct scheme_kit *kit, struct akdp_visit *visit,
			       const struct akdp_call *call, const struct scheme_seed *seed,
			       struct akdp_reply *reply, struct scheme_key *session_key);

/*
 * akdp_vlr_finish() and akdp_vlr_reply(), for a visit that lasts a day from the time in flow 1.
 * Past that the error is AUTH_EXPIRED, and the key is wiped.
 */
enum auth_error akdp_vlr_admit(struct scheme_kit *kit, struct akdp_timed_visit *timed,
			       const struct scheme_key *k_net, struct scheme_place vlr,
			       const struct akdp_flow1 *flow1, const struct akdp_flow2 *flow2,
			       const struct akdp_flow3 *flow3);
enum auth_error akdp_vlr_serve(struct scheme_kit *kit, struct akdp_timed_visit *timed,
			       const struct akdp_call *call, uint64_t now,
			       const struct scheme_seed *seed, struct akdp_reply *reply,
			       struct scheme_key *session_key);

/* Error: AUTH_BAD_MAC. */
enum auth_error akdp_handset_accept(struct scheme_kit *kit, const struct akdp_visit *visit,
				    const struct akdp_call *call, const struct akdp_reply *reply,
				    struct scheme_key *session_key);

#endif
