/* The commands for acweb's tokens. */
#include "acd/admin/audit.h"
#include "acd/admin/commands/commands.h"

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-@"

static const char *const role_names[] = {
	[ROLE_VIEWER] = "viewer", [ROLE_SUPPORT] = "support", [ROLE_PROVISIONER] = "provisioner"
};

static json_t *
json_token(const struct web_token *token)
{
	return json_pack("{ss ss? so}", "name", token->name, "role",
			 token->role < ARRAY_LENGTH(role_names) ? role_names[token->role] : NULL,
			 "made_at", json_time(token->made_at));
}

static bool
read_token(struct call *call, struct web_token *token)
{
	const char *name = json_text(call->request, "name"),
		   *role = json_text(call->request, "role"),
		   *secret = json_text(call->request, "secret");

	if (name == NULL || name[0] == '\0' || strlen(name) > TOKEN_NAME_MAX ||
	    name[strspn(name, NAME_CHARACTERS)] != '\0')
		return FAIL(&call->problem,
			    "name: it is up to %d letters, digits, '.', '_', '-' and '@'",
			    TOKEN_NAME_MAX);
	if (secret == NULL || strlen(secret) != 2 * (size_t)TOKEN_LENGTH)
		return FAIL(&call->problem, "secret: it is %d octets, in hexadecimal",
			    TOKEN_LENGTH);
	*token = (struct web_token){ .made_at = call->service->now,
				     .digest = web_token_digest(secret) };
	memcpy(token->name, name, strlen(name));
	for (enum role each = ROLE_VIEWER; role != NULL && each <= ROLE_PROVISIONER; each++) {
		if (strcmp(role, role_names[each]) == 0)
			token->role = (uint8_t)each;
	}
	return token->role != 0 ||
	       FAIL(&call->problem, "role: it is viewer, support or provisioner");
}

static enum step
answer(struct call *call, const struct web_token *token)
{
	json_object_update_new(call->result, json_token(token));
	return STEP_DONE;
}

enum step
command_token_add(struct call *call)
{
	struct store *store = call->service->store;
	struct web_token token, other;

	if (!read_token(call, &token))
		return STEP_FAILED;
	if (web_tokens_find_named(store, token.name, &other) != 0)
		return REFUSE(call,
			      "there is a token named %s already; to replace it, delete it first",
			      token.name);
	if (store_count(store, TABLE_TOKENS) >= MAX_WEB_TOKENS)
		return REFUSE(call, "there can be at most %d tokens", MAX_WEB_TOKENS);
	web_tokens_add(store, &token);
	audit(call->service, call->actor, "token_added", NULL, "%s, as %s", token.name,
	      role_names[token.role]);
	return answer(call, &token);
}

enum step
command_token_delete(struct call *call)
{
	const char *name = json_text(call->request, "name");
	struct web_token token;
	row_id id = name != NULL ? web_tokens_find_named(call->service->store, name, &token) : 0;

	if (id == 0)
		return REFUSE(call,
			      "there is no token of that name; 'acctl token list' shows them");
	store_delete(call->service->store, TABLE_TOKENS, id);
	audit(call->service, call->actor, "token_deleted", NULL, "%s", token.name);
	return answer(call, &token);
}

enum step
command_token_list(struct call *call)
{
	struct web_token token;

	for (row_id id = 1; id < store_end(call->service->store, TABLE_TOKENS); id++) {
		if (web_tokens_get(call->service->store, id, &token))
			call_emit(call, json_token(&token));
	}
	return STEP_DONE;
}

/* The caller's own. */
enum step
command_token_show(struct call *call)
{
	struct web_token token;

	if (web_tokens_find_named(call->service->store, call->actor.token, &token) == 0)
		return REFUSE(call, "this request came with no token");
	return answer(call, &token);
}
