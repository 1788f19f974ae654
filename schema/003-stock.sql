-- A-keys from manufacturers, by hardware id, until a subscriber takes each.
CREATE TABLE stock (id INTEGER PRIMARY KEY, sealed BLOB NOT NULL) STRICT;
