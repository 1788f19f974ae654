-- The same sealed records as in SQLite, with each table's number. docs/store.md gives the formats.
CREATE TABLE acd_rows (
	tbl smallint,
	id bigint,
	sealed bytea NOT NULL,
	PRIMARY KEY (tbl, id)
) WITH (fillfactor = 80);

-- The latest commits as they were made, for standbys to follow.
CREATE TABLE acd_log (
	number bigint PRIMARY KEY,
	made_at timestamptz NOT NULL DEFAULT now(),
	changes bytea NOT NULL
);
ALTER TABLE acd_log ALTER changes SET STORAGE EXTERNAL;

-- Changes whenever a replica is promoted.
CREATE OR REPLACE FUNCTION acd_timeline() RETURNS text LANGUAGE sql
	AS 'SELECT substr(pg_walfile_name(pg_current_wal_lsn()), 1, 8)';

-- One row: the lock. Its holder keeps it by committing, at least once in each lease.
CREATE TABLE acd_owner (
	version integer NOT NULL,
	lineage uuid NOT NULL DEFAULT gen_random_uuid(), -- new with each init and restore
	epoch bigint NOT NULL DEFAULT 0,                 -- rises with each takeover
	commits bigint NOT NULL DEFAULT 0,
	lease_ms integer NOT NULL DEFAULT 0,             -- 0 while nobody holds it

	-- Where and when the last commit was made, and whether a replica had to confirm it.
	timeline text NOT NULL DEFAULT acd_timeline(),
	committed_at timestamptz NOT NULL DEFAULT now(),
	was_synchronous boolean NOT NULL DEFAULT false
);
INSERT INTO acd_owner (version) VALUES (1);

-- `changes` is a run of rows: table, id, length and sealed record. The arrays say where each lies.
-- It is one statement, so a client that freezes can hold no lock.
CREATE OR REPLACE FUNCTION acd_commit(our_epoch bigint, last_commit bigint, changes bytea,
	tables smallint[], ids bigint[], starts integer[], lengths integer[])
RETURNS void LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan SET enable_seqscan = off
	SET jit = off AS $$
BEGIN
	UPDATE acd_owner SET commits = commits + 1, timeline = acd_timeline(), committed_at = now(),
		was_synchronous = current_setting('synchronous_standby_names') <> ''
	WHERE epoch = our_epoch AND commits = last_commit;
	IF NOT FOUND THEN
		RAISE 'another acd has taken it over';
	END IF;

	WITH latest AS (
		SELECT DISTINCT ON (tbl, id) *
		FROM unnest(tables, ids, starts, lengths) AS change (tbl, id, start, length)
		ORDER BY tbl, id, start DESC
	), deleted AS (
		DELETE FROM acd_rows USING latest
		WHERE length = 0 AND acd_rows.tbl = latest.tbl AND acd_rows.id = latest.id
	)
	INSERT INTO acd_rows
	SELECT tbl, id, substr(changes, start + 1, length) FROM latest WHERE length > 0
	ON CONFLICT (tbl, id) DO UPDATE SET sealed = excluded.sealed;

	INSERT INTO acd_log (number, changes) VALUES (last_commit + 1, changes);
	IF last_commit % 64 = 0 THEN
		DELETE FROM acd_log WHERE made_at < now() - interval '5 minutes'
			AND number < (SELECT min(number) + 256 FROM acd_log);
	END IF;
END $$;
