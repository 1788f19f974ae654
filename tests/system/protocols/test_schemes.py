"""The schemes through the daemon. What is one scheme's own is in ../schemes."""

import json
import os
import time

import pytest

from harness import BUILD, PLACES, run
from schemes.kit import derive, digest, tag

SCHEMES = "chain", "akdp", "ecc", "pairing"
IMSI, K = "001010000000001", bytes(range(16))
USER, HERE = b"I" + IMSI.encode(), bytes([0, 12, 5])
PLACES["lab"] = "127.0.0.9", 0xC05
LAB = f'addresses = ["127.0.0.9"]; mscids = ["12-5"]; allow = {json.dumps(["aka", *SCHEMES])};'


@pytest.fixture
def ac(idle):
    return idle.configure(lab=LAB).start()


def now(offset=0):
    time.sleep(0.002)
    return int((time.time() + offset) * 1000).to_bytes(8, "big")


def ask(ac, scheme, message, step=1, peer="lab"):
    vlr = ac.vlr(peer)
    return vlr.call("SCHEMEREQ", mscid=vlr.mscid, scheme=SCHEMES.index(scheme) + 1, step=step,
                    message=message)


def chain(label, length=10):
    """From the head down."""
    values = [os.urandom(16)]
    for position in range(length, 0, -1):
        values.insert(0, digest(label, position.to_bytes(8, "big"), values[0])[:16])
    return values


def registration(root=K, user=USER, when=None, place=HERE):
    handset, vlr = chain("chain f"), chain("chain g")
    hello = user + place + (when or now()) + b"\0\x0a" + handset[0] + os.urandom(48)
    hello += tag(derive(root, "scheme key", b"chain"), "chain hello", hello)
    return hello + b"\0\x0a" + vlr[0] + os.urandom(48), handset, vlr


def play(ac, text, status=0):
    (ac.folder / "story").write_text("vlr lab 12-5 from 127.0.0.9\n" + text)
    return run(BUILD / "acsim", "run", "story", "-q", "-c", ac.conf, "--to",
               f"127.0.0.1:{ac.port()}", status=status, cwd=ac.folder)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_demo(scheme):
    assert "outcomes were as expected" in run(BUILD / "acsim", "demo", scheme).stdout


@pytest.mark.parametrize("scheme, verb, count", [
    ("chain", "joins", 6), ("akdp", "joins", 5), ("ecc", "activates", 8), ("ecc", "joins", 4),
    ("pairing", "joins", 4)])
def test_each_message_is_refused_when_altered(ac, scheme, verb, count):
    play(ac, f"card c imsi {IMSI} sha1 scheme {scheme}\n"
         + "c activates at lab expect served\n" * (scheme == "ecc")
         + "".join(f"c {verb} altering {n + 1} at lab expect refused\n" for n in range(count))
         + f"c {verb} altering {count + 1} at lab expect served\n")


def test_a_scheme_is_off_unless_peer_and_subscriber_have_it(ac):
    ac.load(dict(imsi=IMSI, k=K))
    assert ask(ac, "chain", registration()[0]) == dict(deny=10)
    ac.ctl("subscriber", "set", IMSI, "--schemes", "chain akdp")
    assert ask(ac, "chain", registration()[0], peer="east") == ("error", 0x86)
    assert ask(ac, "akdp", bytes(116)) == ("error", 0x86)
    assert "message" in ask(ac, "chain", registration()[0])
    assert ask(ac, "chain", registration(root=bytes(16))[0]) == dict(deny=5)
    assert ask(ac, "chain", registration()[0], step=3) == ("error", 0x8A)
    assert ask(ac, "chain", registration()[0][:-1]) == ("error", 0x88)
    ac.ctl("subscriber", "bar", IMSI)
    assert ask(ac, "chain", registration()[0]) == dict(deny=10)
    assert "the schemes are" in ac.ctl("subscriber", "set", IMSI, "--schemes", "x", status=1).stderr


def test_a_required_scheme_leaves_no_weaker_method(ac):
    phone, east, lab = ac.phone(k=K, schemes="chain pairing"), ac.vlr("east"), ac.vlr("lab")
    assert "deny" not in phone.access(east)
    ac.ctl("subscriber", "set", phone.id, "--require-scheme", "chain")
    assert "deny" in phone.access(east)
    assert lab.call("AKAREQ", min=phone.min, mscid=lab.mscid, vector_count=1) == ("error", 0x8B)
    assert "authorization_denied" in phone.register(east)
    assert "authorization_denied" not in phone.register(lab)
    user = (b"M" + phone.min.encode()).ljust(16, b"\0")
    assert ask(ac, "pairing", user + bytes(394)) == dict(deny=10)
    assert "message" in ask(ac, "chain", registration(user=user)[0])


def test_replay_state_and_registrations_survive_a_crash(ac):
    ac.load(dict(imsi=IMSI, k=K, schemes="chain"))
    assert ask(ac, "chain", registration(when=now(-400))[0]) == dict(deny=1)
    assert ask(ac, "chain", registration(when=now(400))[0]) == dict(deny=1)
    message, handset, vlr = registration()
    grant = ask(ac, "chain", message)["message"]
    key = derive(K, "scheme key", b"chain")
    assert grant[16:32] == derive(key, "chain ck", grant[:16], message, length=16)
    assert ask(ac.crash(), "chain", message) == dict(deny=1)
    assert "scheme_replayed" in ac.events()

    def dispute(holder, *claims, status=0, rand=grant[:16]):
        (ac.folder / "evidence").write_text(json.dumps(dict(
            registration=rand.hex(), held_by=holder,
            claims=[dict(chain=0, accesses=n, value=value.hex()) for n, value in claims])))
        return ac.ctl("dispute", "evidence", status=status)

    assert f"proves 7 accesses by {IMSI} at MSCID 12-5" in dispute("vlr", (7, handset[7])).stdout
    assert "proves 6 accesses" in dispute("handset", (6, vlr[6])).stdout
    assert "inflated or forged" in dispute("vlr", (8, handset[7]), status=1).stderr
    assert "inflated or forged" in dispute("vlr", (10, vlr[10]), status=1).stderr
    assert "twice" in dispute("vlr", (7, handset[7]), (6, handset[6]), status=1).stderr
    assert "no such" in dispute("vlr", (7, handset[7]), rand=bytes(16), status=1).stderr


def test_ecc_keys_and_codes_from_acctl(ac):
    ac.load(dict(imsi=IMSI, schemes="ecc"))
    for curve, status in ("P-384", 1), ("P-256", 0):
        private = run("openssl", "genpkey", "-algorithm", "EC", "-pkeyopt", f"group:{curve}").stdout
        (ac.folder / "pub").write_text(run("openssl", "pkey", "-pubout", input=private).stdout)
        ac.ctl("ecc", "peer", "lab", "pub", status=status)
    key = ac.json("ecc", "activate", IMSI, "code")["ac_key"]
    assert len((ac.folder / "code").read_text()) == 33
    assert ac.crash().ctl("ecc", "public-key").stdout == key + "\n"
    assert ask(ac, "ecc", USER + bytes.fromhex(key) * 2 + bytes(16)) == dict(deny=5)
    assert ask(ac, "ecc", USER + bytes(47), step=3) == dict(deny=10)


def test_a_lost_receipt_can_be_asked_for_again(ac):
    play(ac, f"card c imsi {IMSI} sha1 scheme ecc\nc activates at lab\n"
             "c is-replayed at lab expect served\nc joins at lab expect served keys\n")


def test_public_key_work_waits_in_a_bounded_queue_off_the_loop(ac):
    phone, lab = ac.phone(imsi=IMSI, k=K, schemes="pairing"), ac.vlr("lab")
    point = bytes.fromhex(run(BUILD / "pairing-values", "a", "b").stdout.split()[0])
    request = dict(mscid=lab.mscid, scheme=4, step=1, message=USER + bytes(8) + point * 2)
    lab.send(b"".join(lab.query("SCHEMEREQ", **request) for _ in range(300)))
    assert "deny" not in phone.access(ac.vlr("east"))
    answers = [lab.answer().outcome for _ in range(300)]
    assert 64 <= answers.count(dict(deny=5)) == 300 - answers.count(("error", 0x85)) < 300


@pytest.mark.parametrize("a, b", [("\1", "\1"), ("one scalar of a full 32 octets..", "another")])
def test_the_pairing_agrees_with_pari(a, b):
    first, second, real, imaginary = run(BUILD / "pairing-values", a, b).stdout.split()
    a, b = (int.from_bytes(text.encode(), "big") for text in (a, b))
    script = f"""
        q = 2^255 + 2^41 + 1; h = 2^1280 + 68; p = h * q - 1;
        i = ffgen(Mod(1, p) * (x^2 + 1), 'i); E = ellinit([1, 0], i);
        y = Mod(10, p)^((p + 1) / 4); if(lift(y) % 2, y = -y);
        g = ellmul(E, [2, lift(y)] * i^0, h); P = ellmul(E, g, {a}); Q = ellmul(E, g, {b});
        e = elltatepairing(E, P, [-Q[1], i * Q[2]], q)^((p^2 - 1) / q);
        print([ispseudoprime(p), ispseudoprime(q), #binary(p), ellmul(E, g, q) == [0], e != 1]);
        print([P[1] == 0x{first[2:]}, Q[1] == 0x{second[2:]}, e == 0x{real} + i * 0x{imaginary}]);
    """
    assert run("gp", "-q", "-f", input=script).stdout == "[1, 1, 1536, 1, 1]\n[1, 1, 1]\n"
