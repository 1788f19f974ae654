#include "common/command_line/nearest.h"

#include <ctype.h>
#include <string.h>

#define MAX_WORD 40

static size_t
least(size_t a, size_t b)
{
	return a < b ? a : b;
}

/* How many letters must be added, dropped, changed or swapped. */
static size_t
edit_distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
	size_t cost[MAX_WORD + 1][MAX_WORD + 1];

	for (size_t i = 0; i <= a_length; i++) {
		for (size_t j = 0; j <= b_length; j++) {
			cost[i][j] = i + j;
			if (i > 0 && j > 0)
				cost[i][j] = least(
					1 + least(cost[i - 1][j], cost[i][j - 1]),
					cost[i - 1][j - 1] +
						(tolower((unsigned char)a[i - 1]) != b[j - 1]));
			if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
				cost[i][j] = least(cost[i][j], 1 + cost[i - 2][j - 2]);
		}
	}
	return cost[a_length][b_length];
}

void
nearest_offer(struct nearest *nearest, const char *word)
{
	size_t typed_length = strlen(nearest->typed), length = strlen(word);

	if (typed_length > MAX_WORD || length > MAX_WORD)
		return;
	size_t distance = edit_distance(nearest->typed, typed_length, word, length);
	bool is_near = distance <= least(3, 1 + typed_length / 4) ||
		       (typed_length >= 3 && strstr(word, nearest->typed) != NULL);

	if (is_near && (nearest->best == NULL || distance < nearest->distance)) {
		nearest->best = word;
		nearest->distance = distance;
	}
}
