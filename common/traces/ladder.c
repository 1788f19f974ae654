#include "common/traces/ladder.h"

#include <string.h>

#define WIDTH 80
#define HANDSET_AT 2
#define VLR_AT 33
#define AC_AT 78

struct line {
	char text[WIDTH + 1];
};

static size_t
vlr_column(const struct ladder *ladder)
{
	return ladder->handset != NULL ? VLR_AT : HANDSET_AT;
}

static struct line
lifelines(const struct ladder *ladder)
{
	struct line line = { "" };

	memset(line.text, ' ', AC_AT);
	line.text[HANDSET_AT] = line.text[vlr_column(ladder)] = line.text[AC_AT] = '|';
	return line;
}

static void
write_at(struct line *line, size_t at, const char *text, size_t length)
{
	memcpy(&line->text[at], text, at + length <= WIDTH ? length : WIDTH - at);
}

void
ladder_heading(const struct ladder *ladder)
{
	struct line line = { "" };
	size_t half = strnlen(ladder->vlr, 20) / 2;

	if (ladder->out == NULL)
		return;
	memset(line.text, ' ', AC_AT);
	if (ladder->handset != NULL)
		write_at(&line, 0, ladder->handset, strnlen(ladder->handset, 20));
	write_at(&line, ladder->handset != NULL ? VLR_AT - half : 0, ladder->vlr,
		 strnlen(ladder->vlr, 20));
	write_at(&line, AC_AT - 1, "AC", 2);
	fprintf(ladder->out, "%s\n", line.text);
}

static void
draw_details(const struct ladder *ladder, size_t at, size_t width, const char *details)
{
	while (*details != '\0') {
		struct line line = lifelines(ladder);
		size_t length = strlen(details);

		if (length > width) {
			const char *space = memrchr(details, ' ', width + 1);

			length = space != NULL ? (size_t)(space - details) : width;
		}
		write_at(&line, at, details, length);
		fprintf(ladder->out, "%s\n", line.text);
		details += length + (details[length] == ' ');
	}
}

void
ladder_arrow(const struct ladder *ladder, enum ladder_arrow arrow, const char *title,
	     const char *details, bool is_lost)
{
	if (ladder->out == NULL)
		return;
	bool on_air = arrow == HANDSET_TO_VLR || arrow == VLR_TO_HANDSET;
	size_t left = (on_air ? HANDSET_AT : vlr_column(ladder)) + 1,
	       right = on_air ? VLR_AT : AC_AT;
	size_t length = strnlen(title, right - left - 6);
	struct line line = lifelines(ladder);

	memset(&line.text[left], '-', right - left);
	memset(&line.text[left + 2], ' ', length + 2);
	write_at(&line, left + 3, title, length);
	if (arrow == HANDSET_TO_VLR || arrow == VLR_TO_AC)
		line.text[right - 1] = is_lost ? 'x' : '>';
	else
		line.text[left] = is_lost ? 'x' : '<';
	fprintf(ladder->out, "%s\n", line.text);
	draw_details(ladder, left + 3, right - left - 4, details);
}
