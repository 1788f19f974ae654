/* The steps that bring VLRs and devices into a scenario. */
#include <stdlib.h>

#include "common/memory.h"
#include "libauth/crypto/keypad.h"
#include "libauth/identity/point_code.h"
#include "tools/acsim/scenario/listener.h"
#include "tools/acsim/scenario/scenario.h"
#include "tools/acsim/tcp_transport.h"

static bool
accept_word(struct scenario *scenario, enum auth_error error)
{
	return error == AUTH_OK || FAIL(scenario->problem, "%s", auth_strerror(error));
}

static const char *
value_or_empty(const struct step *step, const char *key)
{
	return step_value(step, key) != NULL ? step_value(step, key) : "";
}

static struct stream *
connect_to(struct scenario *scenario, const struct step *step, const char *address)
{
	struct stream_settings settings = { .to = address, .from = step_value(step, "from") };
	const char *folder = step_value(step, "tls");

	if (folder == NULL)
		return stream_open(&settings, scenario->problem);
	char *certificate = format_text("%s/%s.pem", folder, step->words[1]);
	char *key = format_text("%s/%s.key", folder, step->words[1]),
	     *ca = format_text("%s/ca.pem", folder);

	settings.certificate = certificate;
	settings.key = key;
	settings.ca = ca;
	struct stream *stream = stream_open(&settings, scenario->problem);

	free(certificate);
	free(key);
	free(ca);
	return stream;
}

struct stream *
scenario_connect(struct scenario *scenario, const struct step *step, const char *protocol)
{
	char *address =
		listener_find(scenario->config_file, protocol, step_value(step, "tls") != NULL,
			      step_value(step, "from"), scenario->problem);
	struct stream *stream = address != NULL ? connect_to(scenario, step, address) : NULL;

	free(address);
	return stream;
}

static bool
read_point_code(struct scenario *scenario, const char *word, uint32_t *point_code)
{
	return (point_code_parse(word, point_code) && *point_code != 0) ||
	       FAIL(scenario->problem, "a point code is three numbers up to 255, as in 1-2-4");
}

bool
step_stp(struct scenario *scenario, const struct step *step)
{
	uint8_t space[64];
	struct buffer greeting = buffer_writing(space, sizeof(space));

	if (scenario->stp.stream != NULL)
		return FAIL(scenario->problem, "there can be one STP");
	if (!read_point_code(scenario, value_or_empty(step, "reaching"),
			     &scenario->stp.ac_point_code))
		return false;
	scenario->stp.stream = scenario_connect(scenario, step, "m3ua");
	stp_put_greeting(&greeting);
	tcp_send(scenario->stp.stream, greeting);
	return scenario->stp.stream != NULL;
}

static bool
connect_vlr(struct scenario *scenario, const struct step *step, struct vlr *vlr)
{
	if (step_has(step, "point-code")) {
		vlr->stp = &scenario->stp;
		vlr->link = vlr->stp->stream;
		return read_point_code(scenario, value_or_empty(step, "point-code"),
				       &vlr->point_code) &&
		       (vlr->link != NULL ||
			FAIL(scenario->problem,
			     "a VLR with a point code needs an 'stp' before it"));
	}
	vlr->link = scenario->address != NULL ? connect_to(scenario, step, scenario->address)
					      : scenario_connect(scenario, step, "tcap");
	return vlr->link != NULL;
}

bool
step_vlr(struct scenario *scenario, const struct step *step)
{
	struct mscid mscid;

	if (!accept_word(scenario, mscid_parse(step->words[2], &mscid)))
		return false;
	struct vlr *vlr =
		world_add_vlr(&scenario->world, step->words[1], mscid, step_has(step, "shares"));

	if (vlr == NULL)
		return FAIL(scenario->problem, "there can be at most %d VLRs", MAX_VLRS);
	vlr->paging = step_has(step, "paging-calls") ? PAGES_CALLS_TOO
		      : step_has(step, "paging")     ? PAGES_WHEN_IDLE
						     : PAGES_NOTHING;
	return step_has(step, "offline") || connect_vlr(scenario, step, vlr);
}

static struct device *
new_device(struct scenario *scenario, const char *name, unsigned type)
{
	if (scenario->device_count == MAX_DEVICES || strlen(name) > NAME_MAX_LENGTH) {
		problem_set(scenario->problem,
			    "there can be %d devices, with names of up to %d characters",
			    MAX_DEVICES, NAME_MAX_LENGTH);
		return NULL;
	}
	struct device *device = &scenario->devices[scenario->device_count++];

	*device = (struct device){ .type = type };
	memcpy(device->handset.name, name, strlen(name));
	memcpy(device->card.name, name, strlen(name));
	return device;
}

json_t *
json_hex(const void *octets, size_t length)
{
	char text[2 * 64 + 1];

	hex_format(octets, length, text);
	return json_string(text);
}

/* Takes `cells`. It fails, and touches nothing, if acd has that subscriber already. */
static bool
add_subscriber(struct scenario *scenario, struct device *device, json_t *cells)
{
	device->was_added = scenario_order(
		scenario, "add", json_pack("{so sb}", "cells", cells, "allow_zero_key", true));
	return device->was_added;
}

static bool
read_handset(struct scenario *scenario, const struct step *step, struct handset *handset)
{
	const char *a_key = step_value(step, "a-key"), *ssd = step_value(step, "ssd");

	random_fill(&scenario->world.random, &handset->a_key, sizeof(handset->a_key));
	return accept_word(scenario, min_parse(value_or_empty(step, "min"), &handset->min)) &&
	       accept_word(scenario, esn_parse(value_or_empty(step, "esn"), &handset->esn)) &&
	       (a_key == NULL ||
		accept_word(scenario, a_key_parse(a_key, handset->esn, &handset->a_key))) &&
	       (ssd == NULL || accept_word(scenario, hex_parse(ssd, (uint8_t *)&handset->ssd,
							       sizeof(handset->ssd))));
}

bool
step_handset(struct scenario *scenario, const struct step *step)
{
	struct device *device = new_device(scenario, step->words[1], DEVICE_HANDSET);

	if (device == NULL || !read_handset(scenario, step, &device->handset))
		return false;
	const struct handset *handset = &device->handset;

	return step_has(step, "known") ||
	       add_subscriber(scenario, device,
			      json_pack("{ss ss so so}", "min", min_format(handset->min).text,
					"esn", esn_format(handset->esn).text, "a_key",
					json_hex(&handset->a_key, sizeof(handset->a_key)), "ssd",
					json_hex(&handset->ssd, sizeof(handset->ssd))));
}

bool
step_card(struct scenario *scenario, const struct step *step)
{
	struct device *device = new_device(scenario, step->words[1], DEVICE_CARD);
	const char *scheme = step_value(step, "scheme");
	enum aka_algorithm algorithm = AKA_SHA1;

	if (device == NULL ||
	    !accept_word(scenario, imsi_parse(value_or_empty(step, "imsi"), &device->card.imsi)))
		return false;
	while (aka_algorithm_name(algorithm) != NULL &&
	       !step_has(step, aka_algorithm_name(algorithm)))
		algorithm++;
	if (aka_algorithm_name(algorithm) == NULL)
		return FAIL(scenario->problem, "a card's algorithm is sha1, milenage or tuak");

	struct aka_credentials *credentials = &device->card.memory.credentials;

	*credentials = (struct aka_credentials){ .algorithm = (uint8_t)algorithm,
						 .k_length = AKA_KEY_LENGTH };
	device->scheme.scheme = scheme_by_name(value_or_empty(step, "scheme"));
	random_fill(&scenario->world.random, credentials->k, AKA_KEY_LENGTH);
	random_fill(&scenario->world.random, credentials->opc, aka_op_length(algorithm));
	return add_subscriber(scenario, device,
			      json_pack("{ss* ss* ss ss so so}", "schemes", scheme,
					"require_scheme",
					step_has(step, "required") ? scheme : NULL, "imsi",
					imsi_format(device->card.imsi).text, "aka_algorithm",
					aka_algorithm_name(algorithm), "k",
					json_hex(credentials->k, AKA_KEY_LENGTH), "opc",
					json_hex(credentials->opc, aka_op_length(algorithm))));
}

bool
step_clone(struct scenario *scenario, const struct step *step)
{
	static const char *const kinds[] = { [COPIES_IDENTITY] = "identity",
					     [REPLAYS] = "recording",
					     [COPIES_SSD] = "ssd",
					     [COPIES_A_KEY] = "a-key" };
	struct device *victim = scenario_device(scenario, step_value(step, "of"), DEVICE_HANDSET);
	struct device *clone =
		victim != NULL ? new_device(scenario, step->words[1], DEVICE_HANDSET) : NULL;

	if (clone == NULL)
		return false;
	for (unsigned kind = COPIES_IDENTITY; kind < ARRAY_LENGTH(kinds); kind++) {
		if (strcmp(value_or_empty(step, "with"), kinds[kind]) == 0) {
			handset_clone(&clone->handset, &victim->handset, kind,
				      &scenario->world.random);
			memcpy(clone->handset.name, clone->card.name, sizeof(clone->handset.name));
			clone->handset.is_careful =
				step->count > 6 &&
				strcmp(step->words[step->count - 1], "careful") == 0;
			return true;
		}
	}
	return FAIL(scenario->problem, "a clone is made with identity, recording, ssd or a-key");
}
