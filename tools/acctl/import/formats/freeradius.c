/* FreeRADIUS's users file: a name and the items to check on one line, then indented reply items. */
#include <strings.h>

#include "common/control/warnings.h"
#include "libauth/crypto/secret.h"
#include "libauth/text.h"
#include "tools/acctl/import/formats/formats.h"

#define BLANKS " \t\x1A"
#define OPERATOR "=:+!<>~*"

struct word {
	char text[CELL_MAX + 1];
	bool is_quoted;
};

bool
is_clear_password(const char *radius_attribute)
{
	return strcasecmp(radius_attribute, "Cleartext-Password") == 0 ||
	       strcasecmp(radius_attribute, "User-Password") == 0 ||
	       strcasecmp(radius_attribute, "Password.Cleartext") == 0;
}

/* A string in quotes, or else all up to one of `ends`. False if it is too long or is not closed. */
static bool
take_word(const char **line, const char *ends, struct word *word)
{
	const char *at = *line + strspn(*line, BLANKS);
	char quote = (char)(*at == '"' || *at == '\'' ? *at++ : '\0');
	size_t length = 0;

	for (; *at != '\0' && (quote != '\0' ? *at != quote : strchr(ends, *at) == NULL); at++) {
		/* Any other escape, or an expansion, would need FreeRADIUS's own rules. */
		if (quote != '\0' && at[0] == '\\' && at[1] != quote && at[1] != '\\')
			return false;
		if (length == CELL_MAX || (quote == '"' && at[0] == '%' && at[1] == '{'))
			return false;
		at += quote != '\0' && at[0] == '\\';
		word->text[length++] = *at;
	}
	word->text[length] = '\0';
	word->is_quoted = quote != '\0';
	*line = at + (word->is_quoted && *at == quote);
	return !word->is_quoted || *at == quote;
}

/* Like: Cleartext-Password := "secret", */
static bool
take_item(const char **line, struct word *attribute, struct word *value)
{
	if (!take_word(line, BLANKS OPERATOR, attribute))
		return false;
	*line += strspn(*line, BLANKS);
	size_t length = strspn(*line, OPERATOR);

	*line += length;
	if (length == 0 || length > 2 || !take_word(line, BLANKS ",", value))
		return false;
	*line += strspn(*line, BLANKS ",");
	return true;
}

struct entry {
	struct word name, attribute, value;
	char secret[sizeof(HEX_PREFIX) +
		    (size_t)2 * CELL_MAX]; /* as octets, so that nothing tidies it */
	bool is_rejected, has_other_checks;
};

static bool
parse_entry(const char *line, struct entry *entry)
{
	if (!take_word(&line, BLANKS, &entry->name))
		return false;
	for (line += strspn(line, BLANKS); *line != '\0' && *line != '#';) {
		if (!take_item(&line, &entry->attribute, &entry->value))
			return false;
		const char *value = entry->value.text;

		if (is_clear_password(entry->attribute.text) && value[0] != '\0')
			hex_format((const uint8_t *)value, strlen(value),
				   stpcpy(entry->secret, HEX_PREFIX));
		else if (strcasecmp(entry->attribute.text, "Auth-Type") == 0 &&
			 strcasecmp(value, "Reject") == 0)
			entry->is_rejected = true;
		else
			entry->has_other_checks = true;
	}
	return true;
}

static bool
decides_entry(char *line, bool *verdict)
{
	struct entry entry = { 0 };

	if (line[0] == '\0' || strchr("#$" BLANKS, line[0]) != NULL)
		return false;
	bool is_entry = parse_entry(line, &entry) && strchr(entry.name.text, ',') == NULL;

	*verdict = is_entry && entry.secret[0] != '\0';
	SECRET_WIPE(entry);
	return *verdict || !is_entry;
}

bool
is_users_file(struct buffer start)
{
	return any_line(start, decides_entry);
}

static bool
take_entry(struct sheet *sheet, uint64_t number, const char *line, struct entry *entry)
{
	char yes[] = "yes", none[] = "";

	if (line[0] == '$')
		return sheet_leave_out(
			sheet, number,
			"it includes another file, which has to be imported by itself");
	if (!parse_entry(line, entry))
		return sheet->take(
			sheet->context, number, NULL,
			"it is not NAME Cleartext-Password := \"SECRET\", or it has an escape or an expansion");
	if (strcmp(entry->name.text, "DEFAULT") == 0) {
		warnings_add(sheet->warnings, "line_skipped",
			     "acd has no DEFAULT entry, so it is skipped", number);
		return true;
	}
	if (entry->secret[0] == '\0')
		return sheet_leave_out(sheet, number,
				       "it has no Cleartext-Password, which CHAP needs");
	if (entry->has_other_checks)
		warnings_add(sheet->warnings, "items_skipped",
			     "acd checks only the password, and not the entry's other items",
			     number);
	return sheet_add_row(
		sheet, number,
		(char *[]){ entry->name.text, entry->secret, entry->is_rejected ? yes : none }, 3);
}

static bool
take_users_line(struct sheet *sheet, uint64_t number, const char *line)
{
	const char *start = line + strspn(line, BLANKS);
	struct entry entry = { 0 };

	if (start[0] == '#' && strcasestr(start, "Cleartext-Password") != NULL)
		warnings_add(sheet->warnings, "line_skipped",
			     "it looks like data, but is skipped as a comment", number);
	if (start[0] == '#' || start[0] == '\0')
		return true;
	if (start > line && strcasestr(start, "Cleartext-Password") == NULL) {
		warnings_add(sheet->warnings, "items_skipped",
			     "acd keeps no reply items, so these are skipped", number);
		return true;
	}
	bool ok = take_entry(sheet, number, start, &entry);

	SECRET_WIPE(entry);
	return ok;
}

bool
read_users_file(struct source *source, struct sheet *sheet)
{
	enum source_line got;

	if (!sheet_fix_headings(sheet, "nai,chap_secret,barred"))
		return false;
	for (char *line; (got = source_next(source, &line, sheet->problem)) == SOURCE_LINE;) {
		if (!take_users_line(sheet, source->line_number, line))
			return false;
	}
	return got == SOURCE_END;
}
