"""DataKey, the key of ORYX."""

import pytest

from harness import CLEAN, tshark, write_capture

PUBLISHED = bytes.fromhex("8469B522")
SSD = bytes(range(1, 9)) + bytes.fromhex("1492528017761867")


@pytest.fixture
def ac(idle):
    return idle.configure(east="data_key = true;").start()


@pytest.fixture
def phone(ac):
    phone = ac.phone(ssd=SSD)
    phone.ssd = SSD
    return phone


def test_the_published_vector_comes_with_a_calls_keys(ac, east, phone):
    answer = phone.call(east)
    assert answer["data_key"] == PUBLISHED and {"smekey", "plcm"} < set(answer)
    capture = write_capture(ac.folder / "call.pcap", east.log, "-P", "ansi_tcap")
    assert tshark(capture, "-Y", f"{CLEAN} || ansi_map.dataKey", "-T", "fields",
                  "-e", "ansi_map.dataKey").splitlines() == [PUBLISHED.hex()]


def test_it_needs_no_other_cipher(east, phone):
    assert phone.call(east, capabilities=1)["data_key"] == PUBLISHED


def test_it_is_only_for_a_proven_call_at_a_peer_that_wants_it(east, west, phone):
    assert "data_key" not in phone.access(east)
    answer = phone.call(west)
    assert "smekey" in answer and "data_key" not in answer
    assert "data_key" not in phone.call(east, authr=0)


def test_a_trace_hides_it(ac, east, phone):
    with ac.spawn_ctl("trace", "--peer", "east", "--count", "2", "--pcap", "t") as capture:
        with ac.spawn_ctl("trace", "--peer", "east", "--count", "2") as ladder:
            assert "Tracing" in capture.stderr.readline() and "Tracing" in ladder.stderr.readline()
            assert phone.call(east)["data_key"] == PUBLISHED
            assert "DataKey=(hidden)" in ladder.stdout.read()
    assert PUBLISHED not in (ac.folder / "t").read_bytes()
