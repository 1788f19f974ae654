#include "acd/config/reader.h"

#include <stdarg.h>
#include <stdlib.h>

#include "common/clock.h"
#include "common/config_file/config_file.h"
#include "common/files.h"
#include "common/memory.h"

void *
pool_keep(struct pool *pool, void *block)
{
	GROW(pool->blocks, pool->capacity, pool->count + 1);
	pool->blocks[pool->count++] = block;
	return block;
}

void
pool_clear(struct pool *pool)
{
	for (size_t i = 0; i < pool->count; i++)
		wipe_and_free(pool->blocks[i]);
	free(pool->blocks);
	*pool = (struct pool){ 0 };
}

void
reader_reject(struct reader *reader, const config_setting_t *setting, const char *format, ...)
{
	struct config_place place = config_file_place(setting);
	struct problem what;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(what.text, sizeof(what.text), format, arguments);
	va_end(arguments);
	while (setting->name == NULL && setting->parent != NULL)
		setting = setting->parent;
	problem_set(reader->problem, "%s:%u: %s%s%s", place.file, place.line,
		    setting->name != NULL ? setting->name : "", setting->name != NULL ? ": " : "",
		    what.text);
}

bool
read_flag(struct reader *reader, const config_setting_t *setting, const struct key *key UNUSED,
	  void *value)
{
	*(bool *)value = config_setting_get_bool(setting);
	return setting->type == CONFIG_TYPE_BOOL ||
	       REJECT(reader, setting, "must be true or false");
}

static bool
is_integer(const config_setting_t *setting)
{
	return setting->type == CONFIG_TYPE_INT64;
}

static bool
in_range(const struct key *key, double number)
{
	return number >= key->least && number <= key->most;
}

bool
read_number(struct reader *reader, const config_setting_t *setting, const struct key *key,
	    void *value)
{
	long long number = config_setting_get_int64(setting);

	*(uint32_t *)value = (uint32_t)number;
	return (is_integer(setting) && in_range(key, (double)number)) ||
	       REJECT(reader, setting, "must be a whole number from %.0f to %.0f", key->least,
		      key->most);
}

bool
read_duration(struct reader *reader, const config_setting_t *setting, const struct key *key,
	      void *value)
{
	const char *text = config_setting_get_string(setting);

	if (is_integer(setting))
		return read_number(reader, setting, key, value);
	return (text != NULL && duration_parse(text, value) && in_range(key, *(uint32_t *)value)) ||
	       REJECT(reader, setting,
		      "must be from %.0f to %.0f seconds, as a number or like \"10m\", \"24h\", \"30d\"",
		      key->least, key->most);
}

bool
read_real(struct reader *reader, const config_setting_t *setting, const struct key *key,
	  void *value)
{
	double number = is_integer(setting) ? (double)config_setting_get_int64(setting)
					    : config_setting_get_float(setting);

	*(double *)value = number;
	return (config_setting_is_number(setting) && in_range(key, number)) ||
	       REJECT(reader, setting, "must be a number from %g to %g", key->least, key->most);
}

bool
read_text(struct reader *reader, const config_setting_t *setting, const struct key *key UNUSED,
	  void *value)
{
	const char *text = config_setting_get_string(setting);

	if (text == NULL || text[0] == '\0')
		return REJECT(reader, setting, "must be text in double quotes, and not empty");
	*(const char **)value = pool_keep(reader->pool, format_text("%s", text));
	return true;
}

bool
read_path(struct reader *reader, const config_setting_t *setting, const struct key *key,
	  void *value)
{
	const char **path = value;

	if (!read_text(reader, setting, key, value))
		return false;
	*path = pool_keep(reader->pool, path_beside(reader->file, *path));
	return true;
}

static bool
is_offered(const struct key *key, uint32_t index)
{
	return key->choices[index][0] != '\0' && (key->most == 0 || index <= key->most);
}

bool
read_choice(struct reader *reader, const config_setting_t *setting, const struct key *key,
	    void *value)
{
	const char *text = config_setting_get_string(setting);
	struct problem offered = { "" };

	for (uint32_t i = 0; key->choices[i] != NULL; i++) {
		if (!is_offered(key, i))
			continue;
		if (text != NULL && strcmp(text, key->choices[i]) == 0) {
			*(uint32_t *)value = i;
			return true;
		}
		problem_set(&offered, "%s \"%s\"", offered.text, key->choices[i]);
	}
	if (text != NULL)
		return REJECT(reader, setting, "\"%s\" is not one of%s", text, offered.text);
	return REJECT(reader, setting, "must be one of%s", offered.text);
}

static bool
expect_list(struct reader *reader, const config_setting_t *setting)
{
	return config_setting_is_array(setting) || config_setting_is_list(setting) ||
	       REJECT(reader, setting, "must be a list: [ \"a\", \"b\" ], or ( {...}, {...} )");
}

bool
read_choices(struct reader *reader, const config_setting_t *setting, const struct key *key,
	     void *value)
{
	uint32_t *bits = value;

	if (!expect_list(reader, setting))
		return false;
	*bits = 0;
	for (unsigned i = 0; i < (unsigned)config_setting_length(setting); i++) {
		uint32_t index;

		if (!read_choice(reader, config_setting_get_elem(setting, i), key, &index))
			return false;
		*bits |= 1U << index;
	}
	return true;
}

bool
read_list(struct reader *reader, const config_setting_t *setting, const struct key *key,
	  void *value)
{
	ARRAY_OF(char) list = { .count = (size_t)config_setting_length(setting) };

	if (!expect_list(reader, setting))
		return false;
	list.items = pool_keep(reader->pool, allocate(list.count, key->item_size));
	memcpy(value, &list, sizeof(list));
	for (unsigned i = 0; i < list.count; i++) {
		if (!key->read_item(reader, config_setting_get_elem(setting, i), key,
				    list.items + i * key->item_size))
			return false;
	}
	return true;
}

static bool
expect_known(struct reader *reader, const config_setting_t *member, const struct key *keys)
{
	struct problem known = { "" };

	for (; keys->name != NULL; keys++) {
		if (strcmp(keys->name, member->name) == 0)
			return true;
		problem_set(&known, "%s %s", known.text, keys->name);
	}
	return REJECT(reader, member, "unknown key; the keys here are%s", known.text);
}

/* Keys are read in the table's order, so a later one can build on an earlier one. */
bool
read_group(struct reader *reader, const config_setting_t *setting, const struct key *key,
	   void *value)
{
	if (!config_setting_is_group(setting))
		return REJECT(reader, setting, "must be a group: { key = value; }");
	for (unsigned i = 0; i < (unsigned)config_setting_length(setting); i++) {
		if (!expect_known(reader, config_setting_get_elem(setting, i), key->keys))
			return false;
	}
	for (const struct key *inner = key->keys; inner->name != NULL; inner++) {
		const config_setting_t *member = config_setting_get_member(setting, inner->name);

		if (member == NULL && inner->required)
			return REJECT(reader, setting, "'%s' is missing", inner->name);
		if (member != NULL &&
		    !inner->read(reader, member, inner, (char *)value + inner->offset))
			return false;
	}
	return true;
}

bool
read_file(struct reader *reader, const struct key *keys, key_reader *check)
{
	const struct key root = { .keys = keys };
	struct config_file file;
	bool ok = config_file_open(&file, reader->file, reader->problem) &&
		  read_group(reader, config_root_setting(&file.tree), &root, reader->root) &&
		  check(reader, config_root_setting(&file.tree), &root, reader->root);

	config_file_close(&file);
	return ok;
}
