/* Undoing what spreadsheets, word processors and databases do to a value. */
#include "tools/acctl/import/sheet.h"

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

/* The text of a formula, in which a quote is written twice. */
static char *
undouble_quotes(char *text)
{
	char *out = text;

	for (const char *in = text; *in != '\0'; in++) {
		*out++ = *in;
		in += in[0] == '"' && in[1] == '"';
	}
	*out = '\0';
	return text;
}

char *
cell_unwrap(char *text)
{
	text = trim(text);
	if (text[0] == '=' && text[1] == '"')
		return trim(undouble_quotes(unquote(text + 1, '"')));
	if (is_word_for_nothing(text))
		return text + strlen(text);
	text = unquote(unquote(text, '"'), '\'');
	return trim(text + (text[0] == '\''));
}

/* Nearly every cell is, and so needs nothing done. */
static bool
is_alphanumeric(const char *text)
{
	bool is = true;

	for (; *text != '\0'; text++)
		is &= (*text >= '0' && *text <= '9') ||
		      ((*text | 0x20) >= 'a' && (*text | 0x20) <= 'z');
	return is;
}

char *
cell_tidy(char *text)
{
	if (is_alphanumeric(text) && !is_word_for_nothing(text))
		return text;
	plain_typography(text);
	return cell_unwrap(text);
}
