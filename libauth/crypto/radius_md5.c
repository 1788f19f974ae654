#include "libauth/crypto/radius_md5.h"

#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <stdlib.h>

#include "libauth/crypto/secret.h"

#define MD5_BLOCK_LENGTH 64
#define SALT_MARK 0x8000
#define FIRST_VALUE_OFFSET (RADIUS_HEADER_LENGTH + 2)

struct radius_md5 {
	EVP_MD *algorithm;
	EVP_MD_CTX *plain;
	EVP_MAC_CTX *keyed;
	uint8_t key[MD5_BLOCK_LENGTH]; /* the last that `keyed` was given, if it fits */
	size_t key_length;
};

struct digest {
	uint8_t octets[RADIUS_DIGEST_LENGTH];
};

struct radius_md5 *
radius_md5_new(void)
{
	struct radius_md5 *md5 = calloc(1, sizeof(*md5));
	char name[] = "MD5";
	const OSSL_PARAM settings[] = { OSSL_PARAM_utf8_string(OSSL_MAC_PARAM_DIGEST, name,
							       sizeof(name) - 1),
					OSSL_PARAM_END };

	if (md5 == NULL)
		return NULL;
	EVP_MAC *hmac = EVP_MAC_fetch(NULL, "HMAC", NULL);

	md5->algorithm = EVP_MD_fetch(NULL, name, NULL);
	md5->plain = EVP_MD_CTX_new();
	md5->keyed = hmac != NULL ? EVP_MAC_CTX_new(hmac) : NULL;
	EVP_MAC_free(hmac);
	if (md5->algorithm != NULL && md5->plain != NULL && md5->keyed != NULL &&
	    EVP_MAC_CTX_set_params(md5->keyed, settings))
		return md5;
	radius_md5_free(md5);
	return NULL;
}

void
radius_md5_free(struct radius_md5 *md5)
{
	if (md5 == NULL)
		return;
	EVP_MD_free(md5->algorithm);
	EVP_MD_CTX_free(md5->plain);
	EVP_MAC_CTX_free(md5->keyed);
	SECRET_WIPE(*md5);
	free(md5);
}

/* MD5(a | b | c) */
static bool
hash(struct radius_md5 *md5, struct buffer a, struct buffer b, struct buffer c, struct digest *out)
{
	return EVP_DigestInit_ex2(md5->plain, md5->algorithm, NULL) &&
	       EVP_DigestUpdate(md5->plain, a.data, a.length) &&
	       EVP_DigestUpdate(md5->plain, b.data, b.length) &&
	       EVP_DigestUpdate(md5->plain, c.data, c.length) &&
	       EVP_DigestFinal_ex(md5->plain, out->octets, NULL);
}

/* Most packets have the secret of the one before, and to set a key costs as much as to use it. */
static bool
begin_keyed(struct radius_md5 *md5, struct buffer secret)
{
	if (secret.length == md5->key_length && secret_equal(secret.data, md5->key, secret.length))
		return EVP_MAC_init(md5->keyed, NULL, 0, NULL);
	bool ok = EVP_MAC_init(md5->keyed, secret.data, secret.length, NULL);

	md5->key_length = ok && secret.length <= sizeof(md5->key) ? secret.length : 0;
	memcpy(md5->key, secret.data, md5->key_length);
	return ok;
}

/* HMAC-MD5 of the packet, with zeros in place of the digest at `offset`. */
static bool
hash_keyed(struct radius_md5 *md5, struct buffer secret, struct buffer packet, size_t offset,
	   struct digest *out)
{
	static const struct digest blank;
	struct buffer before = buffer_take(&packet, offset);
	size_t length;

	buffer_take(&packet, sizeof(blank));
	return !packet.failed && secret.length > 0 && begin_keyed(md5, secret) &&
	       EVP_MAC_update(md5->keyed, before.data, before.length) &&
	       EVP_MAC_update(md5->keyed, blank.octets, sizeof(blank)) &&
	       EVP_MAC_update(md5->keyed, packet.data, packet.length) &&
	       EVP_MAC_final(md5->keyed, out->octets, &length, sizeof(*out));
}

void
chap_respond(struct radius_md5 *md5, uint8_t id, struct buffer secret, struct buffer challenge,
	     struct buffer *out)
{
	struct digest response;

	out->failed |= !hash(md5, buffer_reading(&id, 1), secret, challenge, &response);
	buffer_put_u8(out, id);
	buffer_put(out, &response, sizeof(response));
}

struct buffer
chap_challenge_of(const struct radius_packet *request)
{
	if (request->chap_challenge.length > 0)
		return request->chap_challenge;
	return buffer_reading(&request->authenticator, sizeof(request->authenticator));
}

bool
chap_verify(struct radius_md5 *md5, const struct radius_packet *request, struct buffer secret)
{
	struct buffer response = request->chap_password, id = buffer_take(&response, 1);
	struct digest expected;
	bool is_right = response.length == sizeof(expected) &&
			hash(md5, id, secret, chap_challenge_of(request), &expected) &&
			secret_equal(&expected, response.data, sizeof(expected));

	SECRET_WIPE(expected);
	return is_right;
}

bool
radius_verify_request(struct radius_md5 *md5, const struct radius_packet *request,
		      struct buffer secret)
{
	struct buffer given = request->message_authenticator;
	struct digest expected;

	return given.length == sizeof(expected) &&
	       hash_keyed(md5, secret, request->whole, (size_t)(given.data - request->whole.data),
			  &expected) &&
	       secret_equal(&expected, given.data, sizeof(expected));
}

bool
radius_verify_reply(struct radius_md5 *md5, const struct radius_packet *reply,
		    const struct radius_authenticator *asked, struct buffer secret)
{
	uint8_t space[RADIUS_HEADER_LENGTH];
	struct buffer header = buffer_writing(space, sizeof(space));
	struct digest expected;

	buffer_put(&header, reply->whole.data, RADIUS_AUTHENTICATOR_OFFSET);
	buffer_put(&header, asked, sizeof(*asked));
	return hash(md5, header, reply->attributes, secret, &expected) &&
	       secret_equal(&expected, &reply->authenticator, sizeof(expected));
}

static void
patch(struct buffer *packet, size_t offset, const struct digest *digest)
{
	for (size_t at = 0; at < sizeof(*digest); at += sizeof(uint64_t))
		buffer_patch_uint(packet, offset + at, sizeof(uint64_t),
				  load_be(&digest->octets[at], sizeof(uint64_t)));
}

void
radius_sign(struct radius_md5 *md5, struct buffer *packet, struct buffer secret)
{
	struct digest digest = { 0 };

	buffer_patch_uint(packet, 2, 2, packet->length);
	packet->failed |= packet->length > RADIUS_MAX_PACKET ||
			  !hash_keyed(md5, secret, *packet, FIRST_VALUE_OFFSET, &digest);
	patch(packet, FIRST_VALUE_OFFSET, &digest);
	if (packet->failed || packet->data[0] == RADIUS_ACCESS_REQUEST ||
	    packet->data[0] == RADIUS_STATUS_SERVER)
		return;
	packet->failed |= !hash(md5, *packet, secret, (struct buffer){ 0 }, &digest);
	patch(packet, RADIUS_AUTHENTICATOR_OFFSET, &digest);
}

void
radius_hide(struct radius_md5 *md5, const struct radius_packet *request, struct buffer secret,
	    uint16_t salt, struct buffer key, struct buffer *out)
{
	size_t length = (key.length / RADIUS_DIGEST_LENGTH + 1) * RADIUS_DIGEST_LENGTH;
	uint8_t *salted = buffer_reserve(out, sizeof(salt) + length);
	struct digest pad = { 0 };

	out->failed |= key.length > UINT8_MAX;
	if (salted == NULL)
		return;
	uint8_t *text = memset(salted + sizeof(salt), 0, length);
	struct buffer link =
		buffer_reading(&request->authenticator, sizeof(request->authenticator));

	store_be(salted, sizeof(salt), salt | SALT_MARK);
	text[0] = (uint8_t)key.length;
	buffer_get(&key, &text[1], key.length);

	/* b(1) = MD5(S + R + A), b(i) = MD5(S + c(i-1)), and c(i) = p(i) xor b(i). */
	for (size_t at = 0; at < length; at += sizeof(pad)) {
		out->failed |= !hash(md5, secret, link,
				     buffer_reading(salted, at == 0 ? sizeof(salt) : 0), &pad);
		xor_into(&text[at], pad.octets, sizeof(pad));
		link = buffer_reading(&text[at], sizeof(pad));
	}
	SECRET_WIPE(pad);
}
