/* A frame of the journal: the rows of one commit, sealed to their place. docs/store.md has it. */
#ifndef ACD_STORE_JOURNAL_FRAME_H
#define ACD_STORE_JOURNAL_FRAME_H

#include "acd/store/keys/data_key.h"

struct frame_tag {
	uint8_t octets[SEAL_TAG_LENGTH];
};

#define FRAME_HEADER_LENGTH 56
#define FRAME_OVERHEAD (FRAME_HEADER_LENGTH + SEAL_OVERHEAD)

/* Where the journal ends. It is zeroed while there is no frame. */
struct journal_end {
	uint64_t number;
	uint64_t first_live;
	uint64_t serial; /* like the number, but it passes over commits that are known to be lost */
	struct frame_tag tag;
};

/*
 * Appends to `out` the frame that follows `end->tag`, and that the rest of `end` describes. Then
 * `end->tag` is that frame's.
 */
bool frame_seal(struct data_key *key, struct journal_end *end, struct buffer rows,
		struct row_run *out);

/* Nothing in it can be believed until it has been opened. */
struct frame {
	struct journal_end end;
	struct frame_tag previous;
	struct salt salt;
	row_id key;
	struct buffer header, sealed;
};

bool frame_parse(struct buffer octets, struct frame *frame);

/* Appends its rows to `rows`. */
bool frame_open(struct data_key *key, const struct frame *frame, struct row_run *rows);

#endif
