/* The rules that can fire. Each firing becomes an event of that name. */
#ifndef ACD_AUTH_RULES_H
#define ACD_AUTH_RULES_H

#include "libauth/util.h"

/* Stores keep these numbers. */
enum severity {
	SEVERITY_NOTICE = 1,  /* ordinary, or something that anyone can cause */
	SEVERITY_WARNING = 2, /* a sign of fraud or of a fault */
	SEVERITY_ALERT = 3,   /* someone should act */
	SEVERITY_AUDIT = 4,   /* an administrative change */
};

/* X(NAME, name, severity, what it means, what support should do) */
/* clang-format off */
#define RULES(X) \
	X(UNKNOWN_SUBSCRIBER, "unknown_subscriber", NOTICE, \
	  "A request named an identity that is not in the store.", \
	  "If it is one of yours, add it.") \
	X(PEER_REFUSED, "peer_refused", WARNING, \
	  "A peer asked for something that its configuration does not allow.", \
	  "Check the peer's allow and mscids.") \
	X(BARRED, "barred", NOTICE, \
	  "Service was refused because the subscriber is barred.", \
	  "If the reason no longer holds, run 'acctl subscriber unbar'.") \
	X(NO_CREDENTIAL, "no_credential", NOTICE, \
	  "Service was refused because the subscriber has no key for the method asked for.", \
	  "Give it one with 'acctl subscriber set'.") \
	X(WRONG_HARDWARE, "wrong_hardware", WARNING, \
	  "Service was refused to a device whose ESN or MEID is not the one on record.", \
	  "If the customer changed handsets, set the new hardware id and its A-key.") \
	X(CONFINED, "confined", WARNING, \
	  "Service was refused at a switch that the subscriber is not allowed to use.", \
	  "If the device has moved, change its list with 'acctl subscriber set --mscids'.") \
	X(MISSING_PARAMETERS, "missing_parameters", NOTICE, \
	  "The switch asked the handset to authenticate, and it did not.", \
	  "Check that the handset supports authentication and has an A-key.") \
	X(UNSIGNED_ACCESS, "unsigned_access", NOTICE, \
	  "The access carried no signature, so the handset was challenged.", \
	  "Nothing: that switch does not use the global challenge.") \
	X(WRONG_AUTHR, "wrong_authr", WARNING, \
	  "Service was refused to a device with the right number and serial, but not the right key.", \
	  "If the customer has service, an impostor was kept out. If not, run 'acctl ssd-update'.") \
	X(GUESSING, "guessing", WARNING, \
	  "The handset was challenged because of many recent wrong signatures in its name.", \
	  "Nothing: the real handset passes, and the challenges stop when the guessing does.") \
	X(REPLAY, "replay", WARNING, \
	  "The handset was challenged because the same access had just been seen before.", \
	  "Nothing: the real handset passes, and a recording cannot.") \
	X(REPLAY_UNKNOWN, "replay_unknown", NOTICE, \
	  "The handset was challenged because, after a crash or many accesses, this one may be a copy.", \
	  "Nothing: the real handset passes, and a recording cannot.") \
	X(TRAVEL, "impossible_travel", WARNING, \
	  "The handset was challenged because it was too far from its last access to have got there.", \
	  "If it recurs, suspect a clone and run 'acctl ssd-update'.") \
	X(LISTED_ACCESS, "listed_access_type", NOTICE, \
	  "The handset was challenged because the policy challenges every access of this type.", \
	  "Nothing.") \
	X(RANDC_MISMATCH, "randc_mismatch", NOTICE, \
	  "The handset signed another cell's challenge, as happens at borders.", \
	  "Nothing, unless it keeps happening.") \
	X(RANDC_REPEATED, "randc_repeated", WARNING, \
	  "The handset is challenged on every access, after repeatedly signing the wrong challenge.", \
	  "Nothing: one passed challenge ends it.") \
	X(COUNT_MISMATCH, "count_mismatch", NOTICE, \
	  "The handset's call count was not the one expected: a lost message, a recording or a clone.", \
	  "Nothing, unless strikes follow.") \
	X(COUNT_WATCHED, "count_watched", NOTICE, \
	  "A call was challenged because a device with a wrong call count did not pass its challenge.", \
	  "Nothing: one passed challenge ends it, unless that keeps happening.") \
	X(COUNT_PROBING, "count_probing", ALERT, \
	  "Accesses with the right key keep coming with a wrong call count, and then fall silent.", \
	  "Calls are now challenged. Run 'acctl ssd-update' to cut off a clone that is trying counts.") \
	X(COUNT_UNKNOWN, "count_unknown", NOTICE, \
	  "The handset was challenged because the last network did not say what its call count is.", \
	  "Nothing for the subscriber. Check the link to that peer.") \
	X(STRIKE, "strike", WARNING, \
	  "A challenge was passed after a wrong call count or an impossible journey, as with a clone.", \
	  "Nothing yet: more strikes replace the shared secret.") \
	X(CLONE_SUSPECTED, "clone_suspected", WARNING, \
	  "A clone is suspected, so the shared secret is being replaced.", \
	  "Nothing: a clone without the A-key is cut off by this.") \
	X(PREVIOUS_SSD, "previous_ssd", NOTICE, \
	  "A device signed with the shared secret that was last replaced, and was challenged under it.", \
	  "Nothing: the real handset passes and is given a new one, and a recording cannot pass.") \
	X(FORK, "fork", WARNING, \
	  "Two devices have proved different shared secrets, so one of them is a clone.", \
	  "Nothing yet: a clone without the A-key is cut off, and more forks bar the subscriber.") \
	X(CLONE_CONFIRMED, "clone_confirmed", ALERT, \
	  "Two devices went on making new shared secrets of their own, so a clone holds the A-key.", \
	  "Verify the customer, give the handset a new A-key, then run 'acctl subscriber unbar'.") \
	X(CHALLENGE_PASSED, "challenge_passed", NOTICE, \
	  "The handset answered a challenge correctly.", \
	  "Nothing.") \
	X(CHALLENGE_FAILED, "challenge_failed", WARNING, \
	  "Service was refused to a device that did not answer a challenge correctly.", \
	  "If the customer has service, an impostor was kept out. If not, run 'acctl ssd-update'.") \
	X(ZERO_SSD, "zero_ssd", NOTICE, \
	  "A device signed with a shared secret of zero, as a handset does after a reset.", \
	  "Nothing: a handset with the right A-key is given a new one.") \
	X(EMERGENCY_CALL, "emergency_call", NOTICE, \
	  "A call to an emergency number was let through, whoever made it.", \
	  "Nothing.") \
	X(UNPROVEN_REGISTRATION, "unproven_registration", WARNING, \
	  "A peer registered a subscriber that had not been authenticated there, or had been refused.", \
	  "If it keeps happening, have that peer's operator check that it obeys the AC.") \
	X(UPDATE_ORDERED, "ssd_update_ordered", NOTICE, \
	  "The handset was told to make a new shared secret.", \
	  "Nothing.") \
	X(UPDATE_COMPLETED, "ssd_update_completed", NOTICE, \
	  "The handset has its new shared secret.", \
	  "Nothing.") \
	X(UPDATE_FAILED, "ssd_update_failed", WARNING, \
	  "A device could not make the new shared secret, so it does not have the A-key on record.", \
	  "If it is the customer's handset, enter the A-key again on both sides.") \
	X(UPDATE_UNANSWERED, "ssd_update_unanswered", NOTICE, \
	  "The handset did not complete its update, which will be ordered again.", \
	  "Nothing, unless it keeps happening.") \
	X(UNSOLICITED, "unsolicited", NOTICE, \
	  "A peer reported on, or took part in, an order that it had not been given.", \
	  "Nothing, unless it keeps happening: then look at that peer.") \
	X(FAILURE_REPORTED, "failure_reported", NOTICE, \
	  "A switch reported a fault that has no rule of its own.", \
	  "Look at that switch's logs.") \
	X(MSC_RANDC, "msc_randc", ALERT, \
	  "Many subscribers signed the wrong challenge at one switch.", \
	  "Look for a false base station or a misconfigured cell there.") \
	X(STALE_RAND, "stale_rand", ALERT, \
	  "A switch has kept one global challenge for so long that recorded accesses stay valid.", \
	  "Have that switch change its RAND more often.") \
	X(PEER_OVERLOAD, "peer_overload", WARNING, \
	  "A peer sent requests faster than its limit.", \
	  "Raise its rate_limit, or look at that peer.") \
	X(DIRECTIVE_FAILED, "directive_failed", WARNING, \
	  "A peer refused, or did not answer, an order from the AC.", \
	  "Check the link to that peer.") \
	X(AKA_FAILED, "aka_failed", WARNING, \
	  "A card and the network did not accept each other.", \
	  "Check the stored key against the card with 'acctl subscriber check'.") \
	X(AKA_BAD_AUTS, "aka_bad_auts", WARNING, \
	  "A request to resynchronise was not signed with this subscriber's key.", \
	  "Check the stored key against the card with 'acctl subscriber check'.") \
	X(AKA_RESYNC, "aka_resync", NOTICE, \
	  "The card asked for newer sequence numbers, and got them.", \
	  "Nothing, unless it keeps happening.") \
	X(AKA_RESYNC_REPEATED, "aka_resync_repeated", ALERT, \
	  "The card keeps asking to resynchronise, as when two cards share a key.", \
	  "Verify the customer, and replace the card.") \
	X(SQN_OUT_OF_REACH, "sqn_out_of_reach", ALERT, \
	  "The AC's sequence number is too far ahead for the card to accept, as after a wrong sqn in an import. It is no sign of a clone.", \
	  "Run 'acctl subscriber reset-sqn'.") \
	X(SQN_RESET, "sqn_brought_back", NOTICE, \
	  "The card showed its sequence number, and the AC went back to it, as an operator had asked.", \
	  "Nothing.") \
	X(NO_PROFILE, "no_profile", WARNING, \
	  "Packet data was refused because the subscriber's profile is not in the configuration.", \
	  "Put it back, or name another with 'acctl subscriber set --profile'.") \
	X(SQN_EXHAUSTED, "sqn_exhausted", ALERT, \
	  "The card's sequence numbers have run out.", \
	  "Replace the card.") \
	X(OTASP_REFUSED, "otasp_refused", WARNING, \
	  "A step of over-the-air provisioning was refused.", \
	  "If it was meant to happen, run 'acctl otasp open' and have the customer call again.") \
	X(OTASP_COMMITTED, "otasp_committed", WARNING, \
	  "The handset was given new keys over the air.", \
	  "Nothing, if the customer asked for it.") \
	X(CHAP_FAILED, "chap_failed", NOTICE, \
	  "Packet data was refused to a device with the right NAI, but not the right secret.", \
	  "If it is the customer's device, enter the secret again on both sides.") \
	X(CHAP_REPEATED, "chap_repeated", WARNING, \
	  "Wrong secrets keep being tried in this subscriber's name.", \
	  "If the customer has service, someone is guessing: make sure that the secret is long.") \
	X(CHAP_REUSED, "chap_challenge_reused", WARNING, \
	  "A challenge was answered for the second time, as a recording would answer it.", \
	  "Look at how that peer makes its challenges.") \
	X(FEMTOCELL_REFUSED, "femtocell_refused", WARNING, \
	  "An access point was not authorised.", \
	  "If it is one of yours, add it with --femtocell yes, and see to the deny list.") \
	X(SCHEME_REQUIRED, "scheme_required", NOTICE, \
	  "Service was refused because the subscriber is set to use one scheme only.", \
	  "If the device lacks it, run 'acctl subscriber set ID --clear require_scheme'.") \
	X(SCHEME_REFUSED, "scheme_refused", NOTICE, \
	  "A scheme was asked for that the subscriber is not set up for.", \
	  "Enable it with 'acctl subscriber set --schemes'; ecc also needs 'acctl ecc activate'.") \
	X(SCHEME_FAILED, "scheme_failed", WARNING, \
	  "Service was refused to a device whose message was not made with the right key.", \
	  "If the customer has service, an impostor was kept out. If not, check the key.") \
	X(SCHEME_REPLAYED, "scheme_replayed", WARNING, \
	  "Service was refused to a message that was made with the right key, but is not new.", \
	  "If the customer has no service, check the handset's clock.") \
	X(STORE_WENT_BACK, "store_went_back", ALERT, \
	  "The store has lost its latest commits, or is an older copy, and was treated as restored.", \
	  "Make again the changes since its last audit event: bars and new keys may be missing.") \
	X(EVENTS_DROPPED, "events_dropped", WARNING, \
	  "Events came faster than the limit, and some were only counted.", \
	  "Look at the events around it for the cause.")

enum rule {
#define X(NAME, name, severity, meaning, advice) RULE_##NAME,
	RULES(X)
#undef X
	RULE_COUNT
};
/* clang-format on */

struct rule_text {
	const char *name;
	enum severity severity;
	const char *meaning, *advice;
};

extern const struct rule_text rules[RULE_COUNT];

/* NULL if there is none of that name. */
const struct rule_text *rule_by_name(const char *name);

const char *severity_name(enum severity severity);

#endif
