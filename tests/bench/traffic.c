#include "tests/bench/traffic.h"

#include <stdio.h>

#include "libauth/wire/tia41.h"
#include "tests/bench/timing.h"
#include "tests/rig/exchanges.h"

#define CONSTRUCTED 0x20

struct leg {
	size_t messages, octets;
};

struct traffic {
	struct leg air, fixed;
	size_t tcap_octets;
};

/* A set with these parameters. Their values, all zeros, make no difference to its length. */
#define WITH(...) (&(struct tia41_set){ .has = { __VA_ARGS__ } })
#define NOTHING (&(struct tia41_set){ 0 })

static size_t
field_octets(struct buffer elements)
{
	struct ber_element element;
	size_t octets = 0;

	while (elements.length > 0) {
		bool is_constructed = (elements.data[0] & CONSTRUCTED) != 0;

		require(ber_get(&elements, &element));
		/* Its content is further elements, which are next. */
		if (is_constructed)
			elements = buffer_reading(element.content.data,
						  element.content.length + elements.length);
		else if (element.tag != tia41_parameter_tag(TIA41_MSCID) &&
			 element.tag != tia41_parameter_tag(TIA41_SCHEME) &&
			 element.tag != tia41_parameter_tag(TIA41_SCHEME_STEP))
			octets += element.content.length;
	}
	return octets;
}

static void
count(struct leg *leg, const struct tia41_set *set)
{
	uint8_t octets[TCAP_MAX_PACKAGE];
	struct buffer encoded = buffer_writing(octets, sizeof(octets));

	tia41_encode_set(&encoded, set);
	require(!encoded.failed);
	leg->messages++;
	leg->octets += field_octets(encoded);
}

/* acd has no encoder for the radio's messages, so each field has the length that TIA-41 gives it.
 */
static void
on_air(struct traffic *traffic, const struct tia41_set *fields)
{
	count(&traffic->air, fields);
}

static void
octets_on_air(struct traffic *traffic, size_t octets)
{
	traffic->air.messages++;
	traffic->air.octets += octets;
}

static void
transact(struct traffic *traffic, enum tia41_operation operation, const struct tia41_set *invoke,
	 const struct tia41_set *result)
{
	uint8_t octets[2][TCAP_MAX_PACKAGE];
	struct buffer packages = buffer_writing(octets[0], sizeof(octets[0]));
	struct buffer component = buffer_writing(octets[1], sizeof(octets[1]));

	count(&traffic->fixed, invoke);
	count(&traffic->fixed, result);
	tia41_encode_query(&packages, 1, operation, invoke);
	tia41_encode_result(&component, 1, result);
	tcap_encode_package(&packages, &(struct tcap_package){ .type = TCAP_RESPONSE,
							       .has_responding_id = true,
							       .components = component });
	require(!packages.failed);
	traffic->tcap_octets += packages.length;
}

/* A page response, which dials no digits. RAND is broadcast to all, and is not counted on the air.
 */
static struct traffic
cave_access(const struct tia41_set *result)
{
	struct traffic traffic = { 0 };

	on_air(&traffic,
	       WITH(.min = true, .esn = true, .authr = true, .randc = true, .count = true));
	transact(&traffic, TIA41_AUTHREQ,
		 WITH(.min = true, .esn = true, .mscid = true, .access_type = true,
		      .capabilities = true, .authr = true, .rand = true, .count = true),
		 result);
	return traffic;
}

/* How CAVE gives a VLR a key that no earlier VLR has had. */
static struct traffic
cave_ssd_update(void)
{
	struct traffic traffic =
		cave_access(WITH(.randssd = true, .randu = true, .authu = true, .ssd = true));

	on_air(&traffic, WITH(.randssd = true));
	on_air(&traffic, WITH(.randbs = true));
	transact(&traffic, TIA41_BSCHALL, WITH(.min = true, .esn = true, .randbs = true),
		 WITH(.authbs = true));
	on_air(&traffic, WITH(.authbs = true));
	on_air(&traffic, WITH(.ssd_report = true));
	on_air(&traffic, WITH(.randu = true));
	on_air(&traffic, WITH(.authu = true));
	transact(&traffic, TIA41_ASREPORT,
		 WITH(.min = true, .esn = true, .capabilities = true, .ssd_report = true,
		      .challenge_report = true),
		 NOTHING);
	return traffic;
}

/* With one vector of the SHA-1 functions. */
static struct traffic
aka_access(void)
{
	const struct aka_vector vector = { .expected = { .res_length = AKA_MAX_RES_LENGTH,
							 .has_uak = true } };
	uint8_t octets[TIA41_MAX_VECTOR_LENGTH];
	struct buffer list = buffer_writing(octets, sizeof(octets));
	struct tia41_set user = { 0 }, request, result = { 0 };
	struct traffic traffic = { 0 };

	TIA41_PUT(&user, imsi, ((struct imsi){ 1010000000001, IMSI_MAX_DIGITS }));
	request = user;
	request.has.mscid = true;
	TIA41_PUT(&request, vector_count, 1);
	tia41_put_vector(&list, &vector);
	TIA41_PUT(&result, vector_list, list);

	on_air(&traffic, &user);
	transact(&traffic, TIA41_AKAREQ, &request, &result);
	octets_on_air(&traffic, sizeof(vector.rand) + sizeof(vector.autn));
	octets_on_air(&traffic, vector.expected.res_length);
	return traffic;
}

static void
scheme_request(struct traffic *traffic, size_t invoke_length, size_t result_length)
{
	static const uint8_t zeros[TCAP_MAX_PACKAGE];
	struct tia41_set invoke = *WITH(.mscid = true, .scheme = true, .scheme_step = true);
	struct tia41_set result = { 0 };

	TIA41_PUT(&invoke, scheme_message, buffer_reading(zeros, invoke_length));
	TIA41_PUT(&result, scheme_message, buffer_reading(zeros, result_length));
	transact(traffic, TIA41_SCHEMEREQ, &invoke, &result);
}

static struct traffic
scheme_exchange(const struct exchange_kind *kind, struct scheme_kit *kit)
{
	static struct random random;
	struct exchange x = { .kit = kit, .random = &random };
	struct traffic traffic = { 0 };

	require(kind->run(&x) && x.messages <= MAX_CARRIED);
	for (size_t i = 0; i < x.messages; i++) {
		const struct carried *message = &x.carried[i];

		if ((message->route & ON_AIR) != 0)
			octets_on_air(&traffic, message->length);
		if ((message->route & FROM_AC) != 0)
			scheme_request(&traffic, message[-1].length, message->length);
	}
	return traffic;
}

static void
print_row(const char *name, struct traffic traffic)
{
	printf("| %s | %zu | %zu | %zu | %zu | %zu |\n", name, traffic.air.messages,
	       traffic.air.octets, traffic.fixed.messages, traffic.fixed.octets,
	       traffic.tcap_octets);
}

void
print_traffic(struct scheme_kit *kit)
{
	puts("\n| a first access | messages on the air | octets | on the fixed network | octets | "
	     "as TCAP |\n|---|---|---|---|---|---|");
	print_row("CAVE, with call keys", cave_access(WITH(.smekey = true, .plcm = true)));
	print_row("CAVE, sharing the SSD too",
		  cave_access(WITH(.smekey = true, .plcm = true, .ssd = true, .count = true)));
	print_row("CAVE, sharing a new SSD", cave_ssd_update());
	print_row("AKA, SHA-1", aka_access());
	for (size_t i = 0; i < EXCHANGE_KINDS; i++)
		print_row(exchange_kinds[i].name, scheme_exchange(&exchange_kinds[i], kit));
}
