"""acd in a signalling network: VLRs behind STPs, which connect to acd or are connected to."""

import select
import socket
import time

import pytest

import journal
import ss7
from harness import BUILD, CLEAN, SHARING, fresh_rand, run, tshark, wait_for, write_capture
from protocols.test_aka import IMSI, K, OPC, vectors
from reference import Card, Milenage
from ss7 import AFFECTED, Association, Behind, address, point_code, sccp, word
from tia41 import encode_set, invoke, package, split

STP = ('addresses = ["127.0.0.10", "127.0.0.11"]; mscids = ["13-1", "13-2"]; share_ssd = true;'
       'allow = ["cave", "aka"];')
PARTNER = 'via = "stp"; point_codes = ["5-1-1"]; mscids = ["40-1"]; allow = ["cave"];'


def connect(ac, host=10):
    return Association.to(ac.port("m3ua"), f"127.0.0.{host}")


def vlrs(association):
    return Behind(association, "3-1-1", 0xD01), Behind(association, "3-1-2", 0xD02)


@pytest.fixture
def ac(idle):
    return idle.configure(stp=STP).start()


class Pair:
    """Two STPs, to which acd connects."""

    def __init__(self, ac):
        self.ac = ac
        self.listeners = [socket.create_server(("127.0.0.1", ac.port(n))) for n in ("one", "two")]
        associations = ", ".join(
            f'{{ peer = "stp"; address = "127.0.0.1"; port = {ac.port(name)};'
            f" routing_context = {7 + n}; }}" for n, name in enumerate(("one", "two")))
        ac.configure(stp=STP, more=f'ss7 = {{ point_code = "{ss7.AC}"; }};'
                                   f"associations = ( {associations} );").start()
        self.ends = [self.accept(0), self.accept(1)]

    def accept(self, n):
        self.listeners[n].settimeout(20)
        return Association.accepted(self.listeners[n], 7 + n)

    def states(self):
        return [association["state"] for association in self.ac.json("status")["associations"]]

    def next_invoke(self, vlr):
        """It also turns the VLR to the association on which that came."""
        while True:
            for vlr.via in self.ends:
                if vlr.via.packages[point_code(vlr.code), vlr.address]:
                    return vlr.read()
            ready = [end for end in self.ends if end.input] or [
                end for end in self.ends
                if end.socket in select.select([end.socket for end in self.ends], [], [], 20)[0]]
            ready[0].pump()


@pytest.fixture
def pair(idle):
    pair = Pair(idle)
    yield pair
    for listener in pair.listeners:
        listener.close()


def check_capture(ac, association, *phrases):
    capture = write_capture(ac.folder / "ss7.pcap", association.log, "-S", "2905,2905,3")
    summary = tshark(capture)
    assert tshark(capture, "-Y", CLEAN) == "" and all(p in summary for p in phrases), summary


def settle_at(phone, vlr):
    assert "ssd" in phone.access(vlr, rand=fresh_rand(), capabilities=SHARING)
    assert "authorization_denied" not in phone.register(vlr)


@pytest.mark.parametrize("restarts", [False, True])
def test_a_bar_is_sent_to_the_subscribers_own_vlr(ac, phone, restarts):
    b, a = vlrs(connect(ac))
    other = ac.phone(min="2125550124")
    settle_at(other, b), settle_at(phone, a)
    assert other.access(b, rand=fresh_rand(), capabilities=SHARING)
    if restarts:
        a.via = b.via = connect(ac.crash())
    ac.ctl("subscriber", "bar", phone.id)
    assert a.serve("REGCANC")["cancellation_type"] and "deny" in a.serve("AUTHDIR")
    assert b.is_quiet()
    wait_for(lambda: ac.json("status")["waiting_directives"] == 0)


def test_a_move_cancels_the_old_vlr_and_takes_its_ssd(ac, phone):
    a, b = vlrs(connect(ac))
    settle_at(phone, a)
    phone.count = 5
    b.send(b.query("AUTHREQ", **phone.request(b, rand=fresh_rand(), capabilities=SHARING)))
    a.socket.settimeout(3)
    a.serve("COUNTREQ", count=5)
    assert "ssd" in b.answer().outcome
    phone.register(b)
    assert "not_shared" in a.serve("AUTHDIR") and a.serve("REGCANC") and b.is_quiet()
    shown = ac.show(phone)
    assert (shown["serving_peer"], shown["serving_vlr"], shown["ssd_shared_with_vlr"]) == (
        "stp", "3-1-2", "3-1-2")
    check_capture(ac, a.via, "Count Request", "Registration Cancellation")


def test_a_bulk_deregistration_is_one_vlrs(ac):
    phones = [ac.phone(min=f"212555012{n}") for n in range(2)]
    for phone, vlr in zip(phones, pair := vlrs(connect(ac))):
        settle_at(phone, vlr)
    for vlr, expected in zip(reversed(pair), (["stp", None], [None, None])):
        assert vlr.call("BULKDEREG", sender=b"\0\0\x21\0") == {}
        assert [ac.show(phone)["serving_peer"] for phone in phones] == expected


def test_one_vlr_cannot_answer_for_another(ac, phone):
    a, b = vlrs(connect(ac))
    phone.register(a)
    ac.ctl("subscriber", "bar", phone.id)
    b.reply(a.expect("REGCANC"))
    a.via.settle()
    assert ac.json("status")["waiting_directives"] == 1


def test_vlrs_are_told_apart_by_their_global_titles(ac, phone):
    association = connect(ac)
    a, b = (Behind(association, "9-9-9", 0xD01, bytes.fromhex(f"8907031252550{n}00"))
            for n in (1, 2))
    phone.register(a), phone.register(b)
    assert a.serve("REGCANC") and b.is_quiet() and ac.show(phone)["serving_vlr"] == (
        "9-9-9/2125552000")


def test_a_vlr_is_the_same_through_either_translating_stp(ac, phone):
    ac.configure(stp=STP + 'point_codes = ["9-9-8", "9-9-9"];', partner=PARTNER).ctl("reload")
    association = connect(ac)
    ways = [Behind(association, stp, 0x2801, address("5-1-1", 7)) for stp in ("9-9-8", "9-9-9")]
    for way in ways:
        phone.register(way)
    shown = ac.show(phone)
    assert (shown["serving_peer"], shown["serving_vlr"]) == ("partner", "5-1-1")
    assert all(way.is_quiet() for way in ways)


def test_a_calling_address_cannot_redirect_anothers_orders(ac, phone):
    ac.configure(stp=STP, partner=PARTNER).ctl("reload")
    partner = Behind(connect(ac), "5-1-1", 0x2801)
    phone.register(partner)
    partner.via = connect(ac.crash())
    impostor = Behind(partner.via, "7-7-7", 0x2801, partner.address)
    assert phone.register(impostor) == ("error", 0x8A)
    ac.ctl("subscriber", "bar", phone.id)
    assert partner.serve("REGCANC") and impostor.is_quiet()


@pytest.mark.parametrize("is_first", [True, False])
def test_a_vlr_that_becomes_a_partner_keeps_its_subscribers(ac, phone, is_first):
    own, _ = vlrs(connect(ac))
    if not is_first:
        phone.register(own, esn=1)
    vlr = Behind(own.via, "5-1-1", own.mscid)
    phone.register(vlr)
    ac.configure(stp=STP, partner=PARTNER).ctl("reload")
    vlr.mscid = 0x2801
    phone.register(vlr)
    assert vlr.is_quiet() and ac.show(phone)["serving_peer"] == "partner"
    ac.ctl("subscriber", "bar", phone.id)
    assert vlr.serve("REGCANC")
    wait_for(lambda: ac.json("status")["waiting_directives"] == 0)


def test_one_node_with_several_addresses_is_asked_at_its_vlrs(ac, phone):
    vlr, _ = vlrs(connect(ac))
    msc = Behind(vlr.via, vlr.code, vlr.mscid, address(vlr.code, 8))
    titled = Behind(vlr.via, vlr.code, vlr.mscid, bytes.fromhex("8b08010103" "031252550100"))
    for sender in msc, vlr, titled:
        phone.register(sender)
    assert vlr.is_quiet()
    ac.ctl("subscriber", "bar", phone.id)
    assert vlr.serve("REGCANC")


def test_a_repeat_through_the_mate_has_no_second_effect(pair):
    phone, (a, _) = pair.ac.phone(), vlrs(pair.ends[0])
    query = a.query("AUTHREQ", **phone.request(a, authr=0))
    for a.via in pair.ends:
        a.send(query)
        assert "deny" in a.answer().outcome
    assert pair.ac.events().count("wrong_authr") == 1


def test_vlrs_that_connect_by_themselves_are_asked_on_their_own_connection(ac):
    a, b = Behind(connect(ac), "3-1-1", 0xD01), Behind(connect(ac, 11), "3-1-2", 0xD02)
    phones = [ac.phone(min=f"212555012{n}") for n in range(3)]
    for phone in phones:
        phone.register(a), phone.register(b)
        a.serve("REGCANC")
    assert not any(b.via.packages.values()) and b.is_quiet()


def test_each_vlr_has_its_own_ind(ac):
    ac.load(dict(imsi=IMSI, k=K, opc=OPC))
    card = Card(Milenage(K, OPC))
    assert len({card.sqn_of(*vectors(vlr)[0]) % 32 for vlr in vlrs(connect(ac))}) == 2


def test_a_partner_has_its_own_rights_and_policy(ac):
    policy = 'policy = { challenge_access_types = ["registration"]; };'
    ac.configure(stp=STP, partner=PARTNER + policy).ctl("reload")
    phone, (own, _) = ac.phone(imsi=IMSI, k=K, opc=OPC), vlrs(connect(ac))
    partner = Behind(own.via, "5-1-1", 0x2801)
    impostor = Behind(own.via, "5-1-1", own.mscid, own.address)
    assert phone.access(impostor) == ("error", 0x8A)
    assert partner.call("AKAREQ", imsi=IMSI, mscid=partner.mscid, vector_count=1) == ("error", 0x86)
    order = phone.access(partner, rand=fresh_rand(), capabilities=SHARING)
    assert "ssd" not in phone.take_challenge(partner, order, capabilities=SHARING)
    phone.register(partner)
    assert ac.show(phone)["serving_peer"] == "partner"
    assert ac.metric("acd_requests_total", peer="partner", outcome="challenge") == 1
    settle_at(phone, own)
    assert partner.serve("REGCANC")


def test_a_gateway_cannot_fill_the_store_with_vlrs(ac, phone):
    first, _ = vlrs(connect(ac))
    others = [Behind(first.via, f"4-{n // 256}-{n % 256}", 0xD01) for n in range(1100)]
    for vlr in first, *others:
        assert vlr.call("QUALREQ", **phone.names(qualification=1, system_type=0))
    phone.register(others[0]), phone.register(first)
    assert others[0].serve("REGCANC")
    assert len(journal.read(ac)["clients"]) == 1 + 1024


def test_the_orders_are_shared_and_an_answer_may_come_through_the_mate(pair):
    ac, (a, _), used = pair.ac, vlrs(pair.ends[0]), []
    assert pair.states() == ["active", "active"] and ac.metric("acd_association_active") == 2
    assert ac.ctl("top", "--once").stdout.count("at 127.0.0.1: active") == 2
    assert ac.ctl("status").stdout.count(" active") == 2
    ac.ctl("reload")
    for n in range(4):
        phone = ac.phone(min=f"212555012{n}")
        phone.register(a)
        ac.ctl("subscriber", "bar", phone.id)
        cancellation = pair.next_invoke(a)
        used.append(pair.ends.index(a.via))
        a.via = pair.ends[1 - used[-1]]
        a.reply(cancellation)
        wait_for(lambda: ac.json("status")["waiting_directives"] == 0, 1.5)
    assert sorted(used) == [0, 0, 1, 1]


def test_an_order_fails_over_and_the_association_comes_back(pair):
    ac, (a, _) = pair.ac, vlrs(pair.ends[0])
    phone = ac.phone()
    phone.register(a)
    ac.ctl("subscriber", "bar", phone.id)
    pair.next_invoke(a)
    lost = pair.ends.index(a.via)
    pair.listeners[lost].close(), a.via.socket.close()
    a.via = pair.ends[1 - lost]
    assert a.serve("REGCANC") and pair.states()[lost] == "down"
    time.sleep(2)
    assert 2 <= ac.log.count("association_failed") <= 4, "the waits grow"
    assert ac.metric("acd_association_active") == 1
    pair.listeners[lost] = socket.create_server(("127.0.0.1", ac.port(("one", "two")[lost])))
    a.via = pair.accept(lost)
    assert phone.access(a) == dict(deny=10)


def test_acd_asks_again_when_it_is_refused_or_taken_out_of_service(pair):
    end = pair.ends[0]
    end.send(ss7.INACTIVE_ACK)
    end.settle()
    assert pair.states() == ["inactive", "active"] and end.read()[0] == ss7.ACTIVE
    end.send(ss7.ERROR, (ss7.CODE, word(0x19)))
    end.activate()
    assert pair.states() == ["active", "active"] and "event=m3ua_error" in pair.ac.log
    end.context = 99
    end.send_sccp("3-1-1", sccp(ss7.UDT, address(ss7.AC, 10), address("3-1-1", 7), b"?"))
    assert end.read() == (ss7.ERROR, {ss7.CODE: word(0x19)})


def test_a_silent_stp_is_given_up_and_a_quiet_one_is_not(pair):
    deadline = time.monotonic() + 16
    while time.monotonic() < deadline:
        pair.ends[1].settle()
        time.sleep(0.5)
    assert pair.states()[0] != "active" == pair.states()[1]
    assert (ss7.BEAT, {}) == ss7.parse(pair.ends[0].socket.recv(8))


def test_orders_avoid_what_is_unavailable_or_congested(pair):
    ac, (a, _) = pair.ac, vlrs(pair.ends[0])
    phone = ac.phone()
    phone.register(a)
    for end, affected in zip(pair.ends, (point_code("3-1-1"), b"\x08\3\1\0")):
        end.send(ss7.DUNA, (AFFECTED, point_code("7-7-7") + affected))
        end.settle()
    ac.ctl("subscriber", "bar", phone.id)
    for a.via in pair.ends:
        assert a.is_quiet()
    a.via.send(ss7.DAVA, (AFFECTED, point_code("7-7-7")))
    assert a.is_quiet()
    a.via.send(ss7.DAVA, (AFFECTED, point_code("3-1-1")))
    assert a.serve("REGCANC")
    ac.ctl("subscriber", "unbar", phone.id)
    phone.register(a)
    congested_at = time.monotonic()
    a.via.send(ss7.SCON, (AFFECTED, point_code("3-1-1")))
    a.via.settle()
    ac.ctl("subscriber", "bar", phone.id)
    assert a.serve("REGCANC") and time.monotonic() - congested_at >= 2
    check_capture(ac, a.via, "DUNA", "DAVA", "SCON")


def test_audits_and_subsystem_tests(pair):
    end = pair.ends[0]
    for code, kind in (ss7.AC, ss7.DAVA), ("1-2-5", ss7.DUNA):
        end.send(ss7.DAUD, (AFFECTED, point_code(code)))
        assert end.read() == (kind, {ss7.CONTEXT: word(7), AFFECTED: point_code(code)})
    about = b"\x0a" + point_code(ss7.AC)[:0:-1] + b"\0"
    end.send_sccp("9-9-9", sccp(ss7.UDT, address(ss7.AC, 1), address("9-9-9", 1), b"\3" + about))
    end.settle()
    assert list(end.packages[point_code("9-9-9"), address("9-9-9", 1)]) == [b"\1" + about]
    check_capture(pair.ac, end, "ASPUP", "ASPAC", "DAUD", "SST", "SSA")
    end.send(ss7.DUNA)
    assert end.read() == (ss7.ERROR, {ss7.CODE: word(0x16)})


def test_an_asp_that_waits_for_ntfy_and_then_idles(idle):
    ac = idle.configure(stp=STP, more="limits = { idle_timeout = 1; };").start()
    end = Association(socket.create_connection(("127.0.0.1", ac.port("m3ua")), 20,
                                               ("127.0.0.10", 0)), 7)
    end.send(ss7.UP)
    assert [end.read(), end.read()] == [(ss7.UP_ACK, {}), (ss7.NOTIFY, {ss7.STATUS: word(0x10002)})]
    end.send(ss7.ACTIVE, (ss7.MODE, word(9)))
    assert end.read() == (ss7.ERROR, {ss7.CODE: word(5)})
    end.send(ss7.ACTIVE, (ss7.CONTEXT, word(7)))
    assert [end.read()[0], end.read()[1][ss7.STATUS]] == [ss7.ACTIVE_ACK, word(0x10003)]
    time.sleep(2)
    assert ac.phone().access(vlrs(end)[0]) == {}
    assert ac.metric("acd_accepted_associations", peer="stp") == 1
    assert ac.json("status")["associations"] == [
        dict(peer="stp", address="127.0.0.10", port=None, opened_by="peer", state="active")]


def test_a_returned_message_ends_its_invoke(idle):
    ac = idle.configure(stp=STP, more="limits = { invoke_timeout = 600; };").start()
    phone, (a, _) = ac.phone(), vlrs(connect(ac))
    phone.register(a)
    ac.ctl("subscriber", "bar", phone.id)
    undelivered = a.expect("REGCANC").raw
    a.via.send_sccp("9-9-9", sccp(ss7.UDTS, address(ss7.AC, 10), a.address, undelivered, second=3))
    assert a.serve("REGCANC") and "directive_failed" in ac.events()


@pytest.mark.parametrize("size, setting, count", [(255, "", 5), (9, "", 5), (None, "", 2),
                                                  (None, "xudt = true;", 5)])
def test_five_vectors_fit_in_segments(ac, size, setting, count):
    ac.configure(stp=STP + setting).ctl("reload")
    ac.load(dict(imsi=IMSI, k=K, opc=OPC))
    vlr, card = Behind(connect(ac), "3-1-1", 0xD01, segment_size=size), Card(Milenage(K, OPC))
    assert [card.accepts(*v) for v in vectors(vlr, 5)] == [True] * count
    assert len(vectors(vlr, 32)) >= (2 if count == 2 else 25)
    capture = write_capture(ac.folder / "ss7.pcap", vlr.via.log, "-S", "2905,2905,3")
    assert ("Reassembled" in tshark(capture, "-V")) == (count == 5)


def test_segments_may_interleave_and_a_gap_loses_only_its_message(ac):
    end, phones = connect(ac), [ac.phone(min=f"212555012{n}") for n in range(3)]
    a, _ = vlrs(end)
    whole = [ss7.segments(address(ss7.AC, 10), a.address, a.query("AUTHREQ", **p.request(a)), 20)
             for p in phones]
    whole[1][1] = None
    for turn in zip(*whole):
        for segment in filter(None, turn):
            end.send_sccp(a.code, segment)
    assert [a.answer().outcome, a.answer().outcome] == [{}, {}] and a.is_quiet()
    assert ac.metric("acd_requests_total", operation="SCCP", outcome="rejected") > 0


def without_lengths(data):
    """Every constructed element, in BER's indefinite form."""
    if not data:
        return b""
    _, first, content, rest = split(data)
    element = data[:len(data) - len(rest)]
    return (bytes([first, 0x80]) + without_lengths(content) + bytes(2) if first & 0x20
            else element) + without_lengths(rest)


def test_indefinite_lengths(ac, phone):
    for vlr in vlrs(connect(ac))[0], ac.vlr():
        request = encode_set(phone.request(vlr, rand=fresh_rand()))
        query = without_lengths(package(0xE2, b"abcd", invoke("AUTHREQ", request)))
        assert query.endswith(bytes(8))
        for piece in [query] if isinstance(vlr, Behind) else query:
            vlr.send(bytes([piece]) if isinstance(piece, int) else piece)
        assert vlr.answer().outcome == {}


def test_the_demo():
    said = run(BUILD / "acsim", "demo", "ss7").stdout
    assert said.count("RegistrationCancellation") == 2 and "as expected" in said


ASSOCIATION = 'ss7 = {{ point_code = "1-2-4"; }}; associations = ( {{ port = 1; {} }} );'.format
BAD_SETTINGS = {
    "a point code is three numbers": dict(more='ss7 = { point_code = "1-2-256"; };'),
    "acd needs a point code": dict(
        more='associations = ( { peer = "east"; address = "::1"; port = 1; } );'),
    'there is no peer named "stp"': dict(more=ASSOCIATION('peer = "stp"; address = "::1";')),
    "plaintext = true": dict(more=ASSOCIATION('peer = "east"; address = "192.0.2.1";')),
    "'via' must name a peer": dict(partner=PARTNER),
    "'via' needs 'point_codes'": dict(partner='via = "east"; allow = [];'),
    "both have the point code 5-1-1": dict(stp=STP, one=PARTNER, two=PARTNER),
}


@pytest.mark.parametrize("message", BAD_SETTINGS)
def test_a_bad_setting_is_named(idle, message):
    idle.configure(**BAD_SETTINGS[message])
    assert message in run(BUILD / "acd", "-n", "-c", idle.conf, status=1).stderr
