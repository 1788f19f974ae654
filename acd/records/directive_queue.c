#include "acd/records/directive_queue.h"

#include <stdlib.h>

#include "common/containers/hash.h"
#include "common/memory.h"

#define LAST_TAG_OF_SUBSTANCE 9 /* for_good */

#define F(kind, member) FIELD(kind, struct directive, member)
static const struct field directive_fields[] = {
	F(NUMBER, kind),
	F(NUMBER, peer),
	F(NUMBER, node),
	F(FLAG, identity.has_min),
	F(NUMBER, identity.min),
	F(NUMBER, identity.imsi.number),
	F(NUMBER, identity.imsi.digits),
	F(NUMBER, esn),
	F(FLAG, for_good),
	F(NUMBER, queued_at),
};
static const struct record_format directive_format = RECORD_FORMAT(directive_fields, 1);

/* The fields of a record that say what to do. Equal directives have the same. */
static struct buffer
substance_of(struct buffer record)
{
	record_get_version(&record);
	return record_skip_fields(&record, LAST_TAG_OF_SUBSTANCE);
}

static uint64_t
hash_of(struct buffer record)
{
	struct buffer substance = substance_of(record);

	return hash_octets(substance.data, substance.length);
}

static bool
reindex(void *context, row_id id, struct buffer before, struct buffer after)
{
	struct directives *directives = context;

	if (before.length > 0)
		index_remove(&directives->index, hash_of(before), id);
	if (after.length > 0)
		index_add(&directives->index, hash_of(after), id);
	GROW(directives->schedules, directives->schedule_capacity, (size_t)id + 1);
	while (directives->schedule_count <= id)
		directives->schedules[directives->schedule_count++] =
			(struct directive_schedule){ 0 };
	directives->schedules[id] =
		(struct directive_schedule){ .version = ++directives->last_version };
	return true;
}

void
directives_attach(struct directives *directives, struct store *store)
{
	*directives = (struct directives){ .store = store };
	store_observe(store, TABLE_DIRECTIVES, reindex, directives);
}

void
directives_clear(struct directives *directives)
{
	index_clear(&directives->index);
	free(directives->schedules);
}

bool
directives_get(const struct directives *directives, row_id id, struct directive *directive)
{
	*directive = (struct directive){ 0 };
	return store_get_object(directives->store, TABLE_DIRECTIVES, id, &directive_format,
				directive);
}

void
directives_put(struct directives *directives, row_id id, const struct directive *directive)
{
	store_put_object(directives->store, TABLE_DIRECTIVES, id, &directive_format, directive);
}

static row_id
find_equal(const struct directives *directives, struct buffer record)
{
	struct buffer wanted = substance_of(record);
	uint64_t hash = hash_of(record);
	size_t cursor = 0;

	for (row_id id; (id = index_next(&directives->index, hash, &cursor)) != 0;) {
		struct buffer other =
			substance_of(store_get(directives->store, TABLE_DIRECTIVES, id));

		if (other.length == wanted.length &&
		    memcmp(other.data, wanted.data, other.length) == 0)
			return id;
	}
	return 0;
}

bool
directives_add(struct directives *directives, const struct directive *directive, uint32_t now)
{
	struct directive dated = *directive;
	uint8_t space[RECORD_MAX_LENGTH];
	struct buffer record = buffer_writing(space, sizeof(space));

	dated.queued_at = now;
	record_encode(&record, &directive_format, &dated);
	row_id id = find_equal(directives, record);

	store_put(directives->store, TABLE_DIRECTIVES,
		  id != 0 ? id : store_free_id(directives->store, TABLE_DIRECTIVES), record);
	return id == 0;
}
