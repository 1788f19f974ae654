/* Telling a column from what it is called. */
#include <ctype.h>
#include <stdlib.h>

#include "common/control/warnings.h"
#include "common/memory.h"
#include "common/printable.h"
#include "tools/acctl/import/account.h"
#include "tools/acctl/import/formats/formats.h"

#define NAME_MAX_LENGTH 63
#define KEY_LIKE_RUN 8

/* Besides each column's own name, in a file of any format. */
static const struct alias aliases[] = {
	{ "mobileidentificationnumber", COLUMN_MIN },
	{ "msid", COLUMN_MIN },
	{ "mobileid", COLUMN_MIN },
	{ "minnumber", COLUMN_MIN },
	{ "electronicserialnumber", COLUMN_ESN },
	{ "pesn", COLUMN_ESN },
	{ "pseudoesn", COLUMN_ESN },
	{ "uimid", COLUMN_ESN },
	{ "mobileequipmentidentifier", COLUMN_MEID },
	{ "msisdn", COLUMN_MDN },
	{ "mobiledirectorynumber", COLUMN_MDN },
	{ "directorynumber", COLUMN_MDN },
	{ "phonenumber", COLUMN_MDN },
	{ "checksum", COLUMN_CHECKSUM },
	{ "akeychecksum", COLUMN_CHECKSUM },
	{ "akeycheckdigits", COLUMN_CHECKSUM },
	{ "sharedsecretdata", COLUMN_SSD },
	{ "callhistorycount", COLUMN_COUNT },
	{ "ki", COLUMN_K },
	{ "rootkey", COLUMN_K },
	{ "top", COLUMN_OP },
	{ "topc", COLUMN_OPC },
	{ "algorithm", COLUMN_AKA_ALGORITHM },
	{ "algo", COLUMN_AKA_ALGORITHM },
	{ "reslen", COLUMN_RES_LENGTH },
	{ "sequencenumber", COLUMN_SQN },
	{ "networkaccessidentifier", COLUMN_NAI },
	{ "username", COLUMN_NAI },
	{ "a12nai", COLUMN_NAI },
	{ "chappassword", COLUMN_CHAP_SECRET },
	{ "chapkey", COLUMN_CHAP_SECRET },
	{ "a12secret", COLUMN_CHAP_SECRET },
	{ "mnaaakey", COLUMN_SERVICE_SECRET },
	{ "mnaaasecret", COLUMN_SERVICE_SECRET },
	{ "mnhasecret", COLUMN_MN_HA_KEY },
	{ "kivalue", COLUMN_K },
	{ "kikey", COLUMN_K },
	{ "opkey", COLUMN_OP },
	{ "opvalue", COLUMN_OP },
	{ "operatorkey", COLUMN_OP },
	{ "opckey", COLUMN_OPC },
	{ "opcvalue", COLUMN_OPC },
	{ "opopc", COLUMN_OP_OR_OPC },
	{ "optype", COLUMN_OP_TYPE },
	{ "authalgorithm", COLUMN_AKA_ALGORITHM },
	{ "authenticationalgorithm", COLUMN_AKA_ALGORITHM },
	{ "simserial", COLUMN_ICCID },

	/* A card's codes, its keys for remote management, and the A-key as generate repeats it. */
	{ "pin*", COLUMN_IGNORED },
	{ "puk*", COLUMN_IGNORED },
	{ "adm*", COLUMN_IGNORED },
	{ "acc", COLUMN_IGNORED },
	{ "kic*", COLUMN_IGNORED },
	{ "kid*", COLUMN_IGNORED },
	{ "kik*", COLUMN_IGNORED },
	{ "keypad", COLUMN_IGNORED },
	{ 0 },
};

const char *
column_name(unsigned column)
{
	static const char *const names[] = { "checksum", "op or opc", "op_type", "state",
					     "attribute" };

	return column < COLUMN_END ? columns[column].name : names[column - COLUMN_END];
}

bool
column_is_secret(unsigned column)
{
	return column < COLUMN_END ? columns[column].is_secret : column == COLUMN_OP_OR_OPC;
}

struct folded {
	char text[NAME_MAX_LENGTH + 1];
};

static struct folded
fold(const char *name, size_t length)
{
	struct folded folded = { "" };
	size_t used = 0;

	for (size_t i = 0; i < length && used < NAME_MAX_LENGTH; i++) {
		if (isalnum((unsigned char)name[i]))
			folded.text[used++] = (char)tolower((unsigned char)name[i]);
	}
	return folded;
}

static unsigned
column_among(const struct alias *alias, const char *folded)
{
	for (; alias != NULL && alias->name != NULL; alias++) {
		size_t length = strcspn(alias->name, "*");

		if (strncmp(alias->name, folded, length) == 0 &&
		    (alias->name[length] == '*' || folded[length] == '\0'))
			return alias->column;
	}
	return COLUMN_UNKNOWN;
}

static unsigned
column_called(const struct format *dialect, const char *folded)
{
	unsigned found = column_among(dialect != NULL ? dialect->aliases : NULL, folded);

	for (unsigned column = 0; found == COLUMN_UNKNOWN && column < COLUMN_END; column++) {
		if (strcmp(fold(columns[column].name, strlen(columns[column].name)).text, folded) ==
		    0)
			return column;
	}
	return found != COLUMN_UNKNOWN ? found : column_among(aliases, folded);
}

/* Takes the word off either end. */
static bool
strip_word(char *text, const char *word)
{
	size_t length = strlen(text), word_length = strlen(word);

	if (length <= word_length)
		return false;
	if (strcmp(text + length - word_length, word) == 0)
		text[length - word_length] = '\0';
	else if (strncmp(text, word, word_length) == 0)
		memmove(text, text + word_length, length - word_length + 1);
	return strlen(text) < length;
}

static struct heading
interpret(const struct format *dialect, struct folded name)
{
	struct heading heading = { .column = column_called(dialect, name.text) };

	if (heading.column != COLUMN_UNKNOWN)
		return heading;
	if (strip_word(name.text, "hexadecimal") || strip_word(name.text, "hex"))
		heading.base = HEXADECIMAL;
	else if (strip_word(name.text, "decimal") || strip_word(name.text, "dec"))
		heading.base = DECIMAL;
	heading.column = column_called(dialect, name.text);
	if (heading.column != COLUMN_UNKNOWN)
		return heading;
	/* As in "EKI" and "OPc (encrypted)". */
	if (strip_word(name.text, "encrypted") || strip_word(name.text, "enc"))
		heading.column = column_called(dialect, name.text);
	else if (name.text[0] == 'e')
		heading.column = column_called(dialect, name.text + 1);
	heading.is_encrypted = column_is_secret(heading.column);
	return heading.is_encrypted ? heading : (struct heading){ .column = COLUMN_UNKNOWN };
}

static struct heading
heading_in(const struct sheet *sheet, const struct format *dialect, const char *name)
{
	struct folded folded = fold(name, strlen(name));

	for (size_t i = 0; i < json_array_size(sheet->mappings); i++) {
		const char *mapping = json_string_value(json_array_get(sheet->mappings, i));
		const char *equals = strrchr(mapping, '=');

		if (equals == NULL ||
		    strcmp(fold(mapping, (size_t)(equals - mapping)).text, folded.text) != 0)
			continue;
		return equals[1] != '\0' ? interpret(NULL, fold(equals, strlen(equals)))
					 : (struct heading){ .column = COLUMN_IGNORED };
	}
	struct heading heading = interpret(dialect, folded);

	/* A vendor's "Note" may hold anything, and its "Profile" is the card's. */
	if ((column_is_note(heading.column) || heading.column == COLUMN_PROFILE) &&
	    strcmp(name, columns[heading.column].name) != 0)
		heading.column = COLUMN_UNKNOWN;
	return heading;
}

struct heading
heading_of(const struct sheet *sheet, const char *name)
{
	return heading_in(sheet, NULL, name);
}

static bool
has_marks(const char *marks, char *const names[], size_t count)
{
	for (size_t length; *marks != '\0'; marks += length + (marks[length] == ' ')) {
		size_t i = 0;

		length = strcspn(marks, " ");
		while (i < count &&
		       strcmp(fold(names[i], strlen(names[i])).text, fold(marks, length).text) != 0)
			i++;
		if (i == count)
			return false;
	}
	return true;
}

static const struct format *
dialect_of(char *const names[], size_t count)
{
	for (const struct format *format = formats; format->name != NULL; format++) {
		if (format->marks != NULL && has_marks(format->marks, names, count))
			return format;
	}
	return NULL;
}

size_t
headings_score(const struct sheet *sheet, char *const names[], size_t count, size_t *known)
{
	const struct format *dialect = dialect_of(names, count);
	size_t score = 0;

	*known = 0;
	for (size_t i = 0; i < count; i++) {
		unsigned column = heading_in(sheet, dialect, names[i]).column;

		score += column < COLUMN_IGNORED;
		*known += column <= COLUMN_IGNORED;
	}
	return score;
}

/* A heading that looks like a key may be one. */
static void
set_name(struct heading *heading, const char *name)
{
	for (const char *c = name; *c != '\0'; c++) {
		if (strspn(c, HEX_DIGITS) >= KEY_LIKE_RUN)
			name = "(digits)";
	}
	printable_copy(heading->name, sizeof(heading->name), name, strlen(name));
}

static void
warn_of_secret_name(struct sheet *sheet, const struct heading *heading)
{
	static const char *const words[] = { "key", "secret", "passw", "pwd", "opc" };
	struct problem text;

	for (size_t i = 0; i < ARRAY_LENGTH(words); i++) {
		if (strcasestr(heading->name, words[i]) == NULL)
			continue;
		problem_set(
			&text,
			"the column '%s' is skipped, though its name suggests a secret; --map reads it, or skips it in silence",
			heading->name);
		warnings_add(sheet->warnings, "key_skipped", text.text, 0);
		return;
	}
}

static bool
check_heading(struct sheet *sheet, const struct heading *heading)
{
	if (heading->column == COLUMN_UNKNOWN)
		warn_of_secret_name(sheet, heading);
	if (heading->is_encrypted && sheet->transport == NULL)
		return FAIL(sheet->problem,
			    "%s: the column '%s' is encrypted; give --transport-key-file",
			    sheet->name, heading->name);
	/* A hardware id often comes in both bases. Then each row's two are compared. */
	if (heading->column == COLUMN_ESN || heading->column == COLUMN_MEID ||
	    heading->column >= COLUMN_IGNORED)
		return true;
	for (const struct heading *earlier = sheet->headings; earlier < heading; earlier++) {
		if (earlier->column == heading->column)
			return FAIL(
				sheet->problem,
				"%s: the columns '%s' and '%s' mean the same; skip one with --map 'NAME=', "
				"or name them all with --columns",
				sheet->name, earlier->name, heading->name);
	}
	return true;
}

/* Unless some heading says that it is encrypted, every key is taken to be. */
static void
choose_encrypted(struct sheet *sheet)
{
	size_t chosen = 0;

	for (size_t i = 0; i < sheet->width; i++) {
		if (sheet->headings[i].is_encrypted)
			return;
	}
	for (struct heading *heading = sheet->headings; heading < sheet->headings + sheet->width;
	     heading++) {
		heading->is_encrypted =
			column_is_secret(heading->column) && !column_is_password(heading->column);
		chosen += heading->is_encrypted;
	}
	if (chosen > 1)
		warnings_add(
			sheet->warnings, "all_decrypted",
			"no heading says which keys are encrypted, so all are decrypted, and one that was in clear "
			"comes out wrong; name each that is, as with --map 'Ki=encrypted k'",
			0);
}

static bool
check_names(struct sheet *sheet)
{
	struct problem unknown = { "" };
	bool has_names = false;

	for (const struct heading *heading = sheet->headings;
	     heading < sheet->headings + sheet->width; heading++) {
		has_names |= column_is_name(heading->column);
		if (heading->column == COLUMN_UNKNOWN && heading->name[0] != '\0')
			problem_set(&unknown, "%s%s '%s'", unknown.text, unknown.text[0] ? "," : "",
				    heading->name);
	}
	if (sheet->has_rows && has_names != sheet->has_names)
		return FAIL(
			sheet->problem,
			"%s has a min, an imsi or an nai for some rows and not for others; import those apart",
			sheet->name);
	sheet->has_names = has_names;
	if (has_names)
		return !sheet->is_said_to_be_stock ||
		       FAIL(sheet->problem, "%s names subscribers, so it is not stock",
			    sheet->name);
	if (sheet->wants_only_names)
		return FAIL(sheet->problem, "%s has no column of min, imsi or nai", sheet->name);
	return sheet->is_said_to_be_stock || unknown.text[0] == '\0' ||
	       FAIL(sheet->problem,
		    "%s has no min, imsi or nai. If one of%s is that, use --map 'NAME=min'; "
		    "if these keys are for subscribers to come, give --stock",
		    sheet->name, unknown.text);
}

bool
sheet_set_headings(struct sheet *sheet, char *const names[], size_t count)
{
	sheet->dialect = dialect_of(names, count);
	sheet->width = count;
	for (size_t i = 0; i < count; i++) {
		struct heading *heading = &sheet->headings[i];

		*heading = heading_in(sheet, sheet->dialect, names[i]);
		set_name(heading, names[i]);
		if (looks_like_data(names[i]))
			warnings_add(
				sheet->warnings, "line_skipped",
				"a heading looks like data; has a row been joined to the headings?",
				0);
		if ((sheet->wants_only_names && !column_is_name(heading->column)) ||
		    (sheet->has_fixed_headings && names[i][0] == '\0'))
			*heading = (struct heading){ .column = COLUMN_IGNORED };
		if (heading->column == COLUMN_SQN && heading->base == ANY_BASE)
			heading->base =
				(sheet->dialect != NULL ? sheet->dialect : sheet->format)->sqn_base;
		if (!check_heading(sheet, heading))
			return false;
	}
	if (sheet->transport != NULL)
		choose_encrypted(sheet);
	if (!check_names(sheet))
		return false;
	account_add_headings(sheet);
	return true;
}

bool
sheet_fix_headings(struct sheet *sheet, const char *list)
{
	char *copy = format_text("%s", list), *rest = copy, *names[SHEET_MAX_COLUMNS];
	size_t count = 0;

	while (rest != NULL && count < SHEET_MAX_COLUMNS)
		names[count++] = cell_tidy(strsep(&rest, ","));
	sheet->has_fixed_headings = true;
	bool ok = sheet_set_headings(sheet, names, count);

	free(copy);
	return ok;
}
