/* The keys of a listener. */
#include "acd/config/keys.h"

#define LISTENER(name, kind, member) KEY(name, kind, struct listener_settings, member)
#define TLS(name, member) KEY(name, path, struct tls_settings, member)

#define X(constant, name, carriage) (name),
const char *const protocol_names[] = { PROTOCOLS(X) NULL };
#undef X

#define X(constant, name, carriage) (carriage),
const enum carriage protocol_carriages[] = { PROTOCOLS(X) };
#undef X

const char *const transport_names[] = { "tcp", "sctp", NULL };

bool
read_address(struct reader *reader, const config_setting_t *setting, const struct key *key UNUSED,
	     void *value)
{
	const char *text = config_setting_get_string(setting);

	return (text != NULL && address_parse(text, value)) ||
	       REJECT(reader, setting, "must be an IP address, such as \"127.0.0.1\" or \"::1\"");
}

static const struct key tls_keys[] = {
	{ TLS("certificate", certificate), .required = true },
	{ TLS("key", key), .required = true },
	{ TLS("ca", ca), .required = true },
	{ TLS("crl", crl) },
	{ 0 },
};

const struct key listener_keys[] = {
	{ LISTENER("protocol", choice, protocol), .choices = protocol_names, .required = true },
	{ LISTENER("address", address, address) },
	{ LISTENER("port", number, port), RANGE(1, UINT16_MAX) },
	{ LISTENER("transport", choice, transport), .choices = transport_names },
	{ LISTENER("plaintext", flag, plaintext) },
	{ LISTENER("tls", group, tls), .keys = tls_keys },
	{ LISTENER("socket", path, socket) },
	{ LISTENER("peer", text, peer) },
	{ LISTENER("clear_separation_bit", flag, clears_separation_bit) },
	{ 0 },
};

static bool
check_local(struct reader *reader, const config_setting_t *setting,
	    const struct listener_settings *listener)
{
	if (listener->socket == NULL || listener->peer == NULL ||
	    config_setting_length(setting) != 3 + has_key(setting, "clear_separation_bit"))
		return REJECT(
			reader, setting,
			"a hostapd listener takes 'socket', 'peer' and 'clear_separation_bit', and no more");
	return peer_by_name(reader->root, listener->peer) != NULL ||
	       REJECT(reader, setting, "there is no peer named \"%s\"", listener->peer);
}

bool
check_plaintext(struct reader *reader, const config_setting_t *setting,
		const struct listener_settings *socket, const char *advice)
{
	return socket->plaintext || address_is_loopback(&socket->address) ||
	       REJECT(reader, setting,
		      "%s is not loopback, so session keys would cross a network in clear; %s plaintext = true",
		      address_format(&socket->address).text, advice);
}

static bool
check_network(struct reader *reader, const config_setting_t *setting,
	      const struct listener_settings *listener)
{
	bool carries_keys = protocol_carriages[listener->protocol] == BY_STREAM;
	bool has_tls = listener->tls.certificate != NULL;

	if (!has_key(setting, "address") || !has_key(setting, "port"))
		return REJECT(reader, setting, "'%s' is missing",
			      has_key(setting, "port") ? "address" : "port");
	if (listener->socket != NULL || listener->peer != NULL ||
	    has_key(setting, "clear_separation_bit"))
		return REJECT(
			reader, setting,
			"only a hostapd listener takes 'socket', 'peer' and 'clear_separation_bit'");
	if (listener->protocol == PROTOCOL_DIAMETER &&
	    ((const struct config *)reader->root)->diameter.host == NULL)
		return REJECT(
			reader, setting,
			"a diameter listener needs acd's names: diameter = { host = ...; realm = ...; }");
	if (listener->transport == TRANSPORT_SCTP &&
	    ((listener->protocol != PROTOCOL_M3UA && listener->protocol != PROTOCOL_DIAMETER) ||
	     has_tls))
		return REJECT(reader, setting,
			      "SCTP is for m3ua and diameter only, and without tls");
	if (has_tls && (!carries_keys || listener->plaintext))
		return REJECT(reader, setting,
			      "tls is for tcap, m3ua, gsup and diameter, without 'plaintext'");
	return !carries_keys || has_tls ||
	       check_plaintext(reader, setting, listener, "add a tls group, or");
}

bool
read_listener(struct reader *reader, const config_setting_t *setting, const struct key *key,
	      void *value)
{
	const struct listener_settings *listener = value;

	if (!read_group(reader, setting, key, value))
		return false;
	if (listener->protocol == PROTOCOL_HOSTAPD)
		return check_local(reader, setting, listener);
	return check_network(reader, setting, listener);
}
