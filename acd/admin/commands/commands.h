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
	command_otasp_open, command_otasp_close;

/* maintenance.c */
command_function command_backup, command_rotate_master, command_rotate_data;

/* key_audit.c */
command_function command_audit_keys;

/* show.c */
command_function command_show, command_list;

/* event_query.c */
command_function command_events, command_explain;

/* card_check.c */
command_function command_check;

/* import.c */
command_function command_import_begin, command_import_rows, command_import_commit;

/* scheme_keys.c and dispute.c */
command_function command_akdp_peer, command_ecc_public_key, command_ecc_peer, command_ecc_activate,
	command_dispute;

/* trace.c */
command_function command_trace;

/*
 * For filters: the names of the subscriber that the request's "id" is, or if there is no such
 * subscriber, every name that the id can be read as. With no "id", none.
 */
bool names_of_request(struct call *call, struct identity *names);

/* Runs `action` on the subscriber that the request's "id" names, or fails if there is none. */
enum step with_subscriber(struct call *call,
			  enum step (*action)(struct call *call, struct working_copy *copy));

/* show.c */
void json_add_identity(json_t *object, const struct identity *identity);
json_t *json_subscriber(const struct service *service, const struct subscriber *subscriber);
json_t *json_time(uint32_t seconds);

#endif
