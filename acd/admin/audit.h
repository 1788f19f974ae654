/*
 * The audit trail. Each event holds the MAC of the one before, and the store's state holds the MAC
 * of the last, so none can be changed, dropped or put back from an older copy without it showing.
 */
#ifndef ACD_ADMIN_AUDIT_H
#define ACD_ADMIN_AUDIT_H

#include "acd/core/service.h"

/* For a change that a signal asked for. */
#define UID_UNKNOWN UINT32_MAX

/* What an audit event can be called. The list ends with NULL. */
extern const char *const audit_kinds[];

/* Joins the batch of the change that it records. `identity` may be NULL. */
void audit(struct service *service, struct actor actor, const char *kind,
	   const struct identity *identity, const char *format, ...) PRINTF_LIKE(5);

/* Checks that event `number` is what its successor, or the head, says. */
bool audit_check(const struct service *service, uint64_t number, struct problem *problem);

/* The numbers of the events that should be there. `*first` is past `*last` if none should. */
void audit_extent(const struct service *service, uint64_t *first, uint64_t *last);

#endif
