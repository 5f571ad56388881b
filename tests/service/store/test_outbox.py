import sqlite3

import pytest

from tests.service.plants import WEAR


def test_a_delivered_message_leaves_even_if_removing_it_failed_once(make_rig, monkeypatch):
    def fail(**_):
        raise sqlite3.OperationalError("database or disk is full")

    rig = make_rig(WEAR)
    rig.wear("a", (1, 85))
    for letter in rig.outbox():
        rig.store.outbox.mark_delivered(letter.id)
    with monkeypatch.context() as patch:
        patch.setattr(rig.store.lives, "next_to_condense", fail)
        with pytest.raises(sqlite3.OperationalError):
            rig.wait(601)
    rig.wait(1)
    assert (rig.outbox(), rig.store.outbox.waiting) == ([], 0)


def test_a_second_confirmation_is_not_counted(make_rig):
    rig = make_rig(WEAR)
    rig.wear("a", (1, 85))
    first, _ = rig.outbox()
    for _ in range(2):
        rig.store.outbox.mark_delivered(first.id)
        rig.wait(1)
    assert rig.store.outbox.waiting == 1
