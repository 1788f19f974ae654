"""acsim's own network. Most tests script the AC's side, so that they depend on no fraud policy."""

import json
import socket
import subprocess

import pytest

from harness import BUILD, run
from tia41 import (FAILED, NO_RESPONSE, OPERATIONS, ORIGINATION, PAGE_RESPONSE, REGISTRATION,
                   SUCCESS, Vlr, bcd)

FLASH, POWER_DOWN = 2, 7
NAMES = {0x900 + code: name for name, code in OPERATIONS.items()}

SSD = "cc3812949f4dcd0d31050234580e63b4"
PHONE = f"handset phone min 2125550100 esn D75A96EC a-key c442f56be9e17158 ssd {SSD}"
SHARE = dict(ssd=bytes.fromhex(SSD), count=0)
DENY = dict(deny=4)


class ScriptedAc(Vlr):
    """The other end of one VLR's connection."""

    def __init__(self, connection):
        self.socket, self.input, self.invokes, self.log = connection, b"", [], []


def converse(command, answer, status=0):
    """Runs acsim against answer(operation, parameters). Gives its invokes."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(20)
        command = [BUILD / "acsim", *command, "--to", f"127.0.0.1:{server.getsockname()[1]}"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                              text=True) as acsim, server.accept()[0] as connection:
            connection.settimeout(20)
            ac, heard = ScriptedAc(connection), []
            with pytest.raises(ConnectionResetError):
                while True:
                    query = ac.read()
                    heard.append(query)
                    ac.reply(query, **answer(NAMES[query.components[0].code], query.outcome))
            said = acsim.stdout.read()
        assert acsim.returncode == status, said
    return heard


def of(heard, operation):
    return [query.outcome for query in heard if NAMES[query.components[0].code] == operation]


@pytest.fixture
def script(tmp_path):
    """Plays steps against an AC that gives these answers in turn, and after them allows."""
    def play(steps, *answers, vlr=""):
        left = list(answers)
        (tmp_path / "story").write_text(f"vlr east 12-1 {vlr}\n{PHONE} known\n{steps}\n")

        def answer(operation, _):
            return left.pop(0) if left and operation in ("AUTHREQ", "ASREPORT", "AFREPORT") else {}

        heard = converse(["run", tmp_path / "story", "--seed", "1"], answer)
        assert left == []
        return heard

    return play


def play(ac, steps, vlr="", status=0):
    (ac.folder / "story").write_text(
        f"vlr east 12-1 from 127.0.0.2 {vlr}\nvlr west 12-2 from 127.0.1.9 {vlr}\n{PHONE}\n"
        f"phone registers at east  expect served\n{steps}\n")
    return run(BUILD / "acsim", "run", ac.folder / "story", "-c", ac.conf, "--to",
               f"127.0.0.1:{ac.port()}", status=status)


@pytest.fixture
def wary(idle):
    return idle.configure(
        'challenge_access_types = ["registration", "origination", "page_response"];').start()


@pytest.mark.parametrize("vlr, registration, call", [
    ("", "refused no-covered", "refused no-covered"),
    ("paging", "served covered", "refused no-covered"),
    ("paging-calls", "served covered", "served covered"),
])
def test_who_answers_a_challenge(wary, vlr, registration, call):
    play(wary, f"""clone tape of phone with recording
                   tape replays at east  expect challenged {registration}
                   phone calls 5551234 at east  expect served no-covered
                   tape replays at east  expect challenged {call}""", vlr)


@pytest.mark.parametrize("leaving", ["phone powers-down at east", "phone registers at west"])
def test_a_handset_that_has_left_hears_no_page(wary, leaving):
    play(wary, f"""new-rand west as east
                   clone tape of phone with recording
                   {leaving}
                   tape replays at east  expect challenged refused no-covered""", "paging")


@pytest.mark.parametrize("vlr, outcome", [("", "update-due"), ("paging", "no-update-due")])
def test_a_directive_is_paged(idle, vlr, outcome):
    play(idle.configure("count_update = false;").start(),
         f"""clone twin of phone with ssd
             twin calls 5551234 at east  expect served
             acctl ssd-update phone
             settle
             check phone  expect {outcome}""", vlr)


def test_page_responses_and_flashes(script):
    signed, plain, dialed, unsigned = of(script("""
        phone answers at east  expect served
        phone flashes at east  expect served
        phone flashes dialing 5551234 at east  expect served
        phone flashes unsigned at east  expect served"""), "AUTHREQ")
    assert (signed["access"], plain["access"], unsigned["access"]) == (PAGE_RESPONSE, FLASH, FLASH)
    assert signed["authr"] == plain["authr"] != dialed["authr"]
    assert not {"authr", "rand", "count"} & set(unsigned)


def test_a_sharing_vlr_challenges_an_unsigned_flash(script):
    heard = script("""phone registers at east
                      phone flashes unsigned at east  expect served locally challenged
                      clone eve of phone with identity
                      eve flashes unsigned at east  expect refused no-covered""",
                   SHARE, vlr="shares paging-calls")
    assert [report["report_type"] for report in of(heard, "AFREPORT")] == [9]


def test_a_power_down_registration(script):
    heard = script("""phone powers-down signed at east  expect refused
                      phone powers-down signed at east  expect served""", DENY)
    assert [request["access"] for request in of(heard, "AUTHREQ")] == [POWER_DOWN] * 2
    assert (len(of(heard, "MSINACT")), of(heard, "REGNOT")) == (1, [])


@pytest.mark.parametrize("word, notices", [("", 0), ("announcing", 1)])
def test_a_vlr_restarts(script, word, notices):
    heard = script(f"""phone registers at east
                       phone answers at east  expect served locally
                       east restarts {word}
                       phone answers at east  expect served no-locally""", SHARE, vlr="shares")
    assert (len(of(heard, "BULKDEREG")), len(of(heard, "REGNOT"))) == (notices, 2)


def test_acd_accepts_the_notice_of_a_restart(ac):
    play(ac, "east restarts announcing")
    assert "bulk_deregistration" in ac.log


def test_a_reset_handset_signs_with_the_zero_ssd(script):
    before, after, blank = of(script("""phone registers at east
                                        phone is-reset
                                        phone registers at east
                                        handset blank min 2125550100 esn D75A96EC known
                                        blank registers at east"""), "AUTHREQ")
    assert before["authr"] != after["authr"] == blank["authr"]


def test_replays_keep_the_signature_and_change_the_rest(script):
    original, *replays = of(script("""phone calls 3035551234 at east
                                      clone tape of phone with recording
                                      tape replays at east
                                      tape replays ahead 63 at east
                                      tape replays as page-response at east
                                      tape replays dialing 0115399551234 at east"""), "AUTHREQ")
    undialed = {name: value for name, value in original.items() if name != "digits"}
    assert original["access"] == ORIGINATION
    assert replays == [original, original | dict(count=63), undialed | dict(access=PAGE_RESPONSE),
                       original | dict(digits=b"\1\0\x21\x0d" + bcd("0115399551234", "0"))]


@pytest.mark.parametrize("step, complaint", [
    ("phone replays at east", "only a clone with a recording"),
    ("tape replays as letter at east", "a type is"),
    ("tape replays ahead 64 at east", "from 0 to 63"),
    ("tape replays dialing 555x at east", "a number is"),
    ("south restarts", "no VLR named"),
])
def test_wrong_steps(ac, step, complaint):
    assert complaint in play(ac, f"clone tape of phone with recording\n{step}", status=1).stderr


def test_a_jammed_access_is_heard_only_from_the_recording(script):
    heard = script("""clone tape of phone with recording
                      phone is-jammed
                      phone calls 5551234 at east  expect lost
                      tape replays at east  expect served
                      phone registers at east  expect served""")
    assert [request["access"] for request in of(heard, "AUTHREQ")] == [ORIGINATION, REGISTRATION]


def test_a_careful_clone(script):
    challenge = dict(randu=1, authu=1)
    heard = script("""clone eve of phone with ssd careful
                      repeat 2 eve calls 900 at east  expect challenged refused
                      repeat 2 eve calls 900 at east  expect served""",
                   challenge, DENY, challenge, DENY)
    assert [request["count"] for request in of(heard, "AUTHREQ")] == [0, 1, 2, 2]
    assert [report["challenge_report"] for report in of(heard, "ASREPORT")] == [NO_RESPONSE] * 2


@pytest.mark.parametrize("rounds, outcome", [(8, "served"), (9, "refused")])
def test_eight_rounds_of_orders_are_followed(script, rounds, outcome):
    heard = script(f"phone registers at east  expect {outcome}", *[dict(randu=1, authu=1)] * rounds)
    assert [report["challenge_report"] for report in of(heard, "ASREPORT")] == [FAILED] * 8


@pytest.mark.parametrize("denial, outcome", [(DENY, "locally"),
                                             (DENY | dict(not_shared=1), "no-locally")])
def test_a_denial_can_withdraw_the_ssd(script, denial, outcome):
    script(f"""phone registers at east
               clone eve of phone with identity
               eve registers at east  expect refused
               phone registers at east  expect served {outcome}""", SHARE, denial, vlr="shares")


def test_no_transaction_id_comes_twice_even_with_one_seed(script):
    ids = [query.transaction for _ in range(2)
           for query in script("repeat 3 phone answers at east")]
    assert len(set(ids)) == len(ids) == 8


def test_the_load_repeats_no_rand_and_no_transaction_id():
    def answer(operation, _):
        return dict(update_count=1, plcm=0) if operation == "AUTHREQ" else {}

    command = ["load", "origination", "--subscribers", "7", "--seconds", "1", "--rate", "200"]
    # The keys are wrong, as the jobs that are checked find.
    heard = converse(command, answer, status=1)
    rands = [request["rand"] for request in of(heard, "AUTHREQ")]
    assert len(set(rands)) == len(rands) > 64
    assert len({query.transaction for query in heard}) == len(heard) > len(rands)
    assert {report["count_report"] for report in of(heard, "ASREPORT")} == {SUCCESS}


def test_the_load_answers_and_counts_challenges(wary):
    wary.populate(500)
    got = json.loads(run(BUILD / "acsim", "load", "origination", "--json", "--to",
                         f"127.0.0.1:{wary.port()}", "--from", "127.0.0.2", "--subscribers", 500,
                         "--seconds", 1, "--rate", 400).stdout)
    assert got["challenged"] == got["completed"] > 0 and got["checked"] > 0


def test_the_population_has_a_count_with_an_ssd():
    assert run(BUILD / "acsim", "population", 1).stdout.startswith("min,esn,a_key,ssd,count\n")
    assert "count" not in run(BUILD / "acsim", "population", 1, "--with", "cave").stdout
