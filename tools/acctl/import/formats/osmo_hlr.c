/* OsmoHLR's database. A subscriber's id there stands for the line number. */
#include <sqlite3.h>

#include "common/control/warnings.h"
#include "libauth/crypto/secret.h"
#include "tools/acctl/import/formats/formats.h"

#define OSMO_LAST_COMP128 3
#define OSMO_MILENAGE 5

enum {
	AT_ID,
	AT_ALGORITHM,
	AT_2G_ALGORITHM,
	AT_FIRST_CELL
};

static const char query[] =
	"SELECT s.id, a.algo_id_3g, g.algo_id_2g, s.imsi, s.msisdn, a.k, a.op, a.opc, "
	"printf('%X', a.sqn), NOT (s.nam_cs OR s.nam_ps), "
	"CASE WHEN s.nam_cs = s.nam_ps THEN '' WHEN s.nam_cs THEN 'ps' ELSE 'cs' END "
	"FROM subscriber s LEFT JOIN auc_3g a ON a.subscriber_id = s.id "
	"LEFT JOIN auc_2g g ON g.subscriber_id = s.id ORDER BY s.id";
static char *const headings[] = {
	"imsi", "mdn", "k", "op", "opc", "sqn", "barred", "barred_domains"
};

static bool
add_subscriber(struct sheet *sheet, sqlite3_stmt *row)
{
	uint64_t id = (uint64_t)sqlite3_column_int64(row, AT_ID);
	char copies[ARRAY_LENGTH(headings)][CELL_MAX + 2], *cells[ARRAY_LENGTH(headings)];

	int old_algorithm = sqlite3_column_int(row, AT_2G_ALGORITHM);

	if (sqlite3_column_int(row, AT_ALGORITHM) != OSMO_MILENAGE)
		return sheet_leave_out(
			sheet, id,
			old_algorithm > 0 && old_algorithm <= OSMO_LAST_COMP128
				? "it has only a 2G key, for COMP128, which acd does not have"
				: "it has no Milenage key");
	if (old_algorithm > 0)
		warnings_add(
			sheet->warnings, "key_skipped",
			"its 2G key is not kept, so a 2G handset works only if the card derives SRES and Kc from Milenage",
			id);
	for (int i = 0; i < (int)ARRAY_LENGTH(headings); i++) {
		const char *text = (const char *)sqlite3_column_text(row, AT_FIRST_CELL + i);

		snprintf(cells[i] = copies[i], sizeof(copies[i]), "%s", text != NULL ? text : "");
	}
	bool ok = sheet_add_row(sheet, id, cells, ARRAY_LENGTH(cells));

	SECRET_WIPE(copies);
	return ok;
}

bool
read_osmo_hlr(struct source *source, struct sheet *sheet)
{
	if (source->path == NULL)
		return FAIL(sheet->problem, "a database can only be read from its own file");
	sqlite3_stmt *rows = NULL;
	sqlite3 *db = NULL;
	int status = sqlite3_open_v2(source->path, &db, SQLITE_OPEN_READONLY, NULL);
	bool ok = sheet_set_headings(sheet, headings, ARRAY_LENGTH(headings));

	if (status == SQLITE_OK)
		status = sqlite3_prepare_v2(db, query, -1, &rows, NULL);
	while (ok && (status == SQLITE_OK || status == SQLITE_ROW) &&
	       (status = sqlite3_step(rows)) == SQLITE_ROW)
		ok = add_subscriber(sheet, rows);
	if (ok && status != SQLITE_DONE)
		ok = FAIL(sheet->problem, "%s is not a database of OsmoHLR: %s", source->name,
			  sqlite3_errmsg(db));
	sqlite3_finalize(rows);
	sqlite3_close(db);
	return ok;
}
