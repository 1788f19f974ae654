/* The cells that say what service a subscriber gets: barred_domains, profile and ip_address. */
#include <strings.h>

#include "acd/admin/provision/provision.h"

static bool
set_barred_domains(const struct provision *p, struct subscriber *subscriber)
{
	const char *text = cell(p, COLUMN_BARRED_DOMAINS);
	unsigned barred = 0;

	if (text == NULL)
		return true;
	for (size_t length; *(text += strspn(text, " ,")) != '\0'; text += length) {
		length = strcspn(text, " ,");
		if (length == 2 && strncasecmp(text, "cs", length) == 0)
			barred |= 1U << DOMAIN_CS;
		else if (length == 2 && strncasecmp(text, "ps", length) == 0)
			barred |= 1U << DOMAIN_PS;
		else
			return FAIL(p->problem, "barred_domains: it is cs, ps, or \"cs ps\"");
	}
	if (p->is_import && (subscriber->barred_domains & ~barred) != 0) {
		caution(p, CAUTION_STAYS_BARRED);
		barred |= subscriber->barred_domains;
	}
	subscriber->barred_domains = (uint8_t)barred;
	return true;
}

/* Files have long had columns of these names that meant nothing to acd, so an import goes on. */
static bool
turn_down(const struct provision *p, enum caution kind, const char *cause)
{
	if (!p->is_import)
		return FAIL(p->problem, "%s", cause);
	caution(p, kind);
	return true;
}

static bool
set_profile(const struct provision *p, struct details *details)
{
	const char *name = cell(p, COLUMN_PROFILE);

	if (name == NULL)
		return true;
	if (config_profile(p->service->config, name) == NULL)
		return turn_down(p, CAUTION_UNKNOWN_PROFILE,
				 "profile: the configuration has none of that name");
	snprintf(details->profile, sizeof(details->profile), "%s", name);
	return true;
}

static bool
set_address(const struct provision *p, struct details *details)
{
	const char *text = cell(p, COLUMN_IP_ADDRESS);
	struct address address;

	if (text == NULL)
		return true;
	if (text[0] == '\0' || strcasecmp(text, "dynamic") == 0)
		details->ip_address[0] = '\0';
	else if (address_parse(text, &address))
		snprintf(details->ip_address, sizeof(details->ip_address), "%s",
			 address_format(&address).text);
	else
		return turn_down(p, CAUTION_BAD_ADDRESS,
				 "ip_address: it is an IPv4 or IPv6 address, or dynamic");
	return true;
}

bool
provision_service(const struct provision *p, struct working_copy *copy)
{
	if (!set_barred_domains(p, &copy->subscriber))
		return false;
	if (cell(p, COLUMN_PROFILE) == NULL && cell(p, COLUMN_IP_ADDRESS) == NULL)
		return true;
	struct details details = details_decode(copy->parts.details);

	if (!set_profile(p, &details) || !set_address(p, &details))
		return false;
	working_copy_set_details(copy, &details);
	return true;
}
