-- Every change from now on. The other tables but data_keys are dropped once their rows are all here.
-- first_live repeats what the frame is sealed to, so that the dead frames need not be read.
CREATE TABLE journal (
	number INTEGER PRIMARY KEY,
	first_live INTEGER NOT NULL,
	sealed BLOB NOT NULL
) STRICT;
