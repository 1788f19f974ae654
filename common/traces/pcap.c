#include "common/traces/pcap.h"

#include <time.h>

#define MAGIC 0xA1B2C3D4
#define SNAPSHOT_LENGTH 65535
#define LINK_TYPE_UPPER_PDU 252

enum {
	TAG_END = 0,
	TAG_DISSECTOR = 12,
	TAG_IPV4_SOURCE = 20,
	TAG_IPV4_DESTINATION = 21,
};

/* From the range for documentation: they only show which way a message went. */
#define AC_ADDRESS 0xC0000201
#define PEER_ADDRESS 0xC0000202

static void
write_words(FILE *out, const uint32_t *words, size_t count)
{
	fwrite(words, sizeof(*words), count, out);
}

void
pcap_begin(FILE *out)
{
	const uint16_t version[] = { 2, 4 };

	write_words(out, &(uint32_t){ MAGIC }, 1);
	fwrite(version, sizeof(version), 1, out);
	write_words(out, (uint32_t[]){ 0, 0, SNAPSHOT_LENGTH, LINK_TYPE_UPPER_PDU }, 4);
}

static void
put_address(struct buffer *tags, uint16_t tag, uint32_t address)
{
	buffer_put_uint(tags, 4, (uint32_t)tag << 16 | 4);
	buffer_put_uint(tags, 4, address);
}

void
pcap_add(FILE *out, const char *dissector, bool is_from_ac, struct buffer message)
{
	size_t name_length = strlen(dissector), padding = -name_length % 4;
	uint8_t space[64];
	struct buffer tags = buffer_writing(space, sizeof(space));
	struct timespec now;

	buffer_put_uint(&tags, 2, TAG_DISSECTOR);
	buffer_put_uint(&tags, 2, name_length + padding);
	buffer_put(&tags, dissector, name_length);
	buffer_put_uint(&tags, padding, 0);
	put_address(&tags, TAG_IPV4_SOURCE, is_from_ac ? AC_ADDRESS : PEER_ADDRESS);
	put_address(&tags, TAG_IPV4_DESTINATION, is_from_ac ? PEER_ADDRESS : AC_ADDRESS);
	buffer_put_uint(&tags, 4, TAG_END);

	uint32_t length = (uint32_t)(tags.length + message.length);

	clock_gettime(CLOCK_REALTIME, &now);
	write_words(out,
		    (uint32_t[]){ (uint32_t)now.tv_sec, (uint32_t)(now.tv_nsec / 1000), length,
				  length },
		    4);
	fwrite(tags.data, 1, tags.length, out);
	fwrite(message.data, 1, message.length, out);
}
