"""The journal: what it holds, what it notices, and what it forgets."""

import random
from pathlib import Path

import pytest

import journal
import postgres
from harness import wait_for
from journal import sql
from protocols.test_aka import IMSI, K, OPC, vectors
from reference import Card, Milenage


def bar_and_unbar(ac, phone, times):
    for command in ["bar", "unbar"] * times:
        ac.ctl("subscriber", command, phone.id)


def test_the_manual_describes_the_journal(ac):
    phone = ac.phone(imsi=IMSI, k=K, opc=OPC)
    ac.populate(3)
    ac.ctl("subscriber", "delete", ac.json("subscriber", "list")[-1]["min"])
    subscribers = journal.read(ac)["subscribers"]
    assert len(subscribers) == 3 and K in subscribers[1] and phone.a_key in subscribers[1]


def flipped(frame, at):
    sealed = bytearray(frame.sealed)
    sealed[at] ^= 1
    return frame._replace(sealed=bytes(sealed))


def tamperings(live, twin, chance):
    """Every frame altered, cut, dropped, swapped, repeated, and exchanged for one of `twin`."""
    for n, frame in enumerate(live):
        before, after = live[:n], live[n + 1:]
        for at in chance.randrange(journal.HEADER_LENGTH), chance.randrange(len(frame.sealed)):
            yield f"flip {n}", [*before, flipped(frame, at), *after]
        yield f"cut {n}", [*before, frame._replace(sealed=frame.sealed[:-1]), *after]
        yield f"drop {n}", before + after
        yield f"close up over {n}", before + [f._replace(number=f.number - 1) for f in after]
        yield f"put {n} back", [*live, frame._replace(number=live[-1].number + 1)]
        if after:
            yield f"swap {n}", [*before, frame._replace(sealed=after[0].sealed),
                                after[0]._replace(sealed=frame.sealed), *after[1:]]
            yield f"end at {n}", [*before, frame]
        if n > 0:
            yield f"begin at {n}", [f._replace(first_live=frame.number) for f in live[n:]]
        if after and frame.number in twin:
            yield f"exchange {n}", [*before, twin[frame.number], *after]


def test_no_frame_is_altered_dropped_swapped_or_put_back_unnoticed(ac, phone):
    """The twin is what the same store went on to write, under the same key, in another life."""
    ac.stop()
    shared = journal.frames(ac)
    bar_and_unbar(ac.start(), phone, 1)
    ac.stop()
    twin = {frame.number: frame for frame in journal.frames(ac)[len(shared):]}
    journal.put(ac, *shared)
    bar_and_unbar(ac.start(), phone, 1)
    ac.stop()
    live, tried = journal.frames(ac), set()
    for name, changed in tamperings(live, twin, random.Random(1)):
        journal.put(ac, *changed)
        said = ac.ctl("verify", status=None)
        assert said.returncode == 1, name
        assert "is damaged" in said.stderr or "has lost its last" in said.stderr, name
        tried.add(name.split()[0])
    assert len(tried) == 9
    journal.put(ac, *live)
    assert ac.json("verify")["subscribers"] == 1


def test_damage_stops_a_start_and_a_running_acd_can_mend_it(ac):
    ac.populate(3)
    ac.stop()
    live = journal.frames(ac)
    message = f"frame {live[1].number} of its journal has been altered"
    damaged = [live[0], flipped(live[1], -1), *live[2:]]
    journal.put(ac, *damaged)
    assert message in ac.refusal() and journal.frames(ac) == damaged
    journal.put(ac, *live)
    ac.start()
    sql(ac, "UPDATE journal SET sealed = ? WHERE number = ?", damaged[1].sealed, live[1].number)
    assert message in ac.ctl("verify", status=1).stderr
    ac.ctl("rotate", "data")
    assert ac.json("verify")["subscribers"] == 3


def flip_a_bit_of_the_log(ac, kept):
    log, at = bytearray((ac.folder / "ac.db-wal").read_bytes()), len(kept["ac.db-wal"]) + 100
    log[at] ^= 1
    (ac.folder / "ac.db-wal").write_bytes(log)


def put_the_files_back(ac, kept):
    for name, octets in kept.items():
        (ac.folder / name).write_bytes(octets)


@pytest.mark.sqlite_only
@pytest.mark.parametrize("loss", [flip_a_bit_of_the_log, put_the_files_back])
def test_lost_commits_are_noticed_and_repeat_no_sqn(ac, east, loss):
    phone, card = ac.phone(imsi=IMSI, k=K, opc=OPC), Card(Milenage(K, OPC))
    kept = {name: (ac.folder / name).read_bytes() for name in ("ac.db", "ac.db-wal")}
    ac.ctl("ssd-update", phone.id)
    phone.update(east)
    assert all(card.accepts(*v) for _ in range(100) for v in vectors(east, 32))
    ac.kill()
    loss(ac, kept)
    assert "has lost its last" in ac.ctl("verify", status=1).stderr
    east = ac.start().vlr()
    assert card.accepts(*vectors(east)[0]) and phone.is_served(east)
    wait_for(lambda: ac.events("--severity", "alert") == ["store_went_back"])
    assert ac.crash().events("--severity", "alert") == ["store_went_back"]
    ac.ctl("verify")


@pytest.mark.sqlite_only
def test_a_store_without_its_counter_is_treated_as_restored(ac, phone):
    ac.stop()
    (ac.folder / "commits-of-ac.db").unlink()
    assert "counter_missing" in ac.ctl("verify").stderr
    ac.start()
    wait_for(lambda: "store_went_back" in ac.events())
    assert phone.is_served(ac.vlr())


@pytest.mark.sqlite_only
def test_the_counter_never_overwrites_another_file(ac):
    ac.stop()
    key = (ac.folder / "master.key").read_bytes()
    ac.store += 'counter_file = "./master.key";'
    assert "is some other file" in ac.configure().refusal()
    assert (ac.folder / "master.key").read_bytes() == key


def test_the_journal_is_cleaned_and_the_store_stops_growing(ac):
    sizes = []
    for _ in range(12):
        ac.populate(10000, "--with", "cave,ssd,aka")
        ac.ctl("import", "-", input=ac.ctl("export").stdout)
        sizes += sql(ac, "SELECT sum(length(sealed)) FROM journal")[0]
    assert ac.metric("acd_cleaning_passes_total") >= 2 and max(sizes) < 16 << 20
    assert len(journal.read(ac)["subscribers"]) == 10000


def files_of(ac):
    """PostgreSQL's own log is left out: docs/postgres.md says what that keeps."""
    if not ac.conninfo:
        return b"".join(file.read_bytes() for file in ac.folder.glob("ac.db*"))
    postgres.psql(ac.conninfo, "CHECKPOINT")
    folder = Path(postgres.psql(ac.conninfo, "SHOW data_directory"), "base/5")
    return b"".join(file.read_bytes() for file in folder.iterdir())


@pytest.mark.parametrize("kind", ["master", "data"])
def test_a_rotation_leaves_nothing_that_the_old_key_opens(ac, kind):
    ac.populate(200, "--with", "aka")
    ac.ctl("subscriber", "delete", ac.phone(k=K, opc=OPC).min)
    wrappings = [sealed for sealed, in sql(ac, "SELECT sealed FROM data_keys")]
    pieces = [frame.sealed[-24:] for frame in journal.frames(ac)]
    assert all(wrapping in files_of(ac) for wrapping in wrappings)
    ac.ctl("rotate", kind)
    files = files_of(ac)
    assert not any(wrapping in files for wrapping in wrappings)
    assert ac.conninfo or not any(piece in files for piece in pieces)
    assert not any(K in record for rows in journal.read(ac).values() for record in rows.values())
    assert sql(ac, "SELECT min(number) FROM journal") == [(journal.frames(ac)[0].number,)]


def test_restarts_add_no_data_key(ac):
    for _ in range(3):
        ac.crash().stop()
        ac.start()
    assert len(journal.data_keys(ac)) == 1
