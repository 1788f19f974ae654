#include "tools/acctl/import/formats/formats.h"

#include "libauth/crypto/secret.h"

#define ALIASES(...)           \
	(const struct alias[]) \
	{                      \
		__VA_ARGS__,   \
		{              \
			0      \
		}              \
	}

/* The first that fits is taken. */
/* clang-format off */
const struct format formats[] = {
	{ "an Excel 97 workbook", .magic = "\xD0\xCF\x11\xE0",
	  .advice = "or one with a password; save it as .xlsx without one, or save the sheet as CSV" },
	{ "compressed", .magic = "\x1F\x8B", .advice = "so pipe it in: zcat FILE | acctl import -" },
	{ "encrypted", .magic = "-----BEGIN PGP",
	  .advice = "so pipe it in: gpg --decrypt FILE | acctl import -" },
	{ "encrypted", .magic = "age-encryption.org",
	  .advice = "so pipe it in: age --decrypt -i KEY FILE | acctl import -" },

	{ "workbook", .magic = "PK\x03\x04", .read = read_workbook },
	{ "OsmoHLR", .magic = "SQLite format 3", .read = read_osmo_hlr, .sqn_base = HEXADECIMAL },
	{ "JSON", .is = is_json, .read = read_json },
	{ "card vendor's output", .is = is_vendor_file, .read = read_vendor_file },
	{ "hostapd", .is = is_hostapd_file, .read = read_hostapd_file, .sqn_base = HEXADECIMAL },
	{ "srsRAN", .is = is_srsran_file, .read = read_srsran_file,
	  .marks = "Auth OP_Type", .sqn_base = HEXADECIMAL, .milenage_code = "mil",
	  .aliases = ALIASES({ "auth", COLUMN_AKA_ALGORITHM }, { "key", COLUMN_K },
			     { "ipalloc", COLUMN_IP_ADDRESS }) },
	{ "FreeRADIUS", .is = is_users_file, .read = read_users_file,
	  .marks = "username attribute value",
	  .aliases = ALIASES({ "attribute", COLUMN_ATTRIBUTE }, { "value", COLUMN_CHAP_SECRET },
			     { "op", COLUMN_IGNORED }) },
	{ "psql or mysql table", .is = is_printed_table, .read = read_printed_table,
	  .sqn_base = BASE_BY_SHAPE },
	{ "delimited text", .magic = "", .read = read_delimited },

	{ "Open5GS", .marks = "security.k", .sqn_base = DECIMAL,
	  .aliases = ALIASES({ "securityk", COLUMN_K }, { "securityop", COLUMN_OP },
			     { "securityopc", COLUMN_OPC }, { "securityamf", COLUMN_AMF },
			     { "securitysqn", COLUMN_SQN }, { "securityrand", COLUMN_IGNORED },
			     { "msisdn0", COLUMN_MDN }, { "subscriberstatus", COLUMN_STATE }) },
	/* In spite of their names, its keys are in clear. */
	{ "free5GC", .marks = "ueId", .sqn_base = HEXADECIMAL,
	  .aliases = ALIASES({ "ueid", COLUMN_IMSI }, { "encpermanentkey", COLUMN_K },
			     { "permanentkeypermanentkeyvalue", COLUMN_K },
			     { "encopckey", COLUMN_OPC }, { "opcopcvalue", COLUMN_OPC },
			     { "milenageopopvalue", COLUMN_OP }, { "sequencenumbersqn", COLUMN_SQN },
			     { "authenticationmanagementfield", COLUMN_AMF },
			     { "permanentkeyencryption*", COLUMN_IGNORED },
			     { "opcencryption*", COLUMN_IGNORED },
			     { "milenageopencryption*", COLUMN_IGNORED }) },
	{ "Magma", .marks = "Auth_Key Auth_OPC",
	  .aliases = ALIASES({ "authkey", COLUMN_K }, { "authopc", COLUMN_OPC },
			     { "service", COLUMN_STATE }) },
	{ "PyHSS", .marks = "auc_id", .sqn_base = DECIMAL, .milenage_code = "3",
	  .aliases = ALIASES({ "psk", COLUMN_IGNORED }, { "des", COLUMN_IGNORED }) },
	/* Its COUNT is out of date by the time that it is read. */
	{ "acctl export", .marks = "has_a_key ssd_state", .sqn_base = HEXADECIMAL,
	  .aliases = ALIASES({ "state", COLUMN_STATE }, { "count", COLUMN_IGNORED },
			     { "has*", COLUMN_IGNORED }) },
	{ 0 },
};
/* clang-format on */

bool
any_line(struct buffer start, bool (*decides)(char *line, bool *verdict))
{
	bool verdict = false, is_decided = false;
	char copy[512];

	while (!is_decided && buffer_has_more(&start)) {
		struct buffer line = take_line(&start);

		snprintf(copy, sizeof(copy), "%.*s", (int)line.length, (const char *)line.data);
		is_decided = decides(copy, &verdict);
	}
	SECRET_WIPE(copy);
	return verdict;
}

bool
refuse_for_want_of_headings(const struct sheet *sheet)
{
	return FAIL(sheet->problem,
		    "%s has no row with two known headings, such as min,esn,a_key or imsi,k,opc; "
		    "use --map 'HEADING=column', or --columns if it has no headings",
		    sheet->name);
}

/* An operator who names the columns has said that it is a table. */
static bool
fits(const struct format *format, const struct sheet *sheet, struct buffer start)
{
	if (format->magic != NULL)
		return strncmp((const char *)start.data, format->magic, strlen(format->magic)) == 0;
	return format->is != NULL &&
	       (sheet->given_columns == NULL || format->read == read_printed_table) &&
	       format->is(start);
}

bool
format_read(struct source *source, struct sheet *sheet)
{
	struct buffer start = source_peek(source);

	if (start.length == 0)
		return FAIL(sheet->problem, "%s is empty", sheet->name);
	for (sheet->format = formats; !fits(sheet->format, sheet, start);)
		sheet->format++;
	if (sheet->format->read == NULL)
		return FAIL(sheet->problem, "%s is %s, %s", sheet->name, sheet->format->name,
			    sheet->format->advice);
	if (!sheet->format->read(source, sheet))
		return false;
	sheet_review(sheet);
	return true;
}
