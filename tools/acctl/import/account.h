/* Saying what an import made of its file: to the operator, to a script and to the audit trail. */
#ifndef TOOLS_ACCTL_IMPORT_ACCOUNT_H
#define TOOLS_ACCTL_IMPORT_ACCOUNT_H

#include "tools/acctl/import/sheet.h"

void account_begin(struct sheet *sheet);
void account_end(struct sheet *sheet);

/* Takes note of the table that has just begun, and names its skipped columns on standard error. */
void account_add_headings(struct sheet *sheet);

/* Adds the account to acd's totals, with its warnings before acd's. */
void account_complete(const struct sheet *sheet, json_t *totals);

/* Each of these takes completed totals. The text is the caller's to free. */
void account_print(FILE *file, const json_t *totals, const char *preface);
char *account_for_audit(const json_t *totals);

#endif
