/*
 * The control protocol between acctl and acd: one JSON object on each line.
 *
 * A request has "command" and its arguments. If one is "data": N, N octets follow. Its answer is
 * any number of {"item": ...},
 * {"left": work to do} and {"data": N}, which N octets follow; and then {"result": ...} or
 * {"error": "..."}. Requests may be sent ahead; they are answered in order.
 *
 * An error means that the change was not made, unless it also has "outcome": "unknown". Then its
 * commit failed, and yet it may have reached the disk, to be found after a restart or a takeover.
 */
#ifndef COMMON_CONTROL_CONTROL_H
#define COMMON_CONTROL_CONTROL_H

#include <jansson.h>

#include "libauth/util.h"

#define CONTROL_MAX_LINE (256U << 10)

/* An error has a "code" too, if a program may act on it. */
#define CODE_KEY_IS_NOT_A_FILE "key_is_not_a_file"
#define CODE_BAD_TOKEN "bad_token"
#define CODE_FORBIDDEN "forbidden"
#define CODE_NOT_FOUND "not_found"
#define CODE_EXISTS "exists"
#define CODE_BUSY "busy"
#define CODE_STANDBY "standby"
#define CODE_STORE_FAILED "store_failed"

/* On acweb's socket, each request has a "token" too: this many octets, in hexadecimal. */
#define TOKEN_LENGTH 32

/* A change and its audit event are in one commit, so the one shows the other. */
#define HOW_TO_LEARN_OUTCOME \
	"once acd serves again, 'acctl events --severity audit' lists it if it was made"

/*
 * An import travels as parts of text. A part's first line names its columns, and each other line
 * is a row: its line number in the file, then its cells. Tabs separate them all. A part is
 * sent as data, or as the string "rows", which costs more to parse.
 */
#define UPLOAD_PART_MAX 32768U

/* In a workbook, a row's line number has its sheet's, counted from 0, above these bits. */
#define LINE_BITS 32

/* Like "line 5", or "sheet 2, line 5". */
struct line_name {
	char text[40];
} line_name(uint64_t line);

/* Makes Jansson wipe what it frees, and never fail to allocate. Call it first. */
void control_init_json(void);

/* A member's text; NULL if it is absent or no string. */
static inline const char *
json_text(const json_t *object, const char *key)
{
	return json_string_value(json_object_get(object, key));
}

static inline bool
json_flag(const json_t *object, const char *key)
{
	return json_is_true(json_object_get(object, key));
}

static inline json_int_t
json_count(const json_t *object, const char *key)
{
	return json_integer_value(json_object_get(object, key));
}

/* A string with anything unprintable escaped; null for NULL or "". */
json_t *json_printable(const char *text);

#endif
