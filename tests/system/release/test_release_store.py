"""The stores and backups that each release wrote open whole, and serve those whom they served.

The tests of one store share its acd, and no two of them use the same handset or card.
"""

import json
import os
import shutil
import time

import pytest
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

import gsup
import postgres
import store_reader
from cave import test_otasp as otasp
from protocols import test_radius as radius
from protocols import test_schemes as schemes
from harness import run, wait_for
from reference import generate_ssd, xor
from releases import (LONGEST_WINDOW, RELEASES, Handset, configure, fresh_rand, make_card,
                      read_json, temporary_ac)
from scheme_handsets import ecc_vector
from schemes.kit import user_of
from protocols.test_aka import AUTN, CK, IK, RAND, XRES, ask, whole_vectors
from tia41 import bcd

FILES = "sqlite.db", "postgres.sql", "postgres-failover.sql", "sqlite.backup"
OPENINGS = {
    "killed": ("sqlite.db", "sqlite"),
    "dump": ("postgres.sql", "postgres"),
    "failover": ("postgres-failover.sql", "postgres"),
    "backup": ("sqlite.backup", "sqlite"),
    "backup_to_postgres": ("sqlite.backup", "postgres"),
}
NOT_AUTHORIZED, REPLAYED = dict(deny=10), dict(deny=1)

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def install(ac, path, server):
    """Makes a fixture the AC's store. Returns its conninfo, if it has one."""
    conninfo = None
    shutil.copyfile(path.with_name("master.key"), ac.folder / "master.key")
    (ac.folder / "master.key").chmod(0o600)
    if server:
        database = server.new_schema()
        server.sql(f"CREATE DATABASE {database}")
        conninfo = server.conninfo().replace("dbname=postgres", f"dbname={database}")
        ac.store = server.store_keys(conninfo, lease=3)
    configure(ac)
    if path.suffix == ".backup":
        ac.ctl("restore", path)
    elif server:
        run(postgres.TOOLS / "psql", "-Xq", "-vON_ERROR_STOP=1", "-f", path, conninfo)
    else:
        for suffix in "", "-wal":
            shutil.copyfile(f"{path}{suffix}", ac.folder / f"ac.db{suffix}")
    return conninfo


class Kept:
    """A copy of a fixture in service, what was true of it then, and what acd first said of it."""

    def __init__(self, ac, path, server):
        self.ac, self.is_backup = ac, path.suffix == ".backup"
        self.then = read_json(path.with_name(path.stem.split("-")[0] + ".json"))
        self.age = time.time() - self.then["made_at"]
        self.import_was_accepted = path.suffix == ".db"
        install(ac, path, server)
        if self.is_backup:
            assert ac.json("verify", path)["subscribers"] == len(self.then["subscribers"])
        self.verified = ac.json("verify")
        ac.start()
        # Another import waits for the end of the one that was interrupted.
        wait_for(lambda: ac.ctl("import", "--dry-run", "-", status=None,
                                input=f"imsi,k\n001019999999999,{'5a' * 16}\n").returncode == 0)
        self.status, self.events = ac.json("status"), ac.json("events")
        self.subscribers = ac.json("subscriber", "list")

    def handset(self, name):
        return Handset(**self.then["handsets"][name])

    def card(self, name):
        return self.then["cards"][name]["imsi"], make_card(**self.then["cards"][name])

    def octets(self, group):
        return {name: bytes.fromhex(text) for name, text in self.then[group].items()
                if name not in ("imsi", "required_of", "evidence")}


@pytest.fixture(scope="module", params=[(r, name) for r in RELEASES for name in OPENINGS],
                ids=lambda param: f"{param[0].name}-{param[1]}")
def kept(request):
    release, opening = request.param
    file, back_end = OPENINGS[opening]
    server = request.getfixturevalue("database_server") if back_end == "postgres" else None
    with temporary_ac() as ac:
        yield Kept(ac, release / file, server)
        ac.stop()
        ac.ctl("verify")


@pytest.fixture
def vlr(kept):
    east = kept.ac.vlr("east")
    with east.socket:
        yield east


@each_release
@pytest.mark.parametrize("file", FILES)
def test_every_table_has_rows(release, file):
    absent = {"data_keys", "staged"} if file.endswith(".backup") else set()
    tables = {table for table, _, _ in store_reader.read(release / file)}
    assert tables == set(store_reader.TABLES) - absent


@each_release
@pytest.mark.parametrize("file, unused", zip(FILES, [
    ["stopped_cleanly", "is_mending"], ["is_mending"], ["stopped_cleanly"],
    ["stopped_cleanly", "is_mending"]]), ids=FILES)
def test_every_field_is_in_use(release, file, unused):
    """But for two flags that say how the store was left, each of which is in one of the dumps."""
    assert store_reader.unused_fields(
        read_json(release / "fields.json"), store_reader.read(release / file)
    ) == [f"state.{name}" for name in unused]


@each_release
def test_the_killed_store_needs_its_wal(release, tmp_path):
    for name in "sqlite.db", "master.key":
        shutil.copy(release / name, tmp_path)
    without, whole = (store_reader.read(folder / "sqlite.db") for folder in (tmp_path, release))
    assert len(without) < len(whole)


@each_release
def test_a_postgres_migration_is_cut_short_again_and_again(release, database_server):
    """The database drops the connection, so that acd stays up and begins again each time."""
    with temporary_ac() as ac:
        conninfo = install(ac, release / "postgres.sql", database_server)
        before = ac.json("verify")
        postgres.psql(conninfo, """
            CREATE SEQUENCE tries;
            CREATE FUNCTION cut() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
                IF nextval('tries') IN (2, 5, 9, 14) THEN
                    PERFORM pg_terminate_backend(pg_backend_pid());
                END IF;
                RETURN NULL;
            END $$;
            CREATE CONSTRAINT TRIGGER cut AFTER UPDATE ON acd_owner INITIALLY DEFERRED
                FOR EACH ROW EXECUTE FUNCTION cut()""")
        ac.launch()
        wait_for(lambda: postgres.psql(conninfo, "SELECT last_value > 14 AND "
                                       "to_regclass('acd_rows') IS NULL FROM tries") == "t", 60)
        wait_for(ac.is_serving)
        assert ac.json("verify")["subscribers"] == before["subscribers"]
        assert "store_went_back" not in ac.log


@each_release
def test_an_upgrade_after_going_back(release, database_server):
    """The release's restore leaves the tables that it does not know."""
    with temporary_ac() as ac:
        postgres.psql(install(ac, release / "postgres.sql", database_server), """
            CREATE TABLE acd_keys AS SELECT 9::bigint AS id, 'stale'::bytea AS sealed;
            CREATE TABLE acd_journal AS SELECT 9::bigint AS number, 9::bigint AS first_live, sealed
                FROM acd_keys""")
        assert ac.start().json("verify")["subscribers"] > 0


def test_it_is_whole(kept):
    audited = sum(event["severity"] == "audit" for event in kept.then["events"])
    # The killed store has the import's event and its first row; a restore adds an event.
    assert kept.verified == kept.verified | dict(
        subscribers=len(kept.then["subscribers"]) + kept.import_was_accepted,
        audit_events=audited + (kept.import_was_accepted or kept.is_backup))
    assert kept.status["waiting_directives"] == kept.then["waiting_directives"]


def test_subscribers_are_as_they_were(kept):
    def names(subscriber):
        return tuple(subscriber.get(name) for name in ("min", "imsi", "nai"))

    passing = {"sqn", "otasp_open_until"}
    if not 0 <= kept.age < LONGEST_WINDOW - 86400:
        passing.add("strikes")
    fields = set(kept.then["subscriber_fields"]) - passing
    listed = {names(subscriber): subscriber for subscriber in kept.subscribers}
    for then in kept.then["subscribers"]:
        now = listed[names(then)]
        assert {name: now[name] for name in fields if now[name]} == {
            name: then[name] for name in fields & then.keys()}
        assert int(now["sqn"] or "0", 16) >= int(then.get("sqn", "0"), 16)


def test_events_and_the_audit_trail_are_as_they_were(kept):
    fields = set().union(*kept.then["events"])
    now = [{name: event[name] for name in fields if event[name] is not None}
           for event in kept.events]
    assert now[:len(kept.then["events"])] == kept.then["events"]


def test_an_interrupted_import_is_all_or_nothing(kept, vlr):
    listed = {subscriber["min"] for subscriber in kept.subscribers}
    for row in kept.then["staged"]:
        assert (row["min"] in listed) == kept.import_was_accepted
        if kept.import_was_accepted:
            Handset(**row).serve(vlr)


def test_handsets_are_served_on_the_ssds_that_they_have(kept, vlr):
    for name in ("restored", "ordinary", "shared", "count_report_lost", "watched", "contested",
                 "on_probation", "otasp_offered", "otasp_updating", "otasp_committed"):
        handset = kept.handset(name)
        handset.serve(vlr)
        assert handset.ssd == kept.handset(name).ssd, name


def test_handsets_that_were_due_an_update_get_it(kept, vlr):
    for name in "new", "suspect", "straggler":
        handset = kept.handset(name)
        handset.serve(vlr)
        assert handset.ssd != kept.handset(name).ssd, name


def test_a_handset_that_took_its_update_is_known_by_the_pending_ssd(kept, vlr):
    handset = kept.handset("update_taken")
    handset.serve(vlr)
    assert handset.ssd == kept.handset("update_taken").ssd
    assert not kept.ac.show(handset)["ssd_update_pending"]


def test_a_handset_that_missed_its_update_is_given_the_same_one(kept, vlr):
    handset = kept.handset("update_unheard")
    handset.serve(vlr)
    randssd = bytes.fromhex(kept.then["unheard_randssd"])
    assert handset.ssd == generate_ssd(handset.a_key, handset.esn, randssd)
    assert not kept.ac.show(handset)["ssd_update_pending"]


def test_the_barred_stay_barred(kept, vlr):
    for name in "barred", "clone":
        assert kept.handset(name).access(vlr, rand=fresh_rand()) == NOT_AUTHORIZED


def test_keys_from_over_the_air_await_their_commit(kept, vlr):
    keyed, doubted = kept.handset("otasp_keyed"), kept.handset("otasp_doubted")
    for handset, result in (keyed, 0), (doubted, 6):
        kept.ac.ctl("otasp", "open", handset.id)
        assert otasp.act(vlr, handset, otasp.COMMIT) == dict(otasp_result=result)
    doubted.serve(vlr)
    keyed.serve(vlr)
    assert keyed.ssd == kept.handset("otasp_keyed").ssd
    for name in "otasp_keyed", "otasp_committed":
        (vector,) = whole_vectors(vlr, imsi=None, min=kept.handset(name).min)
        assert make_card("sha1", kept.then[f"{name}_k"]).accepts(vector[RAND], vector[AUTN])


def test_waiting_directives_are_delivered(kept):
    ac, north = kept.ac, kept.ac.vlr("north")
    handsets = {name: kept.handset(name)
                for name in ("barred", "withdrawn", "to_update", "to_challenge", "to_count")}
    names = {bcd(handset.min): name for name, handset in handsets.items()}
    orders = {names[order["min"]]: order for order in (north.serve("AUTHDIR") for _ in names)}
    assert all(order["esn"] == handsets[name].esn for name, order in orders.items())
    assert (orders["barred"]["not_shared"], orders["barred"]["deny"]) == (1, 10)
    assert "not_shared" in orders["withdrawn"] and "deny" not in orders["withdrawn"]
    cancelled = north.serve("REGCANC")
    assert (names[cancelled["min"]], cancelled["cancellation_type"]) == ("barred", 3)
    for name, parameter in dict(to_update="randssd", to_challenge="randu",
                                to_count="update_count").items():
        assert parameter in orders[name]
        assert "deny" not in handsets[name].obey(north, orders[name])

    former = gsup.Client(ac, "former-msc")
    kind, values, _ = former.read()
    imsi = kept.card("milenage")[0]
    assert (kind, values[1]) == (gsup.CANCEL, bcd(imsi))
    former.send(former.message(gsup.CANCEL + 2, imsi))
    wait_for(lambda: ac.json("status")["waiting_directives"] == 0)
    for name in handsets.keys() - {"barred"}:
        handsets[name].serve(north)


@pytest.mark.parametrize("name", ["sha1", "milenage", "milenage_op", "tuak"])
def test_cards_get_new_sqns_under_their_clients_old_inds(kept, vlr, name):
    imsi, card = kept.card(name)
    highest, inds = max(card.slots), {ind for ind, seq in enumerate(card.slots) if seq}
    (vector,) = whole_vectors(vlr, imsi=imsi)
    assert (vector[XRES], vector[CK], vector[IK]) == card.functions.respond(vector[RAND])
    amf = kept.then["cards"][name]["amf"]
    assert vector[AUTN][6:8].hex() == f"{int(amf, 16) & 0x7FFF:04x}"  # less its separation bit
    assert kept.ac.show(imsi)["amf"] == amf
    # The SGSN asks first, and would take the MSC's IND if that had been forgotten.
    gsup.Client(kept.ac, "sgsn", domain=gsup.PS).vectors(imsi)
    batch = [(vector[RAND], vector[AUTN]), *gsup.Client(kept.ac, "msc").vectors(imsi)]
    assert all(card.sqn_of(*vector) // 32 > highest and card.accepts(*vector) for vector in batch)
    assert {card.sqn_of(*vector) % 32 for vector in batch} == inds


def test_packet_data(kept):
    ac, user = kept.ac, kept.then["packet_data"]
    service = dict(name=user["service_nai"], secret=user["service_secret"])
    used = f"CHAP-Challenge = 0x{kept.then['used_challenge']}"
    assert not radius.accepted(radius.chap(ac, used, **service))
    assert radius.accepted(radius.chap(ac, **service))
    assert f'Callback-Id = "{user["imsi"]}"' in radius.chap(
        ac, radius.A12, name=user["nai"], secret=user["chap_secret"])
    assert f'MN-HA-Shared-Key = "{user["mn_ha_key"]}"' in radius.radclient(
        ac, f'User-Name = "{user["service_nai"]}"', f"3GPP2-MN-HA-SPI = {user['mn_ha_spi']}",
        peer="agent")
    assert radius.accepted(radius.radclient(
        ac, f'User-Name = "{kept.then["femtocell"]}"', "Service-Type = 17", peer="gateway"))


def test_a_key_in_stock_goes_to_its_handset(kept, vlr):
    item = kept.then["stock"]
    added = kept.ac.json("subscriber", "add", "--min", "2125550300", "--meid", item["meid"])
    Handset(added["min"], added["esn"], item["a_key"], "00" * 16, 0).serve(vlr)


def test_chain(kept, vlr):
    ac, then, octets = kept.ac, kept.then["chain"], kept.octets("chain")
    assert schemes.ask(ac, "chain", octets["used"]) == REPLAYED
    # Its age alone would have it refused too, with another detail.
    assert "no newer" in ac.json("events", "--kind", "scheme_replayed")[-1]["detail"]
    message = schemes.registration(octets["k"], user_of(then["required_of"]))[0]
    assert "message" in schemes.ask(ac, "chain", message)
    assert ask(vlr, imsi=then["required_of"]) == ("error", 0x8B)
    if kept.age < LONGEST_WINDOW - 86400:
        (ac.folder / "evidence").write_text(json.dumps(then["evidence"]))
        assert ac.json("dispute", "evidence")["accesses"] == 7


def test_akdp(kept):
    octets, user, here = kept.octets("akdp"), user_of(kept.then["akdp"]["imsi"]), schemes.HERE
    k_net, derive, tag = octets["k_net"], schemes.derive, schemes.tag
    r_u, r_v, nonce, when = os.urandom(16), os.urandom(16), os.urandom(12), schemes.now()
    k_ssd = derive(derive(octets["k"], "scheme key", b"akdp"), "akdp ssdgen", r_u, user, here,
                   length=16)
    flow = nonce + AESGCM(derive(k_net, "akdp identity")).encrypt(nonce, user, here)
    flow += r_u + when + tag(k_ssd, "akdp authr_u", user + r_u + when, here) + r_v
    answer = schemes.ask(kept.ac, "akdp", flow + tag(k_net, "akdp authr_v", flow, here))["message"]
    assert xor(tag(k_net, "akdp authr_h", r_v, answer[:16]), answer[16:]) == k_ssd


def test_ecc(kept):
    ac, octets, (imsi, card) = kept.ac, kept.octets("ecc"), kept.card("ecc")
    assert bytes.fromhex(ac.json("ecc", "public-key")["ac_key"]) == octets["ac_key"]
    assert schemes.ask(ac, "ecc", octets["confirmation"], step=2) == dict(message=octets["receipt"])
    rand, autn, handset_key = ecc_vector(ac, imsi, octets["ac_key"], octets["vlr_secret"])
    assert card.accepts(rand, autn) and handset_key == octets["handset_key"]


def test_pairing(kept):
    requests = kept.octets("pairing")
    assert schemes.ask(kept.ac, "pairing", requests["used"]) == REPLAYED
    assert "message" in schemes.ask(kept.ac, "pairing", requests["unused"])
