/* Finding a peer in the configuration. */
#include <fnmatch.h>
#include <strings.h>

#include "acd/config/config.h"
#include "common/containers/hash.h"

peer_id
peer_id_of(const char *name)
{
	return (peer_id)hash_octets(name, strlen(name)) | 1;
}

const struct peer *
peer_by_id(const struct config *config, peer_id id)
{
	for (size_t i = 0; i < config->peers.count; i++) {
		if (config->peers.items[i].visited.id == id)
			return &config->peers.items[i];
	}
	return NULL;
}

const struct peer *
peer_by_name(const struct config *config, const char *name)
{
	const struct peer *peer = peer_by_id(config, peer_id_of(name));

	return peer != NULL && strcmp(peer->name, name) == 0 ? peer : NULL;
}

const struct peer *
peer_by_certificate(const struct config *config, const char *name)
{
	for (size_t i = 0; i < config->peers.count; i++) {
		if (strcasecmp(config->peers.items[i].certificate_name, name) == 0)
			return &config->peers.items[i];
	}
	return NULL;
}

const struct peer *
peer_by_address(const struct config *config, const struct address *address)
{
	const struct peer *best = NULL;
	unsigned best_prefix = 0;

	for (size_t i = 0; i < config->peers.count; i++) {
		const struct peer *peer = &config->peers.items[i];

		for (size_t n = 0; n < peer->addresses.count; n++) {
			const struct network *network = &peer->addresses.items[n];

			if (network->prefix >= best_prefix && network_contains(network, address)) {
				best = peer;
				best_prefix = network->prefix;
			}
		}
	}
	return best;
}

bool
peer_has_point_code(const struct peer *peer, uint32_t point_code)
{
	for (size_t i = 0; i < peer->point_codes.count; i++) {
		if (peer->point_codes.items[i] == point_code)
			return true;
	}
	return false;
}

const struct peer *
peer_behind(const struct config *config, const struct peer *gateway, uint32_t point_code)
{
	for (size_t i = 0; i < config->peers.count; i++) {
		const struct peer *peer = &config->peers.items[i];

		if (peer->via != NULL && peer_has_point_code(peer, point_code) &&
		    strcmp(peer->via, gateway->name) == 0)
			return peer;
	}
	return gateway;
}

bool
peer_speaks_for(const struct peer *peer, struct mscid mscid)
{
	for (size_t i = 0; i < peer->mscids.count; i++) {
		if (peer->mscids.items[i].value == mscid.value)
			return true;
	}
	return false;
}

bool
peer_may_claim_plmn(const struct peer *peer, struct plmn plmn)
{
	for (size_t i = 0; i < peer->plmns.count; i++) {
		if (memcmp(&peer->plmns.items[i], &plmn, sizeof(plmn)) == 0)
			return true;
	}
	return false;
}

const char *
peer_access_name(const struct peer *peer, struct buffer claimed)
{
	for (size_t i = 0; i < peer->access_names.count; i++) {
		const char *name = peer->access_names.items[i];

		if (claimed.length == strlen(name) &&
		    memcmp(claimed.data, name, claimed.length) == 0)
			return name;
	}
	return NULL;
}

const struct peer *
peer_of_host(const struct config *config, const struct peer *gateway, const char *host)
{
	for (const struct peer *peer = config->peers.items;
	     peer < config->peers.items + config->peers.count; peer++) {
		for (size_t i = 0; i < peer->hosts.count && strcmp(peer->via, gateway->name) == 0;
		     i++) {
			if (fnmatch(peer->hosts.items[i], host, FNM_CASEFOLD) == 0)
				return peer;
		}
	}
	return gateway;
}
