#include "common/byte_order_mark.h"

/* UTF-32's come first, since one of them begins like one of UTF-16's. */
static const struct {
	const char *octets;
	struct byte_order_mark mark;
} marks[] = {
	{ "\xFF\xFE\0\0", { 4, "UTF-32LE" } }, { "\0\0\xFE\xFF", { 4, "UTF-32BE" } },
	{ "\xFF\xFE", { 2, "UTF-16LE" } },     { "\xFE\xFF", { 2, "UTF-16BE" } },
	{ "\xEF\xBB\xBF", { 3, NULL } },
};

struct byte_order_mark
byte_order_mark_of(struct buffer text)
{
	for (size_t i = 0; i < ARRAY_LENGTH(marks); i++) {
		size_t length = marks[i].mark.length;

		if (text.length >= length && memcmp(text.data, marks[i].octets, length) == 0)
			return marks[i].mark;
	}
	return (struct byte_order_mark){ 0 };
}
