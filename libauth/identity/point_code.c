#include "libauth/identity/point_code.h"

#include <stdio.h>
#include <string.h>

bool
point_code_parse(const char *text, uint32_t *point_code)
{
	*point_code = 0;
	for (int part = 0; part < 3; part++) {
		size_t length = strcspn(text, "-");
		uint64_t number;

		if (!number_parse(text, length, 10, &number) || number > UINT8_MAX ||
		    text[length] != (part < 2 ? '-' : '\0'))
			return false;
		*point_code = *point_code << 8 | (uint32_t)number;
		text += length + 1;
	}
	return true;
}

struct spelling
point_code_format(uint32_t point_code)
{
	struct spelling spelling;

	snprintf(spelling.text, sizeof(spelling.text), "%u-%u-%u", point_code >> 16,
		 point_code >> 8 & 0xFF, point_code & 0xFF);
	return spelling;
}
