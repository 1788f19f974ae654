/* The commands, by the file that has each. */
#ifndef ACD_ADMIN_COMMANDS_COMMANDS_H
#define ACD_ADMIN_COMMANDS_COMMANDS_H

#include "acd/admin/admin.h"

typedef enum step command_function(struct call *call);

/* status.c */
command_function command_status, command_reload, command_check_restart;

/* subscriber_edits.c */
command_function command_add, command_set, command_delete, command_bar, command_unbar,
	command_ssd_update, command_ssd_withdraw, command_challenge, command_count_update,
	command_otasp_open, command_otasp_close, command_reset_sqn;

/* maintenance.c */
command_function command_backup, command_rotate_master, command_rotate_data;

/* key_audit.c */
command_function command_audit_keys;

/* show.c */
command_function command_show, command_list, command_search, command_stock;

/* event_query.c */
command_function command_events, command_explain;

/* card_check.c */
command_function command_check;

/* bulk/import.c and bulk/batch.c */
command_function command_import_begin, command_import_rows, command_import_totals,
	command_import_commit;
command_function command_batch_begin, command_batch_select, command_batch_rows,
	command_batch_totals, command_batch_commit;

/* scheme_keys.c and dispute.c */
command_function command_akdp_peer, command_ecc_public_key, command_ecc_peer, command_ecc_activate,
	command_dispute;

/* tokens.c */
command_function command_token_add, command_token_delete, command_token_list, command_token_show;

/* trace.c */
command_function command_trace;

/* The row of the subscriber that has this MIN, IMSI or NAI; 0 if there is none, or `id` is NULL. */
row_id subscriber_called(const struct service *service, const char *id);

/*
 * For filters: the names of the subscriber that the request's "id" is, or if there is no such
 * subscriber, every name that the id can be read as. With no "id", none.
 */
bool names_of_request(struct call *call, struct identity *names);

enum step refuse_unknown_subscriber(struct call *call);

/* Runs `action` on the subscriber that the request's "id" names, or fails if there is none. */
enum step with_subscriber(struct call *call,
			  enum step (*action)(struct call *call, struct working_copy *copy));

/* show.c */
void json_add_identity(json_t *object, const struct identity *identity);
json_t *json_subscriber(const struct service *service, const struct working_copy *copy);
json_t *json_time(uint32_t seconds);

#endif
