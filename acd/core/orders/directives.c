#include "acd/core/orders/directives.h"

#include "acd/auth/cave/orders.h"
#include "acd/core/service.h"

peer_id
serving_peer(const struct subscriber *subscriber)
{
	return subscriber->registration.peer != 0 ? subscriber->registration.peer
						  : subscriber->cave.ssd_holder;
}

static void
add_for(struct service *service, const struct subscriber *before, const struct subscriber *after,
	struct directive directive)
{
	/* The peer knows the subscriber by the names that it had. */
	directive.identity = before->identity;
	directive.esn = before->hardware.esn;
	directive.for_good |= after->bar != BAR_NONE;
	directives_add(&service->directives, &directive, service->now);
}

static bool
is_left(uint32_t before, uint32_t after, peer_id told)
{
	return before != 0 && before != after && before != told;
}

void
directives_follow(struct service *service, const struct subscriber *before,
		  const struct subscriber *after, peer_id told)
{
	peer_id holder = before->cave.ssd_holder, registrar = before->registration.peer;
	/* A holder that has just lost the SSD to suspicion is still where the handset is. */
	peer_id serving =
		serving_peer(after) != 0 || after->cave.update_cause != UPDATE_SUSPECTED_CLONE
			? serving_peer(after)
			: holder;

	if (is_left(holder, after->cave.ssd_holder, told))
		add_for(service, before, after,
			(struct directive){ .kind = DIRECTIVE_WITHDRAW_SSD, .peer = holder });
	if (is_left(registrar, after->registration.peer, told))
		add_for(service, before, after,
			(struct directive){ .kind = DIRECTIVE_CANCEL, .peer = registrar });
	for (enum domain domain = 0; domain < DOMAIN_COUNT; domain++) {
		node_number old = before->registration.nodes[domain];
		struct serving_node node;

		if (is_left(old, after->registration.nodes[domain], 0) &&
		    serving_nodes_get(&service->serving_nodes, old, &node) && node.peer != told)
			add_for(service, before, after,
				(struct directive){
					.kind = DIRECTIVE_CANCEL_NODE,
					.peer = node.peer,
					.node = old,
					.for_good = subscriber_is_barred_from(after, domain) });
	}
	/* Unless the order is in the answer to an access already. */
	if (before->cave.update_cause == UPDATE_NOT_DUE &&
	    after->cave.update_cause != UPDATE_NOT_DUE &&
	    after->cave.update_cause != UPDATE_NEW_KEY &&
	    !orders_include_update(&after->cave, service->now) && after->bar == BAR_NONE &&
	    serving != 0)
		add_for(service, after, after,
			(struct directive){ .kind = DIRECTIVE_UPDATE_SSD, .peer = serving });
}

static bool
has_new_profile(const struct service *service, const struct working_copy *copy)
{
	struct details old =
		subscriber_record_details(store_get(service->store, TABLE_SUBSCRIBERS, copy->id));
	struct details new = details_decode(copy->parts.details);

	return strcmp(old.profile, new.profile) != 0 || strcmp(old.ip_address, new.ip_address) != 0;
}

void
directives_refresh(struct service *service, const struct working_copy *copy)
{
	const struct subscriber *before = &copy->original, *after = &copy->subscriber;
	struct serving_node node;

	for (enum domain domain = DOMAIN_PS; domain <= DOMAIN_CS; domain++) {
		node_number number = after->registration.nodes[domain];

		if (number != 0 && number == before->registration.nodes[domain] &&
		    (strcmp(before->mdn.text, after->mdn.text) != 0 ||
		     (domain == DOMAIN_PS && working_copy_has_new_details(copy) &&
		      has_new_profile(service, copy))) &&
		    serving_nodes_get(&service->serving_nodes, number, &node))
			add_for(service, after, after,
				(struct directive){ .kind = DIRECTIVE_REFRESH_NODE,
						    .peer = node.peer,
						    .node = number });
	}
}
