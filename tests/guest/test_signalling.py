"""The packaged service behind osmo-stp, over SCTP."""

import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from harness import SHARING, Phone, wait_for
from service import Service, systemctl
from stp import AC, EAST, PORT, WEST, Ss7Vlr, Stp
from tia41 import bcd

PEER = ('{ name = "stp"; addresses = [ "127.0.0.2", "127.0.0.3" ]; mscids = [ "12-1", "12-2" ];'
        'allow = [ "cave" ]; share_ssd = true; }')
LISTENER = f'{{ protocol = "m3ua"; transport = "sctp"; address = "127.0.1.{AC}"; port = {PORT};}}'


def states(ac):
    return [association["state"] for association in ac.json("status")["associations"]]


@pytest.fixture(scope="module", autouse=True)
def new_store():
    """After a crash, a restore or an upgrade, acd challenges more than these tests expect."""
    Service().erase()


@pytest.fixture
def network(ac, tmp_path):
    """Given how many STPs, and who connects, it returns them and the two VLRs."""
    def build(count, stp_connects=False):
        stps = [Stp(2 + n, tmp_path, stp_connects) for n in range(count)]
        text = ac.conf.read_text().split("listeners = (")[0]
        text += f'ss7 = {{ point_code = "1-2-{AC}"; }};\npeers = ( {PEER} );\n'
        if stp_connects:
            text += f"listeners = ( {LISTENER} );\n"
        else:
            text += f"listeners = ( {ac.listener('metrics')} );\n"
            text += f"associations = ( {', '.join(stp.association() for stp in stps)} );\n"
        ac.conf.write_text(text)
        systemctl("restart", "acd")
        for stp in stps:
            cleanup.callback(lambda log=stp.log: print(log.read_text()[-3000:]))
            cleanup.callback(stp.start().kill)
        if stp_connects:
            wait_for(lambda: all("AS Active" in stp.log.read_text() for stp in stps))
        else:
            wait_for(lambda: states(ac) == ["active"] * count, 60)
        vlrs = Ss7Vlr(EAST, 0xC01, stps), Ss7Vlr(WEST, 0xC02, stps)
        for vlr in vlrs:
            cleanup.callback(vlr.close)
        return stps, *vlrs

    with ExitStack() as cleanup:
        yield build


@pytest.mark.parametrize("stp_connects", [False, True], ids=["acd connects", "the STP connects"])
def test_two_vlrs_share_ssd_roam_and_are_cancelled(ac, network, stp_connects):
    _, east, west = network(1, stp_connects)
    phone = ac.phone(new=True, min=f"212555020{stp_connects:d}")
    named = dict(esn=phone.esn, min=bcd(phone.min))
    assert phone.is_served(east)
    assert phone.access(east, capabilities=SHARING, rand=1)["ssd"] == phone.ssd
    assert "authorization_denied" not in phone.register(east)

    phone.count = 9
    west.send_package(west.query("AUTHREQ", **phone.request(west, rand=2)))
    assert east.serve("COUNTREQ", count=9) == named
    assert west.answer().outcome == {}
    assert east.serve("AUTHDIR") == named | dict(not_shared=1)
    assert "authorization_denied" not in phone.register(west)
    assert east.serve("REGCANC") == named
    assert phone.access(west, capabilities=SHARING, rand=3)["ssd"] == phone.ssd

    # East is the last to have spoken, and west is the one to be told.
    assert ac.phone(min=f"212555021{stp_connects:d}").is_served(east)
    ac.ctl("subscriber", "bar", phone.id)
    assert west.serve("AUTHDIR") == named | dict(not_shared=1, deny=10)
    assert west.serve("REGCANC")["cancellation_type"] == 3
    wait_for(lambda: ac.json("status")["waiting_directives"] == 0)
    assert east.is_quiet()


def test_one_of_two_stps_is_killed_under_load(ac, network):
    (doomed, _), east, west = network(2)
    phones = [Phone(f"2125551{n:03}", new=True) for n in range(120)]
    ac.load(*(dict(min=p.min, esn=f"{p.esn:08X}", a_key=p.a_key) for p in phones))
    served, cut_off = [], []

    def update_ssds(vlr, handsets):
        vlr.patience = 3
        for phone in handsets:
            try:
                assert phone.is_served(vlr) and phone.register(vlr)["period"]
                served.append(phone)
            except TimeoutError:
                cut_off.append(phone)
        vlr.patience = 20

    with ThreadPoolExecutor() as pool:
        loads = [pool.submit(update_ssds, east, phones[::2]),
                 pool.submit(update_ssds, west, phones[1::2])]
        wait_for(lambda: len(served) > 20, 120)
        # Stopped first, so that it is sure to take messages with it.
        doomed.process.send_signal(signal.SIGSTOP)
        wait_for(lambda: len(cut_off) >= 2)
        doomed.kill()
        for load in loads:
            load.result()
    assert len(cut_off) <= 6 and states(ac).count("active") == 1
    for handsets, vlr in (phones[::2], east), (phones[1::2], west):
        assert [phone.min for phone in handsets if not phone.is_served(vlr)] == []

    ac.ctl("subscriber", "bar", served[0].id)
    home = (east, west)[phones.index(served[0]) % 2]
    assert home.serve("REGCANC")["min"] == bcd(served[0].min)
    doomed.start()
    wait_for(lambda: states(ac) == ["active"] * 2, 90)
