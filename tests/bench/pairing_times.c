#include "tests/bench/pairing_times.h"

#include <stdio.h>
#include <stdlib.h>

#include "common/clock.h"
#include "libauth/schemes/kit.h"
#include "libauth/schemes/supersingular/curve.h"

#define RUNS 31
#define SET PAIRING_RANDOM

/* What the steps hand on to each other. */
struct access {
	struct scheme_kit *kit;
	struct pairing_request request;
	struct pairing_welcome welcome;
	struct affine_point point;
	struct residue scalar;
};

static const struct pairing_context context = { .key = { { 1 } } };
static const struct scheme_user user = { "I001010000000001" };
static const struct scheme_seed seed = { { 2 } };

static void
require(bool ok)
{
	if (!ok)
		abort();
}

static const struct curve *
curve_of(const struct access *x)
{
	return x->kit->pairing_curves[SET];
}

static void
hash_twice(struct access *x)
{
	uint8_t octets[48];

	for (int i = 0; i < 2; i++) {
		kit_derive(x->kit, OCTETS(seed), "pairing q1", JOINED(OCTETS(user)), octets,
			   sizeof(octets));
		x->scalar = mod_reduce(&curve_of(x)->q, integer_read(OCTETS(octets)));
	}
}

static void
sign(struct access *x)
{
	curve_multiple(curve_of(x), mod_invert(&curve_of(x)->q, x->scalar));
}

static void
check_point(struct access *x)
{
	require(curve_decode(curve_of(x), x->kit->numbers, &x->request.a, &x->point) == AUTH_OK);
}

static void
agree(struct access *x)
{
	struct tate_value value;

	curve_multiple(curve_of(x), x->scalar);
	curve_pair(curve_of(x), curve_add_multiple(curve_of(x), x->point, x->scalar), x->scalar,
		   &value);
}

static void
request(struct access *x)
{
	require(pairing_handset_request_in(x->kit, SET, &context, &user, 1, &seed, &x->request) ==
		AUTH_OK);
}

static void
grant(struct access *x)
{
	struct pairing_grant granted;

	require(pairing_ac_grant_in(x->kit, SET, &context, &x->request, &seed, &granted) ==
			AUTH_OK &&
		pairing_vlr_welcome(x->kit, &granted, &x->welcome) == AUTH_OK);
}

static void
request_and_finish(struct access *x)
{
	struct scheme_key key;

	request(x);
	require(pairing_handset_finish_in(x->kit, SET, &context, &x->request, &seed, &x->welcome,
					  &key) == AUTH_OK);
}

static void
refuse(struct access *x)
{
	struct pairing_request forged = x->request;
	struct pairing_grant granted;

	forged.req = forged.a;
	require(pairing_ac_grant_in(x->kit, SET, &context, &forged, &seed, &granted) ==
		AUTH_BAD_MAC);
}

/* Making a signature and checking one are the same work. */
static const struct {
	const char *name, *in_paper;
	void (*run)(struct access *x);
} steps[] = {
	{ "Setup", "6.08", hash_twice },
	{ "Req", "12.76", sign },
	{ "XReq", "45.56", sign },
	{ "Res", "26.42", sign },
	{ "XRes", "20.04", sign },
	{ "checking A or B", "not done", check_point },
	{ "SK, with making A or B", "32.8", agree },
	{ "the AC in all", "104.48", grant },
	{ "the handset in all", "78.06", request_and_finish },
	{ "the AC, to refuse a forgery", "51.64", refuse },
};

static int
compare_times(const void *a, const void *b)
{
	uint64_t first = *(const uint64_t *)a, second = *(const uint64_t *)b;

	return (first > second) - (first < second);
}

static double
median_milliseconds(void (*run)(struct access *x), struct access *x)
{
	uint64_t times[RUNS];

	for (size_t i = 0; i < RUNS; i++) {
		uint64_t began = clock_microseconds();

		run(x);
		times[i] = clock_microseconds() - began;
	}
	qsort(times, RUNS, sizeof(*times), compare_times);
	uint64_t median = times[RUNS / 2];

	return (double)median / 1000;
}

void
print_pairing_times(void)
{
	struct access x = { .kit = scheme_kit_new() };

	require(x.kit != NULL);
	request(&x);
	puts("\n| a step of `pairing` | the paper's estimate, ms | ours, ms |\n|---|---|---|");
	for (size_t i = 0; i < ARRAY_LENGTH(steps); i++)
		printf("| %s | %s | %.3f |\n", steps[i].name, steps[i].in_paper,
		       median_milliseconds(steps[i].run, &x));
	scheme_kit_free(x.kit);
}
