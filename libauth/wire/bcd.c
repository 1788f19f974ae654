#include "libauth/wire/bcd.h"

#define MAX_NUMBER_DIGITS 16

/* The digit for each nibble. Some equipment writes a zero as ten, as the air interface does. */
static const char alphabet[16] = "01234567890*#";

static uint8_t
nibble(struct buffer packed, size_t index)
{
	return packed.data[index / 2] >> (index % 2 * 4) & 0x0F;
}

bool
bcd_get_text(struct buffer *in, size_t count, char *text)
{
	struct buffer packed = buffer_take(in, (count + 1) / 2);

	if (packed.failed)
		return false;
	for (size_t i = 0; i < count; i++) {
		text[i] = alphabet[nibble(packed, i)];
		if (text[i] == '\0')
			return false;
	}
	text[count] = '\0';
	return true;
}

static uint8_t
code(char digit)
{
	return (uint8_t)(digit == '*' ? 0xB : digit == '#' ? 0xC : digit & 0x0F);
}

void
bcd_put_text(struct buffer *out, const char *text, uint8_t filler)
{
	size_t count = strlen(text);

	for (size_t i = 0; i < count; i += 2) {
		uint8_t high = i + 1 < count ? code(text[i + 1]) : filler;

		buffer_put_u8(out, (uint8_t)(high << 4 | code(text[i])));
	}
}

/* Reads decimal digits up to the filler, and returns how many; 0 if there is anything else. */
static size_t
get_number(struct buffer packed, uint64_t *number)
{
	size_t count = 0;

	*number = 0;
	for (size_t i = 0; i < 2 * packed.length; i++) {
		uint8_t digit = nibble(packed, i);

		if (digit == BCD_FILLER)
			continue;
		if (digit > 9 || count++ != i)
			return 0;
		*number = *number * 10 + digit;
	}
	return count;
}

static void
put_number(struct buffer *out, uint64_t number, size_t count)
{
	char text[MAX_NUMBER_DIGITS + 1] = "";

	for (size_t i = count % MAX_NUMBER_DIGITS; i-- > 0; number /= 10)
		text[i] = (char)('0' + number % 10);
	bcd_put_text(out, text, BCD_FILLER);
}

bool
bcd_get_min(struct buffer *in, struct min *min)
{
	return get_number(buffer_take(in, MIN_DIGITS / 2), &min->number) == MIN_DIGITS;
}

bool
bcd_get_imsi(struct buffer *in, struct imsi *imsi)
{
	size_t octets = in->length < MAX_NUMBER_DIGITS / 2 ? in->length : MAX_NUMBER_DIGITS / 2;

	imsi->digits = (uint8_t)get_number(buffer_take(in, octets), &imsi->number);
	return imsi->digits >= IMSI_MIN_DIGITS && imsi->digits <= IMSI_MAX_DIGITS;
}

void
bcd_put_min(struct buffer *out, struct min min)
{
	put_number(out, min.number, MIN_DIGITS);
}

void
bcd_put_imsi(struct buffer *out, struct imsi imsi)
{
	put_number(out, imsi.number, imsi.digits);
}
