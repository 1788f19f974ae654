/* Making a secret, for a file and for acd. */
#include <unistd.h>

#include "common/files.h"
#include "common/random.h"
#include "libauth/crypto/secret.h"
#include "libauth/text.h"
#include "tools/acctl/acctl.h"
#include "tools/acctl/secrets.h"

json_t *
issue_secret(struct invocation *invocation, const char *command, json_t *arguments,
	     const char *member, size_t length)
{
	const char *path = invocation->arguments[1];
	struct control_client client = { 0 };
	struct random random = { 0 };
	uint8_t secret[ISSUED_SECRET_MAX];
	char line[2 * sizeof(secret) + 2];

	random_fill(&random, secret, length);
	hex_format(secret, length, line);
	json_object_set_new(arguments, member, json_string(line));
	line[2 * length] = '\n';
	bool is_written =
		new_file_write(path, buffer_reading(line, 2 * length + 1), &invocation->problem);
	json_t *result =
		is_written ? ask_with(invocation, &client, command, json_incref(arguments)) : NULL;

	if (client.is_outcome_unknown)
		problem_set(&invocation->problem,
			    "keep %s, the only copy of a secret that acd may have taken; if it has "
			    "not, run this again with a new file: %s",
			    path, invocation->problem.text);
	else if (is_written && result == NULL)
		unlink(path);
	json_decref(arguments);
	SECRET_WIPE(secret);
	SECRET_WIPE(line);
	return result;
}
