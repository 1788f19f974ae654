/* The commands of the schemes: their keys and codes, and disputes. */
#include <errno.h>
#include <openssl/core_names.h>
#include <openssl/pem.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/files.h"
#include "common/random.h"
#include "libauth/crypto/secret.h"
#include "libauth/schemes/scheme.h"
#include "tools/acctl/acctl.h"
#include "tools/acctl/output.h"
#include "tools/acctl/secrets.h"

#define MAX_POINT_LENGTH 65

const struct cli_option activation_options[] = {
	{ .name = "for", .value = "TIME", .help = "how long the code is good (default 7d)" },
	{ 0 },
};

static json_t *
peer_argument(const struct invocation *invocation)
{
	return json_pack("{so}", "peer", json_printable(invocation->arguments[0]));
}

bool
run_akdp_peer(struct invocation *invocation)
{
	json_t *result = issue_secret(invocation, "akdp-peer", peer_argument(invocation), "key",
				      sizeof(struct scheme_key));

	return report(invocation, result,
		      "%s has a new k_net. It is in %s, and cannot be shown again.",
		      json_text(result, "peer"), invocation->arguments[1]);
}

bool
run_ecc_public_key(struct invocation *invocation)
{
	json_t *result = ask(invocation, "ecc-public-key", NULL);

	return report(invocation, result, "%s", json_text(result, "ac_key"));
}

static bool
read_public_key(const char *path, char text[2 * MAX_POINT_LENGTH + 1], struct problem *problem)
{
	FILE *file = fopen(path, "re");
	uint8_t point[MAX_POINT_LENGTH];
	size_t length = 0;

	if (file == NULL)
		return FAIL(problem, "cannot read %s: %s", path, strerror(errno));
	EVP_PKEY *key = PEM_read_PUBKEY(file, NULL, NULL, (void *)"");
	bool ok = key != NULL && EVP_PKEY_get_octet_string_param(key, OSSL_PKEY_PARAM_PUB_KEY,
								 point, sizeof(point), &length);

	EVP_PKEY_free(key);
	fclose(file);
	if (ok)
		hex_format(point, length, text);
	return ok ||
	       FAIL(problem, "%s is no P-256 public key in PEM; 'openssl pkey -pubout' writes one",
		    path);
}

bool
run_ecc_peer(struct invocation *invocation)
{
	char key[2 * MAX_POINT_LENGTH + 1];

	if (!read_public_key(invocation->arguments[1], key, &invocation->problem))
		return false;
	json_t *arguments = peer_argument(invocation);

	json_object_set_new(arguments, "key", json_string(key));
	json_t *result = ask(invocation, "ecc-peer", arguments);

	return report(invocation, result, "%s has this key. Give it the AC's: %s",
		      json_text(result, "peer"), json_text(result, "ac_key"));
}

bool
run_ecc_activate(struct invocation *invocation)
{
	const char *duration = option_text(invocation, "for");
	uint32_t seconds;

	if (duration != NULL && !duration_parse(duration, &seconds))
		return MISUSE(invocation, "--for takes a time like 15m, 1h or 7d");
	json_t *arguments = id_argument(invocation);

	if (duration != NULL)
		json_object_set_new(arguments, "seconds", json_integer(seconds));
	json_t *result = issue_secret(invocation, "ecc-activate", arguments, "code",
				      sizeof(struct scheme_block));

	return report(
		invocation, result,
		"The code is in %s, and is good once, until %s.\nThe handset also needs the AC's key: %s",
		invocation->arguments[1], json_text(result, "expires_at"),
		json_text(result, "ac_key"));
}

bool
run_dispute(struct invocation *invocation)
{
	const char *path = invocation->arguments[0];
	FILE *file = text_file_open(path, &invocation->problem);
	json_error_t error;

	if (file == NULL)
		return false;
	json_t *evidence = json_loadf(file, JSON_REJECT_DUPLICATES, &error);

	fclose(file);
	if (evidence == NULL)
		return FAIL(&invocation->problem,
			    "%s, line %d: it is not JSON; acctl(8) has the form", path, error.line);
	json_t *result = ask(invocation, "dispute", json_pack("{so}", "evidence", evidence));

	if (json_text(result, "flaw") == NULL)
		return report(
			invocation, result,
			"It proves %lld accesses by %s at MSCID %s, on the registration of %s.",
			json_count(result, "accesses"), name_of(result).text,
			json_text(result, "mscid"), json_text(result, "registered_at"));
	problem_set(&invocation->problem, "it proves no access: %s", json_text(result, "flaw"));
	if (wants_json(invocation))
		print_json(result);
	json_decref(result);
	return false;
}
