/*
 * A configuration's text, made safe for libconfig. Left to itself, that library exits when it
 * cannot read an included file, wraps a number at 32 bits, and calls any stray character a syntax
 * error. So it is given one text, with includes in place, no comments, and 64-bit numbers.
 */
#ifndef COMMON_CONFIG_FILE_CONFIG_TEXT_H
#define COMMON_CONFIG_FILE_CONFIG_TEXT_H

#include "common/problem.h"

/* A line of one of the operator's files. */
struct config_place {
	const char *file;
	unsigned line;
};

/* A run of the text's lines that come from one file. */
struct config_span {
	unsigned first_line, line_in_file;
	char *file;
};

struct config_text {
	char *characters; /* end with a NUL */
	size_t length, capacity;
	unsigned line_ends;
	struct config_span *spans;
	size_t span_count, span_capacity; /* none if the main file could not be read */
};

/*
 * Reads `path` and what it includes. A relative include is beside `path`, at any depth. A problem
 * names the file and line. Whatever the result, end with config_text_clear().
 */
bool config_text_read(struct config_text *text, const char *path, struct problem *problem);
void config_text_clear(struct config_text *text);

/* Where a line of the text was written. The name lasts as long as the text. */
struct config_place config_text_place(const struct config_text *text, unsigned line);

#endif
