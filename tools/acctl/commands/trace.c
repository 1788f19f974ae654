/* acctl trace: a live ladder, or a capture file. */
#include <errno.h>

#include "common/clock.h"
#include "common/traces/describe.h"
#include "common/traces/ladder.h"
#include "common/traces/pcap.h"
#include "libauth/wire/tcap.h"
#include "tools/acctl/acctl.h"
#include "tools/acctl/output.h"

const struct cli_option trace_options[] = {
	{ .name = "subscriber", .value = "ID", .help = "only this subscriber's messages" },
	{ .name = "peer", .value = "NAME", .help = "only this peer's" },
	{ .name = "pcap",
	  .value = "FILE",
	  .help = "write them for Wireshark; - is standard output" },
	{ .name = "count", .value = "N", .help = "stop after N messages" },
	{ 0 },
};

struct tracing {
	struct control_client client;
	bool as_json;
	FILE *capture;
	uint64_t left;
	struct ladder ladder;
	struct value_text peer;
};

static struct description
describe(const char *dissector, struct buffer message)
{
	struct description description = { .title = "" };

	if (strcmp(dissector, "ansi_tcap") == 0)
		return describe_tcap(message, SECRETS_HIDDEN);
	if (strcmp(dissector, "gsup") == 0)
		return describe_gsup(message);
	if (strcmp(dissector, "diameter") == 0)
		return describe_diameter(message);
	if (strcmp(dissector, "radius") == 0)
		return describe_radius(message);
	snprintf(description.title, sizeof(description.title), "%.*s", (int)message.length,
		 (const char *)message.data);
	return description;
}

static void
draw(struct tracing *tracing, const json_t *item, struct buffer message)
{
	struct description description = describe(json_text(item, "dissector"), message);
	struct value_text peer = value_format(json_object_get(item, "peer"));
	char title[80];

	if (strcmp(peer.text, tracing->peer.text) != 0) {
		tracing->peer = peer;
		ladder_heading(&tracing->ladder);
	}
	snprintf(title, sizeof(title), "%.8s %s",
		 time_format(clock_seconds()).text + sizeof("2026-01-31"), description.title);
	ladder_arrow(&tracing->ladder, json_flag(item, "from_ac") ? AC_TO_VLR : VLR_TO_AC, title,
		     description.details, false);
}

static void
on_message(void *context, json_t *item)
{
	struct tracing *tracing = context;
	const char *hex = json_text(item, "hex"), *dissector = json_text(item, "dissector");
	uint8_t octets[TCAP_MAX_PACKAGE];
	struct buffer message = buffer_reading(octets, strlen(hex) / 2);

	if (message.length > sizeof(octets) || hex_parse(hex, octets, message.length) != AUTH_OK)
		return;
	if (json_count(item, "missed") > 0)
		fprintf(stderr, "acctl: %lld messages came too fast, and are missing here\n",
			json_count(item, "missed"));
	if (tracing->capture != NULL) {
		pcap_add(tracing->capture,
			 strcmp(dissector, "text") == 0 ? "data-text-lines" : dissector,
			 json_flag(item, "from_ac"), message);
	} else if (tracing->as_json) {
		json_dumpf(item, stdout, 0);
		putchar('\n');
	} else {
		draw(tracing, item, message);
	}
	fflush(NULL);
	tracing->client.has_had_enough = --tracing->left == 0;
}

static void
on_begun(void *context UNUSED, json_int_t left UNUSED)
{
	fputs("Tracing, with keys and expected responses blanked. Ctrl-C ends it.\n", stderr);
}

bool
run_trace(struct invocation *invocation)
{
	const char *path = option_text(invocation, "pcap");
	struct tracing tracing = {
		.client = { .on_item = on_message, .on_progress = on_begun, .context = &tracing },
		.as_json = wants_json(invocation),
		.left = UINT64_MAX,
		.ladder = { .out = stdout, .vlr = tracing.peer.text }
	};

	if (!option_is_set(invocation, "subscriber") && !option_is_set(invocation, "peer"))
		return MISUSE(invocation, "give --subscriber or --peer");
	if (!option_number(invocation, "count", 1, UINT64_MAX, &tracing.left))
		return false;
	if (path != NULL &&
	    (tracing.capture = strcmp(path, "-") == 0 ? stdout : fopen(path, "wxe")) == NULL)
		return FAIL(&invocation->problem, "cannot create %s: %s", path, strerror(errno));
	if (path != NULL)
		pcap_begin(tracing.capture);
	json_t *result =
		ask_with(invocation, &tracing.client, "trace",
			 json_pack("{ss* ss*}", "id", option_text(invocation, "subscriber"), "peer",
				   option_text(invocation, "peer")));
	bool ok = result != NULL;

	json_decref(result);
	if (tracing.capture != NULL && tracing.capture != stdout && fclose(tracing.capture) != 0)
		return FAIL(&invocation->problem, "cannot write %s: %s", path, strerror(errno));
	return ok;
}
