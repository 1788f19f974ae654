"""No table grows without bound, and none fills up for good."""

import pytest

import gsup
from harness import wait_for
from protocols import test_schemes as schemes
from protocols.test_aka import IMSI, K, OPC

OTHER = "001010000000777"
NAMES, REGISTRATIONS_A_DAY = 256, 256


def waiting(ac):
    return ac.json("status")["waiting_directives"]


def dropped(ac):
    return [event["detail"] for event in ac.json("events", "--kind", "directive_failed")]


def use_names(ac, numbers, source="127.0.0.1"):
    for number in numbers:
        client = gsup.Client(ac, f"msc-{number}", source)
        assert client.vectors(OTHER)
        client.socket.close()


@pytest.fixture
def cards(ac):
    ac.load(dict(imsi=IMSI, k=K, opc=OPC), dict(imsi=OTHER, k=K, opc=OPC))


def test_the_least_recently_used_name_makes_room(ac, cards):
    busy, idle = gsup.Client(ac, "busy"), gsup.Client(ac, "idle", domain=gsup.PS)
    busy.attach(IMSI)
    idle.attach(IMSI)
    gsup.Client(ac, "of-another-peer", "127.0.0.5").attach(OTHER)
    use_names(ac, range(NAMES - 2))
    busy.vectors(IMSI)
    assert ac.show(IMSI)["gsup_sgsn"] == "idle"
    use_names(ac, [NAMES])
    for _ in range(2):
        assert (ac.show(IMSI)["gsup_msc"], ac.show(IMSI)["gsup_sgsn"]) == ("busy", None)
        assert ac.show(OTHER)["gsup_msc"] == "of-another-peer"
        ac.crash()
    use_names(ac, range(1000, 1000 + 2 * NAMES))
    assert (ac.show(IMSI)["gsup_msc"], ac.show(IMSI)["gsup_sgsn"]) == (None, None)


def test_a_full_list_of_names_does_not_shut_out_tia41(ac, cards, east):
    use_names(ac, range(NAMES), "127.0.0.2")
    assert isinstance(east.call("AKAREQ", imsi=IMSI, mscid=east.mscid, vector_count=1), dict)


def test_a_directive_for_an_evicted_name_goes_to_nobody(ac, cards, east):
    old = gsup.Client(ac, "old", "127.0.0.2")
    old.attach(IMSI)
    old.socket.close()
    ac.ctl("subscriber", "bar", IMSI)
    use_names(ac, range(NAMES - 1), "127.0.0.2")
    assert waiting(ac) == 1
    heir = gsup.Client(ac, "heir", "127.0.0.2")
    heir.attach(OTHER)
    wait_for(lambda: waiting(ac) == 0, seconds=5)
    assert heir.is_quiet() and east.is_quiet()
    assert dropped(ac) == ["cancellation dropped: its client's name has made room for another"]


def leave_a_cancellation(ac):
    phone, west = ac.phone(), ac.vlr("west")
    assert phone.access(west) == {} and "authorization_denied" not in phone.register(west)
    west.socket.close()
    ac.ctl("subscriber", "bar", phone.id)
    assert waiting(ac) == 1


def test_directives_for_a_removed_peer_are_dropped(ac):
    leave_a_cancellation(ac)
    ac.configure(west=None).ctl("reload")
    wait_for(lambda: waiting(ac) == 0, seconds=5)
    assert dropped(ac) == ["cancellation dropped: its peer is no longer configured"]


def test_one_subscriber_cannot_fill_the_store_with_chain_registrations(idle):
    ac = idle.configure(lab=schemes.LAB).start()
    ac.load(dict(imsi=schemes.IMSI, k=schemes.K, schemes="chain"))
    lab = ac.vlr("lab")

    def is_granted(root=schemes.K):
        message = schemes.registration(root)[0]
        return "message" in lab.call("SCHEMEREQ", mscid=lab.mscid, scheme=1, step=1,
                                     message=message)

    assert not any(is_granted(bytes(16)) for _ in range(3))  # a stranger uses none of them up
    assert all(is_granted() for _ in range(REGISTRATIONS_A_DAY))
    assert not is_granted()
    ac.configure("dispute_window = 1;", lab=schemes.LAB).ctl("reload")
    wait_for(is_granted, seconds=5)
