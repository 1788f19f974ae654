-- Fraud events: a ring of the latest ones.
CREATE TABLE events (id INTEGER PRIMARY KEY, sealed BLOB NOT NULL) STRICT;

-- Orders for peers, each kept until its peer has acknowledged it.
CREATE TABLE directives (id INTEGER PRIMARY KEY, sealed BLOB NOT NULL) STRICT;

-- Administrative changes: a ring of the latest ones, each chained to the one before.
CREATE TABLE audit (id INTEGER PRIMARY KEY, sealed BLOB NOT NULL) STRICT;
