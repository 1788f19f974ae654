/* From a request's path, query and body to the arguments of acd's command. acd checks the values.
 */
#include <event2/buffer.h>
#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "common/control/columns.h"
#include "common/memory.h"
#include "common/printable.h"
#include "tools/acweb/routes.h"

#define WORD_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_"
#define KEY_LIKE_RUN 8

/* A name that looks like a key may be one, and is not repeated. */
static bool
blame(struct complaint *complaint, const char *field, const char *cause)
{
	for (const char *at = field; *at != '\0'; at++) {
		if (strspn(at, "0123456789abcdefABCDEF") >= KEY_LIKE_RUN)
			field = "(digits)";
	}
	printable_copy(complaint->field, sizeof(complaint->field), field, strlen(field));
	return FAIL(&complaint->problem, "%s: %s", complaint->field, cause);
}

/* NULL unless it is UTF-8 with no NUL. */
static json_t *
unescape(const char *text, size_t length, bool is_in_query)
{
	char *copy = format_text("%.*s", (int)length, text);
	char *plain = must(evhttp_uridecode(copy, is_in_query, &length));
	json_t *string = strlen(plain) == length ? json_string(plain) : NULL;

	free(copy);
	free(plain);
	return string;
}

/* Takes `text`. NULL if it is not of that kind. */
static json_t *
value_of(enum parameter_kind kind, json_t *text)
{
	const char *word = json_string_value(text);
	json_t *value = NULL;
	int64_t seconds;
	uint64_t number;

	if (kind == PARAMETER_TEXT || text == NULL)
		return text;
	if (kind == PARAMETER_FLAG && (strcmp(word, "true") == 0 || strcmp(word, "false") == 0))
		value = json_boolean(word[0] == 't');
	else if (kind == PARAMETER_TIME && time_parse(word, &seconds))
		value = json_integer(seconds);
	else if ((kind == PARAMETER_NUMBER || kind == PARAMETER_PAGE_SIZE) &&
		 number_parse(word, strlen(word), 10, &number) &&
		 (kind == PARAMETER_NUMBER ? number <= INT64_MAX
					   : number >= 1 && number <= MAX_PAGE))
		value = json_integer((json_int_t)number);
	json_decref(text);
	return value;
}

static const char *
argument_of(const struct parameter *parameter)
{
	return parameter->argument != NULL ? parameter->argument : parameter->name;
}

static bool
read_parameter(const struct route *route, const char *pair, size_t length, json_t *arguments,
	       struct complaint *complaint)
{
	static const char *const expected[] = {
		[PARAMETER_TEXT] = "it must be UTF-8 text",
		[PARAMETER_NUMBER] = "it must be a whole number",
		[PARAMETER_PAGE_SIZE] = "it must be a number from 1 to 1000",
		[PARAMETER_FLAG] = "it is true or false",
		[PARAMETER_TIME] = "it is a UTC time like 2026-01-31T12:00:00Z, or an age like 24h",
	};
	const struct parameter *parameter = route->query;
	size_t name_length = strcspn(pair, "=&"), skipped = name_length + (name_length < length);
	char name[sizeof(complaint->field)];

	snprintf(name, sizeof(name), "%.*s", (int)name_length, pair);
	while (parameter != NULL && parameter->name != NULL && strcmp(parameter->name, name) != 0)
		parameter++;
	if (parameter == NULL || parameter->name == NULL)
		return blame(complaint, name, "this route has no such parameter");
	if (json_object_get(arguments, argument_of(parameter)) != NULL)
		return blame(complaint, name, "it is given twice");
	json_t *value = value_of(parameter->kind, unescape(pair + skipped, length - skipped, true));

	return json_object_set_new(arguments, argument_of(parameter), value) == 0 ||
	       blame(complaint, name, expected[parameter->kind]);
}

static bool
read_query(const struct route *route, const char *query, json_t *arguments,
	   struct complaint *complaint)
{
	for (size_t length; query != NULL && *(query += strspn(query, "&")) != '\0';
	     query += length) {
		length = strcspn(query, "&");
		if (!read_parameter(route, query, length, arguments, complaint))
			return false;
	}
	for (const struct parameter *each = route->query; each != NULL && each->name != NULL;
	     each++) {
		if (each->kind == PARAMETER_PAGE_SIZE &&
		    json_object_get(arguments, argument_of(each)) == NULL)
			json_object_set_new(arguments, argument_of(each),
					    json_integer(DEFAULT_PAGE));
	}
	return true;
}

static json_t *
words_of(const json_t *list)
{
	char words[CELL_MAX + 2] = "";

	for (size_t i = 0, used = 0; i < json_array_size(list); i++, used = strlen(words)) {
		const char *word = json_string_value(json_array_get(list, i));

		if (word == NULL)
			return NULL;
		snprintf(words + used, sizeof(words) - used, "%s%s", i > 0 ? " " : "", word);
	}
	return json_string(words);
}

/* As text, which is how an import has it. A number is taken only where it cannot be misread. */
static json_t *
cell_of(enum column column, json_t *value)
{
	if (json_is_null(value) || json_is_string(value))
		return json_is_null(value) ? json_string("") : json_incref(value);
	if (json_is_boolean(value) && (column == COLUMN_BARRED || column == COLUMN_FEMTOCELL ||
				       column == COLUMN_BIND_HARDWARE))
		return json_string(json_is_true(value) ? "yes" : "no");
	if (json_is_integer(value) &&
	    (column == COLUMN_COUNT || column == COLUMN_RES_LENGTH || column == COLUMN_MN_HA_SPI))
		return json_sprintf("%" JSON_INTEGER_FORMAT, json_integer_value(value));
	if (json_is_array(value) && (column == COLUMN_SCHEMES || column == COLUMN_MSCIDS ||
				     column == COLUMN_BARRED_DOMAINS))
		return words_of(value);
	return NULL;
}

static bool
read_member(const struct route *route, const char *name, json_t *value, json_t *arguments,
	    struct complaint *complaint)
{
	enum column column = route->body == BODY_CELLS ? column_by_name(name) : COLUMN_END;

	if (route->body == BODY_REASON && strcmp(name, "reason") == 0)
		return (json_is_string(value) && json_object_set(arguments, name, value) == 0) ||
		       blame(complaint, name, "it must be a string");
	if (column == COLUMN_END)
		return blame(complaint, name, "there is no such field");
	return json_object_set_new(json_object_get(arguments, "cells"), name,
				   cell_of(column, value)) == 0 ||
	       blame(complaint, name, "it must be a string");
}

/* Jansson's own words could quote a key. */
static bool
read_body(const struct route *route, struct evbuffer *input, json_t *arguments,
	  struct complaint *complaint)
{
	size_t length = evbuffer_get_length(input);
	json_error_t error;

	if (length == 0 && route->body != BODY_CELLS)
		return true;
	if (length > MAX_BODY) {
		complaint->status = HTTP_ENTITYTOOLARGE;
		return FAIL(&complaint->problem, "a body is at most %d octets", MAX_BODY);
	}
	json_t *body = json_loadb(length > 0 ? (const char *)evbuffer_pullup(input, -1) : "",
				  length, JSON_REJECT_DUPLICATES, &error);
	bool ok = json_is_object(body) ||
		  (body != NULL
			   ? FAIL(&complaint->problem, "the body must be a JSON object")
			   : FAIL(&complaint->problem,
				  "the body is not JSON, or repeats a field, at line %d, column %d",
				  error.line, error.column));

	if (route->body == BODY_CELLS)
		json_object_set_new(arguments, "cells", json_object());
	for (void *at = json_object_iter(body); ok && at != NULL;
	     at = json_object_iter_next(body, at))
		ok = read_member(route, json_object_iter_key(at), json_object_iter_value(at),
				 arguments, complaint);
	json_decref(body);
	return ok;
}

bool
read_arguments(const struct route *route, const struct evhttp_uri *uri, struct evbuffer *body,
	       json_t *arguments, struct complaint *complaint)
{
	const char *id = evhttp_uri_get_path(uri) + strcspn(route->path, "{");

	*complaint = (struct complaint){ .status = HTTP_BADREQUEST };
	if (*id != '\0' &&
	    json_object_set_new(arguments, "id", unescape(id, strcspn(id, "/"), false)) != 0)
		return blame(complaint, "id", "it must be UTF-8 text");
	return read_query(route, evhttp_uri_get_query(uri), arguments, complaint) &&
	       read_body(route, body, arguments, complaint);
}

static const char *
field_called(const struct route *route, const char *word)
{
	for (const struct parameter *each = route->query; each != NULL && each->name != NULL;
	     each++) {
		if (strcmp(each->name, word) == 0)
			return each->name;
	}
	if (route->body == BODY_REASON)
		return "reason";
	enum column column = route->body == BODY_CELLS ? column_by_name(word) : COLUMN_END;

	return column != COLUMN_END ? columns[column].name : NULL;
}

const char *
field_named_in(const struct route *route, const json_t *arguments, const char *text)
{
	const char *first = NULL;
	char word[32];

	for (size_t length; *(text += strcspn(text, WORD_CHARACTERS)) != '\0'; text += length) {
		length = strspn(text, WORD_CHARACTERS);
		snprintf(word, sizeof(word), "%.*s", (int)length, text);
		const char *field = field_called(route, word);

		/* "esn: ..." leaves no doubt. */
		if (field != NULL && first == NULL && text[length] == ':')
			return field;
		if (field != NULL &&
		    json_object_get(json_object_get(arguments, "cells"), field) != NULL)
			return field;
		first = first != NULL ? first : field;
	}
	return first;
}
