#include "common/config_file/stray_character.h"

#define NOT_UTF8 UINT32_MAX

#define NON_BREAKING "a non-breaking space", "type a plain space"
#define SPACE "a special space", "type a plain space"
#define INVISIBLE "an invisible character", "delete it"
#define DASH "a dash", "type a plain hyphen"

/* The first that fits is taken, and the last fits all. */
static const struct kind {
	uint32_t first, last;
	const char *name, *remedy;
} kinds[] = {
	{ 0, 0, "a NUL", "save the file as UTF-8" },
	{ 0x01, 0x1F, INVISIBLE },
	{ '\'', '\'', "a single quote", "put text in double quotes" },
	{ 0x7F, 0x9F, INVISIBLE },
	{ 0xA0, 0xA0, NON_BREAKING },
	{ 0xAD, 0xAD, INVISIBLE },
	{ 0x2000, 0x200A, SPACE },
	{ 0x200B, 0x200F, INVISIBLE },
	{ 0x2010, 0x2015, DASH },
	{ 0x2018, 0x201F, "a curly quote", "type a straight double quote" },
	{ 0x2028, 0x202E, INVISIBLE },
	{ 0x202F, 0x202F, NON_BREAKING },
	{ 0x2060, 0x206F, INVISIBLE },
	{ 0x2212, 0x2212, DASH },
	{ 0x3000, 0x3000, SPACE },
	{ 0xFEFF, 0xFEFF, INVISIBLE },
	{ 0, UINT32_MAX, "a character that belongs only in quotes",
	  "quote the text, or delete it" },
};

static uint32_t
first_code_point(struct buffer text)
{
	uint32_t code = buffer_get_u8(&text);

	if (code < 0x80)
		return code;
	if (code < 0xC2 || code > 0xF4)
		return NOT_UTF8;
	unsigned following = code >= 0xF0 ? 3 : code >= 0xE0 ? 2 : 1;

	for (code &= 0x3FU >> following; following > 0; following--) {
		uint8_t octet = buffer_get_u8(&text);

		if (!is_utf8_continuation(octet))
			return NOT_UTF8;
		code = code << 6 | (octet & 0x3FU);
	}
	return code;
}

struct problem
stray_character(struct buffer text)
{
	uint32_t code = first_code_point(text);
	const struct kind *kind = kinds;
	struct problem said;

	while (code < kind->first || code > kind->last)
		kind++;
	if (code == NOT_UTF8)
		problem_set(&said, "the octet 0x%02X, which is not UTF-8; type it again",
			    buffer_get_u8(&text));
	else
		problem_set(&said, "%s (U+%04X); %s", kind->name, code, kind->remedy);
	return said;
}
