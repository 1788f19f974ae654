/*
 * The CAVE procedures (3GPP2 S.S0053): SSD generation, signatures and call keys.
 * None can fail. CAVE's table lookups depend on the key, so none is constant-time.
 */
#ifndef LIBAUTH_CRYPTO_CAVE_H
#define LIBAUTH_CRYPTO_CAVE_H

#include "libauth/crypto/cave_core.h"
#include "libauth/identity/esn.h"
#include "libauth/identity/min.h"

#define CAVE_SIGNATURE_MASK 0x3FFFFU
#define CAVE_RANDU_MASK 0xFFFFFFU
#define CAVE_COUNT_MODULUS 64

struct a_key {
	uint8_t octets[8];
};

/* Shared secret data: one half signs, the other makes call keys. */
struct ssd {
	uint8_t a[8];
	uint8_t b[8];
};

struct randssd {
	uint8_t octets[7];
};

/* The call history count, 0 to 63. */
struct count {
	uint8_t value;
};

/* AUTHR, AUTHU, AUTHBS or AUTH_OTAPA: 18 bits. */
struct signature {
	uint32_t value;
};

/* What a handset signs when it accesses the network. */
struct cave_access {
	struct esn esn;
	uint32_t rand;
	uint32_t auth_data; /* 24 bits, from cave_auth_data() */
};

struct cmea_key {
	uint8_t octets[8];
};

struct call_keys {
	struct cmea_key cmea_key; /* TIA-41's SignalingMessageEncryptionKey */
	uint8_t voice_privacy_mask[65];
	uint64_t private_long_code_mask; /* 42 bits */
};

/* The 18-bit checksum that is typed after an A-key. */
uint32_t cave_a_key_checksum(const struct a_key *a_key, struct esn esn);

struct ssd cave_generate_ssd(const struct a_key *a_key, struct esn esn, struct randssd randssd);

/* MIN1 overlaid with the last six of `dialed` (0 to 9, '*', '#'), which may be empty. */
uint32_t cave_auth_data(struct min min, const char *dialed);

/* The answer to the global challenge. */
struct signature cave_authr(const struct ssd *ssd, struct cave_access access);

/* The answer to a unique challenge; `randu` has 24 bits. */
struct signature cave_authu(const struct ssd *ssd, struct esn esn, struct min min, uint32_t randu);

/* The network's answer to the handset's challenge during an SSD update, under the new SSD. */
struct signature cave_authbs(const struct ssd *ssd, struct esn esn, struct min min,
			     uint32_t randbs);

/* The SPASM signature, by which a network proves that it may reprogram the handset. */
struct signature cave_auth_otapa(const struct ssd *ssd, const struct a_key *a_key, struct esn esn,
				 struct min min, uint32_t rand_otapa);

/* The keys of the call that `access` sets up. */
void cave_call_keys(const struct ssd *ssd, struct cave_access access, struct call_keys *keys);

/* An access to be worked out together with others. */
struct cave_job {
	struct ssd ssd;
	struct cave_access access;
	bool wants_keys;

	struct signature authr;
	struct call_keys keys;
};

/* As cave_authr() and cave_call_keys() for each job. The engine may be NULL. */
void cave_compute(const struct cave_engine *engine, struct cave_job *jobs, size_t count);

static inline bool
signature_equal(struct signature a, struct signature b)
{
	return a.value == b.value;
}

/* RANDC: the part of RAND that a handset echoes. */
static inline uint8_t
cave_randc(uint32_t rand)
{
	return (uint8_t)(rand >> 24);
}

static inline struct count
count_next(struct count count)
{
	return (struct count){ (uint8_t)((count.value + 1) % CAVE_COUNT_MODULUS) };
}

/* How far the handset's COUNT is ahead of ours: -32..31, since COUNT wraps at 64. */
static inline int
count_drift(struct count ours, struct count theirs)
{
	return ((theirs.value - ours.value + 96) % CAVE_COUNT_MODULUS) - 32;
}

#endif
