/*
 * libFuzzer's targets, one for each parser; ACD_FUZZ names which. What a peer or acctl could send
 * goes on into a real service, on a store in the folder of the configuration that ACD_CONFIG names.
 */
#include <err.h>
#include <event2/buffer.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>
#include <zip.h>

#include "acd/admin/admin.h"
#include "acd/admin/bulk/import_row.h"
#include "acd/core/protocol.h"
#include "acd/protocols/protocols.h"
#include "common/config_file/config_text.h"
#include "common/control/unix_socket.h"
#include "common/files.h"
#include "common/memory.h"
#include "common/traces/describe.h"
#include "libauth/wire/sccp.h"
#include "tools/acctl/import/account.h"
#include "tools/acctl/import/formats/formats.h"
#include "tools/acweb/routes.h"

#define CONTROL_TURNS 8

static struct service service;
static struct server server;
static struct admin admin;

static void
settle(void)
{
	store_drain(service.store);
	worker_collect(service.worker);
	service_tick(&service);
}

static void
show_as_a_trace(struct link *link, struct buffer message)
{
	struct redacted redacted;

	if (!link_redact(link, message, &redacted))
		return;
	message = buffer_reading(redacted.octets, redacted.length);
	describe_tcap(message, SECRETS_HIDDEN);
	describe_gsup(message);
	describe_radius(message);
	describe_diameter(message);
}

static void
on_released(struct link *link UNUSED)
{
}

static void
receive(enum protocol protocol, struct buffer in)
{
	struct link link = { .service = &service,
			     .peer = service_peer(&service, peer_id_of("east")),
			     .protocol = protocol,
			     .write = show_as_a_trace,
			     .released = on_released };

	server_read_clock(&server);
	show_as_a_trace(&link, in);
	link_open(&link);
	if (protocol_is_datagram(protocol))
		link_receive(&link, in);
	for (size_t left = SIZE_MAX; !protocol_is_datagram(protocol) && in.length < left;) {
		left = in.length;
		link_receive_some(&link, &in);
	}
	link_close(&link);
	while (link.holds > 0) {
		service.now_us += TICK_MICROSECONDS;
		settle();
	}
}

static void
fuzz_control(struct buffer in)
{
	struct sockaddr_un address;
	struct problem problem;

	unix_address(service.config->control_socket, &address, &problem);
	int fd = unix_connect(&address, SOCK_STREAM);

	send(fd, in.data, in.length, MSG_DONTWAIT);
	for (size_t turn = 0; turn < CONTROL_TURNS || !LIST_EMPTY(&admin.sessions); turn++) {
		if (turn == CONTROL_TURNS - 1)
			close(fd);
		event_base_loop(server.base, EVLOOP_NONBLOCK);
		admin_work(&admin);
		settle();
	}
}

/* What decodes must encode to something that decodes the same. */
static void
fuzz_record(struct buffer in)
{
	uint8_t spaces[2][2 * RECORD_MAX_LENGTH];
	struct buffer records[2];

	subscriber_record_identity(in);
	for (size_t i = 0; i < ARRAY_LENGTH(records) && in.length <= sizeof(spaces[0]) / 2;
	     in = records[i++]) {
		struct subscriber subscriber;
		struct record_parts parts;
		bool decodes = subscriber_record_decode(in, &subscriber, &parts);

		if (!decodes && i == 0)
			return;
		records[i] = buffer_writing(spaces[i], sizeof(spaces[i]));
		subscriber_record_put_durable(&records[i], &subscriber, &parts);
		subscriber_record_put_lazy(&records[i], &subscriber, &parts);
		if (!decodes || (i == 1 && (in.length != records[1].length ||
					    memcmp(in.data, spaces[1], in.length) != 0)))
			abort();
	}
}

/* Likewise, where it can be encoded at all. */
static void
fuzz_sccp(struct buffer in)
{
	uint8_t space[2 * SCCP_MAX_DATA];
	struct buffer out = buffer_writing(space, sizeof(space));
	struct sccp_message first, second;

	if (!sccp_decode(in, &first))
		return;
	sccp_party_of(&first.udt.calling);
	sccp_encode(&out, &first);
	if (!out.failed &&
	    (!sccp_decode(out, &second) || first.segment.remaining != second.segment.remaining ||
	     first.udt.data.length != second.udt.data.length ||
	     memcmp(&first.udt.calling, &second.udt.calling, sizeof(first.udt.calling)) != 0))
		abort();
}

static bool
check_row(void *sheet, uint64_t line UNUSED, const struct cells *cells, const char *cause)
{
	struct problem problem;
	struct provision p = { .service = &service,
			       .cells = cells,
			       .is_import = true,
			       .problem = &problem,
			       .now = service.now };

	if (cause == NULL)
		import_row_check(&p, !((struct sheet *)sheet)->has_names, &(struct row_effect){ 0 },
				 &(struct buffer){ 0 });
	return true;
}

static void
fuzz_import(struct buffer in)
{
	static struct source source;
	struct problem problem;
	struct sheet sheet = {
		.name = "input", .take = check_row, .context = &sheet, .problem = &problem
	};

	source = (struct source){ .name = sheet.name, .fd = -1, .memory = in };
	account_begin(&sheet);
	if (in.length > 0 && source_begin(&source, &problem))
		format_read(&source, &sheet);
	account_end(&sheet);
	source_close(&source);
}

/* A checksum would stop nearly any change to a whole workbook, so the input is its XML: both parts.
 */
static void
fuzz_workbook(struct buffer in)
{
	static const char *const names[] = { "xl/sharedStrings.xml", "xl/worksheets/sheet1.xml" };
	static uint8_t space[1 << 16];
	zip_source_t *file = must(zip_source_buffer_create(NULL, 0, 0, NULL));
	zip_t *archive = must(zip_open_from_source(file, ZIP_TRUNCATE, NULL));

	zip_source_keep(file);
	for (size_t i = 0; i < ARRAY_LENGTH(names); i++) {
		struct buffer part = buffer_take(&in, strnlen((const char *)in.data, in.length));

		zip_file_add(archive, names[i],
			     zip_source_buffer(archive, part.data, part.length, 0), 0);
		zip_set_file_compression(archive, i, ZIP_CM_STORE, 0);
		buffer_take(&in, in.length > 0);
	}
	if (zip_close(archive) != 0 || zip_source_open(file) != 0)
		abort();
	fuzz_import(buffer_reading(space, (size_t)zip_source_read(file, space, sizeof(space))));
	zip_source_close(file);
	zip_source_free(file);
}

static bool
contains(struct buffer in, const char *text)
{
	return memmem(in.data, in.length, text, strlen(text)) != NULL;
}

/* Includes are kept within the configuration's folder. */
static void
fuzz_configuration(struct buffer in)
{
	struct config_text text;
	struct problem problem;

	if (contains(in, "\"/") || contains(in, ".."))
		return;
	char *path = path_beside(service.config->file, "fuzzed.conf");
	FILE *file = must(fopen(path, "we"));

	fwrite(in.data, 1, in.length, file);
	fclose(file);
	if (config_text_read(&text, path, &problem) &&
	    (strlen(text.characters) != text.length ||
	     config_text_place(&text, text.line_ends + 1).line == 0))
		abort();
	config_text_clear(&text);
	free(path);
}

/* A URI, a NUL and a body, by each method. What acweb passes on or answers must make JSON. */
static void
fuzz_web(struct buffer in)
{
	char *text = must(strndup((const char *)in.data, in.length));
	struct evhttp_uri *uri = evhttp_uri_parse_with_flags(text, EVHTTP_URI_NONCONFORMANT);
	struct evbuffer *body = must(evbuffer_new());

	evbuffer_add(body, in.data, in.length);
	evbuffer_drain(body, strlen(text) + 1);
	for (unsigned method = 1; uri != NULL && method <= EVHTTP_REQ_PATCH; method <<= 1) {
		const struct route *route =
			route_of(method, evhttp_uri_get_path(uri), &(unsigned){ 0 });
		struct complaint complaint;

		if (route == NULL)
			continue;
		json_t *arguments = json_object();

		if (read_arguments(route, uri, body, arguments, &complaint))
			free(must(json_dumps(arguments, 0)));
		else
			json_decref(
				must(json_pack("[ss]", complaint.field, complaint.problem.text)));
		field_named_in(route, arguments, text);
		json_decref(arguments);
	}
	if (uri != NULL)
		evhttp_uri_free(uri);
	evbuffer_free(body);
	free(text);
}

static const struct target {
	const char *name;
	void (*run)(struct buffer in); /* or else it is a protocol's */
	enum protocol protocol;
} targets[] = {
	{ "tcap", .protocol = PROTOCOL_TCAP },
	{ "schemes", .protocol = PROTOCOL_TCAP },
	{ "m3ua", .protocol = PROTOCOL_M3UA },
	{ "stp", .protocol = PROTOCOL_M3UA },
	{ "sccp", .run = fuzz_sccp },
	{ "gsup", .protocol = PROTOCOL_GSUP },
	{ "diameter", .protocol = PROTOCOL_DIAMETER },
	{ "radius", .protocol = PROTOCOL_RADIUS },
	{ "hostapd", .protocol = PROTOCOL_HOSTAPD },
	{ "control", .run = fuzz_control },
	{ "record", .run = fuzz_record },
	{ "import", .run = fuzz_import },
	{ "json", .run = fuzz_import },
	{ "users", .run = fuzz_import },
	{ "workbook", .run = fuzz_workbook },
	{ "configuration", .run = fuzz_configuration },
	{ "web", .run = fuzz_web },
}, *target = targets;

static bool
refuse_reload(void *daemon UNUSED, uint32_t uid UNUSED, struct problem *problem)
{
	return FAIL(problem, "there is no daemon");
}

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int
LLVMFuzzerInitialize(int *argc UNUSED, char ***argv UNUSED)
{
	const char *name = getenv("ACD_FUZZ"), *file = getenv("ACD_CONFIG");
	struct problem problem = { "set ACD_FUZZ and ACD_CONFIG, as tests/fuzz/run.py does" };
	const struct config *config =
		name != NULL && file != NULL ? config_load(file, &problem) : NULL;

	if (config == NULL)
		errx(1, "%s", problem.text);
	while (strcmp(target->name, name) != 0) {
		if (++target == targets + ARRAY_LENGTH(targets))
			errx(1, "there is no target %s", name);
	}
	signal(SIGPIPE, SIG_IGN);
	log_configure(&(struct log_settings){ LEVEL_ERROR, 1 });
	service_prepare(&service, config, protocol_handlers);
	admin.reload = refuse_reload;
	if (!store_open(service.store, &config->store, &problem) ||
	    !server_open(&server, event_base_new(), &service, &problem) ||
	    !admin_open(&admin, &server, &problem))
		errx(1, "%s", problem.text);
	return 0;
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	if (target->run != NULL)
		target->run(buffer_reading(data, size));
	else
		receive(target->protocol, buffer_reading(data, size));
	return 0;
}
