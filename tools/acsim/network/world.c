#include "tools/acsim/network/world.h"

#include <stdarg.h>
#include <stdlib.h>

#include "common/memory.h"
#include "common/traces/describe.h"
#include "common/traces/pcap.h"
#include "tools/acsim/network/vlr.h"

struct vlr *
world_add_vlr(struct world *world, const char *name, struct mscid mscid, bool can_run_cave)
{
	if (world->vlr_count == MAX_VLRS)
		return NULL;
	struct vlr *vlr = &world->vlrs[world->vlr_count++];

	*vlr = (struct vlr){ .world = world,
			     .mscid = mscid,
			     .can_run_cave = can_run_cave,
			     .rand = random_u32(&world->random) };
	snprintf(vlr->name, sizeof(vlr->name), "%s", name);
	return vlr;
}

void
world_clear(struct world *world)
{
	for (size_t i = 0; i < world->vlr_count; i++) {
		free(world->vlrs[i].visitors);
		index_clear(&world->vlrs[i].index);
	}
	free(world->deferred);
}

bool
world_chance(struct world *world, uint32_t thousandths)
{
	return thousandths > 0 && random_below(&world->random, 1000) < thousandths;
}

void
world_focus(struct vlr *vlr, const char *device)
{
	struct ladder *ladder = &vlr->world->ladder;

	if (device == NULL)
		device = ladder->handset != NULL ? ladder->handset : "";
	bool is_same = ladder->handset != NULL && strcmp(ladder->handset, device) == 0 &&
		       ladder->vlr == vlr->name;

	ladder->handset = device;
	if (is_same)
		return;
	ladder->vlr = vlr->name;
	ladder_heading(ladder);
}

bool
on_air(struct vlr *vlr, enum ladder_arrow arrow, const char *title, const char *format, ...)
{
	struct world *world = vlr->world;
	bool is_lost = world->jams_next || world_chance(world, world->loss);
	char details[256];
	va_list arguments;

	world->jams_next = false;
	if (world->ladder.out == NULL)
		return !is_lost;
	va_start(arguments, format);
	vsnprintf(details, sizeof(details), format, arguments);
	va_end(arguments);
	world_focus(vlr, NULL);
	ladder_arrow(&world->ladder, arrow, title, details, is_lost);
	return !is_lost;
}

/* Draws and captures a package. False if it is lost. */
static bool
on_wire(struct vlr *vlr, enum ladder_arrow arrow, struct buffer package, bool is_doomed)
{
	struct world *world = vlr->world;
	bool is_lost = is_doomed || world_chance(world, world->loss);

	world->packages++;
	if (world->capture != NULL && !(is_lost && arrow == VLR_TO_AC))
		pcap_add(world->capture, "ansi_tcap", arrow == AC_TO_VLR, package);
	if (world->ladder.out != NULL) {
		struct description description = describe_tcap(package, SECRETS_SHOWN);

		world_focus(vlr, NULL);
		ladder_arrow(&world->ladder, arrow, description.title, description.details,
			     is_lost);
	}
	return !is_lost;
}

static bool
is_doomed(struct world *world, enum tia41_operation operation)
{
	if (world->lose_next != operation)
		return false;
	world->lose_next = TIA41_NO_OPERATION;
	return true;
}

static void
send_echo(struct world *world)
{
	struct echo *echo = &world->echoes[random_below(&world->random, MAX_ECHOES)];

	if (echo->length > 0)
		world->transport->send(echo->vlr, buffer_reading(echo->package, echo->length));
	echo->length = 0;
}

static void
keep_echo(struct vlr *vlr, struct buffer package)
{
	struct echo *echo = &vlr->world->echoes[random_below(&vlr->world->random, MAX_ECHOES)];

	if (package.length > sizeof(echo->package))
		return;
	*echo = (struct echo){ .vlr = vlr, .length = package.length };
	buffer_get(&package, echo->package, package.length);
}

static void
carry_out_next(struct world *world)
{
	if (world->deferred_count == 0)
		return;
	struct deferred_order next = world->deferred[0];

	memmove(&world->deferred[0], &world->deferred[1], --world->deferred_count * sizeof(next));
	vlr_carry_out(next.vlr, &next.orders);
}

bool
world_invoke(struct vlr *vlr, enum tia41_operation operation, const struct tia41_set *parameters,
	     struct answer *answer)
{
	struct world *world = vlr->world;
	uint8_t space[TCAP_MAX_PACKAGE];
	struct buffer query = buffer_writing(space, sizeof(space));

	*answer = (struct answer){ 0 };
	if (world->duplication > 0)
		send_echo(world);
	tia41_encode_query(&query, ++world->last_transaction, operation, parameters);
	if (!on_wire(vlr, VLR_TO_AC, query, is_doomed(world, operation)))
		return false;
	answer->was_asked = true;
	if (world_chance(world, world->duplication))
		keep_echo(vlr, query);
	struct awaited awaited = { vlr, world->last_transaction, answer, world->awaited };

	world->awaited = &awaited;
	world->transport->send(vlr, query);
	while (awaited.vlr != NULL && world->transport->wait(world, true)) {
		/* An OTASPRequest is answered only once its directive has been carried out. */
		if (operation == TIA41_OTASPREQ)
			carry_out_next(world);
	}
	world->awaited = awaited.outer;
	return answer->has_come && answer->error == 0;
}

static void
take_answer(struct awaited *awaited, struct buffer message, struct tcap_component *component)
{
	struct vlr *vlr = awaited->vlr;
	struct world *world = vlr->world;
	struct answer *answer = awaited->answer;
	struct buffer kept = buffer_writing(world->answer_space, sizeof(world->answer_space));

	awaited->vlr = NULL;
	if (!on_wire(vlr, AC_TO_VLR, message, false))
		return;
	answer->has_come = true;
	answer->error = component->type == TCAP_RETURN_RESULT ? 0 : component->code;
	buffer_append(&kept, component->parameters);
	tia41_decode_set(kept, &answer->set);
}

static void
serve_invoke(struct vlr *vlr, struct buffer message, const struct tcap_package *query,
	     const struct tcap_component *invoke)
{
	enum tia41_operation operation = tia41_operation_of(invoke);
	struct tia41_set parameters, result = { 0 };
	uint8_t spaces[2][128];
	struct buffer out = buffer_writing(spaces[0], sizeof(spaces[0]));
	struct tcap_package response = { .type = TCAP_RESPONSE,
					 .has_responding_id = true,
					 .responding_id = query->originating_id,
					 .components =
						 buffer_writing(spaces[1], sizeof(spaces[1])) };

	if (!on_wire(vlr, AC_TO_VLR, message, is_doomed(vlr->world, operation)))
		return;
	struct tia41_fault fault = tia41_decode_invoke(invoke, &parameters);

	if (fault.error == TIA41_NO_ERROR)
		fault.error = vlr_serve(vlr, operation, &parameters, &result);
	if (fault.error == TIA41_NO_ERROR)
		tia41_encode_result(&response.components, invoke->id, &result);
	else
		tia41_encode_error(&response.components, invoke->id, fault);
	tcap_encode_package(&out, &response);
	if (on_wire(vlr, VLR_TO_AC, out, false))
		vlr->world->transport->send(vlr, out);
}

void
world_receive(struct vlr *vlr, struct buffer message)
{
	struct world *world = vlr->world;
	struct tcap_component component;
	struct tcap_package package;

	if (tcap_decode_package(message, &package) != TCAP_NO_PROBLEM ||
	    tcap_decode_component(&package.components, &component) != TCAP_NO_PROBLEM)
		return;
	if (tcap_is_invoke(&component)) {
		serve_invoke(vlr, message, &package, &component);
		return;
	}
	for (struct awaited *awaited = world->awaited; awaited != NULL; awaited = awaited->outer) {
		if (awaited->vlr == vlr && awaited->transaction == package.responding_id)
			take_answer(awaited, message, &component);
	}
}

void
world_settle(struct world *world)
{
	while (world->deferred_count > 0 || world->transport->wait(world, false))
		carry_out_next(world);
}
