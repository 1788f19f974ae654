/* Prints the tables of docs/schemes.md. The first is each party's time in each method. */
#include <stdio.h>
#include <stdlib.h>

#include "libauth/crypto/aka.h"
#include "libauth/crypto/cave.h"
#include "tests/bench/pairing_times.h"
#include "tests/bench/public_key_times.h"
#include "tests/bench/timing.h"
#include "tests/bench/traffic.h"
#include "tests/rig/exchanges.h"

static void
time_standards(void)
{
	struct aka_credentials credentials = { .algorithm = AKA_SHA1, .k_length = AKA_KEY_LENGTH };
	struct aka *aka = aka_new();
	struct cave_job job = { .ssd = { { 1 } }, .access.rand = 1, .wants_keys = true };
	struct aka_vector vector;

	double cave, network;

	require(aka_select(aka, &credentials) == AUTH_OK);
	TIME(cave, cave_compute(NULL, &job, 1));
	TIME(network, aka_make_vector(aka, &(struct aka_rand){ { 1 } }, 1, 0, &vector));
	printf("| CAVE, with call keys | the same as the AC | | %.3f |\n", cave);
	printf("| AKA, SHA-1 | the same as the AC | | %.3f |\n", network);
	aka_free(aka);
}

static void
time_scheme(const struct exchange_kind *kind, struct scheme_kit *kit)
{
	static struct random random;
	struct exchange x = { .kit = kit, .random = &random };
	struct exchange first = x; /* which may fill tables */
	size_t runs = 0;

	require(kind->run(&first));
	for (uint64_t began = clock_microseconds();
	     runs == 0 || clock_microseconds() - began < MICROSECONDS_EACH; runs++)
		require(kind->run(&x));
	printf("| %s |", kind->name);
	for (enum party party = 0; party < PARTY_COUNT; party++)
		printf(" %.3f |", (double)x.microseconds[party] / (double)runs / 1000);
	putchar('\n');
}

int
main(void)
{
	struct scheme_kit *kit = scheme_kit_new();

	require(kit != NULL);
	puts("| a first access | handset, ms | VLR, ms | AC, ms |\n"
	     "|---|---|---|---|");
	time_standards();
	for (size_t i = 0; i < EXCHANGE_KINDS; i++)
		time_scheme(&exchange_kinds[i], kit);
	print_traffic(kit);
	print_public_key_times();
	print_pairing_times();
	scheme_kit_free(kit);
	return EXIT_SUCCESS;
}
