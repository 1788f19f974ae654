/* An input file as lines of UTF-8 or a legacy code page, whatever its encoding and line ends. */
#ifndef TOOLS_ACCTL_IMPORT_SOURCE_H
#define TOOLS_ACCTL_IMPORT_SOURCE_H

#include <iconv.h>

#include "common/problem.h"
#include "libauth/buffer.h"

#define SOURCE_MAX_LINE 16384
#define SOURCE_WINDOW 131072

/* It holds keys: source_close() wipes it. */
struct source {
	const char *name; /* for messages */
	const char *path; /* NULL unless it is a file of its own */
	int fd;
	struct buffer memory; /* read in place of `fd` if it has data */
	uint64_t size, done;  /* in octets of the file; the size may be 0 for unknown */
	bool has_ended;

	bool converts;
	iconv_t converter;
	char raw[SOURCE_WINDOW / 4];
	size_t raw_length;

	char text[SOURCE_WINDOW + 1];
	size_t start, end;
	uint64_t line_number;
	bool line_was_ended; /* the last line read had its line end */
};

/* "-" is standard input. Whatever the result, end with source_close(). */
bool source_open_file(struct source *source, const char *path, struct problem *problem);

/* Reads the start of the input, and settles its encoding. */
bool source_begin(struct source *source, struct problem *problem);

void source_close(struct source *source);

/* The text that is read but not yet consumed: at first, the start of the file. */
struct buffer source_peek(const struct source *source);

enum source_line {
	SOURCE_LINE,
	SOURCE_END,
	SOURCE_FAILED,
};

/* The next line, without its end. It lasts until the next call, and may be changed in place. */
enum source_line source_next(struct source *source, char **line, struct problem *problem);

/* Likewise whatever comes next, for a format that is not made of lines. */
enum source_line source_next_part(struct source *source, struct buffer *part,
				  struct problem *problem);

/* Consumes a line from peeked text. */
struct buffer take_line(struct buffer *text);

#endif
