/* The API's routes, and what each one asks of acd. docs/openapi.yaml describes the same. */
#ifndef TOOLS_ACWEB_ROUTES_H
#define TOOLS_ACWEB_ROUTES_H

#include "tools/acweb/acweb.h"

#define DEFAULT_PAGE 100
#define MAX_PAGE 1000

/* Of the query, or of the body. A list of them ends with one that has no name. */
struct parameter {
	const char *name;
	enum parameter_kind {
		PARAMETER_TEXT,
		PARAMETER_NUMBER,
		PARAMETER_PAGE_SIZE,
		PARAMETER_FLAG,
		PARAMETER_TIME,
	} kind;
	const char *argument; /* what acd calls it, if that differs */
};

struct route {
	enum evhttp_cmd_type method;
	const char *path; /* "{id}" stands for a subscriber */
	const char *command;
	const struct parameter *query;
	enum body_kind {
		BODY_NONE,
		BODY_CELLS,  /* the columns of an import */
		BODY_REASON, /* may be left out */
	} body;

	bool is_order; /* if acd refuses it, that is for the subscriber's state and for no field */

	/* Makes the answer's body, if that is more than acd's result. */
	json_t *(*shape)(const struct acd_answer *answer, const json_t *asked);
};

/* routes.c: NULL if there is none. Then `*methods` has those that the path does take. */
const struct route *route_of(enum evhttp_cmd_type method, const char *path, unsigned *methods);

/* Why a request is not passed on. */
struct complaint {
	int status;
	char field[48]; /* "" if none is to blame */
	struct problem problem;
};

/* arguments.c: adds what the path, the query and the body say to a request for acd. */
bool read_arguments(const struct route *route, const struct evhttp_uri *uri, struct evbuffer *body,
		    json_t *arguments, struct complaint *complaint);

/* The field that acd's refusal names: of several, the first that was sent. NULL if none. */
const char *field_named_in(const struct route *route, const json_t *arguments, const char *text);

#endif
