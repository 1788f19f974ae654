#include "acd/records/web_tokens.h"

#include <openssl/sha.h>

#include "common/memory.h"
#include "libauth/crypto/secret.h"

static const struct field token_fields[] = {
	FIELD(TEXT, struct web_token, name),
	FIELD(NUMBER, struct web_token, role),
	FIELD(NUMBER, struct web_token, made_at),
	FIELD(OCTETS, struct web_token, digest),
};
static const struct record_format token_format = RECORD_FORMAT(token_fields, 1);

struct token_digest
web_token_digest(const char *secret)
{
	struct token_digest digest;

	must(SHA256((const uint8_t *)secret, strlen(secret), digest.octets));
	return digest;
}

bool
web_tokens_get(const struct store *store, row_id id, struct web_token *token)
{
	*token = (struct web_token){ 0 };
	return store_get_object(store, TABLE_TOKENS, id, &token_format, token);
}

void
web_tokens_add(struct store *store, const struct web_token *token)
{
	store_put_object(store, TABLE_TOKENS, store_free_id(store, TABLE_TOKENS), &token_format,
			 token);
}

row_id
web_tokens_find(const struct store *store, const char *secret, struct web_token *token)
{
	struct token_digest digest = web_token_digest(secret);

	for (row_id id = 1; id < store_end(store, TABLE_TOKENS); id++) {
		if (web_tokens_get(store, id, token) &&
		    secret_equal(&digest, &token->digest, sizeof(digest)))
			return id;
	}
	return 0;
}

row_id
web_tokens_find_named(const struct store *store, const char *name, struct web_token *token)
{
	for (row_id id = 1; id < store_end(store, TABLE_TOKENS); id++) {
		if (web_tokens_get(store, id, token) && strcmp(name, token->name) == 0)
			return id;
	}
	return 0;
}
