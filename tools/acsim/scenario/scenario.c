#include "tools/acsim/scenario/scenario.h"

#include <stdlib.h>

#include "common/memory.h"
#include "common/printable.h"
#include "tools/acsim/tcp_transport.h"

#define MAX_LINE 512
#define MAX_REPEATS 100000

static step_function step_ladder;

static const struct verb {
	const char *word;
	size_t position, least_words; /* a device's verbs come after its name */
	step_function *run;
	const char *form;
} verbs[] = {
	{ "vlr", 0, 3, step_vlr,
	  "vlr NAME MSCID [from ADDRESS] [point-code CODE] [shares] [offline] [tls FOLDER] [paging|paging-calls]" },
	{ "stp", 0, 4, step_stp, "stp NAME reaching POINT-CODE [from ADDRESS] [tls FOLDER]" },
	{ "handset", 0, 6, step_handset,
	  "handset NAME min MIN esn ESN [a-key HEX] [ssd HEX] [known]" },
	{ "card", 0, 5, step_card,
	  "card NAME imsi IMSI sha1|milenage|tuak [scheme NAME [required]]" },
	{ "clone", 0, 6, step_clone,
	  "clone NAME of HANDSET with identity|recording|ssd|a-key [careful]" },
	{ "acctl", 0, 3, step_acctl, "acctl COMMAND DEVICE" },
	{ "check", 0, 2, step_check, "check DEVICE expect active|barred|update-due|shared" },
	{ "dispute", 0, 4, step_dispute,
	  "dispute CARD by vlr|handset [at VLR] [earlier] [inflated] [saving FILE]" },
	{ "lose", 0, 2, step_lose, "lose OPERATION" },
	{ "loss", 0, 2, step_loss, "loss PERCENT" },
	{ "new-rand", 0, 2, step_new_rand, "new-rand VLR [as VLR]" },
	{ "settle", 0, 1, step_settle, "settle" },
	{ "ladder", 0, 2, step_ladder, "ladder on|off" },
	{ "registers", 1, 4, step_registers, "HANDSET registers at VLR" },
	{ "calls", 1, 5, step_calls, "HANDSET calls NUMBER at VLR" },
	{ "answers", 1, 4, step_answers, "HANDSET answers at VLR" },
	{ "powers-down", 1, 4, step_powers_down, "HANDSET powers-down [signed] at VLR" },
	{ "flashes", 1, 4, step_flashes, "HANDSET flashes [dialing NUMBER] [unsigned] at VLR" },
	{ "replays", 1, 4, step_replays,
	  "RECORDING replays [as TYPE] [ahead N] [dialing NUMBER] at VLR" },
	{ "is-jammed", 1, 2, step_is_jammed, "HANDSET is-jammed" },
	{ "is-reset", 1, 2, step_is_reset, "HANDSET is-reset" },
	{ "restarts", 1, 2, step_restarts, "VLR restarts [announcing]" },
	{ "reprovisions", 1, 4, step_reprovisions,
	  "HANDSET reprovisions [legacy] [uncommitted] at VLR" },
	{ "attaches", 1, 4, step_attaches, "CARD attaches at VLR" },
	{ "meets", 1, 3, step_meets, "CARD meets VLR" },
	{ "activates", 1, 4, step_activates, "CARD activates [altering N] at VLR" },
	{ "joins", 1, 4, step_joins, "CARD joins [one-way] [altering N] [believing VLR] at VLR" },
	{ "accesses", 1, 4, step_accesses,
	  "CARD accesses [losing-up N] [losing-down N] [altering N] at VLR" },
	{ "returns", 1, 4, step_returns, "CARD returns [one-way] at VLR" },
	{ "is-replayed", 1, 4, step_is_replayed, "CARD is-replayed at VLR" },
	{ "waits", 1, 3, step_waits, "CARD waits TIME" },
	{ "skips", 1, 3, step_skips, "CARD skips COUNT" },
	{ "is-cancelled", 1, 4, step_is_cancelled, "CARD is-cancelled at MME" },
	{ "is-lured", 1, 6, step_is_lured, "CARD is-lured to PLMN by VLR" },
	/* Last, so that a device can still be named "mme". */
	{ "mme", 0, 4, step_mme, "mme NAME plmn PLMN [from ADDRESS] [tls FOLDER]" },
};

const char *
step_value(const struct step *step, const char *key)
{
	for (size_t i = 2; i + 1 < step->count; i++) {
		if (strcmp(step->words[i], key) == 0)
			return step->words[i + 1];
	}
	return NULL;
}

bool
step_has(const struct step *step, const char *word)
{
	for (size_t i = 2; i < step->count; i++) {
		if (strcmp(step->words[i], word) == 0)
			return true;
	}
	return false;
}

struct device *
scenario_device(struct scenario *scenario, const char *name, unsigned type)
{
	for (size_t i = 0; name != NULL && i < scenario->device_count; i++) {
		struct device *device = &scenario->devices[i];

		if (strcmp(device->handset.name, name) == 0 &&
		    (type == ANY_DEVICE || device->type == type))
			return device;
	}
	problem_set(scenario->problem, "there is no %s named '%s'",
		    type == DEVICE_CARD ? "card" : "handset", name != NULL ? name : "");
	return NULL;
}

struct vlr *
scenario_vlr(struct scenario *scenario, const char *name)
{
	for (size_t i = 0; name != NULL && i < scenario->world.vlr_count; i++) {
		if (strcmp(scenario->world.vlrs[i].name, name) == 0)
			return &scenario->world.vlrs[i];
	}
	problem_set(scenario->problem, "there is no VLR named '%s'", name != NULL ? name : "");
	return NULL;
}

bool
scenario_parties(struct scenario *scenario, const struct step *step, unsigned type,
		 struct device **device, struct vlr **vlr)
{
	*device = scenario_device(scenario, step->words[0], type);
	*vlr = *device != NULL ? scenario_vlr(scenario, step->words[step->count - 1]) : NULL;
	return *vlr != NULL;
}

bool
scenario_check_link(struct scenario *scenario, const struct vlr *vlr)
{
	const struct stream *stream = vlr->link;

	return stream == NULL || !stream->is_broken ||
	       FAIL(scenario->problem, "acd closed the connection of %s; does it match a peer?",
		    vlr->name);
}

bool
scenario_number(struct scenario *scenario, const char *word, uint64_t most, uint64_t *number)
{
	return (number_parse(word, strlen(word), 10, number) && *number <= most) ||
	       FAIL(scenario->problem, "'%s' is not a number from 0 to %llu", word,
		    (unsigned long long)most);
}

struct spelling
device_id(const struct device *device)
{
	return device->type == DEVICE_CARD ? imsi_format(device->card.imsi)
					   : min_format(device->handset.min);
}

bool
scenario_judge(struct scenario *scenario, const struct step *step, const struct fact *facts,
	       size_t count)
{
	const char *separator = ": ";

	fputs("=>", stdout);
	for (size_t i = 0; i < step->count; i++)
		printf(" %s", step->words[i]);
	for (size_t i = 0; i < count; i++) {
		if (facts[i].holds) {
			printf("%s%s", separator, facts[i].word);
			separator = ", ";
		}
	}
	for (size_t e = 0; e < step->expected_count; e++) {
		const char *word = step->expected[e];
		bool is_negated = strncmp(word, "no-", 3) == 0;
		size_t i = 0;

		while (i < count && strcmp(facts[i].word, word + (is_negated ? 3 : 0)) != 0)
			i++;
		if (i == count)
			return FAIL(scenario->problem, "this step cannot expect '%s'", word);
		scenario->expectations++;
		if (facts[i].holds == is_negated) {
			scenario->surprises++;
			printf("  [UNEXPECTED: wanted %s]", word);
		}
	}
	putchar('\n');
	return true;
}

static bool
step_ladder(struct scenario *scenario, const struct step *step)
{
	scenario->world.ladder =
		(struct ladder){ .out = strcmp(step->words[1], "on") == 0 ? scenario->ladder_out
									  : NULL };
	return true;
}

static bool
split(char *line, struct step *step)
{
	char *rest = NULL;
	size_t total = 0;

	*step = (struct step){ 0 };
	for (char *word = strtok_r(line, " \t", &rest); word != NULL;
	     word = strtok_r(NULL, " \t", &rest)) {
		if (word[0] == '#')
			break;
		if (total == MAX_WORDS)
			return false;
		step->words[total++] = word;
		if (step->expected != NULL)
			step->expected_count++;
		else if (strcmp(word, "expect") == 0)
			step->expected = &step->words[total];
		else
			step->count++;
	}
	return true;
}

static bool
run_step(struct scenario *scenario, const struct step *step)
{
	for (const struct verb *verb = verbs; verb < verbs + ARRAY_LENGTH(verbs); verb++) {
		if (step->count <= verb->position ||
		    strcmp(step->words[verb->position], verb->word) != 0)
			continue;
		if (step->count < verb->least_words)
			return FAIL(scenario->problem, "the form is: %s", verb->form);
		return verb->run(scenario, step);
	}
	return FAIL(scenario->problem, "this is no step; acsim(1) lists them");
}

static bool
play_line(struct scenario *scenario, char *line)
{
	uint64_t times = 1;
	struct step step;

	line += strspn(line, " \t");
	if (strncmp(line, "say", 3) == 0 && strchr(" \t", line[3]) != NULL) {
		char safe[MAX_LINE];

		line += 3 + (line[3] != '\0');
		printable_copy(safe, sizeof(safe), line, strlen(line));
		puts(safe);
		scenario->world.ladder.vlr = NULL;
		return true;
	}
	if (strncmp(line, "repeat ", 7) == 0) {
		size_t digits = strspn(line + 7, "0123456789");

		if (!number_parse(line + 7, digits, 10, &times) || times > MAX_REPEATS)
			return FAIL(scenario->problem,
				    "the form is: repeat COUNT STEP, up to %d times", MAX_REPEATS);
		line += 7 + digits;
	}
	if (!split(line, &step))
		return FAIL(scenario->problem, "it has too many words");
	for (; times > 0 && (step.count > 0 || step.expected != NULL); times--) {
		if (!run_step(scenario, &step))
			return false;
	}
	return true;
}

static bool
play_lines(struct scenario *scenario, const char *name, const char *text)
{
	for (size_t number = 1; *text != '\0'; number++) {
		size_t length = strcspn(text, "\r\n");
		char line[MAX_LINE];

		snprintf(line, sizeof(line), "%.*s", (int)length, text);
		if (length >= sizeof(line))
			return FAIL(scenario->problem, "%s:%zu: the line is too long", name,
				    number);
		if (!play_line(scenario, line))
			return FAIL(scenario->problem, "%s:%zu: %s", name, number,
				    scenario->problem->text);
		text += length +
			(strncmp(text + length, "\r\n", 2) == 0 ? 2 : text[length] != '\0');
	}
	if (scenario->world.vlr_count + scenario->device_count == 0)
		return FAIL(scenario->problem, "%s has no VLR and no device", name);
	return scenario->surprises == 0 ||
	       FAIL(scenario->problem, "%zu of %zu outcomes were not as expected",
		    scenario->surprises, scenario->expectations);
}

static void
tidy_up(struct scenario *scenario)
{
	struct problem ignored;
	bool has_deleted = false;

	scenario->world.ladder.out = NULL;
	scenario->world.capture = NULL;
	scenario->world.loss = 0;
	for (size_t i = 0; i < scenario->device_count; i++) {
		if (scenario->devices[i].was_added && !scenario->keeps_subscribers)
			has_deleted |= client_order(
				&scenario->control, "delete",
				json_pack("{ss}", "id", device_id(&scenario->devices[i]).text),
				&ignored);
	}
	/* Or else acd would keep its cancellations for these VLRs. */
	if (has_deleted)
		world_settle(&scenario->world);
	for (size_t i = 0; i < scenario->world.vlr_count; i++)
		stream_close(scenario->world.vlrs[i].stp == NULL ? scenario->world.vlrs[i].link
								 : NULL);
	stream_close(scenario->stp.stream);
	scenario_close_mmes(scenario, has_deleted);
	world_clear(&scenario->world);
	client_close(&scenario->control);
	aka_free(scenario->aka);
	scheme_kit_free(scenario->kit);
}

bool
scenario_play(struct scenario *scenario, const char *name, const char *text)
{
	scenario->world.transport = &tcp_transport;
	scenario->world.ladder.out = scenario->ladder_out;
	/* Not from the seed: acd would take a second run's queries for repeats of the first's. */
	scenario->world.last_transaction = random_u32(&(struct random){ 0 });
	scenario->aka = must(aka_new());
	scenario->world.end_visits = visits_end_at;
	scenario->kit = must(scheme_kit_new());
	bool ok = play_lines(scenario, name, text);

	tidy_up(scenario);
	if (ok)
		printf("\nAll %zu outcomes were as expected.\n", scenario->expectations);
	return ok;
}

json_t *
scenario_ask(struct scenario *scenario, const char *command, json_t *arguments)
{
	if (scenario->control.replies == NULL &&
	    !client_open(&scenario->control, scenario->config_file, scenario->problem)) {
		json_decref(arguments);
		return NULL;
	}
	return client_call(&scenario->control, command, arguments, scenario->problem);
}

bool
scenario_order(struct scenario *scenario, const char *command, json_t *arguments)
{
	json_t *result = scenario_ask(scenario, command, arguments);
	bool ok = result != NULL;

	json_decref(result);
	return ok;
}
