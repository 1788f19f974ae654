#include "libauth/identity/min.h"

enum auth_error
min_parse(const char *text, struct min *min)
{
	char digits[MIN_DIGITS + 1];

	if (text_strip(text, " -.()", digits, sizeof(digits)) != MIN_DIGITS ||
	    !number_parse(digits, MIN_DIGITS, 10, &min->number))
		return AUTH_BAD_MIN;
	return AUTH_OK;
}

struct spelling
min_format(struct min min)
{
	return spelling_of_number(min.number, 10, MIN_DIGITS);
}

/* The last digit of `number`, counting a 0 as ten, as a rotary dial did. */
static uint32_t
dial_digit(uint32_t number)
{
	return (number + 9) % 10 + 1;
}

/* The last three digits of `number`, in 10 bits. */
static uint32_t
three_digits(uint32_t number)
{
	return 100 * dial_digit(number / 100) + 10 * dial_digit(number / 10) + dial_digit(number) -
	       111;
}

uint32_t
min_min1(struct min min)
{
	uint32_t last_seven = (uint32_t)(min.number % 10000000);

	return three_digits(last_seven / 10000) << 14 | dial_digit(last_seven / 1000) << 10 |
	       three_digits(last_seven);
}

uint32_t
min_min2(struct min min)
{
	return three_digits((uint32_t)(min.number / 10000000 % 1000));
}
