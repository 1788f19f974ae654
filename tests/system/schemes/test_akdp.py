"""`akdp`: its transcript, its visits, and acd's part."""

import os

import pytest

from protocols.test_schemes import HERE, IMSI, K, LAB, USER, ask, now
from schemes import akdp
from schemes.kit import scheme_key, transcript, u64
from schemes.library import attempt, by_value, call, space

DAY = 24 * 3600 * 1000


def by_the_text(t):
    key = scheme_key(t["root"], "akdp")
    flow1, k_ssd = akdp.flow1(key, t["user"], t["place"], t["time"], t["seed1"])
    flow2 = akdp.flow2(t["k_net"], t["place"], flow1, t["seed2"])
    flow3 = akdp.flow3(t["k_net"], key, t["place"], flow2, t["seed3"])
    assert akdp.finish(t["k_net"], t["place"], flow1, flow2, flow3) == k_ssd
    made = akdp.call(k_ssd, 1, t["seed4"])
    reply = akdp.reply(k_ssd, 0, made, t["seed5"])
    return dict(key=key, k_ssd=k_ssd, flow1=flow1, flow2=flow2, flow3=flow3, call=made, reply=reply,
                session_key=akdp.session_key(k_ssd, made, reply))


def test_the_transcript_follows_from_the_text():
    t = transcript("akdp")
    assert by_the_text(t).items() <= t.items() and len(t) == 18


def joined(t):
    """libauth's side of the VLR, after the transcript's three flows."""
    vlr = space()
    call("akdp_vlr_admit", vlr, t["k_net"], by_value(t["place"]), t["flow1"], t["flow2"],
         t["flow3"])
    return vlr


def test_libauth_makes_the_transcript():
    t, handset, out, keys = transcript("akdp"), space(), space(), [space(32), space(32)]
    place, time = by_value(t["place"]), int.from_bytes(t["time"], "big")

    def makes(name, function, *arguments, after=()):
        call(function, *arguments, out, *after)
        assert out.raw.startswith(t[name]), name

    makes("flow1", "akdp_handset_begin", handset, t["key"], t["user"], place, time, t["seed1"])
    makes("flow2", "akdp_vlr_forward", t["k_net"], place, t["flow1"], t["seed2"])
    makes("flow3", "akdp_ac_answer", t["k_net"], t["key"], place, t["flow2"], t["seed3"])
    makes("call", "akdp_handset_call", handset, t["seed4"])
    makes("reply", "akdp_vlr_serve", joined(t), t["call"], time, t["seed5"], after=[keys[1]])
    call("akdp_handset_accept", handset, t["call"], t["reply"], keys[0])
    assert keys[0].raw == keys[1].raw == t["session_key"]


def test_a_vlr_takes_each_call_once_and_for_a_day():
    t = transcript("akdp")
    vlr, time = joined(t), int.from_bytes(t["time"], "big")

    def is_served(number, when=time, k_ssd=t["k_ssd"]):
        made = akdp.call(k_ssd, number, os.urandom(32))
        return attempt("akdp_vlr_serve", vlr, made, when, t["seed5"], space(), space()) is None

    assert [is_served(n) for n in (9, 8, 8, 7, 16)] == [False, True, False, False, True]
    assert not is_served(17, k_ssd=bytes(16)) and is_served(17, time + DAY - 1)
    assert not is_served(18, time + DAY) and t["k_ssd"] not in vlr.raw
    assert not is_served(19) and not is_served(1, k_ssd=bytes(16))


@pytest.fixture
def ac(idle):
    return idle.configure(lab=LAB).start()


def test_acd_with_a_k_net_from_acctl(ac):
    ac.load(dict(imsi=IMSI, k=K, schemes="akdp"))
    ac.ctl("akdp", "peer", "nobody", "knet", status=1)
    ac.ctl("akdp", "peer", "lab", "knet")
    ac.ctl("akdp", "peer", "lab", "knet", status=1)
    k_net, key = bytes.fromhex((ac.folder / "knet").read_text()), scheme_key(K, "akdp")

    def flows(key=key, k_net=k_net, place=HERE):
        first, k_ssd = akdp.flow1(key, USER, place, now(), os.urandom(32))
        return first, akdp.flow2(k_net, HERE, first, os.urandom(32)), k_ssd

    assert ask(ac, "akdp", flows(k_net=key)[1]) == ("error", 0x8A)
    assert ask(ac, "akdp", flows(key=k_net)[1]) == dict(deny=5)
    assert ask(ac, "akdp", flows(place=u64(0xC01)[5:])[1]) == dict(deny=5)
    first, second, k_ssd = flows()
    third = ask(ac.crash(), "akdp", second)["message"]
    assert akdp.finish(k_net, HERE, first, second, third) == k_ssd
    assert ask(ac.crash(), "akdp", second) == dict(deny=1)
