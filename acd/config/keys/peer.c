/* The keys of a peer. */
#include <strings.h>
#include <sys/stat.h>

#include "acd/auth/cave/evidence/doubts.h"
#include "acd/config/keys.h"
#include "common/byte_order_mark.h"
#include "common/files.h"
#include "common/memory.h"

#define PEER(name, kind, member) KEY(name, kind, struct peer, member)
#define MAX_SECRET_FILE 1024
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-"

/* By the bits of enum right. */
#define X(NAME, name) #name,
static const char *const rights[] = { "cave",           "aka", "otasp", "radius",
				      SCHEMES(X) "s6a", "swx", "cx",    NULL };
#undef X

static const char *const a12_dialects[] = { "standard", "1xbts", NULL };
static const char *usual_access_names[] = { "HRPD", "WLAN" };

static bool
read_network(struct reader *reader, const config_setting_t *setting, const struct key *key UNUSED,
	     void *value)
{
	const char *text = config_setting_get_string(setting);

	return (text != NULL && network_parse(text, value)) ||
	       REJECT(reader, setting,
		      "each must be an IP address, or a network like \"192.0.2.0/24\"");
}

static bool
read_mscid(struct reader *reader, const config_setting_t *setting, const struct key *key UNUSED,
	   void *value)
{
	const char *text = config_setting_get_string(setting);

	return (text != NULL && mscid_parse(text, value) == AUTH_OK) ||
	       REJECT(reader, setting, "%s, in double quotes", auth_strerror(AUTH_BAD_MSCID));
}

static bool
is_one_line(struct buffer text)
{
	/* A secret of random octets may well begin like one of UTF-16's marks. */
	struct byte_order_mark mark = byte_order_mark_of(text);

	return memchr(text.data, '\0', text.length) == NULL &&
	       memchr(text.data, '\n', text.length) == NULL &&
	       (mark.length == 0 || mark.encoding != NULL);
}

static bool
read_secret_file(struct reader *reader, const config_setting_t *setting, const struct key *key,
		 void *value)
{
	struct buffer *secret = value;
	struct problem cause;
	const char *path;

	*secret = buffer_writing(pool_keep(reader->pool, allocate(MAX_SECRET_FILE, 1)),
				 MAX_SECRET_FILE);
	if (!read_path(reader, setting, key, &path))
		return false;
	if (!secret_file_read(path, "secret", S_IWOTH, secret, &cause))
		return REJECT(reader, setting, "%s", cause.text);
	*secret = without_line_end(*secret);
	if (secret->length == 0)
		return REJECT(reader, setting, "%s is empty", path);
	return is_one_line(*secret) ||
	       REJECT(reader, setting, "%s must be one line of text, with no byte order mark",
		      path);
}

const struct key peer_keys[] = {
	{ PEER("name", text, name), .required = true },
	{ PEER("addresses", list, addresses), ITEMS(network, struct network) },
	{ PEER("certificate_name", text, certificate_name) },
	{ PEER("mscids", list, mscids), ITEMS(mscid, struct mscid) },
	{ PEER("via", text, via) },
	{ PEER("point_codes", list, point_codes), ITEMS(point_code, uint32_t) },
	{ PEER("hosts", list, hosts), ITEMS(text, const char *) },
	{ PEER("plmns", list, plmns), ITEMS(plmn, struct plmn) },
	{ PEER("access_names", list, access_names), ITEMS(text, const char *) },
	{ PEER("keep_amf", flag, keeps_amf) },
	{ PEER("xudt", flag, takes_xudt) },
	{ PEER("allow", choices, rights), .choices = rights, .required = true },
	{ PEER("share_ssd", flag, visited.may_hold_ssd) },
	{ PEER("data_key", flag, visited.wants_data_key) },
	{ PEER("rate_limit", number, rate_limit), RANGE(0, 100000000) },
	{ PEER("latitude", real, latitude), RANGE(-90, 90) },
	{ PEER("longitude", real, longitude), RANGE(-180, 180) },
	{ PEER("radius_secret_file", secret_file, radius.secret) },
	{ PEER("require_message_authenticator", flag, radius.requires_authenticator) },
	{ PEER("a12", choice, radius.a12), .choices = a12_dialects },
	{ PEER("home_agent", flag, radius.is_home_agent) },
	{ PEER("security_gateway", flag, radius.is_security_gateway) },
	{ PEER("policy", group, visited.policy), .keys = policy_keys },
	{ 0 },
};

static bool
share_a_network(const struct peer *a, const struct peer *b)
{
	for (size_t i = 0; i < a->addresses.count; i++) {
		for (size_t j = 0; j < b->addresses.count; j++) {
			const struct network *ours = &a->addresses.items[i];
			const struct network *theirs = &b->addresses.items[j];

			if (ours->prefix == theirs->prefix &&
			    network_contains(ours, &theirs->address))
				return true;
		}
	}
	return false;
}

static bool
check_apart(struct reader *reader, const config_setting_t *setting, const struct peer *peer,
	    const struct peer *earlier)
{
	if (peer->visited.id == earlier->visited.id ||
	    strcasecmp(peer->certificate_name, earlier->certificate_name) == 0)
		return REJECT(reader, setting,
			      "\"%s\" cannot be told from \"%s\"; give it another name", peer->name,
			      earlier->name);
	if (share_a_network(peer, earlier))
		return REJECT(reader, setting, "\"%s\" and \"%s\" have the same address",
			      peer->name, earlier->name);
	return true;
}

bool
read_peer(struct reader *reader, const config_setting_t *setting, const struct key *key,
	  void *value)
{
	const struct config *config = reader->root;
	struct peer *peer = value;

	peer->visited.policy = config->policy;
	peer->radius.requires_authenticator = true;
	peer->access_names.items = usual_access_names;
	peer->access_names.count = ARRAY_LENGTH(usual_access_names);
	if (!read_group(reader, setting, key, peer))
		return false;
	if (strlen(peer->name) > PEER_NAME_MAX ||
	    peer->name[strspn(peer->name, NAME_CHARACTERS)] != 0)
		return REJECT(reader, setting,
			      "a name is at most %d letters, digits, '.', '_' and '-'",
			      PEER_NAME_MAX);
	if ((peer->rights & RIGHT_RADIUS) != 0 && peer->radius.secret.length == 0)
		return REJECT(reader, setting,
			      "a peer that is allowed radius needs a radius_secret_file");
	if (peer->radius.a12 == A12_1XBTS && !has_key(setting, "require_message_authenticator"))
		peer->radius.requires_authenticator = false;
	if ((peer->rights & RIGHT_S6A) != 0 && peer->plmns.count == 0)
		return REJECT(reader, setting,
			      "a peer that is allowed s6a needs plmns, like [ \"001-01\" ]");
	if (peer->via != NULL && peer->point_codes.count + peer->hosts.count == 0)
		return REJECT(reader, setting, "'via' needs 'point_codes' or 'hosts'");
	if (peer->via == NULL && peer->hosts.count > 0)
		return REJECT(reader, setting, "'hosts' needs 'via'");
	if (has_key(setting, "latitude") != has_key(setting, "longitude"))
		return REJECT(reader, setting, "give both latitude and longitude, or neither");
	if (has_key(setting, "latitude"))
		peer->visited.position = position_from_degrees(peer->latitude, peer->longitude);
	if (peer->certificate_name == NULL)
		peer->certificate_name = peer->name;
	peer->visited.id = peer_id_of(peer->name);
	peer->visited.mscids = peer->mscids.items;
	peer->visited.mscid_count = peer->mscids.count;
	for (const struct peer *earlier = config->peers.items; earlier < peer; earlier++) {
		if (!check_apart(reader, setting, peer, earlier))
			return false;
	}
	return true;
}
