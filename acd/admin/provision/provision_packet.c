/* The cells of packet data: chap_secret, service_secret, mn_ha_key, mn_ha_spi and femtocell. */
#include <strings.h>

#include "acd/admin/provision/provision.h"
#include "libauth/crypto/secret.h"

static bool
set_password(const struct provision *p, enum column column, struct password *password)
{
	const char *text = cell(p, column), *name = columns[column].name;

	if (text == NULL)
		return true;
	bool is_hex = strncmp(text, HEX_PREFIX, strlen(HEX_PREFIX)) == 0;

	text += is_hex ? strlen(HEX_PREFIX) : 0;
	size_t length = is_hex ? strlen(text) / 2 : strlen(text);

	if (length > sizeof(password->octets))
		return FAIL(p->problem, "%s: it is at most %zu octets", name,
			    sizeof(password->octets));
	SECRET_WIPE(*password);
	password->length = (uint8_t)length;
	if (!is_hex)
		memcpy(password->octets, text, length);
	return !is_hex || (length > 0 && hex_parse(text, password->octets, length) == AUTH_OK) ||
	       FAIL(p->problem, "%s: after '" HEX_PREFIX "' come pairs of hexadecimal digits",
		    name);
}

bool
provision_packet(const struct provision *p, struct subscriber *subscriber)
{
	struct packet_state *packet = &subscriber->packet;
	const struct identity *identity = &subscriber->identity;
	uint64_t spi = cell(p, COLUMN_MN_HA_SPI) != NULL ? 0 : packet->mn_ha_spi;

	if (!set_password(p, COLUMN_CHAP_SECRET, &packet->chap_secret) ||
	    !set_password(p, COLUMN_SERVICE_SECRET, &packet->service_secret) ||
	    !set_password(p, COLUMN_MN_HA_KEY, &packet->mn_ha_key) ||
	    !cell_flag(p, COLUMN_FEMTOCELL, &packet->is_femtocell) ||
	    (cell_is_filled(p, COLUMN_MN_HA_SPI) &&
	     !cell_number(p, COLUMN_MN_HA_SPI, 10, UINT32_MAX, &spi)))
		return false;
	packet->mn_ha_spi = (uint32_t)spi;
	if (identity->nai[0] == '\0' &&
	    (subscriber_has_packet_data(subscriber) || identity->service_nai[0] != '\0'))
		return FAIL(p->problem, "a subscriber with packet data needs an nai");
	return identity->nai[0] == '\0' || strcasecmp(identity->nai, identity->service_nai) != 0 ||
	       FAIL(p->problem, "service_nai: it is the same as the nai; leave it out");
}
