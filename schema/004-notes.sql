-- What the schemes keep: their keys, their replay state, and registrations for disputes.
CREATE TABLE notes (id INTEGER PRIMARY KEY, sealed BLOB NOT NULL) STRICT;
