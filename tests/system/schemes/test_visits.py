"""A visit is at one VLR, and has an end."""

import json

import pytest

from harness import PLACES, wait_for
from protocols.test_schemes import IMSI, K, LAB, SCHEMES, ask, play, registration
from scheme_handsets import pairing_request
from tia41 import bcd

PLACES["lab2"] = "127.0.0.10", 0xC06
LAB2 = f'addresses = ["127.0.0.10"]; mscids = ["12-6"]; allow = {json.dumps(SCHEMES)};'


@pytest.fixture
def ac(idle):
    return idle.configure(lab=LAB, lab2=LAB2).start()


def story(ac, scheme, text):
    play(ac, f"vlr lab2 12-6 from 127.0.0.10\ncard c imsi {IMSI} sha1 scheme {scheme}\n"
         + "\n".join(line.strip() for line in text.splitlines()))


@pytest.mark.parametrize("scheme", ["chain", "akdp"])
def test_a_visit_has_a_place_and_an_end(ac, scheme):
    story(ac, scheme, """
        c joins at lab  expect served keys
        c accesses at lab2  expect refused
        c joins altering 1 at lab  expect refused
        c joins at lab2  expect served keys
        c accesses at lab  expect served keys
        acctl bar c
        c accesses at lab  expect refused
        c accesses at lab2  expect refused
        acctl unbar c
        c joins at lab  expect served
        c waits 23h
        c accesses at lab  expect served keys
        c waits 25h
        c accesses at lab  expect refused
        c joins at lab  expect served
        lab restarts
        c accesses at lab  expect refused
    """)


def test_each_vlr_keeps_its_evidence(ac):
    story(ac, "chain", """
        c joins at lab
        repeat 2 c accesses at lab
        c joins at lab2
        c joins at lab
        acctl bar c
        dispute c by vlr at lab2  expect proves-1
        dispute c by vlr at lab  expect proves-1
        dispute c by vlr at lab earlier  expect proves-3
    """)


@pytest.mark.parametrize("change", [
    "bar", "delete", "set --schemes akdp", "set --k", "set --mscids 12-6", "set --imsi 001019"])
def test_what_ends_a_visit_is_told_to_its_vlr_across_a_crash(ac, change):
    ac.phone(imsi=IMSI, k=K, schemes="chain")
    assert "message" in ask(ac, "chain", registration()[0])
    verb, *flags = change.split()
    ac.crash().ctl("subscriber", "set", IMSI, "--mdn", "77")
    assert ac.json("status")["waiting_directives"] == 0
    ac.ctl("subscriber", verb, IMSI, *flags, input="5a" * 16)
    assert ac.crash().vlr("lab").serve("REGCANC")["imsi"] in (IMSI, bcd(IMSI))


def test_a_join_by_one_name_leaves_the_other_names_visit_to_be_ended(ac):
    phone = ac.phone(imsi=IMSI, k=K, schemes="chain")
    by_min = f"M{phone.min}".encode().ljust(16, b"\0")
    assert "message" in ask(ac, "chain", registration(user=by_min)[0])
    ac.crash().ctl("subscriber", "set", IMSI, "--k", input=K[::-1].hex())
    assert "message" in ask(ac, "chain", registration(K[::-1])[0])
    assert "min" in ac.crash().vlr("lab").serve("REGCANC")


def test_a_join_by_the_same_name_is_not_ended_with_the_visit_before(ac):
    ac.phone(imsi=IMSI, k=K, schemes="chain")
    assert "message" in ask(ac, "chain", registration()[0])
    ac.crash().ctl("subscriber", "set", IMSI, "--k", input=K[::-1].hex())
    assert "message" in ask(ac, "chain", registration(K[::-1])[0])
    vlr = ac.crash().vlr("lab")
    wait_for(lambda: ac.json("status")["waiting_directives"] == 0)
    assert vlr.is_quiet()


def test_the_ninth_vlr_ends_the_oldest_visit(idle):
    ac = idle.configure(**{
        f"v{n}": f'addresses = ["127.0.2.{n}"]; mscids = ["13-{n}"]; allow = ["chain"];'
        for n in range(1, 10)}).start()
    ac.load(dict(imsi=IMSI, k=K, schemes="chain"))
    vlrs = {n: ac.vlr_at(f"127.0.2.{n}", 0xD00 + n) for n in range(1, 10)}
    for n in 1, 2, 1, *range(3, 10):
        assert ac.json("status")["waiting_directives"] == 0
        assert "message" in vlrs[n].call("SCHEMEREQ", mscid=vlrs[n].mscid, scheme=1, step=1,
                                         message=registration(place=bytes([0, 13, n]))[0])
    assert vlrs[2].serve("REGCANC")["cancellation_type"] == 3
    assert vlrs[1].is_quiet()


def test_a_new_key_has_a_counter_of_its_own(ac):
    def is_granted(k, counter):
        return "message" in ask(ac, "pairing", pairing_request(IMSI, k, counter))

    ac.load(dict(imsi=IMSI, k=K, schemes="pairing"))
    assert is_granted(K, 7)
    ac.load(dict(imsi=IMSI, k=K[::-1]))
    assert is_granted(K[::-1], 1)
    ac.crash().load(dict(imsi=IMSI, k=K))
    assert not is_granted(K, 7) and is_granted(K, 8)
