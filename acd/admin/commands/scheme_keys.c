/* Giving the schemes what they need. acctl makes each secret, so none is ever sent back. */
#include "acd/admin/audit.h"
#include "acd/admin/commands/commands.h"
#include "acd/protocols/tia41/schemes/ecc.h"
#include "libauth/crypto/secret.h"

#define DEFAULT_CODE_SECONDS 604800
#define MAX_CODE_SECONDS 31622400
#define MAX_POINT_LENGTH 65

static const char *
text_or_empty(const struct call *call, const char *key)
{
	return json_text(call->request, key) != NULL ? json_text(call->request, key) : "";
}

static enum step
give_peer(struct call *call, enum scheme scheme, const void *key, size_t length)
{
	const struct peer *peer = peer_by_name(call->service->config, text_or_empty(call, "peer"));

	if (peer == NULL)
		return REFUSE(call, "there is no peer of that name; 'acctl status' lists them");
	scheme_state_put(&call->service->scheme_state,
			 state_key_of(scheme, STATE_OF_PEER, peer->visited.id), key, length, 0);
	audit(call->service, call->actor, "peer_key_set", NULL, "%s, for %s", peer->name,
	      scheme_name(scheme));
	json_object_set_new(call->result, "peer", json_string(peer->name));
	return STEP_DONE;
}

enum step
command_akdp_peer(struct call *call)
{
	struct scheme_key k_net;
	enum step step;

	if (hex_parse(text_or_empty(call, "key"), k_net.octets, sizeof(k_net)) == AUTH_OK)
		step = give_peer(call, SCHEME_AKDP, &k_net, sizeof(k_net));
	else
		step = REFUSE(call, "k_net is %zu hexadecimal digits", 2 * sizeof(k_net));

	SECRET_WIPE(k_net);
	return step;
}

/* The AC's key is made when it is first wanted. */
enum step
command_ecc_public_key(struct call *call)
{
	struct service *service = call->service;
	struct state_key key = state_key_of(SCHEME_ECC, STATE_OF_AC, 0);
	struct p256_secret secret;
	struct p256_public public_key;
	char text[2 * sizeof(public_key) + 1];

	if (!scheme_state_get(&service->scheme_state, key, &secret, sizeof(secret))) {
		random_fill(&service->random, &secret, sizeof(secret));
		scheme_state_put(&service->scheme_state, key, &secret, sizeof(secret), 0);
		audit(service, call->actor, "ac_key_made", NULL, "for ecc");
	}
	enum auth_error error = p256_public_of(service->kit, &secret, &public_key);

	SECRET_WIPE(secret);
	if (error != AUTH_OK)
		return REFUSE(call, "%s", auth_strerror(error));
	hex_format(public_key.octets, sizeof(public_key), text);
	json_object_set_new(call->result, "ac_key", json_string(text));
	return STEP_DONE;
}

enum step
command_ecc_peer(struct call *call)
{
	const char *text = text_or_empty(call, "key");
	uint8_t octets[MAX_POINT_LENGTH];
	struct buffer point = buffer_reading(octets, strlen(text) / 2);
	struct p256_public key;

	if (point.length > sizeof(octets) || hex_parse(text, octets, point.length) != AUTH_OK ||
	    p256_public_parse(call->service->kit, point, &key) != AUTH_OK)
		return REFUSE(call, "that key is not a point of P-256");
	return give_peer(call, SCHEME_ECC, &key, sizeof(key)) == STEP_DONE
		       ? command_ecc_public_key(call)
		       : STEP_FAILED;
}

/* The handset's present key stays good until the code has been used. */
static enum step
activate(struct call *call, struct working_copy *copy)
{
	struct service *service = call->service;
	struct state_key key = state_key_of(SCHEME_ECC, STATE_OF_SUBSCRIBER, copy->id);
	json_int_t seconds = json_object_get(call->request, "seconds") != NULL
				     ? json_count(call->request, "seconds")
				     : DEFAULT_CODE_SECONDS;
	struct ecc_state kept;

	if (!subscriber_has_scheme(&copy->subscriber, SCHEME_ECC))
		return REFUSE(call,
			      "enable it first, with 'acctl subscriber set ID --schemes ecc'");
	if (seconds < 1 || seconds > MAX_CODE_SECONDS)
		return REFUSE(call, "a code can be good for 1 second to 366 days");
	scheme_state_get(&service->scheme_state, key, &kept, sizeof(kept));
	bool ok = hex_parse(text_or_empty(call, "code"), kept.code.octets, sizeof(kept.code)) ==
		  AUTH_OK;
	uint32_t expiry = service->now + (uint32_t)seconds;

	kept.code_expiry = scheme_number_of(expiry);
	if (ok) {
		scheme_state_put(&service->scheme_state, key, &kept, sizeof(kept), 0);
		audit(service, call->actor, "activation_code_set", &copy->subscriber.identity,
		      "for ecc");
		json_add_identity(call->result, &copy->subscriber.identity);
		json_object_set_new(call->result, "expires_at", json_time(expiry));
	}
	SECRET_WIPE(kept);
	if (!ok)
		return REFUSE(call, "a code is 32 hexadecimal digits");
	return command_ecc_public_key(call);
}

enum step
command_ecc_activate(struct call *call)
{
	return with_subscriber(call, activate);
}
