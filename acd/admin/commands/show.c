/* Showing subscribers and stock: everything but their secrets. */
#include "acd/admin/commands/commands.h"
#include "acd/admin/views/facts.h"
#include "acd/admin/views/selection.h"
#include "common/clock.h"

#define FULL_PART 32768
#define STOCK_PER_SLICE 256

json_t *
json_time(uint32_t seconds)
{
	return json_printable(seconds != 0 ? time_format(seconds).text : NULL);
}

void
json_add_identity(json_t *object, const struct identity *identity)
{
	json_object_set_new(
		object, "min",
		json_printable(identity->has_min ? min_format(identity->min).text : NULL));
	json_object_set_new(object, "imsi", json_printable(imsi_format(identity->imsi).text));
	json_object_set_new(object, "nai", json_printable(identity->nai));
}

json_t *
json_subscriber(const struct service *service, const struct working_copy *copy)
{
	struct facts facts;

	facts_gather(&facts, service, copy);
	return facts_as_json(&facts);
}

static enum step
show(struct call *call, struct working_copy *copy)
{
	json_object_update_new(call->result, json_subscriber(call->service, copy));
	return STEP_DONE;
}

enum step
command_show(struct call *call)
{
	return with_subscriber(call, show);
}

static void
emit_subscriber(struct call *call, struct working_copy *copy, void *context UNUSED)
{
	call_emit(call, json_subscriber(call->service, copy));
}

enum step
command_list(struct call *call)
{
	return selection_visit(call, emit_subscriber, NULL);
}

/* What one slice of a search has yet to send. */
struct lines {
	bool is_csv;
	uint8_t places[MAX_FACTS]; /* of the fields that were asked for, if any */
	size_t place_count;
	struct facts facts;
	uint8_t space[FULL_PART + 2 * FACTS_TEXT_MAX];
	struct buffer out;
};

static bool
pick_fields(struct call *call, struct lines *lines)
{
	const json_t *fields = json_object_get(call->request, "fields");
	struct working_copy nobody;

	working_copy_begin(&nobody);
	facts_gather(&lines->facts, call->service, &nobody);
	for (lines->place_count = 0; lines->place_count < json_array_size(fields);
	     lines->place_count++) {
		const char *name = json_string_value(json_array_get(fields, lines->place_count));
		uint8_t place = 0;

		while (name != NULL && place < lines->facts.count &&
		       strcmp(lines->facts.all[place].name, name) != 0)
			place++;
		if (name == NULL || place == lines->facts.count ||
		    memchr(lines->places, place, lines->place_count) != NULL)
			return FAIL(&call->problem,
				    "acd does not know one of these fields, or it is repeated");
		lines->places[lines->place_count] = place;
	}
	return true;
}

static void
send_lines(struct call *call, struct lines *lines)
{
	if (lines->out.length > 0)
		call_emit_data(call, lines->out);
	lines->out = buffer_writing(lines->space, sizeof(lines->space));
}

static void
add_line(struct call *call, struct working_copy *copy, void *context)
{
	struct lines *lines = context;

	facts_gather(&lines->facts, call->service, copy);
	if (lines->is_csv)
		facts_put_csv(&lines->out, &lines->facts);
	else if (lines->place_count > 0)
		facts_put_picked(&lines->out, &lines->facts, lines->places, lines->place_count);
	else
		facts_put_json(&lines->out, &lines->facts);
	if (lines->out.length >= FULL_PART)
		send_lines(call, lines);
}

/* As "list", but as data, in whole lines: of CSV, of the "fields" with tabs between, or of JSON. */
enum step
command_search(struct call *call)
{
	struct lines lines;

	lines.is_csv = json_flag(call->request, "csv");
	lines.out = buffer_writing(lines.space, sizeof(lines.space));
	if (!pick_fields(call, &lines))
		return STEP_FAILED;
	if (lines.is_csv && call->slices == 0)
		facts_put_csv_heading(&lines.out, &lines.facts);
	enum step step = selection_visit(call, add_line, &lines);

	if (step != STEP_FAILED)
		send_lines(call, &lines);
	return step;
}

enum step
command_stock(struct call *call)
{
	row_id end = store_end(call->service->store, TABLE_STOCK);
	struct hardware hardware;

	for (size_t i = 0; i < STOCK_PER_SLICE && ++call->cursor < end; i++) {
		if (stock_hardware(&call->service->stock, (row_id)call->cursor, &hardware))
			call_emit(call,
				  json_pack("{ss ss?}", "esn", esn_format(hardware.esn).text,
					    "meid",
					    hardware.has_meid ? meid_format(hardware.meid).text
							      : NULL));
	}
	return call->cursor < end ? STEP_AGAIN : STEP_DONE;
}
