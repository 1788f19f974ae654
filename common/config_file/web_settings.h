/* The configuration's `web` group, which acd and acweb both read. */
#ifndef COMMON_CONFIG_FILE_WEB_SETTINGS_H
#define COMMON_CONFIG_FILE_WEB_SETTINGS_H

#include <netinet/in.h>

#include "common/config_file/config_file.h"

struct web_settings {
	char address[INET6_ADDRSTRLEN];
	uint16_t port;
	char *socket;                 /* where acd takes requests that have a token */
	char *certificate, *key, *ca; /* NULL without TLS, and `ca` may be */
};

/* `group` is in the open configuration at `file`. Whatever the result, end with the next. */
bool web_settings_read(struct web_settings *web, const config_setting_t *group, const char *file,
		       struct problem *problem);
void web_settings_clear(struct web_settings *web);

#endif
