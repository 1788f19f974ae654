/* All that may be shown of a subscriber, as named values, and the forms that they are shown in. */
#ifndef ACD_ADMIN_VIEWS_FACTS_H
#define ACD_ADMIN_VIEWS_FACTS_H

#include "acd/core/service.h"
#include "common/control/control.h"

#define MAX_FACTS 64

/* No form of one subscriber is longer. */
#define FACTS_TEXT_MAX 16384

struct fact {
	const char *name;
	enum fact_kind {
		FACT_NONE,
		FACT_TEXT, /* in UTF-8, with no control character */
		FACT_NUMBER,
		FACT_FLAG,  /* "yes" or "no" */
		FACT_WORDS, /* a list, with spaces between */
	} kind;
	uint32_t length;
	const char *text; /* with no NUL */
};

/* Every subscriber has the same names, in the same order. */
struct facts {
	struct fact all[MAX_FACTS];
	size_t count;
	char space[FACTS_TEXT_MAX / 4];
	struct buffer texts;
};

/* facts.c */
void facts_gather(struct facts *facts, const struct service *service,
		  const struct working_copy *copy);

/* forms.c */
json_t *facts_as_json(const struct facts *facts);
void facts_put_json(struct buffer *out, const struct facts *facts);
void facts_put_csv_heading(struct buffer *out, const struct facts *facts);
void facts_put_csv(struct buffer *to, const struct facts *facts);

/* A line of those at these places, with tabs between. */
void facts_put_picked(struct buffer *out, const struct facts *facts, const uint8_t *places,
		      size_t count);

#endif
