"""The journal on either back end, read and written from docs/store.md alone. No code is acd's."""

import hmac
import os
import sqlite3
from collections import namedtuple
from contextlib import closing

from cryptography.hazmat.primitives.ciphers.aead import AESGCM

import postgres
import store_reader
from reference import number
from store_reader import unseal

TABLES = (*store_reader.TABLES, "retired_cards", "tokens")
HEADER_LENGTH = 56

Frame = namedtuple("Frame", "number first_live sealed")


def sql(ac, statement, *values):
    if ac.conninfo:
        return postgres.like_sqlite(ac.conninfo, statement, values)
    with closing(sqlite3.connect(ac.folder / "ac.db")) as db, db:
        return db.execute(statement, values).fetchall()


def frames(ac):
    """Those that are live."""
    every = [Frame(*row) for row in sql(ac, "SELECT * FROM journal ORDER BY number")]
    return [frame for frame in every if frame.number >= every[-1].first_live]


def put(ac, *new):
    """They replace the whole journal."""
    sql(ac, "DELETE FROM journal")
    sql(ac, "INSERT INTO journal VALUES " + ", ".join(["(?, ?, ?)"] * len(new)),
        *(value for frame in new for value in frame))


def data_keys(ac):
    master = bytes.fromhex((ac.folder / "master.key").read_text())
    return {row: unseal(master, sealed, row.to_bytes(4, "big"))
            for row, sealed in sql(ac, "SELECT id, sealed FROM data_keys")}


def key_id(frame):
    return number(frame.sealed[HEADER_LENGTH:][:4])


def salt_and_nonce(frame):
    return frame.sealed[HEADER_LENGTH - 16:HEADER_LENGTH + 12]


def read(ac):
    """Each table's records, by id."""
    keys, tables, tag = data_keys(ac), {name: {} for name in TABLES}, None
    for frame in frames(ac):
        header, sealed = frame.sealed[:HEADER_LENGTH], frame.sealed[HEADER_LENGTH:]
        assert (number(header[:8]), number(header[8:16])) == frame[:2]
        assert tag in (None, header[24:40])
        tag = sealed[-16:]
        key = hmac.digest(keys[key_id(frame)], header[40:], "sha256")
        for table, row, record in store_reader.rows_of(unseal(key, sealed, header)):
            tables[TABLES[table]][row] = record
    return {name: {row: record for row, record in rows.items() if record}
            for name, rows in tables.items()}


def append(ac, table, row, record):
    """What someone could do who had the master key."""
    last, salt = frames(ac)[-1], os.urandom(16)
    numbers = last.number + 1, last.first_live, number(last.sealed[16:24]) + 1
    header = b"".join(n.to_bytes(8, "big") for n in numbers) + last.sealed[-16:] + salt
    nonce = key_id(last).to_bytes(4, "big") + bytes(8)
    rows = store_reader.place(TABLES.index(table), row) + len(record).to_bytes(4, "big") + record
    key = hmac.digest(data_keys(ac)[key_id(last)], salt, "sha256")
    sql(ac, "INSERT INTO journal VALUES (?, ?, ?)", *numbers[:2],
        header + nonce + AESGCM(key).encrypt(nonce, rows, header))
