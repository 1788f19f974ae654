#include "acd/config/address.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>

#include "libauth/text.h"

#define V4_OFFSET 12
#define BITS 128U

static bool
is_v4(const struct address *address)
{
	return IN6_IS_ADDR_V4MAPPED(&address->ip);
}

static struct address
from_v4(struct in_addr v4)
{
	struct address address = { .ip.s6_addr = { [10] = 0xFF, [11] = 0xFF } };

	memcpy(&address.ip.s6_addr[V4_OFFSET], &v4, sizeof(v4));
	return address;
}

bool
address_parse(const char *text, struct address *address)
{
	struct in_addr v4;

	if (inet_pton(AF_INET, text, &v4) != 1)
		return inet_pton(AF_INET6, text, &address->ip) == 1;
	*address = from_v4(v4);
	return true;
}

struct buffer
address_octets(const struct address *address)
{
	size_t offset = is_v4(address) ? V4_OFFSET : 0;

	return buffer_reading(&address->ip.s6_addr[offset], sizeof(address->ip) - offset);
}

struct address_text
address_format(const struct address *address)
{
	struct address_text out;

	if (is_v4(address))
		inet_ntop(AF_INET, &address->ip.s6_addr[V4_OFFSET], out.text, sizeof(out.text));
	else
		inet_ntop(AF_INET6, &address->ip, out.text, sizeof(out.text));
	return out;
}

bool
address_is_loopback(const struct address *address)
{
	return is_v4(address) ? address->ip.s6_addr[V4_OFFSET] == IN_LOOPBACKNET
			      : IN6_IS_ADDR_LOOPBACK(&address->ip);
}

bool
address_is_wildcard(const struct address *address)
{
	return is_v4(address) ? address->ip.s6_addr32[V4_OFFSET / sizeof(uint32_t)] == INADDR_ANY
			      : IN6_IS_ADDR_UNSPECIFIED(&address->ip);
}

struct address
address_of_socket(const struct sockaddr *socket_address)
{
	if (socket_address->sa_family == AF_INET)
		return from_v4(((const struct sockaddr_in *)socket_address)->sin_addr);
	return (struct address){ ((const struct sockaddr_in6 *)socket_address)->sin6_addr };
}

struct socket_address
address_with_port(const struct address *address, uint16_t port)
{
	struct socket_address out = {
		.v6 = { .sin6_family = AF_INET6,
			.sin6_port = htons(port),
			.sin6_addr = address->ip },
		.length = sizeof(out.v6),
	};

	if (is_v4(address)) {
		out.v4 = (struct sockaddr_in){ .sin_family = AF_INET, .sin_port = htons(port) };
		memcpy(&out.v4.sin_addr, &address->ip.s6_addr[V4_OFFSET], sizeof(out.v4.sin_addr));
		out.length = sizeof(out.v4);
	}
	return out;
}

bool
network_parse(const char *text, struct network *network)
{
	size_t length = strcspn(text, "/");
	const char *suffix = text + length;
	struct address_text host;
	uint64_t prefix;

	snprintf(host.text, sizeof(host.text), "%.*s", (int)length, text);
	if (length >= sizeof(host.text) || !address_parse(host.text, &network->address))
		return false;
	unsigned width = strchr(host.text, ':') != NULL ? BITS : 32;

	network->prefix = BITS;
	if (*suffix == '\0')
		return true;
	if (!number_parse(suffix + 1, strlen(suffix + 1), 10, &prefix) || prefix > width)
		return false;
	network->prefix = BITS - width + (unsigned)prefix;
	return true;
}

bool
network_contains(const struct network *network, const struct address *address)
{
	const uint8_t *ours = network->address.ip.s6_addr, *theirs = address->ip.s6_addr;
	unsigned whole = network->prefix / 8, rest = network->prefix % 8;

	return is_v4(&network->address) == is_v4(address) && memcmp(ours, theirs, whole) == 0 &&
	       (rest == 0 || (ours[whole] ^ theirs[whole]) >> (8 - rest) == 0);
}
