"""The configuration's text, as acd, acctl and acsim read it."""

import os
import signal
import socket

import pytest

from harness import BUILD, run, wait_for


def check(ac, status=1):
    return run(BUILD / "acd", "-n", "-c", ac.conf, status=status, errors="replace").stderr


def include(ac, text, name="more.conf"):
    """The directive is on line 7 of the main file."""
    (ac.folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    ac.configure(more=f'@include "{name}"')
    return ac.folder / name


@pytest.mark.parametrize("make, cause", [
    (os.mkdir, "Is a directory"), (os.mkfifo, "not a regular file"), (str, "No such file")])
def test_an_include_that_is_no_file(ac, make, cause):
    make(ac.folder / "more")
    ac.configure(more='@include "more"')
    ac.process.send_signal(signal.SIGHUP)
    wait_for(lambda: "reload_failed" in ac.log or ac.process.poll() is not None, 5)
    assert ac.get("/health")[0] == 200
    for said in ac.log, check(ac), ac.ctl("status", status=None).stderr:
        assert f"{ac.conf}:7: " in said and cause in said


@pytest.mark.parametrize("name", ["{folder}/sub/a.conf", "sub/a.conf", "/sub/a.conf"])
def test_includes_are_absolute_or_beside_the_main_file(idle, name):
    control = 'control = { socket = "acd.sock"; };'
    (idle.folder / "sub").mkdir()
    (idle.folder / "sub/a.conf").write_text('\ufeff@include "b.conf" # no line end')
    (idle.folder / "b.conf").write_text(control)
    directive = f'  @include "{name.format(folder=idle.folder)}"'
    idle.conf.write_text(idle.conf.read_text().replace(control, directive))
    idle.start().ctl("reload")


def test_an_include_of_itself(idle):
    path = include(idle, '\n@include "more.conf"\n')
    assert f"{path}:2: includes are nested more than 10 deep" in check(idle)


@pytest.mark.parametrize("text", [
    '# @include "nothing" \u00a0 "', '// @include "nothing"', '/*\n@include "nothing"\n*/',
    '@include "/dev/null"', "limits={connections=0x20idle_timeout=60L}", "/* never closed"])
def test_text_that_is_good(idle, text):
    check(idle.configure(more=text), status=0)


def test_text_in_quotes_is_left_alone(idle):
    idle.configure(policy=r'mode = "12 # \" /* é @include";')
    assert '"12 # " /* é @include" is not one of' in check(idle)


@pytest.mark.parametrize("text, said", [
    ("/*\n*/\nlimits = { nonsense = 1; };", "3: nonsense: unknown key"),
    ("# a\r\rlimits = = 1;\r", "3: syntax error"),
    ("\r\nlimits = = 1;\r\n", "2: syntax error"),
    ("\nlimits =\u00a0{};", "2: column 9 has a non-breaking space (U+00A0)"),
    (b"limits =\xa0{};", "1: column 9 has the octet 0xA0, which is not UTF-8"),
    ("a = \u201cb\u201d;", "1: column 5 has a curly quote (U+201C)"),
    ("\u200ba = 1;", "1: column 1 has an invisible character (U+200B)"),
    ("a = 'b';", "1: column 5 has a single quote"),
    ("é = 1;", "1: column 1 has a character that belongs only in quotes (U+00E9)"),
    ("a = 1;".encode("utf-16-le"), "1: column 2 has a NUL"),
    ('\na = "b;\nc = "d";\n', "2: a quote is not closed"),
    ("\n/* a\n\n", "2: a comment is not closed"),
    ("@include more.conf", '1: write it as: @include "FILE"'),
])
def test_an_error_names_the_included_file_and_its_line(idle, text, said):
    path = include(idle, text)
    assert f"{path}:{said}" in check(idle)
    if "unknown key" not in said:
        assert f"{path}:{said}" in idle.ctl("status", status=None).stderr


def test_lines_after_an_include_keep_their_numbers(idle):
    include(idle, "\n\n\nlimits = {};")
    idle.configure(more='@include "more.conf"\nnonsense = 1;')
    assert f"{idle.conf}:8: nonsense: unknown key" in check(idle)


@pytest.mark.parametrize("number", [
    2**32, 2**32 + 86400, -2**32, 2**64, 2**64 + 86400, f"{2**64}L", "0x100000000",
    "0x10000000000000000", f'"{2**32}"', f'"{2**64}"', '"49711d"'])
def test_a_number_never_wraps(idle, number):
    idle.configure(policy=f"ssd_max_age = {number};")
    assert f"{idle.conf}:6: ssd_max_age: must be" in check(idle)


def test_nor_does_a_port(idle):
    idle.ports["tcap"] += 2**32
    assert "port: must be a whole number from 1 to 65535" in check(idle.configure())


@pytest.mark.parametrize("route, status", [("/health", 200), ("/metrics", 200), ("/other", 404)])
def test_head_has_no_body(ac, route, status):
    with socket.create_connection(("127.0.0.1", ac.port("metrics")), 10) as client:
        client.sendall(f"HEAD {route} HTTP/1.1\r\nConnection: close\r\n\r\n".encode())
        head, body = client.makefile("rb").read().split(b"\r\n\r\n", 1)
    assert head.startswith(b"HTTP/1.1 %d" % status) and body == b""
    assert b"Content-Length: %d" % len(ac.get(route)[1]) in head


@pytest.fixture
def play(idle):
    """Holds the usual port meanwhile, so that a wrong turn cannot reach somebody's acd."""
    def play(vlrs, status=0):
        (idle.folder / "story").write_text(vlrs + "\n")
        return run(BUILD / "acsim", "run", "-c", idle.conf, "story", cwd=idle.folder, status=status)

    with socket.socket() as usual:
        try:
            usual.bind(("127.0.0.1", 4141))
        except OSError:
            pytest.skip("port 4141 is in use")
        yield play


def test_acsim_finds_the_listener_for_each_vlr(idle, play):
    tls = 'tls = { certificate = "ca/acd.pem"; key = "ca/acd.key"; ca = "ca/ca.pem"; };'
    idle.ctl("lab-ca", "ca", "west")
    idle.configure(listeners=[idle.listener("tcap", "tls", more=tls)]).start()
    play("vlr east 12-1 from 127.0.0.2\nvlr west 12-2 tls ca\n"
         "handset one min 2125550123 esn D75A96EC\n"
         "one registers at east expect served\none registers at west expect served")


def test_acsim_does_not_guess_a_listener(ac, play):
    ac.conf.write_text(ac.conf.read_text().replace('"tcap"', '"m3ua"'))
    assert "has no tcap listener without tls" in play("vlr east 12-1", status=1).stderr
