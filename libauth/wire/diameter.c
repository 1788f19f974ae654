#include "libauth/wire/diameter.h"

#include <endian.h>

#define VERSION_1 1
#define HAS_VENDOR 0x80
#define LENGTH_OFFSET 5 /* in an AVP */

static const struct definition {
	uint16_t code;
	uint8_t flags, kind;
	bool may_repeat;
	const char *name;
} definitions[AVP_UNKNOWN + 1] = { [AVP_UNKNOWN] = { .kind = DIAMETER_OCTETS, .may_repeat = true },
#define X(NAME, code, flags, kind, may_repeat, name) \
	[AVP_##NAME] = { (code), (flags), DIAMETER_##kind, (may_repeat), (name) },
				   DIAMETER_AVPS(X)
#undef X
};

static size_t
header_length(uint8_t flags)
{
	return (flags & HAS_VENDOR) != 0 ? 12 : 8;
}

static size_t
padding_after(size_t length)
{
	return -length % 4;
}

/* All of Diameter is in words, and the compiler leaves load_be() and store_be() as loops. */
static uint32_t
word_at(const uint8_t *octets)
{
	uint32_t word;

	memcpy(&word, octets, sizeof(word));
	return be32toh(word);
}

static void
set_word(uint8_t *octets, uint32_t word)
{
	word = htobe32(word);
	memcpy(octets, &word, sizeof(word));
}

static inline uint32_t
get_word(struct buffer *in)
{
	struct buffer taken = buffer_take(in, sizeof(uint32_t));

	return taken.failed ? 0 : word_at(taken.data);
}

static ALWAYS_INLINE enum diameter_name
name_of(uint32_t code, uint32_t vendor)
{
	enum diameter_name name = AVP_UNKNOWN;

	switch (code) {
#define X(NAME, number, flags, kind, may_repeat, text) \
	case (number):                                 \
		name = AVP_##NAME;                     \
		break;
		DIAMETER_AVPS(X)
#undef X
	default:
		break;
	}
	return vendor == ((definitions[name].flags & HAS_VENDOR) != 0 ? DIAMETER_3GPP : 0)
		       ? name
		       : AVP_UNKNOWN;
}

/* With no data. */
static struct diameter_avp
avp_called(enum diameter_name name)
{
	const struct definition *definition = &definitions[name];

	return (struct diameter_avp){ name,
				      definition->flags,
				      definition->code,
				      (definition->flags & HAS_VENDOR) != 0 ? DIAMETER_3GPP : 0,
				      { 0 } };
}

enum diameter_result
diameter_get_header(struct buffer *in, struct diameter_header *header)
{
	struct buffer view = buffer_view(in);

	header->version = buffer_get_u8(&view);
	header->length = (uint32_t)buffer_get_uint(&view, 3);
	header->flags = buffer_get_u8(&view);
	header->command = (uint32_t)buffer_get_uint(&view, 3);
	header->application = get_word(&view);
	header->hop_by_hop = get_word(&view);
	header->end_to_end = get_word(&view);
	buffer_catch_up(in, &view);
	if (header->version != VERSION_1)
		return DIAMETER_UNSUPPORTED_VERSION;
	return in->failed || header->length < DIAMETER_HEADER_LENGTH || header->length % 4 != 0
		       ? DIAMETER_INVALID_MESSAGE_LENGTH
		       : DIAMETER_SUCCESS;
}

static ALWAYS_INLINE bool
get_avp(struct buffer *in, struct diameter_avp *avp)
{
	struct buffer view = buffer_view(in);

	if (!buffer_has_more(&view))
		return false;
	avp->code = get_word(&view);
	uint32_t word = get_word(&view);
	size_t length = word & 0xFFFFFF, padding = padding_after(length);

	avp->flags = (uint8_t)(word >> 24);
	avp->vendor = (avp->flags & HAS_VENDOR) != 0 ? get_word(&view) : 0;
	avp->name = name_of(avp->code, avp->vendor);
	view.failed |= length < header_length(avp->flags);
	struct buffer data = buffer_take(&view, length - header_length(avp->flags));

	/* By its members: to load the whole struct so soon after its parts stalls the processor. */
	avp->data = (struct buffer){ 0 };
	buffer_catch_up(&avp->data, &data);
	/* Some leave out the padding of a group's last member. */
	buffer_take(&view, view.length > 0 ? padding : 0);
	buffer_catch_up(in, &view);
	return !view.failed;
}

bool
diameter_get_avp(struct buffer *in, struct diameter_avp *avp)
{
	return get_avp(in, avp);
}

struct buffer
diameter_peek(struct buffer avps, enum diameter_name name)
{
	struct diameter_avp avp;

	while (!avps.failed && avps.length >= header_length(0) &&
	       word_at(avps.data) != definitions[name].code) {
		size_t length = word_at(avps.data + LENGTH_OFFSET - 1) & 0xFFFFFF;

		if (length < header_length(0) || length + padding_after(length) > avps.length)
			return (struct buffer){ 0 };
		buffer_take(&avps, length + padding_after(length));
	}
	return get_avp(&avps, &avp) && avp.name == name ? avp.data : (struct buffer){ 0 };
}

/* Its header, and zeros for as much data as its kind must have (RFC 6733, 7.5). */
static struct diameter_avp
emptied(struct diameter_avp avp)
{
	static const uint8_t zeros[4];

	avp.data = buffer_reading(
		zeros, diameter_kind_of(avp.name) == DIAMETER_NUMBER ? sizeof(zeros) : 0);
	return avp;
}

static enum diameter_result
fault(struct diameter_set *set, struct diameter_avp avp, enum diameter_result result)
{
	set->faulty = result == DIAMETER_INVALID_AVP_LENGTH ? emptied(avp) : avp;
	return result;
}

enum diameter_result
diameter_decode_set(struct buffer avps, struct diameter_set *set)
{
	enum diameter_result result = DIAMETER_SUCCESS;
	struct diameter_avp avp = { .name = AVP_UNKNOWN };

	*set = (struct diameter_set){ .all = avps };
	for (const uint8_t *start = avps.data; get_avp(&avps, &avp); start = avps.data) {
		if (avp.name == AVP_UNKNOWN)
			continue;
		if (definitions[avp.name].kind == DIAMETER_NUMBER &&
		    avp.data.length != sizeof(uint32_t))
			result = fault(set, avp, DIAMETER_INVALID_AVP_LENGTH);
		else if (set->firsts[avp.name] == NULL)
			set->firsts[avp.name] = start;
		else if (!definitions[avp.name].may_repeat)
			result = fault(set, avp, DIAMETER_TOO_MANY_TIMES);
	}
	return avps.failed ? fault(set, avp, DIAMETER_INVALID_AVP_LENGTH) : result;
}

struct buffer
diameter_data(const struct diameter_set *set, enum diameter_name name)
{
	const uint8_t *start = set->firsts[name];

	if (start == NULL)
		return (struct buffer){ 0 };
	uint32_t word = word_at(start + LENGTH_OFFSET - 1);
	size_t header = header_length((uint8_t)(word >> 24));

	return buffer_reading(start + header, (word & 0xFFFFFF) - header);
}

uint32_t
diameter_number(const struct diameter_set *set, enum diameter_name name)
{
	struct buffer data = diameter_data(set, name);

	return get_word(&data);
}

struct diameter_avp
diameter_to_blame(const struct diameter_set *set, enum diameter_name name)
{
	struct diameter_avp avp = emptied(avp_called(name));

	if (diameter_has(set, name))
		avp.data = diameter_data(set, name);
	return avp;
}

enum diameter_result
diameter_result_of(const struct diameter_set *answer)
{
	struct diameter_set group;

	diameter_decode_set(diameter_data(answer, AVP_EXPERIMENTAL_RESULT), &group);
	if (diameter_has(&group, AVP_EXPERIMENTAL_RESULT_CODE))
		return DIAMETER_EXPERIMENTAL |
		       (uint16_t)diameter_number(&group, AVP_EXPERIMENTAL_RESULT_CODE);
	return (uint16_t)diameter_number(answer, AVP_RESULT_CODE);
}

void
diameter_open_message(struct buffer *out, const struct diameter_header *header)
{
	uint8_t *at = buffer_reserve(out, DIAMETER_HEADER_LENGTH);

	if (at == NULL)
		return;
	set_word(at, VERSION_1 << 24);
	set_word(at + 4, (uint32_t)header->flags << 24 | header->command);
	set_word(at + 8, header->application);
	set_word(at + 12, header->hop_by_hop);
	set_word(at + 16, header->end_to_end);
}

void
diameter_close_message(struct buffer *out)
{
	buffer_patch_uint(out, 1, 3, out->length);
}

/* Writes all of an AVP but its data, and gives the place for that. NULL if it does not fit. */
static inline uint8_t *
reserve_avp(struct buffer *out, uint32_t code, uint8_t flags, uint32_t vendor, size_t data_length)
{
	size_t header = header_length(flags), length = header + data_length;
	size_t padded = length + padding_after(length);
	uint8_t *at = buffer_reserve(out, padded);

	if (at == NULL)
		return NULL;
	set_word(at + padded - 4, 0);
	set_word(at, code);
	set_word(at + 4, (uint32_t)flags << 24 | (uint32_t)length);
	if ((flags & HAS_VENDOR) != 0)
		set_word(at + 8, vendor);
	return at + header;
}

static inline uint8_t *
reserve_named(struct buffer *out, enum diameter_name name, size_t data_length)
{
	return reserve_avp(out, definitions[name].code, definitions[name].flags, DIAMETER_3GPP,
			   data_length);
}

void
diameter_put_avp(struct buffer *out, const struct diameter_avp *avp)
{
	uint8_t *at = reserve_avp(out, avp->code, avp->flags, avp->vendor, avp->data.length);

	if (at != NULL && avp->data.length > 0)
		memcpy(at, avp->data.data, avp->data.length);
}

void
diameter_put(struct buffer *out, enum diameter_name name, const void *data, size_t length)
{
	uint8_t *at = reserve_named(out, name, length);

	if (at != NULL && length > 0)
		memcpy(at, data, length);
}

void
diameter_put_text(struct buffer *out, enum diameter_name name, const char *text)
{
	diameter_put(out, name, text, strlen(text));
}

void
diameter_put_number(struct buffer *out, enum diameter_name name, uint32_t number)
{
	uint8_t *at = reserve_named(out, name, sizeof(number));

	if (at != NULL)
		set_word(at, number);
}

size_t
diameter_open_group(struct buffer *out, enum diameter_name name)
{
	size_t opened = out->length;

	reserve_named(out, name, 0);
	return opened;
}

void
diameter_close_group(struct buffer *out, size_t opened)
{
	buffer_patch_uint(out, opened + LENGTH_OFFSET, 3, out->length - opened);
}

void
diameter_put_application(struct buffer *out, uint32_t application)
{
	size_t group = diameter_open_group(out, AVP_VENDOR_APPLICATION);

	diameter_put_number(out, AVP_VENDOR_ID, DIAMETER_3GPP);
	diameter_put_number(out, AVP_AUTH_APPLICATION_ID, application);
	diameter_close_group(out, group);
}

static bool
is_about_an_avp(enum diameter_result result)
{
	return result == DIAMETER_INVALID_VALUE || result == DIAMETER_MISSING_AVP ||
	       result == DIAMETER_TOO_MANY_TIMES || result == DIAMETER_INVALID_AVP_LENGTH;
}

void
diameter_put_result(struct buffer *out, enum diameter_result result,
		    const struct diameter_avp *blamed)
{
	size_t group;

	if ((result & DIAMETER_EXPERIMENTAL) == 0) {
		diameter_put_number(out, AVP_RESULT_CODE, result);
	} else {
		group = diameter_open_group(out, AVP_EXPERIMENTAL_RESULT);
		diameter_put_number(out, AVP_VENDOR_ID, DIAMETER_3GPP);
		diameter_put_number(out, AVP_EXPERIMENTAL_RESULT_CODE, (uint16_t)result);
		diameter_close_group(out, group);
	}
	if (is_about_an_avp(result) && blamed != NULL && blamed->code != 0) {
		group = diameter_open_group(out, AVP_FAILED_AVP);
		diameter_put_avp(out, blamed);
		diameter_close_group(out, group);
	}
}

enum diameter_kind
diameter_kind_of(enum diameter_name name)
{
	return definitions[name].kind;
}

const char *
diameter_name_text(enum diameter_name name)
{
	return definitions[name].name;
}

const char *
diameter_command_text(uint32_t command)
{
	static const struct {
		enum diameter_command command;
		const char *text;
	} texts[] = {
		{ DIAMETER_CAPABILITIES, "CER" },
		{ DIAMETER_WATCHDOG, "DWR" },
		{ DIAMETER_DISCONNECT, "DPR" },
		{ DIAMETER_USER_AUTHORIZATION, "UAR" },
		{ DIAMETER_SERVER_ASSIGNMENT, "SAR" },
		{ DIAMETER_LOCATION_INFO, "LIR" },
		{ DIAMETER_MULTIMEDIA_AUTH, "MAR" },
		{ DIAMETER_TERMINATION, "RTR" },
		{ DIAMETER_UPDATE_LOCATION, "ULR" },
		{ DIAMETER_CANCEL_LOCATION, "CLR" },
		{ DIAMETER_AUTHENTICATION_INFO, "AIR" },
		{ DIAMETER_PURGE, "PUR" },
		{ DIAMETER_NOTIFY, "NOR" },
	};

	for (size_t i = 0; i < ARRAY_LENGTH(texts); i++) {
		if (texts[i].command == command)
			return texts[i].text;
	}
	return NULL;
}
