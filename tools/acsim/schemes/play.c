#include "tools/acsim/schemes/play.h"

#include "common/clock.h"

struct scheme_seed
play_seed(const struct play *play)
{
	struct scheme_seed seed;

	random_fill(&play->vlr->world->random, &seed, sizeof(seed));
	return seed;
}

uint64_t
play_time(struct play *play)
{
	uint64_t now = clock_milliseconds(), *last = &play->memory->last_number;

	return *last = now > *last ? now : *last + 1;
}

uint64_t
play_now(const struct play *play)
{
	return clock_milliseconds() + play->visit->waited;
}

/* True if it has altered the message. */
static bool
tamper(struct play *play, uint8_t *message, size_t length)
{
	if (++play->message_count != play->altered)
		return false;
	message[length - 1 - random_below(&play->vlr->world->random, (uint32_t)length)] ^= 1;
	return true;
}

bool
play_on_air(struct play *play, enum ladder_arrow arrow, const char *title, void *message,
	    size_t length)
{
	return on_air(play->vlr, arrow, title, "%zu octets%s", length,
		      tamper(play, message, length) ? ", one of them altered" : "");
}

bool
play_ask(struct play *play, unsigned step, const void *request, size_t request_length, void *reply,
	 size_t reply_length)
{
	struct scheme_memory *memory = play->memory;
	struct tia41_set set = { 0 };
	struct answer answer;

	memmove(memory->recording, request, request_length);
	memory->recorded_length = request_length;
	memory->recorded_step = (uint8_t)step;
	tamper(play, memory->recording, request_length);
	TIA41_PUT(&set, mscid, play->vlr->mscid);
	TIA41_PUT(&set, scheme, (uint8_t)memory->scheme);
	TIA41_PUT(&set, scheme_step, memory->recorded_step);
	TIA41_PUT(&set, scheme_message, buffer_reading(memory->recording, request_length));
	if (!world_invoke(play->vlr, TIA41_SCHEMEREQ, &set, &answer) ||
	    !answer.set.has.scheme_message)
		return false;
	buffer_get(&answer.set.scheme_message, reply, reply_length);
	tamper(play, reply, reply_length);
	return !answer.set.scheme_message.failed;
}

bool
play_check(const struct play *play, const char *who, enum auth_error error)
{
	FILE *out = play->vlr->world->ladder.out;

	if (error != AUTH_OK && out != NULL)
		fprintf(out, "   %s refuses the message: %s\n", who, auth_strerror(error));
	return error == AUTH_OK;
}
