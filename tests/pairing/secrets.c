/*
 * Valgrind is told that the key and the seeds are undefined, so it reports every branch and address
 * that depends on them. Only messages and the verdicts of comparisons are made public.
 */
#include "tests/pairing/secrets.h"

#if __has_include(<valgrind/memcheck.h>)

#include <openssl/crypto.h>
#include <valgrind/memcheck.h>

#include "libauth/schemes/pairing.h"

#define HIDE(object) VALGRIND_MAKE_MEM_UNDEFINED(&(object), sizeof(object))
#define PUBLISH(object) VALGRIND_MAKE_MEM_DEFINED(&(object), sizeof(object))

/* It takes the place of OpenSSL's. */
int
CRYPTO_memcmp(const void *in_a, const void *in_b, size_t len)
{
	const uint8_t *a = in_a, *b = in_b;
	int difference = 0;

	for (size_t i = 0; i < len; i++)
		difference |= a[i] ^ b[i];
	PUBLISH(difference);
	return difference;
}

/* Shows that the marks have come all the way through. */
static bool
is_hidden(const struct scheme_key *key)
{
	uint8_t undefined_bits = 0;

	return VALGRIND_GET_VBITS(key, &undefined_bits, 1) == 1 && undefined_bits != 0;
}

static bool
run_set(struct scheme_kit *kit, enum pairing_set set)
{
	const struct scheme_user user = { "I001010000000001" };
	struct pairing_context context = { .key = { { 1 } } };
	struct scheme_seed seed = { { 2 } };
	struct pairing_request request;
	struct pairing_grant grant;
	struct pairing_welcome welcome;
	struct scheme_key key;

	HIDE(context.key);
	HIDE(seed);
	if (pairing_handset_request_in(kit, set, &context, &user, 1, &seed, &request) != AUTH_OK)
		return false;
	PUBLISH(request);
	if (pairing_ac_grant_in(kit, set, &context, &request, &seed, &grant) != AUTH_OK ||
	    pairing_vlr_welcome(kit, &grant, &welcome) != AUTH_OK)
		return false;
	PUBLISH(welcome);
	if (pairing_handset_finish_in(kit, set, &context, &request, &seed, &welcome, &key) !=
	    AUTH_OK)
		return false;
	request.req = request.a;
	return is_hidden(&key) && is_hidden(&grant.session_key) &&
	       pairing_ac_grant_in(kit, set, &context, &request, &seed, &grant) == AUTH_BAD_MAC;
}

bool
run_with_marked_secrets(void)
{
	struct scheme_kit *kit = scheme_kit_new();
	bool ok = kit != NULL && run_set(kit, PAIRING_RANDOM);

	scheme_kit_free(kit);
	return ok;
}

#else

bool
run_with_marked_secrets(void)
{
	return false;
}

#endif
