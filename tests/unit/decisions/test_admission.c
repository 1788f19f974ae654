/* Who is let in at all: by hardware, place, and for packet data by name and secret. */
#include "acd/auth/admission.h"
#include "acd/auth/aka.h"
#include "acd/auth/packet.h"
#include "tests/unit/decisions/scene.h"

enum {
	ABSENT,
	OURS,
	OTHER,
};

static const struct device {
	int known_esn, known_meid, esn, meid;
	bool is_bound, is_access, fits;
} devices[] = {
	{ OURS, OURS, OURS, OURS, true, true, .fits = true },
	{ OURS, OURS, OTHER, OURS, false, true, .fits = false },
	{ OURS, OURS, OURS, OTHER, false, true, .fits = false },
	{ ABSENT, ABSENT, OTHER, OTHER, false, true, .fits = true },
	{ OURS, OURS, OURS, ABSENT, true, true, .fits = false },
	{ OURS, OURS, OURS, ABSENT, false, true, .fits = true },
	{ OURS, OURS, OURS, ABSENT, true, false, .fits = true },
	{ OURS, OURS, ABSENT, ABSENT, true, true, .fits = true },
	{ OURS, ABSENT, OURS, ABSENT, true, true, .fits = true },
};

START_TEST(hardware_is_compared_where_both_sides_know_it)
{
	const struct device *row = &devices[_i];

	subscriber.hardware = (struct hardware){ row->known_esn != ABSENT,
						 row->known_meid != ABSENT,
						 { (uint32_t)row->known_esn },
						 { (uint64_t)row->known_meid } };
	subscriber.bound_to_hardware = row->is_bound;
	request.has.esn = row->esn != ABSENT;
	request.esn.value = (uint32_t)row->esn;
	request.has.meid = row->meid != ABSENT;
	request.meid.value = (uint64_t)row->meid;
	request.has.access_type = row->is_access;
	ck_assert_int_eq(admission(d), row->fits ? ADMITTED : REFUSED_HARDWARE);
	ck_assert(noted(RULE_WRONG_HARDWARE) == !row->fits);
}
END_TEST

static const struct place {
	uint32_t named, known, confined_to;
	size_t peer_mscids;
	bool is_admitted;
} places[] = {
	{ MSCID_HERE, 0, MSCID_HERE, 1, true },
	{ MSCID_HERE, 0, MSCID_HERE, 0, false },
	{ MSCID_HERE, 0, 0, 0, true },
	{ MSCID_ELSEWHERE, MSCID_HERE, MSCID_HERE, 1, false },
	{ MSCID_ELSEWHERE, 0, MSCID_HERE, 1, false },
	{ 0, MSCID_ELSEWHERE, MSCID_HERE, 1, false },
	{ 0, MSCID_ELSEWHERE, MSCID_ELSEWHERE, 1, true },
	{ 0, 0, MSCID_HERE, 1, true },
	{ 0, 0, MSCID_ELSEWHERE, 1, false },
};

START_TEST(a_confined_subscriber_is_served_at_its_switches_only)
{
	const struct place *row = &places[_i];

	subscriber.confined_count = row->confined_to != 0;
	subscriber.confined_to[0] = row->confined_to;
	peer.mscid_count = row->peer_mscids;
	request.has.mscid = row->named != 0;
	request.mscid.value = row->named;
	ck_assert(admit_to_cave(d, (struct mscid){ row->known }) == row->is_admitted);
	ck_assert(answer.has.deny_access == !row->is_admitted);
}
END_TEST

static const struct registering {
	peer_id served, holder, registered, denied;
	bool is_proven;
} registerings[] = {
	{ .served = HERE, .is_proven = true },     { .holder = HERE, .is_proven = true },
	{ .registered = HERE, .is_proven = true }, { ELSEWHERE, ELSEWHERE, ELSEWHERE, 0, false },
	{ HERE, HERE, HERE, HERE, false },         { HERE, 0, 0, ELSEWHERE, true },
};

START_TEST(a_registration_needs_proof_at_that_peer)
{
	const struct registering *row = &registerings[_i];

	subscriber.activity.served_peer = row->served;
	subscriber.activity.denied_peer = row->denied;
	subscriber.registration.peer = row->registered;
	cave->ssd_holder = row->holder;
	ck_assert(admit_registration(d));
	ck_assert(noted(RULE_UNPROVEN_REGISTRATION) == !row->is_proven);
	policy.unproven_registration_action = ACTION_DENY;
	ck_assert(admit_registration(d) == row->is_proven);
}
END_TEST

START_TEST(a_grant_lifts_only_that_peers_denial)
{
	subscriber.activity.denied_peer = ELSEWHERE;
	grant(d);
	ck_assert_uint_eq(subscriber.activity.denied_peer, ELSEWHERE);
	deny(d, TIA41_DENY_UNSPECIFIED);
	grant(d);
	ck_assert_uint_eq(subscriber.activity.denied_peer, 0);
}
END_TEST

START_TEST(only_a_success_of_aka_serves_and_not_if_barred)
{
	ck_assert(!decide_aka_report(d, TIA41_AKA_RES_MISMATCH));
	subscriber.bar = BAR_BY_OPERATOR;
	ck_assert(!decide_aka_report(d, TIA41_AKA_SUCCEEDED));
	ck_assert_uint_eq(subscriber.activity.served_peer, 0);
	subscriber.bar = BAR_NONE;
	ck_assert(decide_aka_report(d, TIA41_AKA_SUCCEEDED));
	ck_assert_uint_eq(subscriber.activity.served_peer, HERE);
}
END_TEST

START_TEST(findings_beyond_the_room_are_dropped)
{
	for (size_t i = 0; i <= MAX_FINDINGS; i++)
		note(d, RULE_BARRED, "%zu", i);
	ck_assert_uint_eq(d->finding_count, MAX_FINDINGS);
}
END_TEST

static const struct password secret = { 6, "secret" };

static const struct home_agent {
	const char *nai;
	uint8_t our_spi, spi;
	bool has_key, is_barred, gets_key;
} home_agents[] = {
	{ "a@b", 7, 7, true, false, .gets_key = true },
	{ "a@b", 0, 7, true, false, .gets_key = true },
	{ "a@b", 7, 8, true, false, .gets_key = false },
	{ "c@b", 7, 7, true, false, .gets_key = false },
	{ "a@b", 7, 7, false, false, .gets_key = false },
	{ "a@b", 7, 7, true, true, .gets_key = false },
};

START_TEST(the_mn_ha_key_goes_out_for_its_name_and_spi)
{
	const struct home_agent *row = &home_agents[_i];
	const uint8_t spi[] = { 0, 0, 0, row->spi };
	struct radius_packet packet = { .mn_ha_spi = buffer_reading(spi, sizeof(spi)) };

	strcpy(subscriber.identity.nai, "a@b");
	subscriber.packet.mn_ha_key = row->has_key ? secret : (struct password){ 0 };
	subscriber.packet.mn_ha_spi = row->our_spi;
	subscriber.bar = row->is_barred ? BAR_BY_OPERATOR : BAR_NONE;
	ck_assert(decide_mn_ha(d, NULL,
			       &(struct packet_request){ &packet, row->nai, .use = USE_SERVICE }) ==
		  row->gets_key);
}
END_TEST

/* Decides on the packet, with the right response to its challenge. */
static bool
chap_from(const char *sender, struct radius_packet packet, enum packet_use use)
{
	struct radius_md5 *md5 = radius_md5_new();
	uint8_t space[1 + RADIUS_DIGEST_LENGTH];
	struct buffer response = buffer_writing(space, sizeof(space));
	struct packet_request asked = { &packet, "a@b", use,
					buffer_reading(sender, strlen(sender)) };

	strcpy(subscriber.identity.nai, "a@b");
	subscriber.packet.chap_secret = secret;
	chap_respond(md5, 1, password_octets(&secret), packet.chap_challenge, &response);
	packet.chap_password = buffer_reading(space, response.length);
	scene_next();
	bool is_accepted = decide_chap(d, md5, &asked);

	radius_md5_free(md5);
	return is_accepted;
}

static bool
chap(const char *challenge, const char *hardware_id, enum packet_use use)
{
	struct octets id = octets_of(hardware_id);
	struct radius_packet packet = {
		.chap_challenge = buffer_reading(challenge, strlen(challenge)),
		.hardware_id = READING(id),
	};

	return chap_from("a", packet, use);
}

START_TEST(a_reused_challenge_is_refused_unless_the_policy_only_watches)
{
	ck_assert(chap("once", "", USE_ACCESS));
	ck_assert(!chap("once", "", USE_ACCESS));
	policy.mode = MODE_MONITOR;
	ck_assert(chap("once", "", USE_ACCESS) && noted(RULE_CHAP_REUSED));
	policy.mode = MODE_ENFORCE;
	policy.chap_reuse_action = ACTION_ALLOW;
	ck_assert(chap("once", "", USE_ACCESS) && noted(RULE_CHAP_REUSED));
}
END_TEST

static const struct hardware_id {
	const char *attribute;
	enum packet_use use;
	bool has_meid;
	const char *refusal;
} hardware_ids[] = {
	{ "0206D75A96EC", USE_ACCESS, false, NULL },
	{ "0206D75A96ED", USE_SERVICE, false, "ESN " },
	{ "0209000000D75A96EC", USE_ACCESS, false, "MEID " },
	{ "020900000000000007", USE_ACCESS, true, NULL },
	{ "020900000000000008", USE_ACCESS, true, "MEID " },
	{ "020600000007", USE_ACCESS, true, "ESN " },
	{ "", USE_SERVICE, false, NULL },
	{ "", USE_ACCESS, false, "the request has no" },
};

START_TEST(a_bound_subscriber_needs_its_own_hardware_id)
{
	const struct hardware_id *row = &hardware_ids[_i];

	request = (struct tia41_set){ 0 };
	subscriber.bound_to_hardware = true;
	subscriber.hardware.has_meid = row->has_meid;
	subscriber.hardware.meid.value = 7;
	ck_assert(chap("once", row->attribute, row->use) == (row->refusal == NULL));
	if (row->refusal != NULL)
		ck_assert_mem_eq(d->findings[0].evidence, row->refusal, strlen(row->refusal));
}
END_TEST

START_TEST(a_femtocell_is_marked_or_listed_and_not_barred)
{
	ck_assert(!decide_femtocell(d, false));
	ck_assert(decide_femtocell(d, true));
	subscriber.packet.is_femtocell = true;
	ck_assert(decide_femtocell(d, false));
	subscriber.bar = BAR_BY_OPERATOR;
	ck_assert(!decide_femtocell(d, true));
}
END_TEST

static const struct packet_state packet_states[] = {
	{ .chap_secret.length = 1 },
	{ .service_secret.length = 1 },
	{ .mn_ha_key.length = 1 },
	{ .is_femtocell = true },
};

START_TEST(any_one_credential_is_packet_data)
{
	ck_assert(!subscriber_has_packet_data(&subscriber));
	subscriber.packet = packet_states[_i];
	ck_assert(subscriber_has_packet_data(&subscriber));
}
END_TEST

START_TEST(a_bar_on_packet_data_spares_circuits_and_ims)
{
	subscriber.barred_domains = 1U << DOMAIN_PS;
	for (enum domain domain = 0; domain < DOMAIN_COUNT; domain++)
		ck_assert(subscriber_is_barred_from(&subscriber, domain) ==
			  (domain != DOMAIN_CS && domain != DOMAIN_IMS));
}
END_TEST

START_TEST(one_scheme_is_not_another)
{
	subscriber.schemes = 1U << SCHEME_CHAIN;
	for (enum scheme scheme = SCHEME_NONE + 1; scheme < SCHEME_END; scheme++)
		ck_assert(subscriber_has_scheme(&subscriber, scheme) == (scheme == SCHEME_CHAIN));
}
END_TEST

START_TEST(any_scheme_will_do_unless_one_is_required)
{
	d->scheme = (enum scheme)_i;
	ck_assert_int_eq(admission(d), ADMITTED);
	subscriber.required_scheme = SCHEME_CHAIN;
	ck_assert_int_eq(admission(d), _i == SCHEME_CHAIN ? ADMITTED : REFUSED_HERE);
}
END_TEST

static const struct second_path {
	uint8_t differing_attribute;
	bool is_a_copy;
} second_paths[] = {
	{ RADIUS_NAS_IP_ADDRESS, false }, { RADIUS_NAS_IPV6_ADDRESS, false },
	{ RADIUS_NAS_IDENTIFIER, false }, { RADIUS_CALLING_STATION_ID, false },
	{ RADIUS_PROXY_STATE, true },
};

START_TEST(a_response_by_another_path_is_a_copy_only_from_the_same_origin)
{
	const struct second_path *row = &second_paths[_i];
	uint8_t attribute[] = { row->differing_attribute, 6, 10, 0, 0, 1 };
	struct radius_packet packet = { .chap_challenge = buffer_reading("once", 4),
					.attributes =
						buffer_reading(attribute, sizeof(attribute)) };

	ck_assert(chap_from("a", packet, USE_ACCESS));
	attribute[5]++;
	ck_assert(chap_from("b", packet, USE_ACCESS) == row->is_a_copy);
}
END_TEST

void
add_admission_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, scene_begin, NULL);
	ADD(one_scheme_is_not_another);
	ADD(a_bar_on_packet_data_spares_circuits_and_ims);
	ADD_ROWS(hardware_is_compared_where_both_sides_know_it, devices);
	ADD_ROWS(a_confined_subscriber_is_served_at_its_switches_only, places);
	ADD_ROWS(a_registration_needs_proof_at_that_peer, registerings);
	ADD(a_grant_lifts_only_that_peers_denial);
	ADD(only_a_success_of_aka_serves_and_not_if_barred);
	ADD(findings_beyond_the_room_are_dropped);
	ADD_ROWS(the_mn_ha_key_goes_out_for_its_name_and_spi, home_agents);
	ADD(a_reused_challenge_is_refused_unless_the_policy_only_watches);
	ADD_ROWS(a_bound_subscriber_needs_its_own_hardware_id, hardware_ids);
	ADD(a_femtocell_is_marked_or_listed_and_not_barred);
	ADD_ROWS(any_one_credential_is_packet_data, packet_states);
	ADD_CASES(any_scheme_will_do_unless_one_is_required, SCHEME_END);
	ADD_ROWS(a_response_by_another_path_is_a_copy_only_from_the_same_origin, second_paths);
}
