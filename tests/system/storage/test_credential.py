"""Changing a master key that is a credential, with this file in systemd's place.

tests/guest does it under the real one, on SQLite.
"""

import os
import shutil

import pytest

from harness import wait_for

SYSTEMCTL = """#!/bin/sh
case $1 in
show) cat pid ;;
cat) echo "LoadCredential=master.previous:$PWD/master.key.previous" ;;
restart) touch asked; cat restarted ;;
esac
"""


class Manager:
    def __init__(self, ac):
        self.ac, self.passed = ac, ac.folder / "credentials"
        (ac.folder / "systemctl").write_text(SYSTEMCTL)
        (ac.folder / "systemctl").chmod(0o755)
        os.mkfifo(ac.folder / "restarted")
        ac.store += 'master_key_credential = "master";'
        ac.configure()
        self.restart()

    def restart(self):
        ac = self.ac
        ac.stop()
        shutil.rmtree(self.passed, ignore_errors=True)
        self.passed.mkdir()
        for name in "", ".previous":
            if (ac.folder / f"master.key{name}").exists():
                shutil.copy(ac.folder / f"master.key{name}", self.passed / f"master{name}")
        ac.launch(env=os.environ | dict(CREDENTIALS_DIRECTORY=str(self.passed)))
        wait_for(lambda: "not answering" not in ac.ctl("status", status=None).stderr)
        (ac.folder / "pid").write_text(f"{ac.process.pid}\n")

    def rotate(self, status=0):
        folder = self.ac.folder
        wait_for(self.ac.is_serving)
        path = dict(PATH=f"{folder}:{os.environ['PATH']}")
        with self.ac.spawn_ctl("rotate", "master", env=os.environ | path) as acctl:
            wait_for(lambda: (folder / "asked").exists() or acctl.poll() is not None)
            if (folder / "asked").exists():
                self.restart()
                (folder / "restarted").write_text("")
            out, error = acctl.communicate(timeout=60)
        assert acctl.returncode == status, error
        return out + error


def test_one_command_changes_the_key(ac, phone):
    manager, key = Manager(ac), ac.folder / "master.key"
    old = key.read_text()
    retired = ac.folder / manager.rotate().split()[-1]
    assert retired.read_text() == old != key.read_text()
    manager.restart()
    wait_for(ac.is_serving)
    assert phone.is_served(ac.vlr())
    ac.stop()
    retired.replace(key)
    assert "master key" in ac.ctl("verify", status=1).stderr


@pytest.mark.sqlite_only
def test_what_would_stop_the_next_start_stops_the_change(ac):
    manager, key = Manager(ac), (ac.folder / "master.key").read_text()
    tls = 'tls = { certificate = "absent.crt"; key = "absent.key"; ca = "absent.crt"; };'
    ac.configure(listeners=[ac.listener("tcap", "tls", more=tls)])
    assert "would not start again" in manager.rotate(status=1)
    assert (ac.folder / "master.key").read_text() == key
