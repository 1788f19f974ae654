#include "libauth/crypto/secret.h"
#include "libauth/schemes/akdp.h"
#include "libauth/schemes/chain.h"
#include "libauth/schemes/ecc.h"
#include "libauth/schemes/pairing.h"
#include "tests/rig/exchanges.h"
#include "tests/unit/unit.h"

#define NOW UINT64_C(1800000000000)

/*
 * No field of `pairing` is shorter than 8 octets, and each of its runs takes a tenth of a second.
 */
#define PAIRING_KIND 4
static const size_t pairing_octets[] = { 1,    16,   24,   25,   217,  218,  410,  411,
					 434,  500,  700,  821,  900,  1014, 1100, 1207,
					 1238, 1239, 1300, 1500, 1625, 1640 };

static const struct scheme_user user = { "I001010000000001" };
static const struct scheme_place here = { { 0, 12, 1 } }, elsewhere = { { 0, 12, 2 } };
static const struct scheme_key key = { { 1 } };
static const struct scheme_seed seed = { { 2 } }, other_seed = { { 3 } };
static struct scheme_kit *kit;
static struct random randomness;

static void
set_up(void)
{
	kit = scheme_kit_new();
	randomness = (struct random){ .seed = 1 };
}

static void
tear_down(void)
{
	scheme_kit_free(kit);
}

#define EXCHANGE(...) ((struct exchange){ .kit = kit, .random = &randomness, __VA_ARGS__ })
#define ASSERT_OK(call) ck_assert_int_eq((call), AUTH_OK)

START_TEST(both_ends_have_one_key_and_every_alteration_is_detected)
{
	const struct exchange_kind *kind = &exchange_kinds[_i];
	struct exchange honest = EXCHANGE();

	ck_assert(kind->run(&honest));
	ck_assert(!secret_is_zero(&honest.keys[0], sizeof(honest.keys[0])));
	ck_assert_mem_eq(&honest.keys[0], &honest.keys[1], sizeof(honest.keys[0]));
	for (size_t i = 0; i < (_i == PAIRING_KIND ? ARRAY_LENGTH(pairing_octets) : honest.octets);
	     i++) {
		size_t octet = _i == PAIRING_KIND ? pairing_octets[i] : i + 1;

		ck_assert_uint_le(octet, honest.octets);
		ck_assert_msg(!kind->run(&EXCHANGE(.altered = octet)), "%s: octet %zu", kind->name,
			      octet);
	}
}
END_TEST

START_TEST(a_false_network_and_another_vlr_are_refused)
{
	const struct exchange_kind *kind = &exchange_kinds[_i];

	ck_assert(!kind->run(&EXCHANGE(.has_false_ac = true)));
	ck_assert(!kind->binds_vlr || !kind->run(&EXCHANGE(.is_misdirected = true)));
}
END_TEST

static void
register_chains(struct chain_party *handset, struct chain_party *vlr, unsigned length)
{
	struct chain_hello hello;
	struct chain_registration registration;
	struct chain_grant grant;
	struct chain_welcome welcome;

	ASSERT_OK(chain_handset_begin(kit, handset, &key, &user, here, NOW, length, &seed, &hello));
	ASSERT_OK(chain_vlr_begin(kit, vlr, &hello, length, &other_seed, &registration));
	ASSERT_OK(chain_ac_grant(kit, &key, here, &registration, &seed, &grant));
	ASSERT_OK(chain_vlr_welcome(kit, vlr, &grant, NOW, &welcome));
	ASSERT_OK(chain_handset_finish(kit, handset, &key, &welcome, NOW));
	ck_assert_int_eq(chain_handset_finish(kit, handset, &key, &welcome, NOW), AUTH_REPLAYED);
}

START_TEST(chains_survive_loss_and_run_out)
{
	struct chain_party handset, vlr;
	struct chain_reveal reveal, first;

	register_chains(&handset, &vlr, 20);
	for (size_t i = 0; i < CHAIN_MAX_GAP; i++)
		ASSERT_OK(chain_reveal(kit, &handset, &first));
	ASSERT_OK(chain_accept(kit, &vlr, &first, NOW));
	ck_assert_int_eq(chain_accept(kit, &vlr, &first, NOW), AUTH_REPLAYED);
	ck_assert_int_eq(chain_accept(kit, &handset, &first, NOW), AUTH_BAD_MAC);
	for (size_t i = 0; i <= CHAIN_MAX_GAP; i++)
		ASSERT_OK(chain_reveal(kit, &handset, &reveal));
	ck_assert_int_eq(chain_accept(kit, &vlr, &reveal, NOW), AUTH_BAD_MAC);
	chain_abandon(&handset);
	for (unsigned i = 0; i < (CHAIN_COUNT - 1) * 20; i++) {
		ASSERT_OK(chain_reveal(kit, &handset, &reveal));
		ck_assert_int_eq(
			chain_accept(kit, &vlr, &reveal, NOW + CHAIN_IDLE_MILLISECONDS + 1),
			AUTH_EXPIRED);
		ASSERT_OK(chain_accept(kit, &vlr, &reveal, NOW));
	}
	ck_assert_int_eq(chain_reveal(kit, &handset, &reveal), AUTH_EXPIRED);
}
END_TEST

START_TEST(chains_wait_for_the_welcome)
{
	struct chain_party handset, vlr, early;
	struct chain_registration registration;
	struct chain_hello hello;
	struct chain_reveal reveal;

	ASSERT_OK(chain_handset_begin(kit, &early, &key, &user, here, NOW, 20, &seed, &hello));
	ck_assert_int_eq(chain_reveal(kit, &early, &reveal), AUTH_EXPIRED);
	ck_assert(!chain_can_resume(&early, here, 1));

	register_chains(&handset, &vlr, 20);
	ASSERT_OK(chain_reveal(kit, &handset, &reveal));
	ASSERT_OK(chain_vlr_begin(kit, &early, &hello, 20, &other_seed, &registration));
	/* So soon after the epoch, idleness alone would not refuse it. */
	ck_assert_int_eq(chain_accept(kit, &early, &reveal, 1), AUTH_EXPIRED);
}
END_TEST

START_TEST(a_reveal_beyond_the_chains_is_refused)
{
	struct chain_party handset, vlr;
	struct chain_reveal reveal;

	/* The handset registers chains of 3 that really go on to 4. */
	register_chains(&handset, &vlr, 4);
	store_be(vlr.registration.hello.chains.length, 2, 3);
	for (size_t i = 0; i < 4; i++)
		ASSERT_OK(chain_reveal(kit, &handset, &reveal));
	ck_assert_int_eq(chain_accept(kit, &vlr, &reveal, NOW), AUTH_BAD_MAC);
	ck_assert_int_eq(chain_judge(kit, &vlr.registration, CHAIN_HANDSET, 0, 4, &reveal.value),
			 AUTH_OUT_OF_RANGE);

	/* Position 0 of a chain that exists would be a replay. */
	ck_assert_int_eq(
		chain_accept(kit, &vlr, &(struct chain_reveal){ .chain = CHAIN_COUNT }, NOW),
		AUTH_BAD_MAC);
	ck_assert_int_eq(
		chain_judge(kit, &vlr.registration, CHAIN_HANDSET, CHAIN_COUNT, 0, &reveal.value),
		AUTH_OUT_OF_RANGE);
}
END_TEST

START_TEST(evidence_proves_exactly_its_count)
{
	struct chain_party handset, vlr;
	struct chain_reveal reveal;

	register_chains(&handset, &vlr, 20);
	for (size_t i = 0; i < 5; i++)
		ASSERT_OK(chain_reveal(kit, &handset, &reveal));
	for (uint64_t claimed = 0; claimed <= 21; claimed++) {
		ck_assert_int_eq(chain_judge(kit, &vlr.registration, CHAIN_HANDSET, 0, claimed,
					     &reveal.value) == AUTH_OK,
				 claimed == 5);
		ck_assert_int_ne(chain_judge(kit, &vlr.registration, CHAIN_HANDSET, 0, claimed,
					     &vlr.seeds[0]),
				 AUTH_OK);
	}
}
END_TEST

START_TEST(akdp_ties_its_key_to_one_vlr_and_hides_the_user)
{
	struct akdp_visit visits[2], vlr;
	struct akdp_flow1 flow1;
	struct akdp_flow2 flows[2];
	struct akdp_call call;
	struct akdp_reply reply;
	struct scheme_key session;

	ASSERT_OK(akdp_handset_begin(kit, &visits[1], &key, &user, elsewhere, NOW, &seed, &flow1));
	ASSERT_OK(akdp_handset_begin(kit, &visits[0], &key, &user, here, NOW, &seed, &flow1));
	ck_assert_mem_ne(&visits[0].k_ssd, &visits[1].k_ssd, sizeof(visits[0].k_ssd));
	ASSERT_OK(akdp_vlr_forward(kit, &key, here, &flow1, &seed, &flows[0]));
	ASSERT_OK(akdp_vlr_forward(kit, &key, here, &flow1, &other_seed, &flows[1]));
	ck_assert_mem_ne(&flows[0].sealed_user[SEAL_NONCE_LENGTH],
			 &flows[1].sealed_user[SEAL_NONCE_LENGTH], sizeof(user));
	ck_assert_ptr_null(memmem(flows, sizeof(flows), "0010100", 7));

	vlr = visits[0];
	ASSERT_OK(akdp_handset_call(kit, &visits[0], &seed, &call));
	ck_assert_int_eq(akdp_vlr_reply(kit, &visits[1], &call, &seed, &reply, &session),
			 AUTH_BAD_MAC);
	ASSERT_OK(akdp_vlr_reply(kit, &vlr, &call, &seed, &reply, &session));
	ck_assert_int_eq(akdp_vlr_reply(kit, &vlr, &call, &seed, &reply, &session), AUTH_BAD_MAC);
}
END_TEST

START_TEST(an_empty_akdp_visit_serves_nobody)
{
	struct akdp_visit stranger = { 0 }, vlr = { 0 };
	struct akdp_call call;
	struct akdp_reply reply;
	struct scheme_key session;

	ASSERT_OK(akdp_handset_call(kit, &stranger, &seed, &call));
	ck_assert_int_eq(akdp_vlr_reply(kit, &vlr, &call, &seed, &reply, &session), AUTH_BAD_MAC);
}
END_TEST

/* Until then the receipt that it expects is zeros, which anyone can send. */
START_TEST(ecc_takes_no_receipt_before_an_acceptance)
{
	struct ecc_handset handset = { .user = user };
	struct aka_card card;

	ck_assert_int_eq(ecc_handset_commit(&handset, &(struct scheme_block){ 0 }, &card),
			 AUTH_BAD_MAC);
}
END_TEST

START_TEST(ecc_needs_the_code_and_points_of_the_curve)
{
	struct ecc_handset stranger = { .user = user, .code = { { 1 } } };
	const struct p256_secret ac = { { 4 } };
	struct ecc_acceptance acceptance;
	struct ecc_agreement agreement;
	struct ecc_offer offer;

	ASSERT_OK(p256_public_of(kit, &ac, &stranger.ac_key));
	ASSERT_OK(ecc_handset_offer(kit, &stranger, &seed, &offer));
	ck_assert_int_eq(ecc_ac_accept(kit, &ac, &(struct scheme_block){ { 2 } }, &offer,
				       &acceptance, &agreement),
			 AUTH_BAD_MAC);
	offer.ephemeral = (struct p256_public){ { 2, [32] = 1 } }; /* no point has x = 1 */
	ck_assert_int_eq(ecc_ac_accept(kit, &ac, &stranger.code, &offer, &acceptance, &agreement),
			 AUTH_BAD_PUBLIC_VALUE);

	struct ecc_confirmation confirmation = { .offer = offer };

	agreement = (struct ecc_agreement){ .confirmation_tag = { { 1 } } };
	ck_assert_int_eq(ecc_ac_confirm(kit, &ac, &stranger.code, &confirmation, &agreement),
			 AUTH_BAD_PUBLIC_VALUE);
	acceptance = (struct ecc_acceptance){ .ephemeral = offer.ephemeral };
	ck_assert_int_eq(ecc_handset_confirm(kit, &stranger, &acceptance, &confirmation),
			 AUTH_BAD_PUBLIC_VALUE);
}
END_TEST

START_TEST(an_ecc_handset_does_not_answer_a_false_autn)
{
	struct ecc_handset handset = { .user = user, .secret = { { 8 } } };
	struct aka_card card = { .credentials = { AKA_SHA1, AKA_KEY_LENGTH, .k = { 7 } } };
	struct ecc_question question = { 0 };
	struct p256_box box = { "ecc challenge", buffer_reading(&user, sizeof(user)), NULL,
				&question.vlr_key };
	struct ecc_challenge challenge;
	struct ecc_response response = { 0 };
	struct scheme_key session;
	struct aka *aka = aka_new();

	/* The handset's own key serves as the VLR's. */
	ASSERT_OK(p256_public_of(kit, &handset.secret, &question.vlr_key));
	ASSERT_OK(p256_box_seal(kit, box, &seed, buffer_reading(&question, sizeof(question)),
				buffer_writing(challenge.box, sizeof(challenge))));
	ck_assert_int_eq(ecc_handset_respond(kit, &handset, &card, aka, &challenge, &seed,
					     &response, &session),
			 AUTH_BAD_MAC);
	ck_assert(secret_is_zero(&response, sizeof(response)));
	aka_free(aka);
}
END_TEST

START_TEST(the_pairing_is_bilinear)
{
	struct tate *group = tate_new();
	const BIGNUM *a = tate_scalar(group, buffer_reading("first scalar", 12));
	const BIGNUM *b = tate_scalar(group, buffer_reading(&user, sizeof(user)));
	const EC_POINT *g = tate_generator(group),
		       *product = tate_multiple(group, tate_product(group, a, b));
	struct tate_value values[4];

	tate_pair(group, tate_multiple(group, a), tate_multiple(group, b), &values[0]);
	tate_pair(group, product, g, &values[1]);
	tate_pair(group, g, product, &values[2]);
	tate_pair(group, g, g, &values[3]);
	ck_assert(tate_free(group));
	ck_assert_mem_eq(&values[0], &values[1], sizeof(values[0]));
	ck_assert_mem_eq(&values[0], &values[2], sizeof(values[0]));
	ck_assert_mem_ne(&values[0], &values[3], sizeof(values[0]));
}
END_TEST

START_TEST(a_point_outside_the_group_is_refused)
{
	/* On the curve, of order 2 and of a large order that is not q. */
	const struct tate_point outside[] = { { { 2 } }, { { 2, [TATE_FIELD_LENGTH] = 2 } } };
	const struct pairing_context context = { .key = key };
	struct pairing_request honest, request;
	struct pairing_grant grant;

	ASSERT_OK(pairing_handset_request(kit, &context, &user, 1, &seed, &honest));
	for (size_t i = 0; i < 2 * ARRAY_LENGTH(outside); i++) {
		request = honest;
		*(i % 2 == 0 ? &request.a : &request.req) = outside[i / 2];
		ck_assert_int_eq(pairing_ac_grant(kit, &context, &request, &seed, &grant),
				 AUTH_BAD_PUBLIC_VALUE);
	}
}
END_TEST

void
add_schemes_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, set_up, tear_down);
	tcase_add_loop_test(tests, both_ends_have_one_key_and_every_alteration_is_detected, 0,
			    EXCHANGE_KINDS);
	tcase_add_loop_test(tests, a_false_network_and_another_vlr_are_refused, 0, EXCHANGE_KINDS);
	tcase_add_test(tests, chains_survive_loss_and_run_out);
	tcase_add_test(tests, chains_wait_for_the_welcome);
	tcase_add_test(tests, a_reveal_beyond_the_chains_is_refused);
	tcase_add_test(tests, evidence_proves_exactly_its_count);
	tcase_add_test(tests, akdp_ties_its_key_to_one_vlr_and_hides_the_user);
	tcase_add_test(tests, an_empty_akdp_visit_serves_nobody);
	tcase_add_test(tests, ecc_takes_no_receipt_before_an_acceptance);
	tcase_add_test(tests, ecc_needs_the_code_and_points_of_the_curve);
	tcase_add_test(tests, an_ecc_handset_does_not_answer_a_false_autn);
	tcase_add_test(tests, the_pairing_is_bilinear);
	tcase_add_test(tests, a_point_outside_the_group_is_refused);
}
