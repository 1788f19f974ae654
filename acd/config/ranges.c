/* The ranges of MINs and IMSIs that this acd serves. */
#include "acd/config/keys.h"

#define DIGITS "0123456789"

static bool
read_range(struct reader *reader, const config_setting_t *setting, const struct key *key UNUSED,
	   void *value)
{
	const char *text = config_setting_get_string(setting);
	struct number_range *range = value;

	if (text == NULL)
		return REJECT(reader, setting, "each range is in double quotes");
	range->length = strspn(text, DIGITS);
	const char *last = text[range->length] == '-' ? text + range->length + 1 : text;

	if (range->length == 0 || range->length > sizeof(range->first) ||
	    strspn(last, DIGITS) != range->length || last[range->length] != '\0' ||
	    strncmp(text, last, range->length) > 0)
		return REJECT(
			reader, setting,
			"each is leading digits, like \"212555\", or a rising range of them, like \"2120-2124\"");
	memcpy(range->first, text, range->length);
	memcpy(range->last, last, range->length);
	return true;
}

const struct key range_keys[] = {
	{ KEY("min", list, struct served_ranges, min), ITEMS(range, struct number_range) },
	{ KEY("imsi", list, struct served_ranges, imsi), ITEMS(range, struct number_range) },
	{ 0 },
};

static bool
is_within(const struct number_ranges *ranges, struct spelling digits)
{
	for (const struct number_range *range = ranges->items;
	     range < ranges->items + ranges->count; range++) {
		if (strncmp(digits.text, range->first, range->length) >= 0 &&
		    strncmp(digits.text, range->last, range->length) <= 0)
			return true;
	}
	return false;
}

bool
config_serves(const struct config *config, const struct identity *identity)
{
	const struct served_ranges *ranges = &config->ranges;

	if (identity->has_min)
		return ranges->min.count == 0 || is_within(&ranges->min, min_format(identity->min));
	return identity->imsi.digits == 0 || ranges->imsi.count == 0 ||
	       is_within(&ranges->imsi, imsi_format(identity->imsi));
}
