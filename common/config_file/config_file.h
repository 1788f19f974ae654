/* acd's configuration as libconfig's tree. Every program parses it through this. */
#ifndef COMMON_CONFIG_FILE_CONFIG_FILE_H
#define COMMON_CONFIG_FILE_CONFIG_FILE_H

#include <libconfig.h>

#include "common/config_file/config_text.h"

struct config_file {
	config_t tree; /* its whole numbers are all CONFIG_TYPE_INT64 */
	struct config_text text;
};

/* Whatever the result, end with config_file_close(), and do not move `file` until then. */
bool config_file_open(struct config_file *file, const char *path, struct problem *problem);
void config_file_close(struct config_file *file);

/* Where a setting of an open file was written. libconfig's own answer does not know includes. */
struct config_place config_file_place(const config_setting_t *setting);

#endif
