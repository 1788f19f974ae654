#include "acd/admin/provision/cautions.h"

#include "common/control/warnings.h"

static const struct {
	const char *kind, *text;
} texts[CAUTION_END] = {
#define X(NAME, kind, text) { (kind), (text) },
	CAUTIONS(X)
#undef X
};

void
cautions_report(unsigned cautions, json_t *warnings, uint64_t line)
{
	for (enum caution kind = 0; cautions >> kind != 0; kind++) {
		if ((cautions >> kind & 1) != 0)
			warnings_add(warnings, texts[kind].kind, texts[kind].text, line);
	}
}

const char *
cautions_no_effect(unsigned cautions)
{
	for (enum caution kind = FIRST_CAUTION_OF_NO_EFFECT; kind < CAUTION_END; kind++) {
		if ((cautions >> kind & 1) != 0)
			return texts[kind].text;
	}
	return NULL;
}
