"""docs/schemes/pairing.md against its Python implementation, libauth, PARI/GP and acd."""

import os
import shutil

import pytest

from harness import BUILD, IS_SANITIZED, run
from protocols.test_schemes import HERE, IMSI, K, LAB, USER, ask
from schemes import pairing
from schemes.kit import scheme_key, transcript, u64
from schemes.library import attempt, call, space
from schemes.pairing import POINT, Access, group_of

KEY = scheme_key(K, "pairing")
each_set = pytest.mark.parametrize("number", [1, 2])


def printed(number):
    """The lines that the sets share, and those that end in this one's number."""
    lines = {name.removesuffix(f".{number}"): octets
             for name, octets in transcript("pairing").items()}
    return {name: octets for name, octets in lines.items() if "." not in name}


def access_of(number, t):
    return Access(number, t["key"], t["user"], int.from_bytes(t["counter"], "big"), t["place"],
                  t["hardware"])


def context_of(t):
    return t["key"] + t["hardware"] + t["place"]


def worked_out(number, inputs):
    t = dict(inputs, key=scheme_key(inputs["K"], "pairing"))
    access = access_of(number, t)
    request = access.request(t["handset_seed"])
    grant = access.grant(request, t["ac_seed"])
    welcome = pairing.welcome(grant)
    assert access.finish(request, t["handset_seed"], welcome) == grant[-32:]
    return dict(t, g=access.group.encode(access.group.g), **access.seen, request=request,
                response=grant[:-32], session_key=grant[-32:], tag=welcome[-16:])


@each_set
def test_the_transcript_follows_from_the_text(number):
    t = printed(number)
    inputs = "K", "user", "hardware", "place", "counter", "handset_seed", "ac_seed"
    assert worked_out(number, {name: t[name] for name in inputs}) == t


@pytest.mark.parametrize("number, suffix, chosen", [(1, "", []), (1, "_in", [0]), (2, "_in", [1])])
def test_libauth_gives_the_transcript(number, suffix, chosen):
    t = printed(number)
    request, grant, welcome, key = space(410), space(418), space(402), space(32)
    known = *chosen, context_of(t)
    call("pairing_handset_request" + suffix, *known, t["user"],
         int.from_bytes(t["counter"], "big"), t["handset_seed"], request)
    assert request.raw == t["request"]
    call("pairing_ac_grant" + suffix, *known, request, t["ac_seed"], grant)
    assert grant.raw == t["response"] + t["session_key"]
    call("pairing_vlr_welcome", grant, welcome)
    assert welcome.raw == t["response"] + t["tag"]
    call("pairing_handset_finish" + suffix, *known, request, t["handset_seed"], welcome, key)
    assert key.raw == t["session_key"]


@each_set
def test_a_signed_value_must_be_a_point_of_the_group(number):
    t, group = printed(number), group_of(number)
    access = access_of(number, t)
    good = group.encode(group.g)
    off_curve = next(x for x in range(2, 100) if group.lift(x, 0) is None)
    bad = [b"\4" + good[1:], bytes(POINT), group.encode((0, 0)), group.encode((off_curve, 0)),
           group.encode(group.first), group.encode(group.add(group.g, (0, 0)))]
    beyond = next(point for point in group.doublings(group.g, 256) if point[0] + group.p < 2**1536)
    bad.append(group.encode((beyond[0] + group.p, beyond[1])))
    for point in bad:
        welcome = point + access.res(t["request"], point) + bytes(16)
        assert "public" in attempt("pairing_ac_grant_in", number - 1, context_of(t),
                                   access.signed(point), t["ac_seed"], space())
        assert "public" in attempt("pairing_handset_finish_in", number - 1, context_of(t),
                                   t["request"], t["handset_seed"], welcome, space())


def test_only_the_older_function_looks_at_the_points_of_a_forgery():
    t = printed(1)
    no_point, wrong = (t["request"][:-POINT] + req for req in (bytes(POINT), t["g"]))

    def errors(function, *chosen):
        return [attempt(function, *chosen, context_of(t), request, t["ac_seed"], space())
                for request in (no_point, wrong)]

    bad_point, bad_signature = errors("pairing_ac_grant")
    assert "public" in bad_point and "public" not in bad_signature
    assert errors("pairing_ac_grant_in", 0) == [bad_signature] * 2


@each_set
def test_parameters_and_pairing_agree_with_pari(number):
    t, group = printed(number), group_of(number)
    n = {name: int.from_bytes(octets, "big") for name, octets in t.items()}
    script = f"""
        q = {pairing.Q}; h = {group.h}; p = h * q - 1; g = {list(group.g)};
        i = ffgen(Mod(1, p) * (x^2 + 1), 'i); E = ellinit([1, 0], i);
        U = ellmul(E, g * i^0, {n["Q1"]}); V = ellmul(E, g * i^0, {n["Q2"]});
        e = elltatepairing(E, U, [-V[1], i * V[2]], q)^((p^2 - 1) / q);
        shared = 0x{t["shared"][:192].hex()} + i * 0x{t["shared"][192:].hex()};
        print([ispseudoprime(p), #binary(p), gcd(h, 2^255 - 2^41 - 1), h % q != 0, e != 1]);
        print(e^({n["k"]} * ({n["a"]} + {n["b"]})) == shared);
    """
    assert run("gp", "-q", "-f", input=script).stdout == "[1, 1536, 1, 1, 1]\n1\n"


def test_the_random_cofactor_is_the_first_that_fits():
    script = f"""
        q = {pairing.Q}; h = {pairing.START};
        while(gcd(h, 2^255 - 2^41 - 1) > 1 || !ispseudoprime(h * q - 1), h += 4); print(h);
    """
    assert int(run("gp", "-q", "-f", input=script).stdout) == pairing.COFACTORS[2]


@each_set
def test_acd_serves_the_python_handset(idle, number):
    ac, seed, meid = idle.configure(lab=LAB).start(), os.urandom(32), 0xA1000012345678
    ac.load(dict(imsi=IMSI, k=K, meid=f"{meid:X}", schemes="pairing"))

    def answer(request, step=number):
        return ask(ac, "pairing", request, step=step)

    for hardware in 0, meid + 1:
        stranger = Access(number, KEY, USER, 1, HERE, u64(hardware))
        assert answer(stranger.request(seed)) == dict(deny=5)
    access = Access(number, KEY, USER, 1, HERE, u64(meid))
    request = access.request(seed)
    assert answer(request, step=3 - number) == dict(deny=5)
    grant = answer(request)["message"]
    assert access.finish(request, seed, pairing.welcome(grant)) == grant[-32:]
    assert answer(request) == dict(deny=1)
    in_other_set = Access(3 - number, KEY, USER, 1, HERE, u64(meid)).request(seed)
    assert answer(in_other_set, step=3 - number) == dict(deny=1)


@pytest.mark.skipif(IS_SANITIZED or not shutil.which("valgrind"), reason="it needs Valgrind")
def test_no_branch_or_address_depends_on_a_secret():
    run("valgrind", "-q", "--error-exitcode=9", "--expensive-definedness-checks=no",
        BUILD / "pairing-values", "--secrets")
