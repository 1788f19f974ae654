/* The keys of Diameter: acd's own names, and the networks that a peer may claim. */
#include "acd/config/keys.h"

#define DIAMETER(name, kind, member) KEY(name, kind, struct diameter_settings, member)
#define MAX_NAME 115

static bool
read_name(struct reader *reader, const config_setting_t *setting, const struct key *key,
	  void *value)
{
	if (!read_text(reader, setting, key, value))
		return false;
	const char *name = *(const char **)value, *end = name;

	while (*end > ' ' && *end <= '~')
		end++;
	return (*end == '\0' && end - name <= MAX_NAME) ||
	       REJECT(reader, setting, "must be at most %d printable characters, with no space",
		      MAX_NAME);
}

const struct key diameter_keys[] = {
	{ DIAMETER("host", name, host), .required = true },
	{ DIAMETER("realm", name, realm), .required = true },
	{ DIAMETER("other_hosts", list, other_hosts), ITEMS(name, const char *) },
	{ DIAMETER("other_realms", list, other_realms), ITEMS(name, const char *) },
	{ DIAMETER("scscf", name, scscf) },
	{ DIAMETER("watchdog", duration, watchdog), RANGE(1, 3600) },
	{ 0 },
};

bool
read_plmn(struct reader *reader, const config_setting_t *setting, const struct key *key UNUSED,
	  void *value)
{
	const char *text = config_setting_get_string(setting);

	return (text != NULL && plmn_parse(text, value)) ||
	       REJECT(reader, setting,
		      "each must be an MCC and an MNC, like \"001-01\" or \"310-410\"");
}
