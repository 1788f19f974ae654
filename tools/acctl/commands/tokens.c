/* acweb's tokens. */
#include "tools/acctl/acctl.h"
#include "tools/acctl/secrets.h"

const struct cli_option token_options[] = {
	{ .name = "role",
	  .value = "ROLE",
	  .help = "viewer; support, who may also bar and order; or provisioner" },
	{ 0 },
};

static json_t *
name_argument(const struct invocation *invocation)
{
	return json_pack("{so}", "name", json_printable(invocation->arguments[0]));
}

bool
run_token_add(struct invocation *invocation)
{
	if (!options_require(invocation, (const char *const[]){ "role", NULL }))
		return false;
	json_t *arguments = name_argument(invocation);

	json_object_set_new(arguments, "role", json_printable(option_text(invocation, "role")));
	json_t *result = issue_secret(invocation, "token-add", arguments, "secret", TOKEN_LENGTH);

	return report(
		invocation, result, "The token of %s (%s) is in %s. It cannot be shown again.",
		json_text(result, "name"), json_text(result, "role"), invocation->arguments[1]);
}

bool
run_token_list(struct invocation *invocation)
{
	static const char *const keys[] = { "name", "role", "made_at", NULL };

	return ask_for_table(invocation, "token-list", keys);
}

bool
run_token_delete(struct invocation *invocation)
{
	json_t *result = ask(invocation, "token-delete", name_argument(invocation));

	return report(invocation, result, "The token of %s is deleted.", json_text(result, "name"));
}
