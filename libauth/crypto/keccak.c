#include "libauth/crypto/keccak.h"

#include <endian.h>
#include <string.h>

#include "libauth/crypto/secret.h"

#define ROUNDS 24
#define LANES 25
#define LANE(x, y) ((x) % 5 + 5 * ((y) % 5))

static uint64_t
rotate_left(uint64_t lane, unsigned bits)
{
	return lane << bits | lane >> (-bits & 63);
}

static void
theta(uint64_t a[LANES])
{
	uint64_t parity[5] = { 0 };

	for (unsigned i = 0; i < LANES; i++)
		parity[i % 5] ^= a[i];
	for (unsigned x = 0; x < 5; x++) {
		uint64_t effect = parity[(x + 4) % 5] ^ rotate_left(parity[(x + 1) % 5], 1);

		for (unsigned y = 0; y < 5; y++)
			a[LANE(x, y)] ^= effect;
	}
}

/* Walks the 24 lanes that move, rotating each by the next triangular number. */
static void
rho_and_pi(uint64_t a[LANES])
{
	unsigned x = 1, y = 0;
	uint64_t moving = a[LANE(x, y)];

#pragma GCC unroll 24
	for (unsigned t = 0; t < LANES - 1; t++) {
		unsigned next_y = (2 * x + 3 * y) % 5;

		x = y;
		y = next_y;
		uint64_t displaced = a[LANE(x, y)];

		a[LANE(x, y)] = rotate_left(moving, (t + 1) * (t + 2) / 2 % 64);
		moving = displaced;
	}
}

static void
chi(uint64_t a[LANES])
{
	for (unsigned y = 0; y < 5; y++) {
		uint64_t row[5];

		memcpy(row, &a[LANE(0, y)], sizeof(row));
		for (unsigned x = 0; x < 5; x++)
			a[LANE(x, y)] = row[x] ^ (~row[(x + 1) % 5] & row[(x + 2) % 5]);
	}
}

/* `power` is z^n mod z^8 + z^6 + z^5 + z^4 + 1; each round takes seven of them. */
static void
iota(uint64_t a[LANES], uint8_t *power)
{
	for (unsigned j = 0; j < 7; j++) {
		a[0] ^= (uint64_t)(*power & 1) << ((1U << j) - 1);
		*power = (uint8_t)(*power << 1 ^ (*power >> 7) * 0x71);
	}
}

void
keccak_f1600(uint8_t state[KECCAK_STATE_LENGTH])
{
	uint64_t a[LANES];
	uint8_t power = 1;

	memcpy(a, state, sizeof(a));
	for (size_t i = 0; i < LANES; i++)
		a[i] = le64toh(a[i]);
	for (unsigned round = 0; round < ROUNDS; round++) {
		theta(a);
		rho_and_pi(a);
		chi(a);
		iota(a, &power);
	}
	for (size_t i = 0; i < LANES; i++)
		a[i] = htole64(a[i]);
	memcpy(state, a, sizeof(a));
	SECRET_WIPE(a);
}
