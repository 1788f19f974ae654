/* The devices: the handset, its clone, and an adversary with no key. */
#include "tests/search/model.h"

#define HONEST_RANDBS 0x5EED5EEDU
#define GUESSED_AUTHR ((struct signature){ 0x15555 })

const struct access_form access_forms[] = {
	[REGISTRATION] = { "registration", TIA41_ACCESS_REGISTRATION, "" },
	[PAGE_RESPONSE] = { "page response", TIA41_ACCESS_PAGE_RESPONSE, "" },
	[FLASH] = { "flash", TIA41_ACCESS_FLASH, "" },
	[CALL] = { "call to 3035551234", TIA41_ACCESS_ORIGINATION, "3035551234" },
	[CALL_ELSEWHERE] = { "call to 0115399551234", TIA41_ACCESS_ORIGINATION, "0115399551234" },
};

static const unsigned dialling_kinds = BIT(CALL) | BIT(CALL_ELSEWHERE);

struct signature
sign(const struct ssd *ssd, uint32_t rand, enum access_kind kind)
{
	uint32_t auth_data = cave_auth_data(THE_MIN, access_forms[kind].digits);

	return cave_authr(ssd, (struct cave_access){ THE_ESN, rand, auth_data });
}

static void
record(struct world *world, struct recording new)
{
	for (size_t i = 0; i < MAX_RECORDINGS && world->budgets[REPLAY] > 0; i++) {
		struct recording *old = &world->recordings[i];

		if (old->rand == 0)
			*old = new;
		if (old->rand == new.rand && signature_equal(old->authr, new.authr)) {
			old->was_heard |= new.was_heard;
			return;
		}
	}
}

void
device_access(struct step *step, enum sender sender, unsigned vlr, enum access_kind kind)
{
	struct world *world = step->world;
	const struct device *device = sender == CLONE ? &world->clone : &world->handset;
	uint32_t rand = world->vlrs[vlr].rand;
	struct access access = { sender, kind, vlr, .authr = sign(&device->ssd, rand, kind),
				 .count = device->count };

	tell(step, "The %s sends %c a %s with COUNT %u.", sender == CLONE ? "clone" : "handset",
	     vlr_name(vlr), access_forms[kind].name, access.count.value);
	record(world, (struct recording){ rand, access.authr,
					  .signs_digits = (BIT(kind) & dialling_kinds) != 0 });
	if (happens(step, JAM))
		tell(step, "The adversary jams it.");
	else
		vlr_receive(step, &access);
}

static struct count
choose_count(struct step *step)
{
	static const unsigned offsets[] = { [COUNT_RIGHT] = 0,
					    [COUNT_PLUS_ONE] = 1,
					    [COUNT_MINUS_ONE] = CAVE_COUNT_MODULUS - 1,
					    [COUNT_FAR] = 20 };
	unsigned offset = offsets[choose_bit(step, step->configuration->count_offsets)];

	return (struct count){ (uint8_t)((step->world->handset.count.value + offset) %
					 CAVE_COUNT_MODULUS) };
}

/* A recording of another RAND is no better than a forgery, so it is not tried. */
bool
adversary_replay(struct step *step, unsigned vlr)
{
	const struct world *world = step->world;
	unsigned usable = 0;

	for (unsigned i = 0; i < MAX_RECORDINGS; i++) {
		if (world->recordings[i].rand == world->vlrs[vlr].rand)
			usable |= BIT(i);
	}
	if (usable == 0)
		return false;
	const struct recording *recording = &world->recordings[choose_bit(step, usable)];
	unsigned kinds = step->configuration->adversary_kinds &
			 (recording->signs_digits ? dialling_kinds : ~dialling_kinds);

	if (kinds == 0)
		return false;
	struct access access = { recording->was_heard ? REPLAYER : UNHEARD_REPLAYER,
				 choose_bit(step, kinds), vlr, .authr = recording->authr };

	access.count = choose_count(step);
	tell(step, "The adversary replays AUTHR %05X to %c, as a %s with COUNT %u.",
	     access.authr.value, vlr_name(vlr), access_forms[access.kind].name, access.count.value);
	vlr_receive(step, &access);
	return true;
}

void
adversary_forge(struct step *step, unsigned vlr, enum event forgery)
{
	static const char *const flaws[EVENT_COUNT] = { [WRONG_AUTHR] = "a wrong AUTHR",
							[ZERO_SSD_AUTHR] = "the zero SSD's AUTHR",
							[WRONG_RANDC] = "a wrong RANDC",
							[UNSIGNED_ACCESS] = "no signature" };
	struct access access = { FORGER,
				 choose_bit(step, step->configuration->adversary_kinds),
				 vlr,
				 .is_unsigned = forgery == UNSIGNED_ACCESS,
				 .has_wrong_randc = forgery == WRONG_RANDC,
				 .authr = GUESSED_AUTHR,
				 .count = step->world->handset.count };

	if (forgery == ZERO_SSD_AUTHR)
		access.authr = sign(&(struct ssd){ 0 }, step->world->vlrs[vlr].rand, access.kind);
	tell(step, "The adversary sends %c a %s with %s.", vlr_name(vlr),
	     access_forms[access.kind].name, flaws[forgery]);
	vlr_receive(step, &access);
}

static bool
loses_power(struct step *step, const char *when)
{
	if (!happens(step, POWER_LOSS))
		return false;
	tell(step, "It loses power %s.", when);
	return true;
}

static enum tia41_outcome
update_ssd(struct step *step, struct device *device, const struct visit *visit)
{
	struct ssd ssd = cave_generate_ssd(&THE_A_KEY, THE_ESN, visit->randssd);
	struct signature authbs;

	if (!vlr_base_station_challenge(step, visit->vlr, HONEST_RANDBS, &authbs) ||
	    !signature_equal(authbs, cave_authbs(&ssd, THE_ESN, THE_MIN, HONEST_RANDBS)))
		return TIA41_FAILED;
	if (loses_power(step, "before it stores the SSD"))
		return TIA41_NO_RESPONSE;
	device->ssd = ssd;
	return loses_power(step, "once it has stored the SSD") ? TIA41_NO_RESPONSE
							       : TIA41_SUCCEEDED;
}

static void
judge_authu(struct visit *visit, struct signature authu)
{
	visit->challenge_report =
		signature_equal(authu, visit->authu) ? TIA41_SUCCEEDED : TIA41_FAILED;
}

static void
device_answer(struct step *step, struct device *device, struct visit *visit)
{
	if (visit->updates_ssd) {
		visit->ssd_report = (uint8_t)update_ssd(step, device, visit);
		if (visit->ssd_report != TIA41_SUCCEEDED)
			return;
		if (visit->challenges)
			visit->challenge_report = TIA41_NO_RESPONSE;
		if (loses_power(step, "once it has confirmed the SSD"))
			return;
	}
	if (visit->challenges)
		judge_authu(visit, cave_authu(&device->ssd, THE_ESN, THE_MIN, visit->randu));
	if (visit->updates_count) {
		device->count = count_next(device->count);
		if (!loses_power(step, "once it has stored COUNT"))
			visit->count_report = TIA41_SUCCEEDED;
	}
}

/* AUTHBS is made like AUTHR and AUTHU, so the right RANDBS turns it into either. */
static void
have_ac_sign(struct step *step, struct visit *visit)
{
	uint32_t rand = step->world->vlrs[visit->vlr].rand;
	uint32_t reflection = visit->randu << 8 | (min_min2(THE_MIN) & 0xFF);
	struct signature authbs;

	if (visit->challenges && choose(step, 2) == 1) {
		tell(step, "It sends the unique challenge back as RANDBS.");
		if (vlr_base_station_challenge(step, visit->vlr, reflection, &authbs))
			judge_authu(visit, authbs);
		return;
	}
	tell(step, "It sends RAND as RANDBS, and records AUTHBS.");
	if (vlr_base_station_challenge(step, visit->vlr, rand, &authbs))
		record(step->world, (struct recording){ rand, authbs, .was_heard = true });
}

static void
bluff(struct step *step, struct visit *visit)
{
	bool confirms = visit->updates_ssd || visit->updates_count;

	if (visit->challenges)
		visit->challenge_report =
			confirms && choose(step, 2) == 1 ? TIA41_NO_RESPONSE : TIA41_FAILED;
	if (visit->updates_count)
		visit->count_report = TIA41_SUCCEEDED;
	if (visit->updates_ssd) {
		visit->ssd_report = TIA41_SUCCEEDED;
		if (happens(step, CHOSEN_RANDBS))
			have_ac_sign(step, visit);
	}
}

void
radio_carry_out(struct step *step, struct visit *visit)
{
	bool is_handsets = visit->drawn_by == HANDSET;

	if (visit->updates_ssd)
		visit->ssd_report = TIA41_NO_RESPONSE;
	if (visit->challenges)
		visit->challenge_report =
			visit->updates_ssd ? TIA41_NOT_ATTEMPTED : TIA41_NO_RESPONSE;
	if (visit->updates_count)
		visit->count_report = TIA41_NO_RESPONSE;

	if (visit->drawn_by == CLONE) {
		tell(step, "The clone answers.");
		device_answer(step, &step->world->clone, visit);
	} else if (happens(step, BLUFF)) {
		tell(step, "The adversary answers.");
		bluff(step, visit);
	} else if (is_handsets ? !happens(step, MISSED_ORDER) : happens(step, OVERHEARD_ORDER)) {
		tell(step, "The handset answers%s.", is_handsets ? "" : ", on the paging channel");
		device_answer(step, &step->world->handset, visit);
		visit->handset_passed |= visit->challenge_report == TIA41_SUCCEEDED;
	} else {
		tell(step, "Nobody answers.");
	}
}
