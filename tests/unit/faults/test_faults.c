/* Whichever call into OpenSSL fails, the result is an error and nothing is accepted. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "acd/auth/aka.h"
#include "acd/auth/sqn.h"
#include "acd/store/journal/frame.h"
#include "libauth/crypto/aka_card.h"
#include "libauth/crypto/radius_md5.h"
#include "libauth/crypto/secret.h"
#include "tests/rig/exchanges.h"
#include "tests/unit/decisions/scene.h"
#include "tests/unit/faults/faulty_crypto.h"

#define TEXT(text) buffer_reading((text), strlen(text))

static const struct aka_credentials milenage = { AKA_MILENAGE, AKA_KEY_LENGTH, .k = { 1 } };
static const struct aka_rand challenge = { { 2 } };

static struct aka *aka;
static struct radius_md5 *md5;
static struct scheme_kit *kit;
static struct data_key *key;

static void
set_up(void)
{
	scene_begin();
	aka = aka_new();
	md5 = radius_md5_new();
	kit = scheme_kit_new();
	key = data_key_generate(1);
	data_key_use_fresh_salt(key);
}

static void
tear_down(void)
{
	aka_free(aka);
	radius_md5_free(md5);
	scheme_kit_free(kit);
	data_key_free(key);
}

/* Each of these operations prepares, begins the fault, and says whether it had its usual result. */

static bool
make_a_sealer(struct fault fault)
{
	faulty_crypto_begin(fault);
	struct sealer *sealer = sealer_new(&key->secret);
	bool is_made = sealer != NULL;

	sealer_free(sealer);
	return is_made;
}

static bool
seal_a_frame(struct fault fault)
{
	struct journal_end end = { .number = 1 };
	struct row_run sealed = { 0 };

	faulty_crypto_begin(fault);
	bool is_sealed = frame_seal(key, &end, TEXT("rows"), &sealed);

	ck_assert(is_sealed != secret_is_zero(&end.tag, sizeof(end.tag)));
	free(sealed.octets);
	return is_sealed;
}

static bool
open_a_row(struct fault fault)
{
	uint8_t sealed[3 + SEAL_OVERHEAD], plain[3] = { 0 };
	struct stored_row row = { .id = 7, .data = TEXT("row") };
	struct buffer out = buffer_writing(sealed, sizeof(sealed));

	ck_assert(data_key_seal(key, &row, &out));
	row.data = buffer_reading(sealed, sizeof(sealed));
	out = buffer_writing(plain, sizeof(plain));
	faulty_crypto_begin(fault);
	bool is_open = data_key_open(key, &row, &out);

	ck_assert_mem_eq(plain, is_open ? "row" : "\0\0\0", sizeof(plain));
	return is_open;
}

static bool
verify_chap(struct fault fault)
{
	uint8_t space[1 + RADIUS_DIGEST_LENGTH];
	struct buffer response = buffer_writing(space, sizeof(space));
	struct radius_packet packet = { .chap_challenge = TEXT("challenge") };

	chap_respond(md5, 1, TEXT("secret"), packet.chap_challenge, &response);
	packet.chap_password = buffer_reading(space, response.length);
	faulty_crypto_begin(fault);
	return chap_verify(md5, &packet, TEXT("secret"));
}

static bool
verify_a_radius_request(struct fault fault)
{
	struct octets datagram = octets_of("010000260f403f9473978057bd83d5cb98f4227a"
					   "5012e89a356a7f42cec6cc8c3b5d922a7fdc");
	struct radius_packet packet;

	ck_assert(radius_decode(READING(datagram), &packet));
	ck_assert(!radius_verify_request(md5, &packet, TEXT("another secret")));
	faulty_crypto_begin(fault);
	return radius_verify_request(md5, &packet, TEXT("xyzzy5461"));
}

/* RFC 2865, 7.1. */
static bool
verify_a_radius_reply(struct fault fault)
{
	struct octets datagram = octets_of("0200002686fe220e7624ba2a1005f6bf9b55e0b2"
					   "0606000000010f06000000000e06c0a80103");
	struct radius_authenticator asked;
	struct radius_packet packet;

	FILL(asked, "0f403f9473978057bd83d5cb98f4227a");
	ck_assert(radius_decode(READING(datagram), &packet));
	faulty_crypto_begin(fault);
	return radius_verify_reply(md5, &packet, &asked, TEXT("xyzzy5461"));
}

static bool
issue_vectors(struct fault fault)
{
	subscriber.aka.credentials = milenage;
	faulty_crypto_begin(fault);
	return decide_vectors(d, aka, &(struct aka_batch){ .count = 2 }) != AKA_FAILED;
}

static bool
refuse_a_forged_auts(struct fault fault)
{
	subscriber.aka.credentials = milenage;
	TIA41_PUT(&request, aka_rand, challenge);
	TIA41_PUT(&request, auts, (struct aka_auts){ { 3 } });
	scene_next();
	faulty_crypto_begin(fault);
	enum aka_refusal refusal = decide_vectors(d, aka, &(struct aka_batch){ .count = 1 });

	ck_assert(refusal == AKA_BAD_AUTS || refusal == AKA_FAILED);
	ck_assert_uint_eq(sqn_last(&subscriber), 0);
	return refusal == AKA_BAD_AUTS;
}

/* The card is at SEQ 1. */
static bool
card_gives(enum auth_error usual, uint64_t seq, struct fault fault)
{
	struct aka_card card = { .credentials = milenage, .seq = { 1 } };
	struct aka_vector vector;
	struct aka_auts auts;

	ck_assert_int_eq(aka_select(aka, &milenage), AUTH_OK);
	ck_assert_int_eq(aka_make_vector(aka, &challenge, aka_sqn(seq, 0), 0, &vector), AUTH_OK);
	faulty_crypto_begin(fault);
	enum auth_error error =
		aka_card_answer(&card, aka, &challenge, &vector.autn, &vector.expected, &auts);

	ck_assert(error == usual || error == AUTH_CRYPTO_FAILED);
	return error == usual;
}

static bool
answer_a_fresh_autn(struct fault fault)
{
	return card_gives(AUTH_OK, 2, fault);
}

static bool
answer_a_stale_autn(struct fault fault)
{
	return card_gives(AUTH_STALE_SQN, 1, fault);
}

static size_t exchange_kind;

static bool
run_an_exchange(struct fault fault)
{
	struct exchange exchange = { .kit = kit, .random = &(struct random){ .seed = 1 } };

	faulty_crypto_begin(fault);
	return exchange_kinds[exchange_kind].run(&exchange);
}

static void
fail_in_turn(bool (*operation)(struct fault fault), bool is_late, unsigned step)
{
	struct fault fault = { .is_late = is_late };
	int contexts = faulty_crypto_cipher_contexts();
	bool has_failed;

	do {
		fault.call += step;
		bool is_usual = operation(fault);

		has_failed = faulty_crypto_end();
		ck_assert_msg(is_usual != has_failed, "call %u", fault.call);
		ck_assert_int_eq(faulty_crypto_cipher_contexts(), contexts);
	} while (has_failed);
	ck_assert_uint_gt(fault.call, step);
}

static bool (*const operations[])(struct fault fault) = {
	make_a_sealer,           seal_a_frame,          open_a_row,    verify_chap,
	verify_a_radius_request, verify_a_radius_reply, issue_vectors, refuse_a_forged_auts,
	answer_a_fresh_autn,     answer_a_stale_autn,
};

START_TEST(an_operation_fails_if_any_of_its_calls_does)
{
	fail_in_turn(operations[_i], false, 1);
	fail_in_turn(operations[_i], true, 1);
}
END_TEST

START_TEST(an_exchange_fails_if_any_of_its_calls_does)
{
	/* To fail every call of `chain` or `pairing` would take seconds. */
	static const unsigned steps[EXCHANGE_KINDS] = { 29, 1, 1, 1, 29 };

	exchange_kind = (size_t)_i;
	fail_in_turn(run_an_exchange, true, steps[_i]);
}
END_TEST

START_TEST(no_sealer_is_made_without_memory)
{
	if (!faulty_crypto_fail_next_malloc())
		return;
	struct sealer *sealer = sealer_new(&key->secret);

	ck_assert_ptr_null(sealer);
}
END_TEST

START_TEST(no_vector_is_made_with_the_last_subscribers_key)
{
	ck_assert_int_eq(aka_select(aka, &milenage), AUTH_OK);
	subscriber.aka.credentials = milenage;
	subscriber.aka.credentials.res_length = AKA_MAX_RES_LENGTH + 1;
	ck_assert_int_eq(decide_vectors(d, aka, &(struct aka_batch){ .count = 1 }), AKA_FAILED);
}
END_TEST

/* A cipher's context holds the expanded key until it is freed. */
START_TEST(a_freed_key_leaves_no_cipher_behind)
{
	int contexts = faulty_crypto_cipher_contexts();
	struct data_key *other = data_key_generate(2);

	data_key_use_fresh_salt(other);
	data_key_use_fresh_salt(other);
	data_key_free(other);
	ck_assert_int_eq(faulty_crypto_cipher_contexts(), contexts);
}
END_TEST

START_TEST(without_randomness_the_process_ends_rather_than_make_a_key_or_a_salt)
{
	int status;

	fflush(NULL);
	pid_t child = fork();

	if (child == 0) {
		close(STDERR_FILENO);
		faulty_crypto_begin((struct fault){ .call = 1 });
		if (_i)
			data_key_use_fresh_salt(key);
		else
			data_key_generate(2);
		_exit(EXIT_SUCCESS);
	}
	ck_assert_int_eq(waitpid(child, &status, 0), child);
	ck_assert(WIFEXITED(status) && WEXITSTATUS(status) == EXIT_FAILURE);
}
END_TEST

void
add_faults_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, set_up, tear_down);
	ADD_ROWS(an_operation_fails_if_any_of_its_calls_does, operations);
	ADD_CASES(an_exchange_fails_if_any_of_its_calls_does, EXCHANGE_KINDS);
	ADD(no_sealer_is_made_without_memory);
	ADD(no_vector_is_made_with_the_last_subscribers_key);
	ADD(a_freed_key_leaves_no_cipher_behind);
	ADD_CASES(without_randomness_the_process_ends_rather_than_make_a_key_or_a_salt, 2);
}
