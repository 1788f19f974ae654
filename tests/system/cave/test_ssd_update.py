"""The SSD update, with everything that can go wrong in it."""

import pytest

from harness import RAND, SHARING
from tia41 import FAILED, NO_RESPONSE, NOT_ATTEMPTED, SUCCESS

UPDATE = {"randssd", "randu", "authu"}
BOTH = dict(ssd_report=SUCCESS, challenge_report=SUCCESS)


@pytest.fixture
def new(ac):
    return ac.phone(new=True)


def test_a_new_handset(ac, east, new):
    new.count = 17
    order = new.call(east, capabilities=SHARING)
    assert set(order) == UPDATE
    assert new.update(east, order, capabilities=SHARING) == {}
    assert not ac.show(new)["ssd_update_due"]
    assert new.access(east, capabilities=SHARING) == dict(ssd=new.ssd, count=17)


def test_a_repeated_order_has_the_same_randssd(east, west, new):
    orders = [new.access(east), new.access(west, authr=0), new.access(east)]
    assert len({order["randssd"] for order in orders}) == 1
    assert len({order["randu"] for order in orders}) == 3


def test_a_trusted_ssd_still_gives_call_keys(ac, east, phone):
    ac.ctl("ssd-update", phone.id)
    assert set(phone.call(east)) == UPDATE | {"smekey", "plcm"}
    assert set(phone.call(east, authr=0)) == UPDATE


def test_a_lost_report(ac, east, new):
    new.take_ssd(east, new.access(east))
    assert new.access(east) == {}
    assert not ac.show(new)["ssd_update_due"]


def test_a_base_station_challenge_with_no_update(ac, east, phone):
    assert east.call("BSCHALL", **phone.names(randbs=1)) == ("error", 0x84)
    assert "unsolicited" in ac.events()


@pytest.mark.parametrize(
    "update, challenge, denial", [(FAILED, NOT_ATTEMPTED, 2), (SUCCESS, FAILED, 4)]
)
def test_a_failure_keeps_both_ssds(ac, east, phone, update, challenge, denial):
    ac.ctl("ssd-update", phone.id)
    order = phone.access(east)
    assert phone.report(east, ssd_report=update, challenge_report=challenge) == dict(deny=denial)
    again = phone.call(east)
    assert again["randssd"] == order["randssd"] and "plcm" in again
    assert phone.update(east, again) == {}


@pytest.mark.parametrize("outcome", [NO_RESPONSE, NOT_ATTEMPTED])
def test_no_response_is_denied_unless_the_access_was_proven(ac, east, phone, outcome):
    new = ac.phone(new=True, min="2125550124")
    ac.ctl("ssd-update", phone.id)
    for who, changes, answer in (phone, {}, {}), (phone, {"authr": 0}, {"deny": 2}), (
        new, {}, {"deny": 2}
    ):
        order = who.access(east, **changes)
        if who is new:
            assert who.report(east, ssd_report=outcome)["randssd"] == order["randssd"]
        assert who.report(east, ssd_report=outcome) == answer
        assert ac.show(who)["ssd_update_pending"]


def test_an_impostor_gains_nothing_by_the_handsets_proof(ac, east, phone):
    ac.ctl("ssd-update", phone.id)
    phone.access(east, authr=0)
    phone.access(east)
    assert phone.report(east, ssd_report=NO_RESPONSE) == dict(deny=2)


def test_another_peer_cannot_answer_the_order(ac, east, west, new):
    new.take_ssd(east, new.access(east))
    assert new.report(west, **BOTH) == {}
    assert ac.show(new)["ssd_update_pending"]
    new.report(east, **BOTH)
    assert not ac.show(new)["ssd_update_pending"]


def test_a_duplicate_of_an_earlier_report_promotes_nothing(ac, east, new):
    new.update(east)
    ac.ctl("ssd-update", new.id)
    order = new.access(east)
    new.report(east, **BOTH)
    assert new.access(east)["randssd"] == order["randssd"]


def test_authbs_cannot_be_used_as_authr(ac, east, phone):
    ac.ctl("ssd-update", phone.id)
    phone.access(east, authr=0)
    forged = east.call("BSCHALL", **phone.names(randbs=0x11223344))["authbs"]
    assert set(phone.call(east, rand=0x11223344, authr=forged)) == UPDATE
    assert phone.update(east) == {}
    assert "randu" in phone.access(east, rand=0x11223344, authr=forged)


def test_authbs_cannot_be_used_as_authu(east, west, new):
    order = new.access(east)
    reflected = order["randu"] << 8 | new.min2 & 255
    assert west.call("BSCHALL", **new.names(randbs=reflected)) == ("error", 0x8A)


def test_a_new_a_key_starts_again(ac, east, phone):
    phone.a_key, phone.ssd = bytes.fromhex("38b4e652e44da7f2"), bytes(16)
    ac.ctl("subscriber", "set", phone.id, "--a-key", input=phone.a_key.hex())
    assert set(phone.call(east)) == UPDATE
    assert phone.update(east) == {}


@pytest.mark.parametrize("after", ["command", "order", "challenge", "report"])
@pytest.mark.parametrize("goes_on", [True, False])
def test_kill_9_at_each_step(ac, phone, after, goes_on):
    """The VLR goes on with the update after the restart, or else starts from a new access."""
    state = {}
    steps = dict(
        command=lambda vlr: ac.ctl("ssd-update", phone.id),
        order=lambda vlr: state.update(phone.access(vlr)),
        challenge=lambda vlr: phone.take_ssd(vlr, state),
        report=lambda vlr: phone.report(vlr, **BOTH),
    )
    old_ssd, vlr = phone.ssd, ac.vlr()
    for name, step in steps.items():
        step(vlr)
        if name == after:
            vlr = ac.crash().vlr()
            if not goes_on:
                break
    if answer := phone.access(vlr):
        assert not goes_on and answer["randssd"] == state.get("randssd", answer["randssd"])
        phone.update(vlr, answer)
    assert phone.access(vlr) == {}
    assert not phone.follow(vlr, phone.access(vlr, authr=phone.sign(RAND, old_ssd)))


@pytest.mark.parametrize("count, is_served", [(0, True), (9, False)])
def test_ignoring_the_order_needs_the_right_count(ac, east, phone, count, is_served):
    ac.ctl("ssd-update", phone.id)
    assert "randssd" in phone.access(east, count=count)
    answers = [phone.report(east, ssd_report=NO_RESPONSE) for _ in range(2)]
    assert answers == [{}, {}] if is_served else answers[1] == dict(deny=2)
