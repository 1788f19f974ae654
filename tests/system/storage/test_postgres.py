"""Active and standby on PostgreSQL."""

import shutil
import signal
import time

import pytest

import postgres
from harness import Ac, wait_for
from reference import Card, Milenage
from protocols.test_aka import IMSI, OPC, K, vectors
from traffic import Traffic


def is_warm(ac):
    return "another acd has the lock" in ac.ctl("status", status=None).stderr


def join(ac, standby):
    standby.store = ac.store
    shutil.copy(ac.folder / "master.key", standby.folder)
    standby.configure().launch()
    wait_for(lambda: is_warm(standby))
    return standby


@pytest.fixture
def pair(make_ac, database_server):
    active = make_ac().on_postgres(database_server).start()
    return active, join(active, make_ac())


@pytest.fixture
def replicated(make_ac):
    """A primary, its replica, and an AC that knows both."""
    primary = postgres.Server()
    try:
        schema = primary.new_schema()
        replica = postgres.Server(primary)
        ac = make_ac()
        ac.store = primary.store_keys(primary.conninfo(schema, replica))
        ac.configure().ctl("init")
        yield primary, replica, ac.start()
        replica.remove()
    finally:
        primary.remove()


def test_a_standby_refuses_peers_and_says_what_it_is(pair):
    active, standby = pair
    phone = active.phone()
    assert standby.vlr().is_closed()
    assert standby.get("/health") == (503, "standby\n") and active.get("/health")[0] == 200
    assert "ask the active" in standby.ctl("subscriber", "bar", phone.id, status=1).stderr
    standby.ctl("reload")
    wait_for(lambda: standby.metric("acd_subscribers") == 1)
    active.ctl("rotate", "data")
    active.stop()
    wait_for(standby.is_serving)
    assert phone.access(standby.vlr()) == {} and standby.json("verify")["subscribers"] == 1


def test_a_standby_needs_the_new_master_key(pair):
    active, standby = pair
    phone = active.phone()
    active.ctl("rotate", "master")
    wait_for(lambda: "wrong key" in standby.ctl("status", status=1).stderr)
    shutil.copy(active.folder / "master.key", standby.folder)
    active.kill()
    wait_for(standby.is_serving)
    assert phone.access(standby.vlr()) == {}


def test_killing_the_active_under_load(pair):
    with Traffic(*pair) as traffic:
        for n in 0, 1, 0:
            traffic.await_all(n)
            pair[n].kill()
            traffic.await_all(1 - n)
            pair[n].launch()
            wait_for(lambda: is_warm(pair[n]))


def test_a_frozen_active_wakes_after_the_takeover(pair):
    active, standby = pair
    active.load(dict(imsi=IMSI, k=K, opc=OPC))
    stale = active.vlr()
    vectors(stale)
    with Traffic(*pair) as traffic:
        traffic.await_all(0)
        with traffic.lock:
            active.process.send_signal(signal.SIGSTOP)
            wait_for(standby.is_serving)
            stale.send(stale.query("AKAREQ", imsi=IMSI, mscid=stale.mscid, vector_count=1))
            standby.ctl("subscriber", "bar", IMSI)
            active.process.send_signal(signal.SIGCONT)
        try:
            assert stale.answer().outcome == ("error", 0x89)
        except ConnectionError:
            pass
        wait_for(lambda: is_warm(active))
        traffic.await_all(1)
    assert "another acd has taken it over" in active.log
    assert standby.show(IMSI)["state"] == "barred"


def test_a_frozen_node_wakes_after_a_restore(make_ac, database_server):
    """The restored store is brought to the very epoch and count that the sleeper expects."""
    sleeper, other = make_ac().on_postgres(database_server).start(), make_ac()
    phone = sleeper.phone()
    sleeper.ctl("backup", "backup")
    sleeper.process.send_signal(signal.SIGSTOP)
    try:
        time.sleep(0.2)
        expected = postgres.psql(sleeper.conninfo, "SELECT epoch, commits FROM acd_owner")
        sleeper.ctl("restore", "backup")
        postgres.psql(sleeper.conninfo, "UPDATE acd_owner SET epoch = {}, commits = {}".format(
            *expected.split("|")))
    finally:
        sleeper.process.send_signal(signal.SIGCONT)
    wait_for(lambda: "another acd has taken it over" in sleeper.log and sleeper.is_serving())
    join(sleeper, other)
    assert phone.is_served(sleeper.vlr()) and other.json("verify")["subscribers"] == 1


WAITING = "FROM pg_stat_activity WHERE wait_event = 'SyncRep'"


def test_server_processes_do_not_pile_up_while_the_replica_is_away(replicated):
    primary, replica, ac = replicated
    primary.await_replica()
    replica.crash()
    time.sleep(14)
    assert primary.sql("SELECT count(*) <= 2 FROM pg_stat_activity "
                       "WHERE application_name = 'acd'") == "t"
    replica.start()
    wait_for(ac.is_serving)


def test_a_cancelled_wait_for_the_replica_acknowledges_nothing(replicated):
    primary, replica, ac = replicated
    primary.await_replica()
    phone = ac.phone()
    replica.crash()
    with ac.spawn_ctl("subscriber", "bar", phone.id) as bar:
        while bar.poll() is None:
            primary.sql(f"SELECT pg_cancel_backend(pid) {WAITING}")
    assert bar.returncode == 1
    wait_for(lambda: "the wait for its replica was cancelled" in ac.log)
    replica.start()
    wait_for(ac.is_serving)


def test_commits_stay_synchronous_behind_a_pooler(replicated, make_ac):
    primary, replica, other = replicated
    other.stop()
    primary.await_replica()
    primary.sql("ALTER ROLE acd SET synchronous_commit = off")
    with primary.pooled() as conninfo:
        ac = make_ac()
        ac.store = primary.store_keys(conninfo)
        ac.configure().ctl("init")
        phone = ac.start().phone()
        ac.ctl("rotate", "master")
        assert phone.is_served(ac.vlr()) and ac.json("verify")["subscribers"] == 1
        replica.crash()
        ac.ctl("subscriber", "bar", phone.id, status=1)
        assert primary.sql(f"SELECT count(*) {WAITING}") == "1"
        ac.kill()


def test_promoting_a_synchronous_replica_under_load(replicated, make_ac):
    primary, replica, ac = replicated
    primary.await_replica()
    pair = ac, join(ac, make_ac())
    with Traffic(*pair) as traffic:
        traffic.await_all(0)
        primary.crash()
        wait_for(lambda: "store_unreachable" in ac.log)
        assert not any(node.is_serving() for node in pair)
        replica.promote()
        serving = wait_for(lambda: [n for n in (0, 1) if pair[n].is_serving()])
        traffic.await_all(serving[0])
    assert "store_went_back" not in ac.log + pair[1].log


@pytest.mark.parametrize("has_witness", [True, False])
def test_an_asynchronous_replica_that_lost_commits_counts_as_a_restore(replicated, has_witness):
    primary, replica, ac = replicated
    phone, card, east = ac.phone(imsi=IMSI, k=K, opc=OPC), Card(Milenage(K, OPC)), ac.vlr()
    position = primary.sql("SELECT pg_current_wal_lsn()")
    wait_for(lambda: replica.sql(f"SELECT pg_last_wal_replay_lsn() >= '{position}'") == "t")
    replica.crash()
    ac.ctl("ssd-update", phone.id)
    phone.update(east)
    assert all(card.accepts(*v) for _ in range(100) for v in vectors(east, 32))
    primary.crash()
    if not has_witness:
        ac.kill()
        ac.launch()
    replica.start()
    replica.promote()
    wait_for(lambda: "store_went_back" in ac.log and ac.is_serving())
    east = ac.crash().vlr()
    assert card.accepts(*vectors(east)[0]) and phone.update(east) == {}
    assert ac.log.count("store_went_back") == 1


def test_it_fails_closed_while_the_database_is_away(replicated):
    primary, _, ac = replicated
    phone, east = ac.phone(), ac.vlr()
    primary.crash()
    time.sleep(1)
    assert east.is_closed() and ac.vlr().is_closed() and ac.get("/health")[0] == 503
    primary.start()
    wait_for(ac.is_serving)
    assert phone.access(ac.vlr()) == {} and "store_went_back" not in ac.log


def test_moving_between_back_ends(ac, database_server):
    phone = ac.phone(imsi=IMSI, k=K, opc=OPC)
    ac.populate(2000)
    sqlite = ac.store
    for name in "there", "back":
        listed = ac.ctl("subscriber", "list").stdout.count("\n")
        ac.ctl("backup", name)
        ac.stop()
        if name == "there":
            ac.on_postgres(database_server, creates=False)
        else:
            dump = postgres.psql(ac.conninfo, "TABLE acd_journal")
            secrets = K, phone.a_key, phone.ssd, int(phone.min).to_bytes(4, "big") + b"\3"
            assert len(dump) > 200000 and not any(secret.hex() in dump for secret in secrets)
            ac.store = sqlite
        ac.configure().ctl("restore", name)
        assert ac.start().ctl("subscriber", "list").stdout.count("\n") == listed
        assert "deny" not in phone.access(ac.vlr())


@pytest.mark.parametrize("statement, message", [
    ("DELETE FROM acd_keys", "it has no data key"),
    ("DELETE FROM acd_journal", "its state is missing"),
    ("UPDATE acd_owner SET version = 99", "is from a newer acd"),
    ("DROP TABLE acd_owner", "'acctl init' creates one")])
def test_damage_is_named(idle, database_server, statement, message):
    idle.on_postgres(database_server).start().phone()
    assert "exists already" in idle.ctl("init", status=1).stderr
    idle.stop()
    postgres.psql(idle.conninfo, statement)
    assert message in idle.refusal()


def test_two_stores_in_one_folder_count_apart(make_ac, database_server, monkeypatch):
    quiet = make_ac().on_postgres(database_server)
    quiet.conf = quiet.conf.rename(quiet.folder / "quiet.conf")
    busy = Ac(quiet.folder).on_postgres(database_server).start()
    busy.populate(5000)
    busy.stop()
    quiet.ctl("verify")
    postgres.psql(busy.conninfo,
                  "DELETE FROM acd_journal WHERE number = (SELECT max(number) FROM acd_journal)")
    monkeypatch.setenv("STATE_DIRECTORY", "/nowhere")
    assert "has lost its last" in busy.ctl("verify", status=1).stderr


def test_ranges(idle):
    ac = idle.configure(more='ranges = { min = ["212554-212555"]; imsi = ["00102"]; };').start()
    east = ac.vlr()
    inside, outside = ac.phone(), ac.phone(min="2125560000", imsi=IMSI, k=K)
    assert inside.access(east) == {} and outside.access(east) == ("error", 0x83)
    assert inside.access(east, min="2125540000") == ("error", 0x81)
    assert east.call("AKAREQ", imsi=IMSI, mscid=east.mscid, vector_count=1) == ("error", 0x83)
    assert "rising range" in ac.configure(more='ranges = { min = ["3-2"]; };').refusal()
