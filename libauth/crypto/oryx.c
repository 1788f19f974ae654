#include "libauth/crypto/oryx.h"

#include "libauth/crypto/secret.h"

struct oryx {
	uint32_t a, b, k;
	uint8_t l[256];
};

static void
step_k(struct oryx *oryx)
{
	uint32_t k = oryx->k != 0 ? oryx->k : 0x31415926;

	oryx->k = k >> 1 ^ ((k & 1) != 0 ? 0xC672B008 : 0);
}

static uint32_t
step_left(uint32_t value, uint32_t taps)
{
	return value << 1 ^ (value >> 31 != 0 ? taps : 0);
}

static uint32_t
next_octet(struct oryx *oryx)
{
	step_k(oryx);
	oryx->a = step_left(oryx->a, oryx->k >> 31 != 0 ? 0x04C11DB7 : 0x0FC22F87);
	for (uint32_t steps = 1 + (oryx->k >> 30 & 1); steps > 0; steps--)
		oryx->b = step_left(oryx->b, 0x8031804B);
	return ((oryx->k >> 24) + oryx->l[oryx->a >> 24] + oryx->l[oryx->b >> 24]) & 0xFF;
}

uint32_t
oryx_data_key(const struct ssd *ssd)
{
	struct oryx oryx = {
		.a = (uint32_t)load_be(&ssd->b[0], 4),
		.b = (uint32_t)load_be(&ssd->b[4], 4),
	};

	oryx.k = oryx.a ^ oryx.b;
	for (size_t i = 0; i < sizeof(oryx.l); i++) {
		step_k(&oryx);
		oryx.l[i] = (uint8_t)(oryx.k >> 24);
	}
	for (unsigned i = 0; i < 32; i++) {
		uint32_t octet = next_octet(&oryx);

		oryx.a = (oryx.a << 9) + octet;
		octet = next_octet(&oryx);
		oryx.b = (oryx.b << 9) + octet;
		octet = next_octet(&oryx);
		oryx.k = (oryx.k & 0xFF0000FF) | octet << 16 | (oryx.k & octet << 8);
	}
	uint32_t key = oryx.a ^ oryx.b ^ oryx.k;

	SECRET_WIPE(oryx);
	return key;
}
