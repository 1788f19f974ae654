#include "common/config_file/web_settings.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>

#include "common/files.h"
#include "common/memory.h"

#define DEFAULT_ADDRESS "127.0.0.1"
#define DEFAULT_PORT 8741
#define LOOPBACK_NET 127

/* acweb's user may not enter the folder of the package's control socket. */
#define PACKAGED_FOLDER "/run/acd/"
#define PACKAGED_WEB_FOLDER "/run/acweb/"

static bool
reject(const config_setting_t *setting, const char *cause, struct problem *problem)
{
	struct config_place place = config_file_place(setting);

	return FAIL(problem, "%s:%u: %s: %s", place.file, place.line, config_setting_name(setting),
		    cause);
}

static bool
check_keys(const config_setting_t *group, const char *const known[], const char *cause,
	   struct problem *problem)
{
	if (!config_setting_is_group(group))
		return reject(group, "must be a group, in braces", problem);
	for (unsigned i = 0; i < (unsigned)config_setting_length(group); i++) {
		const config_setting_t *member = config_setting_get_elem(group, i);
		const char *const *name = known;

		while (*name != NULL && strcmp(*name, config_setting_name(member)) != 0)
			name++;
		if (*name == NULL)
			return reject(member, cause, problem);
	}
	return true;
}

static bool
read_path(const config_setting_t *group, const char *name, const char *file, char **path,
	  struct problem *problem)
{
	const config_setting_t *setting = config_setting_get_member(group, name);
	const char *text = setting != NULL ? config_setting_get_string(setting) : NULL;

	if (text != NULL && text[0] != '\0')
		*path = path_beside(file, text);
	return setting == NULL || *path != NULL ||
	       reject(setting, "must be a path, in quotes", problem);
}

static bool
read_tls(struct web_settings *web, const config_setting_t *tls, const char *file,
	 struct problem *problem)
{
	static const char *const keys[] = { "certificate", "key", "ca", NULL };

	return check_keys(tls, keys, "unknown key; the keys here are certificate, key and ca",
			  problem) &&
	       read_path(tls, "certificate", file, &web->certificate, problem) &&
	       read_path(tls, "key", file, &web->key, problem) &&
	       read_path(tls, "ca", file, &web->ca, problem) &&
	       ((web->certificate != NULL && web->key != NULL) ||
		reject(tls, "it needs a certificate and a key", problem));
}

static bool
read_address(struct web_settings *web, const config_setting_t *group, struct problem *problem)
{
	const config_setting_t *address = config_setting_get_member(group, "address"),
			       *port = config_setting_get_member(group, "port");
	const char *text = address != NULL ? config_setting_get_string(address) : DEFAULT_ADDRESS;
	long long number = port != NULL ? config_setting_get_int64(port) : DEFAULT_PORT;
	struct in6_addr ip;
	bool is_v4 = text != NULL && inet_pton(AF_INET, text, &ip) == 1;

	if (address != NULL && !is_v4 && (text == NULL || inet_pton(AF_INET6, text, &ip) != 1))
		return reject(address, "must be an IPv4 or IPv6 address", problem);
	if (number < 1 || number > UINT16_MAX)
		return reject(port, "must be a number from 1 to 65535", problem);
	snprintf(web->address, sizeof(web->address), "%s", text);
	web->port = (uint16_t)number;
	return web->certificate != NULL ||
	       (is_v4 ? ip.s6_addr[0] == LOOPBACK_NET : IN6_IS_ADDR_LOOPBACK(&ip)) ||
	       reject(group, "an address that is not loopback needs a tls group", problem);
}

static bool
choose_socket(struct web_settings *web, const config_setting_t *group, const char *file,
	      struct problem *problem)
{
	const config_setting_t *control =
		config_setting_get_member(config_setting_parent(group), "control");
	char *path = NULL;

	if (control != NULL && !read_path(control, "socket", file, &path, problem))
		return false;
	if (web->socket == NULL && path != NULL)
		web->socket =
			strncmp(path, PACKAGED_FOLDER, strlen(PACKAGED_FOLDER)) == 0
				? format_text(PACKAGED_WEB_FOLDER "%s", strrchr(path, '/') + 1)
				: format_text("%s.web", path);
	bool is_apart = web->socket != NULL && (path == NULL || strcmp(path, web->socket) != 0);

	free(path);
	return is_apart ||
	       reject(group, "it needs a socket of its own, which is not control.socket", problem);
}

bool
web_settings_read(struct web_settings *web, const config_setting_t *group, const char *file,
		  struct problem *problem)
{
	static const char *const keys[] = { "address", "port", "socket", "tls", NULL };
	const config_setting_t *tls = config_setting_get_member(group, "tls");

	*web = (struct web_settings){ 0 };
	return check_keys(group, keys,
			  "unknown key; the keys here are address, port, socket and tls",
			  problem) &&
	       (tls == NULL || read_tls(web, tls, file, problem)) &&
	       read_address(web, group, problem) &&
	       read_path(group, "socket", file, &web->socket, problem) &&
	       choose_socket(web, group, file, problem);
}

void
web_settings_clear(struct web_settings *web)
{
	free(web->socket);
	free(web->certificate);
	free(web->key);
	free(web->ca);
	*web = (struct web_settings){ 0 };
}
