"""The master key in tokens that have habits and mishaps, and in files that are links."""

import os
from pathlib import Path

import pytest

from harness import run

SOFTHSM = "/usr/lib/softhsm/libsofthsm2.so"


class Token:
    """SoftHSM behind token/shim.c."""

    def __init__(self, ac, module):
        self.ac, self.module, self.folder = ac, module, ac.folder / "shim"
        (self.folder / "tokens").mkdir(parents=True)
        (self.folder / "conf").write_text(f"directories.tokendir = {self.folder}/tokens\n")
        run("softhsm2-util", "--init-token", "--free", "--label", "ac", "--pin", "1234",
            "--so-pin", "5678")
        write_secret(ac.folder / "pin", "1234\n")

    def key(self, label):
        return (f'pkcs11 = {{ module = "{self.module}"; token = "ac"; key = "{label}"; '
                'pin_file = "pin"; };')

    def use(self, label, previous=None):
        self.ac.store = f'path = "ac.db"; {self.key(label)}'
        if previous:
            self.ac.store += f" previous = {{ {self.key(previous)} }};"
        return self.ac.configure()

    def start(self):
        self.use("first").ctl("init")
        return self.ac.start()

    def switch_on(self, names):
        for name in names.split():
            (self.folder / name).touch()

    def switch_off(self, names):
        for name in names.split():
            (self.folder / name).unlink()

    def logins(self, kind):
        return (self.folder / "logins").read_text().count(kind)


def write_secret(path, text):
    path.touch(0o600)
    path.write_text(text)


@pytest.fixture(scope="module")
def shim(tmp_path_factory):
    module = tmp_path_factory.mktemp("shim") / "shim.so"
    flags = run("pkg-config", "--cflags", "p11-kit-1").stdout.split()
    run("cc", "-shared", "-fPIC", *flags, Path(__file__).parent / "token/shim.c", "-o", module)
    return module


@pytest.fixture
def token(idle, shim, monkeypatch):
    monkeypatch.setenv("SOFTHSM2_CONF", str(idle.folder / "shim/conf"))
    monkeypatch.setenv("SHIM_FOLDER", str(idle.folder / "shim"))
    monkeypatch.setenv("SHIM_MODULE", SOFTHSM)
    return Token(idle, shim)


@pytest.mark.parametrize("habits", ["chooses_iv", "chooses_iv wants_zero_iv"])
def test_a_token_that_chooses_the_iv(token, ac, phone, habits):
    token.switch_on(habits)
    token.use("first").ctl("rotate", "master")
    (ac.folder / "master.key").unlink()
    assert phone.access(ac.crash().vlr()) == {}
    ac.ctl("backup", "backup")
    ac.ctl("verify", "backup")


WRONG_WRAPS = [
    ("chooses_iv hides_iv", "does not unwrap"), ("spoils_output", "does not unwrap"),
    ("spoils_input", "unwraps as another key"), ("wants_zero_iv", "chooses none"),
]


@pytest.mark.parametrize("habits, message", WRONG_WRAPS)
def test_no_rotation_to_a_token_that_wraps_wrongly(token, ac, phone, habits, message):
    token.switch_on(habits)
    assert message in token.use("first").ctl("rotate", "master", status=1).stderr
    ac.store = ac.STORE
    assert phone.access(ac.configure().crash().vlr()) == {}


@pytest.mark.parametrize("habits, message", WRONG_WRAPS)
def test_nothing_rests_on_a_wrong_wrap(token, habits, message):
    token.switch_on(habits)
    assert message in token.use("first").ctl("init", status=1).stderr
    token.switch_off(habits)
    ac = token.start()
    phone = ac.phone()
    token.switch_on(habits)
    for command in ["backup", "backup"], ["rotate", "data"]:
        assert message in ac.ctl(*command, status=1).stderr
    assert not list(ac.folder.glob("backup*"))
    token.switch_off(habits)
    assert phone.access(ac.crash().vlr()) == {}


@pytest.mark.parametrize(
    "mishap", ["closes_session", "logs_out", "stops", "restarts", "forgets_handle", "is_replugged"])
def test_a_lost_token_session_is_reopened(token, mishap):
    ac = token.start()
    token.switch_on(mishap)
    ac.ctl("backup", "backup")
    assert not (token.folder / mishap).exists()
    ac.ctl("verify", "backup")


@pytest.mark.parametrize("mishap", ["closes_session", "logs_out", "stops", "restarts"])
def test_two_masters_on_one_module(token, mishap):
    ac = token.start()
    phone = ac.phone()
    ac.ctl("backup", "old")
    token.switch_on(mishap)
    token.use("second", previous="first").ctl("rotate", "master")
    ac.ctl("verify", "old")
    ac.ctl("backup", "new")
    token.use("second").ctl("verify", "new")
    assert phone.access(ac.crash().vlr()) == {}


def test_a_token_that_stays_away_is_tried_once_more(token):
    ac = token.start()
    before = token.logins("right")
    token.switch_on("is_unplugged")
    assert "removed" in ac.ctl("backup", "backup", status=1).stderr
    assert token.logins("right") == before + 1
    token.switch_off("is_unplugged")
    ac.ctl("backup", "backup")


def test_a_wrong_pin_is_offered_once(token):
    ac = token.start()
    write_secret(ac.folder / "pin", "0000\n")
    token.switch_on("logs_out")
    for command in [["backup", "backup"], ["rotate", "data"], ["rotate", "master"]] * 2:
        assert "PIN" in ac.ctl(*command, status=1).stderr
    assert token.logins("wrong") == 1
    write_secret(ac.folder / "pin", "1234\n")
    ac.ctl("backup", "backup")


def test_restarts_do_not_spend_the_last_try_at_the_pin(token):
    ac = token.start()
    ac.stop()
    write_secret(ac.folder / "pin", "0000\n")
    token.switch_on("has_one_try_left")
    assert "would lock" in ac.refusal()
    assert token.logins("wrong") == 0


@pytest.mark.parametrize("configured", ["older.key", "missing.key"])
def test_an_interrupted_rotation_with_a_previous_key_configured(ac, phone, configured):
    ac.kill()
    (ac.folder / "master.key").rename(ac.folder / "master.key.previous")
    write_secret(ac.folder / "master.key", "5a" * 32)
    write_secret(ac.folder / "older.key", "6b" * 32)
    ac.store += f' previous = {{ master_key_file = "{configured}"; }};'
    assert phone.access(ac.configure().start().vlr()) == {}


@pytest.fixture
def real_key(ac):
    """The file at the end of two links from master.key."""
    real = ac.folder / "vault/real.key"
    real.parent.mkdir()
    (ac.folder / "master.key").rename(real)
    (ac.folder / "vault/current").symlink_to("real.key")
    (ac.folder / "master.key").symlink_to("vault/current")
    return real


def test_rotating_a_key_file_that_is_a_link(ac, phone, real_key):
    if os.getuid() == 0:
        os.chown(real_key, 12345, 54321)
    real_key.chmod(0o400)
    old, before = real_key.read_text(), real_key.stat()
    kept = Path(ac.json("rotate", "master")["old_key_file"])
    assert [path.is_symlink() for path in ac.folder.glob("master.key*")] == [True]
    assert kept.parent.samefile(real_key.parent) and kept.read_text() == old != real_key.read_text()
    assert len(list(real_key.parent.iterdir())) == 3
    for after in real_key.stat(), kept.stat():
        assert (after.st_uid, after.st_gid, after.st_mode) == (
            before.st_uid, before.st_gid, before.st_mode)
    assert phone.access(ac.crash().vlr()) == {}


def test_an_interrupted_rotation_of_a_link(ac, phone, real_key):
    ac.kill()
    real_key.rename(f"{real_key}.previous")
    write_secret(real_key, "5a" * 32)
    assert phone.access(ac.start().vlr()) == {}
