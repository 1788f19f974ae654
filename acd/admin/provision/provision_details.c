/* The cells that no decision reads, iccid and the notes; and the bar, which has a note. */
#include "acd/admin/provision/provision.h"
#include "acd/auth/cave/evidence/clone.h"

static void
set_bar_note(struct working_copy *copy, const char *note)
{
	struct details details = details_decode(copy->parts.details);

	snprintf(details.bar_note, sizeof(details.bar_note), "%s", note);
	working_copy_set_details(copy, &details);
}

void
provision_bar(struct working_copy *copy, const char *reason)
{
	if (copy->subscriber.bar == BAR_NONE)
		copy->subscriber.bar = BAR_BY_OPERATOR;
	if (reason != NULL)
		set_bar_note(copy, reason);
}

void
provision_unbar(struct working_copy *copy)
{
	copy->subscriber.bar = BAR_NONE;
	clone_forgive(&copy->subscriber.cave);
	set_bar_note(copy, "");
}

static bool
set_bar(const struct provision *p, struct working_copy *copy)
{
	const char *note = cell(p, COLUMN_BAR_NOTE);
	bool was_barred = copy->subscriber.bar != BAR_NONE, bars = was_barred;

	if (!cell_flag(p, COLUMN_BARRED, &bars) ||
	    (note != NULL && !note_check(columns[COLUMN_BAR_NOTE].name, note, p->problem)))
		return false;
	if (bars)
		provision_bar(copy, note);
	else if (was_barred && p->is_import)
		caution(p, CAUTION_STAYS_BARRED);
	else if (was_barred)
		provision_unbar(copy);
	else if (cell_is_filled(p, COLUMN_BAR_NOTE))
		caution(p, CAUTION_NEEDS_BAR);
	return true;
}

bool
provision_details(const struct provision *p, struct working_copy *copy)
{
	const char *iccid = cell(p, COLUMN_ICCID), *note = cell(p, COLUMN_NOTE);

	if (iccid == NULL && note == NULL)
		return set_bar(p, copy);
	struct details details = details_decode(copy->parts.details);

	if (iccid != NULL && !iccid_parse(iccid, details.iccid) && iccid[0] != '\0')
		return FAIL(p->problem, "iccid: it is %s", columns[COLUMN_ICCID].help);
	if (note != NULL && !note_check(columns[COLUMN_NOTE].name, note, p->problem))
		return false;
	if (note != NULL)
		snprintf(details.note, sizeof(details.note), "%s", note);
	working_copy_set_details(copy, &details);
	return set_bar(p, copy);
}
