"""The accesses on a subscriber's timeline."""

from gsup import Client
from harness import fresh_rand
from protocols.test_aka import IMSI, K, OPC
from protocols.test_radius import NAI, SECRET, SHARED, accepted, chap
from protocols.test_ss7 import STP, connect, vlrs
from tia41 import PAGE_RESPONSE
from web.client import web_group


def accesses(ac, who):
    return [tuple(access[name] for name in ("kind", "outcome", "count", "peer", "vlr"))
            for access in ac.json("subscriber", "explain", who)["accesses"]]


def test_every_protocol_leaves_its_accesses_in_order(idle):
    (idle.folder / "secret").write_bytes(SHARED)
    ac = idle.configure(
        "count_update = false;", web_group(idle), [idle.listener("radius")], stp=STP,
        rnc='addresses = ["127.0.0.4"]; allow = ["radius"]; radius_secret_file = "secret";').start()
    phone, west = ac.phone(imsi=IMSI, k=K, opc=OPC, nai=NAI, chap_secret=SECRET), ac.vlr("west")
    assert accesses(ac, phone.id) == []
    assert all(phone.is_served(west) for _ in range(3))
    assert phone.is_served(vlrs(connect(ac))[1], PAGE_RESPONSE)
    assert "deny" in phone.access(west, rand=fresh_rand(), esn=1)
    Client(ac).vectors(IMSI)
    assert accepted(chap(ac)) and not accepted(chap(ac, secret="wrong"))
    assert accesses(ac, NAI) == [
        ("packet_data", "denied", 1, "rnc", None), ("packet_data", "ok", 1, "rnc", None),
        ("aka_vectors", "ok", 1, "local", None), ("registration", "denied", 1, "west", None),
        ("page_response", "ok", 1, "stp", "3-1-2"), ("registration", "ok", 3, "west", None)]


def test_the_latest_are_kept_and_go_to_no_other_subscriber(ac, phone, east, west):
    for vlr in [east, west] * 7:
        phone.access(vlr, rand=fresh_rand())
    assert [peer for _, _, _, peer, _ in accesses(ac, phone.id)] == ["west", "east"] * 6
    ac.ctl("subscriber", "delete", phone.id)
    other = ac.phone(min="2125550999")
    assert accesses(ac, other.id) == accesses(ac, phone.id) == []
    other.access(west, rand=fresh_rand())
    assert len(accesses(ac, other.id)) == 1


def test_an_access_has_its_place_among_the_events(ac, phone, east):
    phone.access(east)
    ac.ctl("subscriber", "bar", phone.id)
    phone.access(east)
    told = ac.json("subscriber", "explain", phone.id)
    bar, = (event["serial"] for event in told["events"] if event["kind"] == "subscriber_barred")
    refused, served = told["accesses"]
    assert served["after_event"] < bar <= refused["after_event"]


def test_without_a_console_none_is_kept(idle):
    ac = idle.start()
    phone = ac.phone()
    assert phone.is_served(ac.vlr()) and accesses(ac, phone.id) == []
