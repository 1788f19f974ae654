-- Every table has the same two columns: an id that means nothing, and one sealed record.
-- docs/store.md gives the formats.

-- Data keys, each wrapped by the master key.
CREATE TABLE data_keys (id INTEGER PRIMARY KEY, sealed BLOB NOT NULL) STRICT;

-- Facts about the whole store, such as how far every SQN has been moved on.
CREATE TABLE state (id INTEGER PRIMARY KEY, sealed BLOB NOT NULL) STRICT;

CREATE TABLE subscribers (id INTEGER PRIMARY KEY, sealed BLOB NOT NULL) STRICT;

-- The rows of an import, until all of them have been applied or dropped.
CREATE TABLE staged (id INTEGER PRIMARY KEY, sealed BLOB NOT NULL) STRICT;

-- Those who ask for AKA vectors or hold registrations, each with its IND.
CREATE TABLE clients (id INTEGER PRIMARY KEY, sealed BLOB NOT NULL) STRICT;
