/* From the cells of a file to the values that acd reads. acd does the checking. */
#include <inttypes.h>
#include <strings.h>

#include "common/control/warnings.h"
#include "libauth/crypto/keypad.h"
#include "libauth/identity/meid.h"
#include "tools/acctl/import/row.h"

#define A_KEY_DECIMAL_DIGITS 20
#define ESN_DECIMAL_DIGITS 11
#define ESN_SERIAL_LIMIT (1U << 24)
#define MEID_DECIMAL_DIGITS 18
#define SQN_HEX_DIGITS 12
#define SPREADSHEET_DIGITS 15

void
row_warn(const struct row *row, const char *kind, const char *text)
{
	warnings_add(row->sheet->warnings, kind, text, row->line);
}

/* Only a hardware id can have many columns, and by then those before have been compared. */
static char *
new_text(struct row *row)
{
	row->used += row->used < ARRAY_LENGTH(row->rewritten);
	return row->rewritten[row->used - 1];
}

static const char *
copy_of(struct row *row, struct spelling spelling)
{
	return memcpy(new_text(row), &spelling, sizeof(spelling));
}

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

static bool
is_plain(const char *text)
{
	for (; *text != '\0'; text++) {
		if (*text < ' ' || *text > '~')
			return false;
	}
	return true;
}

static char *
after(char *text, const char *prefix)
{
	return strncasecmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : text;
}

/* An error value, like #NAME?, or a number like 1.23457E+11. */
static bool
is_spreadsheets_work(const char *text)
{
	static const char *const errors[] = { "#NAME?", "#VALUE!", "#REF!",   "#DIV/0!", "#N/A",
					      "#NUM!",  "#NULL!",  "#SPILL!", "#ERROR!" };
	const char *exponent = text + strspn(text, DIGITS ".,");

	if (text[0] != '#')
		return exponent > text && (exponent[0] | 0x20) == 'e' && exponent[1] == '+' &&
		       exponent[2] != '\0' && all_digits(exponent + 2);
	for (size_t i = 0; i < ARRAY_LENGTH(errors); i++) {
		if (strcmp(text, errors[i]) == 0)
			return true;
	}
	return false;
}

/* Written like a phone number, with North America's country code. */
static const char *
read_min(struct row *row, const char *text)
{
	if (all_digits(text))
		return text;
	char *digits = new_text(row);

	return text_strip(text, "+ -.()/", digits, REWRITTEN_MAX) == MIN_DIGITS + 1 &&
			       digits[0] == '1'
		       ? digits + 1
		       : text;
}

/* No country code begins with 1, but the test networks' 001 does once its zeros are gone. */
static const char *
read_imsi(struct row *row, char *text)
{
	text = after(after(text, "imsi-"), "imsi");
	if (text[0] != '1' || strlen(text) != 13 || row->sheet->allows_short_imsi)
		return text;
	problem_set(&row->cause,
		    "imsi: it seems to have lost its leading zeros; format the column as "
		    "text, or give --allow-short-imsi");
	return NULL;
}

/* The usual decimal form is 3 digits of maker and 8 of serial, which is not the 32 bits as a
 * number. */
static const char *
read_esn(struct row *row, const struct heading *heading, const char *text)
{
	uint64_t number;

	row->esn_cells++;
	if (heading->base != DECIMAL || strlen(text) >= ESN_DECIMAL_DIGITS ||
	    !number_parse(text, strlen(text), 10, &number))
		return text;
	row->doubtful_esn_cells += number >= ESN_SERIAL_LIMIT && number <= UINT32_MAX;
	return copy_of(row, spelling_of_number(number, 10, ESN_DECIMAL_DIGITS));
}

static void
watch_rounding(struct trend *trend, const char *text)
{
	if (strlen(text) < MEID_DECIMAL_DIGITS || !all_digits(text))
		return;
	trend->rows++;
	trend->odd_rows +=
		text[SPREADSHEET_DIGITS + strspn(text + SPREADSHEET_DIGITS, "0")] == '\0';
}

static const char *
read_meid(struct row *row, const struct heading *heading, const char *text)
{
	watch_rounding(&row->sheet->meids, text);
	if (heading->base != DECIMAL || !all_digits(text) || strlen(text) >= MEID_DECIMAL_DIGITS)
		return text;
	problem_set(&row->cause, "meid: a decimal MEID has 18 digits; were leading zeros lost?");
	return NULL;
}

static const char *
read_sqn(struct row *row, const struct heading *heading, char *text)
{
	char *inner = after(text, "NumberLong(");
	bool has_hex_shape =
		!all_digits(text) || (strlen(text) == SQN_HEX_DIGITS && text[0] == '0');
	uint64_t number;

	if (heading->base == ANY_BASE && all_digits(text) && strlen(text) != SQN_HEX_DIGITS &&
	    strlen(text + strspn(text, "0")) > 1)
		row_warn(
			row, "sqn_base",
			"sqn is read as hexadecimal; if it is decimal, give --map 'sqn=sqn (dec)', or else 'sqn=sqn (hex)'");
	if (heading->base != DECIMAL && (heading->base != BASE_BY_SHAPE || has_hex_shape))
		return text;
	if (number_parse(inner, inner > text ? strcspn(inner, ")") : strlen(text), 10, &number))
		return copy_of(row, spelling_of_number(number, 16, 1));
	problem_set(&row->cause, "sqn: its heading or its format says decimal, and it is not");
	return NULL;
}

/* As JSON writes one: ["a", "b"]. */
static const char *
read_list(struct row *row, enum column column, char *text)
{
	if (text[0] != '[')
		return text;
	if (column == COLUMN_MDN && strchr(text, ',') != NULL) {
		row_warn(row, "many_mdns", "a subscriber has one mdn, so only the first is kept");
		*strchr(text, ',') = '\0';
	}
	for (char *at = text; (at = strpbrk(at, "[]\",")) != NULL;)
		*at = ' ';
	return cell_unwrap(text);
}

/* The first release skipped these columns, so a file that has a bad value in one is still taken. */
static const char *
read_detail(struct row *row, enum column column, const char *text)
{
	char iccid[ICCID_MAX + 1];
	struct problem problem;

	if (column == COLUMN_ICCID)
		watch_rounding(&row->sheet->iccids, text);
	if (column == COLUMN_ICCID ? iccid_parse(text, iccid) ||
					     FAIL(&problem, "iccid: it is %s", columns[column].help)
				   : note_check(columns[column].name, text, &problem))
		return column == COLUMN_ICCID ? memcpy(new_text(row), iccid, sizeof(iccid)) : text;
	problem_set(&problem, "%s, so this one is not kept", problem.text);
	row_warn(row, "detail_dropped", problem.text);
	return "";
}

static const char *
read_secret(struct row *row, const struct heading *heading, char *raw)
{
	bool is_password = column_is_password(heading->column),
	     is_octets = heading->is_encrypted || heading->base == HEXADECIMAL;
	const char *text = is_password && !is_octets ? raw : after(raw, "\\x");

	row->a_key_is_decimal |= heading->column == COLUMN_A_KEY && heading->base == DECIMAL;
	if (heading->is_encrypted) {
		char *plain = new_text(row);

		if (!transport_decrypt(row->sheet->transport, heading->column, text, plain)) {
			problem_set(&row->cause,
				    "%s: it is not a value encrypted under this transport key",
				    column_name(heading->column));
			return NULL;
		}
		text = plain;
	}
	if (!is_password || !is_octets)
		return text;
	char *octets = new_text(row);

	snprintf(octets, REWRITTEN_MAX, HEX_PREFIX "%s", text_skip_0x(text));
	return octets;
}

/* NULL if it is bad, and "" if it has nothing to keep. */
static const char *
read_value(struct row *row, const struct heading *heading, char *text)
{
	if (column_is_secret(heading->column))
		return read_secret(row, heading, text);
	if (heading->column != COLUMN_NAI && heading->column != COLUMN_SERVICE_NAI)
		drop_point_zero(text);
	switch (heading->column) {
	case COLUMN_MIN:
		return read_min(row, text);
	case COLUMN_IMSI:
		return read_imsi(row, text);
	case COLUMN_ESN:
		return read_esn(row, heading, text);
	case COLUMN_MEID:
		return read_meid(row, heading, text);
	case COLUMN_SQN:
		return read_sqn(row, heading, text);
	case COLUMN_MDN:
	case COLUMN_MSCIDS:
	case COLUMN_SCHEMES:
	case COLUMN_BARRED_DOMAINS:
		return read_list(row, heading->column, text);
	default:
		return text;
	}
}

static bool
check_raw(struct row *row, unsigned column, const char *raw)
{
	bool is_free_text =
		column_is_password(column) || column == COLUMN_NAI || column == COLUMN_SERVICE_NAI;

	if (!is_plain(raw) || strlen(raw) > CELL_MAX)
		return FAIL(&row->cause, "%s: it is %s", column_name(column),
			    is_plain(raw) ? "too long" : "not plain ASCII text");
	/* In any other column of an import, acd can tell. */
	return (!is_free_text && !row->sheet->wants_only_names) || !is_spreadsheets_work(raw) ||
	       FAIL(&row->cause,
		    "%s: a spreadsheet changed it into a number or an error; format the column "
		    "as text and enter it again%s",
		    column_name(column),
		    column_is_password(column) ? ", or if it is right, write it after " HEX_PREFIX
						 " in hexadecimal"
					       : "");
}

bool
row_read_cell(struct row *row, const struct heading *heading, char *raw)
{
	unsigned column = heading->column;
	const char *text = NULL, *earlier = row->values[column];

	if (column == COLUMN_ICCID || column_is_note(column))
		text = read_detail(row, column, raw);
	else if (check_raw(row, column, raw))
		text = read_value(row, heading, raw);
	if (text == NULL)
		return false;
	if (earlier != NULL && !same_hardware(column, earlier, text))
		return FAIL(&row->cause, "%s: its two columns do not agree", column_name(column));
	if (earlier == NULL && text[0] != '\0')
		row->values[column] = text;
	return true;
}

/* An A-key of 20 decimal digits, with its check digits in another column or not at all. */
static bool
complete_a_key(struct row *row)
{
	const char *text = row->values[COLUMN_A_KEY], *check_digits = row->values[COLUMN_CHECKSUM];
	uint64_t key, checksum = 0;

	if (text == NULL || (!row->a_key_is_decimal && check_digits == NULL) ||
	    strlen(text) > A_KEY_DECIMAL_DIGITS)
		return true;
	bool is_hex = !row->a_key_is_decimal && strlen(text) == 2 * sizeof(struct a_key);
	char *rewritten = new_text(row);

	if (!number_parse(text, strlen(text), is_hex ? 16 : 10, &key) ||
	    (check_digits != NULL &&
	     !number_parse(check_digits, strlen(check_digits), 10, &checksum)))
		return FAIL(&row->cause,
			    "a_key: it, or its checksum, is not a number of the right size");
	if (check_digits != NULL)
		snprintf(rewritten, REWRITTEN_MAX, "%020" PRIu64 "%06" PRIu64, key, checksum);
	else
		snprintf(rewritten, REWRITTEN_MAX, "%016" PRIX64, key);
	row->values[COLUMN_A_KEY] = rewritten;
	return true;
}

/* Another column, or the A-key's check digits, would show a wrong reading. */
static bool
is_esn_certain(const struct row *row)
{
	const char *a_key = row->values[COLUMN_A_KEY];

	return row->doubtful_esn_cells == 0 || row->doubtful_esn_cells < row->esn_cells ||
	       (a_key != NULL && all_digits(a_key) && strlen(a_key) > A_KEY_DECIMAL_DIGITS);
}

bool
row_complete_cells(struct row *row)
{
	return complete_a_key(row) &&
	       (is_esn_certain(row) ||
		FAIL(&row->cause,
		     "esn: it is ambiguous: the usual decimal form has 11 digits, and this may have lost "
		     "its leading zeros or be the 32 bits as one number; give 11 digits, or 8 hexadecimal ones"));
}
