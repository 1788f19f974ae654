"""acd as a service: systemd's protocols, reloading, logs, metrics and traces."""

import os
import pty
import re
import select
import signal
import socket
import sys
import termios

import gsup
from harness import CLEAN, ROOT, SHARING, run, tshark, wait_for

# Passes descriptors as systemd does, from 3 up, and to this very process.
ACTIVATE = """
import os, sys
os.dup2(int(sys.argv[1]), 3)
os.execve(sys.argv[2], sys.argv[2:], dict(os.environ, LISTEN_FDS="1", LISTEN_PID=str(os.getpid())))
"""


def test_readiness_watchdog_and_stopping(idle):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(path := str(idle.folder / "notify"))
        manager.settimeout(20)
        idle.start(env=os.environ | dict(NOTIFY_SOCKET=path, WATCHDOG_USEC="300000"))
        assert [manager.recv(99) for _ in range(3)] == [b"READY=1"] + [b"WATCHDOG=1"] * 2
        idle.stop()
        while manager.recv(99) != b"STOPPING=1":
            pass


def test_socket_activation_keeps_a_request_that_came_first(ac, phone):
    ac.stop()
    with socket.create_server(("127.0.0.1", ac.port())) as listener:
        east = ac.vlr()
        east.send(east.query("AUTHREQ", **phone.request(east)))
        fd = listener.fileno()
        ac.start(sys.executable, "-c", ACTIVATE, str(fd), pass_fds=[fd])
        assert east.answer().outcome == {}


def test_only_a_service_gets_its_own_status_for_a_bad_configuration(idle):
    def refusal(status, is_service=True):
        script = f'SYSTEMD_EXEC_PID={"$$" if is_service else 1} exec "$0" -c "$1"'
        return run("sh", "-c", script, idle.build / "acd", idle.conf, status=status,
                   env=os.environ | dict(NOTIFY_SOCKET="@nobody")).stderr

    idle.configure(policy="count_tolerance = 99;")
    assert "count_tolerance" in refusal(78) and "count_tolerance" in refusal(1, is_service=False)
    idle.configure()
    if not idle.conninfo:
        idle.ctl("init")
    tls = 'tls = { certificate = "absent.crt"; key = "absent.key"; ca = "absent.crt"; };'
    idle.configure(listeners=[idle.listener("tcap", "tls", more=tls)])
    assert "absent" in refusal(78)
    idle.configure()
    with socket.create_server(("127.0.0.1", idle.port())):
        assert "in use" in refusal(1)


def test_a_fatal_error_has_the_journals_priority(idle):
    idle.log_file.touch()
    stream = "{0.st_dev}:{0.st_ino}".format(idle.log_file.stat())
    idle.configure(policy="count_tolerance = 99;")
    idle.launch(env=os.environ | dict(JOURNAL_STREAM=stream))
    status, idle.process = idle.process.wait(30), None
    assert status == 1 and idle.log.startswith("<3>acd: ")


def test_reload(ac, east, west, phone):
    assert phone.access(west) == {}
    ac.configure(policy='challenge_access_types = ["registration"];', west=None)
    ac.process.send_signal(signal.SIGHUP)
    assert west.is_closed() and "randu" in phone.access(east, rand=1)
    ac.configure(policy="count_tolerance = 99;")
    assert "the old configuration stays" in ac.ctl("reload", status=1).stderr
    assert "randu" in phone.access(east, rand=2) and ac.vlr("west").is_closed()


def test_a_stop_finishes_the_replies_that_are_owed(ac, east):
    phones = [ac.phone(new=True, min=f"212555010{n}") for n in range(5)]
    east.send(b"".join(east.query("AUTHREQ", **phone.request(east)) for phone in phones))
    first = east.answer()
    ac.stop()
    assert all("randssd" in got.outcome for got in [first] + [east.answer() for _ in phones[1:]])


def test_text_from_a_peer_cannot_forge_a_log_line(idle):
    ac = idle.start()
    ac.load(dict(imsi="001010000000001", k=bytes(16)))
    gsup.Client(ac, "msc\nlevel=error event=forged \x1b[2J").attach("001010000000001")
    said = ac.log + ac.ctl("subscriber", "show", "001010000000001").stdout
    assert "\x1b" not in said and "\nlevel=error" not in said
    assert all(re.search(r"^\S+ level=\w+ event=\w+", line) for line in ac.log.splitlines())


def test_logs_have_journal_priorities_and_a_rate_limit(idle):
    idle.conf.write_text(idle.conf.read_text().replace("rate = 100000", "rate = 5"))
    idle.log_file.touch()
    stream = "{0.st_dev}:{0.st_ino}".format(idle.log_file.stat())
    ac = idle.start(env=os.environ | dict(JOURNAL_STREAM=stream))
    phone, east = ac.phone(), ac.vlr()
    for _ in range(200):
        phone.access(east)
    wait_for(lambda: "lines_dropped" in ac.log)
    assert ac.log.count("event=request") < 100 and "<6>level=info event=serving" in ac.log


def test_metrics_and_the_alerts_on_them(ac, east, phone):
    phone.access(east)
    phone.access(east, authr=0)
    status, page = ac.get("/metrics")
    assert status == 200 and phone.min not in page and ac.get("/health") == (200, "serving\n")
    assert ac.metric("acd_requests_total", peer="east", operation="AUTHREQ", outcome="ok") == 1
    assert ac.metric("acd_events_total", kind="wrong_authr") == 1
    assert ac.metric("acd_reply_seconds_count") == 2
    run("promtool", "check", "metrics", input=page)
    run("promtool", "check", "rules", rules := ROOT / "conf/alerts.yml")
    for name in re.findall(r"acd_\w+", rules.read_text()):
        assert f"# TYPE {name.removesuffix('_bucket')} " in page


def test_top_fits_its_terminal(ac, east, phone):
    phone.access(east, authr=0)
    for columns in 44, 120:
        ours, theirs = pty.openpty()
        termios.tcsetwinsize(theirs, (30, columns))
        with ac.spawn_ctl("top", stdin=theirs, stdout=theirs) as top:
            screen = ""
            while "wrong_authr" not in screen:
                screen += os.read(ours, 65536).decode(errors="replace")
            os.write(ours, b"q")
            assert top.wait(20) == 0
        screen = re.sub(r"\x1b\[\d+;1H", "\n", screen)
        lines = re.sub(r"\x1b\[[?\d;]*[a-zA-Z]", "", screen).splitlines()
        assert "east" in screen and max(map(len, lines)) <= columns
        os.close(ours)
        os.close(theirs)


def test_a_trace_is_one_subscribers_and_holds_no_key(ac, east, phone):
    other = ac.phone(min="2125550199")
    with ac.spawn_ctl("trace", "--subscriber", phone.id, "--count", "2", "--pcap", "t") as capture:
        with ac.spawn_ctl("trace", "--peer", "east", "--count", "4") as ladder:
            assert "Tracing" in capture.stderr.readline() and "Tracing" in ladder.stderr.readline()
            other.access(east)
            keys = phone.call(east, capabilities=SHARING)
            drawn = ladder.stdout.read()
    assert "AuthenticationRequest" in drawn and "SSD=(hidden)" in drawn
    fields = tshark(ac.folder / "t", "-T", "fields", "-e", "ansi_map.bcd_digits")
    assert fields.split() == [phone.min] and tshark(ac.folder / "t", "-Y", CLEAN) == ""
    assert not any(keys[name] in (ac.folder / "t").read_bytes() for name in ("ssd", "smekey"))


def test_a_bad_configuration_turns_waiting_connections_away(idle):
    """Or else each would make systemd start acd again at once."""
    idle.configure(policy="count_tolerance = 99;")
    with socket.create_server(("127.0.0.1", idle.port())) as listener:
        east, fd = idle.vlr(), listener.fileno()
        run("sh", "-c", 'SYSTEMD_EXEC_PID=$$ exec "$@"', "-", sys.executable, "-c", ACTIVATE, fd,
            idle.build / "acd", "-c", idle.conf, status=78, pass_fds=[fd],
            env=os.environ | dict(NOTIFY_SOCKET="@nobody"))
        assert select.select([listener], [], [], 0)[0] == [] and east.is_closed()
