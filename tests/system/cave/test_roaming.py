"""Registration, the life of a shared SSD, and acd's own invokes."""

import pytest

import reference
from harness import SHARING, wait_for
from tia41 import NO_RESPONSE, SUCCESS, bcd, package, tlv


@pytest.fixture
def shared(east, phone):
    """East has the subscriber registered, and holds its SSD."""
    assert "ssd" in phone.access(east, capabilities=SHARING)
    phone.register(east)
    return phone


def named(phone, **more):
    return dict(esn=phone.esn, min=bcd(phone.min)) | more


def await_no_directives(ac):
    wait_for(lambda: ac.json("status")["waiting_directives"] == 0)


def test_registration_gives_the_profile_that_is_asked_for(ac, east):
    phone = ac.phone(mdn="212-555-0123")
    assert phone.register(east) == dict(
        system_type=0, period=0x0600, auth_capability=2, origination=7, termination=2,
        mdn=b"\0\0\x21\x0a" + bcd("2125550123"),
    )
    assert east.call("QUALREQ", **phone.names(qualification=2, system_type=0)) == dict(
        system_type=0, period=0x0600
    )
    assert ac.crash().show(phone)["serving_mscid"] == "12-1"


def test_registration_is_refused(ac, east, west):
    phone = ac.phone(mscids="12-1")
    assert phone.register(east, min="2125550999") == ("error", 0x81)
    assert phone.register(east, esn=1)["authorization_denied"] == 2
    assert phone.register(west)["authorization_denied"] == 8
    assert phone.register(west, mscid=0xC01) == ("error", 0x8A)
    ac.ctl("subscriber", "bar", phone.id)
    assert phone.register(east)["authorization_denied"] == 6
    assert ac.show(phone)["serving_peer"] is None


def test_a_move_asks_for_count_withdraws_the_ssd_and_cancels(ac, east, west, shared):
    shared.count = 9
    west.send(west.query("AUTHREQ", **shared.request(west, rand=1)))
    assert east.serve("COUNTREQ", count=9) == named(shared)
    assert west.answer().outcome == {}
    assert east.serve("AUTHDIR") == named(shared, not_shared=1)
    shared.register(west)
    assert east.serve("REGCANC") == named(shared)
    await_no_directives(ac)
    shown = ac.show(shared)
    assert (shown["count"], shown["serving_peer"], shown["ssd_shared_with"]) == (9, "west", None)


def test_an_impostor_elsewhere_takes_nothing_away(east, west, shared):
    assert shared.access(west, authr=0) == dict(deny=5)
    assert east.is_quiet()


@pytest.mark.parametrize("is_online", [True, False])
def test_a_holder_that_does_not_answer(ac, east, west, shared, is_online):
    if not is_online:
        east.socket.close()
    shared.count = 20
    assert shared.take_challenge(west, shared.access(west, rand=1)) == {}
    shown = ac.show(shared)
    assert (shown["count"], shown["strikes"], shown["ssd_update_due"]) == (20, 0, False)


def test_a_peer_cannot_answer_anothers_invoke(ac, east, west, shared):
    west.send(west.query("AUTHREQ", **shared.request(west, rand=1, count=5)))
    question = east.expect("COUNTREQ")
    west.reply(question, count=5)
    ac.json("status")
    east.reply(question, count=0)
    assert "randu" in west.answer().outcome


@pytest.mark.parametrize(
    "command, for_good",
    [(["subscriber", "bar"], True), (["subscriber", "delete"], True), (["ssd-withdraw"], False),
     (["subscriber", "set", "--a-key"], False)],
)
def test_a_withdrawal_waits_for_its_peer_across_a_crash(ac, east, shared, command, for_good):
    east.socket.close()
    ac.ctl(*command, shared.id, input="38b4e652e44da7f2")
    east = ac.crash().vlr()
    assert east.serve("AUTHDIR") == named(shared, not_shared=1) | ({"deny": 10} if for_good else {})
    if for_good:
        assert east.serve("REGCANC")["cancellation_type"] == 3
    await_no_directives(ac)


def test_a_withdrawal_is_sent_until_it_is_acknowledged(idle):
    ac = idle.configure(more="limits = { invoke_timeout = 1; };").start()
    phone, east = ac.phone(), ac.vlr()
    phone.access(east, capabilities=SHARING)
    ac.ctl("ssd-withdraw", phone.id)
    east.expect("AUTHDIR")
    failure = tlv(0xEB, tlv(0xCF, b"\1") + tlv(0xD4, b"\x89"))
    east.send(package(0xE4, east.expect("AUTHDIR").transaction, failure))
    east.serve("AUTHDIR", count=7)
    await_no_directives(ac)
    assert "directive_failed" in ac.events() and ac.show(phone)["count"] == 7


def test_a_cancellation_is_dropped_if_the_subscriber_has_come_back(ac, west, phone):
    east = ac.vlr()
    phone.register(east)
    east.socket.close()
    wait_for(lambda: ac.json("status")["connections"] == 1)
    phone.register(west)
    ac.kill()
    east = ac.start().m3ua().activate()
    phone.register(east)
    assert east.is_quiet()


def test_the_holder_runs_the_update_itself(ac, east, shared):
    ac.ctl("ssd-update", shared.id)
    order = east.serve("AUTHDIR", count=4)
    shared.ssd = reference.generate_ssd(shared.a_key, shared.esn, order["randssd"])
    assert order == named(shared, randssd=order["randssd"], ssd=shared.ssd)
    answer = shared.report(
        east, ssd_report=SUCCESS, challenge_report=SUCCESS, capabilities=SHARING
    )
    assert answer == dict(ssd=shared.ssd, count=4)


def test_suspicion_takes_the_ssd_back_and_the_ac_runs_the_update(east, shared):
    order = shared.failure(east, 7, count=30, count_expected=4)
    assert shared.take_challenge(east, order, capabilities=SHARING) == {}
    directives = [east.serve("AUTHDIR") for _ in range(2)]
    assert named(shared, not_shared=1) in directives and not any("ssd" in d for d in directives)
    (update,) = (d for d in directives if "randssd" in d)
    assert "ssd" in shared.update(east, update, capabilities=SHARING)


def test_the_operators_orders(ac, west, phone):
    assert "registered nowhere" in ac.ctl("challenge", phone.id, status=1).stderr
    phone.register(west)
    ac.ctl("challenge", phone.id)
    assert phone.passes(west.serve("AUTHDIR"))
    assert phone.report(west, challenge_report=NO_RESPONSE) == {}
    ac.ctl("count-update", phone.id)
    assert west.serve("AUTHDIR") == named(phone, update_count=1)
    phone.report(west, count_report=SUCCESS)
    phone.count = 1
    ac.ctl("ssd-update", phone.id)
    assert phone.update(west, west.serve("AUTHDIR")) == {}
    assert phone.access(west) == {}


def test_leaving_a_holder_can_make_an_update_due(idle):
    ac = idle.configure("ssd_update_on_leaving = true;").start()
    phone, east, west = ac.phone(), ac.vlr("east"), ac.vlr("west")
    phone.access(east, capabilities=SHARING)
    phone.register(west)
    assert phone.update(west, west.serve("AUTHDIR")) == {}


def test_msinactive(ac, east, west, shared):
    west.call("MSINACT", **shared.names(count=3))
    assert ac.show(shared)["serving_peer"] == "east"
    assert east.call("MSINACT", **shared.names(count=7)) == {}
    shown = ac.show(shared)
    assert (shown["count"], shown["serving_peer"], shown["ssd_shared_with"]) == (7, None, None)
    assert east.is_quiet()


def test_bulk_deregistration(ac, east, west, shared):
    other = ac.phone(min="2125550124")
    other.register(west)
    assert east.call("BULKDEREG", sender=b"\0\0\x21\x00") == {}
    ac.crash()
    assert [s["serving_peer"] for s in ac.json("subscriber", "list")] == [None, "west"]
    east = ac.vlr()
    shared.count = 9
    shared.take_challenge(east, shared.access(east))
    shared.register(east)
    assert (ac.show(shared)["serving_peer"], ac.show(shared)["strikes"]) == ("east", 0)
