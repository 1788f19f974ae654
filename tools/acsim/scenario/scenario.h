/* Scenarios: stories, a step to a line, played against a running acd. acsim(1) has the language. */
#ifndef TOOLS_ACSIM_SCENARIO_SCENARIO_H
#define TOOLS_ACSIM_SCENARIO_SCENARIO_H

#include "common/control/client.h"
#include "tools/acsim/lte/mme.h"
#include "tools/acsim/schemes/play.h"
#include "tools/acsim/stp.h"
#include "tools/acsim/stream.h"

#define MAX_DEVICES 64
#define MAX_WORDS 24

struct device {
	enum {
		DEVICE_HANDSET,
		DEVICE_CARD,
		ANY_DEVICE,
	} type;
	bool was_added; /* to acd, by this scenario */
	struct handset handset;
	struct card card;
	struct scheme_memory scheme; /* a card's */
};

struct scenario {
	const char *config_file;
	const char *address; /* of acd's tcap listener; NULL for the configuration's */
	struct problem *problem;

	struct world world;
	struct stp stp;
	struct mme mmes[MAX_MMES];
	size_t mme_count;
	struct control_client control;
	struct aka *aka;
	struct scheme_kit *kit;
	struct scheme_keys vlr_keys[MAX_VLRS];
	struct device devices[MAX_DEVICES];
	size_t device_count;
	FILE *ladder_out; /* where the ladder goes while it is on */
	bool keeps_subscribers;
	size_t expectations, surprises;
};

/* One line, in words. */
struct step {
	char *words[MAX_WORDS];
	size_t count;
	char **expected; /* the words after "expect" */
	size_t expected_count;
};

/* Plays the text, then deletes the subscribers that it added. False on any surprise. */
bool scenario_play(struct scenario *scenario, const char *name, const char *text);

/* For the files that have steps. */

typedef bool step_function(struct scenario *scenario, const struct step *step);

/* setup_steps.c */
step_function step_vlr, step_stp, step_handset, step_card, step_clone;

/* access_steps.c */
step_function step_registers, step_calls, step_answers, step_flashes, step_powers_down,
	step_replays, step_is_jammed;

/* play_steps.c */
step_function step_reprovisions, step_attaches, step_meets, step_skips, step_acctl, step_check,
	step_lose, step_loss, step_new_rand, step_is_reset, step_restarts, step_settle;

/* schemes/steps.c */
step_function step_activates, step_joins, step_accesses, step_returns, step_is_replayed,
	step_dispute;

/* schemes/visits.c */
step_function step_waits;

/* lte/steps.c */
step_function step_mme, step_attaches_to_lte, step_is_cancelled, step_is_lured;

/* NULL if there is none of that name. */
struct mme *scenario_find_mme(struct scenario *scenario, const char *name);

/* Closes the MMEs' connections, after they have been told of any subscribers that were deleted. */
void scenario_close_mmes(struct scenario *scenario, bool has_deleted);

/* setup_steps.c: connects as the step says, to the configuration's listener. NULL on failure. */
struct stream *scenario_connect(struct scenario *scenario, const struct step *step,
				const char *protocol);

/* The word after `key`; NULL if it has none. */
const char *step_value(const struct step *step, const char *key);
bool step_has(const struct step *step, const char *word);

/* These fail, with NULL, if there is none of that name and type. */
struct device *scenario_device(struct scenario *scenario, const char *name, unsigned type);
struct vlr *scenario_vlr(struct scenario *scenario, const char *name);

/* The device that the step begins with, and the VLR after "at". */
bool scenario_parties(struct scenario *scenario, const struct step *step, unsigned type,
		      struct device **device, struct vlr **vlr);

/* Fails if acd has closed the VLR's connection. */
bool scenario_check_link(struct scenario *scenario, const struct vlr *vlr);

bool scenario_number(struct scenario *scenario, const char *word, uint64_t most, uint64_t *number);

/* A call on acd's control socket, as client.h makes them. */
json_t *scenario_ask(struct scenario *scenario, const char *command, json_t *arguments);
bool scenario_order(struct scenario *scenario, const char *command, json_t *arguments);

/* Up to 64 octets. */
json_t *json_hex(const void *octets, size_t length);

struct spelling device_id(const struct device *device);

/* Something that a step found to be so, or not. */
struct fact {
	const char *word;
	bool holds;
};

/* Prints the outcome, and compares it with the step's expectations: "word", or "no-word". */
bool scenario_judge(struct scenario *scenario, const struct step *step, const struct fact *facts,
		    size_t count);

#endif
