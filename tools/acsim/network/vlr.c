/* A VLR's visitors, and what the AC's invokes do to them. */
#include "tools/acsim/network/vlr.h"

#include "common/containers/hash.h"
#include "common/memory.h"

static struct visitor *
find_visitor(struct vlr *vlr, struct min min)
{
	size_t cursor = 0;

	for (uint32_t n; (n = index_next(&vlr->index, hash_number(min.number), &cursor)) != 0;) {
		if (vlr->visitors[n - 1].min.number == min.number)
			return &vlr->visitors[n - 1];
	}
	return NULL;
}

struct visitor *
vlr_admit(struct vlr *vlr, struct min min)
{
	struct visitor *visitor = find_visitor(vlr, min);

	if (visitor != NULL)
		return visitor;
	GROW(vlr->visitors, vlr->visitor_capacity, vlr->visitor_count + 1);
	vlr->visitors[vlr->visitor_count++] = (struct visitor){ .min = min };
	index_add(&vlr->index, hash_number(min.number), (uint32_t)vlr->visitor_count);
	return &vlr->visitors[vlr->visitor_count - 1];
}

struct tia41_set
session_parameters(const struct session *session)
{
	struct tia41_set set = { 0 };

	TIA41_PUT(&set, esn, session->handset->esn);
	TIA41_PUT(&set, min, session->handset->min);
	TIA41_PUT(&set, mscid, session->vlr->mscid);
	TIA41_PUT(&set, capabilities,
		  (uint8_t)(TIA41_AUTH_REQUESTED | TIA41_CAN_ENCRYPT_SIGNALING |
			    TIA41_CAN_VOICE_PRIVACY |
			    (session->vlr->can_run_cave ? TIA41_CAN_RUN_CAVE : 0) |
			    (session->visitor->has_ssd ? TIA41_SSD_IS_SHARED : 0)));
	return set;
}

struct handset *
vlr_page(const struct vlr *vlr, struct handset *device)
{
	struct handset *original = handset_original(device);

	if (original->switched_on_at == vlr)
		return original;
	return device->switched_on_at == vlr ? device : NULL;
}

static void
forget(struct visitor *visitor)
{
	*visitor = (struct visitor){ .min = visitor->min };
}

void
vlr_power_down(struct vlr *vlr, struct handset *handset)
{
	struct visitor *visitor = find_visitor(vlr, handset->min);
	struct tia41_set notice = { 0 };
	struct answer answer;

	handset->switched_on_at = NULL;
	if (visitor == NULL)
		return;
	world_focus(vlr, handset->name);
	TIA41_PUT(&notice, esn, handset->esn);
	TIA41_PUT(&notice, min, handset->min);
	if (visitor->has_ssd && !visitor->count_unconfirmed)
		TIA41_PUT(&notice, count, visitor->count);
	forget(visitor);
	world_invoke(vlr, TIA41_MSINACT, &notice, &answer);
}

void
vlr_restart(struct vlr *vlr, bool announces)
{
	/* SenderIdentificationNumber: BCD digits of the telephony plan, and none of them. */
	static const uint8_t sender[] = { 0, 0, 0x21, 0 };
	struct tia41_set notice = { 0 };
	struct answer answer;

	vlr->visitor_count = 0;
	index_clear(&vlr->index);
	if (!announces)
		return;
	world_focus(vlr, NULL);
	TIA41_PUT(&notice, sender, buffer_reading(sender, sizeof(sender)));
	world_invoke(vlr, TIA41_BULKDEREG, &notice, &answer);
}

static void
defer(struct vlr *vlr, const struct tia41_set *orders)
{
	struct world *world = vlr->world;

	GROW(world->deferred, world->deferred_capacity, world->deferred_count + 1);
	world->deferred[world->deferred_count++] = (struct deferred_order){ vlr, *orders };
}

enum tia41_error
vlr_serve(struct vlr *vlr, enum tia41_operation operation, const struct tia41_set *parameters,
	  struct tia41_set *result)
{
	struct visitor *visitor =
		(vlr->provisioned != NULL ? vlr_admit : find_visitor)(vlr, parameters->min);

	if (operation != TIA41_COUNTREQ && operation != TIA41_REGCANC && operation != TIA41_AUTHDIR)
		return TIA41_OPERATION_NOT_SUPPORTED;
	if (operation == TIA41_REGCANC && parameters->has.imsi && vlr->world->end_visits != NULL &&
	    vlr->world->end_visits(vlr, &parameters->imsi))
		return TIA41_NO_ERROR;
	if (visitor == NULL)
		return TIA41_UNRECOGNIZED_MIN;
	/* After an update that was not confirmed, the VLR does not know COUNT itself. */
	if (visitor->has_ssd && !visitor->count_unconfirmed)
		TIA41_PUT(result, count, visitor->count);
	if (operation == TIA41_REGCANC || parameters->has.deny_access)
		forget(visitor);
	else if (parameters->has.ssd_not_shared)
		visitor->has_ssd = false;
	if (parameters->has.randssd || parameters->has.randu || parameters->has.update_count)
		defer(vlr, parameters);
	return TIA41_NO_ERROR;
}

void
vlr_carry_out(struct vlr *vlr, const struct tia41_set *orders)
{
	struct visitor *visitor = find_visitor(vlr, orders->min);
	struct handset *device = vlr->provisioned != NULL ? vlr->provisioned
				 : visitor != NULL        ? visitor->device
							  : NULL;

	if (visitor == NULL || device == NULL)
		return;
	bool is_paged = vlr->paging != PAGES_NOTHING && vlr->provisioned == NULL;
	struct handset *listener = is_paged ? vlr_page(vlr, device) : device;

	world_focus(vlr, (listener != NULL ? listener : device)->name);
	session_obey(&(struct session){ vlr, visitor, device, listener, { 0 } }, *orders);
}
