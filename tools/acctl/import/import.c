/* acctl import: tells what kind of file it has been given, and sends its rows to acd. */
#include <stdlib.h>
#include <strings.h>

#include "common/memory.h"
#include "libauth/crypto/secret.h"
#include "libauth/text.h"
#include "tools/acctl/acctl.h"
#include "tools/acctl/confirm.h"
#include "tools/acctl/envelope.h"
#include "tools/acctl/import/account.h"
#include "tools/acctl/import/formats/formats.h"
#include "tools/acctl/import/upload.h"
#include "tools/acctl/output.h"
#include "tools/acctl/secrets.h"

#define ROWS_BETWEEN_REDRAWS 1024

const struct cli_option import_options[] = {
	{ .name = "dry-run", .letter = 'n', .help = "check every row, and change nothing" },
	{ .name = "strict", .help = "refuse the file if there is any warning" },
	{ .name = "yes",
	  .letter = 'y',
	  .help = "at a terminal, go on after a warning without asking" },
	{ .name = "add-only", .help = "refuse the file if it would replace a key" },
	{ .name = "op-file", .value = "FILE", .help = "the OP of every card in the file" },
	{ .name = "aka-algorithm", .value = "NAME", .help = "theirs too: sha1, milenage or tuak" },
	{ .name = "map",
	  .value = "HEADING=COLUMN",
	  .help = "read a column under this name; no name skips it",
	  .repeats = true },
	{ .name = "columns",
	  .value = "LIST",
	  .help = "name every column in order, like min,,esn,a_key" },
	{ .name = "stock",
	  .help = "the rows are hardware ids and A-keys, for subscribers to come" },
	{ .name = "decrypt-key",
	  .value = "FILE",
	  .help = "the private key that opens a CMS envelope" },
	{ .name = "transport-key-file",
	  .value = "FILE",
	  .help = "the key that the key columns are under" },
	{ .name = "transport-cipher",
	  .value = "NAME",
	  .help = "aes-ecb, aes-cbc, 3des-ecb or 3des-cbc" },
	{ .name = "transport-check",
	  .value = "KCV",
	  .help = "that key's check value, to catch a wrong one" },
	{ .name = "allow-zero-key",
	  .help = "admit the default A-key, to be replaced over the air" },
	{ .name = "allow-short-imsi",
	  .help = "admit an IMSI that seems to have lost its leading zeros" },
	{ .name = "skip-unusable",
	  .help = "leave out subscribers whose algorithm or kind of password acd lacks" },
	{ 0 },
};

struct import {
	struct invocation *invocation;
	struct source outer, inner, *source; /* the file, and what an envelope holds */
	BIO *opened;
	struct secret_text op;
	struct sheet sheet;
	struct upload upload;
};

static bool
take_row(void *context, uint64_t line, const struct cells *cells, const char *cause)
{
	struct import *import = context;

	if (import->upload.rows % ROWS_BETWEEN_REDRAWS == 0)
		progress_show("checking", import->source->done, import->source->size);
	import->upload.is_stock = !import->sheet.has_names;
	return upload_row(&import->upload, line, cells, cause);
}

static bool
check_mappings(struct invocation *invocation, const struct sheet *sheet)
{
	const struct sheet unmapped = { 0 };

	for (size_t i = 0; i < json_array_size(sheet->mappings); i++) {
		const char *equals =
			strrchr(json_string_value(json_array_get(sheet->mappings, i)), '=');

		if (equals == NULL || (equals[1] != '\0' &&
				       heading_of(&unmapped, equals + 1).column >= COLUMN_IGNORED))
			return MISUSE(invocation, "--map takes HEADING=COLUMN, like 'Serial=esn'");
	}
	return true;
}

static bool
open_transport(struct invocation *invocation, struct sheet *sheet)
{
	if (!option_is_set(invocation, "transport-key-file"))
		return true;
	/* The wrong mode would give wrong keys without a sign, so there is no default. */
	if (!options_require(invocation, (const char *const[]){ "transport-cipher", NULL }))
		return false;
	sheet->transport =
		transport_open(option_text(invocation, "transport-key-file"),
			       option_text(invocation, "transport-cipher"),
			       option_text(invocation, "transport-check"), &invocation->problem);
	return sheet->transport != NULL;
}

static bool
read_file_wide_options(struct import *import)
{
	struct invocation *invocation = import->invocation;
	const char *op_file = option_text(invocation, "op-file"),
		   *algorithm = option_text(invocation, "aka-algorithm");
	char digits[CELL_MAX + 1];

	for (enum aka_algorithm each = AKA_SHA1;
	     algorithm != NULL && aka_algorithm_name(each) != NULL; each++) {
		if (strcasecmp(algorithm, aka_algorithm_name(each)) == 0)
			import->sheet.algorithm = aka_algorithm_name(each);
	}
	if (algorithm != NULL && import->sheet.algorithm == NULL)
		return MISUSE(invocation, "--aka-algorithm is sha1, milenage or tuak");
	if (op_file == NULL)
		return true;
	if (!secret_read("OP", op_file, &import->op, &invocation->problem))
		return false;
	size_t length = text_strip(text_skip_0x(import->op.text), " -:\t", digits, sizeof(digits));

	import->sheet.op = memcpy(import->op.text, digits, length + 1);
	SECRET_WIPE(digits);
	return ((length == 32 || length == 64) && strspn(import->op.text, HEX_DIGITS) == length) ||
	       FAIL(&invocation->problem, "the OP is 32 hexadecimal digits, or 64 for TUAK");
}

static bool
open_source(struct import *import)
{
	struct invocation *invocation = import->invocation;
	struct source *outer = import->source = &import->outer;
	const char *key_file = option_text(invocation, "decrypt-key");
	char *content;

	if (!source_open_file(outer, invocation->arguments[0], &invocation->problem) ||
	    !source_begin(outer, &invocation->problem))
		return false;
	if (!is_envelope(source_peek(outer)))
		return key_file == NULL ||
		       FAIL(&invocation->problem, "%s is not a CMS envelope", outer->name);
	if (key_file == NULL)
		return FAIL(&invocation->problem, "%s is a CMS envelope; give --decrypt-key",
			    outer->name);
	import->opened =
		envelope_open(source_peek(outer), outer->fd, key_file, &invocation->problem);
	if (import->opened == NULL)
		return false;
	import->source = &import->inner;
	import->inner.name = outer->name;
	import->inner.size = (uint64_t)BIO_get_mem_data(import->opened, &content);
	import->inner.memory = buffer_reading(content != NULL ? content : "", import->inner.size);
	return source_begin(&import->inner, &invocation->problem);
}

static bool
heed_warnings(struct import *import, const json_t *totals)
{
	struct invocation *invocation = import->invocation;
	const json_t *warnings = json_object_get(totals, "warnings");
	bool is_input_used = import->outer.path == NULL;
	bool changes = !import->upload.is_dry_run &&
		       json_count(totals, "added") + json_count(totals, "updated") > 0;

	print_warnings(warnings, import->source->name);
	if (json_array_size(warnings) == 0)
		return true;
	if (option_is_set(invocation, "strict"))
		return FAIL(&invocation->problem,
			    "with --strict a warning refuses the file, so nothing was imported");
	if (!changes || !can_confirm(invocation, is_input_used))
		return true;
	account_print(stderr, totals, "It would be: ");
	return confirm("Import it?", is_input_used) ||
	       FAIL(&invocation->problem, "nothing was imported");
}

static bool
commit(struct import *import, const json_t *totals)
{
	char *account = account_for_audit(totals);
	json_t *result = upload_commit(&import->upload, json_pack("{ss}", "account", account));

	free(account);
	json_decref(result);
	return result != NULL;
}

static bool
upload_file(struct import *import)
{
	struct invocation *invocation = import->invocation;
	struct upload *upload = &import->upload;
	json_t *options = json_pack("{sb sb sb}", "dry_run", option_is_set(invocation, "dry-run"),
				    "allow_zero_key", option_is_set(invocation, "allow-zero-key"),
				    "add_only", option_is_set(invocation, "add-only"));
	json_t *totals = NULL;

	import->sheet.name = upload->name = import->source->name;
	upload->problem = &invocation->problem;
	if (upload_begin(upload, config_file(invocation), options) &&
	    format_read(import->source, &import->sheet) && upload_check(upload))
		totals = upload_totals(upload);
	progress_clear();
	if (totals == NULL)
		return false;
	account_complete(&import->sheet, totals);
	bool ok = heed_warnings(import, totals) && commit(import, totals);

	if (ok && wants_json(invocation))
		print_json(totals);
	else if (ok)
		account_print(stdout, totals,
			      upload->is_dry_run ? "Nothing was changed. It would be: " : "");
	json_decref(totals);
	return ok;
}

bool
run_import(struct invocation *invocation)
{
	struct import *import = NEW(struct import);

	import->invocation = invocation;
	import->outer.fd = import->inner.fd = -1;
	import->sheet = (struct sheet){
		.mappings = json_object_get(invocation->options, "map"),
		.given_columns = option_text(invocation, "columns"),
		.allows_short_imsi = option_is_set(invocation, "allow-short-imsi"),
		.skips_unusable = option_is_set(invocation, "skip-unusable"),
		.is_said_to_be_stock = option_is_set(invocation, "stock"),
		.take = take_row,
		.context = import,
		.problem = &invocation->problem,
	};
	account_begin(&import->sheet);
	bool ok = check_mappings(invocation, &import->sheet) && read_file_wide_options(import) &&
		  open_transport(invocation, &import->sheet) && open_source(import) &&
		  upload_file(import);

	upload_close(&import->upload);
	transport_close(import->sheet.transport);
	account_end(&import->sheet);
	source_close(&import->outer);
	source_close(&import->inner);
	BIO_free(import->opened);
	wipe_and_free(import);
	return ok;
}
