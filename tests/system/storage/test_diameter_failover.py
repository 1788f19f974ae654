"""S6a, SWx and Cx when the store fails, on a standby, and through a takeover."""

import resource
import shutil
import signal

import pytest

import diameter as d
import postgres
from diameter import CX, PLMN, S6A, SWX, Client, avp
from harness import wait_for
from protocols.test_aka import IMSI, K, OPC
from protocols.test_diameter import (CORE, PRIVATE, PUBLIC, SCSCF, assert_tshark_is_content,
                                     configure, item_vector, lte_vector)
from reference import Card, Milenage
from storage.test_postgres import is_warm

CARD = dict(imsi=IMSI, k=K, opc=OPC)
GRANTS = {606, 612, 1400, 1413, 1500}  # the AVPs of vectors and profiles
REGISTRATIONS = [(d.ULR, S6A, IMSI, avp(1407, PLMN), avp(1405, 0x22)),
                 (d.SAR, SWX, IMSI, avp(614, 1)),
                 (d.SAR, CX, PRIVATE, PUBLIC, avp(602, SCSCF), avp(614, 1))]
CHALLENGES = [(d.AIR, S6A, IMSI, avp(1407, PLMN), avp(1408, [avp(1410, 1)])),
              (d.MAR, SWX, IMSI, avp(612, [avp(608, "EAP-AKA")])),
              (d.MAR, CX, PRIVATE, PUBLIC, avp(612, [avp(608, "Unknown")]))]
EVERYTHING = REGISTRATIONS + CHALLENGES


def as_node(ac, host):
    return ac.configure(listeners=[ac.listener("diameter")], core=CORE, more=f"""diameter = {{
        host = "{host}"; other_hosts = ["one.test", "two.test"]; realm = "test"; }};""")


def send_everything(client):
    client.send(b"".join(client.request(*request) for request in EVERYTHING))


def results_until_closed(client):
    results = []
    with pytest.raises(ConnectionError):
        while True:
            answer = d.Message(client.read_frame())
            assert not GRANTS & answer.keys()
            results.append(answer.result)
    return results


def assert_is_served(client, card, *more):
    lte, *items = [client.ask(*request, *more) for request in CHALLENGES]
    assert [answer.result for answer in (lte, *items)] == [2001] * 3
    assert all(card.accepts(*vector) for vector in (lte_vector(lte), *map(item_vector, items)))


@pytest.fixture
def card():
    return Card(Milenage(K, OPC))


@pytest.fixture
def active(make_ac, database_server):
    ac = as_node(make_ac().on_postgres(database_server), "one.test").start()
    ac.load(CARD)
    return ac


@pytest.fixture
def standby(active, make_ac):
    ac = make_ac()
    ac.store = active.store
    shutil.copy(active.folder / "master.key", ac.folder)
    as_node(ac, "two.test").launch()
    wait_for(lambda: is_warm(ac))
    return ac


def test_a_full_disk_grants_nothing_and_undoes_the_registrations(idle, card):
    """The first round is refused at the reply gate, and the second before it is served."""
    ac = configure(idle).start()
    ac.load(CARD)
    core = Client(ac)
    limits = resource.prlimit(ac.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(ac.process.pid, resource.RLIMIT_FSIZE, (1, limits[1]))
    for _ in range(2):
        send_everything(core)
        for answer in [d.Message(core.read_frame()) for _ in EVERYTHING]:
            assert answer.result == 5012 and not GRANTS & answer.keys()
    resource.prlimit(ac.process.pid, resource.RLIMIT_FSIZE, limits)
    wait_for(ac.is_serving)
    assert ac.metric("acd_requests_total", outcome="failure") >= len(EVERYTHING)
    assert ac.show(IMSI)["mme"] is ac.show(IMSI)["aaa_server"] is None
    assert core.ask(d.LIR, CX, None, PUBLIC).result == -5003
    assert_is_served(core, card)


def test_a_takeover_keeps_sqns_registrations_and_cancellations(active, standby, card):
    assert Client(standby, offers=()).is_closed()
    old, new = Client(active, "old.test"), Client(active, "new.test")
    assert_is_served(new, card)
    assert old.ulr(IMSI).result == 2001
    assert [new.ask(*request).result for request in REGISTRATIONS] == [2001] * 3
    active.kill()
    wait_for(standby.is_serving)

    old, new = Client(standby, "old.test"), Client(standby, "new.test")
    assert old.serve(d.CLR)[d.HOST] == b"two.test"
    assert_is_served(new, card, avp(d.TO_HOST, "One.test"))
    assert new.ask(*CHALLENGES[0], avp(d.TO_HOST, "three.test")).result == 3002
    assert old.ask(d.LIR, CX, None, PUBLIC)[602] == SCSCF.encode()
    assert old.ask(*CHALLENGES[1]).result == -5005
    standby.ctl("subscriber", "bar", IMSI)
    sent = [d.Message(new.read_frame()) for _ in REGISTRATIONS]
    assert {(m.application, m.command) for m in sent} == {(S6A, d.CLR), (SWX, d.RTR), (CX, d.RTR)}


def test_a_failed_commit_sends_the_client_to_another_node(active, card):
    """A client repeats elsewhere what drew 3004, or was unanswered when the connection ended."""
    core = Client(active)
    postgres.psql(active.conninfo, """
        CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE ''no''; END';
        CREATE TRIGGER refuse BEFORE INSERT ON acd_journal FOR EACH ROW EXECUTE FUNCTION refuse()
        """)
    send_everything(core)
    assert set(results_until_closed(core)) <= {3004}
    assert_tshark_is_content(active, core)
    postgres.psql(active.conninfo, "DROP TRIGGER refuse ON acd_journal")
    wait_for(active.is_serving)
    assert active.show(IMSI)["mme"] is None
    assert_is_served(Client(active), card)


def test_so_does_a_node_that_wakes_after_the_takeover(active, standby, card):
    stale = Client(active)
    assert_is_served(stale, card)
    active.process.send_signal(signal.SIGSTOP)
    try:
        wait_for(standby.is_serving)
        send_everything(stale)
    finally:
        active.process.send_signal(signal.SIGCONT)
    assert set(results_until_closed(stale)) <= {3004}
    assert_is_served(Client(standby), card)
