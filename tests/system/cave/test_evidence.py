"""Nobody without a key gets a subscriber barred, or a recorded call served."""

import copy

import pytest

from harness import SHARING, Phone, fresh_rand
from tia41 import (FAILED, FLASH, NO_ACCESS, NO_RESPONSE, ORIGINATION, OTASP, PAGE_RESPONSE,
                   POWER_DOWN, SUCCESS)

CHALLENGE = {"randu", "authu"}
KEYS = {"smekey", "plcm"}
ZERO = bytes(16)
RANDC_MISMATCH, COUNT_MISMATCH, AUTHR_MISMATCH = 3, 7, 14


def ignore(phone, vlr, answer):
    """The VLR's verdict on a device that answers no order."""
    while "deny" not in answer and ("randu" in answer or "randssd" in answer):
        outcome = "ssd_report" if "randssd" in answer else "challenge_report"
        answer = phone.report(vlr, **{outcome: NO_RESPONSE})
    return "deny" not in answer


def dial(phone, vlr, digits, access=ORIGINATION):
    """The request for a call, to be sent or recorded."""
    rand, data = fresh_rand(), phone.min1
    for place, digit in enumerate(reversed(digits[-6:])):
        data = data & ~(15 << 4 * place) | " 1234567890*#".index(digit) << 4 * place
    return phone.request(vlr, access, rand, digits=digits, authr=phone.sign(rand, data=data))


def is_unharmed(ac, phone, vlr):
    return ac.show(phone)["state"] == "active" and phone.is_served(vlr)


def test_replays_with_another_count_are_no_strikes(ac, east, phone):
    for _ in range(12):
        overheard = phone.request(east, rand=fresh_rand())
        assert phone.follow(east, east.call("AUTHREQ", **overheard))
        phone.follow(east, east.call("AUTHREQ", **overheard | dict(count=phone.count + 1)))
        assert ac.show(phone)["count"] == phone.count
    assert is_unharmed(ac, phone, east) and "strike" not in ac.events()


def test_jammed_accesses_with_another_count_only_replace_the_ssd(ac, east, phone):
    first = phone.ssd
    for _ in range(20):
        assert phone.follow(east, phone.access(east, rand=fresh_rand(), count=phone.count + 1))
        assert phone.is_served(east)
    assert phone.ssd != first and "clone_confirmed" not in ac.events()


def test_the_handsets_pass_does_not_settle_a_replays_order(ac, east, phone):
    for guess in range(5):
        phone.access(east, authr=guess)
    for _ in range(12):
        access = phone.request(east, rand=fresh_rand())
        own = east.call("AUTHREQ", **access)
        east.call("AUTHREQ", **access | dict(count=1))
        phone.report(east, challenge_report=FAILED)
        east.call("AUTHREQ", **access | dict(count=1))
        assert phone.follow(east, own)
    assert is_unharmed(ac, phone, east) and "strike" not in ac.events()


def test_every_unanswered_call_with_a_wrong_authr_is_denied(ac, east, phone):
    ac.ctl("ssd-update", phone.id)
    first, second = phone.call(east, authr=0), phone.call(east, authr=1)
    assert not ignore(phone, east, first)
    phone.call(east)
    assert not ignore(phone, east, second)


def test_an_order_that_was_crowded_out_is_still_judged_strictly(ac, east, west, phone):
    ac.ctl("ssd-update", phone.id)
    impostors = [phone.call(vlr, authr=0) for vlr in (east, west, ac.vlr("north"))]
    phone.call(east)
    assert not ignore(phone, east, impostors[0])


def test_a_recorded_call_is_not_granted_to_another_number(east, phone):
    call = dial(phone, east, "3035551234")
    assert "randu" not in east.call("AUTHREQ", **call)
    assert not ignore(phone, east, east.call("AUTHREQ", **call | dict(digits="0115399551234")))


@pytest.mark.parametrize("access", [PAGE_RESPONSE, POWER_DOWN, FLASH, 8])
def test_a_recorded_registration_is_granted_as_nothing_else(east, phone, access):
    assert phone.access(east) == phone.access(east) == {}
    assert not ignore(phone, east, phone.access(east, access))


def test_a_recorded_registration_does_not_pull_the_subscriber_back(east, west, phone):
    assert phone.access(east) == phone.access(west, rand=fresh_rand()) == {}
    assert not ignore(phone, east, phone.access(east))


@pytest.mark.parametrize("later", [4, 15, 16, 40])
def test_no_number_of_later_accesses_makes_a_recording_new(east, phone, later):
    call = dial(phone, east, "555")
    phone.follow(east, east.call("AUTHREQ", **call))
    for _ in range(later):
        assert phone.is_served(east)
    assert not ignore(phone, east, east.call("AUTHREQ", **call | dict(count=phone.count)))


@pytest.mark.parametrize("changes", [
    dict(count=9), dict(count=None), dict(randc=0), dict(esn=1)], ids=str)
def test_an_access_is_remembered_whatever_its_outcome(east, phone, changes):
    call = dial(phone, east, "555")
    ignore(phone, east, east.call("AUTHREQ", **call | changes))
    phone.follow(east, phone.failure(east, 1))
    assert not ignore(phone, east, east.call("AUTHREQ", **call))


@pytest.mark.parametrize("restarts", [["kill"], ["stop"], ["kill", "stop"]], ids="-".join)
def test_a_recording_is_not_granted_after_a_restart(ac, phone, restarts):
    east = ac.vlr()
    assert phone.is_served(east, PAGE_RESPONSE)
    call = dial(phone, east, "555")
    assert set(east.call("AUTHREQ", **call)) == KEYS
    for restart in restarts:
        getattr(ac, restart)()
        east = ac.start().vlr()
    assert not ignore(phone, east, east.call("AUTHREQ", **call))
    assert phone.is_served(east, PAGE_RESPONSE)


def test_confinement_holds_without_an_mscid(ac, east, west):
    phone = ac.phone(mscids="12-2")
    assert phone.failure(east, RANDC_MISMATCH, capabilities=SHARING) == dict(deny=10)
    assert phone.report(east, challenge_report=SUCCESS, capabilities=SHARING) == dict(deny=10)
    assert phone.follow(west, phone.failure(west, RANDC_MISMATCH))


def test_a_confined_handset_can_finish_an_update_at_a_peer_with_more_switches(idle):
    ac = idle.configure(
        big='addresses = ["127.0.0.7"]; mscids = ["12-7", "12-8"]; allow = ["cave"];').start()
    phone, big = ac.phone(new=True, mscids="12-8"), ac.vlr_at("127.0.0.7", 0xC08)
    assert phone.failure(big, RANDC_MISMATCH) == dict(deny=10)
    assert phone.update(big) == {} and "update_count" in phone.call(big)
    assert [phone.report(big, count_report=SUCCESS) for _ in range(2)] == [{}, {}]


@pytest.mark.parametrize("report_type", [1, RANDC_MISMATCH, COUNT_MISMATCH, AUTHR_MISMATCH])
def test_a_peer_that_was_never_visited_changes_nothing(ac, east, phone, report_type):
    north = ac.vlr("north")
    assert "ssd" in phone.access(east, capabilities=SHARING)
    before = ac.show(phone)
    for count in range(1, 16):
        answer = phone.failure(north, report_type, count=count, capabilities=SHARING)
        if "randu" in answer:
            assert phone.report(north, challenge_report=SUCCESS, capabilities=SHARING) == {}
    assert ac.show(phone) == before and east.is_quiet()


def test_reports_alone_bar_nobody(ac, east, west, phone):
    for count in range(1, 40):
        phone.lie(west, phone.failure(west, COUNT_MISMATCH, count=count))
    assert is_unharmed(ac, phone, east) and "strike" not in ac.events()


def test_a_peer_cannot_pass_authu_off_as_authr(ac, east, phone):
    order = phone.failure(east, 1)
    phone.report(east, challenge_report=SUCCESS)
    forged = dict(rand=order["randu"] << 8 | phone.min2 & 255, authr=order["authu"])
    assert set(phone.access(east, capabilities=SHARING, **forged)) == CHALLENGE
    assert phone.report(east, challenge_report=SUCCESS, capabilities=SHARING) == {}


def test_a_peer_that_guesses_authr_is_not_given_the_ssd(east, phone):
    for guess in range(5):
        phone.access(east, authr=guess)
    assert "ssd" not in phone.access(east, capabilities=SHARING)
    assert phone.report(east, challenge_report=SUCCESS, capabilities=SHARING) == {}


def test_updates_that_a_peer_only_claims_strand_nobody(ac, east, west, phone):
    for _ in range(3):
        ac.ctl("ssd-update", phone.id)
        phone.lie(west, phone.access(west, authr=0))
    assert is_unharmed(ac, phone, east)


def test_a_registration_needs_a_right_that_fits(idle):
    ac = idle.configure(
        lte='addresses = ["127.0.0.7"]; mscids = ["12-7"]; allow = ["aka"];').start()
    phone, east = ac.phone(), ac.vlr()
    phone.access(east)
    phone.register(east)
    assert phone.register(ac.vlr_at("127.0.0.7", 0xC07))["authorization_denied"] == 8
    assert ac.show(phone)["serving_peer"] == "east" and east.is_quiet()
    assert ac.events("--peer", "lte") == ["peer_refused"]


@pytest.mark.parametrize("action", ["allow", "deny"])
def test_a_registration_without_proof_is_noted(idle, action):
    ac = idle.configure(west=f'policy = {{ unproven_registration_action = "{action}"; }};').start()
    phone, west = ac.phone(), ac.vlr("west")
    refused = []
    for prelude in None, {}, dict(authr=0), {}:
        if prelude is not None:
            phone.access(west, **prelude)
        refused.append("authorization_denied" in phone.register(west))
    assert refused == [action == "deny", False] * 2
    never, denied = ac.json("events", "--kind", "unproven_registration", "--peer", "west")
    assert "no proven access" in never["detail"] and "denial" in denied["detail"]


def test_a_clone_cannot_find_count_by_trying(ac, east):
    phone = ac.phone(count=5)
    clone, served = copy.copy(phone), 0
    for clone.count in [*range(6), *[5] * 24]:
        served += ignore(clone, east, clone.call(east, rand=fresh_rand()))
    assert served == 0 and ac.events("--severity", "alert") == ["count_probing"]
    assert is_unharmed(ac, phone, east)


def test_after_one_silence_calls_are_challenged_until_one_passes(ac, east):
    phone = ac.phone(count=5)
    assert not ignore(phone, east, phone.call(east, count=4))
    assert phone.access(east, rand=fresh_rand()) == {}
    assert phone.take_challenge(east, phone.call(east, rand=fresh_rand())) == {}
    assert "randu" not in phone.call(east, rand=fresh_rand())


def test_an_unanswered_challenge_is_repeated_once(east, phone):
    for answers_again in True, False:
        first = phone.failure(east, RANDC_MISMATCH)
        again = phone.report(east, challenge_report=NO_RESPONSE)
        assert set(again) == CHALLENGE and again != first
        outcome = SUCCESS if answers_again and phone.passes(again) else NO_RESPONSE
        assert ("deny" in phone.report(east, challenge_report=outcome)) != answers_again


def test_a_handset_that_was_reset_is_served_once_it_has_a_new_ssd(ac, east, phone):
    assert phone.is_served(east)
    phone.ssd, phone.count = ZERO, 33
    offer = phone.call(east)
    assert set(offer) == CHALLENGE | {"randssd"} and not ignore(phone, east, offer)
    assert phone.is_served(east) and phone.ssd != ZERO
    assert phone.access(east, rand=fresh_rand()) == {} and ac.show(phone)["strikes"] == 0


def test_guessing_does_not_keep_an_offered_ssd_pending(ac, east, phone):
    assert phone.is_served(east)
    phone.ssd = ZERO
    for guess in range(5):
        phone.access(east, authr=guess)
    assert phone.is_served(east) and phone.is_served(east)
    assert not ac.show(phone)["ssd_update_pending"]


def test_a_handset_that_was_reset_where_its_ssd_is_shared(east, phone):
    assert "ssd" in phone.access(east, capabilities=SHARING)
    phone.ssd = ZERO
    assert phone.failure(east, AUTHR_MISMATCH) == dict(deny=5)
    assert east.serve("AUTHDIR")["not_shared"] == 1
    assert phone.is_served(east)


def test_offers_for_the_zero_ssd_are_limited_and_cost_the_handset_nothing(ac, east, phone):
    answers = [phone.access(east, authr=phone.sign(0x1234, ZERO), rand=0x1234) for _ in range(4)]
    assert ["randssd" in answer for answer in answers] == [True] * 3 + [False]
    assert not ac.show(phone)["ssd_update_due"] and phone.access(east) == {}


def test_a_holder_that_has_restarted_costs_no_strike(ac, east, phone):
    assert "ssd" in phone.access(east, capabilities=SHARING)
    phone.count = 9
    assert phone.take_challenge(east, phone.access(east, rand=fresh_rand())) == {}
    shown = ac.show(phone)
    assert (shown["count"], shown["strikes"], shown["ssd_update_due"]) == (9, 0, False)


def test_an_import_without_count_costs_no_strike(ac, east):
    phone = Phone("2125550123")
    ac.load(dict(min=phone.min, esn=f"{phone.esn:08X}", a_key=phone.a_key, ssd=phone.ssd))
    phone.count = 40
    assert phone.take_challenge(east, phone.access(east)) == {}
    shown = ac.show(phone)
    assert (shown["count"], shown["strikes"], shown["ssd_update_due"]) == (40, 0, False)


@pytest.mark.parametrize("changes", [
    dict(authr=0), dict(count=9), dict(esn=1), dict(authr=None), dict(min="2125550999")], ids=str)
def test_an_emergency_call_is_never_refused_and_has_no_keys_unproven(ac, east, phone, changes):
    before = ac.show(phone)
    assert east.call("AUTHREQ", **dial(phone, east, "911") | changes) == {}
    assert ac.show(phone) == before and ac.events("--peer", "east") == ["emergency_call"]


def test_an_emergency_call(ac, east, phone):
    north = ac.vlr("north")
    assert "ssd" in phone.access(north, capabilities=SHARING)
    ac.ctl("ssd-update", phone.id)
    north.serve("AUTHDIR")
    call = dial(phone, east, "112")
    assert set(east.call("AUTHREQ", **call)) == KEYS and north.is_quiet()
    assert east.call("AUTHREQ", **call) == {}
    ac.ctl("subscriber", "bar", phone.id)
    assert east.call("AUTHREQ", **dial(phone, east, "911")) == {}
    assert east.call("AUTHREQ", **dial(phone, east, "9115")) == dict(deny=10)


def test_emergency_numbers_can_be_set(idle):
    ac = idle.configure('emergency_numbers = ["*911"];', west="policy = {emergency_numbers = [];};")
    phone, east, west = ac.start().phone(), ac.vlr("east"), ac.vlr("west")
    answers = [vlr.call("AUTHREQ", **dial(phone, vlr, number) | dict(authr=0))
               for vlr, number in ((east, "*911"), (east, "911"), (west, "*911"))]
    assert answers == [{}, dict(deny=5), dict(deny=5)]
    ac.configure('emergency_numbers = ["91x"];')
    assert "emergency_numbers" in ac.ctl("reload", status=1).stderr


@pytest.mark.parametrize("access", [FLASH, NO_ACCESS])
def test_an_access_that_is_unsigned_by_nature_is_challenged(east, phone, access):
    order = phone.access(east, access, authr=None, rand=None, count=None)
    assert phone.take_challenge(east, order) == {}


def test_an_otasp_call_signs_its_digits(east, phone):
    assert east.call("AUTHREQ", **dial(phone, east, "*228", OTASP)) == {}


def test_a_repeated_report_gets_the_same_answer(ac, east, phone):
    ac.ctl("ssd-update", phone.id)
    phone.access(east)
    assert [phone.report(east, ssd_report=NO_RESPONSE) for _ in range(2)] == [{}, {}]


def test_a_package_that_is_sent_again_has_no_second_effect(ac, east, phone):
    def twice(operation, **parameters):
        package = east.query(operation, **parameters)
        east.send(package * 2)
        first, second = east.answer().outcome, east.answer().outcome
        assert first == second
        return first

    assert set(twice("AUTHREQ", **phone.request(east, count=1))) == CHALLENGE
    assert set(twice("ASREPORT", **phone.names(capabilities=7, challenge_report=NO_RESPONSE))
               ) == CHALLENGE
    assert twice("ASREPORT", **phone.names(capabilities=7, challenge_report=SUCCESS)) == {}
    assert ac.show(phone)["strikes"] == 1 and ac.events().count("count_mismatch") == 1


def test_a_vlr_that_reuses_transaction_ids_gets_no_recorded_answer(east, phone):
    east.transactions = iter(lambda: 1, None)
    for _ in range(2):
        call = dial(phone, east, "555")
        assert "randu" not in east.call("AUTHREQ", **call)
    assert "randu" in east.call("AUTHREQ", **call)


def put_on_probation(phone, vlr):
    for _ in range(3):
        phone.strike(vlr)


def test_forks_bar_a_clone_of_the_a_key_across_crashes(ac, phone):
    """Each in turn takes an update, which leaves the other on the previous SSD."""
    put_on_probation(phone, ac.vlr("east"))
    clone = copy.copy(phone)
    for forks, (device, peer) in enumerate([(clone, "west"), (phone, "east")] * 2):
        vlr = ac.crash().vlr(peer)
        assert device.is_served(vlr) and device.is_served(vlr)
        # The first fork is under the SSD that was suspect, which proves no copy of the A-key.
        assert ac.show(phone)["forks"] == max(0, forks - 1)
    assert not clone.is_served(ac.vlr("west"))
    assert ac.show(phone)["bar_reason"] == "clone"
    (alert,) = ac.json("events", "--severity", "alert")
    assert alert["kind"] == "clone_confirmed" and alert["peer"] == "west"
    assert "east" in ac.json("events", "--kind", "fork")[-1]["detail"]
    explained = ac.ctl("subscriber", "explain", phone.id).stdout
    assert "It is barred" in explained and "What to do: Verify the customer" in explained


def test_a_clone_of_the_ssd_is_cut_off_and_bars_nobody(ac, east, west, phone):
    clone = copy.copy(phone)
    clone.a_key = bytes(8)
    put_on_probation(phone, east)
    for _ in range(8):
        assert phone.is_served(east)
        assert not clone.is_served(west, PAGE_RESPONSE)
    assert is_unharmed(ac, phone, east) and ac.events().count("fork") == 1


@pytest.mark.parametrize("repeats_a_pass", [False, True])
def test_a_recording_under_the_previous_ssd_is_no_fork(idle, repeats_a_pass):
    ac = idle.configure("clone_limit = 1;").start()
    phone, east = ac.phone(), ac.vlr()
    put_on_probation(phone, east)
    for _ in range(4):
        assert phone.is_served(east)
        recorded = phone.request(east, rand=fresh_rand())
        ac.ctl("ssd-update", phone.id)
        assert phone.is_served(east) and phone.is_served(east)
        if not repeats_a_pass:
            own = phone.failure(east, RANDC_MISMATCH)
        assert set(east.call("AUTHREQ", **recorded)) == CHALLENGE
        answer = phone.report(east, challenge_report=SUCCESS)
        assert repeats_a_pass or phone.passes(own)
        phone.follow(east, answer)
        phone.report(east, challenge_report=FAILED)
    assert is_unharmed(ac, phone, east) and "fork" not in ac.events()


@pytest.mark.parametrize("digits", ["911", "555"])
def test_a_stranger_cannot_find_authr_by_trying(ac, east, phone, digits):
    call = dial(phone, east, digits) | dict(capabilities=SHARING)
    answers = [east.call("AUTHREQ", **call | dict(authr=call["authr"] ^ n))
               for n in reversed(range(300))]
    assert set(answers[-1]) == set(answers[-2]) and not answers[-1].keys() & KEYS
    assert ac.show(phone)["ssd_shared_with"] is None and phone.is_served(east)


def test_a_replay_after_a_restore_strands_nobody(ac, east, phone):
    ac.ctl("backup", "backup")
    recorded = phone.request(east)
    ac.ctl("ssd-update", phone.id)
    phone.update(east)
    ac.stop()
    ac.ctl("restore", "backup")
    east = ac.start().vlr()
    ignore(phone, east, east.call("AUTHREQ", **recorded))
    assert phone.is_served(east)


def test_a_holder_is_not_given_a_count_that_it_has_left_behind(east, phone):
    assert "ssd" in phone.access(east, capabilities=SHARING)
    order = phone.failure(east, RANDC_MISMATCH, capabilities=SHARING | 0x10)
    assert phone.take_challenge(east, order, capabilities=SHARING | 0x10) == {}


def test_an_authbs_that_the_holder_made_is_no_access(ac, east, west, phone):
    assert "ssd" in phone.access(east, capabilities=SHARING)
    ac.ctl("ssd-update", phone.id)
    pending, rand = east.serve("AUTHDIR")["ssd"], fresh_rand()
    assert not ignore(phone, west, phone.call(west, rand=rand, authr=phone.sign(rand, pending)))
    assert phone.is_served(east) and "fork" not in ac.events()


def test_a_stranger_that_claims_an_offer_sets_no_count(ac, west, phone):
    phone.lie(west, phone.access(west, authr=phone.sign(5, ZERO), rand=5, count=33))
    assert ac.show(phone)["count"] == 0 and phone.access(west) == {}


def test_a_stragglers_repeated_pass_is_not_an_allow(ac, east, phone):
    clone = copy.copy(phone)
    ac.ctl("ssd-update", phone.id)
    phone.update(east)
    assert clone.passes(clone.call(east))
    assert all("randssd" in clone.report(east, challenge_report=SUCCESS) for _ in range(2))
