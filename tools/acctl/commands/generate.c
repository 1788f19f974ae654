/* acctl generate: random keys for a range of subscribers. Only here are keys written out. */
#include <openssl/bio.h>
#include <stdlib.h>

#include "common/files.h"
#include "common/memory.h"
#include "common/random.h"
#include "libauth/crypto/aka.h"
#include "libauth/crypto/keypad.h"
#include "libauth/crypto/secret.h"
#include "libauth/identity/imsi.h"
#include "tools/acctl/acctl.h"
#include "tools/acctl/envelope.h"
#include "tools/acctl/import/upload.h"
#include "tools/acctl/output.h"

#define MAX_COUNT 1000000
#define PASSWORD_BITS 128

const struct cli_option generate_options[] = {
	{ .name = "min", .value = "MIN", .help = "the first MIN of the range" },
	{ .name = "imsi", .value = "IMSI", .help = "the first IMSI of the range" },
	{ .name = "esn",
	  .value = "ESN",
	  .help = "the first ESN; without it, each subscriber's own" },
	{ .name = "nai",
	  .value = "NAI",
	  .help = "the NAI; in a range, @REALM puts each one's number first" },
	{ .name = "count", .value = "N", .help = "how many (default 1)" },
	{ .name = "a-key", .help = "make A-keys" },
	{ .name = "k", .help = "make K" },
	{ .name = "chap-secret", .help = "make CHAP secrets of 128 bits" },
	{ .name = "service-secret", .help = "make others, for Simple IP and Mobile IP" },
	{ .name = "mn-ha-key", .help = "make MN-HA keys" },
	{ .name = "algorithm",
	  .value = "NAME",
	  .help = "sha1 (the default), or milenage or tuak with a random OPc" },
	{ .name = "replace", .help = "replace keys that these subscribers have already" },
	{ .name = "encrypt-to",
	  .value = "CERTIFICATE",
	  .help = "write a CMS envelope that only its holder opens" },
	{ 0 },
};

/* Each is 128 random bits, as 32 characters. */
static const struct {
	const char *option;
	enum column column;
} passwords[] = {
	{ "chap-secret", COLUMN_CHAP_SECRET },
	{ "service-secret", COLUMN_SERVICE_SECRET },
	{ "mn-ha-key", COLUMN_MN_HA_KEY },
};

struct generator {
	struct invocation *invocation;
	uint64_t count;
	struct min min;
	struct imsi imsi;
	struct esn esn;
	enum aka_algorithm algorithm;

	struct random random;
	struct upload upload;
	struct control_client lookups;
	BIO *text; /* of the file; OpenSSL wipes it */

	struct cells cells;
	char values[COLUMN_END][CELL_MAX + 1];
	char keypad[KEYPAD_DIGITS + 1];
};

static bool
wants(const struct generator *generator, const char *option)
{
	return option_is_set(generator->invocation, option);
}

static void
set_text(struct generator *generator, enum column column, const char *text)
{
	snprintf(generator->values[column], sizeof(generator->values[column]), "%s", text);
	generator->cells.text[column] = generator->values[column];
}

static void
set_random(struct generator *generator, enum column column, uint8_t *octets, size_t length)
{
	random_fill(&generator->random, octets, length);
	hex_format(octets, length, generator->values[column]);
	generator->cells.text[column] = generator->values[column];
}

static const char *
number_of_row(const struct generator *generator)
{
	return generator->cells.text[wants(generator, "min") ? COLUMN_MIN : COLUMN_IMSI];
}

static void
set_packet_data(struct generator *generator)
{
	const char *nai = option_text(generator->invocation, "nai");
	uint8_t octets[PASSWORD_BITS / 8];
	char text[CELL_MAX + 1];

	if (nai != NULL) {
		snprintf(text, sizeof(text), "%s%s", nai[0] == '@' ? number_of_row(generator) : "",
			 nai);
		set_text(generator, COLUMN_NAI, text);
	}
	for (size_t i = 0; i < ARRAY_LENGTH(passwords); i++) {
		if (wants(generator, passwords[i].option))
			set_random(generator, passwords[i].column, octets, sizeof(octets));
	}
	SECRET_WIPE(octets);
}

/* The keypad's check digits depend on the ESN. */
static bool
find_esn(struct generator *generator, uint64_t n, struct esn *esn)
{
	struct problem *problem = &generator->invocation->problem;
	const char *id = number_of_row(generator);

	*esn = (struct esn){ generator->esn.value + (uint32_t)n };
	if (wants(generator, "esn"))
		return true;
	json_t *shown =
		client_call(&generator->lookups, "show", json_pack("{ss}", "id", id), problem);
	bool ok = json_text(shown, "esn") != NULL &&
		  esn_parse(json_text(shown, "esn"), esn) == AUTH_OK;

	json_decref(shown);
	return ok ||
	       FAIL(problem, "%s has no ESN on record; give the first of a range with --esn", id);
}

static bool
make_row(struct generator *generator, uint64_t n)
{
	uint8_t key[AKA_MAX_KEY_LENGTH];
	struct a_key a_key;
	struct esn esn;

	if (wants(generator, "min"))
		set_text(generator, COLUMN_MIN,
			 min_format((struct min){ generator->min.number + n }).text);
	if (wants(generator, "imsi"))
		set_text(generator, COLUMN_IMSI,
			 imsi_format((struct imsi){ generator->imsi.number + n,
						    generator->imsi.digits })
				 .text);
	if (wants(generator, "a-key")) {
		if (!find_esn(generator, n, &esn))
			return false;
		set_text(generator, COLUMN_ESN, esn_format(esn).text);
		set_random(generator, COLUMN_A_KEY, a_key.octets, sizeof(a_key));
		keypad_format(&a_key, esn, generator->keypad);
		SECRET_WIPE(a_key);
	}
	if (wants(generator, "k")) {
		set_text(generator, COLUMN_AKA_ALGORITHM, aka_algorithm_name(generator->algorithm));
		set_random(generator, COLUMN_K, key, AKA_KEY_LENGTH);
		if (aka_op_length(generator->algorithm) > 0)
			set_random(generator, COLUMN_OPC, key, aka_op_length(generator->algorithm));
		SECRET_WIPE(key);
	}
	set_packet_data(generator);
	return true;
}

static void
write_line(struct generator *generator, bool is_heading)
{
	const char *separator = "";

	for (enum column column = 0; column < COLUMN_END; column++) {
		if (generator->cells.text[column] == NULL)
			continue;
		BIO_printf(generator->text, "%s%s", separator,
			   is_heading ? columns[column].name : generator->cells.text[column]);
		separator = ",";
	}
	if (wants(generator, "a-key"))
		BIO_printf(generator->text, ",%s", is_heading ? "keypad" : generator->keypad);
	BIO_puts(generator->text, "\n");
}

static bool
make_rows(struct generator *generator)
{
	for (uint64_t n = 0; n < generator->count; n++) {
		if (!make_row(generator, n) ||
		    !upload_row(&generator->upload, n + 2, &generator->cells, NULL))
			return false;
		if (n == 0)
			write_line(generator, true);
		write_line(generator, false);
	}
	return upload_check(&generator->upload);
}

static bool
write_file(struct generator *generator, struct new_file *file)
{
	struct problem *problem = &generator->invocation->problem;
	const char *certificate = option_text(generator->invocation, "encrypt-to");
	char *text;
	size_t length = (size_t)BIO_get_mem_data(generator->text, &text);

	setvbuf(file->stream, NULL, certificate != NULL ? _IOFBF : _IONBF, 0);
	if (certificate == NULL)
		fwrite(text, 1, length, file->stream);
	return (certificate == NULL ||
		envelope_write(file->stream, buffer_reading(text, length), certificate, problem)) &&
	       new_file_finish(file, problem);
}

static bool
check_choice(const struct generator *generator)
{
	const char *nai = option_text(generator->invocation, "nai");
	bool has_number = wants(generator, "min") || wants(generator, "imsi");
	bool wants_keys = wants(generator, "a-key") || wants(generator, "k"),
	     wants_any = wants_keys;

	for (size_t i = 0; i < ARRAY_LENGTH(passwords); i++)
		wants_any |= wants(generator, passwords[i].option);
	if (!wants_any || (!has_number && (wants_keys || nai == NULL || nai[0] == '@')))
		return MISUSE(generator->invocation,
			      "give --min or --imsi, and the keys to make, such as --a-key or --k");
	if (nai != NULL && strpbrk(nai, ",\"") != NULL)
		return MISUSE(generator->invocation,
			      "--nai cannot hold a comma or a quotation mark");
	return nai == NULL || nai[0] == '@' || generator->count == 1 ||
	       MISUSE(generator->invocation, "for a range, --nai is a realm, such as @example.net");
}

static bool
read_options(struct generator *generator)
{
	struct invocation *invocation = generator->invocation;
	const char *algorithm = option_text(invocation, "algorithm");
	enum auth_error error = AUTH_OK;

	if (!option_number(invocation, "count", 1, MAX_COUNT, &generator->count) ||
	    !check_choice(generator))
		return false;
	if (wants(generator, "min"))
		error = min_parse(option_text(invocation, "min"), &generator->min);
	if (error == AUTH_OK && wants(generator, "imsi"))
		error = imsi_parse(option_text(invocation, "imsi"), &generator->imsi);
	if (error == AUTH_OK && wants(generator, "esn"))
		error = esn_parse(option_text(invocation, "esn"), &generator->esn);
	if (error != AUTH_OK)
		return MISUSE(invocation, "%s", auth_strerror(error));
	while (algorithm != NULL && aka_algorithm_name(generator->algorithm) != NULL &&
	       strcmp(algorithm, aka_algorithm_name(generator->algorithm)) != 0)
		generator->algorithm++;
	return aka_algorithm_name(generator->algorithm) != NULL ||
	       MISUSE(invocation, "--algorithm is sha1, milenage or tuak");
}

/* The file is on disk before acd takes the keys, so acd never has a key that nobody can program. */
static json_t *
generate(struct generator *generator, struct new_file *file)
{
	struct invocation *invocation = generator->invocation;
	struct problem *problem = &invocation->problem;

	generator->upload.name = invocation->arguments[0];
	generator->upload.problem = problem;
	if (!read_options(generator) || !new_file_begin(file, invocation->arguments[0], problem) ||
	    !client_open(&generator->lookups, config_file(invocation), problem) ||
	    !upload_begin(&generator->upload, config_file(invocation),
			  json_pack("{sb}", "keeps_keys", !wants(generator, "replace"))) ||
	    !make_rows(generator) || !write_file(generator, file))
		return NULL;
	json_t *totals = upload_commit(&generator->upload,
				       json_pack("{ss}", "account", "made by acctl generate"));

	if (generator->upload.client.is_outcome_unknown)
		problem_set(
			problem,
			"keep %s, the only copy of keys that acd may have taken; if it has not, "
			"'acctl import' reads it: %s",
			invocation->arguments[0], problem->text);
	else if (totals == NULL)
		problem_set(problem, "%s; the keys are in %s, which 'acctl import' reads",
			    problem->text, invocation->arguments[0]);
	return totals;
}

bool
run_generate(struct invocation *invocation)
{
	struct generator *generator = NEW(struct generator);
	struct new_file file = { 0 };

	generator->invocation = invocation;
	generator->count = 1;
	generator->algorithm = AKA_SHA1;
	generator->text = must(BIO_new(BIO_s_mem()));
	json_t *totals = generate(generator, &file);

	new_file_abandon(&file);
	upload_close(&generator->upload);
	client_close(&generator->lookups);
	BIO_free(generator->text);
	wipe_and_free(generator);
	return report(invocation, totals,
		      "%lld added, %lld updated. Their keys are in %s, and cannot be shown again.",
		      json_count(totals, "added"), json_count(totals, "updated"),
		      invocation->arguments[0]);
}
