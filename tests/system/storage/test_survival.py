"""Crashes, overload and bad neighbours. `make soak` raises ACD_KILLS and ACD_SOAK_SECONDS."""

import json
import os
import random
import resource
import socket
import time

import pytest

from harness import BUILD, IS_SANITIZED, fresh_rand, run, wait_for
from traffic import Traffic


def load(ac, work, *flags):
    return [str(word) for word in (BUILD / "acsim", "load", work, "--to", f"127.0.0.1:{ac.port()}",
                                   "--from", "127.0.0.2", "--json", *flags)]


def quieten(ac, **settings):
    ac.configure(**settings)
    ac.conf.write_text(ac.conf.read_text().replace('"debug"', '"warning"'))
    return ac


def test_kill_9_at_random_moments(idle):
    ac, chance = quieten(idle).start(), random.Random(1)
    with Traffic(ac) as traffic:
        for _ in range(int(os.environ.get("ACD_KILLS", 15))):
            traffic.await_all()
            time.sleep(chance.random() / 20)
            ac.crash()
        traffic.await_all()


def test_overload_is_shed_and_memory_stays_bounded(idle):
    """The peer asks as fast as it can for what is slow to make, and reads every answer."""
    ac = quieten(idle).start()
    ac.load(dict(imsi="001010000000001", k=bytes(16), opc=bytes(32), aka_algorithm="tuak"))
    phone, flood, before = ac.phone(), ac.vlr(), ac.memory()
    requests = flood.query("AKAREQ", imsi="001010000000001", mscid=flood.mscid, vector_count=32)
    requests, unsent = requests * 1000, b""
    flood.socket.setblocking(False)
    deadline = time.monotonic() + 60
    while ac.metric("acd_requests_total", outcome="overload") == 0:
        assert time.monotonic() < deadline
        for _ in range(200):
            for step in flood.socket.send, flood.socket.recv:
                try:
                    if step == flood.socket.send:
                        unsent = (unsent or requests)[step(unsent or requests):]
                    else:
                        step(1 << 20)
                except BlockingIOError:
                    time.sleep(0.001)
    assert phone.access(ac.vlr("west")) == {}
    assert IS_SANITIZED or ac.memory() - before < 32 << 20


def test_idle_and_slow_connections_stall_nobody(idle):
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    count = min(10000, hard - 500)
    resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))
    limits = "limits = { connections = 20000; connections_per_peer = 20000; };"
    ac = quieten(idle, more=limits).start()
    phone, slow, healthy = ac.phone(), ac.vlr("north"), ac.vlr("east")
    other = ac.phone(min="2125550124")
    idlers = [socket.create_connection(("127.0.0.1", ac.port()), 20, (f"127.0.1.{1 + n % 200}", 0))
              for n in range(count)]
    wait_for(lambda: ac.json("status")["connections"] == count + 2)
    for octet in slow.query("AUTHREQ", **other.request(slow, rand=7)):
        slow.send(bytes([octet]))
        assert phone.access(healthy, rand=fresh_rand()) == {}
    assert slow.answer().outcome == {}
    for idler in idlers:
        idler.close()
    resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))


@pytest.mark.skipif(IS_SANITIZED, reason="the sanitizers need descriptors of their own")
def test_running_out_of_descriptors(ac, east, phone):
    assert phone.access(east) == {}
    limits = resource.prlimit(ac.process.pid, resource.RLIMIT_NOFILE)
    resource.prlimit(ac.process.pid, resource.RLIMIT_NOFILE, (40, limits[1]))
    crowd = [ac.vlr("west") for _ in range(60)]
    wait_for(lambda: "accept_failed" in ac.log)
    assert phone.access(east) == {}
    for vlr in crowd[:-1]:
        vlr.socket.close()
    assert "deny" not in phone.access(crowd[-1], rand=7)


@pytest.mark.skipif(IS_SANITIZED, reason="the sanitizers hold freed memory back")
def test_memory_is_flat(idle):
    ac = quieten(idle, more="events = { keep = 100; };").start()
    ac.populate(5000, "--with", "cave,ssd,aka")
    seconds, sizes = int(os.environ.get("ACD_SOAK_SECONDS", 1)), []
    while len(sizes) < 3:
        for work in "registration", "aka":
            got = json.loads(run(*load(ac, work, "--subscribers", 5000, "--seconds", seconds),
                                 status=0).stdout)
            assert got["completed"] > 0
        if ac.metric("acd_cleaning_passes_total") > 0:
            sizes.append(ac.memory())
    assert sizes[2] - sizes[1] < 2 << 20, sizes
