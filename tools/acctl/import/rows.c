/* A whole row: what its cells mean together, and whether anything in it would be lost. */
#include <strings.h>

#include "common/containers/hash.h"
#include "common/control/warnings.h"
#include "libauth/crypto/secret.h"
#include "libauth/text.h"
#include "tools/acctl/import/formats/formats.h"
#include "tools/acctl/import/row.h"

#define BASE64_KEY_LENGTH 24

static bool
is_one_of(const char *text, const char *const words[])
{
	while (*words != NULL && strcasecmp(*words, text) != 0)
		words++;
	return *words != NULL;
}

#define IS_ONE_OF(text, ...) is_one_of((text), (const char *const[]){ __VA_ARGS__, NULL })

static bool
settle_state(struct row *row)
{
	const char *state = row->values[COLUMN_STATE];

	if (state == NULL || IS_ONE_OF(state, "active", "0"))
		return true;
	row->values[COLUMN_BARRED] = "yes";
	return IS_ONE_OF(state, "barred", "inactive", "1") ||
	       FAIL(&row->cause, "state: it is active, or else barred or inactive");
}

/* Whichever column has the operator key, the row's own word for it holds. */
static bool
settle_op_type(struct row *row)
{
	const char **values = row->values, *type = values[COLUMN_OP_TYPE];
	const char *key = values[COLUMN_OP_OR_OPC] != NULL ? values[COLUMN_OP_OR_OPC]
			  : values[COLUMN_OP] != NULL      ? values[COLUMN_OP]
							   : values[COLUMN_OPC];

	if (key == NULL || (values[COLUMN_OP] != NULL && values[COLUMN_OPC] != NULL))
		return true;
	if (type == NULL)
		return values[COLUMN_OP_OR_OPC] == NULL ||
		       FAIL(&row->cause,
			    "nothing says whether it has an OP or an OPc; use --map 'OP/OPc=opc'");
	values[COLUMN_OP] = IS_ONE_OF(type, "op", "top") ? key : NULL;
	values[COLUMN_OPC] = IS_ONE_OF(type, "opc", "topc") ? key : NULL;
	return values[COLUMN_OP] != NULL || values[COLUMN_OPC] != NULL ||
	       FAIL(&row->cause, "op_type: it is op or opc");
}

static bool
is_same_value(const char *a, const char *b)
{
	char stripped[2][CELL_MAX + 1];

	text_strip(text_skip_0x(a), " -:", stripped[0], sizeof(stripped[0]));
	text_strip(text_skip_0x(b), " -:", stripped[1], sizeof(stripped[1]));
	bool is_same = strcasecmp(stripped[0], stripped[1]) == 0;

	SECRET_WIPE(stripped);
	return is_same;
}

static bool
apply_to_all(struct row *row, enum column column, const char *value)
{
	if (value == NULL || row->values[COLUMN_K] == NULL)
		return true;
	if (row->values[column] != NULL && !is_same_value(row->values[column], value))
		return FAIL(&row->cause, "%s: it is not the one that is given for the whole file",
			    columns[column].name);
	row->values[column] = value;
	return true;
}

/* NULL unless it is a good row, of a subscriber that acd cannot serve. */
static const char *
why_unusable(struct row *row)
{
	const struct sheet *sheet = row->sheet;
	const char *code = (sheet->dialect != NULL ? sheet->dialect : sheet->format)->milenage_code;
	const char **algorithm = &row->values[COLUMN_AKA_ALGORITHM],
		   *attribute = row->values[COLUMN_ATTRIBUTE];

	if (attribute != NULL && !is_clear_password(attribute))
		return "it is not a password in clear, which CHAP needs";
	if (*algorithm != NULL && code != NULL && strcasecmp(*algorithm, code) == 0)
		*algorithm = "milenage";
	if (*algorithm == NULL || IS_ONE_OF(*algorithm, "milenage", "tuak", "sha1"))
		return NULL;
	if (strcasestr(*algorithm, "comp128") != NULL)
		return "its algorithm is COMP128, which acd does not have";
	return code != NULL || strcasecmp(*algorithm, "xor") == 0 ? "its algorithm is not Milenage"
								  : NULL;
}

static bool
read_row(struct row *row, char *texts[], size_t count)
{
	const struct sheet *sheet = row->sheet;

	for (size_t i = 0; i < count; i++) {
		if (texts[i][0] == '\0')
			continue;
		if (i >= sheet->width)
			return FAIL(&row->cause, "it has more cells than there are columns");
		if (sheet->headings[i].column < COLUMN_IGNORED &&
		    !row_read_cell(row, &sheet->headings[i], texts[i]))
			return false;
	}
	return row_complete_cells(row) && settle_state(row) && settle_op_type(row);
}

/* An A-key is short enough to be many other things, so it counts only where one is missing. */
static bool
looks_like_a_key(const struct row *row, const char *text)
{
	bool wants_a_key = row->values[COLUMN_A_KEY] == NULL &&
			   (row->values[COLUMN_ESN] != NULL || row->values[COLUMN_MEID] != NULL);
	size_t digits = 0;

	if (strlen(text) == BASE64_KEY_LENGTH && strcmp(text + BASE64_KEY_LENGTH - 2, "==") == 0)
		return true;
	for (text = text[0] == '\\' && text[1] == 'x' ? text + 2 : text_skip_0x(text);
	     *text != '\0'; text++) {
		if (hex_digit(*text) >= 0)
			digits++;
		else if (*text != ' ' && *text != ':')
			return false;
	}
	return digits == 32 || digits == 64 || (wants_a_key && (digits == 16 || digits == 26));
}

/* True if it has all that its credentials need, so that no other column can make them wrong. */
static bool
is_complete(const struct row *row)
{
	const char *const *values = row->values;
	bool has_operator_key = values[COLUMN_OP] != NULL || values[COLUMN_OPC] != NULL;

	if (values[COLUMN_K] != NULL || has_operator_key)
		return values[COLUMN_K] != NULL &&
		       (has_operator_key || values[COLUMN_AKA_ALGORITHM] != NULL);
	return values[COLUMN_A_KEY] != NULL || values[COLUMN_CHAP_SECRET] != NULL;
}

static bool
check_unknown_cells(const struct row *row, char *const texts[], size_t count)
{
	const struct sheet *sheet = row->sheet;
	struct problem text;

	for (size_t i = 0; i < count && i < sheet->width; i++) {
		const char *name = sheet->headings[i].name;

		if (sheet->headings[i].column != COLUMN_UNKNOWN || !looks_like_a_key(row, texts[i]))
			continue;
		problem_set(
			&text,
			"the unknown column '%s' looks like a key; read it as with --map '%s=opc', or skip it with --map '%s='",
			name, name, name);
		if (!is_complete(row))
			return FAIL(sheet->problem, "%s, %s: %s", sheet->name,
				    line_name(row->line).text, text.text);
		row_warn(row, "key_skipped", text.text);
	}
	return true;
}

static void
watch_sameness(struct trend *trend, const char *value)
{
	if (value == NULL)
		return;
	uint64_t hash = hash_octets(value, strlen(value));

	if (trend->rows++ == 0)
		trend->first_hash = hash;
	trend->odd_rows += hash != trend->first_hash;
}

static bool
hand_on(struct row *row, char *texts[], size_t count)
{
	struct sheet *sheet = row->sheet;
	const char *unusable;
	struct cells cells;
	bool is_good = read_row(row, texts, count);

	if (is_good && (unusable = why_unusable(row)) != NULL)
		return sheet_leave_out(sheet, row->line, unusable);
	watch_sameness(&sheet->ops,
		       row->values[COLUMN_OPC] == NULL ? row->values[COLUMN_OP] : NULL);
	watch_sameness(&sheet->opcs, row->values[COLUMN_OPC]);
	if (!is_good || !apply_to_all(row, COLUMN_OP, sheet->op) ||
	    !apply_to_all(row, COLUMN_AKA_ALGORITHM, sheet->algorithm))
		return sheet->take(sheet->context, row->line, NULL, row->cause.text);
	memcpy(cells.text, row->values, sizeof(cells.text));
	return check_unknown_cells(row, texts, count) &&
	       sheet->take(sheet->context, row->line, &cells, NULL);
}

/* A database's NULL and \N leave no doubt, but the other words for nothing could be passwords. */
static void
doubt_null_password(struct sheet *sheet, uint64_t line, const char *text)
{
	if (is_word_for_nothing(text) && strcmp(text, "NULL") != 0 && strcmp(text, "\\N") != 0)
		warnings_add(
			sheet->warnings, "password_or_null",
			"a password like None or null is read as no value; if it is one, write "
			"it after " HEX_PREFIX " in hexadecimal",
			line);
}

bool
sheet_add_row(struct sheet *sheet, uint64_t line, char *texts[], size_t count)
{
	bool is_empty = true;
	struct row row;

	for (size_t i = 0; i < count; i++) {
		unsigned column = i < sheet->width ? sheet->headings[i].column : COLUMN_UNKNOWN;

		if (column_is_password(column))
			doubt_null_password(sheet, line, texts[i]);
		texts[i] = column_is_note(column) ? cell_unwrap(texts[i]) : cell_tidy(texts[i]);
		is_empty &= texts[i][0] == '\0';
	}
	if (is_empty)
		return true;
	sheet->has_rows = true;
	memset(&row, 0, offsetof(struct row, cause));
	row.sheet = sheet;
	row.line = line;
	row.used = 0;
	bool ok = hand_on(&row, texts, count);

	secret_wipe(row.rewritten, row.used * sizeof(row.rewritten[0]));
	return ok;
}

bool
sheet_leave_out(struct sheet *sheet, uint64_t line, const char *cause)
{
	struct problem text;

	sheet->left_out++;
	problem_set(&text, "%s; --skip-unusable leaves such subscribers out", cause);
	return sheet->skips_unusable || sheet->take(sheet->context, line, NULL, text.text);
}

void
sheet_review(struct sheet *sheet)
{
	if (2 * sheet->meids.odd_rows > sheet->meids.rows)
		warnings_add(
			sheet->warnings, "rounded",
			"the MEIDs end in zeros, as if rounded: a spreadsheet keeps only 15 digits",
			0);
	if (2 * sheet->iccids.odd_rows > sheet->iccids.rows)
		warnings_add(
			sheet->warnings, "rounded",
			"the ICCIDs end in zeros, as if rounded: a spreadsheet keeps only 15 digits",
			0);
	if (sheet->ops.rows > 1 && sheet->ops.odd_rows == sheet->ops.rows - 1)
		warnings_add(
			sheet->warnings, "op_or_opc",
			"the cards do not share an op, as they usually do; if those are OPc, give --map 'NAME=opc'",
			0);
	if (sheet->opcs.rows > 1 && sheet->opcs.odd_rows == 0)
		warnings_add(
			sheet->warnings, "op_or_opc",
			"all the cards have one opc, which is unusual; if it is the OP, give --map 'NAME=op'",
			0);
}
