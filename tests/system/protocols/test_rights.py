"""A peer gets the vectors and schemes that its `allow` names, and no others."""

import json
import socket

import pytest

from harness import wait_for
from protocols import test_radius as radius
from protocols.test_real_clients import datagram_socket
from protocols.test_schemes import IMSI, K, SCHEMES, ask


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_right_to_one_scheme_is_none_to_another(idle, scheme):
    others = [other for other in SCHEMES if other != scheme]
    ac = idle.configure(lab='addresses = ["127.0.0.9"]; mscids = ["12-5"];'
                            f"allow = {json.dumps(['aka', *others])};").start()
    assert ask(ac, others[0], b"\0") == ("error", 0x88)  # it is read, and too short
    assert ask(ac, scheme, b"\0") == ("error", 0x86)


@pytest.mark.parametrize("peer, is_served", [("local", True), ("west", False)])
def test_hostapd_needs_the_right_to_aka(idle, peer, is_served):
    listener = f'{{ protocol = "hostapd"; socket = "vectors.sock"; peer = "{peer}"; }}'
    ac = idle.configure(listeners=[listener]).start()
    ac.load(dict(imsi=IMSI, k=K, opc=K))
    with datagram_socket(ac.folder / "ours", ac.folder / "vectors.sock") as gateway:
        gateway.settimeout(20)
        gateway.send(f"AKA-REQ-AUTH {IMSI}".encode())
        assert (gateway.recv(1000).split()[2] != b"FAILURE") == is_served


def test_a_secret_is_no_right_to_radius(idle):
    ac = radius.configure(idle)
    ac.conf.write_text(ac.conf.read_text().replace('4"]; allow = ["radius"]',
                                                   '4"]; allow = ["aka"]'))
    with socket.socket(type=socket.SOCK_DGRAM) as client:
        client.bind(("127.0.0.4", 0))
        client.sendto(radius.request(), ("127.0.0.1", ac.start().port("radius")))
        wait_for(lambda: ac.events() == ["peer_refused"], 2)
