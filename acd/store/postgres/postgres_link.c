/* Talking to PostgreSQL, with a limit on every wait. */
#include "acd/store/backend.h"

#ifdef HAVE_PQ

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <stdarg.h>
#include <stdlib.h>

#include "acd/store/postgres/postgres.h"
#include "common/memory.h"

#define MAX_PARAMETERS 16
#define BINARY "TO STDOUT (FORMAT binary)"
#define COPY_HEADER_LENGTH 19
#define COPY_TRAILER UINT16_MAX

static bool
report(const struct postgres *self, const char *message, struct problem *problem)
{
	return FAIL(problem, "%s: %.*s", self->backend.name, (int)strcspn(message, "\n"), message);
}

static bool
give_up(struct postgres *self, const char *message, struct problem *problem)
{
	report(self, message != NULL ? message : PQerrorMessage(self->connection), problem);
	postgres_disconnect(self);
	return false;
}

void
postgres_disconnect(struct postgres *self)
{
	PQfinish(self->connection);
	self->connection = NULL;
}

/* Such a transaction is reported as a success, though no replica may have it. */
static void
watch_notice(void *context, const PGresult *notice)
{
	const char *source = PQresultErrorField(notice, PG_DIAG_SOURCE_FUNCTION);

	if (source != NULL && strcmp(source, "SyncRepWaitForLSN") == 0)
		((struct postgres *)context)->wait_was_cancelled = true;
}

bool
postgres_connect(struct postgres *self, struct problem *problem)
{
	/* The operator's string comes last, and so overrides the others. */
	const char *const keys[] = { "connect_timeout", "target_session_attrs", "application_name",
				     "dbname", NULL };
	const char *const values[] = { "2", "read-write", "acd", self->conninfo, NULL };

	self->connection = must(PQconnectdbParams(keys, values, true));
	if (PQstatus(self->connection) != CONNECTION_OK ||
	    PQsetnonblocking(self->connection, true) != 0)
		return give_up(self, NULL, problem);
	PQsetNoticeReceiver(self->connection, watch_notice, self);
	self->wait_was_cancelled = false;
	return true;
}

/* Sends what is unsent, and waits for anything to come. */
static bool
pump(struct postgres *self, struct problem *problem)
{
	int unsent = PQflush(self->connection), ready;
	struct pollfd socket = { PQsocket(self->connection), unsent > 0 ? POLLIN | POLLOUT : POLLIN,
				 0 };

	if (unsent < 0)
		return give_up(self, NULL, problem);
	while ((ready = poll(&socket, 1, self->patience_ms)) < 0 && errno == EINTR)
		continue;
	if (ready <= 0)
		return give_up(self, "the server does not answer", problem);
	return PQconsumeInput(self->connection) || give_up(self, NULL, problem);
}

/* The last result, or the start of a copy. */
static PGresult *
await_results(struct postgres *self, struct problem *problem)
{
	PGresult *last = NULL, *next;

	while (PQresultStatus(last) != PGRES_COPY_OUT && self->connection != NULL) {
		if (PQisBusy(self->connection)) {
			pump(self, problem);
		} else if ((next = PQgetResult(self->connection)) != NULL) {
			PQclear(last);
			last = next;
		} else {
			break;
		}
	}
	if (self->connection != NULL && self->wait_was_cancelled)
		give_up(self, "the wait for its replica was cancelled", problem);
	if (self->connection != NULL && PQresultStatus(last) != PGRES_FATAL_ERROR)
		return last;
	const char *message = PQresultErrorField(last, PG_DIAG_MESSAGE_PRIMARY);

	if (message != NULL)
		report(self, message, problem);
	else if (self->connection != NULL)
		give_up(self, NULL, problem);
	PQclear(last);
	return NULL;
}

PGresult *
postgres_ask(struct postgres *self, const char *sql, int count, const char *const values[],
	     const int lengths[], struct problem *problem)
{
	int is_binary[MAX_PARAMETERS] = { 0 };

	for (int i = 0; lengths != NULL && i < count; i++)
		is_binary[i] = lengths[i] > 0;
	if (PQsendQueryParams(self->connection, sql, count, NULL, values, lengths, is_binary, true))
		return await_results(self, problem);
	give_up(self, NULL, problem);
	return NULL;
}

bool
postgres_run(struct postgres *self, struct problem *problem, const char *format, ...)
{
	va_list arguments;
	char *sql;

	va_start(arguments, format);
	if (vasprintf(&sql, format, arguments) < 0)
		out_of_memory();
	va_end(arguments);
	bool is_sent = PQsendQuery(self->connection, sql) || give_up(self, NULL, problem);
	PGresult *result = is_sent ? await_results(self, problem) : NULL;
	bool ok = result != NULL;

	free(sql);
	PQclear(result);
	return ok;
}

uint64_t
postgres_number(const PGresult *result, int row, int column)
{
	return load_be((const uint8_t *)PQgetvalue(result, row, column),
		       (size_t)PQgetlength(result, row, column));
}

/* Starts on this part, or on the next that the database has. */
static bool
copy_from(struct postgres *self, enum copy_part part, struct problem *problem)
{
	bool has_journal = self->owner.version >= JOURNAL_VERSION;

	if (part == COPY_KEYS && !has_journal)
		part = COPY_ROWS;
	if (part == COPY_ROWS && (!self->has_rows || self->copy_from != 0))
		part = COPY_FRAMES;
	if (part == COPY_FRAMES && !has_journal)
		part = COPY_ENDED;
	self->copy_part = part;
	switch (part) {
	case COPY_KEYS:
		return postgres_run(
			self, problem,
			"COPY (SELECT %d, id, sealed FROM acd_keys ORDER BY id) " BINARY,
			TABLE_DATA_KEYS);
	case COPY_ROWS:
		return postgres_run(
			self, problem,
			"COPY (SELECT tbl, id, sealed FROM acd_rows WHERE tbl BETWEEN 0 AND %d "
			"ORDER BY tbl, id) " BINARY,
			LAST_ROW_TABLE);
	case COPY_FRAMES:
		return postgres_run(
			self, problem,
			"COPY (SELECT %d, number, sealed FROM acd_journal WHERE number >= %" PRIu64
			" ORDER BY number) " BINARY,
			TABLE_JOURNAL, self->copy_from);
	default:
		return true;
	}
}

bool
postgres_copy_begin(struct postgres *self, struct problem *problem)
{
	static const char sql[] =
		"SELECT to_regclass('acd_rows') IS NOT NULL, number, first_live FROM (SELECT) AS one "
		"LEFT JOIN (SELECT * FROM acd_journal ORDER BY number DESC LIMIT 1) AS last ON true";

	self->has_rows = true;
	if (self->owner.version >= JOURNAL_VERSION) {
		PGresult *result = postgres_ask(self, sql, 0, NULL, NULL, problem);

		if (result == NULL)
			return false;
		self->has_rows = postgres_number(result, 0, 0) != 0;
		self->last_frame = postgres_number(result, 0, 1);
		self->copy_from = postgres_number(result, 0, 2);
		PQclear(result);
	}
	return copy_from(self, COPY_KEYS, problem);
}

static uint64_t
get_number(struct buffer *in)
{
	return buffer_get_uint(in, buffer_get_u32(in));
}

bool
postgres_copy_next(struct postgres *self, row_visitor *visit, void *context, bool *has_ended,
		   struct problem *problem)
{
	char *data = NULL;
	int length;

	while ((length = PQgetCopyData(self->connection, &data, true)) == 0) {
		if (!pump(self, problem))
			return false;
	}
	*has_ended = length < 0;
	if (*has_ended) {
		PGresult *result = await_results(self, problem);
		bool ok = result != NULL && length == -1;

		PQclear(result);
		ok = ok && copy_from(self, self->copy_part + 1, problem);
		*has_ended = self->copy_part == COPY_ENDED;
		return ok;
	}
	struct buffer in = buffer_reading(data, (size_t)length);
	bool ok = true;

	buffer_take(&in, data[0] == 'P' ? COPY_HEADER_LENGTH : 0);
	if (buffer_get_u16(&in) != COPY_TRAILER) {
		uint64_t table = get_number(&in), id = get_number(&in);
		struct stored_row row = { (enum table)table, id <= UINT32_MAX ? (row_id)id : 0,
					  buffer_take(&in, buffer_get_u32(&in)) };

		ok = in.failed ? give_up(self, "a row is malformed", problem)
			       : visit(context, &row, problem);
	}
	PQfreemem(data);
	return ok;
}

#endif
