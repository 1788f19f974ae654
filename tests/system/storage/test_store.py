"""The store as a file: what it gives away, and what acd does when it is not as it should be."""

import os
import resource

import pytest

import journal
import reference
from harness import BUILD, SHARING, run, wait_for
from journal import sql
from tia41 import bcd

K = bytes.fromhex("50a4a3a6d07f5c0c332f8b1224083fd2")
OP = bytes.fromhex("7504d90e945de2e8f54ee781cc75f636")
IMSI = "310002125550123"


def spellings(value):
    return [value, value[::-1], value.hex().encode(), value.hex().upper().encode()]


@pytest.mark.sqlite_only
def test_no_key_or_identity_is_in_the_store_or_the_log(ac, east):
    phone = ac.phone(new=True, imsi=IMSI, k=K, op=OP)
    phone.update(east)
    keys = phone.call(east, capabilities=SHARING)
    phone.access(east, authr=0)
    east.call("AKAREQ", imsi=IMSI, mscid=east.mscid, vector_count=2)
    ac.ctl("subscriber", "bar", phone.id)
    ac.ctl("backup", "backup")
    said = "".join(ac.ctl(*c).stdout for c in (["subscriber", "show", phone.id], ["events"]))
    ac.kill()

    opc = reference.xor(OP, reference.aes(K, OP))
    secrets = [phone.a_key, phone.ssd[:8], phone.ssd[8:], K, OP, opc, keys["smekey"]]
    names = [phone.min.encode(), bcd(phone.min), bcd(IMSI), int(phone.min).to_bytes(4, "big")]
    stored = b"".join(f.read_bytes() for f in [*ac.folder.glob("ac.db*"), ac.folder / "backup"])
    assert len(list(ac.folder.glob("ac.db*"))) == 3 and "event=request" in ac.log
    for secret in secrets:
        assert not any(s in stored + (ac.log + said).encode() for s in spellings(secret))
    assert not any(name in stored for name in names)


@pytest.mark.sqlite_only
def test_files_and_memory_are_private(ac):
    modes = {f.name: f.stat().st_mode & 0o777 for f in ac.folder.iterdir()}
    assert (modes["ac.db"], modes["master.key"], modes["acd.sock"]) == (0o600, 0o600, 0o660)
    assert resource.prlimit(ac.process.pid, resource.RLIMIT_CORE) == (0, 0)


@pytest.mark.sqlite_only
def test_no_nonce_repeats_even_from_a_copy_of_the_store(ac):
    ac.stop()
    copies = {file: file.read_bytes() for file in ac.folder.glob("*ac.db")}
    last, used = journal.frames(ac)[-1].number, []
    for _ in range(2):
        for file, copy in copies.items():
            file.write_bytes(copy)
        ac.start().populate(50)
        ac.stop()
        used += [journal.salt_and_nonce(f) for f in journal.frames(ac) if f.number > last]
    assert len(set(used)) == len(used) > 4


def test_init_never_overwrites(ac, phone):
    key = (ac.folder / "master.key").read_bytes()
    assert "exists already" in ac.ctl("init", status=1).stderr
    assert (ac.folder / "master.key").read_bytes() == key and ac.show(phone)


@pytest.mark.sqlite_only
def test_one_process_owns_a_store(ac):
    assert "in use by another acd" in ac.refusal()
    assert ac.is_serving()


DAMAGE = {
    "cannot read the master key": lambda ac: (ac.folder / "master.key").unlink(),
    "it is the wrong key": lambda ac: (ac.folder / "master.key").write_text("ab" * 32),
    "is not 64 hexadecimal digits": lambda ac: (ac.folder / "master.key").write_text("abc"),
    "chmod 600": lambda ac: (ac.folder / "master.key").chmod(0o644),
    "its state is missing": lambda ac: sql(ac, "DELETE FROM journal"),
    "is from a newer acd": lambda ac: sql(ac, "PRAGMA user_version = 99"),
    "is not a store of acd": lambda ac: sql(ac, "PRAGMA application_id = 1"),
    "file is not a database": lambda ac: (ac.folder / "ac.db").write_text("nonsense " * 200),
}


@pytest.mark.parametrize("message", DAMAGE)
@pytest.mark.sqlite_only
def test_damage_is_named_and_nothing_is_overwritten(ac, message):
    ac.populate(3)
    ac.stop()
    DAMAGE[message](ac)
    before = (ac.folder / "ac.db").read_bytes()
    assert message in ac.refusal()
    assert (ac.folder / "ac.db").read_bytes() == before


@pytest.mark.sqlite_only
def test_a_missing_store_is_not_made_up(idle):
    assert "'acctl init' creates one" in idle.refusal()
    assert not (idle.folder / "ac.db").exists()


def test_an_acknowledged_change_survives_kill_9(ac, phone):
    for command, state in ("bar", "barred"), ("unbar", "active"):
        ac.ctl("subscriber", command, phone.id)
        assert ac.crash().show(phone)["state"] == state
    ac.ctl("subscriber", "delete", phone.id)
    assert ac.crash().json("subscriber", "list") == []


@pytest.mark.sqlite_only
def test_a_full_disk_fails_closed_and_recovers(idle):
    ac = idle.start()
    phone, new, east = ac.phone(), ac.phone(new=True, min="2125550124"), ac.vlr()
    limits = resource.prlimit(ac.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(ac.process.pid, resource.RLIMIT_FSIZE, (1, limits[1]))
    assert new.access(east) == phone.access(east) == ("error", 0x89)
    assert "refusing every request" in ac.ctl("status", status=1).stderr
    assert ac.get("/health") == (503, "store_failed\n")
    ac.ctl("subscriber", "bar", phone.id, status=1)
    assert not ac.show(new)["ssd_update_pending"]
    resource.prlimit(ac.process.pid, resource.RLIMIT_FSIZE, limits)
    wait_for(ac.is_serving)
    assert phone.access(east) == new.update(east) == {}


BAD_SETTINGS = {
    "7: colour: unknown key": dict(more="colour = 1;"),
    "6: count_tolerence: unknown key": dict(policy="count_tolerence = 1;"),
    "6: count_tolerance: must be a whole number from 0 to 32": dict(policy="count_tolerance = 99;"),
    "6: strike_window: must be from": dict(policy='strike_window = "a day";'),
    '6: guess_action: "deny" is not one of': dict(policy='guess_action = "deny";'),
    "5: rate_limit: must be a whole number": dict(west='rate_limit = "fast";'),
    "5: peers: 'allow' is missing": dict(south=""),
    "5: mscids: an MSCID is market-switch": dict(south='allow = []; mscids = ["12"];'),
    "5: addresses: each must be an IP": dict(south='allow = []; addresses = ["::1/129"];'),
    '5: peers: "south" and "east" have the same': dict(south='allow = []; addresses = ["::1"];'),
    "4: listeners: 0.0.0.0 is not loopback": dict(
        listeners=['{ protocol = "tcap"; address = "0.0.0.0"; port = 1; }']
    ),
    "7: syntax error": dict(more="= =;"),
}


@pytest.mark.parametrize("message", BAD_SETTINGS)
@pytest.mark.sqlite_only
def test_a_bad_configuration_is_named_with_its_line(idle, message):
    idle.configure(**BAD_SETTINGS[message])
    assert f"acd.conf:{message}" in run(BUILD / "acd", "-n", "-c", idle.conf, status=1).stderr


@pytest.mark.sqlite_only
def test_a_configuration_from_a_windows_editor(idle):
    text = idle.conf.read_text().replace("\n", "\r\n")
    idle.conf.write_bytes(text.encode("utf-16"))
    assert "not in UTF-8" in idle.refusal()
    idle.conf.write_bytes(text.encode("utf-8-sig"))
    assert idle.start().is_serving()


@pytest.mark.sqlite_only
def test_the_check_touches_nothing(idle):
    run(BUILD / "acd", "-n", "-c", idle.conf)
    assert os.listdir(idle.folder) == ["acd.conf"]
