/* acctl import: tells what kind of file it has been given, and sends its rows to acd. */
#include <stdlib.h>

#include "common/memory.h"
#include "tools/acctl/acctl.h"
#include "tools/acctl/envelope.h"
#include "tools/acctl/import/sheet.h"
#include "tools/acctl/import/upload.h"
#include "tools/acctl/output.h"

#define ROWS_BETWEEN_REDRAWS 1024

const struct cli_option import_options[] = {
	{ .name = "dry-run", .letter = 'n', .help = "check every row, and change nothing" },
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
	  .help = "leave out OsmoHLR's subscribers that have no Milenage key" },
	{ 0 },
};

struct import {
	struct invocation *invocation;
	struct source outer, inner, *source; /* the file, and what an envelope holds */
	BIO *opened;
	struct sheet sheet;
	struct upload upload;
};

static const struct {
	const char *magic, *advice;
} foreign_formats[] = {
	{ "PK\x03\x04", "a workbook or a zip archive; save the sheet as CSV" },
	{ "\xD0\xCF\x11\xE0", "an Excel workbook; save the sheet as CSV" },
	{ "\x1F\x8B", "compressed; pipe it in: zcat FILE | acctl import -" },
	{ "-----BEGIN PGP", "encrypted; pipe it in: gpg --decrypt FILE | acctl import -" },
	{ "age-encryption.org",
	  "encrypted; pipe it in: age --decrypt -i KEY FILE | acctl import -" },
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

		if (equals == NULL ||
		    (equals[1] != '\0' && heading_of(&unmapped, equals).column == COLUMN_SKIPPED))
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
read_rows(struct import *import)
{
	struct invocation *invocation = import->invocation;
	const char *given_columns = option_text(invocation, "columns"),
		   *path = invocation->arguments[0];
	struct source *source = import->source;
	struct buffer start = source_peek(source);

	for (size_t i = 0; i < ARRAY_LENGTH(foreign_formats); i++) {
		if (strncmp((const char *)start.data, foreign_formats[i].magic,
			    strlen(foreign_formats[i].magic)) == 0)
			return FAIL(&invocation->problem, "%s is %s", source->name,
				    foreign_formats[i].advice);
	}
	if (start.length == 0)
		return FAIL(&invocation->problem, "%s is empty", source->name);
	if (is_sqlite_file(start) && (import->opened != NULL || strcmp(path, "-") == 0))
		return FAIL(&invocation->problem, "a database can only be read from its own file");
	if (is_sqlite_file(start))
		return read_osmo_hlr(path, &import->sheet);
	if (given_columns == NULL && is_vendor_file(start))
		return read_vendor_file(source, &import->sheet);
	if (given_columns == NULL && is_hostapd_file(start))
		return read_hostapd_file(source, &import->sheet);
	return read_delimited(source, &import->sheet, given_columns);
}

static json_t *
upload_file(struct import *import)
{
	struct invocation *invocation = import->invocation;
	json_t *options = json_pack("{sb sb}", "dry_run", option_is_set(invocation, "dry-run"),
				    "allow_zero_key", option_is_set(invocation, "allow-zero-key"));

	import->sheet.name = import->upload.name = import->source->name;
	import->upload.problem = &invocation->problem;
	if (upload_begin(&import->upload, config_file(invocation), options) && read_rows(import) &&
	    upload_check(&import->upload))
		return upload_commit(&import->upload);
	return NULL;
}

bool
run_import(struct invocation *invocation)
{
	struct import *import = NEW(struct import);
	json_t *totals = NULL;

	import->invocation = invocation;
	import->outer.fd = import->inner.fd = -1;
	import->sheet = (struct sheet){
		.mappings = json_object_get(invocation->options, "map"),
		.allows_short_imsi = option_is_set(invocation, "allow-short-imsi"),
		.skips_unusable = option_is_set(invocation, "skip-unusable"),
		.is_said_to_be_stock = option_is_set(invocation, "stock"),
		.take = take_row,
		.context = import,
		.problem = &invocation->problem,
	};
	if (check_mappings(invocation, &import->sheet) &&
	    open_transport(invocation, &import->sheet) && open_source(import))
		totals = upload_file(import);
	upload_close(&import->upload);
	transport_close(import->sheet.transport);
	source_close(&import->outer);
	source_close(&import->inner);
	BIO_free(import->opened);
	free(import);
	return report(invocation, totals, "%s%lld added, %lld updated, %lld unchanged%s.",
		      json_flag(totals, "dry_run") ? "Nothing was changed. It would be: " : "",
		      json_count(totals, "added"), json_count(totals, "updated"),
		      json_count(totals, "unchanged"),
		      json_flag(totals, "stock") ? ", as stock: the file has no min, imsi or nai"
						 : "");
}
