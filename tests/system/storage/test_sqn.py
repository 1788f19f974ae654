"""No card is sent an SQN twice, whatever happens to its subscriber or to the store."""

import pytest

from protocols.test_aka import IMSI, K, OPC, vectors
from reference import Card, Milenage


@pytest.fixture
def card():
    return Card(Milenage(K, OPC))


def add(ac, **names):
    ac.load(dict(imsi=IMSI, k=K, opc=OPC) | names)


def use(ac, card, **names):
    east = ac.vlr()
    assert all(card.accepts(*v) for _ in range(3) for v in vectors(east, 32, **names))


def restore(ac):
    ac.stop()
    ac.ctl("restore", "backup")
    ac.start()


@pytest.mark.parametrize("store_is_lost", [False, True])
def test_a_card_that_the_backup_lacks_is_imported_again(ac, card, store_is_lost):
    ac.ctl("backup", "backup")
    add(ac)
    use(ac, card)
    ac.kill()
    for file in ac.folder.glob("*ac.db*") if store_is_lost else []:
        file.unlink()
    ac.ctl("restore", "backup")
    add(ac.start())
    use(ac, card)


@pytest.mark.parametrize("imsi", [IMSI, "310002125559999"])
def test_a_card_is_deleted_and_added(ac, card, imsi):
    add(ac)
    use(ac, card)
    ac.ctl("subscriber", "delete", IMSI)
    add(ac.crash(), imsi=imsi)
    use(ac, card, imsi=imsi)


def test_a_subscriber_gets_another_card_and_then_the_first_again(ac, card):
    add(ac)
    use(ac, card)
    add(ac, k=bytes(range(16)))
    add(ac)
    use(ac, card)


def test_two_subscribers_swap_their_cards(ac, card):
    other = dict(imsi="001010000000002", k=bytes(range(16)), opc=OPC)
    ac.load(dict(imsi=IMSI, k=K, opc=OPC), other)
    use(ac, card)
    ac.load(other | dict(k=K), other | dict(imsi=IMSI))
    use(ac, card, imsi=other["imsi"])


def test_a_card_is_added_under_a_new_name_before_the_old_is_deleted(ac, card):
    add(ac)
    use(ac, card)
    add(ac, imsi="001010000000002")
    ac.ctl("subscriber", "delete", IMSI)
    use(ac, card, imsi="001010000000002")


def test_a_restore_after_a_resynchronisation(ac, card):
    add(ac)
    ac.ctl("backup", "backup")
    card.slots = [1 << 40] * 32
    east = ac.vlr()
    rand, _ = vectors(east)[0]
    assert card.accepts(*vectors(east, aka_rand=rand, auts=card.auts(rand))[0])
    restore(ac)
    use(ac, card)
