#include "common/config_file/config_file.h"

bool
config_file_open(struct config_file *file, const char *path, struct problem *problem)
{
	config_init(&file->tree);
	if (!config_text_read(&file->text, path, problem))
		return false;
	if (!config_read_string(&file->tree, file->text.characters)) {
		struct config_place place =
			config_text_place(&file->text, (unsigned)config_error_line(&file->tree));

		return FAIL(problem, "%s:%u: %s", place.file, place.line,
			    config_error_text(&file->tree));
	}
	config_setting_set_hook(config_root_setting(&file->tree), &file->text);
	return true;
}

void
config_file_close(struct config_file *file)
{
	config_destroy(&file->tree);
	config_text_clear(&file->text);
}

struct config_place
config_file_place(const config_setting_t *setting)
{
	return config_text_place(config_setting_get_hook(config_root_setting(setting->config)),
				 config_setting_source_line(setting));
}
