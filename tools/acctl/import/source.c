#include "tools/acctl/import/source.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/byte_order_mark.h"
#include "libauth/crypto/secret.h"

#define SNIFFED_OCTETS 64

bool
source_open_file(struct source *source, const char *path, struct problem *problem)
{
	bool is_input = strcmp(path, "-") == 0;
	struct stat status;

	source->name = is_input ? "standard input" : path;
	source->path = is_input ? NULL : path;
	source->fd = is_input ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
	if (source->fd < 0 || fstat(source->fd, &status) != 0)
		return FAIL(problem, "cannot read %s: %s", source->name, strerror(errno));
	source->size = S_ISREG(status.st_mode) ? (uint64_t)status.st_size : 0;
	return true;
}

void
source_close(struct source *source)
{
	if (source->fd >= 0)
		close(source->fd);
	if (source->converts)
		iconv_close(source->converter);
	SECRET_WIPE(*source);
}

static bool
fill_raw(struct source *source, struct problem *problem)
{
	while (!source->has_ended && source->raw_length < sizeof(source->raw)) {
		size_t room = sizeof(source->raw) - source->raw_length;
		char *to = source->raw + source->raw_length;
		ssize_t got =
			(ssize_t)(room < source->memory.length ? room : source->memory.length);

		if (source->memory.data != NULL)
			buffer_get(&source->memory, to, (size_t)got);
		else if ((got = read(source->fd, to, room)) < 0)
			return FAIL(problem, "cannot read %s: %s", source->name, strerror(errno));
		source->has_ended = got == 0;
		source->raw_length += (size_t)got;
		source->done += (uint64_t)got;
	}
	return true;
}

static void
drop_raw(struct source *source, size_t length)
{
	source->raw_length -= length;
	memmove(source->raw, source->raw + length, source->raw_length);
}

/*
 * Moves more text into the window. Every value that matters is ASCII, so code pages pass as they
 * are.
 */
static bool
refill(struct source *source, struct problem *problem)
{
	memmove(source->text, source->text + source->start, source->end - source->start);
	source->end -= source->start;
	source->start = 0;
	if (!fill_raw(source, problem))
		return false;

	char *in = source->raw, *out = source->text + source->end;
	size_t in_left = source->raw_length, room = SOURCE_WINDOW - source->end;

	if (!source->converts) {
		out = mempcpy(out, in, in_left);
		in_left = 0;
	} else if (iconv(source->converter, &in, &in_left, &out, &room) == (size_t)-1 &&
		   (errno == EILSEQ || source->has_ended)) {
		return FAIL(problem, "%s is damaged or cut short: its UTF-16 or UTF-32 breaks off",
			    source->name);
	}
	source->end = (size_t)(out - source->text);
	source->text[source->end] = '\0';
	drop_raw(source, source->raw_length - in_left);
	return true;
}

/* Mostly ASCII text in UTF-16 has a zero in every other octet. */
static const char *
unmarked_encoding(const struct source *source)
{
	size_t length = source->raw_length < SNIFFED_OCTETS ? source->raw_length : SNIFFED_OCTETS;
	size_t zeros[2] = { 0 };

	for (size_t i = 0; i < length; i++)
		zeros[i % 2] += source->raw[i] == '\0';
	if (zeros[0] == 0 && zeros[1] > length / 4)
		return "UTF-16LE";
	return zeros[1] == 0 && zeros[0] > length / 4 ? "UTF-16BE" : NULL;
}

bool
source_begin(struct source *source, struct problem *problem)
{
	if (!fill_raw(source, problem))
		return false;
	struct byte_order_mark mark =
		byte_order_mark_of(buffer_reading(source->raw, source->raw_length));
	const char *encoding = mark.length > 0 ? mark.encoding : unmarked_encoding(source);

	drop_raw(source, mark.length);
	if (encoding != NULL) {
		source->converter = iconv_open("UTF-8", encoding);
		source->converts = (intptr_t)source->converter != -1;
		if (!source->converts)
			return FAIL(problem, "this system cannot read %s", encoding);
	}
	return refill(source, problem);
}

struct buffer
source_peek(const struct source *source)
{
	return buffer_reading(source->text + source->start, source->end - source->start);
}

struct buffer
take_line(struct buffer *text)
{
	/* The text ends with a NUL, and may have others. */
	size_t length = strcspn((const char *)text->data, "\r\n");

	while (length < text->length && text->data[length] == '\0')
		length += 1 + strcspn((const char *)text->data + length + 1, "\r\n");
	struct buffer line = buffer_take(text, length);

	if (text->length > 0 && buffer_get_u8(text) == '\r' && text->length > 0 &&
	    text->data[0] == '\n')
		buffer_get_u8(text);
	return line;
}

enum source_line
source_next(struct source *source, char **line, struct problem *problem)
{
	/* With a whole line and its end in the window, a CR is never parted from its LF. */
	while (source->end - source->start < SOURCE_MAX_LINE + 2 &&
	       (!source->has_ended || source->raw_length > 0)) {
		if (!refill(source, problem))
			return SOURCE_FAILED;
	}
	struct buffer rest = source_peek(source);
	size_t available = rest.length, length = take_line(&rest).length;

	if (available == 0)
		return SOURCE_END;
	*line = source->text + source->start;
	source->line_number++;
	if (length > SOURCE_MAX_LINE || memchr(*line, '\0', length) != NULL) {
		problem_set(problem, "%s, line %" PRIu64 ": %s", source->name, source->line_number,
			    length > SOURCE_MAX_LINE ? "it is longer than 16384 characters"
						     : "it is not text");
		return SOURCE_FAILED;
	}
	source->line_was_ended = available - rest.length > length;
	source->start += available - rest.length;
	(*line)[length] = '\0';
	return SOURCE_LINE;
}

enum source_line
source_next_part(struct source *source, struct buffer *part, struct problem *problem)
{
	while (source->start == source->end && (!source->has_ended || source->raw_length > 0)) {
		if (!refill(source, problem))
			return SOURCE_FAILED;
	}
	*part = source_peek(source);
	source->start = source->end;
	return part->length > 0 ? SOURCE_LINE : SOURCE_END;
}
