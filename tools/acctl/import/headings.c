/* Telling a column from what it is called. */
#include <ctype.h>

#include "common/printable.h"
#include "tools/acctl/import/sheet.h"

#define NAME_MAX_LENGTH 63
#define SHOWN_NAME_LENGTH 40
#define KEY_LIKE_RUN 8

/* Besides each column's own name. All are folded: lower case, letters and digits only. */
static const struct {
	const char *name;
	unsigned column;
} aliases[] = {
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
};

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
column_called(const char *folded)
{
	for (unsigned column = 0; column < COLUMN_END; column++) {
		if (strcmp(fold(columns[column].name, strlen(columns[column].name)).text, folded) ==
		    0)
			return column;
	}
	for (size_t i = 0; i < ARRAY_LENGTH(aliases); i++) {
		if (strcmp(aliases[i].name, folded) == 0)
			return aliases[i].column;
	}
	return COLUMN_SKIPPED;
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
interpret(struct folded name)
{
	struct heading heading = { .column = column_called(name.text) };

	if (heading.column != COLUMN_SKIPPED)
		return heading;
	if (strip_word(name.text, "hexadecimal") || strip_word(name.text, "hex"))
		heading.base = HEXADECIMAL;
	else if (strip_word(name.text, "decimal") || strip_word(name.text, "dec"))
		heading.base = DECIMAL;
	heading.column = column_called(name.text);
	if (heading.column != COLUMN_SKIPPED)
		return heading;
	/* As in "EKI" and "OPc (encrypted)". */
	if (strip_word(name.text, "encrypted") || strip_word(name.text, "enc"))
		heading.column = column_called(name.text);
	else if (name.text[0] == 'e')
		heading.column = column_called(name.text + 1);
	heading.is_encrypted = heading.column < COLUMN_END && columns[heading.column].is_secret;
	return heading.is_encrypted ? heading : (struct heading){ .column = COLUMN_SKIPPED };
}

struct heading
heading_of(const struct sheet *sheet, const char *name)
{
	struct folded folded = fold(name, strlen(name));

	for (size_t i = 0; i < json_array_size(sheet->mappings); i++) {
		const char *mapping = json_string_value(json_array_get(sheet->mappings, i));
		const char *equals = strrchr(mapping, '=');

		if (equals != NULL &&
		    strcmp(fold(mapping, (size_t)(equals - mapping)).text, folded.text) == 0)
			return interpret(fold(equals, strlen(equals)));
	}
	return interpret(folded);
}

struct shown {
	char text[SHOWN_NAME_LENGTH + 1];
};

/* A heading that looks like a key may be one. */
static struct shown
show(const char *name)
{
	struct shown shown = { "(digits)" };

	for (const char *c = name; *c != '\0'; c++) {
		if (strspn(c, "0123456789abcdefABCDEF") >= KEY_LIKE_RUN)
			return shown;
	}
	printable_copy(shown.text, sizeof(shown.text), name, strlen(name));
	return shown;
}

static bool
check_heading(struct sheet *sheet, char *const names[], size_t at)
{
	const struct heading *heading = &sheet->headings[at];

	if (heading->is_encrypted && sheet->transport == NULL)
		return FAIL(sheet->problem,
			    "%s: the column '%s' is encrypted; give --transport-key-file",
			    sheet->name, show(names[at]).text);
	/* A hardware id often comes in both bases. Then each row's two are compared. */
	if (heading->column == COLUMN_ESN || heading->column == COLUMN_MEID)
		return true;
	for (size_t i = 0; i < at; i++) {
		if (sheet->headings[i].column == heading->column)
			return FAIL(
				sheet->problem,
				"%s: the columns '%s' and '%s' mean the same; skip one with --map 'NAME=', "
				"or name them all with --columns",
				sheet->name, show(names[i]).text, show(names[at]).text);
	}
	return true;
}

bool
sheet_set_headings(struct sheet *sheet, char *const names[], size_t count)
{
	bool names_encrypted_ones = false;
	struct problem skipped = { "" };

	sheet->width = count;
	for (size_t i = 0; i < count; i++) {
		sheet->headings[i] = heading_of(sheet, names[i]);
		sheet->has_names |= column_is_name(sheet->headings[i].column);
		names_encrypted_ones |= sheet->headings[i].is_encrypted;
		if (sheet->headings[i].column != COLUMN_SKIPPED && !check_heading(sheet, names, i))
			return false;
		if (sheet->headings[i].column == COLUMN_SKIPPED && names[i][0] != '\0')
			problem_set(&skipped, "%s%s '%s'", skipped.text, skipped.text[0] ? "," : "",
				    show(names[i]).text);
	}
	for (size_t i = 0; i < count && sheet->transport != NULL && !names_encrypted_ones; i++) {
		unsigned column = sheet->headings[i].column;

		sheet->headings[i].is_encrypted =
			column >= COLUMN_A_KEY && column <= COLUMN_OPC && columns[column].is_secret;
	}
	if (sheet->has_names && sheet->is_said_to_be_stock)
		return FAIL(sheet->problem, "%s names subscribers, so it is not stock",
			    sheet->name);
	if (!sheet->has_names && !sheet->is_said_to_be_stock && skipped.text[0] != '\0')
		return FAIL(
			sheet->problem,
			"%s has no min, imsi or nai. If one of%s is that, use --map 'NAME=min'; "
			"if these keys are for subscribers to come, give --stock",
			sheet->name, skipped.text);
	if (skipped.text[0] != '\0')
		fprintf(stderr,
			"acctl: skipping unknown columns:%s (--map 'NAME=column' would read one)\n",
			skipped.text);
	return true;
}
