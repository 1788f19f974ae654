#include "tools/acsim/stp.h"

#include "libauth/wire/m3ua.h"

#define NATIONAL_NETWORK 2
#define IN_SEQUENCE 1
#define SUBSYSTEM_VLR 7
#define SUBSYSTEM_AC 10

void
stp_put_greeting(struct buffer *out)
{
	m3ua_encode(out, &(struct m3ua_message){ .kind = M3UA_ASP_UP });
	m3ua_encode(out, &(struct m3ua_message){ .kind = M3UA_ASP_ACTIVE });
}

void
stp_put_package(struct stp *stp, uint32_t point_code, struct buffer package, struct buffer *out)
{
	struct sccp_message message = {
		SCCP_XUDT,
		{ IN_SEQUENCE, sccp_address_of(stp->ac_point_code, SUBSYSTEM_AC),
		  sccp_address_of(point_code, SUBSYSTEM_VLR), package },
		{ .reference = ++stp->last_reference },
	};

	for (bool is_first = true; buffer_has_more(&package); is_first = false) {
		uint8_t space[2 * SCCP_MAX_DATA];
		struct m3ua_message data = {
			.kind = M3UA_DATA,
			.label = { point_code, stp->ac_point_code, M3UA_SERVICE_SCCP,
				   NATIONAL_NETWORK, 0, 0 },
			.payload = buffer_writing(space, sizeof(space)),
		};

		sccp_take_segment(&message, &package, is_first);
		sccp_encode(&data.payload, &message);
		m3ua_encode(out, &data);
	}
}

static void
relay(struct stp *stp, struct world *world, struct buffer frame)
{
	struct m3ua_message data;
	struct sccp_message message;

	if (m3ua_decode(frame, &data) != M3UA_NO_ERROR || !sccp_decode(data.payload, &message))
		return;
	struct buffer package = buffer_writing(stp->package, sizeof(stp->package));

	buffer_reserve(&package, message.segment.is_first ? 0 : stp->length);
	buffer_append(&package, message.udt.data);
	stp->length = package.length;
	for (size_t i = 0; message.segment.remaining == 0 && i < world->vlr_count; i++) {
		if (world->vlrs[i].point_code == data.label.dpc)
			world_receive(&world->vlrs[i], package);
	}
}

void
stp_deliver(struct stp *stp, struct world *world)
{
	struct buffer *in = &stp->stream->input;

	for (size_t length; (length = m3ua_frame_length(*in)) > 0 && length <= in->length;)
		relay(stp, world, buffer_take(in, length));
}
