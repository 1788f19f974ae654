/* What sealing and RADIUS's authenticators refuse. */
#include <stdlib.h>

#include "acd/store/journal/frame.h"
#include "libauth/crypto/radius_md5.h"
#include "tests/unit/unit.h"

#define TEXT(text) buffer_reading((text), strlen(text))

START_TEST(a_row_opens_only_unaltered_and_in_its_place)
{
	struct data_key *key = data_key_generate(1);
	uint8_t sealed[3 + SEAL_OVERHEAD], plain[3];
	struct stored_row row = { .id = 7, .data = TEXT("row") };
	struct buffer out = buffer_writing(sealed, sizeof(sealed) - 1);

	ck_assert(!data_key_seal(key, &row, &out));
	out = buffer_writing(sealed, sizeof(sealed));
	ck_assert(data_key_seal(key, &row, &out));
	row.data = buffer_reading(sealed, sizeof(sealed));
	for (size_t i = 0; i < sizeof(sealed); i++) {
		sealed[i] ^= 1;
		out = buffer_writing(plain, sizeof(plain));
		ck_assert(!data_key_open(key, &row, &out) && out.failed);
		sealed[i] ^= 1;
	}
	out = buffer_writing(plain, sizeof(plain) - 1);
	ck_assert(!data_key_open(key, &row, &out));
	out = buffer_writing(plain, sizeof(plain));
	ck_assert(data_key_open(key, &row, &out));
	ck_assert_mem_eq(plain, "row", sizeof(plain));
	row.id++;
	out = buffer_writing(plain, sizeof(plain));
	ck_assert(!data_key_open(key, &row, &out));
	data_key_free(key);
}
END_TEST

/* Its low 32 bits are a fair length, which is all that OpenSSL would see. */
START_TEST(a_length_beyond_an_int_is_refused)
{
	struct sealer *sealer = sealer_new(&(struct seal_key){ { 1 } });
	uint8_t sealed[3 + SEAL_OVERHEAD];
	struct buffer out = buffer_writing(sealed, sizeof(sealed));

	ck_assert_int_eq(seal(sealer, (struct seal_nonce){ { 0 } },
			      buffer_reading("c", SIZE_MAX / 2 + 2), TEXT("row"), &out),
			 AUTH_CRYPTO_FAILED);
#if SIZE_MAX > UINT32_MAX
	struct buffer vast = buffer_reading("row", (size_t)UINT32_MAX + 4);

	out = buffer_writing(sealed, vast.length + SEAL_OVERHEAD);
	ck_assert_int_eq(seal(sealer, (struct seal_nonce){ { 1 } }, TEXT("c"), vast, &out),
			 AUTH_CRYPTO_FAILED);
#endif
	sealer_free(sealer);
}
END_TEST

START_TEST(a_frame_opens_only_whole_and_unaltered)
{
	struct data_key *key = data_key_generate(1);
	struct journal_end end = { .number = 1 };
	struct row_run sealed = { 0 }, rows = { 0 };
	struct frame frame;

	data_key_use_salt(key, &(struct salt){ { 0 } });
	ck_assert(frame_seal(key, &end, TEXT("rows"), &sealed));
	for (size_t length = 0; length < FRAME_OVERHEAD; length++)
		ck_assert(!frame_parse(buffer_reading(sealed.octets, length), &frame));
	for (size_t i = 0; i < sealed.length; i++) {
		sealed.octets[i] ^= 1;
		ck_assert(frame_parse(row_run_octets(&sealed), &frame));
		ck_assert(!frame_open(key, &frame, &rows));
		sealed.octets[i] ^= 1;
	}
	rows.length = 0;
	ck_assert(frame_parse(row_run_octets(&sealed), &frame) && frame_open(key, &frame, &rows));
	ck_assert_mem_eq(rows.octets, "rows", 4);
	free(sealed.octets);
	free(rows.octets);
	data_key_free(key);
}
END_TEST

START_TEST(each_salt_makes_a_key_of_its_own)
{
	struct data_key *key = data_key_generate(1);
	struct row_run sealed = { 0 }, rows = { 0 };
	struct frame frame;

	data_key_use_salt(key, &(struct salt){ { 1 } });
	ck_assert(frame_seal(key, &(struct journal_end){ .number = 1 }, TEXT("rows"), &sealed));
	ck_assert(frame_parse(row_run_octets(&sealed), &frame));
	data_key_use_salt(key, &(struct salt){ { 2 } });
	struct buffer out = row_run_extend(&rows, 4);

	ck_assert_int_eq(unseal(key->salted, frame.header, frame.sealed, &out), AUTH_BAD_SEAL);
	ck_assert(frame_open(key, &frame, &rows));
	free(sealed.octets);
	free(rows.octets);
	data_key_free(key);
}
END_TEST

/* RFC 2865, 7.1. */
START_TEST(a_radius_reply_fits_only_its_secret_and_its_request)
{
	struct octets datagram = octets_of("0200002686fe220e7624ba2a1005f6bf9b55e0b2"
					   "0606000000010f06000000000e06c0a80103");
	struct radius_md5 *md5 = radius_md5_new();
	struct radius_authenticator asked;
	struct radius_packet reply;

	FILL(asked, "0f403f9473978057bd83d5cb98f4227a");
	ck_assert(radius_decode(READING(datagram), &reply));
	ck_assert(radius_verify_reply(md5, &reply, &asked, TEXT("xyzzy5461")));
	ck_assert(!radius_verify_reply(md5, &reply, &asked, TEXT("xyzzy5462")));
	asked.octets[0] ^= 1;
	ck_assert(!radius_verify_reply(md5, &reply, &asked, TEXT("xyzzy5461")));
	radius_md5_free(md5);
}
END_TEST

/* A request's header, and the type of Message-Authenticator. The secret is "xyzzy5461". */
#define REQUEST(length) "010000" length "0f403f9473978057bd83d5cb98f4227a50"

START_TEST(a_message_authenticator_counts_only_at_its_full_length)
{
	struct octets whole = octets_of(REQUEST("26") "12e89a356a7f42cec6cc8c3b5d922a7fdc");
	struct octets shorter = octets_of(REQUEST("25") "11e89a356a7f42cec6cc8c3b5d922a7f");
	struct octets longer = octets_of(REQUEST("27") "13e89a356a7f42cec6cc8c3b5d922a7fdc00");
	struct radius_md5 *md5 = radius_md5_new();
	struct radius_packet request;

	ck_assert(!radius_decode(READING(shorter), &request));
	ck_assert(!radius_decode(READING(longer), &request));
	ck_assert(radius_decode(READING(whole), &request));
	ck_assert(radius_verify_request(md5, &request, TEXT("xyzzy5461")));
	ck_assert(!radius_verify_request(md5, &request, TEXT("xyzzy")));
	ck_assert(!radius_verify_request(md5, &request, TEXT("xyzzy5462")));
	request.message_authenticator.length--;
	ck_assert(!radius_verify_request(md5, &request, TEXT("xyzzy5461")));
	request.message_authenticator = (struct buffer){ 0 };
	ck_assert(!radius_verify_request(md5, &request, TEXT("xyzzy5461")));
	radius_md5_free(md5);
}
END_TEST

void
add_sealing_tests(TCase *tests)
{
	tcase_add_test(tests, a_row_opens_only_unaltered_and_in_its_place);
	tcase_add_test(tests, a_length_beyond_an_int_is_refused);
	tcase_add_test(tests, a_frame_opens_only_whole_and_unaltered);
	tcase_add_test(tests, each_salt_makes_a_key_of_its_own);
	tcase_add_test(tests, a_radius_reply_fits_only_its_secret_and_its_request);
	tcase_add_test(tests, a_message_authenticator_counts_only_at_its_full_length);
}
