"""`ecc`: its transcript, the VLR's checks, and acd's part."""

import ctypes
import os
import time

import pytest
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from protocols.test_schemes import IMSI, LAB, USER, ask
from schemes import ecc
from schemes.kit import transcript
from schemes.library import attempt, call, libauth, space

INPUTS = "user code ac_secret vlr_secret nonce rand sqn amf seed1 seed2 seed3 seed4 seed5".split()
NO_CODE, WRONG_TAG = dict(deny=10), dict(deny=5)
VLR_SECRET = bytes(range(32))


def by_the_text(t):
    ac_key, vlr_key = ecc.pub(t["ac_secret"]), ecc.pub(t["vlr_secret"])
    handset = ecc.Handset(t["user"], ac_key, t["code"], t["seed1"])
    acceptance, agreement = ecc.accept(t["ac_secret"], t["code"], handset.offer)
    confirmation = handset.confirm(acceptance)
    receipt = ecc.receipt(t["ac_secret"], t["code"], confirmation)
    handset.commit(receipt)

    request = ecc.request(t["user"], t["nonce"])
    vector = ecc.make_vector(agreement.k, t["rand"], t["sqn"], t["amf"], ecc.pub(handset.secret))
    delivery = ecc.deliver(t["ac_secret"], vlr_key, request, vector, t["seed2"])
    assert ecc.open_delivery(t["vlr_secret"], ac_key, request, delivery) == vector
    challenge = ecc.challenge(vlr_key, t["user"], vector, t["seed3"])
    response, key = handset.respond(challenge, t["seed4"])
    assert ecc.verify(t["vlr_secret"], vector, response) == (key, None)
    stale_response, _ = handset.respond(challenge, t["seed5"])
    _, auts = ecc.verify(t["vlr_secret"], vector, stale_response)
    return dict(
        ac_key=ac_key, vlr_key=vlr_key, handset_secret=handset.secret,
        handset_key=vector.handset_key, e=handset.e, es=handset.es, offer=handset.offer,
        acceptance=acceptance, confirmation=confirmation, receipt=receipt, k=agreement.k,
        request=request, autn=vector.autn, xres=vector.xres, ck=vector.ck, ik=vector.ik,
        delivery=delivery, challenge=challenge, response=response, session_key=key,
        stale_response=stale_response,
        second_request=ecc.request(t["user"], t["nonce"], vector.rand, auts))


@pytest.fixture(scope="module")
def t():
    return transcript("ecc")


def test_the_transcript_follows_from_the_text(t):
    inputs = {name: t[name] for name in INPUTS}
    assert inputs | by_the_text(inputs) == t


def holding(octets):
    return ctypes.create_string_buffer(octets, 1024)


def made(length, function, *arguments):
    """What it writes to its last argument."""
    out = space()
    call(function, *arguments, out)
    return out.raw[:length]


def vlr_of(t):
    return t["vlr_secret"] + t["vlr_key"] + t["ac_key"]


def vector_of(t):
    return b"".join(t[name] for name in ("rand", "autn", "xres", "ck", "ik", "handset_key"))


def test_libauth_makes_the_transcript(t):
    library, _ = libauth()
    for party in "ac", "vlr", "handset":
        assert made(33, "p256_public_of", t[f"{party}_secret"]) == t[f"{party}_key"]
    assert made(32, "p256_agree", t["e"], t["ac_key"]) == t["es"]

    handset, acceptance, card = holding(t["user"] + t["ac_key"] + t["code"]), space(49), space()
    assert made(98, "ecc_handset_offer", handset, t["seed1"]) == t["offer"]
    call("ecc_ac_accept", t["ac_secret"], t["code"], t["offer"], acceptance, space())
    assert acceptance.raw == t["acceptance"]
    assert made(114, "ecc_handset_confirm", handset, t["acceptance"]) == t["confirmation"]
    agreement = made(64, "ecc_ac_confirm", t["ac_secret"], t["code"], t["confirmation"])
    assert (agreement[:16], agreement[48:]) == (t["k"], t["receipt"])
    assert library.ecc_handset_commit(handset, t["receipt"], card) == 0

    library.aka_new.restype = ctypes.c_void_p
    aka, vector = ctypes.c_void_p(library.aka_new()), space()
    sqn, amf = (int.from_bytes(t[name], "big") for name in ("sqn", "amf"))
    assert library.aka_select(aka, card) == 0
    assert library.aka_make_vector(aka, t["rand"], ctypes.c_uint64(sqn), amf, vector) == 0
    assert made(174, "ecc_ac_deliver", t["ac_secret"], t["vlr_key"], t["handset_key"], t["request"],
                vector, t["seed2"]) == t["delivery"]
    kept, response, request = space(113), space(78), holding(t["request"])
    assert made(126, "ecc_vlr_challenge", vlr_of(t), request, t["delivery"], t["seed3"],
                kept) == t["challenge"]
    assert kept.raw == vector_of(t)
    respond = "ecc_handset_respond", handset, card, aka, t["challenge"]
    assert made(32, *respond, t["seed4"], response) == t["session_key"]
    assert response.raw == t["response"]
    assert made(32, "ecc_vlr_verify", vlr_of(t), kept, response, request) == t["session_key"]

    key = space(32)
    assert attempt(*respond, t["seed5"], response, key) and response.raw == t["stale_response"]
    assert attempt("ecc_vlr_verify", vlr_of(t), kept, response, request, key)
    assert request.raw[:63] == t["second_request"] and key.raw == bytes(32)
    library.aka_free(aka)


@pytest.mark.parametrize("wrong_octet", [None, 0, 15])
def test_the_vlr_compares_res(t, wrong_octet):
    """The box is sound, as anyone can make it."""
    res = bytes(octet ^ (n == wrong_octet) for n, octet in enumerate(t["xres"]))
    response, key = ecc.response(t["vlr_key"], t["rand"], res, os.urandom(32)), space(32)
    error = attempt("ecc_vlr_verify", vlr_of(t), vector_of(t), response, holding(t["request"]), key)
    assert (error is None) == (wrong_octet is None)
    assert key.raw == (bytes(32) if error else t["session_key"])


def test_a_box_that_does_not_open_is_refused_as_such(t):
    key, response = space(32), space(78)
    spoilt = t["response"][:-1] + bytes([t["response"][-1] ^ 1])
    no_res = vector_of(t).replace(t["xres"], bytes(len(t["xres"])))
    assert attempt("ecc_vlr_verify", vlr_of(t), no_res, spoilt, holding(t["request"]), key)
    handset = holding(t["user"] + t["ac_key"] + t["code"])
    made(98, "ecc_handset_offer", handset, t["seed1"])
    assert attempt("ecc_handset_respond", handset, None, None, t["challenge"][:-1] + b"?",
                   t["seed4"],
                   response, key)
    assert response.raw + key.raw == bytes(78 + 32)


def test_the_vlr_takes_only_the_acs_answer_to_this_request(t):
    vector = ecc.open_delivery(t["vlr_secret"], t["ac_key"], t["request"], t["delivery"])
    forged = ecc.deliver(os.urandom(32), t["vlr_key"], t["request"], vector, t["seed2"])
    for request, delivery in (t["request"], forged), (ecc.request(USER, bytes(16)), t["delivery"]):
        assert attempt("ecc_vlr_challenge", vlr_of(t), request, delivery, t["seed3"], space(),
                       space())


@pytest.fixture
def ac(idle):
    ac = idle.configure(lab=LAB).start()
    ac.load(dict(imsi=IMSI, schemes="ecc"))
    (ac.folder / "pub").write_bytes(ecc.private(VLR_SECRET).public_key().public_bytes(
        Encoding.PEM, PublicFormat.SubjectPublicKeyInfo))
    ac.key = bytes.fromhex(ac.json("ecc", "peer", "lab", "pub")["ac_key"])
    return ac


def activate(ac, *options):
    ac.ctl("ecc", "activate", IMSI, "code", *options)
    code = bytes.fromhex((ac.folder / "code").read_text())
    (ac.folder / "code").unlink()
    return code


def offered(ac, code):
    """A new handset, and the confirmation that it would send next."""
    handset = ecc.Handset(USER, ac.key, code, os.urandom(32))
    return handset, handset.confirm(ask(ac, "ecc", handset.offer)["message"])


def provisioned(ac, code):
    handset, confirmation = offered(ac, code)
    handset.commit(ask(ac, "ecc", confirmation, step=2)["message"])
    return handset


def access(ac, handset, *resynchronisation):
    """The session key, or else what resynchronises."""
    request = ecc.request(USER, os.urandom(16), *resynchronisation)
    delivery = ask(ac, "ecc", request, step=3)["message"]
    vector = ecc.open_delivery(VLR_SECRET, ac.key, request, delivery)
    challenge = ecc.challenge(ecc.pub(VLR_SECRET), USER, vector, os.urandom(32))
    response, handsets = handset.respond(challenge, os.urandom(32))
    key, auts = ecc.verify(VLR_SECRET, vector, response)
    assert key == handsets
    return key or (vector.rand, auts)


def test_acd_provisions_serves_and_resynchronises(ac):
    handset = provisioned(ac, activate(ac))
    keys = [access(ac, handset), access(ac, handset)]
    handset.card.slots = [1 << 20] * 32
    keys.append(access(ac, handset, *access(ac, handset)))
    assert [len(key) for key in set(keys)] == [32] * 3


def test_wrong_tags_do_not_spend_the_code(ac):
    code = activate(ac)
    assert ask(ac, "ecc", ecc.Handset(USER, ac.key, bytes(16), bytes(32)).offer) == WRONG_TAG
    assert ask(ac, "ecc", offered(ac, code)[0].offer + bytes(16), step=2) == WRONG_TAG
    provisioned(ac, code)


def test_a_code_is_good_once(ac):
    code = activate(ac)
    rival, rivals_confirmation = offered(ac, code)
    handset = provisioned(ac, code)
    ac.crash()
    assert ask(ac, "ecc", rival.offer) == NO_CODE
    assert ask(ac, "ecc", rivals_confirmation, step=2) == NO_CODE
    assert ask(ac, "ecc", ecc.Handset(USER, ac.key, bytes(16), bytes(32)).offer) == NO_CODE
    assert len(access(ac, handset)) == 32


def test_of_confirmations_that_race_one_wins(ac):
    code, lab = activate(ac), ac.vlr("lab")
    confirmations = [offered(ac, code)[1] for _ in range(4)]
    lab.send(b"".join(lab.query("SCHEMEREQ", mscid=lab.mscid, scheme=3, step=2, message=message)
                      for message in confirmations))
    assert sum("message" in lab.answer().outcome for _ in confirmations) == 1


def test_a_code_expires(ac):
    handset, confirmation = offered(ac, activate(ac, "--for", "2s"))
    time.sleep(2.1)
    assert ask(ac, "ecc", handset.offer) == NO_CODE
    assert ask(ac, "ecc", confirmation, step=2) == NO_CODE
