/* Choosing subscribers by the filters of a request, among all of them, a slice at a time. */
#ifndef ACD_ADMIN_VIEWS_SELECTION_H
#define ACD_ADMIN_VIEWS_SELECTION_H

#include "acd/admin/admin.h"

/*
 * The slices of a whole command, whose `state` and `cursor` it uses. It visits each subscriber that
 * fits all that the request has of mdn, esn, meid, iccid, prefix, state and peer, up to its
 * "limit". It starts past the row that is its "after". If the limit stops it, the result has
 * "next", to give as that.
 */
enum step selection_visit(struct call *call,
			  void (*visit)(struct call *call, struct working_copy *copy,
					void *context),
			  void *context);

#endif
