/* The configuration, read and checked. acd.conf(5) describes each key. */
#ifndef ACD_CONFIG_CONFIG_H
#define ACD_CONFIG_CONFIG_H

#include "acd/auth/decision.h"
#include "acd/config/address.h"
#include "acd/config/reader.h"
#include "acd/store/backend.h"
#include "acd/system/log.h"
#include "libauth/identity/plmn.h"

#define PEER_NAME_MAX 63

/* A stream carries session keys, so off loopback it needs TLS. */
enum carriage {
	BY_STREAM,
	BY_DATAGRAM,
	BY_HTTP,
};

#define PROTOCOLS(X)                                \
	X(PROTOCOL_TCAP, "tcap", BY_STREAM)         \
	X(PROTOCOL_M3UA, "m3ua", BY_STREAM)         \
	X(PROTOCOL_GSUP, "gsup", BY_STREAM)         \
	X(PROTOCOL_DIAMETER, "diameter", BY_STREAM) \
	X(PROTOCOL_RADIUS, "radius", BY_DATAGRAM)   \
	X(PROTOCOL_HOSTAPD, "hostapd", BY_DATAGRAM) \
	X(PROTOCOL_METRICS, "metrics", BY_HTTP)

enum protocol {
#define X(constant, name, carriage) constant,
	PROTOCOLS(X)
#undef X
	PROTOCOL_COUNT
};

enum socket_transport {
	TRANSPORT_TCP,
	TRANSPORT_SCTP,
};

/* The bits of a peer's `allow`. */
enum right {
	RIGHT_CAVE = 1 << 0,
	RIGHT_AKA = 1 << 1,
	RIGHT_OTASP = 1 << 2,
	RIGHT_RADIUS = 1 << 3,
	RIGHT_ANY_SCHEME = (RIGHT_RADIUS << SCHEME_END) - (RIGHT_RADIUS << 1), /* theirs follow */
	RIGHT_S6A = RIGHT_RADIUS << SCHEME_END,
	RIGHT_SWX = RIGHT_S6A << 1,
	RIGHT_CX = RIGHT_S6A << 2,
	RIGHT_ANY_DIAMETER = RIGHT_S6A | RIGHT_SWX | RIGHT_CX,
};

static inline uint32_t
right_of_scheme(enum scheme scheme)
{
	return (uint32_t)RIGHT_RADIUS << scheme & RIGHT_ANY_SCHEME;
}

struct tls_settings {
	const char *certificate, *key, *ca, *crl;
};

struct listener_settings {
	uint32_t protocol;  /* enum protocol */
	uint32_t transport; /* enum socket_transport */
	struct address address;
	uint32_t port;
	bool plaintext;
	struct tls_settings tls;
	const char *socket; /* hostapd's is a UNIX socket, and stands for one peer */
	const char *peer;
	bool clears_separation_bit;
};

/* An M3UA association that acd opens. */
struct association_settings {
	struct listener_settings far_end; /* its address, port, transport and peer */
	struct address local_address;
	uint32_t local_port, routing_context;
	bool has_local_address, has_routing_context;
};

/* acd sends heartbeats on such an association, and gives it up after this long without an answer.
 */
#define ASSOCIATION_SILENCE_SECONDS 15

struct ss7_settings {
	uint32_t point_code; /* 0 if none is set */
};

enum a12_dialect {
	A12_STANDARD,
	A12_1XBTS,
};

struct radius_settings {
	struct buffer secret;
	bool requires_authenticator;
	bool is_home_agent, is_security_gateway;
	uint32_t a12; /* enum a12_dialect */
};

/* As the shell has them for file names. */
struct patterns {
	const char **items;
	size_t count;
};

struct peer {
	const char *name;
	const char *certificate_name;
	ARRAY_OF(struct network) addresses;
	ARRAY_OF(struct mscid) mscids;
	const char *via;                /* the gateway that relays for it */
	ARRAY_OF(uint32_t) point_codes; /* without `via`, those of STPs that translate titles */
	struct patterns hosts; /* with `via`: the Diameter hosts and GSUP names that are its */
	ARRAY_OF(struct plmn) plmns;
	ARRAY_OF(const char *) access_names;
	bool takes_xudt, keeps_amf;
	uint32_t rights;
	uint32_t rate_limit; /* requests a second; 0 for none */
	double latitude, longitude;
	struct radius_settings radius;
	struct visited visited;
};

struct limits {
	uint32_t connections, connections_per_peer;
	uint32_t idle_timeout, handshake_timeout;
	uint32_t invoke_timeout;
};

struct event_settings {
	uint32_t keep, rate;
};

struct diameter_names {
	const char **items;
	size_t count;
};

struct diameter_settings {
	const char *host, *realm; /* NULL without a diameter group */
	struct diameter_names other_hosts, other_realms;
	const char *scscf; /* for a user that has none yet; may be NULL */
	uint32_t watchdog;
};

#define MAX_APNS 8
#define APN_MAX 62

struct rates {
	uint32_t uplink_kbps, downlink_kbps;
};

/* As Diameter numbers them. */
enum pdn_type {
	PDN_IPV4,
	PDN_IPV6,
	PDN_BOTH,
};

struct apn {
	const char *name;
	uint32_t pdn_type; /* enum pdn_type */
	uint32_t qci, priority;
	struct rates rates;
};

struct profile {
	const char *name;
	struct rates rates;
	ARRAY_OF(struct apn) apns; /* the default one first */
};

extern const struct profile built_in_profile;

struct femtocell_lists {
	struct patterns allow, deny;
};

/* The numbers whose leading `length` digits lie between these. */
struct number_range {
	char first[IMSI_MAX_DIGITS], last[IMSI_MAX_DIGITS];
	size_t length;
};

/* An empty list is every number. */
struct served_ranges {
	struct number_ranges {
		struct number_range *items;
		size_t count;
	} min, imsi;
};

struct config {
	const char *file;
	struct store_settings store;
	const char *control_socket;
	const char *web_socket; /* NULL without a web group */
	struct log_settings log;
	struct limits limits;
	struct event_settings events;
	struct policy policy;
	struct femtocell_lists femtocells;
	struct served_ranges ranges;
	ARRAY_OF(struct listener_settings) listeners;
	struct ss7_settings ss7;
	struct diameter_settings diameter;
	ARRAY_OF(struct profile) profiles;
	ARRAY_OF(struct association_settings) associations;
	ARRAY_OF(struct peer) peers;
	struct pool pool;
};

extern const char *const protocol_names[];
extern const enum carriage protocol_carriages[];

/* NULL on failure. */
struct config *config_load(const char *file, struct problem *problem);
void config_free(struct config *config);

/* False if it differs from the running one in what only a restart can change. */
bool config_can_replace(const struct config *config, const struct config *running,
			struct problem *problem);

static inline bool
protocol_is_datagram(enum protocol protocol)
{
	return protocol_carriages[protocol] == BY_DATAGRAM;
}

/* ranges.c: whether the first of its names is in the ranges. An NAI always is. */
bool config_serves(const struct config *config, const struct identity *identity);

/* With "", the one for a subscriber that names none. NULL if there is none of that name. */
const struct profile *config_profile(const struct config *config, const char *name);

/* The table of keys, from the top. */
extern const struct key config_keys[];

/* peers.c. Each lookup gives NULL if there is no such peer. */
const struct peer *peer_by_id(const struct config *config, peer_id id);
const struct peer *peer_by_name(const struct config *config, const char *name);
const struct peer *peer_by_certificate(const struct config *config, const char *name);

/* The peer with the narrowest network that holds the address. */
const struct peer *peer_by_address(const struct config *config, const struct address *address);

/* The partner behind this gateway that has the point code, or else the gateway. */
const struct peer *peer_behind(const struct config *config, const struct peer *gateway,
			       uint32_t point_code);

/* Likewise, that has this Diameter host or GSUP name. */
const struct peer *peer_of_host(const struct config *config, const struct peer *gateway,
				const char *host);

bool peer_may_claim_plmn(const struct peer *peer, struct plmn plmn);

/* The one of its access names that this is; NULL if it is none. */
const char *peer_access_name(const struct peer *peer, struct buffer claimed);

bool peer_has_point_code(const struct peer *peer, uint32_t point_code);
peer_id peer_id_of(const char *name);
bool peer_speaks_for(const struct peer *peer, struct mscid mscid);

#endif
