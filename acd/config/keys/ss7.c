/* The keys that place acd in a signalling network. */
#include "acd/config/keys.h"
#include "libauth/identity/point_code.h"

#define ASSOCIATION(name, kind, member) KEY(name, kind, struct association_settings, member)

bool
read_point_code(struct reader *reader, const config_setting_t *setting,
		const struct key *key UNUSED, void *value)
{
	const char *text = config_setting_get_string(setting);

	return (text != NULL && point_code_parse(text, value) && *(uint32_t *)value != 0) ||
	       REJECT(reader, setting,
		      "a point code is three numbers up to 255, not all 0, as in \"1-2-4\"");
}

const struct key ss7_keys[] = {
	{ KEY("point_code", point_code, struct ss7_settings, point_code), .required = true },
	{ 0 },
};

const struct key association_keys[] = {
	{ ASSOCIATION("peer", text, far_end.peer), .required = true },
	{ ASSOCIATION("address", address, far_end.address), .required = true },
	{ ASSOCIATION("port", number, far_end.port), RANGE(1, UINT16_MAX), .required = true },
	{ ASSOCIATION("transport", choice, far_end.transport), .choices = transport_names },
	{ ASSOCIATION("plaintext", flag, far_end.plaintext) },
	{ ASSOCIATION("routing_context", number, routing_context), RANGE(0, UINT32_MAX) },
	{ ASSOCIATION("local_address", address, local_address) },
	{ ASSOCIATION("local_port", number, local_port), RANGE(1, UINT16_MAX) },
	{ 0 },
};

bool
read_association(struct reader *reader, const config_setting_t *setting, const struct key *key,
		 void *value)
{
	const struct config *config = reader->root;
	struct association_settings *association = value;
	const struct listener_settings *far_end = &association->far_end;

	if (!read_group(reader, setting, key, value))
		return false;
	association->far_end.protocol = PROTOCOL_M3UA;
	association->has_local_address = has_key(setting, "local_address");
	association->has_routing_context = has_key(setting, "routing_context");
	if (config->ss7.point_code == 0)
		return REJECT(reader, setting,
			      "acd needs a point code: ss7 = { point_code = \"1-2-4\"; };");
	if (peer_by_name(config, far_end->peer) == NULL)
		return REJECT(reader, setting, "there is no peer named \"%s\"", far_end->peer);
	if (association->local_port != 0 && !association->has_local_address)
		return REJECT(reader, setting, "local_port needs local_address");
	if (association->has_local_address &&
	    IN6_IS_ADDR_V4MAPPED(&association->local_address.ip) !=
		    IN6_IS_ADDR_V4MAPPED(&far_end->address.ip))
		return REJECT(reader, setting,
			      "address and local_address must both be IPv4, or both IPv6");
	for (const struct association_settings *earlier = config->associations.items;
	     earlier < association; earlier++) {
		if (earlier->far_end.port == far_end->port &&
		    IN6_ARE_ADDR_EQUAL(&earlier->far_end.address.ip, &far_end->address.ip))
			return REJECT(reader, setting,
				      "there is an association to this address and port already");
	}
	return check_plaintext(reader, setting, far_end, "if that network is private, say");
}

static bool
check_partner(struct reader *reader, const config_setting_t *setting, const struct peer *partner)
{
	const struct config *config = reader->root;
	const struct peer *gateway = peer_by_name(config, partner->via);

	if (gateway == NULL || gateway->via != NULL)
		return REJECT(reader, setting,
			      "'via' must name a peer that has no 'via' of its own");
	for (size_t i = 0; i < partner->point_codes.count; i++) {
		uint32_t point_code = partner->point_codes.items[i];
		const struct peer *first = peer_has_point_code(gateway, point_code)
						   ? gateway
						   : peer_behind(config, gateway, point_code);

		if (first != partner)
			return REJECT(
				reader, setting, "\"%s\" and \"%s\" both have the point code %s",
				partner->name, first->name, point_code_format(point_code).text);
	}
	return true;
}

bool
check_partners(struct reader *reader, const config_setting_t *peers)
{
	const struct config *config = reader->root;

	for (unsigned i = 0; i < config->peers.count; i++) {
		if (config->peers.items[i].via != NULL &&
		    !check_partner(reader, config_setting_get_elem(peers, i),
				   &config->peers.items[i]))
			return false;
	}
	return true;
}
