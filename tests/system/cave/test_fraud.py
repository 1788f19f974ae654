"""Strikes, the other fraud rules, and the events that they leave."""

import copy
import json

import pytest

from harness import BUILD, RAND, ROOT, SHARING, fresh_rand, run, wait_for
from tia41 import FAILED, FLASH, ORIGINATION, PAGE_RESPONSE, REGISTRATION, SUCCESS


def test_strikes_lead_to_updates_across_crashes_and_never_to_a_bar(ac, phone):
    for _ in range(3):
        for _ in range(3):
            assert not ac.show(phone)["ssd_update_due"]
            assert phone.strike(ac.crash().vlr()) == {}
        vlr = ac.crash().vlr()
        order = phone.call(vlr, capabilities=SHARING)
        assert set(order) == {"randssd", "randu", "authu"}
        assert phone.update(vlr, order, capabilities=SHARING) == {}
    assert ac.events("--severity", "alert") == []
    assert "SSD is not shared" in ac.ctl("subscriber", "explain", phone.id).stdout


def test_thresholds_and_actions_can_be_set(idle):
    ac = idle.configure(
        'strike_limit = 1; strike_action = "bar";', west='policy = { count_near_action = "deny"; };'
    ).start()
    phone = ac.phone()
    assert phone.access(ac.vlr("west"), count=1) == dict(deny=6)
    assert phone.strike(ac.vlr("east")) == {}
    assert (ac.show(phone)["state"], ac.show(phone)["ssd_state"]) == ("active", "suspect")


@pytest.mark.parametrize("updates_missed", [1, 2])
def test_a_handset_that_a_clone_left_behind_is_found(ac, east, phone, updates_missed):
    clone = copy.copy(phone)
    for _ in range(updates_missed):
        for _ in range(3):
            clone.strike(east)
        assert clone.is_served(east) and clone.is_served(east)
    assert phone.is_served(east) and phone.access(east, rand=fresh_rand()) == {}
    assert ac.events().count("fork") == (updates_missed == 1)


def test_guessing(east, phone):
    for guess in range(5):
        assert phone.access(east) == {}
        assert phone.access(east, authr=guess) == dict(deny=5)
    assert phone.take_challenge(east, phone.access(east)) == {}


def test_a_replay_at_another_switch(ac, east, west, phone):
    assert phone.access(east) == phone.access(east, rand=1) == phone.access(east) == {}
    for _ in range(2):
        assert "randu" in phone.access(west)
        assert phone.report(west, challenge_report=FAILED) == dict(deny=4)
    assert phone.access(east) == {}
    assert ac.show(phone)["strikes"] == 0


@pytest.mark.parametrize(
    "policy", ["replay_same_msc = true;", 'challenge_access_types = ["registration"];']
)
def test_a_replay_at_the_same_switch_can_be_challenged(idle, policy):
    ac = idle.configure(policy).start()
    phone, east = ac.phone(), ac.vlr()
    phone.access(east)
    assert "randu" in phone.access(east)


def test_impossible_travel(idle):
    ac = idle.configure(
        east="latitude = 40.7; longitude = -74.0;", west="latitude = 34.1; longitude = -118.2;"
    ).start()
    phone, west = ac.phone(), ac.vlr("west")
    phone.access(ac.vlr("east"))
    phone.take_challenge(west, phone.access(west, rand=1))
    assert phone.access(west, rand=1) == {}
    (event,) = ac.json("events", "--kind", "impossible_travel")
    assert event["detail"].startswith("393")


def test_repeated_randc_mismatches(ac, east, phone):
    for _ in range(3):
        assert phone.access(east) == {}
        phone.failure(east, 3)
        phone.report(east, challenge_report=FAILED)
    east = ac.crash().vlr()
    assert "randu" in phone.access(east)
    phone.take_challenge(east, phone.access(east))
    assert phone.access(east) == {}
    assert "randc_repeated" in ac.events() and ac.show(phone)["state"] == "active"


def test_many_subscribers_mismatching_at_one_switch(idle):
    ac = idle.configure("msc_randc_limit = 3;").start()
    east, phones = ac.vlr(), [ac.phone(min=f"212555000{i}") for i in range(3)]
    for phone in phones[:2] * 3:
        phone.failure(east, 3)
    assert ac.events("--severity", "alert") == []
    phones[2].failure(east, 3)
    assert ac.events("--severity", "alert", "--peer", "east") == ["msc_randc"]


def test_monitor_mode_records_and_does_not_act(idle):
    ac = idle.configure('mode = "monitor";').start()
    phone, east = ac.phone(), ac.vlr()
    for count in range(8, 64, 8):
        assert phone.access(east, count=count, randc=0) == {}
    assert phone.access(east, authr=phone.sign(RAND) ^ 1) == dict(deny=5)
    assert not ac.show(phone)["ssd_update_due"]
    for kind in "count_mismatch", "randc_repeated":
        assert "would challenge" in ac.json("events", "--kind", kind)[0]["detail"]


def test_events_are_filtered_and_kept(ac, east, west, phone):
    other = ac.phone(min="2125550124", imsi="310002125550124")
    phone.access(east, authr=0)
    other.access(west, esn=1)
    ac.ctl("subscriber", "bar", phone.id)
    ac.crash()
    assert ac.events() == ["import", "import", "wrong_authr", "wrong_hardware", "subscriber_barred"]
    assert ac.events("--subscriber", "310002125550124") == ["wrong_hardware"]
    assert ac.events("--peer", "east", "--since", "1h") == ["wrong_authr"]
    assert ac.events("--last", "2") == ["wrong_hardware", "subscriber_barred"]
    assert ac.events("--until", "2020-01-01") == []
    assert ac.ctl("events", "--since", "soon", status=2).stdout == ""


def test_events_can_be_followed(ac, east, phone):
    with ac.spawn_ctl("--json", "events", "--follow") as follower:
        assert json.loads(follower.stdout.readline())["kind"] == "import"
        phone.access(east, authr=0)
        assert json.loads(follower.stdout.readline())["min"] == phone.min
        follower.terminate()


def test_a_flood_fills_nothing_and_hides_no_alert(idle):
    ac = idle.configure(
        "strike_limit = 1;", more="events = { keep = 20; rate = 3; };"
    ).start()
    phone, east = ac.phone(), ac.vlr()
    east.send(east.query("AUTHREQ", **phone.request(east, min="9999999999")) * 2000)
    assert {east.answer().outcome for _ in range(2000)} == {("error", 0x81)}
    phone.count = 1
    phone.access(east)
    phone.report(east, challenge_report=SUCCESS)
    wait_for(lambda: "events_dropped" in ac.events())
    assert "clone_suspected" in ac.events()
    assert len(ac.crash().events()) == 20 + 1
    assert ac.log.count("event=unknown_subscriber") < 100


def test_a_scenario_tries_the_policy_of_a_running_acd(idle):
    ac = idle.configure('count_near_action = "deny";').start()
    path = ac.folder / "try.scenario"
    path.write_bytes(
        b"\xef\xbb\xbfvlr east 12-1 from 127.0.0.2\r\nhandset alice min 2125550100 esn 01020304\r\n"
        b"alice registers at east\r\nclone eve of alice with ssd  # the same COUNT\r\n"
        b"eve calls 900 at east expect served\r\nalice answers at east expect served\r\n"
    )
    command = [BUILD / "acsim", "run", path, "-c", ac.conf, "--to", f"127.0.0.1:{ac.port()}"]
    assert "1 of 2 outcomes were not as expected" in run(*command, status=1).stderr
    assert ac.json("subscriber", "list") == []
    path.write_text("vlr east 12-1 from 127.0.0.2\nbob dances\n")
    assert "try.scenario:2: this is no step" in run(*command, status=1).stderr


def test_the_strict_configuration_challenges_all_but_a_page_response(idle):
    idle.conf.write_text((ROOT / "conf/strict.conf").read_text().replace("4141", str(idle.port())))
    phone, east = idle.start().phone(), idle.vlr()
    for access in FLASH, REGISTRATION, ORIGINATION, PAGE_RESPONSE:
        order = phone.access(east, access, rand=fresh_rand(), capabilities=SHARING)
        assert ("randu" in order) == (access != PAGE_RESPONSE) and "ssd" not in order
        assert phone.follow(east, order)
