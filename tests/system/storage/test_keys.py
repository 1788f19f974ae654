"""A key's life: generation, audit, the master key's sources, rotation, backup and restore."""

import csv
import io
import os
import shutil
import time

import pytest

import journal
import reference
from harness import BUILD, Phone, run
from protocols.test_aka import IMSI, K, OPC, vectors

SOFTHSM = "/usr/lib/softhsm/libsofthsm2.so"


def test_generated_keys_are_written_once_and_work(ac, east):
    command = ["generate", "keys.csv", "--min", "2125550122", "--imsi", IMSI, "--count", "3"]
    said = ac.ctl(*command, "--esn", "D75A96EB", "--a-key", "--k").stdout
    path = ac.folder / "keys.csv"
    rows = list(csv.DictReader(path.open()))
    assert len({row["a_key"] for row in rows}) == 3 and path.stat().st_mode & 0o777 == 0o600
    phone = Phone("2125550123", new=True)
    phone.a_key = bytes.fromhex(rows[1]["a_key"])
    assert rows[1]["keypad"] == reference.keypad(phone.a_key, phone.esn)
    assert phone.update(east) == {} and rows[1]["a_key"] not in said
    assert reference.Card(reference.Sha1Aka(bytes.fromhex(rows[0]["k"]))).accepts(*vectors(east)[0])
    assert "exists already" in ac.ctl(*command, "--a-key", status=1).stderr
    path.unlink()
    assert "--replace" in ac.ctl(*command, "--a-key", status=1).stderr
    assert not list(ac.folder.glob("keys.csv*")) and phone.access(east) == {}


def test_generated_keys_can_be_encrypted(ac, phone):
    ac.ctl("lab-ca", "ca")
    ac.ctl("generate", "keys", "--min", phone.id, "--a-key", "--replace", "--encrypt-to",
           "ca/acd.pem")
    opened = run("openssl", "cms", "-decrypt", "-inform", "PEM", "-in", "keys", "-inkey",
                 "ca/acd.key", cwd=ac.folder).stdout
    phone.a_key = bytes.fromhex(next(csv.DictReader(io.StringIO(opened)))["a_key"])
    assert phone.update(ac.vlr()) == {}
    assert ac.json("import", "--decrypt-key", "ca/acd.key", "keys")["unchanged"] == 1


def test_export_has_no_secret_and_stays_text(ac):
    phone = ac.phone(imsi=IMSI, k=K, nai="=cmd|x@y")
    text = ac.ctl("export").stdout
    (row,) = csv.DictReader(io.StringIO(text))
    assert (row["imsi"], row["nai"], row["count"]) == (f'="{IMSI}"', '="=cmd|x@y"', "0")
    assert not any(s.hex() in text.lower() for s in (K, phone.a_key, phone.ssd))
    before = ac.show(phone)
    ac.ctl("import", "-", input=text)
    assert ac.show(phone) == before


def test_the_key_audit(idle):
    ac = idle.configure("ssd_max_age = 1;").start()
    ac.phone(min="2125550001"), ac.phone(min="2125550002", new=True, esn="D75A96ED")
    ac.load(dict(min="2125550003", esn="01020304", a_key=bytes(8)), flags=["--allow-zero-key"])
    time.sleep(1.1)
    assert sorted((f["min"][-1], f["problem"]) for f in ac.json("audit", "keys")) == [
        ("1", "duplicate_a_key"), ("1", "stale_ssd"), ("2", "duplicate_a_key"), ("2", "stale_ssd"),
        ("3", "zero_a_key"),
    ]


def test_every_change_is_audited_in_a_chain(ac, phone):
    for command in "bar", "unbar", "delete":
        ac.ctl("subscriber", command, phone.id)
    events = ac.json("events", "--severity", "audit")
    assert [e["uid"] for e in events] == [os.getuid()] * 4 and events[3]["min"] == phone.min
    assert ac.json("verify")["audit_events"] == 4
    ac.stop()
    for row in 4, 2:
        journal.append(ac, "audit", row, b"")
        ac.start().ctl("reload")
        assert f"audit event {row} is missing" in ac.ctl("verify", status=1).stderr
        ac.stop()


@pytest.mark.sqlite_only
def test_the_master_key_as_a_credential(ac, phone):
    ac.stop()
    credentials = ac.folder / "credentials"
    credentials.mkdir()
    (ac.folder / "master.key").rename(credentials / "master").chmod(0o440)
    ac.store = 'path = "ac.db"; master_key_credential = "master";'
    assert "systemd has passed none" in ac.configure().refusal()
    ac.start(env=os.environ | {"CREDENTIALS_DIRECTORY": str(credentials)})
    assert phone.access(ac.vlr()) == {}
    assert "store.previous" in ac.ctl("rotate", "master", status=1).stderr


@pytest.mark.sqlite_only
def test_the_master_key_in_a_token(idle, monkeypatch):
    def in_token(label):
        names = f'module = "{SOFTHSM}"; token = "ac"; key = "{label}";'
        return f'pkcs11 = {{ {names} pin_file = "pin"; }};'

    (idle.folder / "softhsm.conf").write_text(f"directories.tokendir = {idle.folder}/tokens\n")
    (idle.folder / "tokens").mkdir()
    monkeypatch.setenv("SOFTHSM2_CONF", str(idle.folder / "softhsm.conf"))
    run("softhsm2-util", "--init-token", "--free", "--label", "ac", "--pin", "1234", "--so-pin",
        "5678")
    (idle.folder / "pin").touch(0o600)
    (idle.folder / "pin").write_text("1234\n")
    ac = idle.start()
    phone = ac.phone()
    for label in "first", "second":
        ac.store = f'path = "ac.db"; {in_token(label)}'
        ac.configure().ctl("rotate", "master")
        (ac.folder / "master.key").unlink(missing_ok=True)
        assert phone.access(ac.crash().vlr()) == {}
    ac.ctl("backup", "backup")
    ac.ctl("verify", "backup")
    ac.stop()
    (idle.folder / "pin").write_text("0000\n")
    assert "refuses the PIN" in ac.refusal()


def test_rotating_the_master_key(ac, east, phone):
    ac.ctl("backup", "backup")
    old = (ac.folder / "master.key").read_text()
    kept = ac.json("rotate", "master")["old_key_file"]
    assert open(kept).read() == old != (ac.folder / "master.key").read_text()
    assert phone.access(east) == {}
    assert "--old-key" in ac.ctl("verify", "backup", status=1).stderr
    ac.ctl("verify", "backup", "--old-key", kept)
    ac.crash().stop()
    shutil.copy(kept, ac.folder / "master.key")
    assert "wrong key" in ac.refusal()


@pytest.mark.parametrize("previous", ["master.key.previous", "old.key"])
def test_a_rotation_that_stopped_between_the_file_and_the_store(ac, phone, previous):
    ac.kill()
    (ac.folder / "master.key").rename(ac.folder / previous)
    (ac.folder / "master.key").touch(0o600)
    (ac.folder / "master.key").write_text("5a" * 32)
    ac.store += ' previous = { master_key_file = "old.key"; };' * (previous == "old.key")
    ac.configure().start()
    (ac.folder / previous).unlink()
    assert phone.access(ac.crash().vlr()) == {}


def test_resealing_and_backup_under_traffic(ac):
    ac.populate(20000, "--with", "cave,ssd,aka")
    command = [BUILD / "acsim", "load", "mix", "--to", f"127.0.0.1:{ac.port()}", "--from",
               "127.0.0.2", "--subscribers", "20000", "--seconds", "2", "--rate", "4000"]
    with ac.spawn(command) as load:
        for step in ["rotate", "data"], ["rotate", "master"], ["backup", "backup"]:
            ac.ctl(*step)
        assert load.wait() == 0
    assert ac.json("verify", "backup")["subscribers"] == 20000
    assert {*map(journal.key_id, journal.frames(ac))} == {3} == {*journal.data_keys(ac)}


@pytest.mark.parametrize("command", ["rotate data", "rotate master", "backup x", "restore backup"])
def test_kill_9_during_maintenance(ac, command):
    phone = ac.phone()
    ac.populate(20000)
    ac.ctl("backup", "backup")
    offline = command.startswith("restore")
    for share in None, 0.2, 0.4, 0.6, 0.8, 0.95:
        if offline:
            ac.stop()
        began = time.monotonic()
        words = [BUILD / "acd", "--restore", "--backup", "backup"] if offline else (
            [BUILD / "acctl", *command.split()]
        )
        with ac.spawn([*words, "-c", ac.conf]) as task:
            if share is None:
                assert task.wait() == 0
                took = time.monotonic() - began
            else:
                time.sleep(share * took)
            task.kill() if offline else ac.kill()
        assert ac.start().json("verify")["subscribers"] == 20001
        assert phone.access(ac.vlr()) == {}
        if (ac.folder / "x").exists():
            ac.ctl("verify", "x")
            (ac.folder / "x").unlink()


@pytest.mark.parametrize("store_is_lost", [False, True])
def test_a_restore_and_the_same_again(ac, store_is_lost):
    phone = ac.phone(imsi=IMSI, k=K, opc=OPC)
    card = reference.Card(reference.Milenage(K, OPC))
    ac.ctl("backup", "backup")
    assert "must stop first" in ac.ctl("restore", "backup", status=1).stderr
    for _ in range(3):
        east = ac.vlr()
        ac.ctl("ssd-update", phone.id)
        phone.update(east)
        assert all(card.accepts(*v) for _ in range(3) for v in vectors(east, 32))
        ac.kill()
        if store_is_lost:
            for file in ac.folder.glob("ac.db*"):
                file.unlink()
        ac.ctl("restore", "backup")
        east = ac.start().vlr()
        assert card.accepts(*vectors(east)[0])
        assert phone.update(east) == {} and phone.is_served(east)
        assert phone.access(east, authr=0) == dict(deny=5)
    assert ac.events("--severity", "audit")[:3] == ["import", "backup", "restored"]


@pytest.mark.parametrize(
    "spoil, message",
    [(lambda b: b[:-32], "cut short"), (lambda b: b[:-99] + b"?" + b[-98:], "damaged at frame"),
     (lambda b: b + b"?", "more after its end"), (lambda b: b[1:], "not a backup"),
     (lambda b: b[:11] + b"\x09" + b[12:], "newer acd")],
)
@pytest.mark.sqlite_only
def test_a_bad_backup_replaces_nothing(ac, spoil, message):
    ac.populate(1000)
    ac.ctl("backup", "backup")
    ac.stop()
    path, before = ac.folder / "backup", (ac.folder / "ac.db").read_bytes()
    whole = path.read_bytes()
    path.write_bytes(spoil(whole) if spoil(whole) != whole else whole[:-99] + b"!" + whole[-98:])
    assert message in ac.ctl("restore", "backup", status=1).stderr
    assert (ac.folder / "ac.db").read_bytes() == before
