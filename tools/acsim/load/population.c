#include "tools/acsim/load/population.h"

#include <string.h>

#include "common/containers/hash.h"
#include "tools/acsim/acsim.h"

#define FIRST_MIN UINT64_C(2000000000)
#define FIRST_IMSI UINT64_C(1010000000000) /* 001-01, the test network */

const struct cli_option population_options[] = {
	{ .name = "first", .value = "N", .help = "the number of the first (default 0)" },
	{ .name = "with",
	  .value = "KINDS",
	  .help = "any of cave, ssd, aka and chap (default cave,ssd)" },
	{ 0 },
};

/* Each `salt` gives other octets. */
static void
derive(uint64_t number, uint64_t salt, void *out, size_t length)
{
	for (size_t at = 0; at < length; at += 8)
		store_be((uint8_t *)out + at, 8, hash_number(number << 16 | salt << 8 | at));
}

struct member
population_member(uint64_t number)
{
	struct member member = {
		.min = { FIRST_MIN + number },
		.imsi = { FIRST_IMSI + number, IMSI_MAX_DIGITS },
		.esn = { (uint32_t)(0xA0000000 + number) },
	};

	derive(number, 1, &member.a_key, sizeof(member.a_key));
	derive(number, 2, &member.ssd, sizeof(member.ssd));
	return member;
}

struct aka_credentials
population_credentials(uint64_t number)
{
	struct aka_credentials credentials = { .algorithm = AKA_MILENAGE,
					       .k_length = AKA_KEY_LENGTH };

	derive(number, 3, credentials.k, AKA_KEY_LENGTH);
	derive(number, 4, credentials.opc, AKA_KEY_LENGTH);
	return credentials;
}

struct packet_credentials
population_packet_credentials(uint64_t number)
{
	struct packet_credentials credentials;
	uint8_t secret[sizeof(credentials.secret) / 2];

	snprintf(credentials.nai, sizeof(credentials.nai), "%s@example.net",
		 min_format((struct min){ FIRST_MIN + number }).text);
	derive(number, 5, secret, sizeof(secret));
	hex_format(secret, sizeof(secret), credentials.secret);
	return credentials;
}

uint64_t
population_number(struct imsi imsi)
{
	return imsi.number - FIRST_IMSI;
}

static void
print_hex(const void *octets, size_t length)
{
	char text[2 * AKA_KEY_LENGTH + 2] = ",";

	hex_format(octets, length, text + 1);
	fputs(text, stdout);
}

bool
run_population(struct invocation *invocation)
{
	const char *text = invocation->arguments[0], *kinds = option_text(invocation, "with");
	bool has_cave = kinds == NULL || strstr(kinds, "cave") != NULL;
	bool has_ssd = has_cave && (kinds == NULL || strstr(kinds, "ssd") != NULL);
	bool has_aka = kinds != NULL && strstr(kinds, "aka") != NULL;
	bool has_chap = kinds != NULL && strstr(kinds, "chap") != NULL;
	uint64_t first = 0, count;

	if (!option_number(invocation, "first", 0, POPULATION_MAX, &first))
		return false;
	if (!number_parse(text, strlen(text), 10, &count) || count > POPULATION_MAX ||
	    !(has_cave || has_aka || has_chap))
		return MISUSE(invocation, "give a COUNT of up to %d, and with cave, aka or chap",
			      POPULATION_MAX);
	printf("min%s%s%s%s\n", has_cave ? ",esn,a_key" : "", has_ssd ? ",ssd,count" : "",
	       has_aka ? ",imsi,k,opc" : "", has_chap ? ",nai,chap_secret" : "");
	for (uint64_t number = first; number < first + count && !ferror(stdout); number++) {
		struct member member = population_member(number);
		struct aka_credentials credentials = population_credentials(number);

		fputs(min_format(member.min).text, stdout);
		if (has_cave) {
			printf(",%s", esn_format(member.esn).text);
			print_hex(&member.a_key, sizeof(member.a_key));
		}
		if (has_ssd) {
			print_hex(&member.ssd, sizeof(member.ssd));
			fputs(",0", stdout);
		}
		if (has_aka) {
			printf(",%s", imsi_format(member.imsi).text);
			print_hex(credentials.k, AKA_KEY_LENGTH);
			print_hex(credentials.opc, AKA_KEY_LENGTH);
		}
		if (has_chap) {
			struct packet_credentials user = population_packet_credentials(number);

			printf(",%s,%s", user.nai, user.secret);
		}
		putchar('\n');
	}
	return true;
}
