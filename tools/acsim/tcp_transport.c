#include "tools/acsim/tcp_transport.h"

#include <poll.h>

#include "tools/acsim/stp.h"

#define ANSWER_TIMEOUT_MS 10000

/* acd sends its directives ten times a second. */
#define DIRECTIVE_TIMEOUT_MS 250

void
tcp_send(struct stream *stream, struct buffer package)
{
	while (stream != NULL && package.length > 0 && !stream->is_broken) {
		stream_write(stream, &package);
		if (package.length > 0 &&
		    poll(&(struct pollfd){ stream->fd, POLLOUT, 0 }, 1, ANSWER_TIMEOUT_MS) <= 0)
			stream->is_broken = true;
	}
}

static void
send_package(struct vlr *vlr, struct buffer package)
{
	uint8_t space[2 * sizeof(vlr->stp->package)];
	struct buffer relayed = buffer_writing(space, sizeof(space));

	if (vlr->stp != NULL)
		stp_put_package(vlr->stp, vlr->point_code, package, &relayed);
	tcp_send(vlr->link, vlr->stp != NULL ? relayed : package);
}

static void
deliver(struct vlr *vlr)
{
	struct stream *stream = vlr->link;
	size_t length;

	while (stream != NULL && stream_read(stream)) {
		if (vlr->stp != NULL)
			stp_deliver(vlr->stp, vlr->world);
		while (vlr->stp == NULL &&
		       ber_frame_length(stream->input, &length) == BER_FRAME_KNOWN &&
		       length <= stream->input.length)
			world_receive(vlr, buffer_take(&stream->input, length));
	}
}

static bool
wait_for_packages(struct world *world, bool awaited)
{
	struct pollfd sockets[MAX_VLRS];

	for (size_t i = 0; i < world->vlr_count; i++) {
		const struct stream *stream = world->vlrs[i].link;
		bool is_up = stream != NULL && !stream->is_broken;

		sockets[i] = (struct pollfd){ is_up ? stream->fd : -1, POLLIN, 0 };
		if (!is_up && world->awaited != NULL && world->awaited->vlr == &world->vlrs[i])
			return false;
	}
	if (poll(sockets, world->vlr_count, awaited ? ANSWER_TIMEOUT_MS : DIRECTIVE_TIMEOUT_MS) <=
	    0)
		return false;
	for (size_t i = 0; i < world->vlr_count; i++) {
		if (sockets[i].revents != 0)
			deliver(&world->vlrs[i]);
	}
	return true;
}

const struct transport tcp_transport = { send_package, wait_for_packages };
