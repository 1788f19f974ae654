"""Over-the-air provisioning, with the handset's arithmetic done in Python."""

import copy
import time

import pytest

import reference
from harness import BUILD, CLEAN, RAND, run, tshark, write_capture
from reference import number
from protocols.test_aka import vectors
from tia41 import FAILED, SUCCESS

PUBLIC_VALUES, GENERATE, UPDATE, REAUTHENTICATE, COMMIT, RELEASE, SIGN = 10, 11, 12, 13, 15, 16, 19
LEGACY, LARGE = 3, 224
SECRET = 2**159 + 12345


@pytest.fixture
def opened(ac, phone):
    ac.ctl("otasp", "open", phone.id)
    return phone


def act(vlr, phone, action, **more):
    return vlr.call("OTASPREQ", **phone.names(action=action, **more))


def exchange(vlr, phone, version=LARGE):
    """The handset as it will be with the new key, and its K if it has one."""
    offer = act(vlr, phone, PUBLIC_VALUES, versions=bytes([1, version]))
    assert offer["versions"] == bytes([version])
    p, size = number(offer["modulus"]), len(offer["modulus"])
    ours = pow(number(offer["primitive"]), SECRET, p).to_bytes(size, "big")
    assert act(vlr, phone, GENERATE, mskey=ours) == dict(otasp_result=0)
    shared = pow(number(offer["bskey"]), SECRET, p).to_bytes(size, "big")
    new, seeded = copy.copy(phone), reference.Sha1Aka(shared[-16:])
    new.a_key, new.ssd = shared[-8:] if version == LEGACY else seeded.f0(0), bytes(16)
    return new, seeded.f0(1) + seeded.f0(2)


def update(vlr, new, outcome=SUCCESS):
    vlr.send(vlr.query("OTASPREQ", **new.names(action=UPDATE)))
    new.take_ssd(vlr, vlr.serve("AUTHDIR"))
    new.report(vlr, ssd_report=SUCCESS, challenge_report=outcome)
    return vlr.answer().outcome


def test_the_whole_call_with_a_crash_before_the_commit(ac, east, opened):
    new, k = exchange(east, opened)
    assert update(east, new) == dict(otasp_result=0, ssd_report=SUCCESS, challenge_report=SUCCESS)
    proof = dict(rand=RAND, auth_data=0x123456, count=7, authr=new.sign(RAND, data=0x123456))
    assert act(east, new, REAUTHENTICATE, **proof) == dict(otasp_result=0)
    assert (opened.access(east), new.access(east)) == ({}, dict(deny=5))

    capture = write_capture(ac.folder / "otasp.pcap", east.log, "-P", "ansi_tcap")
    # tshark wrongly insists on RANDBS in every OTASPRequest, of which there are four.
    assert len(tshark(capture, "-Y", CLEAN).splitlines()) == 4

    east, new.count = ac.crash().vlr(), 7
    assert act(east, new, COMMIT) == act(east, new, COMMIT) == dict(otasp_result=0)
    assert (opened.access(east), new.access(east)) == (dict(deny=5), {})
    card = reference.Card(reference.Sha1Aka(k))
    assert card.accepts(*vectors(east, imsi=None, min=new.min)[0])
    assert act(east, new, PUBLIC_VALUES, versions=bytes([LARGE])) == dict(otasp_result=1)


def test_the_legacy_group_needs_a_setting(ac, east, opened):
    assert act(east, opened, PUBLIC_VALUES, versions=bytes([LEGACY])) == dict(otasp_result=5)
    ac.configure(east="policy = { otasp_legacy_groups = true; };").ctl("reload")
    new, _ = exchange(east, opened, LEGACY)
    assert act(east, new, COMMIT) == dict(otasp_result=0)
    assert new.update(east) == {}
    assert ac.show(new)["aka_algorithm"] is None


def test_who_may_and_when(ac, east, west, phone):
    offer = dict(action=PUBLIC_VALUES, versions=bytes([LARGE]))
    assert act(east, phone, **offer) == dict(otasp_result=1)
    ac.ctl("otasp", "open", phone.id, "--for", "2s")
    assert act(west, phone, **offer) == ("error", 0x86)
    assert act(east, phone, esn=1, **offer)["otasp_result"] == 1
    assert "bskey" in act(east, phone, **offer)
    time.sleep(2)
    assert act(east, phone, **offer) == dict(otasp_result=1)


@pytest.mark.parametrize("value", [lambda p: 0, lambda p: 1, lambda p: p - 1, lambda p: p,
                                   lambda p: p << 16])
def test_a_degenerate_public_value(east, opened, value):
    p = number(act(east, opened, PUBLIC_VALUES, versions=bytes([LARGE]))["modulus"])
    theirs = value(p).to_bytes(max(128, (value(p).bit_length() + 7) // 8), "big")
    assert act(east, opened, GENERATE, mskey=theirs) == dict(otasp_result=2)
    assert act(east, opened, COMMIT) == dict(otasp_result=6)


def test_no_commit_after_a_failed_proof_or_a_release(east, opened):
    assert act(east, opened, GENERATE, mskey=b"\7") == dict(otasp_result=4)
    new, _ = exchange(east, opened)
    assert update(east, new, FAILED)["otasp_result"] == 3
    assert act(east, new, COMMIT) == dict(otasp_result=6)
    update(east, new)
    assert act(east, new, REAUTHENTICATE, rand=RAND, authr=0) == dict(otasp_result=3, deny=5)
    assert act(east, new, COMMIT) == dict(otasp_result=6)
    update(east, new)
    assert act(east, new, RELEASE) == dict(otasp_result=0)
    assert act(east, new, COMMIT) == dict(otasp_result=6)
    assert opened.access(east) == {}


def test_the_spasm_signature(east, opened):
    key = reference.xor(opened.ssd, opened.a_key)
    assert act(east, opened, SIGN, randbs=99)["authbs"] == opened.sign(99, key)


def test_the_workers_queue_is_bounded(east, opened):
    east.send(east.query("OTASPREQ", **opened.names(action=10, versions=bytes([LARGE]))) * 2000)
    outcomes = [east.answer().outcome for _ in range(2000)]
    assert ("error", 0x85) in outcomes and any("bskey" in outcome for outcome in outcomes)


def test_the_demo():
    assert "keyed, committed" in run(BUILD / "acsim", "demo", "otasp").stdout


def test_an_otasp_authbs_is_no_authr(ac, east, phone):
    ac.ctl("otasp", "open", phone.id)
    new, _ = exchange(east, phone)
    east.send(east.query("OTASPREQ", **new.names(action=UPDATE)))
    order, rand = east.serve("AUTHDIR"), 0x5EED
    authbs = east.call("BSCHALL", **new.names(randbs=rand))["authbs"]
    new.take_ssd(east, order)
    new.report(east, ssd_report=SUCCESS, challenge_report=SUCCESS)
    east.answer()
    act(east, new, COMMIT)
    assert "randu" in new.call(east, rand=rand, authr=authbs)
