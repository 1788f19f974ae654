/*
 * `chain`: hash chains, after Harn and Hsin (WiSE 2003). docs/schemes/chain.md specifies it, and
 * scheme.h has the conventions.
 *
 *   handset -hello-> VLR -registration-> AC -grant-> VLR -welcome-> handset
 *
 * Then each access is a reveal from either side, and the AC takes no part.
 */
#ifndef LIBAUTH_SCHEMES_CHAIN_H
#define LIBAUTH_SCHEMES_CHAIN_H

#include "libauth/schemes/scheme.h"

#define CHAIN_COUNT 4 /* I and J */
#define CHAIN_MAX_LENGTH 1000
#define CHAIN_MAX_GAP 8  /* how far a verifier hashes, to survive lost reveals */
#define CHAIN_PEBBLES 10 /* the bits in a position */
#define CHAIN_IDLE_MILLISECONDS (UINT64_C(24) * 3600 * 1000)

enum chain_side {
	CHAIN_HANDSET,
	CHAIN_VLR,
};

struct chain_heads {
	uint8_t length[2]; /* M or N */
	struct scheme_block heads[CHAIN_COUNT];
};

struct chain_hello {
	struct scheme_user user;
	struct scheme_place vlr;
	struct scheme_number time;
	struct chain_heads chains;
	struct scheme_block tag;
};

struct chain_registration {
	struct chain_hello hello;
	struct chain_heads chains; /* the VLR's */
};

struct chain_grant {
	struct scheme_block rand, ck, ik, ak;
};

struct chain_welcome {
	struct scheme_block rand;
	struct chain_heads chains;
	struct scheme_block tag;
};

struct chain_reveal {
	uint8_t chain, position[2];
	struct scheme_block value;
};

/* From a verifier that could not follow a reveal. */
struct chain_failure {
	uint8_t chain;
	struct scheme_block tag;
};

/* The furthest value that one side has seen of each of the other's chains. The head is at 0. */
struct chain_evidence {
	uint16_t positions[CHAIN_COUNT];
	struct scheme_block values[CHAIN_COUNT];
};

/* What either side keeps for one registration. */
struct chain_party {
	enum chain_side side;
	struct chain_registration registration;
	struct chain_grant grant;
	uint64_t used_at; /* 0 until the registration is complete */

	struct scheme_block seeds[CHAIN_COUNT];
	unsigned chain, position; /* of the last value that it revealed */
	struct chain_evidence seen;
	struct scheme_block latest[2]; /* by side */
};

struct chain_pebble {
	uint16_t position;
	struct scheme_block value;
};

/* Values from along a party's own chains, kept to save hashing. They are as secret as its seeds. */
struct chain_pebbles {
	struct chain_pebble on[CHAIN_COUNT][CHAIN_PEBBLES];
};

/* `length` is from 1 to CHAIN_MAX_LENGTH. Error of these two: AUTH_BAD_PARAMETERS. */
enum auth_error chain_handset_begin(struct scheme_kit *kit, struct chain_party *handset,
				    const struct scheme_key *key, const struct scheme_user *user,
				    struct scheme_place vlr, uint64_t now, unsigned length,
				    const struct scheme_seed *seed, struct chain_hello *hello);
enum auth_error chain_vlr_begin(struct scheme_kit *kit, struct chain_party *vlr,
				const struct chain_hello *hello, unsigned length,
				const struct scheme_seed *seed,
				struct chain_registration *registration);

/*
 * The caller checks that the hello's time is fresh, and records the registration under grant->rand.
 * `vlr` is who sent it. Errors: AUTH_BAD_MAC, AUTH_BAD_PARAMETERS.
 */
enum auth_error chain_ac_grant(struct scheme_kit *kit, const struct scheme_key *key,
			       struct scheme_place vlr,
			       const struct chain_registration *registration,
			       const struct scheme_seed *seed, struct chain_grant *grant);

/*
 * The one-way mode, in which the VLR has no chains, begins with these three instead. The VLR sends
 * the AC the hello alone, and the AC records it with zeros for the VLR's heads. Neither mode's
 * hello passes for the other's.
 */
enum auth_error chain_handset_begin_one_way(struct scheme_kit *kit, struct chain_party *handset,
					    const struct scheme_key *key,
					    const struct scheme_user *user, struct scheme_place vlr,
					    uint64_t now, unsigned length,
					    const struct scheme_seed *seed,
					    struct chain_hello *hello);
void chain_vlr_begin_one_way(struct chain_party *vlr, const struct chain_hello *hello);
enum auth_error chain_ac_grant_one_way(struct scheme_kit *kit, const struct scheme_key *key,
				       struct scheme_place vlr, const struct chain_hello *hello,
				       const struct scheme_seed *seed, struct chain_grant *grant);

/* Of a complete registration. */
bool chain_is_one_way(const struct chain_party *party);

enum auth_error chain_vlr_welcome(struct scheme_kit *kit, struct chain_party *vlr,
				  const struct chain_grant *grant, uint64_t now,
				  struct chain_welcome *welcome);

/* Error: AUTH_BAD_MAC. */
enum auth_error chain_handset_finish(struct scheme_kit *kit, struct chain_party *handset,
				     const struct scheme_key *key,
				     const struct chain_welcome *welcome, uint64_t now);

/* The party's next value. Error: AUTH_EXPIRED, when every chain is used up. */
enum auth_error chain_reveal(struct scheme_kit *kit, struct chain_party *party,
			     struct chain_reveal *reveal);

/*
 * chain_reveal() hashes all the way from the seed. With pebbles, the same value takes at most two
 * hashes for each bit of the chain's length. Lay them once the party has begun, which costs as much
 * again, and use them for that registration only.
 */
enum auth_error chain_lay_pebbles(struct scheme_kit *kit, const struct chain_party *party,
				  struct chain_pebbles *pebbles);
enum auth_error chain_reveal_pebbled(struct scheme_kit *kit, struct chain_party *party,
				     struct chain_pebbles *pebbles, struct chain_reveal *reveal);

/* After a failure: the party's next reveal is from its next chain. */
void chain_abandon(struct chain_party *party);

/* An error changes nothing: AUTH_EXPIRED, AUTH_REPLAYED, AUTH_BAD_MAC. */
enum auth_error chain_accept(struct scheme_kit *kit, struct chain_party *party,
			     const struct chain_reveal *reveal, uint64_t now);

/* The answer to a reveal that chain_accept() refused with AUTH_BAD_MAC, and to no other. */
enum auth_error chain_report_failure(struct scheme_kit *kit, const struct chain_party *verifier,
				     const struct chain_reveal *refused,
				     struct chain_failure *failure);

/*
 * Abandons the chain, if the failure is about the claimant's last reveal. An error changes nothing:
 * AUTH_REPLAYED if it is not on that chain, AUTH_BAD_MAC.
 */
enum auth_error chain_heed_failure(struct scheme_kit *kit, struct chain_party *claimant,
				   const struct chain_failure *failure);

/*
 * Whether a handset that comes back to `vlr` can go on with this registration, as far as it knows.
 * It asks before it reveals, since a VLR can bill for a value that it did not serve.
 */
bool chain_can_resume(const struct chain_party *handset, struct scheme_place vlr, uint64_t now);

/* From the last value that the party revealed and the last that it accepted. */
enum auth_error chain_session_key(struct scheme_kit *kit, const struct chain_party *party,
				  struct scheme_key *key);

/*
 * Settles a dispute: AUTH_OK if `value` lies `position` steps down that chain of `side`, and so
 * proves that many accesses. Errors: AUTH_OUT_OF_RANGE, AUTH_BAD_MAC.
 */
enum auth_error chain_judge(struct scheme_kit *kit, const struct chain_registration *registration,
			    enum chain_side side, uint64_t chain, uint64_t position,
			    const struct scheme_block *value);

#endif
