/* Shared by the files that declare configuration keys. */
#ifndef ACD_CONFIG_KEYS_H
#define ACD_CONFIG_KEYS_H

#include "acd/config/config.h"

#define TEN_YEARS (3650 * 86400)

/* The start of a row: its name, its reader, and the member that it fills. */
#define KEY(key_name, kind, type, member) \
	.name = (key_name), .read = read_##kind, .offset = offsetof(type, member)
#define RANGE(from, to) .least = (from), .most = (to)
#define ITEMS(kind, type) .read_item = read_##kind, .item_size = sizeof(type)

extern const struct key policy_keys[], range_keys[], listener_keys[], peer_keys[], ss7_keys[],
	association_keys[], diameter_keys[], profile_keys[];

key_reader read_listener, read_peer, read_association, read_address, read_point_code, read_plmn,
	read_profile;

extern const char *const transport_names[];

/* Off loopback, a stream without TLS must be meant. */
bool check_plaintext(struct reader *reader, const config_setting_t *setting,
		     const struct listener_settings *socket, const char *advice);

/* Once all peers are read: that each partner has a gateway, and point codes of its own. */
bool check_partners(struct reader *reader, const config_setting_t *peers);

static inline bool
has_key(const config_setting_t *group, const char *name)
{
	return config_setting_get_member(group, name) != NULL;
}

#endif
