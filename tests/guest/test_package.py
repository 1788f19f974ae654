"""The manual's steps for the service, word for word, with systemd as PID 1."""

import os
import shutil
import signal
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest

from harness import ROOT, run, wait_for
from service import EAST, KEY, STORE, Service, follow, journal, shell, steps, systemctl, unit

PREVIOUS = KEY.with_name("master.key.previous")


def steal_the_store():
    """A copy of its files. acd must not be writing."""
    folder = ROOT / "stolen"
    shutil.rmtree(folder, ignore_errors=True)
    return shutil.copytree(STORE, folder)


def opens_the_store(key):
    folder = steal_the_store()
    (folder / "key").write_text(key)
    (folder / "key").chmod(0o600)
    text = Service().conf.read_text().replace(str(KEY), "key").replace(f"{STORE}/", "")
    (folder / "acd.conf").write_text(text)
    done = run("acctl", "-c", folder / "acd.conf", "verify", status=None)
    assert done.returncode == 0 or "master key" in done.stderr, done.stderr
    return done.returncode == 0


def wrapped_data_keys():
    with closing(sqlite3.connect(steal_the_store() / "ac.db")) as database:
        return [sealed for sealed, in database.execute("SELECT sealed FROM data_keys")]


def is_in_the_files(octets):
    return any(octets in file.read_bytes() for file in STORE.iterdir())


def with_socket():
    systemctl("stop", "acd")
    systemctl("start", "acd.socket")
    systemctl("start", "acd")


def test_install(monkeypatch):
    ac = Service().erase()
    editor = ROOT / "editor"
    editor.write_text(f"#!/bin/sh\nsed -i 's/^peers = (/&{EAST}/' \"$1\"\n")
    editor.chmod(0o755)
    monkeypatch.setenv("SUDO_EDITOR", str(editor))
    build, *commands = steps("getting-started.md", "As a service")
    assert build == "make deb"
    follow(commands)
    assert ac.phone(new=True).is_served(ac.vlr())
    assert ac.get("/health") == (200, "serving\n") and unit("UnitFileState") == "enabled"
    assert Path(f"/proc/{unit('MainPID')}/status").read_text().count("Seccomp:\t2") == 1
    assert "memory_not_locked" not in journal()


def test_status_says_how_to_start_the_service(ac):
    systemctl("stop", "acd")
    assert "systemctl start acd" in ac.ctl("status", status=1).stderr


def test_a_bad_configuration_is_one_error_and_is_not_retried(ac):
    ac.conf.write_text(ac.conf.read_text() + "colour = 1;\n")
    systemctl("restart", "acd", status=1)
    wait_for(lambda: unit("ActiveState") == "failed")
    assert (unit("NRestarts"), unit("ExecMainStatus")) == ("0", "78")
    wait_for(lambda: "colour" in journal())
    assert journal("--priority=err").count("colour") == 1
    assert "colour" in run("acd", status=1).stderr


def test_peers_that_keep_trying_do_not_wear_out_the_socket(ac):
    with_socket()
    good = ac.conf.read_text()
    ac.conf.write_text(good + "colour = 1;\n")
    systemctl("stop", "acd")
    until = time.monotonic() + 15
    while time.monotonic() < until:
        assert ac.vlr().is_closed()
        time.sleep(0.1)
    assert unit("ActiveState", "acd.socket") == "active"
    ac.conf.write_text(good)
    wait_for(lambda: unit("ActiveState") == "failed")
    systemctl("start", "acd")


def test_a_crash_is_restarted(ac):
    phone, pid = ac.phone(min="2125550001"), unit("MainPID")
    os.kill(int(pid), signal.SIGKILL)
    wait_for(lambda: unit("MainPID") != pid and unit("SubState") == "running")
    assert phone.is_served(ac.vlr())


def test_key_change(ac):
    phone, old = ac.phone(min="2125550002"), KEY.read_text()
    ac.ctl("backup", "before.backup")
    (wrapped,) = wrapped_data_keys()
    assert is_in_the_files(wrapped)
    KEY.chmod(0o644)
    retired = Path(follow(steps("keys.md", "In the Debian package")).split()[-1])
    assert retired.read_text() == old != KEY.read_text() and not PREVIOUS.exists()
    for file in KEY, retired:
        assert (file.stat().st_uid, file.stat().st_mode & 0o777) == (0, 0o600)
    assert not is_in_the_files(wrapped)
    moved = shutil.move(retired, ROOT)
    systemctl("kill", "--signal=STOP", "acd")
    assert opens_the_store(KEY.read_text()) and not opens_the_store(old)
    systemctl("kill", "--signal=CONT", "acd")
    systemctl("restart", "acd")
    assert phone.is_served(ac.vlr())
    ac.ctl("verify", "before.backup", "--old-key", moved)


@pytest.mark.parametrize("moment", ["before the new key", "before the restart", "after it"])
def test_an_interrupted_key_change(ac, moment, tmp_path):
    phone, keys = ac.phone(min="2125550003"), {KEY.read_text()}
    if moment == "before the new key":
        os.link(KEY, PREVIOUS)
    else:
        restart = '/bin/systemctl "$@"' if moment == "after it" else ":"
        (tmp_path / "systemctl").write_text(
            f'#!/bin/sh\n[ "$1" = restart ] || exec /bin/systemctl "$@"\n{restart}\nkill -9 $PPID')
        (tmp_path / "systemctl").chmod(0o755)
        ac.ctl("rotate", "master", status=1, env=dict(PATH=f"{tmp_path}:/usr/bin"))
        keys.add(KEY.read_text())
        assert PREVIOUS.exists() and len(keys) == 2
    if moment == "before the restart":
        systemctl("restart", "acd")
    assert phone.is_served(ac.vlr())
    assert Path(ac.json("rotate", "master")["old_key_file"]).read_text() in keys
    assert KEY.read_text() not in keys and not PREVIOUS.exists()
    assert keys <= {file.read_text() for file in KEY.parent.glob("master.key.until-*")}
    assert phone.is_served(ac.vlr())
    systemctl("stop", "acd")
    assert opens_the_store(KEY.read_text()) and not any(map(opens_the_store, keys))


def test_a_key_change_that_could_not_end_well_is_not_begun(ac):
    key, pid = KEY.read_text(), unit("MainPID")
    assert "as root" in shell("sudo -u acd acctl rotate master", status=1).stderr
    KEY.write_text("5" * 64)
    try:
        assert "is not the key" in ac.ctl("rotate", "master", status=1).stderr
    finally:
        KEY.write_text(key)
    ac.ctl("lab-ca", ca := Path("/etc/acd/root-only"))
    tls = f'tls = {{ certificate = "{ca}/acd.pem"; key = "{ca}/acd.key"; ca = "{ca}/ca.pem"; }};'
    listener = f'{{ protocol = "tcap"; address = "127.0.0.1"; port = 4142; {tls} }},'
    ac.conf.write_text(ac.conf.read_text().replace("listeners = (", "listeners = (" + listener))
    assert "would not start again" in ac.ctl("rotate", "master", status=1).stderr
    assert unit("MainPID") == pid and not PREVIOUS.exists()


def test_restore(ac):
    with_socket()
    kept = ac.phone(min="2125550004")
    follow(steps("keys.md", "Backup and restore"))
    lost = ac.phone(min="2125550005")
    stop, *rest = steps("keys.md", "Restoring")
    shell(stop)
    with pytest.raises(ConnectionRefusedError):
        ac.vlr()
    follow(rest)
    assert kept.is_served(ac.vlr()) and lost.access(ac.vlr()) == ("error", 0x81)


def test_a_connection_during_a_restore_waits_for_it(ac):
    with_socket()
    phone = ac.phone(min="2125550006")
    ac.ctl("backup", "held.backup")
    ac.ctl("subscriber", "delete", phone.id)
    systemctl("stop", "acd")
    os.mkfifo(ROOT / "pipe")
    with ac.spawn_ctl("restore", "pipe") as restore:
        with (ROOT / "pipe").open("wb") as pipe:
            east = ac.vlr()
            wait_for(lambda: "waiting_for_restore" in journal() or unit("SubState") == "running")
            pipe.write((ROOT / "held.backup").read_bytes())
        assert restore.wait() == 0, restore.stderr.read()
    assert phone.is_served(east)


def test_removal(ac):
    with_socket()
    phone = ac.phone(min="2125550007")
    follow(steps("getting-started.md", "Removing the package"))
    assert unit("ActiveState") == unit("ActiveState", "acd.socket") == "inactive"
    assert not ac.conf.exists() and not shutil.which("acd")
    shell("dpkg --install build/acd_*.deb")
    ac.name_east()
    ac.ctl("reload")
    assert phone.is_served(ac.vlr())


def test_upgrade_from_the_release():
    ac = Service().erase().install("release")
    follow(steps("getting-started.md", "Keeping the ports open"))
    phone, pid = ac.phone(new=True), unit("MainPID")
    assert phone.is_served(ac.vlr())
    follow(steps("getting-started.md", "Upgrading the package"))
    assert unit("MainPID") not in (pid, "0") and unit("ActiveState", "acd.socket") == "active"
    shell("dpkg-deb --fsys-tarfile build/acd_*.deb | tar -xO ./usr/sbin/acd |"
          f"cmp - /proc/{unit('MainPID')}/exe")
    assert phone.access(ac.vlr(), rand=1) == {}
    ac.ctl("rotate", "master")
    systemctl("stop", "acd")
    assert phone.access(ac.vlr(), rand=2) == {}
    systemctl("disable", "--now", "acd.socket")
