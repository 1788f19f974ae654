#include "common/traces/describe.h"

#include <stdarg.h>
#include <stdio.h>

#include "libauth/crypto/secret.h"
#include "libauth/schemes/scheme.h"
#include "libauth/wire/diameter.h"
#include "libauth/wire/gsup.h"
#include "libauth/wire/radius.h"
#include "libauth/wire/tia41.h"

#define MAX_SHOWN_OCTETS 16

static const char *const access_types[] = { NULL,           "unspecified", "flash",
					    "registration", "origination", "page-response",
					    "no-access",    "power-down",  "sms-response",
					    "otasp" };
static const char *const denials[] = { NULL,
				       "unspecified",
				       "ssd-update-failed",
				       "count-update-failed",
				       "challenge-failed",
				       "authr-mismatch",
				       "count-mismatch",
				       "collision",
				       "missing-parameters",
				       "terminal-type",
				       "not-authorized" };
static const char *const outcomes[] = { NULL, "not-attempted", "no-response", "success", "failed" };
static const char *const aka_reports[] = { NULL, "success", "res-mismatch", "network-rejected",
					   "no-response" };
static const char *const report_types[] = { [2] = "esn-mismatch",
					    [3] = "randc-mismatch",
					    [7] = "count-mismatch",
					    [14] = "authr-mismatch" };
static const char *const actions[] = {
	[10] = "public-values",  [11] = "generate-a-key", [12] = "ssd-update",
	[13] = "reauthenticate", [15] = "commit",         [16] = "release",
	[19] = "signature"
};

#define NAMES(parameter, names) [parameter] = { (names), ARRAY_LENGTH(names) }
static const struct {
	const char *const *names;
	size_t count;
} enumerations[TIA41_PARAMETER_END] = {
	NAMES(TIA41_ACCESS_TYPE, access_types), NAMES(TIA41_DENY_ACCESS, denials),
	NAMES(TIA41_SSD_REPORT, outcomes),      NAMES(TIA41_CHALLENGE_REPORT, outcomes),
	NAMES(TIA41_COUNT_REPORT, outcomes),    NAMES(TIA41_AKA_REPORT, aka_reports),
	NAMES(TIA41_REPORT_TYPE, report_types), NAMES(TIA41_ACTION, actions),
};

void
description_add(struct description *description, const char *format, ...)
{
	size_t used = strlen(description->details);
	va_list arguments;

	if (used > 0 && used + 1 < sizeof(description->details))
		description->details[used++] = ' ';
	va_start(arguments, format);
	vsnprintf(description->details + used, sizeof(description->details) - used, format,
		  arguments);
	va_end(arguments);
}

/* NULL if only its octets can be shown. */
static const char *
spell(enum tia41_parameter parameter, struct buffer content, const struct tia41_set *set,
      struct spelling *space)
{
	uint8_t octet = content.length == 1 ? content.data[0] : 0;

	if (octet < enumerations[parameter].count && enumerations[parameter].names[octet] != NULL)
		return enumerations[parameter].names[octet];
	if (parameter == TIA41_DIGITS || parameter == TIA41_MDN)
		return parameter == TIA41_MDN ? set->mdn.text : set->digits.text;
	if (parameter == TIA41_SCHEME)
		return scheme_name(set->scheme);
	if (parameter == TIA41_MIN)
		*space = min_format(set->min);
	else if (parameter == TIA41_IMSI)
		*space = imsi_format(set->imsi);
	else if (parameter == TIA41_MSCID)
		*space = mscid_format(set->mscid);
	else if (content.length == 1 && parameter != TIA41_CAPABILITIES)
		snprintf(space->text, sizeof(space->text), "%u", octet);
	else
		return NULL;
	return space->text;
}

static void
add_parameter(struct description *description, const struct ber_element *element,
	      const struct tia41_set *set, enum secrets secrets)
{
	enum tia41_parameter parameter = tia41_parameter_by_tag(element->tag);
	const char *name = tia41_parameter_name(parameter), *text = NULL;
	char hex[2 * MAX_SHOWN_OCTETS + 1];
	struct spelling space;

	if (parameter == TIA41_NO_PARAMETER) {
		description_add(description, "tag-%X", element->tag);
		return;
	}
	if (tia41_parameter_is_secret(parameter) && secrets == SECRETS_HIDDEN)
		text = "(hidden)";
	else if (tia41_has(set, parameter))
		text = spell(parameter, element->content, set, &space);
	if (text == NULL && element->content.length <= MAX_SHOWN_OCTETS) {
		hex_format(element->content.data, element->content.length, hex);
		text = hex;
	}
	if (text != NULL)
		description_add(description, "%s=%s", name, text);
	else
		description_add(description, "%s=(%zu-octets)", name, element->content.length);
}

static const char *
title_of(const struct tcap_component *component)
{
	if (tcap_is_invoke(component))
		return tia41_operation_name(tia41_operation_of(component));
	return component->type == TCAP_RETURN_ERROR ? "error"
	       : component->type == TCAP_REJECT     ? "Reject"
						    : "result";
}

struct description
describe_tcap(struct buffer in, enum secrets secrets)
{
	struct description description = { .title = "malformed" };
	struct tcap_component component;
	struct tcap_package package;
	struct ber_element element;
	struct tia41_set set;

	if (tcap_decode_package(in, &package) != TCAP_NO_PROBLEM)
		return description;
	if (package.type == TCAP_ABORT || package.components.length == 0) {
		snprintf(description.title, sizeof(description.title),
			 package.type == TCAP_ABORT ? "Abort" : "empty");
		return description;
	}
	if (tcap_decode_component(&package.components, &component) != TCAP_NO_PROBLEM)
		return description;
	snprintf(description.title, sizeof(description.title), "%s", title_of(&component));
	if (component.type == TCAP_RETURN_ERROR)
		description_add(&description, "%s", tia41_error_name(component.code));
	if (component.type == TCAP_REJECT)
		description_add(&description, "problem=%04X", component.code);
	tia41_decode_set(component.parameters, &set);
	while (buffer_has_more(&component.parameters) && ber_get(&component.parameters, &element))
		add_parameter(&description, &element, &set, secrets);
	SECRET_WIPE(set);
	return description;
}

struct description
describe_gsup(struct buffer in)
{
	static const char *const roles[] = { "", " error", " result", "" };
	struct description description = { .title = "" };
	struct gsup_message message;

	gsup_decode(in, &message);
	snprintf(description.title, sizeof(description.title), "%s%s",
		 gsup_procedure_name(message.type), roles[message.type & GSUP_ROLE_MASK]);
	description_add(&description, "IMSI=%s", imsi_format(message.imsi).text);
	if (message.domain.data != NULL)
		description_add(&description, "domain=%s",
				gsup_octet(message.domain) == GSUP_CS ? "CS" : "PS");
	if (message.auts.data != NULL)
		description_add(&description, "AUTS");
	if (message.cause.data != NULL)
		description_add(&description, "cause=%02X", gsup_octet(message.cause));
	if (message.vector_count > 0)
		description_add(&description, "vectors=%zu", message.vector_count);
	return description;
}

static void
add_text(struct description *description, const char *name, struct buffer value)
{
	char text[RADIUS_MAX_VALUE + 1] = "";

	for (size_t i = 0; i < value.length && i < RADIUS_MAX_VALUE; i++)
		text[i] = (char)(value.data[i] > ' ' && value.data[i] <= '~' ? value.data[i] : '?');
	if (value.length > 0)
		description_add(description, "%s=%s", name, text);
}

struct description
describe_diameter(struct buffer in)
{
	struct description description = { .title = "Diameter" };
	struct diameter_header header;
	struct diameter_set set;

	if (diameter_get_header(&in, &header) != DIAMETER_SUCCESS)
		return description;
	const char *name = diameter_command_text(header.command);
	bool is_request = (header.flags & DIAMETER_REQUEST) != 0;

	diameter_decode_set(in, &set);
	if (name != NULL)
		snprintf(description.title, sizeof(description.title), "%.2s%c", name,
			 is_request ? 'R' : 'A');
	add_text(&description, "from", diameter_data(&set, AVP_ORIGIN_HOST));
	add_text(&description, "user", diameter_data(&set, AVP_USER_NAME));
	if (!is_request)
		description_add(&description, "result=%u",
				diameter_result_of(&set) & ~(unsigned)DIAMETER_EXPERIMENTAL);
	return description;
}

struct description
describe_radius(struct buffer datagram)
{
	struct description description = { .title = "malformed" };
	struct radius_packet packet;

	if (!radius_decode(datagram, &packet))
		return description;
	snprintf(description.title, sizeof(description.title), "%s", radius_code_name(packet.code));
	add_text(&description, "User-Name", packet.user_name);
	add_text(&description, "Callback-Id", packet.callback_id);
	if (packet.access_authentication.length > 0)
		description_add(&description, "A12=%u",
				radius_number(packet.access_authentication));
	if (packet.service_type.length > 0)
		description_add(&description, "Service-Type=%u",
				radius_number(packet.service_type));
	if (packet.mn_ha_spi.length > 0)
		description_add(&description, "SPI=%u", radius_number(packet.mn_ha_spi));
	return description;
}
