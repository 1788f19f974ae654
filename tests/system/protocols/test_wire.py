"""Framing, malformed input, limits, and what tshark makes of acd's messages."""

import os
import random
import socket
import time
from pathlib import Path

import pytest

from harness import BUILD, CLEAN, PLAIN, SHARING, Phone, run, tshark, wait_for, write_capture
from tia41 import (OPERATIONS, SUCCESS, Package, bcd, context_tag, encode_set, invoke, m3ua,
                   package, tlv)

ID = b"\0\0\0\7"

MALFORMED = dict(
    package_type=(package(0xE7, ID, b""), ("abort", 1)),
    transaction_id=(package(0xE2, b"\1\2", b""), ("reject", 0x502)),
    transaction_structure=(tlv(0xE2, tlv(0xC7, ID) + b"\xe8\x09\x00"), ("abort", 3)),
    conversation=(package(0xE5, ID + ID, tlv(0xEA, tlv(0xCF, b"\1"))), ("abort", 4)),
    too_many=(package(0xE2, ID, invoke(200, b"") * 17), ("abort", 6)),
    component_type=(package(0xE2, ID, tlv(0xEF, tlv(0xCF, b"\1"))), ("reject", 0x101)),
    no_operation=(package(0xE2, ID, tlv(0xE9, tlv(0xCF, b"\1"))), ("reject", 0x102)),
    component_structure=(package(0xE2, ID, b"\xe9\x09\xcf"), ("reject", 0x103)),
    unknown_operation=(package(0xE2, ID, invoke(200, b"")), ("reject", 0x202)),
    set_structure=(package(0xE2, ID, invoke("AUTHREQ", b"\x89\x09\x00")), ("reject", 0x203)),
    stray_result=(package(0xE2, ID, tlv(0xEA, tlv(0xCF, b"\1"))), ("reject", 0x301)),
    not_served=(package(0xE2, ID, invoke("LOCREQ", b"")), ("error", 0x86)),
    missing=(package(0xE2, ID, invoke("AUTHREQ", b"")), ("error", 0x8C)),
    short=(package(0xE2, ID, invoke("AUTHREQ", tlv(0x89, b"\1"))), ("error", 0x88)),
    bad_digits=(package(0xE2, ID, invoke("AUTHREQ", tlv(0x88, b"\xcc" * 5))), ("error", 0x8A)),
)


@pytest.mark.parametrize("name", MALFORMED)
def test_malformed_input_is_refused_and_the_connection_lives(east, phone, name):
    message, refusal = MALFORMED[name]
    east.send(message)
    assert east.answer().outcome == refusal
    assert phone.access(east) == {}


def test_an_error_names_its_parameter(east, phone):
    east.send(east.query("AUTHREQ", **phone.request(east, capabilities=None)))
    assert east.answer().components[0].values == dict(faulty=context_tag(49))


@pytest.mark.parametrize("start", [b"\xe2\x80\xc7\x80", b"\xe2\x80" * 4096, b"\xe2\x82\x20\x00",
                                   b"GET / HTTP/1.0"], ids=len)
def test_lost_framing_closes_after_the_replies_owed(east, phone, start):
    east.send(east.query("AUTHREQ", **phone.request(east, count=1)) + start)
    assert "randu" in east.answer().outcome
    assert east.is_closed()


def test_order_unknown_parameters_and_the_largest_package(east, phone):
    content = encode_set(dict(reversed(phone.request(east).items())))
    message = package(0xE2, ID, invoke("AUTHREQ", tlv(context_tag(999), bytes(8114)) + content))
    assert len(message) == 8192
    east.send(message)
    assert east.answer().outcome == {}


def test_several_invokes_in_one_package(east, phone):
    good, bad = (encode_set(phone.request(east, **c)) for c in ({}, {"authr": 0}))
    invokes = invoke("AUTHREQ", good, 1) + invoke("AUTHREQ", bad, 2) + invoke("AUTHREQ", good, 2)
    east.send(package(0xE5, ID + b"\1\1\1\1", invokes))
    answer = east.answer()
    assert (answer.kind, answer.transaction) == (0xE4, ID)
    assert [(c.code, c.values) for c in answer.components] == [
        (0, {}), (0, {"deny": 5}), (0x201, {})
    ]


def test_split_and_pipelined_requests(east, phone):
    request = phone.request(east)
    for octet in east.query("AUTHREQ", **request):
        east.send(bytes([octet]))
        time.sleep(0.001)
    assert east.answer().outcome == {}
    queries = [east.query("AUTHREQ", **request) for _ in range(2000)]
    east.send(b"".join(queries))
    east.socket.shutdown(socket.SHUT_WR)
    assert {east.answer().transaction for _ in queries} == {q[4:8] for q in queries}
    assert east.is_closed()


def test_requests_with_no_parameter_set_are_not_taken_for_each_other(east):
    """A LocationRequest needs none, and a BulkDeregistration does."""
    def bare(operation):
        code = tlv(0xD1, bytes([9, OPERATIONS[operation]]))
        return package(0xE2, ID, tlv(0xE9, tlv(0xCF, b"\1") + code))

    east.send(bare("BULKDEREG") + bare("LOCREQ"))
    assert [east.answer().outcome for _ in range(2)] == [("error", 0x8C), ("error", 0x86)]


def test_mixed_requests_are_answered_alike_together_and_singly(make_ac):
    def answers(at_once):
        ac = make_ac().configure("count_update = false;").start()
        vlr, packages = ac.vlr(), []
        for phone in ac.phone(), Phone("2125550999"), ac.phone(min="2125550124"):
            names = phone.names(mscid=vlr.mscid, qualification=3, system_type=0, randbs=1,
                                capabilities=PLAIN, challenge_report=SUCCESS, vector_count=1)
            good, bad = (invoke("AUTHREQ", encode_set(phone.request(vlr, **changes)), n)
                         for n, changes in enumerate([{}, dict(authr=0)], 2))
            others = [invoke(operation, encode_set(names)) for operation in OPERATIONS]
            packages += [good, *others, good + bad, others[0] + good, invoke("REGNOT", b"")]
        queries = [package(0xE2, n.to_bytes(4, "big"), p) for n, p in enumerate(packages)]
        got = {}
        for first in range(0, len(queries), at_once):
            sent = queries[first:first + at_once]
            vlr.send(b"".join(sent))
            got |= {a.transaction: a.components for a in [vlr.answer() for _ in sent]}
        return got

    assert answers(100) == answers(1)


def test_mutated_requests_never_end_acd(ac, phone):
    generator, vlr = random.Random(1), ac.vlr()
    original = vlr.query("AUTHREQ", **phone.request(vlr, digits="555", imsi="310002125550123"))
    for _ in range(3000):
        mutated = bytearray(original)
        for _ in range(generator.randint(1, 3)):
            mutated[generator.randrange(2, len(mutated))] = generator.randrange(256)
        vlr.send(mutated)
        assert vlr.answer().kind in (0xE1, 0xE4, 0xF6)


def test_a_peer_that_never_reads_is_paused(idle):
    idle.conf.write_text(idle.conf.read_text().replace('"debug"', '"info"'))
    ac = idle.start()
    phone, deaf = ac.phone(), ac.vlr("west")
    deaf.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    deaf.socket.settimeout(1)
    burst = deaf.query("LOCREQ") * 10000
    with pytest.raises(TimeoutError):
        for _ in range(1000):
            deaf.socket.sendall(burst)
    assert phone.access(ac.vlr("east")) == {}
    deaf.socket.close()


def test_connection_limits_and_idle_time(idle):
    ac = idle.configure(more="limits = { connections_per_peer = 2; idle_timeout = 1; };").start()
    phone, (first, second, third) = ac.phone(), [ac.vlr() for _ in range(3)]
    assert third.is_closed()
    assert phone.access(second) == phone.access(ac.vlr("west"), rand=1) == {}
    assert first.is_closed()
    wait_for(lambda: "cause=idle" in ac.log)


def test_a_rate_limit_is_one_peers_own(idle):
    ac = idle.configure(west="rate_limit = 5;").start()
    phone, east, west = ac.phone(), ac.vlr("east"), ac.vlr("west")
    for vlr in east, west:
        vlr.send(vlr.query("AUTHREQ", **phone.request(vlr, rand=vlr.mscid)) * 50)
    outcomes = [west.answer().outcome for _ in range(50)]
    assert outcomes[:5] == [{}] * 5 and outcomes.count(("error", 0x85)) >= 40
    assert [east.answer().outcome for _ in range(50)] == [{}] * 50
    assert ac.events("--peer", "west") == ["peer_overload"]


@pytest.mark.parametrize("topic", ["cave", "fraud", "roaming"])
def test_tshark_decodes_the_demo(tmp_path, topic):
    capture = tmp_path / "demo.pcap"
    assert "as expected" in run(BUILD / "acsim", "demo", topic, "--pcap", capture).stdout
    assert tshark(capture, "-Y", f"{CLEAN} || !ansi_map") == ""
    assert "Authentication Request ReturnResult" in tshark(capture)


@pytest.mark.parametrize("inside_m3ua", [False, True])
def test_tshark_decodes_the_roaming_operations(ac, inside_m3ua):
    phone, north = ac.phone(mdn="2125550123"), ac.vlr("north")
    vlr = ac.m3ua().activate() if inside_m3ua else ac.vlr()
    phone.access(vlr, capabilities=SHARING)
    phone.register(vlr)
    phone.failure(vlr, 14)
    assert "not_shared" in vlr.serve("AUTHDIR", count=0)
    vlr.call("QUALREQ", **phone.names(qualification=3, system_type=0))
    ac.ctl("ssd-update", phone.id)
    assert "randssd" in vlr.serve("AUTHDIR")
    phone.register(north)
    vlr.serve("REGCANC", count=0)
    other = ac.phone(min="2125550124")
    other.access(vlr, capabilities=SHARING)
    north.send(north.query("AUTHREQ", **other.request(north, rand=1)))
    vlr.serve("COUNTREQ", count=0)
    vlr.call("MSINACT", **phone.names())
    vlr.call("BULKDEREG", sender=b"\0\0\x21\x0a" + bcd("2125550000"))

    framing = ["-S", "2905,2905,3"] if inside_m3ua else ["-P", "ansi_tcap"]
    capture = write_capture(ac.folder / "roaming.pcap", vlr.log, *framing)
    # tshark has no grammar for the empty results of MSInactive and BulkDeregistration.
    assert len(tshark(capture, "-Y", CLEAN).splitlines()) == 2
    assert tshark(capture, "-Y", "_ws.malformed") == ""
    summary = tshark(capture)
    for name in ("Registration Notification", "Qualification Request", "Authentication Directive",
                 "Registration Cancellation", "Count Request", "Authentication Failure Report"):
        assert f"{name} Invoke" in summary and f"{name} ReturnResult" in summary


def test_m3ua_states(ac, phone):
    vlr = ac.m3ua()

    def error(code):
        return m3ua(0, (0x0C, code.to_bytes(4, "big")))

    assert vlr.exchange(m3ua(0x0401)) == error(6)
    assert vlr.exchange(m3ua(0x0303, (9, b"hello"))) == m3ua(0x0306, (9, b"hello"))
    assert vlr.exchange(m3ua(0x0901)) == error(3)
    assert vlr.exchange(m3ua(0x03FF)) == error(4)
    assert vlr.exchange(b"\2" + m3ua(0x0301)[1:]) == error(1)
    assert phone.access(vlr.activate()) == {}
    assert vlr.exchange(m3ua(0x0101)) == error(0x16)
    assert vlr.exchange(m3ua(0x0101, (0x210, bytes(20)))) == error(0x11)
    assert vlr.exchange(m3ua(0x0302)) == m3ua(0x0305)
    vlr.send_package(vlr.query("AUTHREQ", **phone.request(vlr)))
    assert vlr.read_frame() == error(6)


@pytest.mark.skipif("ACD_CAPTURES" not in os.environ, reason="ACD_CAPTURES names no captures")
def test_real_traffic(ac):
    """Each line of the file has an operation, a component and a package, after two columns."""
    lines = Path(os.environ["ACD_CAPTURES"]).read_text().splitlines()
    phone = Phone("6191234501")
    ac.load(dict(min=phone.min, esn="FE3A2FE5", a_key=phone.a_key, ssd=phone.ssd, mdn="634501"))
    ac.configure(old='addresses = ["127.0.0.6"]; mscids = ["12-6"]; allow = ["cave"];')
    ac.ctl("reload")
    vlr = type(ac.vlr())(ac.port(), "127.0.0.6")
    for operation, component, text in (x.split("\t")[2:] for x in lines if x[0] != "#"):
        message = bytes.fromhex(text)
        if component != "Invoke":
            # As a Conversation, a result that parses draws this Abort and no other.
            sent = Package(message)
            vlr.send(package(0xE5, ID + sent.transaction, message[10:]))
            assert vlr.answer().outcome == ("abort", 4)
            continue
        vlr.send(message)
        outcome = vlr.answer().outcome
        if operation == "RegistrationNotification":
            assert outcome["period"] == 0x0600 and outcome["mdn"].hex() == "00002106365410"
        else:
            assert outcome in (("error", 0x86), ("reject", 0x202))
