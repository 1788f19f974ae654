#include "acd/store/journal/frame.h"

static struct frame_tag
tag_of(struct buffer sealed)
{
	struct frame_tag tag;

	memcpy(&tag, sealed.data + sealed.length - sizeof(tag), sizeof(tag));
	return tag;
}

bool
frame_seal(struct data_key *key, struct journal_end *end, struct buffer rows, struct row_run *out)
{
	struct buffer frame = row_run_extend(out, rows.length + FRAME_OVERHEAD);

	buffer_put_uint(&frame, sizeof(uint64_t), end->number);
	buffer_put_uint(&frame, sizeof(uint64_t), end->first_live);
	buffer_put_uint(&frame, sizeof(uint64_t), end->serial);
	buffer_put(&frame, &end->tag, sizeof(end->tag));
	buffer_put(&frame, &key->salt, sizeof(key->salt));
	if (seal(key->salted, data_key_next_nonce(key),
		 buffer_reading(frame.data, FRAME_HEADER_LENGTH), rows, &frame) != AUTH_OK)
		return false;
	end->tag = tag_of(frame);
	return true;
}

bool
frame_parse(struct buffer octets, struct frame *frame)
{
	struct buffer header = frame->header = buffer_take(&octets, FRAME_HEADER_LENGTH);

	frame->end.number = buffer_get_uint(&header, sizeof(uint64_t));
	frame->end.first_live = buffer_get_uint(&header, sizeof(uint64_t));
	frame->end.serial = buffer_get_uint(&header, sizeof(uint64_t));
	buffer_get(&header, &frame->previous, sizeof(frame->previous));
	buffer_get(&header, &frame->salt, sizeof(frame->salt));
	if (header.failed || octets.length < SEAL_OVERHEAD)
		return false;
	frame->sealed = octets;
	frame->key = data_key_of(octets);
	frame->end.tag = tag_of(octets);
	return true;
}

bool
frame_open(struct data_key *key, const struct frame *frame, struct row_run *rows)
{
	struct buffer out = row_run_extend(rows, frame->sealed.length - SEAL_OVERHEAD);

	data_key_use_salt(key, &frame->salt);
	return unseal(key->salted, frame->header, frame->sealed, &out) == AUTH_OK;
}
