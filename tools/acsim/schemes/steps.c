/* The steps of a scenario that use a card's scheme. */
#include "libauth/crypto/secret.h"
#include "tools/acsim/scenario/scenario.h"

static const struct scheme_player *const players[SCHEME_END] = {
#define X(NAME, name) [SCHEME_##NAME] = &name##_player,
	SCHEMES(X)
#undef X
};

static bool
read_chain_options(const struct step *step, struct play *play)
{
	const char *up = step_value(step, "losing-up"), *down = step_value(step, "losing-down");
	uint64_t most = (uint64_t)CHAIN_COUNT * CHAIN_MAX_LENGTH;

	/* The last word is the VLR's name, which may be anything. */
	play->is_one_way = step_value(step, "one-way") != NULL;
	if (play->memory->scheme != SCHEME_CHAIN &&
	    (play->is_one_way || up != NULL || down != NULL))
		return FAIL(play->scenario->problem,
			    "one-way, losing-up and losing-down are for the scheme chain");
	return (up == NULL ||
		scenario_number(play->scenario, up, most, &play->lost[CHAIN_HANDSET])) &&
	       (down == NULL ||
		scenario_number(play->scenario, down, most, &play->lost[CHAIN_VLR]));
}

/* NULL on failure. */
static const struct scheme_player *
begin(struct scenario *scenario, const struct step *step, struct play *play)
{
	struct device *device = scenario_device(scenario, step->words[0], DEVICE_CARD);
	struct vlr *vlr =
		device != NULL ? scenario_vlr(scenario, step->words[step->count - 1]) : NULL;
	const char *believed_name = step_value(step, "believing"),
		   *altered = step_value(step, "altering");
	const struct vlr *believed =
		believed_name != NULL ? scenario_vlr(scenario, believed_name) : vlr;

	if (vlr == NULL || believed == NULL)
		return NULL;
	const struct aka_credentials *credentials = &device->card.memory.credentials;
	const struct scheme_player *player = players[device->scheme.scheme];

	*play = (struct play){ .scenario = scenario,
			       .kit = scenario->kit,
			       .vlr = vlr,
			       .vlr_keys = &scenario->vlr_keys[vlr - scenario->world.vlrs],
			       .card = &device->card,
			       .memory = &device->scheme,
			       .user = scheme_user_of_imsi(device->card.imsi),
			       .believed_vlr = scheme_place_of(believed->mscid) };
	if (player == NULL ||
	    (altered != NULL && !number_parse(altered, strlen(altered), 10, &play->altered))) {
		problem_set(scenario->problem, player == NULL ? "this card has no scheme"
							      : "a number follows 'altering'");
		return NULL;
	}
	if (!read_chain_options(step, play))
		return NULL;
	scheme_key_derive(play->kit, device->scheme.scheme,
			  buffer_reading(credentials->k, credentials->k_length), &play->key);
	world_focus(vlr, device->card.name);
	return player->equip == NULL || player->equip(play) ? player : NULL;
}

static bool
judge(const struct play *play, const struct step *step, bool served)
{
	const struct scheme_key *keys = play->session_keys;
	const struct fact facts[] = {
		{ "served", served },
		{ "refused", !served },
		{ "resumed", served && play->has_resumed },
		{ "recovered", served && play->has_recovered },
		{ "keys", served && !secret_is_zero(keys, sizeof(*keys)) &&
				  memcmp(&keys[0], &keys[1], sizeof(*keys)) == 0 },
	};

	return scenario_judge(play->scenario, step, facts, ARRAY_LENGTH(facts));
}

bool
step_activates(struct scenario *scenario, const struct step *step)
{
	struct play play;
	const struct scheme_player *player = begin(scenario, step, &play);

	if (player != NULL && player->activate == NULL)
		return FAIL(scenario->problem, "this card's scheme has no activation");
	return player != NULL && judge(&play, step, player->activate(&play));
}

static bool
join(const struct scheme_player *player, struct play *play)
{
	struct visit visit = { .vlr = play->vlr };

	play->visit = &visit;
	bool is_served = player->join(play);

	if (is_served && player->access != NULL)
		visit_keep(play->memory, &visit);
	play->visit = NULL;
	return is_served;
}

bool
step_joins(struct scenario *scenario, const struct step *step)
{
	struct play play;
	const struct scheme_player *player = begin(scenario, step, &play);

	return player != NULL && judge(&play, step, join(player, &play));
}

bool
step_accesses(struct scenario *scenario, const struct step *step)
{
	struct play play;
	const struct scheme_player *player = begin(scenario, step, &play);

	if (player == NULL || player->access == NULL)
		return player != NULL && judge(&play, step, player->join(&play));
	play.visit = visit_find(play.memory, play.vlr, 0);
	bool is_open = play.visit != NULL && !play.visit->has_ended;

	if (!is_open && scenario->world.ladder.out != NULL)
		fprintf(scenario->world.ladder.out, "   %s has no open visit of %s\n",
			play.vlr->name, play.card->name);
	return judge(&play, step, is_open && player->access(&play));
}

bool
step_returns(struct scenario *scenario, const struct step *step)
{
	struct play play;
	const struct scheme_player *player = begin(scenario, step, &play);

	if (player == NULL)
		return false;
	play.visit = visit_find(play.memory, play.vlr, 0);
	play.has_resumed = play.visit != NULL && !play.visit->has_ended &&
			   (player->can_resume == NULL || player->can_resume(&play)) &&
			   player->access(&play);
	return judge(&play, step, play.has_resumed || join(player, &play));
}

bool
step_is_replayed(struct scenario *scenario, const struct step *step)
{
	struct play play;
	uint8_t start;

	if (begin(scenario, step, &play) == NULL)
		return false;
	const struct scheme_memory *memory = play.memory;

	if (memory->recorded_length == 0)
		return FAIL(scenario->problem, "this card has sent nothing yet");
	return judge(&play, step,
		     play_ask(&play, memory->recorded_step, memory->recording,
			      memory->recorded_length, &start, 1));
}

static json_t *
evidence_of(const struct chain_party *party, bool is_inflated)
{
	json_t *claims = json_array();

	for (size_t i = 0; i < CHAIN_COUNT; i++) {
		if (party->seen.positions[i] > 0)
			json_array_append_new(
				claims, json_pack("{si si so}", "chain", (int)i, "accesses",
						  party->seen.positions[i] + is_inflated, "value",
						  json_hex(&party->seen.values[i],
							   sizeof(party->seen.values[i]))));
	}
	return json_pack("{so ss so}", "registration",
			 json_hex(&party->grant.rand, sizeof(party->grant.rand)), "held_by",
			 party->side == CHAIN_VLR ? "vlr" : "handset", "claims", claims);
}

bool
step_dispute(struct scenario *scenario, const struct step *step)
{
	struct device *device = scenario_device(scenario, step->words[1], DEVICE_CARD);
	const char *path = step_value(step, "saving"), *place = step_value(step, "at");
	const struct vlr *vlr = place != NULL ? scenario_vlr(scenario, place) : NULL;

	if (device == NULL || (place != NULL && vlr == NULL))
		return false;
	const struct visit *visit = visit_find(&device->scheme, vlr, step_has(step, "earlier"));

	if (device->scheme.scheme != SCHEME_CHAIN)
		return FAIL(scenario->problem, "only a card with the scheme chain has evidence");
	if (visit == NULL)
		return FAIL(scenario->problem, "this card has had no such visit");
	json_t *evidence =
		evidence_of(&visit->chain[step_has(step, "vlr") ? CHAIN_VLR : CHAIN_HANDSET],
			    step_has(step, "inflated"));

	if (path != NULL && json_dump_file(evidence, path, JSON_INDENT(2)) != 0) {
		json_decref(evidence);
		return FAIL(scenario->problem, "cannot write %s", path);
	}
	json_t *result = scenario_ask(scenario, "dispute", json_pack("{so}", "evidence", evidence));
	char proven[32];

	if (result == NULL)
		return false;
	snprintf(proven, sizeof(proven), "proves-%lld", json_count(result, "accesses"));
	if (json_text(result, "flaw") != NULL)
		printf("   %s\n", json_text(result, "flaw"));
	json_decref(result);
	return scenario_judge(scenario, step, &(struct fact){ proven, true }, 1);
}
