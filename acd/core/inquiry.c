#include "acd/core/inquiry.h"

#include "libauth/crypto/secret.h"

struct identity
identity_of_request(const struct tia41_set *request)
{
	return (struct identity){ .has_min = request->has.min,
				  .min = request->min,
				  .imsi = request->imsi };
}

bool
inquiry_begin(struct inquiry *inquiry, struct service *service, struct party from,
	      const struct identity *identity, const struct tia41_set *request)
{
	struct peer_state *peer = from.peer;

	if (!config_serves(service->config, identity))
		return false;
	if (!service_find(service, identity, &inquiry->copy)) {
		events_note(service, RULE_UNKNOWN_SUBSCRIBER, peer, identity, "not in the store");
		return false;
	}
	inquiry->service = service;
	inquiry->peer = peer;
	inquiry->answer = (struct tia41_set){ 0 };
	inquiry->decision = (struct decision){
		.subscriber = &inquiry->copy.subscriber,
		.peer = &peer->config->visited,
		.policy = &peer->config->visited.policy,
		.now = service->now,
		.activity_lost_at = store_lazy_lost_at(service->store),
		.random = &service->random,
		.request = request,
		.answer = &inquiry->answer,
		.findings = inquiry->findings,
	};
	if (from.id != peer->id) {
		inquiry->relayed = peer->config->visited;
		inquiry->relayed.id = from.id;
		inquiry->decision.peer = &inquiry->relayed;
	}
	return true;
}

ticket
inquiry_commit(struct inquiry *inquiry)
{
	ticket awaited = service_save(inquiry->service, &inquiry->copy);

	for (size_t i = 0; i < inquiry->decision.finding_count; i++)
		events_raise(inquiry->service, &inquiry->findings[i], inquiry->peer,
			     &inquiry->copy.subscriber.identity);
	return awaited;
}

void
inquiry_note_access(struct inquiry *inquiry, enum access_kind kind, enum outcome outcome)
{
	struct service *service = inquiry->service;

	if (kind != NO_ACCESS && service->config->web_socket != NULL)
		accesses_add(&service->accesses, &inquiry->copy,
			     (struct access){
				     .at = service->now,
				     .after_event = (uint32_t)events_last_serial(&service->events),
				     .party = inquiry->decision.peer->id,
				     .kind = (uint8_t)kind,
				     .outcome = (uint8_t)outcome });
}

void
inquiry_end(struct inquiry *inquiry)
{
	SECRET_WIPE(inquiry->answer);
	working_copy_wipe(&inquiry->copy);
}

enum aka_refusal
inquiry_vectors(struct inquiry *inquiry, enum node_kind kind, const char *name, enum amf_use amf,
		struct aka_batch *batch)
{
	struct serving_node node = { .peer = inquiry->decision.peer->id, .kind = (uint8_t)kind };

	/* No reply waits for a new node's row: SEQ alone keeps every SQN unique. */
	memcpy(node.name, name, strnlen(name, NODE_NAME_MAX));
	if (serving_nodes_enrol(&inquiry->service->serving_nodes, &node) == 0) {
		note(&inquiry->decision, RULE_PEER_REFUSED,
		     "no number is left for a new client name");
		return AKA_FAILED;
	}
	batch->ind = node.ind;
	batch->amf = amf == AMF_CLEARED && inquiry->peer->config->keeps_amf ? AMF_AS_STORED : amf;
	/* Its card may have left another subscriber after it came to this one, as in a swap. */
	retired_cards_raise(&inquiry->service->retired_cards, &inquiry->copy.subscriber);
	enum aka_refusal refusal = decide_vectors(&inquiry->decision, inquiry->service->aka, batch);

	inquiry_note_access(inquiry, ACCESS_VECTORS,
			    refusal == AKA_GRANTED  ? OUTCOME_OK
			    : refusal == AKA_FAILED ? OUTCOME_FAILURE
						    : OUTCOME_DENIED);
	return refusal;
}

const struct profile *
inquiry_profile(struct inquiry *inquiry)
{
	const struct config *config = inquiry->service->config;

	if (inquiry->copy.parts.details.length == 0)
		return config_profile(config, "");
	struct details details = details_decode(inquiry->copy.parts.details);
	const struct profile *profile = config_profile(config, details.profile);

	if (profile == NULL)
		note(&inquiry->decision, RULE_NO_PROFILE, "it names %s", details.profile);
	return profile;
}

void
aka_batch_wipe(struct aka_batch *batch)
{
	secret_wipe(batch->vectors, batch->count * sizeof(batch->vectors[0]));
}

bool
peer_is_entitled(struct service *service, struct peer_state *peer, uint32_t rights,
		 const char *operation)
{
	if ((peer->config->rights & rights) != 0)
		return true;
	events_note(service, RULE_PEER_REFUSED, peer, NULL, "it may not use %s", operation);
	return false;
}
