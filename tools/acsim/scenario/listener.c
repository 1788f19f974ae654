#include "tools/acsim/scenario/listener.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>

#include "common/config_file/config_file.h"
#include "common/memory.h"
#include "tools/acsim/acsim.h"

static bool
is_ipv6(const char *address)
{
	return strchr(address, ':') != NULL;
}

/* NULL unless it is a listener of the wanted kind. One on every address is met on loopback. */
static char *
address_of(const config_setting_t *listener, const char *wanted, bool has_tls)
{
	const char *protocol, *address;
	struct in6_addr parsed;
	long long port;

	if (!config_setting_lookup_string(listener, "protocol", &protocol) ||
	    !config_setting_lookup_string(listener, "address", &address) ||
	    !config_setting_lookup_int64(listener, "port", &port) || port < 1 ||
	    port > UINT16_MAX || strcmp(protocol, wanted) != 0 ||
	    (config_setting_get_member(listener, "tls") != NULL) != has_tls)
		return NULL;
	if (!is_ipv6(address))
		return format_text("%s:%lld",
				   strcmp(address, "0.0.0.0") == 0 ? "127.0.0.1" : address, port);
	bool is_any =
		inet_pton(AF_INET6, address, &parsed) == 1 && IN6_IS_ADDR_UNSPECIFIED(&parsed);

	return format_text("[%s]:%lld", is_any ? "::1" : address, port);
}

/* Best is one that `from` can reach, and then the usual one. */
static int
merit(const char *address, const char *from)
{
	return 2 * (from == NULL || is_ipv6(from) == (address[0] == '[')) +
	       (strcmp(address, DEFAULT_ADDRESS) == 0);
}

static char *
choose(const config_setting_t *listeners, const char *protocol, bool has_tls, const char *from)
{
	char *best = NULL;

	for (int i = 0; listeners != NULL && i < config_setting_length(listeners); i++) {
		char *address = address_of(config_setting_get_elem(listeners, (unsigned)i),
					   protocol, has_tls);

		if (address != NULL && (best == NULL || merit(address, from) > merit(best, from))) {
			free(best);
			best = address;
		} else {
			free(address);
		}
	}
	return best;
}

char *
listener_find(const char *config_file, const char *protocol, bool has_tls, const char *from,
	      struct problem *problem)
{
	struct config_file file;
	char *address = NULL;

	if (config_file_open(&file, config_file, problem) &&
	    (address = choose(config_lookup(&file.tree, "listeners"), protocol, has_tls, from)) ==
		    NULL)
		problem_set(problem, "%s has no %s listener %s tls; add one%s", config_file,
			    protocol, has_tls ? "with" : "without",
			    strcmp(protocol, "tcap") == 0 ? ", or name one with --to" : "");
	config_file_close(&file);
	return address;
}
