"""A12 as 1xBTS sends it, the hardware binding, proxies, and listeners with a wildcard address."""

import hashlib
import os
import signal
import socket
import struct

import pytest

from protocols.test_radius import IMSI, NAI, SECRET, SHARED, attribute

MEID, OTHER_MEID = bytes.fromhex("A1000012345678"), bytes.fromhex("A1000099999999")
BTS, PROXY, SAME_PEER, OTHER_PEER, AGENT = (f"127.0.0.{host}" for host in range(40, 45))
LAX = "require_message_authenticator = false;"
PEERS = dict(bts=(f'"{BTS}"', 'a12 = "1xbts";'), proxies=(f'"{PROXY}", "{SAME_PEER}"', LAX),
             others=(f'"{OTHER_PEER}", "127.0.9.0/24", "::1"', LAX),
             agent=(f'"{AGENT}"', LAX + "home_agent = true;"))


def configure(ac, address="127.0.0.1"):
    (ac.folder / "secret").write_bytes(SHARED)
    peers = {name: f'addresses = [{addresses}]; allow = ["radius"]; {more}'
                   'radius_secret_file = "secret";' for name, (addresses, more) in PEERS.items()}
    return ac.configure(listeners=[ac.listener("radius", address=address)], east=None, **peers)


def add_subscriber(ac):
    ac.load(dict(nai=NAI, imsi=IMSI, meid=MEID.hex(), chap_secret=SECRET, bind_hardware="yes",
                 mn_ha_key="a key of 16 or more"))
    return ac


@pytest.fixture
def ac(idle):
    configure(idle).start()
    return add_subscriber(idle)


def of_3gpp2(kind, value):
    return attribute(26, struct.pack("!I", 5535) + attribute(kind, value))


def bare(hardware):
    return of_3gpp2(61, hardware)


def nested(hardware):
    return of_3gpp2(61, attribute(1, b"\0\0\0\2") + attribute(2, hardware))


A12, MN_HA = of_3gpp2(60, b"\0\0\0\1"), of_3gpp2(57, b"\0\0\1\0")
NAS = attribute(4, bytes([192, 0, 2, 10]))


def chap(name=NAI, secret=SECRET):
    """The attributes of a new exchange."""
    challenge = os.urandom(16)
    response = hashlib.md5(b"\1" + secret.encode() + challenge).digest()
    return attribute(1, name.encode()) + attribute(3, b"\1" + response) + attribute(60, challenge)


def packet(attributes):
    return struct.pack("!BBH", 1, 9, 20 + len(attributes)) + os.urandom(16) + attributes


def client_at(address):
    client = socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET, socket.SOCK_DGRAM)
    client.bind((address, 0))
    client.settimeout(10)
    return client


def answers(reply, asked):
    return reply[4:20] == hashlib.md5(reply[:4] + asked[4:20] + reply[20:] + SHARED).digest()


def ask(ac, source, attributes):
    """None for a Reject, or else the attributes that follow the Message-Authenticator."""
    with client_at(source) as client:
        client.sendto(asked := packet(attributes), ("127.0.0.1", ac.port("radius")))
        assert answers(reply := client.recv(4096), asked)
    return reply[38:] if reply[0] == 2 else None


def callback(imsi):
    return attribute(20, imsi.encode())


def test_every_form_that_1xbts_sends(ac):
    # This ESN could be read as a sub-attribute, and this IMSI begins with the prefix.
    esn, imsi = bytes.fromhex("0204ABCD"), "001010000000001"
    ac.load(dict(nai="esn@x", imsi=imsi, esn="0x" + esn.hex(), chap_secret="one",
                 service_nai="isp@x", service_secret="two", bind_hardware="yes"),
            dict(nai="free@x", min="2125550123", chap_secret="three"))
    for nas in b"", NAS:
        assert ask(ac, BTS, chap() + nas + bare(MEID)) == callback("0" + IMSI)
        assert ask(ac, BTS, chap("esn@x", "one") + nas + bare(esn)) == callback("0" + imsi)
    for hardware in b"", bare(OTHER_MEID):
        assert ask(ac, BTS, chap("free@x", "three") + hardware) == callback("02125550123")
    assert ask(ac, BTS, chap(secret="wrong") + bare(MEID)) is None
    assert ask(ac, BTS, chap("isp@x", "two") + bare(esn)) is None
    assert ac.metric("acd_requests_total", operation="A12") == 8
    assert ask(ac, PROXY, chap() + A12 + nested(MEID)) == callback(IMSI)


def test_no_form_of_request_skips_the_binding(ac):
    wrong = bare(OTHER_MEID), nested(OTHER_MEID), bare(MEID[:4]), bare(MEID + b"\0"), bare(b"\1")
    for source, use in (PROXY, b""), (PROXY, A12), (BTS, b""), (AGENT, MN_HA):
        for hardware in wrong:
            assert ask(ac, source, chap() + use + hardware) is None
        for hardware in bare(MEID), nested(MEID):
            assert ask(ac, source, chap() + use + hardware) is not None
        is_access = source == BTS or use == A12
        assert (ask(ac, source, chap() + use) is None) == is_access
    assert "wrong_hardware" in ac.events()


def test_each_proxy_may_bring_an_exchange_once(ac):
    exchange, rest = chap(), [A12, NAS, nested(MEID)]
    for source in PROXY, SAME_PEER, OTHER_PEER:
        rest.reverse()
        state = attribute(33, source.encode())
        assert ask(ac, source, exchange + b"".join(rest) + state) == callback(IMSI) + state
    assert "chap_challenge_reused" not in ac.events()
    for source in PROXY, SAME_PEER, OTHER_PEER:
        assert ask(ac, source, exchange + b"".join(rest)) is None
    assert "chap_challenge_reused" in ac.events()
    exchange = chap()
    assert [ask(ac, f"127.0.9.{n}", exchange) for n in range(1, 7)] == [b""] * 4 + [None] * 2


def test_a_second_proxy_gets_no_more_than_a_copy_deserves(ac):
    exchange = chap()
    assert ask(ac, PROXY, exchange + NAS) == b""
    for changed in (b"", attribute(4, bytes([192, 0, 2, 11])), NAS + attribute(32, b"elsewhere"),
                    NAS + attribute(31, b"2125550199"), NAS + A12 + nested(MEID)):
        assert ask(ac, OTHER_PEER, exchange + changed) is None
    assert ask(ac, PROXY, (newer := chap()) + NAS) == b""
    assert ask(ac, OTHER_PEER, exchange + NAS) is None
    ac.ctl("subscriber", "bar", NAI)
    assert ask(ac, OTHER_PEER, newer + NAS) is None


def check_sources(ac, source, targets):
    """The requests are read together, so that equal replies could leave in one send."""
    asked = [(packet(chap()), targets[n // 3 % len(targets)]) for n in range(12)]
    asked += [(asked[0][0], targets[-1]), (packet(chap("nobody@x")), targets[0])]
    with client_at(source) as client:
        ac.process.send_signal(signal.SIGSTOP)
        for request, target in asked:
            client.sendto(request, (target, ac.port("radius")))
        ac.process.send_signal(signal.SIGCONT)
        replies = [client.recvfrom(4096) for _ in asked]
    for request, target in asked:
        assert target in [sender[0] for reply, sender in replies if answers(reply, request)]


@pytest.mark.parametrize("wildcard, source, targets", [
    ("0.0.0.0", PROXY, ["127.0.0.20", "127.0.0.21"]), ("::", "::1", ["::1"])])
def test_a_wildcard_answers_from_the_address_that_was_asked(idle, wildcard, source, targets):
    configure(idle, wildcard).start()
    check_sources(add_subscriber(idle), source, targets)


@pytest.mark.parametrize("family, wildcard", [(socket.AF_INET, "0.0.0.0"), (socket.AF_INET6, "::")])
def test_so_does_one_from_systemd(idle, family, wildcard):
    """Its IPv6 socket takes IPv4 too, which gives that family several loopback addresses."""
    with socket.socket(family, socket.SOCK_DGRAM) as held, client_at(PROXY) as early:
        if family == socket.AF_INET6:
            held.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 0)
        held.bind((wildcard, idle.port("radius")))
        early.sendto(packet(chap()), ("127.0.0.22", idle.port("radius")))
        configure(idle, wildcard).start(
            "sh", "-c", 'LISTEN_PID=$$ LISTEN_FDS=1 exec "$@" 3<&0', "sh", stdin=held)
        assert early.recvfrom(4096)[1][0] == "127.0.0.22"
        check_sources(add_subscriber(idle), PROXY, ["127.0.0.20", "127.0.0.21"])
