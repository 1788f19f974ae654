/* The tokens that acweb's users show. Only a digest of each is kept. */
#ifndef ACD_RECORDS_WEB_TOKENS_H
#define ACD_RECORDS_WEB_TOKENS_H

#include "acd/store/store.h"

#define MAX_WEB_TOKENS 256
#define TOKEN_NAME_MAX 63

/* Each may do all that those before it may. Stores keep these numbers. */
enum role {
	ROLE_VIEWER = 1,
	ROLE_SUPPORT = 2,
	ROLE_PROVISIONER = 3,
};

struct token_digest {
	uint8_t octets[32];
};

struct web_token {
	char name[TOKEN_NAME_MAX + 1];
	uint8_t role; /* enum role */
	uint32_t made_at;
	struct token_digest digest;
};

/* A token is random and long, so a plain hash is enough. */
struct token_digest web_token_digest(const char *secret);

bool web_tokens_get(const struct store *store, row_id id, struct web_token *token);
void web_tokens_add(struct store *store, const struct web_token *token);

/* Each gives its row, or 0. */
row_id web_tokens_find(const struct store *store, const char *secret, struct web_token *token);
row_id web_tokens_find_named(const struct store *store, const char *name, struct web_token *token);

#endif
