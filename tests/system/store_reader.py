"""Stores and backups, read as docs/store.md described them at 7f944cb. No code is acd's."""

import contextlib
import re
import shutil
import sqlite3
import tempfile
from pathlib import Path

from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from reference import number

TABLES = ("data_keys", "state", "subscribers", "staged", "clients", "events", "directives",
          "audit", "stock", "notes")
BACKUP_START = b"acd backup\n\1"
FIRST_LAZY_TAG = 192
AUDIT_HEAD_ROW = 2


def unseal(key, sealed, associated):
    return AESGCM(key).decrypt(sealed[:12], sealed[12:], associated)


def place(table, row):
    return bytes([table]) + row.to_bytes(4, "big")


def open_rows(master, rows):
    """From (table, id, sealed) to (the table's name, id, record)."""
    keys = {row: unseal(master, sealed, row.to_bytes(4, "big"))
            for table, row, sealed in rows if table == 0}
    return [(TABLES[table], row,
             unseal(keys[number(sealed[:4])], sealed, place(table, row)) if table else keys[row])
            for table, row, sealed in rows]


def read_sqlite(master, path):
    """It reads a copy, since opening a database folds its WAL in."""
    with tempfile.TemporaryDirectory() as folder:
        for file in path.parent.glob(path.name + "*"):
            shutil.copy(file, folder)
        with contextlib.closing(sqlite3.connect(Path(folder, path.name))) as database:
            return open_rows(master, [
                (table, *row) for table, name in enumerate(TABLES)
                for row in database.execute(f"SELECT id, sealed FROM {name}")])


def read_dump(master, path):
    lines = re.search(r"^COPY \S*acd_rows .*?\n(.*?)^\\\.$", path.read_text(), re.S | re.M)[1]
    return open_rows(master, [(int(table), int(row), bytes.fromhex(sealed.removeprefix(r"\\x")))
                              for table, row, sealed in map(str.split, lines.splitlines())])


def take_counted(data):
    end = 4 + number(data[:4])
    return data[4:end], data[end:]


def rows_of(run):
    at = 0
    while at < len(run):
        end = at + 9 + number(run[at + 5:at + 9])
        yield run[at], number(run[at + 1:at + 5]), run[at + 9:end]
        at = end


def read_backup(master, path):
    data = path.read_bytes()
    assert data.startswith(BACKUP_START)
    wrapped, data = take_counted(data[len(BACKUP_START):])
    key, frames = unseal(master, wrapped, bytes(4)), []
    while data:
        sealed, data = take_counted(data)
        frames.append(unseal(key, sealed, place(0, len(frames))))
    assert len(frames[0]) == 8 and frames[-1] == b""
    return [(TABLES[table], row, record) for table, row, record in rows_of(b"".join(frames[1:]))]


def read(path):
    """Every row of a fixture, whose master key lies beside it."""
    master = bytes.fromhex((path.parent / "master.key").read_text())
    return {".db": read_sqlite, ".sql": read_dump, ".backup": read_backup}[path.suffix](
        master, path)


def tags_of(record):
    assert record[0] == 1, "the record's version"
    at = 1
    while at < len(record):
        if record[at] == 0:  # between a subscriber's durable and lazy fields
            at += 1
        else:
            yield record[at]
            at += 2 + record[at + 1]
    assert at == len(record)


def format_of(table, row, tag):
    if table == "subscribers":
        return "lazy" if tag >= FIRST_LAZY_TAG else "durable"
    if table == "state":
        return "head" if row == AUDIT_HEAD_ROW else "state"
    return dict(clients="client", events="event", audit="event", directives="directive",
                stock="item", notes="note")[table]


def unused_fields(formats, rows):
    """`formats` has the names of each format's fields, in the order of their tags."""
    known = {(name, tag): field for name, fields in formats.items()
             for tag, field in enumerate(fields, FIRST_LAZY_TAG if name == "lazy" else 1)}
    used = {(format_of(table, row, tag), tag) for table, row, record in rows
            if table not in ("data_keys", "staged") for tag in tags_of(record)}
    assert used <= known.keys(), used - known.keys()
    return [f"{name}.{field}" for (name, tag), field in known.items() if (name, tag) not in used]
