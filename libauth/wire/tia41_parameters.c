#include "libauth/wire/tia41_parameters.h"

#include "libauth/wire/bcd.h"

/* The four octets that lead a string of digits: type, nature, plan and encoding, count. */
#define NATURE_INTERNATIONAL 0x01
#define PLAN_TELEPHONY 0x20
#define ENCODING_BCD 1
#define ENCODING_IA5 2

struct parameter;

struct coding {
	/* False if the value is not allowed. Content that is too short makes `in` fail. */
	bool (*decode)(struct buffer *in, const struct parameter *parameter, void *value);
	void (*encode)(struct buffer *out, const struct parameter *parameter, const void *value);
};

struct parameter {
	const char *name;
	uint32_t tag;
	size_t flag_offset, value_offset, size;
	struct coding coding;
	unsigned bits;
	uint64_t least, most;
};

static bool
decode_number(struct buffer *in, const struct parameter *parameter, void *value)
{
	uint64_t number = buffer_get_uint(in, (parameter->bits + 7) / 8);

	number &= (UINT64_C(1) << parameter->bits) - 1;
	store_member(value, parameter->size, number);
	return number >= parameter->least && number <= parameter->most;
}

static void
encode_number(struct buffer *out, const struct parameter *parameter, const void *value)
{
	buffer_put_uint(out, (parameter->bits + 7) / 8, load_member(value, parameter->size));
}

static bool
decode_octets(struct buffer *in, const struct parameter *parameter, void *value)
{
	buffer_get(in, value, parameter->size);
	return true;
}

static void
encode_octets(struct buffer *out, const struct parameter *parameter, const void *value)
{
	buffer_put(out, value, parameter->size);
}

static bool
decode_view(struct buffer *in, const struct parameter *parameter UNUSED, void *value)
{
	*(struct buffer *)value = *in;
	return true;
}

static void
encode_view(struct buffer *out, const struct parameter *parameter UNUSED, const void *value)
{
	buffer_append(out, *(const struct buffer *)value);
}

static bool
decode_tag(struct buffer *in, const struct parameter *parameter UNUSED, void *value)
{
	*(uint32_t *)value = (uint32_t)buffer_get_uint(in, in->length < 4 ? in->length : 4);
	return true;
}

static void
encode_tag(struct buffer *out, const struct parameter *parameter UNUSED, const void *value)
{
	uint32_t tag = *(const uint32_t *)value;

	buffer_put_uint(out, ber_tag_length(tag), tag);
}

static bool
decode_min(struct buffer *in, const struct parameter *parameter UNUSED, void *value)
{
	return bcd_get_min(in, value);
}

static void
encode_min(struct buffer *out, const struct parameter *parameter UNUSED, const void *value)
{
	bcd_put_min(out, *(const struct min *)value);
}

static bool
decode_imsi(struct buffer *in, const struct parameter *parameter UNUSED, void *value)
{
	return bcd_get_imsi(in, value);
}

static void
encode_imsi(struct buffer *out, const struct parameter *parameter UNUSED, const void *value)
{
	bcd_put_imsi(out, *(const struct imsi *)value);
}

static bool
decode_digits(struct buffer *in, const struct parameter *parameter UNUSED, void *value)
{
	struct digits *digits = value;

	digits->type = buffer_get_u8(in);
	digits->international = (buffer_get_u8(in) & NATURE_INTERNATIONAL) != 0;
	unsigned encoding = buffer_get_u8(in) & 0x0FU;
	size_t count = buffer_get_u8(in);

	if (count > DIGITS_MAX)
		return false;
	if (encoding == ENCODING_BCD || count == 0)
		return bcd_get_text(in, count, digits->text);
	buffer_get(in, digits->text, count);
	digits->text[count] = '\0';
	return encoding == ENCODING_IA5 && strspn(digits->text, "0123456789*#") == count;
}

static void
encode_digits(struct buffer *out, const struct parameter *parameter UNUSED, const void *value)
{
	const struct digits *digits = value;

	buffer_put_u8(out, digits->type);
	buffer_put_u8(out, digits->international ? NATURE_INTERNATIONAL : 0);
	buffer_put_u8(out, PLAN_TELEPHONY | ENCODING_BCD);
	buffer_put_uint(out, 1, strlen(digits->text));
	bcd_put_text(out, digits->text, 0);
}

/* clang-format off */
#define BITS(n)       { decode_number, encode_number }, (n), 0, UINT64_MAX
#define RANGE(a, b)   { decode_number, encode_number }, 8, (a), (b)
#define OCTETS        { decode_octets, encode_octets }, 0, 0, 0
#define VIEW          { decode_view, encode_view }, 0, 0, 0
#define TAG           { decode_tag, encode_tag }, 0, 0, 0
#define BCD_MIN       { decode_min, encode_min }, 0, 0, 0
#define BCD_IMSI      { decode_imsi, encode_imsi }, 0, 0, 0
#define DIGIT_STRING  { decode_digits, encode_digits }, 0, 0, 0

static const struct parameter parameters[TIA41_PARAMETER_END] = {
	[TIA41_NO_PARAMETER] = { .name = "unknown" },
#define X(NAME, member, type, tag, coding, name) \
	[TIA41_##NAME] = { (name), (tag), offsetof(struct tia41_set, has.member), \
			   offsetof(struct tia41_set, member), sizeof(type), coding },
	TIA41_PARAMETERS(X)
#undef X
};

enum tia41_parameter
tia41_parameter_by_tag(uint32_t tag)
{
	switch (tag) {
#define X(NAME, member, type, tag, coding, name) case (tag): return TIA41_##NAME;
	TIA41_PARAMETERS(X)
#undef X
	default:
		return TIA41_NO_PARAMETER;
	}
}
/* clang-format on */

uint32_t
tia41_parameter_tag(enum tia41_parameter parameter)
{
	return parameters[parameter].tag;
}

bool
tia41_parameter_is_secret(enum tia41_parameter parameter)
{
	return parameters[parameter].name[0] == '*';
}

const char *
tia41_parameter_name(enum tia41_parameter parameter)
{
	return parameters[parameter].name + tia41_parameter_is_secret(parameter);
}

bool
tia41_has(const struct tia41_set *set, enum tia41_parameter parameter)
{
	return parameter != TIA41_NO_PARAMETER &&
	       *(const bool *)((const char *)set + parameters[parameter].flag_offset);
}

static enum tia41_error
decode_parameter(struct buffer *content, enum tia41_parameter which, struct tia41_set *set)
{
	const struct parameter *parameter = &parameters[which];

	/* Only ReportType may come twice; the first is the one to act on. */
	if (tia41_has(set, which))
		return which == TIA41_REPORT_TYPE ? TIA41_NO_ERROR : TIA41_PARAMETER_ERROR;
	bool allowed =
		parameter->coding.decode(content, parameter, (char *)set + parameter->value_offset);

	if (content->failed)
		return TIA41_PARAMETER_ERROR;
	if (!allowed)
		return TIA41_UNRECOGNIZED_VALUE;
	*(bool *)((char *)set + parameter->flag_offset) = true;
	return TIA41_NO_ERROR;
}

struct tia41_fault
tia41_decode_set(struct buffer in, struct tia41_set *set)
{
	struct ber_element element;

	*set = (struct tia41_set){ 0 };
	while (buffer_has_more(&in) && ber_get(&in, &element)) {
		enum tia41_parameter which = tia41_parameter_by_tag(element.tag);

		if (which == TIA41_NO_PARAMETER)
			continue;
		enum tia41_error error = decode_parameter(&element.content, which, set);

		if (error != TIA41_NO_ERROR)
			return (struct tia41_fault){ error, which };
	}
	return (struct tia41_fault){ .error = in.failed ? TIA41_PARAMETER_ERROR : TIA41_NO_ERROR };
}

void
tia41_encode_set(struct buffer *out, const struct tia41_set *set)
{
	const char *flags = (const char *)&set->has, *end = flags + sizeof(set->has);

	/* The flags are in the table's order, and most are clear. */
	for (const char *flag = flags; (flag = memchr(flag, true, (size_t)(end - flag))) != NULL;
	     flag++) {
		const struct parameter *parameter = &parameters[flag - flags + 1];
		size_t opened = ber_open(out, parameter->tag);

		parameter->coding.encode(out, parameter,
					 (const char *)set + parameter->value_offset);
		ber_close(out, opened);
	}
}
