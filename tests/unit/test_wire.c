#include "libauth/crypto/seal.h"
#include "libauth/wire/diameter.h"
#include "libauth/wire/gsup.h"
#include "libauth/wire/m3ua.h"
#include "libauth/wire/sccp.h"
#include "libauth/wire/tia41.h"
#include "tests/unit/unit.h"

/* tshark decodes these without a warning. */
#define AUTHREQ                                                                                    \
	"e24cc70400000001e844e942cf0101d102091cf23989048012abcd880512525510329503000c019f2201049f" \
	"31011f9f230302abcd9f2601059f280411223344840801002107551532049f2f0124"
#define AUTHREQ_IN_M3UA \
	"010001010000007802100070000102030001020403020000090003080d05c30604020105c3070302014e" AUTHREQ
#define BSCHALL "e227c70400000003e81fe91dcf0101d102091df21489048012abcd880512525510329f2904deadbeef"

START_TEST(a_buffer_fails_for_good)
{
	uint8_t space[3];
	struct buffer buffer = buffer_writing(space, sizeof(space));

	buffer_put_uint(&buffer, 2, 0x0102);
	struct buffer copy = buffer;

	ck_assert_uint_eq(buffer_get_u32(&copy), 0);
	ck_assert_uint_eq(buffer_get_u8(&copy), 0);
	buffer_put_uint(&buffer, 2, 0x0304);
	buffer_put_u8(&buffer, 5);
	ck_assert(copy.failed && buffer.failed);
	ck_assert_uint_eq(buffer.length, 2);
}
END_TEST

START_TEST(ber_lengths_take_the_shortest_form)
{
	static const struct {
		size_t length;
		const char *header;
	} cases[] = { { 0, "9f817200" },
		      { 127, "9f81727f" },
		      { 128, "9f81728180" },
		      { 256, "9f8172820100" } };
	uint8_t content[256] = { 7 }, space[300];
	struct buffer out = buffer_writing(space, sizeof(space));
	struct ber_element element;
	size_t length;

	ber_put(&out, BER_CONTEXT(242), content, cases[_i].length);
	ASSERT_HEX(space, cases[_i].header);
	ck_assert_int_eq(ber_frame_length(buffer_reading(space, 3), &length), BER_FRAME_INCOMPLETE);
	ck_assert_int_eq(ber_frame_length(out, &length), BER_FRAME_KNOWN);
	ck_assert_uint_eq(length, out.length);
	ck_assert(ber_get(&out, &element));
	ck_assert_uint_eq(element.content.length, cases[_i].length);
	ck_assert_mem_eq(element.content.data, content, cases[_i].length);
}
END_TEST

static struct tia41_fault
decode_query(struct buffer in, struct tia41_set *set)
{
	struct tcap_component invoke;
	struct tcap_package package;

	ck_assert_int_eq(tcap_decode_package(in, &package), TCAP_NO_PROBLEM);
	ck_assert_int_eq(tcap_decode_component(&package.components, &invoke), TCAP_NO_PROBLEM);
	return tia41_decode_invoke(&invoke, set);
}

START_TEST(an_authentication_request_decodes)
{
	struct octets message = octets_of(AUTHREQ);
	struct tia41_set set;

	ck_assert_int_eq(decode_query(READING(message), &set).error, TIA41_NO_ERROR);
	ck_assert_uint_eq(set.min.number, 2125550123);
	ck_assert_uint_eq(set.esn.value, 0x8012ABCD);
	ck_assert_uint_eq(set.authr.value, 0x2ABCD);
	ck_assert_uint_eq(set.count.value, 5);
	ck_assert_str_eq(set.digits.text, "5551234");
	ck_assert(set.has.rand && !set.has.imsi);
}
END_TEST

START_TEST(a_query_encodes_as_it_decoded)
{
	struct octets message = octets_of(BSCHALL);
	uint8_t space[64];
	struct buffer out = buffer_writing(space, sizeof(space)),
		      tight = buffer_writing(space, message.length - 1);
	struct tia41_set set;

	decode_query(READING(message), &set);
	tia41_encode_query(&tight, 3, TIA41_BSCHALL, &set);
	ck_assert(tight.failed);
	tia41_encode_query(&out, 3, TIA41_BSCHALL, &set);
	ASSERT_BUFFER(out, BSCHALL);
}
END_TEST

START_TEST(a_fault_names_its_parameter)
{
	static const struct {
		const char *set;
		struct tia41_fault fault;
	} cases[] = {
		{ "8903010203", { TIA41_PARAMETER_ERROR, TIA41_ESN } },
		{ "8805125255103a", { TIA41_UNRECOGNIZED_VALUE, TIA41_MIN } },
		{ "9f260140", { TIA41_UNRECOGNIZED_VALUE, TIA41_COUNT } },
		{ "9f2601019f260102", { TIA41_PARAMETER_ERROR, TIA41_COUNT } },
		{ "8904010203", { TIA41_PARAMETER_ERROR, TIA41_NO_PARAMETER } },
		{ "9f2c01039f2c0107", { TIA41_NO_ERROR, TIA41_NO_PARAMETER } },
		{ "9f877f01008905010203040f", { TIA41_NO_ERROR, TIA41_NO_PARAMETER } },
	};
	struct octets content = octets_of(cases[_i].set);
	struct tia41_set set;
	struct tia41_fault fault = tia41_decode_set(READING(content), &set);

	ck_assert_int_eq(fault.error, cases[_i].fault.error);
	ck_assert_int_eq(fault.parameter, cases[_i].fault.parameter);
}
END_TEST

START_TEST(m3ua_and_sccp_encode_as_they_decoded)
{
	struct octets message = octets_of(AUTHREQ_IN_M3UA);
	struct sccp_address called = sccp_address_of(0x010204, 6);
	uint8_t spaces[2][256];
	struct buffer out = buffer_writing(spaces[0], sizeof(spaces[0]));
	struct m3ua_message data;
	struct sccp_udt udt;

	ck_assert_int_eq(m3ua_decode(READING(message), &data), M3UA_NO_ERROR);
	ck_assert_uint_eq(data.label.dpc, 0x010204);
	ck_assert(sccp_decode_udt(data.payload, &udt));
	ck_assert_mem_eq(&udt.called, &called, sizeof(called));
	ASSERT_BUFFER(udt.data, AUTHREQ);
	data.payload = buffer_writing(spaces[1], sizeof(spaces[1]));
	sccp_encode_udt(&data.payload, &udt);
	m3ua_encode(&out, &data);
	ASSERT_BUFFER(out, AUTHREQ_IN_M3UA);
}
END_TEST

START_TEST(no_truncation_decodes)
{
	struct octets m3ua = octets_of(AUTHREQ_IN_M3UA), tcap = octets_of(AUTHREQ);
	struct tcap_package package;
	struct m3ua_message data;

	for (size_t length = 0; length < tcap.length; length++)
		ck_assert_int_ne(tcap_decode_package(buffer_reading(tcap.data, length), &package),
				 TCAP_NO_PROBLEM);
	for (size_t length = 0; length < m3ua.length; length++)
		ck_assert_int_ne(m3ua_decode(buffer_reading(m3ua.data, length), &data),
				 M3UA_NO_ERROR);
}
END_TEST

START_TEST(gsup_needs_an_imsi_first)
{
	struct octets good = octets_of("08010800010100000000f1280102"), bad = octets_of("08280102");
	struct gsup_message message;

	ck_assert_int_eq(gsup_decode(READING(good), &message), GSUP_NO_CAUSE);
	ck_assert_str_eq(imsi_format(message.imsi).text, "001010000000001");
	ck_assert_uint_eq(gsup_octet(message.domain), GSUP_CS);
	ck_assert_int_eq(gsup_decode(READING(bad), &message), GSUP_INVALID_MANDATORY);
}
END_TEST

/* Session-Id "abcde" and its padding. */
#define SESSION_ID "000001074000000d6162636465000000"
#define USER_NAME "000000014000000b31323300"

static const struct {
	const char *avps, *user_name;
} peeks[] = {
	{ USER_NAME, "313233" },
	{ SESSION_ID USER_NAME SESSION_ID, "313233" },
	{ "", "" },
	{ SESSION_ID, "" },
	{ SESSION_ID "000000014000000b3132", "" },            /* cut short */
	{ "0000010740000000" USER_NAME, "" },                 /* after a length of 0 */
	{ "0000010740ffffff" USER_NAME, "" },                 /* after one past the end */
	{ "00000001c000000f000028af31323300" USER_NAME, "" }, /* 3GPP's AVP of that code */
};

START_TEST(a_peek_finds_a_whole_avp_or_nothing)
{
	struct octets avps = octets_of(peeks[_i].avps), expected = octets_of(peeks[_i].user_name);
	struct buffer found = diameter_peek(READING(avps), AVP_USER_NAME);

	ck_assert_uint_eq(found.length, expected.length);
	if (found.length > 0)
		ck_assert_mem_eq(found.data, expected.data, found.length);
}
END_TEST

START_TEST(a_peek_into_a_failed_buffer_finds_nothing)
{
	struct octets octets = octets_of(SESSION_ID USER_NAME);
	struct buffer avps = READING(octets);

	buffer_take(&avps, avps.length + 1);
	ck_assert_uint_eq(diameter_peek(avps, AVP_USER_NAME).length, 0);
}
END_TEST

START_TEST(a_seal_covers_every_bit_and_its_context)
{
	struct sealer *sealer = sealer_new(&(struct seal_key){ { 1 } });
	struct buffer context = buffer_reading("row 1", 5);
	uint8_t space[64], plain[64];
	struct buffer sealed = buffer_writing(space, sizeof(space)),
		      out = buffer_writing(plain, sizeof(plain));

	ck_assert_int_eq(seal(sealer, (struct seal_nonce){ { 9 } }, context,
			      buffer_reading("key", 3), &sealed),
			 AUTH_OK);
	ck_assert_int_eq(unseal(sealer, context, sealed, &out), AUTH_OK);
	ASSERT_BUFFER(out, "6b6579");
	ck_assert_int_eq(unseal(sealer, buffer_reading("row 2", 5), sealed, &out), AUTH_BAD_SEAL);
	for (size_t bit = 0; bit < 8 * sealed.length; bit++) {
		out = buffer_writing(plain, sizeof(plain));
		space[bit / 8] ^= (uint8_t)(1 << bit % 8);
		ck_assert_int_eq(unseal(sealer, context, sealed, &out), AUTH_BAD_SEAL);
		space[bit / 8] ^= (uint8_t)(1 << bit % 8);
	}
	sealer_free(sealer);
}
END_TEST

void
add_wire_tests(TCase *tests)
{
	tcase_add_test(tests, a_buffer_fails_for_good);
	tcase_add_loop_test(tests, ber_lengths_take_the_shortest_form, 0, 4);
	tcase_add_test(tests, an_authentication_request_decodes);
	tcase_add_test(tests, a_query_encodes_as_it_decoded);
	tcase_add_loop_test(tests, a_fault_names_its_parameter, 0, 7);
	tcase_add_test(tests, m3ua_and_sccp_encode_as_they_decoded);
	tcase_add_test(tests, no_truncation_decodes);
	tcase_add_test(tests, gsup_needs_an_imsi_first);
	tcase_add_loop_test(tests, a_peek_finds_a_whole_avp_or_nothing, 0, ARRAY_LENGTH(peeks));
	tcase_add_test(tests, a_peek_into_a_failed_buffer_finds_nothing);
	tcase_add_test(tests, a_seal_covers_every_bit_and_its_context);
}
