#include "common/control/columns.h"

#include <string.h>

#include "common/printable.h"
#include "libauth/text.h"

#define ICCID_MIN 18
#define KEY_DIGITS 32

const struct column_text columns[COLUMN_END] = {
#define X(NAME, name, is_secret, help) { (name), (is_secret), (help) },
	COLUMNS(X)
#undef X
};

enum column
column_by_name(const char *name)
{
	enum column column = 0;

	while (column < COLUMN_END && strcmp(columns[column].name, name) != 0)
		column++;
	return column;
}

bool
is_word_for_nothing(const char *text)
{
	static const char *const words[] = {
		"NULL", "null", "\\N", "(null)", "None", "NaN", "nan"
	};

	for (size_t i = 0; i < ARRAY_LENGTH(words); i++) {
		if (text[0] == words[i][0] && strcmp(text, words[i]) == 0)
			return true;
	}
	return false;
}

bool
iccid_parse(const char *text, char iccid[ICCID_MAX + 1])
{
	size_t length = text_strip(text, " -", iccid, ICCID_MAX + 1),
	       digits = strspn(iccid, "0123456789");
	bool is_padded = digits + strspn(iccid + digits, "Ff") == length;

	memset(iccid + digits, 0, ICCID_MAX + 1 - digits);
	return digits >= ICCID_MIN && is_padded;
}

bool
note_check(const char *name, const char *note, struct problem *problem)
{
	for (const char *at = note; *at != '\0'; at += showable_length(at)) {
		if (showable_length(at) == 0)
			return FAIL(problem, "%s: it is one line of text, in UTF-8", name);
		if (strspn(at, "0123456789abcdefABCDEF") >= KEY_DIGITS)
			return FAIL(problem,
				    "%s: it seems to hold a key, and a note is shown to anyone",
				    name);
	}
	return strlen(note) <= NOTE_MAX ||
	       FAIL(problem, "%s: it is at most %d octets", name, NOTE_MAX);
}
