/* Everything that the AC knows about one subscriber. Times are seconds since 1970; 0 is never. */
#ifndef ACD_AUTH_SUBSCRIBER_H
#define ACD_AUTH_SUBSCRIBER_H

#include "acd/auth/cave/state.h"
#include "libauth/buffer.h"
#include "libauth/crypto/aka.h"
#include "libauth/crypto/cave.h"
#include "libauth/crypto/otasp.h"
#include "libauth/identity/digits.h"
#include "libauth/identity/imsi.h"
#include "libauth/identity/meid.h"
#include "libauth/identity/mscid.h"
#include "libauth/schemes/scheme.h"

#define MAX_CONFINED_MSCS 8
#define HEARD_ACCESSES 16
#define RECENT_CHALLENGES 8
#define MAX_CHAP_SENDERS 4
#define MAX_OTASP_SECONDS 604800
#define NAI_MAX 72
#define PASSWORD_MAX 64

/* Its top bit is set or cleared for each vector; see enum amf_use. */
#define DEFAULT_AMF 0x8000

/* The names that a subscriber is found by. Each belongs to one subscriber only. */
struct identity {
	bool has_min;
	struct min min;
	struct imsi imsi;
	char nai[NAI_MAX + 1];         /* case does not matter in an NAI */
	char service_nai[NAI_MAX + 1]; /* if it has another one for Simple and Mobile IP */
};

struct hardware {
	bool has_esn, has_meid;
	struct esn esn; /* the pseudo-ESN, if only an MEID was given */
	struct meid meid;
};

/* In ten-thousandths of a degree from 91 S and 181 W, so that zeros are "unknown". */
struct position {
	uint32_t north, east;
};

/* Stores keep these numbers. */
enum bar {
	BAR_NONE = 0,
	BAR_BY_OPERATOR = 1,
	BAR_AS_CLONE = 2,
};

/* Stores keep these numbers. */
enum reach_state {
	REACH_IN_STEP = 0,
	REACH_RAN_AHEAD = 1,    /* an AUTS has shown that the card cannot follow */
	REACH_RESET_WANTED = 2, /* an operator has asked for a reset before that was shown */
};

/* See sqn.h. */
struct sqn_reach {
	uint64_t card_seq;      /* the highest that the card is known to have had in reach */
	uint64_t abandoned_seq; /* where the counter stood when it was last reset */
	uint8_t state;          /* enum reach_state */
};

struct aka_state {
	struct aka_credentials credentials;
	uint8_t op[AKA_MAX_KEY_LENGTH]; /* if entered; only to tell a mix-up with OPc */
	uint16_t amf;
	uint64_t lease_start; /* see sqn.h */
	struct sqn_reach reach;
};

/* Stores keep these numbers. */
enum otasp_stage {
	OTASP_IDLE = 0,
	OTASP_OFFERED = 1,
	OTASP_KEYED = 2,
	OTASP_UPDATING = 3,
	OTASP_COMMITTED = 4,
};

/* It is durable because a handset commits before the AC is told to. */
struct otasp_state {
	uint32_t open_until;
	uint8_t stage; /* enum otasp_stage */
	peer_id peer, via;
	uint8_t version;
	struct otasp_secret secret;
	struct otasp_keys keys;
	struct randssd randssd;
	struct filter signed_randbs;
	uint8_t ssd_report, challenge_report;
	bool has_ssd;
	bool is_doubted; /* the handset's last proof of the new key failed */
	bool has_count;
	struct count count;
};

struct password {
	uint8_t length;
	uint8_t octets[PASSWORD_MAX];
};

struct packet_state {
	struct password chap_secret;
	struct password service_secret; /* if it has another one for Simple and Mobile IP */
	struct password mn_ha_key;
	bool is_femtocell;
	uint32_t mn_ha_spi; /* 0 for any */
};

/* Where a subscriber can be registered, besides a TIA-41 VLR. Stores keep this order. */
enum domain {
	DOMAIN_PS, /* an SGSN and an MSC on GSUP */
	DOMAIN_CS,
	DOMAIN_MME,
	DOMAIN_S6D, /* an SGSN on Diameter */
	DOMAIN_AAA,
	DOMAIN_IMS,
	DOMAIN_COUNT,
};

struct registration {
	peer_id peer;
	struct mscid mscid;
	uint32_t generation;          /* of that peer's registrations; see serving_nodes.h */
	uint32_t nodes[DOMAIN_COUNT]; /* see serving_nodes.h */
};

/* The exchange that had the newest of the recent challenges. Other proxies may yet bring it. */
struct chap_exchange {
	uint32_t heard_at, fingerprint;
	uint32_t senders[MAX_CHAP_SENDERS]; /* a fingerprint of each address that has brought it */
};

/* What changes often and matters little if a crash loses it. No reply waits for it. */
struct activity {
	uint64_t seq; /* the last SEQ issued */

	/* The last access that was proven. */
	uint32_t proven_at;
	struct position proven_position;
	struct mscid proven_mscid;

	peer_id verified_peer;            /* from which the AC last verified an AUTHR */
	peer_id served_peer, denied_peer; /* where the last of each verdict went */

	/* Accesses with a right AUTHR, newest first; see evidence/replay.c. */
	uint32_t heard_fingerprints[HEARD_ACCESSES], heard_times[HEARD_ACCESSES];
	uint32_t forgotten_until; /* the time of the newest that is no longer among them */

	uint32_t guesses, guesses_since; /* wrong AUTHRs, beyond what a tally holds */
	struct tally offers;             /* of an SSD update, to a device that proved nothing */
	struct tally wrong_authrs, randc_mismatches, resynchronisations, chap_failures;
	uint32_t challenging_cscf; /* the node that last asked for an IMS vector */
	uint32_t recent_challenges[RECENT_CHALLENGES]; /* of CHAP */
	struct chap_exchange last_chap;
};

struct subscriber {
	struct identity identity;
	struct hardware hardware;
	struct digits mdn;
	uint8_t bar;            /* enum bar */
	uint8_t barred_domains; /* a bit each for DOMAIN_PS and DOMAIN_CS */
	bool bound_to_hardware;
	uint8_t confined_count;
	uint8_t required_scheme; /* enum scheme: it gets no other method */
	uint32_t confined_to[MAX_CONFINED_MSCS];
	uint32_t schemes; /* a bit for each that it may use, by number */
	struct cave_state cave;
	struct aka_state aka;
	struct registration registration;
	struct otasp_state otasp;
	struct packet_state packet;
	struct activity activity;
};

static inline bool
identity_is_empty(const struct identity *identity)
{
	return !identity->has_min && identity->imsi.digits == 0 && identity->nai[0] == '\0';
}

/* A handset that has a MIN signs with it, whichever identity the network uses. */
static inline struct min
identity_signed_min(const struct identity *identity)
{
	return identity->has_min ? identity->min : imsi_s(identity->imsi);
}

static inline bool
subscriber_has_k(const struct subscriber *subscriber)
{
	return subscriber->aka.credentials.algorithm != AKA_NONE;
}

static inline struct buffer
password_octets(const struct password *password)
{
	return buffer_reading(password->octets,
			      password->length <= PASSWORD_MAX ? password->length : 0);
}

static inline bool
subscriber_has_packet_data(const struct subscriber *subscriber)
{
	const struct packet_state *packet = &subscriber->packet;

	return packet->chap_secret.length > 0 || packet->service_secret.length > 0 ||
	       packet->mn_ha_key.length > 0 || packet->is_femtocell;
}

static inline bool
subscriber_has_scheme(const struct subscriber *subscriber, enum scheme scheme)
{
	return (subscriber->schemes >> scheme & 1) != 0;
}

/* A bar on packet data covers all but circuits and IMS. */
static inline bool
subscriber_is_barred_from(const struct subscriber *subscriber, enum domain domain)
{
	return domain != DOMAIN_IMS &&
	       (subscriber->barred_domains >> (domain == DOMAIN_CS ? DOMAIN_CS : DOMAIN_PS) & 1) !=
		       0;
}

static inline bool
subscriber_may_use(const struct subscriber *subscriber, struct mscid mscid)
{
	for (size_t i = 0; i < subscriber->confined_count && i < MAX_CONFINED_MSCS; i++) {
		if (subscriber->confined_to[i] == mscid.value)
			return true;
	}
	return subscriber->confined_count == 0;
}

#endif
