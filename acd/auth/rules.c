#include "acd/auth/rules.h"

#include <string.h>

const struct rule_text rules[RULE_COUNT] = {
#define X(NAME, name, severity, meaning, advice) \
	[RULE_##NAME] = { (name), SEVERITY_##severity, (meaning), (advice) },
	RULES(X)
#undef X
};

const struct rule_text *
rule_by_name(const char *name)
{
	for (size_t i = 0; i < RULE_COUNT; i++) {
		if (strcmp(rules[i].name, name) == 0)
			return &rules[i];
	}
	return NULL;
}

const char *
severity_name(enum severity severity)
{
	static const char *const names[] = { "unknown", "notice", "warning", "alert", "audit" };

	return names[(size_t)severity < ARRAY_LENGTH(names) ? severity : 0];
}
