"""Diameter: the base protocol, S6a, SWx and Cx."""

import os
import ssl
import time
from pathlib import Path

import pytest

import diameter as d
import gsup
import reference
from diameter import CX, PLMN, S6A, SWX, Client, avp
from harness import BUILD, CLEAN, run, tshark, wait_for, write_capture
from protocols.test_aka import IMSI, K, OPC, vectors
from protocols.test_tls import TLS

CORE = 'addresses = ["127.0.0.4"]; allow = ["s6a", "swx", "cx"]; plmns = ["001-01", "901-70"];'
PARTNER = 'via = "core"; hosts = ["*.partner.example"]; allow = ["s6a"]; plmns = ["310-410"];'
NAMES = 'diameter = { host = "hss.test"; realm = "test"; %s };'
PROFILES = """profiles = ( { name = "gold"; uplink_kbps = 5000; downlink_kbps = 20000; apns = (
    { name = "fast.example"; type = "ipv4"; },
    { name = "ims"; qci = 5; uplink_kbps = 64; } ); } );"""
PRIVATE, SCSCF = f"{IMSI}@ims.test", "sip:scscf.test:6060"
PUBLIC = avp(601, f"sip:{PRIVATE}")


def configure(ac, keys="", profiles=PROFILES, listeners=(), **peers):
    return ac.configure(more=NAMES % keys + profiles,
                        listeners=[ac.listener("diameter"), *listeners],
                        **dict(core=CORE, partner=PARTNER) | peers)


@pytest.fixture
def ac(idle):
    configure(idle).start().load(dict(imsi=IMSI, k=K, opc=OPC, mdn="4915550123"))
    return idle


@pytest.fixture
def mme(ac):
    return Client(ac)


@pytest.fixture
def card():
    return reference.Card(reference.Milenage(K, OPC))


def lte_vector(answer):
    vector = answer[1413][1414]
    return vector[1447], vector[1449]


def item_vector(answer):
    return answer[612][609][:16], answer[612][609][16:]


def is_separated(vector):
    return vector[1][6] >= 0x80


def assert_tshark_is_content(ac, *clients):
    messages = [message for client in clients for message in client.log]
    capture = write_capture(ac.folder / "d.pcap", messages, "-T", "3868,3868")
    assert tshark(capture, "-Y", CLEAN) == ""
    assert len(tshark(capture, "-Y", "diameter").splitlines()) == len(messages)


def test_vectors_for_lte_and_umts(ac, mme, card):
    answer = mme.ask(d.AIR, S6A, IMSI, avp(1407, PLMN), avp(1408, [avp(1410, 9)]),
                     avp(1409, [avp(1410, 2)]))
    lte, umts = answer[1413].each(1414), answer[1413].each(1415)
    assert [vector.number(1419) for vector in lte + umts] == [1, 2, 3, 4, 5, 1, 2]
    for vector in lte + umts:
        rand, autn = vector[1447], vector[1449]
        res, ck, ik = card.functions.respond(rand)
        assert card.accepts(rand, autn) and vector[1448] == res
        assert is_separated((rand, autn)) == (vector in lte)
        assert [vector.get(code) for code in (1450, 625, 626)] == (
            [d.kdf(ck, ik, 0x10, PLMN, autn[:6]), None, None] if vector in lte else [None, ck, ik])
    assert ac.metric("acd_requests_total", peer="core", operation="AIR", outcome="ok") == 1
    assert_tshark_is_content(ac, mme)


def test_resynchronisation(ac, mme, card):
    card.slots[3] = 70000
    rand, autn = lte_vector(mme.air(IMSI))
    card.slots = [70000] * 32
    assert not card.accepts(rand, autn)
    refusal = mme.air(IMSI, avp(1411, rand + bytes(14)))
    assert refusal.result == -4181 and 1413 not in refusal and "aka_bad_auts" in ac.events()
    assert card.accepts(*lte_vector(mme.air(IMSI, avp(1411, rand + card.auts(rand)))))


def test_one_card_on_every_wire_through_crashes(ac, card):
    for turn in range(10):
        core = Client(ac)
        vector = [
            lambda: vectors(ac.vlr())[0], lambda: gsup.Client(ac).vectors(IMSI)[0],
            lambda: lte_vector(core.air(IMSI)),
            lambda: item_vector(core.mar(SWX, IMSI, "EAP-AKA'", avp(1504, "HRPD"))),
            lambda: item_vector(core.mar(CX, PRIVATE, "Digest-AKAv1-MD5", PUBLIC)),
        ][turn % 5]()
        assert card.accepts(*vector) and is_separated(vector) == (turn % 5 in (2, 3))
        if turn % 3 == 0:
            ac.crash()
    assert "aka_resync" not in ac.events()


def test_a_peer_may_keep_the_stored_amf(ac):
    configure(ac, east="keep_amf = true;").ctl("reload")
    assert is_separated(vectors(ac.vlr())[0]) and not is_separated(vectors(ac.vlr("north"))[0])
    ac.ctl("subscriber", "set", IMSI, "--amf", "1234")
    assert lte_vector(Client(ac).air(IMSI))[1][6:8] == b"\x92\x34"


def test_profiles(ac, mme):
    data = mme.ulr(IMSI)[1400]
    (apn,) = data[1429].each(1430)
    assert (apn[493], apn.number(1456), data[701].hex()) == (b"internet", 2, "9451551032")
    ac.ctl("subscriber", "set", IMSI, "--profile", "gold", "--ip-address", "10.45.0.7")
    answer = mme.ulr(IMSI)
    data, (first, second) = answer[1400], answer[1400][1429].each(1430)
    assert (answer.number(1406), data[1435].number(516), data[1429].number(1423)) == (1, 5e6, 1)
    assert (first[493], first.number(1456), first[848]) == (b"fast.example", 0, b"\0\1\x0a\x2d\0\7")
    assert (second[1431].number(1028), second[1435].number(516), second[1435].number(515)) == (
        5, 64000, 2e7) and 848 not in second
    assert_tshark_is_content(ac, mme)
    assert "profile: " in ac.ctl("subscriber", "set", IMSI, "--profile", "tin", status=1).stderr
    configure(ac, profiles="").ctl("reload")
    assert mme.air(IMSI).result == mme.ulr(IMSI).result == -5420 and "no_profile" in ac.events()


def test_cancellation(ac, mme):
    other = Client(ac, "MME2.test")
    assert mme.ulr(IMSI).result == other.ulr(IMSI).result == 2001
    cancel = mme.serve(d.CLR)
    assert (cancel[d.USER], cancel[d.TO_HOST], cancel.number(1420)) == (IMSI.encode(), b"mme.test",
                                                                        0)
    assert ac.show(IMSI)["mme"] == "mme2.test"
    assert len(ac.json("subscriber", "list", "--peer", "core"))
    assert mme.ask(d.PUR, S6A, IMSI).number(1442) == 0 and mme.ask(d.NOR, S6A, IMSI).result == 2001
    assert_tshark_is_content(ac, mme)
    for command in "bar", "set --barred-domains ps", "delete":
        verb, *flags = command.split()
        ac.ctl("subscriber", verb, IMSI, *flags)
        other = Client(ac.crash(), "mme2.test")
        assert other.serve(d.CLR).number(1420) == 2
        assert other.air(IMSI).result == dict(bar=-5004, set=-5420, delete=-5001)[verb]
        if verb != "delete":
            ac.ctl("subscriber", "set", IMSI, "--barred", "no", "--barred-domains", "")
            assert other.ulr(IMSI).result == 2001


def test_a_purge_needs_no_cancellation(ac, mme):
    mme.ulr(IMSI)
    assert mme.ask(d.PUR, S6A, IMSI).number(1442) == 1 and ac.show(IMSI)["mme"] is None
    assert ac.json("status")["waiting_directives"] == 0


def test_through_a_relay(ac):
    relay, theirs = Client(ac, "dra.test", offers=[d.RELAY]), bytes.fromhex("130014")
    proxies = [avp(d.PROXY_INFO, [avp(280, host), avp(33, "state")]) for host in ("a", "b")]
    answer = relay.ask(d.NOR, S6A, IMSI, *proxies, host="far.test")
    assert answer.octets.endswith(b"".join(proxies)) and answer.flags == 0x40
    assert [relay.air(IMSI, plmn=plmn, host=host).result for plmn in (PLMN, theirs)
            for host in ("far.test", "mme.partner.example")] == [2001, -5004, -5004, 2001]
    assert relay.mar(SWX, IMSI, "EAP-AKA", host="aaa.partner.example").result == 5003
    assert ac.events("--peer", "partner") == ["peer_refused"] * 2
    assert relay.ask(d.ULR, S6A, IMSI, avp(1407, theirs), avp(1405, 2),
                     host="mme.partner.example").result == 2001
    ac.crash().ctl("subscriber", "bar", IMSI)
    bystander, mate = Client(ac), Client(ac, "mate.test", offers=[d.RELAY])
    assert mate.serve(d.CLR, result=3002)[d.TO_HOST] == b"mme.partner.example"
    mate.serve(d.CLR)
    wait_for(lambda: ac.json("status")["waiting_directives"] == 0)
    assert bystander.ask(d.NOR, S6A, IMSI).result == 2001 and bystander.requests == []


def test_swx(ac, card):
    aaa, other = Client(ac, "aaa.test"), Client(ac, "aaa2.test")
    plain, prime = aaa.mar(SWX, IMSI, "EAP-AKA"), aaa.mar(SWX, IMSI, "EAP-AKA'", avp(1504, "HRPD"))
    res, ck, ik = card.functions.respond(item_vector(plain)[0])
    assert [plain[612][code] for code in (610, 625, 626)] == [res, ck, ik]
    assert not is_separated(item_vector(plain))
    rand, autn = item_vector(prime)
    assert prime[612][625] + prime[612][626] == d.kdf(*card.functions.respond(rand)[1:], 0x20,
                                                      b"HRPD", autn[:6])
    card.slots = [9000] * 32
    assert card.accepts(*item_vector(aaa.mar(SWX, IMSI, "EAP-AKA", resync=rand + card.auts(rand))))
    assert [aaa.mar(SWX, IMSI, *more).result for more in [
        ["EAP-AKA'"], ["EAP-AKA'", avp(1504, "5G:mnc001")], ["EAP-SIM"]]] == [5012, -5004, -5006]
    data = aaa.ask(d.SAR, SWX, IMSI, avp(614, 1))[1500]
    assert (data[443][444], data[1430][493]) == (b"4915550123", b"internet")
    refusal = other.mar(SWX, IMSI, "EAP-AKA")
    assert (refusal.result, refusal[318]) == (-5005, b"aaa.test")
    assert other.ask(d.SAR, SWX, IMSI, avp(614, 5)).result == 2001
    assert ac.show(IMSI)["aaa_server"] == "aaa.test"
    assert other.ask(d.SAR, SWX, IMSI, avp(614, 1), avp(1518, 1)).result == 2001
    assert aaa.serve(d.RTR)[615].number(616) == 1
    assert other.ask(d.SAR, SWX, IMSI, avp(614, 5)).result == 2001
    assert aaa.mar(SWX, IMSI, "EAP-AKA").result == 2001
    assert_tshark_is_content(ac, aaa, other)


def test_cx(ac, card):
    icscf, scscf, name = Client(ac, "icscf.test"), Client(ac, "scscf.test"), avp(602, SCSCF)
    assert icscf.ask(d.UAR, CX, PRIVATE, PUBLIC).result == -2001
    answer = scscf.mar(CX, PRIVATE, "unknown", PUBLIC, name)
    assert card.accepts(*item_vector(answer)) and answer[612][608] == b"Digest-AKAv1-MD5"
    assert icscf.ask(d.UAR, CX, PRIVATE, PUBLIC)[602] == SCSCF.encode()
    assert icscf.ask(d.LIR, CX, None, PUBLIC).result == -5003
    profile = scscf.ask(d.SAR, CX, PRIVATE, avp(601, "sip:+4915550123@ims.test;a=<"), name,
                        avp(614, 1))[606]
    assert f"<PrivateID>{PRIVATE}<".encode() in profile and b"a=&lt;</Identity>" in profile
    intruder = Client(ac, "other.test")
    assert intruder.mar(CX, PRIVATE, "unknown", PUBLIC, avp(602, "sip:other")).result == 2001
    assert icscf.ask(d.LIR, CX, None, PUBLIC)[602] == icscf.ask(d.UAR, CX, PRIVATE,
                                                                PUBLIC)[602] == SCSCF.encode()
    refusal = scscf.mar(CX, PRIVATE, "unknown", avp(601, "sip:someone@ims.test"))
    assert (refusal.result, refusal[d.USER], refusal[601]) == (-5002, PRIVATE.encode(),
                                                               b"sip:someone@ims.test")
    assert scscf.mar(CX, "nobody@ims.test", "unknown", PUBLIC).result == -5001
    assert scscf.mar(CX, PRIVATE, "SIP Digest", PUBLIC).result == -5006
    ac.ctl("subscriber", "bar", IMSI)
    termination = scscf.serve(d.RTR)
    assert termination[615].number(616) == 0 and b">%s<" % termination[601] in profile
    assert_tshark_is_content(ac, icscf, scscf)


def test_an_nai_that_begins_like_an_imsi(ac):
    nai, scscf = "2125550123@carrier.example", Client(ac, "scscf.test")
    public = avp(601, f"sip:{nai}")
    ac.load(dict(min="2125550123", nai=nai, k=OPC, opc=K))
    card = reference.Card(reference.Milenage(OPC, K))
    assert card.accepts(*item_vector(scscf.mar(CX, nai, "unknown", public)))
    profile = scscf.ask(d.SAR, CX, nai, public, avp(602, SCSCF), avp(614, 1))[606]
    assert scscf.ask(d.LIR, CX, None, public)[602] == SCSCF.encode()
    ac.ctl("subscriber", "bar", "2125550123")
    assert scscf.serve(d.RTR)[601] == b"sip:2125550123@test" and b"2125550123@test<" in profile


def test_an_nai_does_not_reach_past_the_ranges(ac, mme):
    ac.ctl("subscriber", "set", IMSI, "--nai", "ann@ims.test")
    assert mme.mar(CX, "ann@ims.test", "unknown", PUBLIC).result == 2001
    configure(ac, profiles='ranges = { imsi = ["310"]; };').ctl("reload")
    assert mme.mar(CX, "ann@ims.test", "unknown", PUBLIC).result == mme.air(IMSI).result == -5001


def test_a_challenge_with_no_server_name_loses_no_registration(ac):
    scscf = Client(ac, "scscf.test")
    assert scscf.ask(d.SAR, CX, PRIVATE, PUBLIC, avp(602, SCSCF), avp(614, 1)).result == 2001
    assert scscf.mar(CX, PRIVATE, "unknown", PUBLIC).result == 2001
    assert scscf.ask(d.LIR, CX, None, PUBLIC).get(602) == SCSCF.encode()


def test_an_icscf_may_choose_again_when_the_scscf_is_dead(ac, mme):
    configure(ac, f'scscf = "{SCSCF}";').ctl("reload")
    assert mme.ask(d.UAR, CX, PRIVATE, PUBLIC)[602] == SCSCF.encode()
    mme.ask(d.SAR, CX, PRIVATE, PUBLIC, avp(602, SCSCF), avp(614, 1))
    answer = mme.ask(d.UAR, CX, PRIVATE, PUBLIC, avp(623, 2))
    assert answer.result == 2001 and 602 not in answer


def test_a_reload_keeps_the_name_that_peers_know(ac, mme):
    ac.conf.write_text(ac.conf.read_text().replace("hss.test", "new.test"))
    assert "only a restart" in ac.ctl("reload", status=1).stderr
    assert mme.air(IMSI)[d.HOST] == b"hss.test"


def test_bad_requests_leave_the_connection_open(ac, mme):
    good = [avp(1407, PLMN), avp(1408, [avp(1410, 1)])]
    nested = avp(1410, 1)
    for _ in range(500):
        nested = avp(1408, [nested])
    for result, failed, request in [
        (3001, None, mme.request(999, S6A, IMSI)), (3007, None, mme.request(d.AIR, 4, IMSI)),
        (3002, None, mme.request(d.AIR, S6A, IMSI, *good, avp(d.TO_HOST, "other"))),
        (3003, None, mme.request(d.AIR, S6A, IMSI, *good, realm="other")),
        (3005, None, mme.request(d.AIR, S6A, IMSI, *good, avp(d.ROUTE_RECORD, "HSS.test"))),
        (3008, None, mme.request(d.AIR, S6A, IMSI, *good, flags=0xE0)),
        (5005, 1, mme.request(d.AIR, S6A, None, *good)),
        (5005, 1408, mme.request(d.AIR, S6A, IMSI, good[0])),
        (5004, 1407, mme.request(d.AIR, S6A, IMSI, avp(1407, b"ab"), good[1])),
        (5004, 1411, mme.request(d.AIR, S6A, IMSI, good[0], avp(1408, [avp(1411, bytes(29))]))),
        (5004, 264, mme.request(d.AIR, S6A, IMSI, *good, host="a\x1bb")),
        (5009, 1, mme.request(d.AIR, S6A, IMSI, *good, avp(d.USER, IMSI))),
        (5014, 1410, mme.request(d.AIR, S6A, IMSI, good[0], avp(1408, [avp(1410, b"12")]))),
        (5014, 1407, mme.request(d.AIR, S6A, IMSI, good[1], good[0][:7] + b"\xff" + good[0][8:])),
        (5015, None, mme.request(d.AIR, S6A, IMSI, *good, avp(9999, bytes(70000)))),
        (-5001, None, mme.request(d.AIR, S6A, "x" + IMSI, *good)),
        (2001, None, mme.request(d.AIR, S6A, IMSI, *good, avp(9999, "unknown, with M"))),
        (2001, None, mme.request(d.AIR, S6A, IMSI, good[0], nested)),
    ]:
        answer = mme.exchange(request)
        assert (answer.result, next(iter(answer.get(d.FAILED, [None])))) == (result, failed)
        assert answer.octets[8:20] == request[8:20]
        assert answer.flags == (0x60 if 3000 < result < 4000 else 0x40)
    assert mme.exchange(d.message(d.DWR, 0, [], flags=0x80)).result == 2001


def test_no_answer_is_longer_than_a_request_may_be(ac):
    mme, good = Client(ac, "m"), [avp(1407, PLMN), avp(1408, [avp(1410, 5)])]
    for command, more, keeps_proxy in (d.AIR, good, True), (d.NOR, [], False):
        room = 8192 - len(mme.request(command, S6A, IMSI, *more)) - 16 - 40 * keeps_proxy
        request = mme.request(command, S6A, IMSI, *more, avp(d.PROXY_INFO, [avp(33, bytes(room))]))
        answer = mme.exchange(request)
        assert len(answer.octets) <= 8192 and answer.octets[8:20] == request[8:20]
        assert (answer.result, d.PROXY_INFO in answer) == (5012, keeps_proxy)


def test_what_closes_a_connection(ac):
    request = Client(ac).request(d.NOR, S6A, IMSI)
    for result, source, offers, octets in [
        (5011, "127.0.0.4", [S6A], b"\2" + request[1:]),
        (5015, "127.0.0.4", [S6A], b"\1\0\0\x13" + request[4:]),
        (None, "127.0.0.4", [], request), (5010, "127.0.0.4", [], d.capabilities("a", avp(258, 4))),
        (5017, "127.0.0.4", [], d.capabilities("a", avp(258, S6A), avp(299, 1))),
        (3010, "127.0.0.2", [], d.capabilities("a", avp(258, S6A))),
    ]:
        client = Client(ac, source=source, offers=offers)
        client.send(octets + request)
        assert result is None or d.Message(client.read_frame()).result == result
        assert client.input == b"" == client.socket.recv(1)


def test_the_watchdog(ac):
    configure(ac, "watchdog = 1;").ctl("reload")
    lively, dead = Client(ac), Client(ac)
    began = time.monotonic()
    while time.monotonic() - began < 3:
        assert lively.serve(d.DWR).flags == 0x80
    assert dead.is_closed() and lively.air(IMSI).result == 2001


def test_under_tls_and_over_a_rate_limit(idle):
    idle.ctl("lab-ca", "ca", "core", "--host", "127.0.0.1")
    ac = configure(idle, listeners=[idle.listener("diameter", "tls", more=TLS)],
                   core=CORE + "rate_limit = 1;").start()
    context = ssl.create_default_context(cafile=ac.folder / "ca/ca.pem")
    context.load_cert_chain(ac.folder / "ca/core.pem", ac.folder / "ca/core.key")
    mme = Client(ac, source="127.0.0.77", port=ac.port("tls"),
                 wrap=lambda plain: context.wrap_socket(plain, server_hostname="127.0.0.1"))
    assert {mme.air(IMSI).result for _ in range(5)} == {-5001, 3004}


def test_a_trace_has_no_key(ac, mme, card):
    with ac.spawn_ctl("trace", "--subscriber", IMSI, "--count", "4", "--pcap", "t.pcap") as tracer:
        wait_for(lambda: "trace" in ac.events("--severity", "audit"))
        vector, item = mme.air(IMSI)[1413][1414], mme.mar(SWX, IMSI, "EAP-AKA")[612]
        assert tracer.wait(20) == 0
    captured = (ac.folder / "t.pcap").read_bytes()
    assert vector[1447] in captured and item[609] in captured
    assert not any(key in captured
                   for key in (vector[1448], vector[1450], item[610], item[625], item[626]))
    assert "Authentication-Information Answer" in tshark(ac.folder / "t.pcap")


@pytest.mark.parametrize("text, cause", [
    (dict(core='allow = ["s6a"];'), "needs plmns"),
    (dict(core='allow = ["s6a"]; plmns = ["00101"];'), "MCC"),
    (dict(profiles='profiles = ({ name = "a"; apns = (); });'), "1 to 8"),
    (dict(profiles='profiles = ({ name = "a"; apns = ({ name = "a b"; }); });'), "an APN is"),
    (dict(profiles='profiles = ({ name = "a"; apns = ({ name = "b"; }, { name = "B"; }); });'),
     "twice"),
])
def test_a_bad_configuration(idle, text, cause):
    assert cause in run(BUILD / "acd", "-n", "-c", configure(idle, **text).conf, status=1).stderr


@pytest.mark.skipif("ACD_CAPTURES" not in os.environ, reason="ACD_CAPTURES names no captures")
def test_real_traffic(idle):
    """Each line has a direction and a message at its end. The cards have Open5GS's test keys."""
    lines = Path(os.environ["ACD_CAPTURES"]).with_name(
        "diameter_payloads.tsv").read_text().splitlines()
    messages = [d.Message(bytes.fromhex(line.split("\t")[-1])) for line in lines[1:]]
    answers = {(m.id, m.command): m for m in messages if not m.flags & 0x80}
    requests = [(m, answers[m.id, m.command]) for m in messages if m.flags & 0x80]
    opc = bytes.fromhex("e8ed289deba952e4283b54e88e6183ca")
    ac = configure(idle, 'other_realms = ["localdomain", "ims.mnc001.mcc001.3gppnetwork.org"];')
    ac.conf.write_text(ac.conf.read_text().replace("hss.test", "hss.localdomain"))
    known = {asked[d.USER][:15].decode() for asked,
             theirs in requests if d.USER in asked and theirs.result != -5001}
    ac.start().load(*(dict(imsi=imsi, k=K, opc=opc) for imsi in known))
    client, card = Client(ac, offers=[]), reference.Card(reference.Milenage(K, opc))
    for asked, theirs in requests:
        ours = client.exchange(asked.octets)
        assert ours.result == theirs.result or asked.command == d.UAR
        if 1413 in theirs:
            least = 0x11223344 if 1411 in d.Avps(asked[1408]) else 0
            assert card.sqn_of(*lte_vector(ours)) > least
    assert ac.events().count("aka_resync") == 1
    client.log = client.log[1::2]  # it does find fault with one of their requests
    assert_tshark_is_content(ac, client)
