/* From the cells of a file to the values that acd reads. acd does the checking. */
#include <inttypes.h>

#include "libauth/crypto/keypad.h"
#include "libauth/crypto/secret.h"
#include "libauth/identity/meid.h"
#include "tools/acctl/import/sheet.h"

#define DIGITS "0123456789"
#define A_KEY_DECIMAL_DIGITS 20
#define ESN_DECIMAL_DIGITS 11

/* What word processors make of spaces, dashes and quotes: in UTF-8, then in Windows' code pages. */
static const struct {
	const char *fancy, *plain;
} typography[] = {
	{ "\xC2\xA0", " " },      { "\xE2\x80\xAF", " " },  { "\xE2\x80\x89", " " },
	{ "\xE3\x80\x80", " " },  { "\xE2\x80\x8B", "" },   { "\xE2\x80\x8E", "" },
	{ "\xEF\xBB\xBF", "" },   { "\xE2\x80\x90", "-" },  { "\xE2\x80\x91", "-" },
	{ "\xE2\x80\x93", "-" },  { "\xE2\x88\x92", "-" },  { "\xE2\x80\x99", "'" },
	{ "\xE2\x80\x9C", "\"" }, { "\xE2\x80\x9D", "\"" }, { "\xA0", " " },
	{ "\x96", "-" },
};

static void
plain_typography(char *text)
{
	char *out = text;

	while (*text != '\0') {
		size_t i = (unsigned char)*text < 0x80 ? ARRAY_LENGTH(typography) : 0;

		while (i < ARRAY_LENGTH(typography) &&
		       strncmp(text, typography[i].fancy, strlen(typography[i].fancy)) != 0)
			i++;
		if (i == ARRAY_LENGTH(typography)) {
			*out++ = *text++;
		} else {
			text += strlen(typography[i].fancy);
			out = mempcpy(out, typography[i].plain, strlen(typography[i].plain));
		}
	}
	*out = '\0';
}

static char *
trim(char *text)
{
	size_t length = strlen(text);

	while (length > 0 && strchr(" \t\n\x1A", text[length - 1]) != NULL)
		text[--length] = '\0';
	return text + strspn(text, " \t\n");
}

/* Inside the quotes, if the text is in a pair of them. */
static char *
unquote(char *text, char quote)
{
	size_t length = strlen(text);

	if (length < 2 || text[0] != quote || text[length - 1] != quote)
		return text;
	text[length - 1] = '\0';
	return text + 1;
}

char *
cell_tidy(char *text)
{
	plain_typography(text);
	text = trim(text);
	if (text[0] == '=' && text[1] == '"')
		text++;
	text = unquote(unquote(text, '"'), '\'');
	return trim(text + (text[0] == '\''));
}

/* One row being worked out. A value that has to be rewritten goes in `rewritten`. */
struct row {
	struct sheet *sheet;
	struct cells cells;
	const char *checksum;
	bool a_key_is_decimal;
	char rewritten[COLUMN_END][sizeof(HEX_PREFIX) + CELL_MAX];
	struct problem cause;
};

static bool
all_digits(const char *text)
{
	return text[strspn(text, DIGITS)] == '\0';
}

/* As a spreadsheet writes a whole number that it holds as a fraction. */
static void
drop_point_zero(char *text)
{
	char *end = text + strspn(text, DIGITS);

	if (end > text && (strcmp(end, ".0") == 0 || strcmp(end, ".00") == 0))
		*end = '\0';
}

/* Written like a phone number, with North America's country code. */
static const char *
without_country_code(struct row *row, const char *text)
{
	char *digits = row->rewritten[COLUMN_MIN];

	return text_strip(text, "+ -.()/", digits, sizeof(row->rewritten[0])) == MIN_DIGITS + 1 &&
			       digits[0] == '1' && !all_digits(text)
		       ? digits + 1
		       : text;
}

static bool
same_hardware(enum column column, const char *a, const char *b)
{
	struct meid meids[2];
	struct esn esns[2];

	if (column == COLUMN_ESN)
		return esn_parse(a, &esns[0]) == AUTH_OK && esn_parse(b, &esns[1]) == AUTH_OK &&
		       esns[0].value == esns[1].value;
	return meid_parse(a, &meids[0]) == AUTH_OK && meid_parse(b, &meids[1]) == AUTH_OK &&
	       meids[0].value == meids[1].value;
}

/* Where the heading gives the base, a number that has lost its leading zeros is not misread. */
static bool
read_decimal(struct row *row, enum column column, const char **text)
{
	char *rewritten = row->rewritten[column];
	uint64_t number;

	row->a_key_is_decimal |= column == COLUMN_A_KEY;
	if (column == COLUMN_MEID && all_digits(*text) && strlen(*text) < 18)
		return FAIL(&row->cause,
			    "meid: a decimal MEID has 18 digits; were leading zeros lost?");
	if (column != COLUMN_ESN && column != COLUMN_SQN)
		return true;
	if (!number_parse(*text, strlen(*text), 10, &number))
		return column == COLUMN_ESN ||
		       FAIL(&row->cause, "sqn: its heading says decimal, and it is not");
	if (column == COLUMN_ESN)
		snprintf(rewritten, sizeof(row->rewritten[0]), "%0*" PRIu64, ESN_DECIMAL_DIGITS,
			 number);
	else
		snprintf(rewritten, sizeof(row->rewritten[0]), "%" PRIX64, number);
	*text = rewritten;
	return true;
}

static bool
is_plain(const char *text)
{
	for (; *text != '\0'; text++) {
		if (*text < ' ' || *text > '~')
			return false;
	}
	return true;
}

/* The digits may lie in `rewritten` already. */
static const char *
as_octets(char *rewritten, const char *digits)
{
	memmove(rewritten + sizeof(HEX_PREFIX) - 1, digits, strlen(digits) + 1);
	return memcpy(rewritten, HEX_PREFIX, sizeof(HEX_PREFIX) - 1);
}

static bool
read_cell(struct row *row, const struct heading *heading, char *raw)
{
	enum column column = heading->column;
	const char *name = columns[column].name, *text = raw, *earlier = row->cells.text[column];

	if (!is_plain(raw) || strlen(raw) > CELL_MAX)
		return FAIL(&row->cause, "%s: it is %s", name,
			    is_plain(raw) ? "too long" : "not plain ASCII text");
	if (!columns[column].is_secret && column != COLUMN_NAI && column != COLUMN_SERVICE_NAI)
		drop_point_zero(raw);
	if (column == COLUMN_MIN)
		text = without_country_code(row, raw);
	/*
	 * No country code begins with 1, but the test networks' 001 does once its zeros are gone.
	 */
	if (column == COLUMN_IMSI && raw[0] == '1' && strlen(raw) == 13 &&
	    !row->sheet->allows_short_imsi)
		return FAIL(&row->cause,
			    "imsi: it seems to have lost its leading zeros; format the column as "
			    "text, or give --allow-short-imsi");
	if (heading->base == DECIMAL && !read_decimal(row, column, &text))
		return false;
	if (heading->is_encrypted) {
		if (!transport_decrypt(row->sheet->transport, column, raw, row->rewritten[column]))
			return FAIL(&row->cause,
				    "%s: it is not a value encrypted under this transport key",
				    name);
		text = row->rewritten[column];
	}
	if (column_is_password(column) && (heading->is_encrypted || heading->base == HEXADECIMAL))
		text = as_octets(row->rewritten[column], text_skip_0x(text));
	if (earlier != NULL && !same_hardware(column, earlier, text))
		return FAIL(&row->cause, "%s: its two columns do not agree", name);
	row->cells.text[column] = text;
	return true;
}

/* An A-key of 20 decimal digits, with its check digits in another column or not at all. */
static bool
complete_a_key(struct row *row)
{
	const char *text = row->cells.text[COLUMN_A_KEY];
	char *rewritten = row->rewritten[COLUMN_A_KEY];
	uint64_t key, checksum = 0;

	if (text == NULL || strlen(text) > A_KEY_DECIMAL_DIGITS ||
	    (!row->a_key_is_decimal && row->checksum == NULL))
		return true;
	bool is_hex = !row->a_key_is_decimal && strlen(text) == 2 * sizeof(struct a_key);

	if (!number_parse(text, strlen(text), is_hex ? 16 : 10, &key) ||
	    (row->checksum != NULL &&
	     !number_parse(row->checksum, strlen(row->checksum), 10, &checksum)))
		return FAIL(&row->cause,
			    "a_key: it, or its checksum, is not a number of the right size");
	if (row->checksum != NULL)
		snprintf(rewritten, sizeof(row->rewritten[0]), "%020" PRIu64 "%06" PRIu64, key,
			 checksum);
	else
		snprintf(rewritten, sizeof(row->rewritten[0]), "%016" PRIX64, key);
	row->cells.text[COLUMN_A_KEY] = rewritten;
	return true;
}

static bool
read_row(struct row *row, char *texts[], size_t count)
{
	for (size_t i = 0; i < count; i++) {
		const struct heading *heading = &row->sheet->headings[i];

		if (texts[i][0] == '\0')
			continue;
		if (i >= row->sheet->width)
			return FAIL(&row->cause, "it has more cells than there are columns");
		if (heading->column == COLUMN_CHECKSUM)
			row->checksum = texts[i];
		else if (heading->column != COLUMN_SKIPPED && !read_cell(row, heading, texts[i]))
			return false;
	}
	return complete_a_key(row);
}

bool
sheet_add_row(struct sheet *sheet, uint64_t line, char *texts[], size_t count)
{
	bool is_empty = true;
	struct row row;

	for (size_t i = 0; i < count; i++) {
		texts[i] = cell_tidy(texts[i]);
		is_empty &= texts[i][0] == '\0';
	}
	if (is_empty)
		return true;
	row.sheet = sheet;
	row.cells = (struct cells){ 0 };
	row.checksum = NULL;
	row.a_key_is_decimal = false;
	bool is_good = read_row(&row, texts, count);
	bool ok = sheet->take(sheet->context, line, &row.cells, is_good ? NULL : row.cause.text);

	SECRET_WIPE(row.rewritten);
	return ok;
}
