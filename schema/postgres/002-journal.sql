-- These are left if an earlier release has restored its backup over a journal.
DROP TABLE IF EXISTS acd_keys, acd_journal;

-- Data keys, each wrapped by the master key.
CREATE TABLE acd_keys (id bigint PRIMARY KEY, sealed bytea NOT NULL);
WITH moved AS (DELETE FROM acd_rows WHERE tbl = 0 RETURNING id, sealed)
INSERT INTO acd_keys SELECT * FROM moved;

-- Every change from now on, which is also what standbys follow. acd_rows is dropped once its rows
-- are all here. first_live repeats what the frame is sealed to.
CREATE TABLE acd_journal (
	number bigint PRIMARY KEY,
	first_live bigint NOT NULL,
	sealed bytea NOT NULL
);
ALTER TABLE acd_journal ALTER sealed SET STORAGE EXTERNAL;

DROP TABLE acd_log;
DROP FUNCTION acd_commit;

-- One commit. It is one statement, so a client that freezes can hold no lock. An empty key is one
-- that is deleted. Dead frames are dropped from first_kept on, which is then where they go on.
CREATE OR REPLACE FUNCTION acd_append(our_lineage text, our_epoch bigint, last_commit bigint,
	key_ids bigint[], keys bytea[], new_number bigint, new_first_live bigint, frame bytea,
	drop_below bigint, drop_octets bigint, INOUT first_kept bigint, OUT dropped_octets bigint)
LANGUAGE plpgsql AS $$
DECLARE
	octets bigint;
BEGIN
	UPDATE acd_owner SET commits = commits + 1, timeline = acd_timeline(), committed_at = now(),
		was_synchronous = current_setting('synchronous_standby_names') <> ''
	WHERE lineage::text = our_lineage AND epoch = our_epoch AND commits = last_commit;
	IF NOT FOUND THEN
		RAISE 'another acd has taken it over';
	END IF;

	FOR i IN 1 .. cardinality(key_ids) LOOP
		DELETE FROM acd_keys WHERE id = key_ids[i];
		INSERT INTO acd_keys SELECT key_ids[i], keys[i] WHERE keys[i] <> '';
	END LOOP;
	INSERT INTO acd_journal VALUES (new_number, new_first_live, frame);

	IF first_kept = 0 THEN
		SELECT min(number) INTO first_kept FROM acd_journal;
	END IF;
	dropped_octets := 0;
	WHILE first_kept < drop_below AND dropped_octets < drop_octets LOOP
		-- Planned anew each time, since a plan made while the table was small would scan it.
		EXECUTE 'DELETE FROM acd_journal WHERE number = $1 RETURNING octet_length(sealed)'
			INTO octets USING first_kept;
		dropped_octets := dropped_octets + coalesce(octets, 0);
		first_kept := first_kept + 1;
	END LOOP;
END $$;

-- A deleted row stays in its table's file, so the keys are given a new file. False if a reader is
-- in the way.
CREATE OR REPLACE FUNCTION acd_scrub() RETURNS boolean LANGUAGE plpgsql SET lock_timeout = '50ms' AS $$
DECLARE
	kept acd_keys[];
BEGIN
	LOCK acd_keys;
	SELECT array_agg(acd_keys) INTO kept FROM acd_keys;
	TRUNCATE acd_keys;
	INSERT INTO acd_keys SELECT * FROM unnest(kept);
	IF (SELECT first_live FROM acd_journal ORDER BY number DESC LIMIT 1) > 0 THEN
		DROP TABLE IF EXISTS acd_rows;
	END IF;
	RETURN true;
EXCEPTION WHEN lock_not_available THEN
	RETURN false;
END $$;
