"""`chain`: its transcript, its rules, and acd's and acsim's parts."""

import ctypes
import json
import os
import random
import struct

import pytest

from protocols.test_schemes import HERE, IMSI, K, LAB, USER, ask, now, play
from schemes import chain
from schemes.chain import DAY, HANDSET, NO_HEADS, VLR, Claimant, Verifier
from schemes.kit import scheme_key, transcript
from schemes.library import attempt, by_value, call, libauth, space

INPUTS = "root", "user", "place", "time", "seed1", "seed2", "seed3"
VERDICTS = {None: "accepted", "the MAC does not verify": "bad", "it has been used before": "replay",
            "it has expired, or is used up": "expired"}


def by_the_text(t):
    key, out = scheme_key(t["root"], "chain"), {}
    handset, vlr = Claimant(HANDSET, t["seed1"], 12), Claimant(VLR, t["seed2"], 10)
    for mode, heads in ("", vlr.heads), ("one_way_", NO_HEADS):
        hello = chain.hello(key, t["user"], t["place"], t["time"], handset.heads, bool(mode))
        grant = chain.grant(key, t["place"], hello if mode else hello + heads, t["seed3"])
        welcome = chain.welcome(grant, heads)
        assert chain.finish(key, hello, welcome) == grant
        out |= {mode + "hello": hello, mode + "registration": hello + heads,
                mode + "grant": grant, mode + "welcome": welcome}
    grant, up, down = out["grant"], handset.reveal(), vlr.reveal()
    out |= dict(one_way_session_key=chain.session_key(out["one_way_grant"], up[3:]),
                handset_reveal1=up, vlr_reveal1=down,
                session_key1=chain.session_key(grant, up[3:], down[3:]))
    for name, side in ("handset", handset), ("vlr", vlr):
        bad = out[f"{name}_bad_reveal"] = side.reveal(lost=8)
        failure = out[f"{name}_chain_failure"] = chain.failure(grant, side.label, bad)
        assert side.heed(grant, failure)
        out[f"{name}_reveal2"] = side.reveal()
    out["session_key2"] = chain.session_key(grant, out["handset_reveal2"][3:],
                                            out["vlr_reveal2"][3:])
    return {name: t[name] for name in INPUTS} | dict(key=key) | out


@pytest.fixture
def t():
    return transcript("chain")


def time_of(t):
    return int.from_bytes(t["time"], "big")


def made(length, function, *arguments):
    out = space(length)
    call(function, *arguments, out)
    return out.raw


def verdict(function, *arguments):
    return VERDICTS[attempt(function, *arguments)]


def registered(t, one_way=False, length=12):
    """libauth's handset and VLR, and the messages that they and its AC made."""
    handset, vlr, place, time = space(), space(), by_value(t["place"]), time_of(t)
    mode = "_one_way" * one_way
    hello = request = made(109, "chain_handset_begin" + mode, handset, t["key"], t["user"], place,
                           time, length, t["seed1"])
    if one_way:
        libauth()[0].chain_vlr_begin_one_way(vlr, hello)
    else:
        request = made(175, "chain_vlr_begin", vlr, hello, 10, t["seed2"])
    grant = made(64, "chain_ac_grant" + mode, t["key"], place, request, t["seed3"])
    welcome = made(98, "chain_vlr_welcome", vlr, grant, time)
    call("chain_handset_finish", handset, t["key"], welcome, time)
    return handset, vlr, dict(hello=hello, registration=request.ljust(175, b"\0"), grant=grant,
                              welcome=welcome)


def reveal(party, lost=0):
    return [made(19, "chain_reveal", party) for _ in range(lost + 1)][-1]


def test_the_transcript_follows_from_the_text(t):
    assert by_the_text(t) == t


def test_libauth_makes_the_transcript(t):
    handset, vlr, messages = registered(t)
    sides = ("handset", handset, vlr), ("vlr", vlr, handset)

    def access(number):
        for side, (name, claimant, verifier) in enumerate(sides):
            message = reveal(claimant)
            assert message == t[f"{name}_reveal{number}"]
            call("chain_accept", verifier, message, time_of(t))
            call("chain_judge", t["registration"], side, number - 1, 1, message[3:])
        for party in handset, vlr:
            assert made(32, "chain_session_key", party) == t[f"session_key{number}"]

    assert messages.items() <= t.items()
    access(1)
    for name, claimant, verifier in sides:
        bad = reveal(claimant, lost=8)
        assert bad == t[f"{name}_bad_reveal"]
        assert verdict("chain_accept", verifier, bad, time_of(t)) == "bad"
        assert made(17, "chain_report_failure", verifier, bad) == t[f"{name}_chain_failure"]
        call("chain_heed_failure", claimant, t[f"{name}_chain_failure"])
    access(2)


def test_libauth_makes_the_one_way_transcript(t):
    handset, vlr, messages = registered(t, one_way=True)
    assert messages == {name: t["one_way_" + name] for name in messages}
    call("chain_accept", vlr, reveal(handset), time_of(t))
    assert verdict("chain_reveal", vlr, space()) == "expired"
    assert verdict("chain_accept", handset, t["vlr_reveal1"], time_of(t)) == "bad"
    for party in handset, vlr:
        assert made(32, "chain_session_key", party) == t["one_way_session_key"]


@pytest.mark.parametrize("secret", [16, 32], ids=["ck", "ik"])
def test_the_session_key_needs_more_than_what_crosses_the_air(t, secret):
    def session_key(grant):
        vlr = space()
        call("chain_vlr_begin", vlr, t["hello"], 10, t["seed2"], space())
        call("chain_vlr_welcome", vlr, grant, time_of(t), space())
        call("chain_accept", vlr, t["handset_reveal1"], time_of(t))
        assert reveal(vlr) == t["vlr_reveal1"]
        return made(32, "chain_session_key", vlr)

    guess = t["grant"][:secret] + bytes(16) + t["grant"][secret + 16:]
    assert session_key(guess) != session_key(t["grant"])


def test_libauth_judges_reveals_as_the_text_does(t):
    chance, claimant, seen = random.Random(1), Claimant(HANDSET, t["seed1"], 12), set()
    for _ in range(30):
        vlr, time = registered(t)[1], time_of(t)
        verifier = Verifier(HANDSET, claimant.heads, time)
        for _ in range(30):
            message = claimant.at(chance.randrange(5), chance.randrange(14)).ljust(19, b"\0")
            message = message[:3] + bytes(16) if chance.random() < 0.2 else message
            time = verifier.used_at + chance.choice([0, 1, DAY, DAY + 1])
            seen.add(expected := verifier.take(message, time))
            assert verdict("chain_accept", vlr, message, time) == expected
    assert seen == set(VERDICTS.values())


def test_only_a_failure_of_its_last_reveal_costs_a_claimant_its_chain(t):
    handset, vlr, _ = registered(t)
    earlier, last = reveal(handset), reveal(handset)
    for reporter, refused in (vlr, earlier), (vlr, last[:3] + bytes(16)), (handset, last):
        failure = made(17, "chain_report_failure", reporter, refused)
        assert verdict("chain_heed_failure", handset, failure) == "bad"
    failure = made(17, "chain_report_failure", vlr, last)
    assert verdict("chain_heed_failure", handset, b"\1" + failure[1:]) == "replay"
    call("chain_heed_failure", handset, failure)
    for stale in failure, made(17, "chain_report_failure", vlr, b"\1\0\0" + last[3:]):
        assert verdict("chain_heed_failure", handset, stale) == "replay"
    assert reveal(handset) == t["handset_reveal2"]


def test_a_handset_resumes_only_where_and_while_it_can(t):
    def can_resume(handset, place=t["place"], idle=0):
        function = libauth()[0].chain_can_resume
        function.restype = ctypes.c_bool
        return function(handset, by_value(place), ctypes.c_uint64(time_of(t) + idle))

    handset = registered(t)[0]
    assert can_resume(handset, idle=DAY) and not can_resume(handset, idle=DAY + 1)
    assert not can_resume(handset, place=HERE) and not can_resume(space(), place=bytes(3))
    assert can_resume(registered(t, one_way=True)[0], idle=DAY + 1)
    reveal(handset, lost=46)
    assert can_resume(handset) and reveal(handset) and not can_resume(handset)
    handset, vlr, _ = registered(t)
    for _ in range(40):
        assert can_resume(handset)
        call("chain_accept", handset, reveal(vlr), time_of(t))
    assert not can_resume(handset)


@pytest.mark.parametrize("lengths", [range(1, 35), [511, 512, 513, 1000]], ids=["short", "long"])
def test_a_pebble_is_ready_for_every_value(t, lengths):
    for length in lengths:
        handset, vlr, _ = registered(t, length=length)
        pebbles = space(720)
        call("chain_lay_pebbles", handset, pebbles)
        for n in range(4 * length):
            i, p = n // length, n % length + 1
            assert p in struct.unpack_from("H16x" * 10, pebbles, 180 * i)
            message = made(19, "chain_reveal_pebbled", handset, pebbles)
            assert message[:3] == struct.pack(">BH", i, p)
            call("chain_accept", vlr, message, time_of(t))
        assert verdict("chain_reveal_pebbled", handset, pebbles, space()) == "expired"


def test_pebbles_catch_up_with_plain_reveals(t):
    handset, pebbles = registered(t, length=100)[0], space(720)
    claimant = Claimant(HANDSET, t["seed1"], 100)
    call("chain_lay_pebbles", handset, pebbles)
    for lost in range(20):
        assert reveal(handset, lost) == claimant.reveal(lost)
        assert made(19, "chain_reveal_pebbled", handset, pebbles) == claimant.reveal()


@pytest.fixture
def ac(idle):
    return idle.configure(lab=LAB).start()


@pytest.mark.parametrize("one_way", [False, True])
def test_acd_grants_and_settles_a_dispute(ac, one_way):
    ac.load(dict(imsi=IMSI, k=K, schemes="chain"))
    key = scheme_key(K, "chain")
    handset, vlr = Claimant(HANDSET, os.urandom(32), 3), Claimant(VLR, os.urandom(32), 4)
    hello = chain.hello(key, USER, HERE, now(), handset.heads, one_way)
    heads = NO_HEADS if one_way else vlr.heads
    requests = [(hello + vlr.heads, 1), (hello, 2)]
    assert ask(ac, "chain", *requests[not one_way]) == dict(deny=5)
    grant = ask(ac, "chain", *requests[one_way])["message"]
    assert chain.finish(key, hello, chain.welcome(grant, heads)) == grant
    assert ask(ac.crash(), "chain", *requests[one_way]) == dict(deny=1)

    for claimant, proven in (handset, 5), (vlr, 0 if one_way else 5):
        verifier = Verifier(claimant.label, claimant.heads, 0)
        assert all(verifier.take(claimant.reveal(), 0) == "accepted" for _ in range(5))
        evidence = verifier.evidence(grant)
        assert chain.judge(hello + heads, evidence) == proven
        (ac.folder / "evidence").write_text(json.dumps(evidence))
        result = ac.ctl("dispute", "evidence", status=0 if proven else 1)
        assert ("proves 5 accesses" in result.stdout) == bool(proven)


def test_acsim_recovers_resumes_and_goes_one_way(ac):
    play(ac, f"""card c imsi {IMSI} sha1 scheme chain
        c returns at lab  expect served no-resumed
        c accesses losing-up 7 losing-down 7 at lab  expect keys no-recovered
        c accesses losing-up 8 at lab  expect keys recovered
        c accesses losing-down 8 at lab  expect keys recovered
        c accesses losing-up 8 altering 2 at lab  expect refused
        c returns at lab  expect keys resumed
        dispute c by vlr  expect proves-12
        c accesses losing-up 400 at lab  expect refused
        c returns one-way at lab  expect keys no-resumed
        c accesses altering 2 at lab  expect keys
        dispute c by vlr  expect proves-2
        dispute c by handset  expect proves-0
        acctl bar c
        c returns at lab  expect refused
    """)
