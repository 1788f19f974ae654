/* What a token may do. acweb only passes tokens on, so this is all that stands between. */
#include "acd/admin/admin.h"

/* No token may give any other command. */
static const struct {
	const char *command;
	enum role least;
} rights[] = {
	{ "token-show", ROLE_VIEWER },  { "status", ROLE_VIEWER },
	{ "show", ROLE_VIEWER },        { "list", ROLE_VIEWER },
	{ "explain", ROLE_VIEWER },     { "events", ROLE_VIEWER },
	{ "bar", ROLE_SUPPORT },        { "unbar", ROLE_SUPPORT },
	{ "ssd-update", ROLE_SUPPORT }, { "ssd-withdraw", ROLE_SUPPORT },
	{ "challenge", ROLE_SUPPORT },  { "count-update", ROLE_SUPPORT },
	{ "add", ROLE_PROVISIONER },    { "set", ROLE_PROVISIONER },
	{ "delete", ROLE_PROVISIONER },
};

static bool
may_give(enum role role, const char *command)
{
	for (size_t i = 0; i < ARRAY_LENGTH(rights); i++) {
		if (strcmp(rights[i].command, command) == 0)
			return role >= rights[i].least;
	}
	return false;
}

static bool
turn_away(struct call *call, const char *code, const char *cause)
{
	call->code = code;
	return FAIL(&call->problem, "%s", cause);
}

bool
admit_by_token(struct call *call, const char *command)
{
	const struct store *store = call->service->store;
	const char *secret = json_text(call->request, "token");
	const char *planned =
		json_text(call->request, "for"); /* to ask whether it could give that one */
	struct web_token token;

	/* A standby may not have heard of it yet. */
	if (secret == NULL || web_tokens_find(store, secret, &token) == 0)
		return store_is_a_copy(store)
			       ? turn_away(call, CODE_STANDBY,
					   "this acd is a standby; ask the active one")
			       : turn_away(call, CODE_BAD_TOKEN, "that token is not known");
	/* An answer that never ends would outlive its token. */
	if (command == NULL || !may_give(token.role, command) ||
	    (planned != NULL && !may_give(token.role, planned)) ||
	    json_flag(call->request, "follow"))
		return turn_away(call, CODE_FORBIDDEN, "this token's role does not allow that");
	memcpy(call->actor.token, token.name, sizeof(token.name));
	return true;
}
