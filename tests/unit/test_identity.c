#include "libauth/identity/digits.h"
#include "libauth/identity/imsi.h"
#include "libauth/identity/meid.h"
#include "libauth/identity/mscid.h"
#include "tests/unit/unit.h"

START_TEST(a_min_has_two_halves)
{
	struct min min;

	ck_assert_int_eq(min_parse("(764) 595-0470", &min), AUTH_OK);
	ck_assert_uint_eq(min_min1(min), 0x792971);
	ck_assert_uint_eq(min_min2(min), 0x28D);
	ck_assert_int_eq(min_parse("3214567890", &min), AUTH_OK);
	ck_assert_uint_eq(min_min1(min), 0x565F15);
	ck_assert_uint_eq(min_min2(min), 0x0D2);
	ck_assert_str_eq(min_format((struct min){ 42 }).text, "0000000042");
	ck_assert_int_eq(min_parse("321456789", &min), AUTH_BAD_MIN);
	ck_assert_int_eq(min_parse("32145678901", &min), AUTH_BAD_MIN);
	ck_assert_int_eq(min_parse("321456789A", &min), AUTH_BAD_MIN);
}
END_TEST

START_TEST(an_imsi_keeps_its_leading_zeros)
{
	struct imsi with, without;

	ck_assert_int_eq(imsi_parse("001012125550123", &with), AUTH_OK);
	ck_assert_int_eq(imsi_parse("1012125550123", &without), AUTH_OK);
	ck_assert(!imsi_equal(with, without));
	ck_assert_str_eq(imsi_format(with).text, "001012125550123");
	ck_assert_uint_eq(imsi_s(with).number, 2125550123);
	ck_assert_int_eq(imsi_parse("0010121255501234", &with), AUTH_BAD_IMSI);
	ck_assert_int_eq(imsi_parse("00101", &with), AUTH_BAD_IMSI);
}
END_TEST

START_TEST(an_esn_has_two_spellings)
{
	struct esn esn;

	ck_assert_int_eq(esn_parse("215-05936876", &esn), AUTH_OK);
	ck_assert_str_eq(esn_format(esn).text, "D75A96EC");
	ck_assert_int_eq(esn_parse("0xd75a96ec", &esn), AUTH_OK);
	ck_assert_str_eq(esn_format_decimal(esn).text, "21505936876");
	ck_assert_int_eq(esn_parse("25605936876", &esn), AUTH_OUT_OF_RANGE);
	ck_assert_int_eq(esn_parse("21516777216", &esn), AUTH_OUT_OF_RANGE);
	ck_assert_int_eq(esn_parse("D75A96E", &esn), AUTH_BAD_ESN);
}
END_TEST

START_TEST(an_meid_has_check_digits_and_a_pseudo_esn)
{
	static const char *const spellings[] = { "AF0123450ABCDE", "af 01 23 45 0a bc de c",
						 "293608736500703710", "29360 87365 0070 3710 0" };
	struct meid meid;

	for (size_t i = 0; i < ARRAY_LENGTH(spellings); i++) {
		ck_assert_int_eq(meid_parse(spellings[i], &meid), AUTH_OK);
		ck_assert_str_eq(meid_format(meid).text, spellings[0]);
	}
	ck_assert_str_eq(meid_format_decimal(meid).text, spellings[2]);
	ck_assert_uint_eq(meid_pseudo_esn(meid).value, 0x8016B128);
	ck_assert_int_eq(meid_parse("490154203237518", &meid), AUTH_OK); /* an IMEI */
	ck_assert_int_eq(meid_parse("490154203237517", &meid), AUTH_BAD_CHECK_DIGIT);
	ck_assert_int_eq(meid_parse("AF0123450ABCDE0", &meid), AUTH_BAD_CHECK_DIGIT);
	ck_assert_int_eq(meid_parse("429496729600000000", &meid), AUTH_OUT_OF_RANGE);
}
END_TEST

START_TEST(mscids_and_directory_numbers)
{
	struct mscid mscid;
	struct digits mdn;

	ck_assert_int_eq(mscid_parse("12-1", &mscid), AUTH_OK);
	ck_assert_uint_eq(mscid.value, 0x000C01);
	ck_assert_int_eq(mscid_parse("12-256", &mscid), AUTH_BAD_MSCID);
	ck_assert_int_eq(mscid_parse("12", &mscid), AUTH_BAD_MSCID);
	ck_assert_int_eq(mdn_parse("+1 (212) 555-0123", &mdn), AUTH_OK);
	ck_assert_str_eq(mdn_format(&mdn).text, "+12125550123");
	ck_assert_int_eq(mdn_parse("1234567890123456", &mdn), AUTH_BAD_MDN);
}
END_TEST

void
add_identity_tests(TCase *tests)
{
	tcase_add_test(tests, a_min_has_two_halves);
	tcase_add_test(tests, an_imsi_keeps_its_leading_zeros);
	tcase_add_test(tests, an_esn_has_two_spellings);
	tcase_add_test(tests, an_meid_has_check_digits_and_a_pseudo_esn);
	tcase_add_test(tests, mscids_and_directory_numbers);
}
