#include "libauth/crypto/keypad.h"
#include "libauth/crypto/oryx.h"
#include "tests/unit/unit.h"
#include "tests/unit/vectors.h"

static const struct min published_min = { 7645950470 };

START_TEST(keys_match_the_vectors)
{
	const struct cave_key_vector *vector = &cave_key_vectors[_i];
	struct esn esn = { (uint32_t)number_of(vector->esn) };
	char entry[KEYPAD_DIGITS + 1];
	struct randssd randssd;
	struct a_key a_key;

	ck_assert_int_eq(keypad_parse(vector->keypad_entry, esn, &a_key), AUTH_OK);
	ASSERT_HEX(&a_key, vector->a_key);
	keypad_format(&a_key, esn, entry);
	ck_assert_str_eq(entry, vector->keypad_entry);
	FILL(randssd, vector->randssd);
	struct ssd ssd = cave_generate_ssd(&a_key, esn, randssd);

	ASSERT_HEX(&ssd, vector->ssd);
}
END_TEST

START_TEST(signatures_and_call_keys_match_the_vectors)
{
	const struct cave_vector *vector = &cave_vectors[_i];
	struct cave_access access = { { (uint32_t)number_of(vector->esn) },
				      (uint32_t)number_of(vector->rand),
				      (uint32_t)number_of(vector->auth_data) };
	struct call_keys keys;
	struct ssd ssd;

	FILL(ssd, vector->ssd);
	ck_assert_uint_eq(cave_authr(&ssd, access).value, number_of(vector->signature));
	cave_call_keys(&ssd, access, &keys);
	ASSERT_HEX(&keys.cmea_key, vector->cmea_key);
	ASSERT_HEX(keys.voice_privacy_mask, vector->vpm);
	ck_assert_uint_eq(keys.private_long_code_mask, number_of(vector->plcm));
}
END_TEST

START_TEST(the_other_signatures_differ_only_in_their_inputs)
{
	struct cave_access access = { { 0xD75A96EC }, 0x34A2B05F, 0x792971 };
	struct a_key a_key = { { 1, 2, 3, 4, 5, 6, 7, 8 } };
	struct ssd ssd;

	FILL(ssd, cave_vectors[0].ssd);
	ck_assert_uint_eq(cave_authbs(&ssd, access.esn, published_min, access.rand).value, 0x366F6);
	access.rand = 0x1234568D; /* RANDU, then the low octet of MIN2 */
	ck_assert_uint_eq(cave_authu(&ssd, access.esn, published_min, 0x123456).value,
			  cave_authr(&ssd, access).value);
	xor_into(ssd.a, a_key.octets, sizeof(ssd.a));
	ck_assert_uint_eq(
		cave_auth_otapa(&ssd, &a_key, access.esn, published_min, 0x34A2B05F).value,
		0x366F6);
}
END_TEST

START_TEST(dialed_digits_overlay_min1)
{
	ck_assert_uint_eq(cave_auth_data(published_min, ""), 0x792971);
	ck_assert_uint_eq(cave_auth_data(published_min, "18005551203"), 0x5512A3);
	ck_assert_uint_eq(cave_auth_data(published_min, "*0#"), 0x792BAC);
}
END_TEST

START_TEST(keypad_entries_are_padded_and_checked)
{
	struct a_key a_key;

	ck_assert_int_eq(keypad_parse("4193 271124 152760", (struct esn){ 0x8016B128 }, &a_key),
			 AUTH_OK);
	ASSERT_HEX(&a_key, "00000000f9f03d54");
	ck_assert_int_eq(keypad_parse("4193271124152761", (struct esn){ 0x8016B128 }, &a_key),
			 AUTH_BAD_A_KEY_CHECKSUM);
	ck_assert_int_eq(keypad_parse("99999999999999999999000000", (struct esn){ 1 }, &a_key),
			 AUTH_OUT_OF_RANGE);
	ck_assert_int_eq(keypad_parse("12345", (struct esn){ 1 }, &a_key), AUTH_BAD_A_KEY);
	ck_assert_int_eq(a_key_parse("0xC442 F56B E9E1 7158", (struct esn){ 1 }, &a_key), AUTH_OK);
	ASSERT_HEX(&a_key, "c442f56be9e17158");
}
END_TEST

START_TEST(the_oryx_key_matches_the_standard)
{
	struct ssd ssd;

	FILL(ssd, "00000000000000001492528017761867");
	ck_assert_uint_eq(oryx_data_key(&ssd), 0x8469B522);
}
END_TEST

START_TEST(count_wraps_at_64)
{
	ck_assert_int_eq(count_drift((struct count){ 63 }, (struct count){ 1 }), 2);
	ck_assert_int_eq(count_drift((struct count){ 1 }, (struct count){ 63 }), -2);
	ck_assert_int_eq(count_drift((struct count){ 0 }, (struct count){ 32 }), -32);
	ck_assert_uint_eq(count_next((struct count){ 63 }).value, 0);
}
END_TEST

void
add_cave_tests(TCase *tests)
{
	tcase_add_loop_test(tests, keys_match_the_vectors, 0, cave_key_vectors_count);
	tcase_add_loop_test(tests, signatures_and_call_keys_match_the_vectors, 0,
			    cave_vectors_count);
	tcase_add_test(tests, the_other_signatures_differ_only_in_their_inputs);
	tcase_add_test(tests, dialed_digits_overlay_min1);
	tcase_add_test(tests, keypad_entries_are_padded_and_checked);
	tcase_add_test(tests, the_oryx_key_matches_the_standard);
	tcase_add_test(tests, count_wraps_at_64);
}
