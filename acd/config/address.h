/* IP addresses and networks. IPv4 is kept in its IPv6-mapped form, so one code path serves both. */
#ifndef ACD_CONFIG_ADDRESS_H
#define ACD_CONFIG_ADDRESS_H

#include <netinet/in.h>
#include <sys/socket.h>

#include "libauth/buffer.h"

struct address {
	struct in6_addr ip;
};

struct network {
	struct address address;
	unsigned prefix; /* of the 128 bits */
};

struct address_text {
	char text[INET6_ADDRSTRLEN];
};

struct socket_address {
	union {
		struct sockaddr any;
		struct sockaddr_in v4;
		struct sockaddr_in6 v6;
	};
	socklen_t length;
};

bool address_parse(const char *text, struct address *address);
struct address_text address_format(const struct address *address);

/* A view of its 4 or 16. */
struct buffer address_octets(const struct address *address);

bool address_is_loopback(const struct address *address);
bool address_is_wildcard(const struct address *address);

struct address address_of_socket(const struct sockaddr *socket_address);
struct socket_address address_with_port(const struct address *address, uint16_t port);

/* An address, with or without "/prefix". */
bool network_parse(const char *text, struct network *network);
bool network_contains(const struct network *network, const struct address *address);

#endif
