#include <openssl/evp.h>

#include "libauth/crypto/aka_card.h"
#include "libauth/crypto/aka_set.h"
#include "libauth/crypto/keccak.h"
#include "libauth/crypto/network_keys.h"
#include "libauth/crypto/sha1_aka.h"
#include "libauth/crypto/tuak.h"
#include "tests/unit/unit.h"
#include "tests/unit/vectors.h"

static struct aka_credentials
credentials_of(enum aka_algorithm algorithm, const char *k, const char *opc)
{
	struct aka_credentials credentials = { .algorithm = (uint8_t)algorithm,
					       .k_length = (uint8_t)(strlen(k) / 2) };

	fill(credentials.k, credentials.k_length, k);
	fill(credentials.opc, strlen(opc) / 2, opc);
	return credentials;
}

static struct aka_vector
check_set(enum aka_algorithm algorithm, const struct aka_test_vector *known)
{
	struct aka_credentials credentials = credentials_of(algorithm, known->k, known->opc);
	uint64_t sqn = number_of(known->sqn);
	uint16_t amf = (uint16_t)number_of(known->amf);
	uint8_t out[AKA_MAX_KEY_LENGTH];
	struct aka *aka = aka_new();
	struct aka_vector vector;
	struct aka_rand rand;

	FILL(rand, known->rand);
	credentials.res_length = (uint8_t)(strlen(known->f2) / 2);
	ck_assert_int_eq(aka_select(aka, &credentials), AUTH_OK);
	ck_assert_int_eq(aka_make_vector(aka, &rand, sqn, amf, &vector), AUTH_OK);
	ck_assert_uint_eq(load_be(vector.autn.octets, 8), (sqn ^ number_of(known->f5)) << 16 | amf);
	ASSERT_HEX(&vector.autn.octets[8], known->f1);
	ASSERT_HEX(vector.expected.res, known->f2);
	ASSERT_HEX(vector.expected.ck, known->f3);
	ASSERT_HEX(vector.expected.ik, known->f4);

	/*
	 * The published f1* is under the row's AMF, which no AUTS has, so it is reached from
	 * inside.
	 */
	aka->set->mac(aka, AKA_FOR_AUTS, &rand, sqn, amf, out);
	ASSERT_HEX(out, known->f1_star);
	ck_assert_uint_eq(aka->set->resync_ak(aka, &rand), number_of(known->f5_star));
	if (known->op[0] != '\0') {
		ck_assert_int_eq(aka_derive_opc(aka, octets_of(known->op).data, out), AUTH_OK);
		ASSERT_HEX(out, known->opc);
	}
	aka_free(aka);
	return vector;
}

START_TEST(sha1_matches_the_vectors)
{
	struct aka_vector vector = check_set(AKA_SHA1, &sha1_vectors[_i]);

	ck_assert(vector.expected.has_uak);
	if (_i == 0)
		ASSERT_HEX(vector.expected.uak, "5501c020869b8fef7a33bb12a0d02e63");
}
END_TEST

START_TEST(f0_matches_the_standard)
{
	struct octets seed = octets_of("b0abb99d6ac6a74eb98eb6c2dab1a551");
	uint8_t rand[2 * SHA1_AKA_F0_LENGTH];

	sha1_aka_f0(seed.data, 0, rand);
	sha1_aka_f0(seed.data, 1, rand + SHA1_AKA_F0_LENGTH);
	ASSERT_HEX(rand, sha1_vectors[0].rand);
}
END_TEST

START_TEST(milenage_matches_the_vectors)
{
	ck_assert(!check_set(AKA_MILENAGE, &milenage_vectors[_i]).expected.has_uak);
}
END_TEST

START_TEST(tuak_matches_the_vectors)
{
	const struct aka_test_vector *known = &tuak_vectors[_i];
	struct octets k = octets_of(known->k), topc = octets_of(known->opc);
	const struct tuak tuak = { k.data,
				   topc.data,
				   k.length,
				   strlen(known->f1) / 2,
				   strlen(known->f2) / 2,
				   strlen(known->f3) / 2,
				   strlen(known->f4) / 2,
				   tuak_iterations[_i] };
	uint8_t out[TUAK_MAX_OUTPUT];
	struct tuak_response response;
	struct aka_rand rand;

	FILL(rand, known->rand);
	tuak_derive_topc(&tuak, octets_of(known->op).data, out);
	ASSERT_HEX(out, known->opc);
	tuak_f1(&tuak, &rand, number_of(known->sqn), (uint16_t)number_of(known->amf), out);
	ASSERT_HEX(out, known->f1);
	tuak_f1_star(&tuak, &rand, number_of(known->sqn), (uint16_t)number_of(known->amf), out);
	ASSERT_HEX(out, known->f1_star);
	tuak_f2345(&tuak, &rand, &response);
	ASSERT_HEX(response.res, known->f2);
	ASSERT_HEX(response.ck, known->f3);
	ASSERT_HEX(response.ik, known->f4);
	ck_assert_uint_eq(response.ak, number_of(known->f5));
	ck_assert_uint_eq(tuak_f5_star(&tuak, &rand), number_of(known->f5_star));
	if (_i == 0)
		check_set(AKA_TUAK, known);
}
END_TEST

START_TEST(keccak_agrees_with_openssl_sha3)
{
	uint8_t state[KECCAK_STATE_LENGTH] = { 'a', 'b', 'c', 0x06, [135] = 0x80 }, digest[32];

	keccak_f1600(state);
	ck_assert(EVP_Digest("abc", 3, digest, NULL, EVP_sha3_256(), NULL));
	ck_assert_mem_eq(state, digest, sizeof(digest));
}
END_TEST

START_TEST(gsm_conversions_match_the_vectors)
{
	const struct gsm_vector *known = &gsm_vectors[_i];
	struct aka_credentials credentials = credentials_of(AKA_MILENAGE, known->k, known->opc);
	struct aka *aka = aka_new();
	struct aka_response response;
	struct aka_rand rand;

	FILL(rand, known->rand);
	ck_assert_int_eq(aka_select(aka, &credentials), AUTH_OK);
	ck_assert_int_eq(aka_respond(aka, &rand, &response), AUTH_OK);
	struct gsm_response gsm = aka_to_gsm(&response);

	ASSERT_HEX(gsm.sres, known->sres);
	ASSERT_HEX(gsm.kc, known->kc);
	aka_free(aka);
}
END_TEST

START_TEST(kc_widens_to_ck_and_ik)
{
	struct gsm_response gsm = { .kc = { 1, 2, 3, 4, 0x10, 0x20, 0x30, 0x40 } };
	uint8_t ck[AKA_KEY_LENGTH], ik[AKA_KEY_LENGTH];

	aka_keys_from_gsm(&gsm, ck, ik);
	ASSERT_HEX(ck, "01020304102030400102030410203040");
	ASSERT_HEX(ik, "11223344010203041020304011223344");
}
END_TEST

static enum auth_error
offer(struct aka_card *card, struct aka *aka, uint64_t seq, unsigned ind, uint64_t *sqn_in_auts)
{
	struct aka_rand rand = { { (uint8_t)seq } };
	struct aka_response response;
	struct aka_vector vector;
	struct aka_auts auts;

	ck_assert_int_eq(aka_select(aka, &card->credentials), AUTH_OK);
	ck_assert_int_eq(aka_make_vector(aka, &rand, aka_sqn(seq, ind), 0x8000, &vector), AUTH_OK);
	vector.autn.octets[15] ^= sqn_in_auts == NULL;
	enum auth_error error = aka_card_answer(card, aka, &rand, &vector.autn, &response, &auts);

	if (error == AUTH_OK)
		ck_assert_mem_eq(response.res, vector.expected.res, response.res_length);
	if (error == AUTH_STALE_SQN)
		ck_assert_int_eq(aka_open_auts(aka, &rand, &auts, sqn_in_auts), AUTH_OK);
	return error;
}

START_TEST(a_card_keeps_one_seq_for_each_ind)
{
	struct aka_card card = { credentials_of((enum aka_algorithm)_i, sha1_vectors[0].k,
						tuak_vectors[0].opc),
				 { 0 } };
	struct aka *aka = aka_new();
	uint64_t sqn = 0;

	ck_assert_int_eq(offer(&card, aka, 9, 1, &sqn), AUTH_OK);
	ck_assert_int_eq(offer(&card, aka, 5, 2, &sqn), AUTH_OK);
	ck_assert_int_eq(offer(&card, aka, 5, 2, &sqn), AUTH_STALE_SQN);
	ck_assert_uint_eq(sqn, aka_sqn(9, 1));
	ck_assert_int_eq(offer(&card, aka, 10 + AKA_SEQ_WINDOW, 3, &sqn), AUTH_STALE_SQN);
	ck_assert_int_eq(offer(&card, aka, 10, 3, NULL), AUTH_BAD_MAC);
	aka_free(aka);
}
END_TEST

/*
 * The first is RFC 5448's second case. The rest have CK, IK and AUTN of Milenage's first test set;
 * their results are in no standard, but libosmogsm gives the same KASME.
 */
static const struct {
	const char *ck, *ik, *autn, *plmn, *access_name, *key;
} derivations[] = {
#define SET_1 "b40ba9a3c58b2a05bbf0d987b21bf8cb", "f769bcd751044604127672711c6d3441", "55f328b43577"
	{ "5349fbe098649f948f5d2e973a81c00f", "9744871ad32bf9bbd1dd5ce54e3e2e5a", "bb52e91c747a",
	  NULL, "HRPD", "3820f0277fa5f77732b1fb1d90c1a0dadb94a0ab557ef6c9ab48619ca05b9a9f" },
	{ SET_1, NULL, "HRPD", "e369a5606a0a7af329b685478006a874c1a2eebd359ca12396a1125d9e310223" },
	{ SET_1, "001-01", NULL,
	  "48579af8781c742d5120e6ed8ccac13193f38c53ab7aa69396f49ca6e1b0562d" },
	{ SET_1, "310-410", NULL,
	  "62005bf3511406324db1ec2f8265d951de8303d65cecfee4c4d3cd281dcd5a26" },
};

START_TEST(keys_are_bound_to_a_network)
{
	const char *name = derivations[_i].access_name;
	struct aka_vector vector = { 0 };
	struct network_key key, expected;
	struct plmn plmn;

	fill(&vector.expected.ck, sizeof(vector.expected.ck), derivations[_i].ck);
	fill(&vector.expected.ik, sizeof(vector.expected.ik), derivations[_i].ik);
	fill(&vector.autn, strlen(derivations[_i].autn) / 2, derivations[_i].autn);
	fill(&expected, sizeof(expected), derivations[_i].key);
	if (name != NULL) {
		network_bind_for_aka_prime(&vector, buffer_reading(name, strlen(name)));
		memcpy(key.octets, &vector.expected.ck, sizeof(vector.expected.ck));
		memcpy(key.octets + sizeof(vector.expected.ck), &vector.expected.ik,
		       sizeof(vector.expected.ik));
	} else {
		ck_assert(plmn_parse(derivations[_i].plmn, &plmn));
		ck_assert_str_eq(plmn_format(plmn).text, derivations[_i].plmn);
		network_key_for_lte(&vector, plmn, &key);
	}
	ck_assert_mem_eq(&key, &expected, sizeof(key));
}
END_TEST

/* Open5GS's HSS sent this vector, for its test card. */
START_TEST(kasme_is_that_of_a_real_hss)
{
	struct aka_credentials credentials = { .algorithm = AKA_MILENAGE,
					       .k_length = AKA_KEY_LENGTH };
	struct aka *aka = aka_new();
	struct aka_vector vector;
	struct network_key kasme;
	struct plmn plmn;

	fill(credentials.k, AKA_KEY_LENGTH, "465b5ce8b199b49faa5f0a2ee238a6bc");
	fill(credentials.opc, AKA_KEY_LENGTH, "e8ed289deba952e4283b54e88e6183ca");
	FILL(vector.rand, "2b6af03df2dddd1292f73931cc138552");
	FILL(vector.autn, "c10b4fcdde3180004a3e9d91fd62d73d");
	ck_assert(plmn_parse("901-70", &plmn));
	ck_assert_int_eq(aka_select(aka, &credentials), AUTH_OK);
	ck_assert_int_eq(aka_respond(aka, &vector.rand, &vector.expected), AUTH_OK);
	network_key_for_lte(&vector, plmn, &kasme);
	ASSERT_HEX(kasme.octets,
		   "9133f066debc194ee48d439bc7af87d1e9738110a0c07e5e1651caf5c1fafd73");
	aka_free(aka);
}
END_TEST

void
add_aka_tests(TCase *tests)
{
	tcase_add_loop_test(tests, sha1_matches_the_vectors, 0, sha1_vectors_count);
	tcase_add_test(tests, f0_matches_the_standard);
	tcase_add_loop_test(tests, milenage_matches_the_vectors, 0, milenage_vectors_count);
	tcase_add_loop_test(tests, tuak_matches_the_vectors, 0, tuak_vectors_count);
	tcase_add_test(tests, keccak_agrees_with_openssl_sha3);
	tcase_add_loop_test(tests, gsm_conversions_match_the_vectors, 0, gsm_vectors_count);
	tcase_add_test(tests, kc_widens_to_ck_and_ik);
	tcase_add_loop_test(tests, keys_are_bound_to_a_network, 0, ARRAY_LENGTH(derivations));
	tcase_add_test(tests, kasme_is_that_of_a_real_hss);
	tcase_add_loop_test(tests, a_card_keeps_one_seq_for_each_ind, AKA_SHA1, AKA_TUAK + 1);
}
