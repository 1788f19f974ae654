/* acctl's commands, by the file that has each, and what they share. */
#ifndef TOOLS_ACCTL_ACCTL_H
#define TOOLS_ACCTL_ACCTL_H

#include "common/command_line/cli.h"
#include "common/control/client.h"

typedef bool command_function(struct invocation *invocation);

/* daemon.c */
command_function run_status, run_reload;

/* maintenance.c */
command_function run_init, run_backup, run_verify, run_restore, run_rotate_master, run_rotate_data,
	run_audit_keys;
extern const struct cli_option restore_options[];

/* listing.c */
command_function run_list, run_export, run_stock_list;
extern const struct cli_option list_options[];

/* clang-format off */
#define FILTER_OPTIONS \
	{ .name = "mdn", .value = "NUMBER", .help = "only those with this directory number" }, \
	{ .name = "esn", .value = "ESN", .help = "only those with this ESN" }, \
	{ .name = "meid", .value = "MEID", .help = "only those with this MEID" }, \
	{ .name = "iccid", .value = "ICCID", .help = "only those with this card" }, \
	{ .name = "prefix", .value = "TEXT", .help = "only those whose MIN, IMSI or NAI begins so" }, \
	{ .name = "state", .value = "STATE", .help = "only the active, the barred, or each barred clone" }, \
	{ .name = "peer", .value = "NAME", .help = "only those that this peer serves" }
/* clang-format on */

/* Those that are given, as the arguments of a request. */
json_t *filters_of(const struct invocation *invocation);

/* batch.c */
command_function run_batch;
extern const struct cli_option bar_options[];

/* generate.c */
command_function run_generate;
extern const struct cli_option generate_options[];

/* subscribers.c */
command_function run_add, run_set, run_show, run_change, run_reset_sqn, run_check, run_otasp_open;
extern const struct cli_option check_options[], otasp_options[];
extern struct cli_option provision_options[];
void build_provision_options(void);

/* events.c */
command_function run_events, run_explain;
extern const struct cli_option event_options[];

/* import/import.c */
command_function run_import;
extern const struct cli_option import_options[];

/* top.c and trace.c */
command_function run_top, run_trace;
extern const struct cli_option top_options[], trace_options[];

/* schemes.c */
command_function run_akdp_peer, run_ecc_public_key, run_ecc_peer, run_ecc_activate, run_dispute;
extern const struct cli_option activation_options[];

/* tokens.c */
command_function run_token_add, run_token_list, run_token_delete;
extern const struct cli_option token_options[];

/* lab_ca.c */
command_function run_lab_ca;
extern const struct cli_option lab_ca_options[];

/* main.c */
const char *config_file(const struct invocation *invocation);
bool wants_json(const struct invocation *invocation);

/* Connects, makes one call, and closes. Takes `arguments`. The result is the caller's, or NULL. */
json_t *ask_with(struct invocation *invocation, struct control_client *client, const char *command,
		 json_t *arguments);
json_t *ask_for_items(struct invocation *invocation, const char *command, json_t *arguments,
		      void (*on_item)(void *context, json_t *item), void *context);
json_t *ask(struct invocation *invocation, const char *command, json_t *arguments);

/* Prints the items of the answer, as JSON or under these keys. */
bool ask_for_table(struct invocation *invocation, const char *command, const char *const keys[]);

/* Prints the result as JSON if that is wanted, or else the sentence. Takes it; false for NULL. */
bool report(const struct invocation *invocation, json_t *result, const char *format, ...)
	PRINTF_LIKE(3);

/* {"id": the first argument} */
json_t *id_argument(const struct invocation *invocation);

#endif
