"""AuthenticationRequest, row by row."""

import pytest

from harness import RAND, SHARING, Phone, fresh_rand
from tia41 import FAILED, NO_RESPONSE, ORIGINATION, SUCCESS, Vlr

CHALLENGE = {"randu", "authu"}
UPDATE = {"randssd", "randu", "authu"}
KEYS = {"smekey", "plcm"}


def test_the_published_vector(ac, east):
    phone = ac.phone(min="7645950470")
    answer = phone.call(east, authr=0x366F6)
    assert answer["smekey"].hex() == "a07b1cd102756914"
    assert answer["plcm"] == 0x14780CCB8DF


def test_a_registration_is_plainly_allowed(ac, east, phone):
    assert phone.access(east) == {}
    assert ac.events("--severity", "notice") == []


def test_ipv6(idle):
    ac = idle.configure(listeners=[idle.listener("tcap", "six", "::1")]).start()
    assert ac.phone().access(Vlr(ac.port("six"), "::1", host="::1")) == {}


def test_a_peer_needs_the_right_and_the_mscid(ac, west, phone):
    assert phone.access(Vlr(ac.port(), "127.0.0.1")) == ("error", 0x86)
    assert phone.access(west, mscid=0xC01) == ("error", 0x8A)
    assert ac.events("--severity", "warning") == ["peer_refused"] * 2


def test_a_stranger_is_closed_unanswered(ac):
    stranger = Vlr(ac.port(), "127.0.0.99")
    assert stranger.socket.recv(1) == b""


def test_an_unknown_subscriber(east, phone):
    assert phone.access(east, min="2125550999") == ("error", 0x81)
    assert phone.access(east, min=None, imsi="310002125550123") == ("error", 0x81)


def test_an_imsi_signs_with_its_last_ten_digits(ac, east):
    phone = Phone("2125550123")
    ac.load(dict(imsi="310002125550123", esn="D75A96EC", a_key=phone.a_key, ssd=phone.ssd))
    assert phone.access(east, min=None, imsi="310002125550123") == {}


def test_wrong_hardware(ac, east):
    phone = ac.phone(esn="", meid="AF0123450ABCDE")
    assert phone.access(east) == dict(deny=10)
    phone.esn = 0x8016B128
    assert phone.access(east) == phone.access(east, meid=0xAF0123450ABCDE) == {}
    assert phone.access(east, meid=0xAF0123450ABCDF) == dict(deny=10)
    ac.ctl("subscriber", "set", phone.id, "--bind-hardware", "yes")
    assert phone.access(east) == dict(deny=10)
    assert phone.access(east, meid=0xAF0123450ABCDE) == {}


def test_barred_and_confined(ac, east, west):
    phone = ac.phone(mscids="12-1 12-7")
    assert (phone.access(east), phone.access(west)) == ({}, dict(deny=10))
    ac.ctl("subscriber", "bar", phone.id)
    assert phone.access(east) == dict(deny=10)
    ac.ctl("subscriber", "unbar", phone.id)
    assert phone.access(east) == {}


def test_the_default_a_key_gets_no_service(ac, east):
    phone = Phone("2125550123", new=True)
    ac.load(dict(min=phone.min, esn="D75A96EC", a_key=bytes(8)), flags=["--allow-zero-key"])
    assert phone.access(east) == dict(deny=10)


@pytest.mark.parametrize("missing", ["authr", "rand", "count"])
def test_a_requested_parameter_is_missing(east, phone, missing):
    assert phone.access(east, **{missing: None}) == dict(deny=8)


def test_none_was_requested(ac, east, phone):
    unsigned = dict(authr=None, rand=None, count=None, capabilities=6)
    assert phone.take_challenge(east, phone.access(east, **unsigned)) == {}
    ac.ctl("ssd-update", phone.id)
    assert set(phone.access(east, **unsigned)) == UPDATE


def test_randc(east, phone):
    assert phone.access(east, randc=RAND >> 24) == {}
    assert set(phone.access(east, randc=0, authr=0)) == CHALLENGE


def test_a_wrong_authr_changes_nothing(ac, east, phone):
    before = ac.show(phone)
    assert phone.call(east, authr=phone.sign(RAND) ^ 1, count=9) == dict(deny=5)
    assert ac.show(phone) == before
    assert phone.access(east) == {}


def test_what_an_origination_signs(east, phone):
    dialed = phone.sign(RAND, data=0x5512A3)
    assert KEYS <= set(phone.access(east, ORIGINATION, digits="18005551203", authr=dialed))
    assert KEYS <= set(phone.access(east, ORIGINATION, auth_data=0x5512A3, authr=dialed))
    assert phone.access(east, ORIGINATION, digits="18005551204", authr=dialed) == dict(deny=5)


@pytest.mark.parametrize("bits, keys", [(1, set()), (3, {"smekey"}), (5, {"plcm"}), (7, KEYS)])
def test_keys_go_only_where_they_can_be_used(east, phone, bits, keys):
    assert set(phone.call(east, capabilities=bits)) == keys | {"update_count"}


def test_a_count_update(ac, east, west, phone):
    assert phone.call(east)["update_count"] == 1
    assert "update_count" not in phone.call(east)
    phone.report(west, count_report=SUCCESS)
    phone.report(east, count_report=NO_RESPONSE)
    assert ac.show(phone)["count"] == 0
    for _ in range(2):
        assert phone.report(east, count_report=SUCCESS) == {}
        assert ac.show(phone)["count"] == 1


def test_a_lost_count_report_survives_a_crash(ac, east):
    phone = ac.phone(count=63)
    phone.call(east)
    phone.count = 0
    assert phone.access(ac.crash().vlr(), rand=fresh_rand()) == {}
    assert ac.show(phone)["count"] == 0


@pytest.mark.parametrize("theirs, is_far", [(1, False), (62, False), (3, True), (40, True)])
def test_a_count_mismatch(ac, east, phone, theirs, is_far):
    phone.count = theirs
    order = phone.call(east)
    assert set(order) == CHALLENGE
    assert ac.show(phone)["count"] == 0
    assert phone.take_challenge(east, order) == {}
    shown = ac.show(phone)
    assert (shown["count"], shown["strikes"], shown["ssd_update_due"]) == (theirs, 1, is_far)


@pytest.mark.parametrize("outcome", [FAILED, NO_RESPONSE])
def test_a_challenge_that_is_not_passed_is_no_strike(ac, east, phone, outcome):
    phone.access(east, count=30)
    assert [phone.report(east, challenge_report=outcome) for _ in range(2)][-1] == dict(deny=4)
    shown = ac.show(phone)
    assert (shown["count"], shown["strikes"], shown["ssd_update_due"]) == (0, 0, False)


def test_the_tolerance_is_a_peers_own(idle):
    ac = idle.configure("count_tolerance = 5;", west="policy = { count_tolerance = 0; };").start()
    for peer, is_far in ("east", False), ("west", True):
        phone, vlr = ac.phone(min=f"212555000{int(is_far)}"), ac.vlr(peer)
        phone.count = 4
        phone.take_challenge(vlr, phone.access(vlr))
        assert ac.show(phone)["ssd_update_due"] == is_far


@pytest.mark.parametrize(
    "report_type, answer",
    [(2, {"deny": 10}), (5, {"deny": 2}), (9, {"deny": 4}), (11, {"deny": 2}), (12, {}),
     (13, {"deny": 4}), (14, {"deny": 5}), (15, {"deny": 9}), (16, {"deny": 8})],
)
def test_failure_reports_that_end_an_access(east, phone, report_type, answer):
    assert phone.failure(east, report_type) == answer
    assert phone.access(east) == {}


@pytest.mark.parametrize("report_type", [1, 3, 7, 10])
def test_failure_reports_that_draw_a_challenge(east, phone, report_type):
    assert phone.take_challenge(east, phone.failure(east, report_type)) == {}


def test_who_is_given_the_ssd(ac, east, west, phone):
    assert phone.access(west, capabilities=SHARING) == phone.access(east, rand=1) == {}
    assert phone.access(east, capabilities=SHARING, authr=0) == dict(deny=5)
    assert phone.access(east, rand=2, capabilities=SHARING) == dict(ssd=phone.ssd, count=0)
    assert ac.crash().show(phone)["ssd_shared_with"] == "east"


def test_the_ssd_is_given_only_after_the_challenge(east, phone):
    phone.count = 1
    order = phone.access(east, capabilities=SHARING)
    assert set(order) == CHALLENGE
    assert phone.take_challenge(east, order, capabilities=SHARING) == dict(ssd=phone.ssd, count=1)
