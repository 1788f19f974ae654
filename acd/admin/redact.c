#include "acd/admin/redact.h"

#include "acd/core/inquiry.h"
#include "libauth/crypto/secret.h"
#include "libauth/wire/gsup.h"
#include "libauth/wire/ipa.h"
#include "libauth/wire/radius.h"
#include "libauth/wire/tia41.h"

#define GSUP_TUPLE 0x03

/* Returns a view of the copy. */
static struct buffer
keep(struct redacted *out, const char *dissector, struct buffer message)
{
	out->dissector = dissector;
	out->length = message.length;
	buffer_get(&message, out->octets, out->length);
	return buffer_reading(out->octets, out->length);
}

/* `part` is a view of the copy. */
static void
blank(struct redacted *out, struct buffer part)
{
	if (part.length > 0)
		memset(&out->octets[part.data - out->octets], 0, part.length);
}

/* The shape stays, and RAND, which goes over the air anyway. */
static void
blank_vectors(struct redacted *out, struct buffer list)
{
	for (struct ber_element vector; buffer_has_more(&list) && ber_get(&list, &vector);) {
		for (struct ber_element field;
		     buffer_has_more(&vector.content) && ber_get(&vector.content, &field);) {
			if (field.tag != tia41_parameter_tag(TIA41_AKA_RAND))
				blank(out, field.content);
		}
	}
}

static void
blank_parameters(struct redacted *out, struct buffer parameters)
{
	for (struct ber_element element;
	     buffer_has_more(&parameters) && ber_get(&parameters, &element);) {
		enum tia41_parameter parameter = tia41_parameter_by_tag(element.tag);

		if (parameter == TIA41_VECTOR_LIST)
			blank_vectors(out, element.content);
		else if (tia41_parameter_is_secret(parameter))
			blank(out, element.content);
	}
}

static bool
redact_tcap(struct buffer message, struct redacted *out)
{
	struct tcap_package package;

	tcap_decode_package(keep(out, "ansi_tcap", message), &package);
	out->has_transaction = package.has_originating_id || package.has_responding_id;
	out->is_answer = !package.has_originating_id;
	out->transaction = out->is_answer ? package.responding_id : package.originating_id;
	while (buffer_has_more(&package.components)) {
		struct tcap_component component;
		struct tia41_set set;

		tcap_decode_component(&package.components, &component);
		blank_parameters(out, component.parameters);
		tia41_decode_set(component.parameters, &set);
		if (identity_is_empty(&out->identity))
			out->identity = identity_of_request(&set);
	}
	return true;
}

static bool
redact_m3ua(struct buffer message, struct redacted *out)
{
	struct m3ua_message data;
	struct sccp_udt udt;

	return m3ua_decode(message, &data) == M3UA_NO_ERROR &&
	       sccp_decode_udt(data.payload, &udt) && redact_tcap(udt.data, out);
}

static bool
redact_gsup(struct buffer frame, struct redacted *out)
{
	struct gsup_message message;

	if (ipa_get_kind(&frame) != IPA_GSUP)
		return false;
	struct buffer elements = keep(out, "gsup", frame);

	gsup_decode(elements, &message);
	out->identity.imsi = message.imsi;
	buffer_get_u8(&elements);
	while (buffer_has_more(&elements)) {
		uint8_t tag = buffer_get_u8(&elements), length = buffer_get_u8(&elements);

		/* A tuple holds elements of the same form, so step into it. */
		struct buffer value = buffer_take(&elements, tag == GSUP_TUPLE ? 0 : length);

		if (gsup_tag_is_secret(tag))
			blank(out, value);
	}
	return true;
}

static bool
is_harmless(uint8_t type)
{
	static const uint8_t user_password = 2, eap_message = 79;

	return type != user_password && type != RADIUS_CHAP_PASSWORD && type != eap_message &&
	       type != RADIUS_MESSAGE_AUTHENTICATOR;
}

/* Whatever was made with a secret is blanked, since guesses could be tested against it. */
static bool
redact_radius(struct buffer message, struct redacted *out)
{
	struct radius_packet packet;

	if (!radius_decode(keep(out, "radius", message), &packet))
		return false;
	out->length = packet.whole.length;
	out->identity = identity_of_nai(packet.user_name);
	out->has_transaction = true;
	out->transaction = packet.id;
	out->is_answer = packet.code == RADIUS_ACCESS_ACCEPT || packet.code == RADIUS_ACCESS_REJECT;
	for (struct radius_attribute attribute; radius_get(&packet.attributes, &attribute);) {
		if (!is_harmless(attribute.type))
			blank(out, attribute.value);
	}
	blank(out, packet.mn_ha_key);
	if (packet.code != RADIUS_ACCESS_REQUEST)
		memset(&out->octets[RADIUS_AUTHENTICATOR_OFFSET], 0, sizeof(packet.authenticator));
	return true;
}

/* Only the command and the IMSI are kept. */
static bool
redact_hostapd(struct buffer message, struct redacted *out)
{
	char command[16] = "", imsi[IMSI_MAX_DIGITS + 1] = "", line[64];

	snprintf(line, sizeof(line), "%.*s", (int)message.length, (const char *)message.data);
	sscanf(line, "%15[A-Z-] %15[0-9]", command, imsi);
	if (imsi_parse(imsi, &out->identity.imsi) != AUTH_OK)
		out->identity.imsi = (struct imsi){ 0 };
	snprintf(line, sizeof(line), "%s %s", command, imsi);
	keep(out, "text", buffer_reading(line, strlen(line)));
	SECRET_WIPE(line);
	return true;
}

bool
redact(enum protocol protocol, struct buffer message, struct redacted *out)
{
	static bool (*const redactors[])(struct buffer message, struct redacted * out) = {
		[PROTOCOL_TCAP] = redact_tcap,       [PROTOCOL_M3UA] = redact_m3ua,
		[PROTOCOL_GSUP] = redact_gsup,       [PROTOCOL_RADIUS] = redact_radius,
		[PROTOCOL_HOSTAPD] = redact_hostapd,
	};

	out->identity = (struct identity){ 0 };
	out->has_transaction = false;
	return message.length <= sizeof(out->octets) && redactors[protocol](message, out);
}
