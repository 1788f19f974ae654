/*
 * CAVE on many states at once, one in each byte of a vector. It is cave_core.c step for step, with
 * masks where that has branches. Internal to libauth, and included once for each kind of processor,
 * after these are defined:
 *
 *   LANES, and the type `lanes`: a vector of that many uint8_t
 *   LANE_CODE                    the attributes of a function that uses them
 *   look_up(offsets, is_high)    the table's low or high nibble, in its place, at each offset
 *   any(mask)                    whether a mask has a lane set
 */
#include "libauth/crypto/cave_core.h"
#include "libauth/crypto/secret.h"

struct lane_state {
	lanes lfsr[4]; /* A, B, C and D */
	lanes r[CAVE_REGISTERS];
	lanes offset[2]; /* low and high */
};

static inline LANE_CODE lanes
choose(lanes mask, lanes if_set, lanes if_clear)
{
	return if_clear ^ (mask & (if_set ^ if_clear));
}

static inline LANE_CODE void
clock_lanes(lanes lfsr[4], lanes mask)
{
	lanes a = lfsr[0], b = lfsr[1], c = lfsr[2], d = lfsr[3];

	lfsr[0] = choose(mask, a >> 1 | (b >> 6 ^ d >> 2 ^ d >> 1 ^ d) << 7, a);
	lfsr[1] = choose(mask, b >> 1 | a << 7, b);
	lfsr[2] = choose(mask, c >> 1 | b << 7, c);
	lfsr[3] = choose(mask, d >> 1 | c << 7, d);
}

static inline LANE_CODE lanes
draw_lanes(lanes lfsr[4], lanes *offset, bool is_high, lanes r)
{
	lanes own = r & (uint8_t)(is_high ? 0xF0 : 0x0F), drawing = ~(lanes){ 0 };

	for (unsigned retries = 0;;) {
		*offset += (lfsr[is_high] ^ r) & drawing;
		/* A lane that has finished keeps its offset, and so finds its nibble again. */
		lanes nibble = look_up(*offset, is_high);

		drawing = (lanes)(nibble == own);
		if (!any(drawing))
			return nibble;
		clock_lanes(lfsr, drawing);
		if (++retries == CAVE_DRAW_RETRIES) {
			lfsr[3] -= drawing; /* a set mask is -1 */
			return nibble;
		}
	}
}

static inline LANE_CODE void
run_lane_round(struct lane_state *state, size_t round)
{
	lanes lfsr[4] = { state->lfsr[0], state->lfsr[1], state->lfsr[2], state->lfsr[3] };
	lanes low_offset = state->offset[0], high_offset = state->offset[1], mixed[CAVE_REGISTERS];

	for (size_t i = 0; i < CAVE_REGISTERS; i++) {
		lanes low = draw_lanes(lfsr, &low_offset, false, state->r[i]);
		lanes high = draw_lanes(lfsr, &high_offset, true, state->r[i]);

		mixed[i] = (low | high) ^ state->r[(i + 1) % CAVE_REGISTERS];
		clock_lanes(lfsr, ~(lanes){ 0 });
	}
	for (size_t i = 0; i < CAVE_REGISTERS; i++)
		state->r[cave_table[CAVE_REGISTERS * round + i] & 0x0F] =
			mixed[(i + CAVE_REGISTERS - 1) % CAVE_REGISTERS] << 7 | mixed[i] >> 1;
	for (size_t i = 0; i < 4; i++)
		state->lfsr[i] = lfsr[i];
	state->offset[0] = low_offset;
	state->offset[1] = high_offset;
}

static LANE_CODE void
run_lanes(struct cave_core *cores, size_t count, unsigned rounds)
{
	struct lane_state state;

	/* A spare lane repeats the first, so that it adds no retry of its own. */
	for (size_t lane = 0; lane < LANES; lane++) {
		const struct cave_core *core = &cores[lane < count ? lane : 0];

		for (size_t i = 0; i < 4; i++)
			state.lfsr[i][lane] = (uint8_t)(core->lfsr >> (24 - 8 * i));
#pragma GCC unroll 16
		for (size_t i = 0; i < CAVE_REGISTERS; i++)
			state.r[i][lane] = core->r[i];
		state.offset[0][lane] = core->low_offset;
		state.offset[1][lane] = core->high_offset;
	}
	while (rounds-- > 0)
		run_lane_round(&state, rounds);
	for (size_t lane = 0; lane < count; lane++) {
		struct cave_core *core = &cores[lane];

		for (size_t i = 0; i < 4; i++)
			core->lfsr = core->lfsr << 8 | state.lfsr[i][lane];
#pragma GCC unroll 16
		for (size_t i = 0; i < CAVE_REGISTERS; i++)
			core->r[i] = state.r[i][lane];
		core->low_offset = state.offset[0][lane];
		core->high_offset = state.offset[1][lane];
	}
	SECRET_WIPE(state);
}
