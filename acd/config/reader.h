/* Reading libconfig's tree into structs, by tables of keys. */
#ifndef ACD_CONFIG_READER_H
#define ACD_CONFIG_READER_H

#include <libconfig.h>

#include "common/problem.h"

/* Memory that lasts as long as what was read. */
struct pool {
	void **blocks;
	size_t count, capacity;
};

/* An array in a pool. */
#define ARRAY_OF(type)        \
	struct {              \
		type *items;  \
		size_t count; \
	}

struct reader {
	const char *file;
	void *root;
	struct pool *pool;
	struct problem *problem;
};

struct key;
typedef bool key_reader(struct reader *reader, const config_setting_t *setting,
			const struct key *key, void *value);

struct key {
	const char *name;
	key_reader *read;
	size_t offset;
	bool required;

	double least, most;         /* of numbers and durations, and of a choice's index */
	const char *const *choices; /* ends with NULL; an empty name is a gap */
	const struct key *keys;     /* of a group; ends with a key that has no name */
	key_reader *read_item;      /* of a list */
	size_t item_size;
};

/* What each one fills in. */
key_reader read_flag,  /* bool */
	read_number,   /* uint32_t */
	read_duration, /* uint32_t, seconds */
	read_real,     /* double */
	read_text,     /* const char * */
	read_path,     /* const char *, resolved against the file's folder */
	read_choice,   /* uint32_t, the index */
	read_choices,  /* uint32_t, a bit for each index */
	read_group,    /* a struct, by key->keys */
	read_list;     /* ARRAY_OF, by key->read_item */

/* Says "FILE:LINE: KEY: ..." and yields false. */
#define REJECT(reader, setting, ...) (reader_reject((reader), (setting), __VA_ARGS__), false)
void reader_reject(struct reader *reader, const config_setting_t *setting, const char *format, ...)
	PRINTF_LIKE(3);

/* Parses reader->file, and reads it as a group into reader->root. `check` sees the result. */
bool read_file(struct reader *reader, const struct key *keys, key_reader *check);

/* Takes ownership of `block`, and returns it. */
void *pool_keep(struct pool *pool, void *block);
void pool_clear(struct pool *pool);

#endif
