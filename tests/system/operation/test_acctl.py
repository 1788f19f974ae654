"""acctl's commands, its exit statuses, and the control socket."""

import json
import os
import pty
import socket

import pytest

import reference
from harness import Phone

A_KEY = "c442f56be9e17158"
ADD = ["subscriber", "add", "--min", "2125550123", "--esn", "D75A96EC"]


def test_status_says_what_to_do(idle):
    assert "start it" in idle.ctl("status", status=1).stderr
    assert idle.start().json("status")["state"] == "serving"


def test_show_and_list(ac):
    assert ac.json("subscriber", "list") == []
    ac.ctl("subscriber", "add", "--min", "(212) 555-0124", "--meid", "293608736500703710",
           "--a-key", input=A_KEY + "\n")
    shown = ac.show("2125550124")
    wanted = dict(min="2125550124", imsi=None, nai=None, esn="8016B128", meid="AF0123450ABCDE",
                  count=0, state="active")
    assert {key: shown[key] for key in wanted} == wanted
    assert ac.json("subscriber", "list") == [shown]
    heading, row = ac.ctl("subscriber", "list").stdout.splitlines()
    assert heading.index("MEID") == row.index("AF0123450ABCDE")


def test_a_long_list(ac):
    ac.populate(3000)
    assert len(ac.json("subscriber", "list")) == 3000
    assert len(ac.ctl("subscriber", "list").stdout.splitlines()) == 3001


def test_secrets_come_from_a_file_or_standard_input(ac, east):
    phone = Phone("2125550123")
    (ac.folder / "key").write_text(reference.keypad(phone.a_key, phone.esn) + "\r\n")
    ac.ctl(*ADD, "--ssd", "--a-key-file", "key", input=phone.ssd.hex())
    assert phone.access(east) == {}


def test_the_prompt_does_not_echo(ac):
    ours, theirs = pty.openpty()
    with ac.spawn_ctl(*ADD, "--a-key", stdin=theirs, stdout=theirs, stderr=theirs) as acctl:
        screen = os.read(ours, 100)
        os.write(ours, A_KEY.encode() + b"\n")
        assert acctl.wait(20) == 0
    screen += os.read(ours, 1000)
    assert b"is added" in screen and A_KEY.encode() not in screen


@pytest.mark.parametrize(
    "arguments",
    [[], ["subscriber"], ["nonsense"], ["subscriber", "show"], ["status", "--colour"],
     [*ADD, "--a-key", A_KEY], [*ADD, f"--a-key={A_KEY}"], ["subscriber", "set", "2125550123"]],
)
def test_wrong_usage(idle, arguments):
    done = idle.ctl(*arguments, status=2)
    assert done.stdout == "" and "--help" in done.stderr and A_KEY not in done.stderr


def test_help_has_examples(idle):
    assert "Examples:" in idle.ctl("--help").stdout
    assert "--a-key-file" in idle.ctl("subscriber", "add", "--help").stdout


@pytest.mark.parametrize(
    "arguments, message",
    [(ADD + ["--a-key"], "exists already"),
     (["subscriber", "add", "--min", "2125550999"], "needs a credential"),
     (["subscriber", "add", "--min", "2125550999", "--a-key"], "needs the handset's esn"),
     (["subscriber", "add", "--min", "212555", "--a-key"], "a MIN is 10"),
     (["subscriber", "set", "2125550123", "--count", "64"], "from 0 to 63"),
     (["subscriber", "set", "2125550123", "--min", "2125550124"], "another subscriber"),
     (["subscriber", "set", "2125550123", "--ssd"], "it has 16 digits"),
     (["subscriber", "bar", A_KEY], "there is no subscriber")],
)
def test_refusals_name_the_cause_and_no_key(ac, phone, arguments, message):
    ac.phone(min="2125550124")
    before = ac.json("subscriber", "list")
    done = ac.ctl(*arguments, input=A_KEY, status=1)
    assert message in done.stderr and A_KEY[:8] not in done.stderr.lower()
    assert ac.json("subscriber", "list") == before


def test_set_renames_and_clears(ac, phone):
    ac.ctl("subscriber", "set", phone.id, "--imsi", "310002125550123", "--nai", "a@example.net")
    ac.ctl("subscriber", "set", "a@example.net", "--min", "")
    ac.ctl("subscriber", "show", phone.id, status=1)
    assert ac.crash().show("310002125550123")["nai"] == "a@example.net"


@pytest.mark.parametrize(
    "line", [b"nonsense", b"[]", b'{"command":"explode"}', b'{"command":"show","id":7}',
             b'{"command":"import-commit"}', b'{"command":"add","cells":{"x":1}}'],
)
def test_a_bad_control_request_gets_an_error(ac, line):
    with socket.socket(socket.AF_UNIX) as control:
        control.connect(str(ac.folder / "acd.sock"))
        control.sendall(line + b'\n{"command":"status"}\n')
        control.shutdown(socket.SHUT_WR)
        assert [json.loads(x).keys() - {"code"} for x in control.makefile()] == [{"error"},
                                                                                 {"result"}]
