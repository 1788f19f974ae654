"""GSUP where OsmoHLR does more than hand out vectors."""

import sqlite3
from contextlib import closing

import gsup
from gsup import CANCEL, CS, INSERT, PS, UPDATE_LOCATION, Client
from harness import run, wait_for
from protocols.test_aka import IMSI, K, OPC
from protocols.test_diameter import PROFILES, is_separated

SOURCE, DESTINATION, RAT, MSISDN = 0x60, 0x61, 0x2A, 8
CARD = dict(imsi=IMSI, k=K, opc=OPC, mdn="77")


def test_check_imei_and_short_messages(ac):
    ac.load(CARD)
    msc = Client(ac)
    kind, values, _ = msc.ask(0x30, IMSI, {0x50: bytes.fromhex("0753436587092143")})
    assert (kind, values[0x51]) == (0x32, b"\0")
    for request in 0x24, 0x2C:
        kind, values, _ = msc.ask(request, IMSI, {0x40: b"\7"})
        assert (kind, values[0x40], values[0x44]) == (request + 1, b"\7", b"\x45")


def test_only_a_peer_that_may_have_any_networks_keys_gets_the_separation_bit(idle):
    ac = idle.configure(
        local="keep_amf = true;",
        mme='addresses = ["127.0.0.4"]; allow = ["aka", "s6a"]; plmns = ["001-01"];')
    ac.start().load(CARD | dict(amf="0000"))
    assert [is_separated(Client(ac, source=source).vectors(IMSI, {RAT: bytes([rat])})[0])
            for source in ("127.0.0.4", "127.0.0.1") for rat in (2, 3)] == [False] * 3 + [True]
    assert ac.events("--severity", "warning") == ["peer_refused"]


def test_a_new_number_or_profile_is_inserted(idle):
    ac = idle.configure(more=PROFILES).start()
    ac.load(CARD)
    msc, sgsn = Client(ac), Client(ac, "sgsn", domain=PS)
    assert 5 not in msc.attach(IMSI) and sgsn.attach(IMSI)[5] == b"\x10\1\1\x12\2\1*"
    ac.ctl("subscriber", "set", IMSI, "--mdn", "1234")
    for client in msc, sgsn:
        kind, values, _ = client.read()
        assert (kind, values[MSISDN]) == (INSERT, b"\2\x21\x43")
        client.send(client.message(INSERT + 2, IMSI))
    wait_for(lambda: ac.json("status")["waiting_directives"] == 0)
    ac.ctl("subscriber", "set", IMSI, "--profile", "gold", "--ip-address", "10.0.0.7")
    assert [value for tag, value in gsup.elements(sgsn.read_frame()[5:]) if tag == 5] == [
        b"\x10\1\1\x11\6\xf1\x21\x0a\0\0\7\x12\x0d\4fast\7example",
        b"\x10\1\2\x11\2\xf1\x8d\x12\4\3ims"]
    assert ac.json("status")["waiting_directives"] == 1


def test_an_attach_inserts_the_subscribers_own_profile(idle):
    ac = idle.configure(more=PROFILES).start()
    ac.load(CARD | dict(profile="gold", note="first in the record"))
    assert Client(ac, "sgsn", domain=PS).attach(IMSI)[5].endswith(b"\3ims")


def test_clients_behind_a_proxy_are_told_apart(idle):
    ac = idle.configure(guest='via = "local"; hosts = ["guest-*"]; allow = ["cave"];').start()
    ac.load(CARD)
    proxy = Client(ac, "proxy")

    def attach(name):
        kind, values, _ = proxy.ask(UPDATE_LOCATION, IMSI, {SOURCE: name})
        assert (kind, values[DESTINATION]) == (INSERT, name)
        assert proxy.ask(INSERT + 2, IMSI, {SOURCE: name})[0] == UPDATE_LOCATION + 2

    attach(b"msc-a\0")
    attach(b"msc-b\0")
    assert proxy.read()[1][DESTINATION] == b"msc-a\0" and ac.show(IMSI)["gsup_msc"] == "msc-b"
    proxy.send(proxy.message(CANCEL + 2, IMSI, {SOURCE: b"msc-a\0"}))
    assert proxy.cause(gsup.SEND_AUTH_INFO, IMSI, {SOURCE: b"guest-1\0"}) == 0x0B
    ac.ctl("subscriber", "bar", IMSI)
    kind, values, _ = Client(ac.crash(), "proxy").read()
    assert (kind, values[DESTINATION]) == (CANCEL, b"msc-b\0")


def test_an_answer_through_a_proxy_ends_its_own_senders_attach(ac):
    ac.load(CARD)
    proxy = Client(ac, "proxy")
    msc, sgsn = {SOURCE: b"msc\0"}, {SOURCE: b"sgsn\0", gsup.DOMAIN: bytes([PS])}
    assert [proxy.ask(UPDATE_LOCATION, IMSI, sender)[0] for sender in (msc, sgsn)] == [INSERT] * 2
    for sender, outcome in (msc, 2), (sgsn, 1):
        kind, values, _ = proxy.ask(INSERT + outcome, IMSI, sender)
        assert (kind, values[DESTINATION]) == (UPDATE_LOCATION + outcome, sender[SOURCE])


def test_osmo_hlrs_bars_and_2g_keys(ac):
    path, others = ac.folder / "hlr.db", [IMSI[:-1] + n for n in "23"]
    run("osmo-hlr-db-tool", "--database", path, "create")
    with closing(sqlite3.connect(path)) as db, db:
        db.executemany("INSERT INTO subscriber (id, imsi, nam_cs, nam_ps) VALUES (?, ?, ?, ?)",
                       [(1, IMSI, 1, 0), (2, others[0], 0, 1), (3, others[1], 1, 1)])
        db.executemany("INSERT INTO auc_3g VALUES (?, 5, ?, NULL, ?, 0, 5)",
                       [(n, K.hex(), (OPC[n:] + OPC[:n]).hex()) for n in (1, 2)])
        db.executemany("INSERT INTO auc_2g VALUES (?, 1, ?)", [(2, K.hex()), (3, K.hex())])
    assert "line 3: it has only a 2G key, for COMP128" in ac.ctl("import", path, status=1).stderr
    assert "line 2: its 2G key" in ac.ctl("import", "--skip-unusable", path).stderr
    msc, sgsn = Client(ac, domain=CS), Client(ac, "sgsn", domain=PS)
    assert sgsn.cause(UPDATE_LOCATION, IMSI) == 7 and msc.cause(UPDATE_LOCATION, others[0]) == 0x0B
    assert msc.attach(IMSI) and sgsn.attach(others[0]) and ac.show(IMSI)["barred_domains"] == ["ps"]
    ac.ctl("subscriber", "set", IMSI, "--barred-domains", "cs")
    kind, values, _ = msc.read()
    assert (kind, values[gsup.CANCEL_TYPE]) == (CANCEL, b"\1") and sgsn.attach(IMSI)
