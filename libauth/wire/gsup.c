#include "libauth/wire/gsup.h"

#include "libauth/wire/bcd.h"

enum {
	TAG_IMSI = 0x01,
	TAG_TUPLE = 0x03,
	TAG_RAND = 0x20,
	TAG_SRES = 0x21,
	TAG_KC = 0x22,
	TAG_IK = 0x23,
	TAG_CK = 0x24,
	TAG_AUTN = 0x25,
	TAG_RES = 0x27,
};

#define ELEMENT(tag, member, least, most)                                     \
	{                                                                     \
		(tag), (least), (most), offsetof(struct gsup_message, member) \
	}

static const struct element {
	uint8_t tag, least, most;
	size_t offset;
} known_elements[] = {
	ELEMENT(0x08, msisdn, 0, UINT8_MAX),
	ELEMENT(0x02, cause, 1, UINT8_MAX),
	ELEMENT(0x06, cancel_type, 1, UINT8_MAX),
	ELEMENT(0x04, pdp_info_complete, 0, UINT8_MAX),
	ELEMENT(0x07, freeze_ptmsi, 0, UINT8_MAX),
	ELEMENT(0x05, pdp_info, 0, UINT8_MAX),
	ELEMENT(0x52, vectors_wanted, 1, UINT8_MAX),
	ELEMENT(0x26, auts, sizeof(struct aka_auts), sizeof(struct aka_auts)),
	ELEMENT(TAG_RAND, rand, sizeof(struct aka_rand), sizeof(struct aka_rand)),
	ELEMENT(0x28, domain, 1, UINT8_MAX),
	ELEMENT(0x30, session_id, 0, 4),
	ELEMENT(0x31, session_state, 1, 1),
	ELEMENT(0x40, sm_reference, 1, 1),
	ELEMENT(0x0A, message_class, 1, 1),
	ELEMENT(0x60, source_name, 0, UINT8_MAX),
	ELEMENT(0x61, destination_name, 0, UINT8_MAX),
};

static struct buffer
get_element(struct buffer *in, uint8_t *tag)
{
	*tag = buffer_get_u8(in);
	return buffer_take(in, buffer_get_u8(in));
}

static void
put_element(struct buffer *out, uint8_t tag, const void *value, size_t length)
{
	out->failed |= length > UINT8_MAX;
	buffer_put_uint(out, 2, (size_t)tag << 8 | length);
	buffer_put(out, value, length);
}

struct buffer
gsup_find_element(struct buffer message, uint8_t tag)
{
	for (buffer_get_u8(&message); buffer_has_more(&message);) {
		uint8_t found;
		struct buffer value = get_element(&message, &found);

		if (found == tag && !value.failed)
			return value;
	}
	return (struct buffer){ 0 };
}

void
gsup_put_element(struct buffer *out, uint8_t tag, struct buffer value)
{
	out->failed |= value.failed;
	put_element(out, tag, value.data, value.length);
}

enum gsup_cause
gsup_decode(struct buffer in, struct gsup_message *message)
{
	enum gsup_cause cause = GSUP_NO_CAUSE;
	uint8_t tag;

	*message = (struct gsup_message){ .type = buffer_get_u8(&in) };
	struct buffer value = get_element(&in, &tag);

	if (tag != TAG_IMSI || !bcd_get_imsi(&value, &message->imsi) || value.length > 0) {
		message->imsi = (struct imsi){ 0 };
		return GSUP_INVALID_MANDATORY;
	}
	while (buffer_has_more(&in)) {
		value = get_element(&in, &tag);
		message->vector_count += tag == TAG_TUPLE;
		for (size_t i = 0; i < ARRAY_LENGTH(known_elements); i++) {
			const struct element *element = &known_elements[i];

			if (element->tag != tag)
				continue;
			if (value.failed || value.length < element->least ||
			    value.length > element->most)
				cause = GSUP_CONDITIONAL_ERROR;
			else
				*(struct buffer *)((char *)message + element->offset) = value;
		}
	}
	return in.failed ? GSUP_PROTOCOL_ERROR : cause;
}

static size_t
open_element(struct buffer *out, uint8_t tag)
{
	put_element(out, tag, NULL, 0);
	return out->length;
}

static void
close_element(struct buffer *out, size_t opened)
{
	buffer_patch_uint(out, opened - 1, 1, out->length - opened);
}

static void
put_tuple(struct buffer *out, const struct aka_vector *vector)
{
	const struct aka_response *expected = &vector->expected;
	struct gsm_response gsm = aka_to_gsm(expected);
	size_t opened = open_element(out, TAG_TUPLE);

	put_element(out, TAG_RAND, &vector->rand, sizeof(vector->rand));
	put_element(out, TAG_SRES, gsm.sres, sizeof(gsm.sres));
	put_element(out, TAG_KC, gsm.kc, sizeof(gsm.kc));
	put_element(out, TAG_IK, expected->ik, sizeof(expected->ik));
	put_element(out, TAG_CK, expected->ck, sizeof(expected->ck));
	put_element(out, TAG_AUTN, &vector->autn, sizeof(vector->autn));
	put_element(out, TAG_RES, expected->res, expected->res_length);
	close_element(out, opened);
}

void
gsup_encode(struct buffer *out, const struct gsup_message *message)
{
	buffer_put_u8(out, message->type);
	size_t opened = open_element(out, TAG_IMSI);

	bcd_put_imsi(out, message->imsi);
	close_element(out, opened);
	for (size_t i = 0; message->vectors != NULL && i < message->vector_count; i++)
		put_tuple(out, &message->vectors[i]);
	for (size_t i = 0; i < ARRAY_LENGTH(known_elements); i++) {
		const struct element *element = &known_elements[i];
		const struct buffer *value =
			(const void *)((const char *)message + element->offset);

		if (value->data != NULL)
			put_element(out, element->tag, value->data, value->length);
	}
}

static bool
get_tuple(struct buffer tuple, struct aka_vector *vector)
{
	struct aka_response *expected = &vector->expected;
	bool ok = true;
	uint8_t tag;

	*vector = (struct aka_vector){ 0 };
	while (ok && buffer_has_more(&tuple)) {
		struct buffer value = get_element(&tuple, &tag);

		if (tag == TAG_RAND)
			buffer_get(&value, &vector->rand, sizeof(vector->rand));
		else if (tag == TAG_IK)
			buffer_get(&value, expected->ik, sizeof(expected->ik));
		else if (tag == TAG_CK)
			buffer_get(&value, expected->ck, sizeof(expected->ck));
		else if (tag == TAG_AUTN)
			buffer_get(&value, &vector->autn, sizeof(vector->autn));
		else if (tag == TAG_RES && value.length <= sizeof(expected->res))
			buffer_get(&value, expected->res,
				   expected->res_length = (uint8_t)value.length);
		ok = !value.failed;
	}
	return ok && expected->res_length >= AKA_MIN_RES_LENGTH;
}

bool
gsup_get_vector(struct buffer *elements, struct aka_vector *vector)
{
	while (buffer_has_more(elements)) {
		uint8_t tag;
		struct buffer value = get_element(elements, &tag);

		if (tag == TAG_TUPLE && get_tuple(value, vector))
			return true;
	}
	return false;
}

const char *
gsup_procedure_name(uint8_t type)
{
	if (type == (GSUP_SEND_AUTH_INFO | GSUP_REPORT))
		return "AuthFailReport";
	switch (type & ~GSUP_ROLE_MASK) {
	case GSUP_UPDATE_LOCATION:
		return "UpdateLocation";
	case GSUP_SEND_AUTH_INFO:
		return "SendAuthInfo";
	case GSUP_PURGE_MS:
		return "PurgeMS";
	case GSUP_INSERT_DATA:
		return "InsertSubscriberData";
	case GSUP_CHECK_IMEI:
		return "CheckIMEI";
	case GSUP_LOCATION_CANCEL:
		return "LocationCancel";
	default:
		return "unknown";
	}
}

bool
gsup_tag_is_secret(uint8_t tag)
{
	return tag == TAG_SRES || tag == TAG_KC || tag == TAG_IK || tag == TAG_CK || tag == TAG_RES;
}
