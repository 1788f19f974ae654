/* acctl: the operator's command line. */
#include <stdarg.h>
#include <stdlib.h>

#include "common/command_line/defaults.h"
#include "common/memory.h"
#include "common/printable.h"
#include "tools/acctl/acctl.h"
#include "tools/acctl/output.h"

static const struct cli_option global_options[] = {
	{ "config", "FILE", "acd's configuration (default $ACD_CONFIG, or " DEFAULT_CONFIG ")", 'c',
	  false },
	{ "json", NULL, "print results as JSON", 0, false },
	{ 0 },
};

static const struct cli_command commands[] = {
	{ "init", "", "create the master key and an empty store", run_init,
	  .example = "acctl -c acd.conf init" },
	{ "status", "", "show whether acd is serving, and its peers", run_status,
	  .example = "acctl status" },
	{ "reload", "", "apply a changed configuration", run_reload, .example = "acctl reload" },
	{ "subscriber add", "", "add a subscriber", run_add, provision_options,
	  .example = "acctl subscriber add --min 2125550123 --esn D75A96EC --a-key" },
	{ "subscriber set", "ID", "change a subscriber; an empty value clears a field", run_set,
	  provision_options,
	  .example = "acctl subscriber set 2125550123 --mdn 2125550123 --mscids ''" },
	{ "subscriber delete", "[ID]", "delete a subscriber and its keys, or many", run_batch,
	  &bar_options[1], .example = "acctl subscriber delete 2125550123", .request = "delete",
	  .outcome = "is deleted" },
	{ "subscriber bar", "[ID]", "refuse a subscriber all service, or many", run_batch,
	  bar_options, .example = "acctl subscriber bar 2125550123 --reason 'reported stolen'",
	  .request = "bar", .outcome = "is barred", .no_outcome = "is barred already" },
	{ "subscriber unbar", "[ID]", "lift a bar, or many, and forget the strikes", run_batch,
	  &bar_options[1], .example = "acctl subscriber unbar 2125550123", .request = "unbar",
	  .outcome = "is active", .no_outcome = "is active already" },
	{ "subscriber show", "ID", "show a subscriber, less its secrets", run_show,
	  .example = "acctl --json subscriber show 2125550123" },
	{ "subscriber list", "", "list every subscriber, or those that match", run_list,
	  list_options, .example = "acctl subscriber list --mdn '(212) 555-0123'" },
	{ "subscriber explain", "ID", "say why a subscriber was challenged or refused", run_explain,
	  .example = "acctl subscriber explain 2125550123" },
	{ "subscriber check", "ID", "check what a card said against the stored K", run_check,
	  check_options,
	  .example =
		  "acctl subscriber check 001010000000001 --rand 23553CBE9637A89D218AE64DAE47BF35 --res "
		  "A54211D5E3BA50BF" },
	{ "subscriber reset-sqn", "ID", "bring SQN back to a card that the AC has run ahead of",
	  run_reset_sqn, .example = "acctl subscriber reset-sqn 001010000000001" },
	{ "stock list", "", "list the handsets whose A-keys await a subscriber", run_stock_list,
	  .example = "acctl stock list" },
	{ "import", "FILE", "add or update many subscribers, all or nothing", run_import,
	  import_options, .example = "gpg --decrypt keys.csv.gpg | acctl import --dry-run -" },
	{ "generate", "FILE", "make random keys for a range of subscribers, and write them once",
	  run_generate, generate_options,
	  .example =
		  "acctl generate keys.csv --min 2125550000 --esn A1000000 --count 500 --a-key" },
	{ "export", "", "print every subscriber, less its secrets, as CSV", run_export,
	  list_options, .example = "acctl export >subscribers.csv" },
	{ "audit keys", "", "list weak and duplicate keys, and stale SSDs", run_audit_keys,
	  .example = "acctl audit keys" },
	{ "otasp open", "ID", "let a subscriber be given new keys over the air", run_otasp_open,
	  otasp_options, .example = "acctl otasp open 2125550123 --for 1h" },
	{ "otasp close", "ID", "end that, and drop any key that is not committed", run_change,
	  .example = "acctl otasp close 2125550123", .request = "otasp-close",
	  .outcome = "is closed to provisioning",
	  .no_outcome = "is closed to provisioning already" },
	{ "akdp peer", "PEER FILE", "make a peer's k_net, and write it once", run_akdp_peer,
	  .example = "acctl akdp peer east east.knet" },
	{ "ecc public-key", "", "print the AC's public key", run_ecc_public_key,
	  .example = "acctl ecc public-key" },
	{ "ecc peer", "PEER FILE", "take a peer's public key", run_ecc_peer,
	  .example = "acctl ecc peer east east.pub" },
	{ "ecc activate", "ID FILE", "make an activation code, and write it once", run_ecc_activate,
	  activation_options, .example = "acctl ecc activate 001010000000001 code.txt --for 1d" },
	{ "dispute", "FILE", "say how many accesses a chain's evidence proves", run_dispute,
	  .example = "acctl dispute evidence.json" },
	{ "ssd-update", "ID", "order an SSD update", run_change,
	  .example = "acctl ssd-update 2125550123", .request = "ssd-update",
	  .outcome = "will have its SSD updated", .no_outcome = "is due an SSD update already" },
	{ "ssd-withdraw", "ID", "take the SSD back from the peer that holds it", run_change,
	  .example = "acctl ssd-withdraw 2125550123", .request = "ssd-withdraw",
	  .outcome = "will have its SSD withdrawn" },
	{ "challenge", "ID", "order a unique challenge", run_change,
	  .example = "acctl challenge 2125550123", .request = "challenge",
	  .outcome = "will be challenged; 'acctl events' will have the outcome",
	  .no_outcome = "has a challenge waiting already" },
	{ "count-update", "ID", "order a COUNT update", run_change,
	  .example = "acctl count-update 2125550123", .request = "count-update",
	  .outcome = "will have its COUNT updated",
	  .no_outcome = "has a COUNT update waiting already" },
	{ "events", "", "list fraud and audit events", run_events, event_options,
	  .example = "acctl events --subscriber 2125550123 --since 24h --follow" },
	{ "top", "", "watch rates, latency, peers and fraud, live", run_top, top_options,
	  .example = "acctl top" },
	{ "trace", "", "watch a subscriber's or a peer's messages", run_trace, trace_options,
	  .example = "acctl trace --peer east --pcap - | wireshark -k -i -" },
	{ "token add", "NAME FILE", "make a token for acweb, and write it once", run_token_add,
	  token_options, .example = "acctl token add billing billing.token --role provisioner" },
	{ "token list", "", "list acweb's tokens", run_token_list, .example = "acctl token list" },
	{ "token delete", "NAME", "end a token at once", run_token_delete,
	  .example = "acctl token delete billing" },
	{ "backup", "FILE", "write the whole store to one sealed file", run_backup,
	  .example = "acctl backup monday.backup" },
	{ "verify", "[FILE]", "check the store, or a backup, and its audit chain", run_verify,
	  restore_options, .example = "acctl verify monday.backup" },
	{ "restore", "FILE", "replace the store with a backup; acd must be stopped", run_restore,
	  restore_options, .example = "acctl restore monday.backup" },
	{ "rotate master", "", "change the master key", run_rotate_master,
	  .example = "acctl rotate master" },
	{ "rotate data", "", "seal every record under a new data key", run_rotate_data,
	  .example = "acctl rotate data" },
	{ "lab-ca", "FOLDER [PEER...]", "make a small CA, and certificates for acd and peers",
	  run_lab_ca, lab_ca_options, .example = "acctl lab-ca tls east west" },
	{ 0 },
};

const char *
config_file(const struct invocation *invocation)
{
	const char *file = option_text(invocation, "config");

	if (file == NULL)
		file = getenv("ACD_CONFIG");
	return file != NULL ? file : DEFAULT_CONFIG;
}

bool
wants_json(const struct invocation *invocation)
{
	return option_is_set(invocation, "json");
}

json_t *
id_argument(const struct invocation *invocation)
{
	return json_pack("{so}", "id", json_printable(invocation->arguments[0]));
}

json_t *
ask_with(struct invocation *invocation, struct control_client *client, const char *command,
	 json_t *arguments)
{
	if (!client_open(client, config_file(invocation), &invocation->problem)) {
		json_decref(arguments);
		return NULL;
	}
	json_t *result = client_call(client, command, arguments, &invocation->problem);

	client_close(client);
	return result;
}

json_t *
ask_for_items(struct invocation *invocation, const char *command, json_t *arguments,
	      void (*on_item)(void *context, json_t *item), void *context)
{
	return ask_with(invocation,
			&(struct control_client){ .on_item = on_item, .context = context }, command,
			arguments);
}

bool
ask_for_table(struct invocation *invocation, const char *command, const char *const keys[])
{
	struct table table = { .keys = keys,
			       .form = wants_json(invocation) ? TABLE_JSON_ARRAY : TABLE_ALIGNED };
	json_t *result = ask_for_items(invocation, command, NULL, table_add, &table);

	table_finish(&table, result != NULL);
	json_decref(result);
	return result != NULL;
}

json_t *
ask(struct invocation *invocation, const char *command, json_t *arguments)
{
	return ask_for_items(invocation, command, arguments, NULL, NULL);
}

bool
report(const struct invocation *invocation, json_t *result, const char *format, ...)
{
	va_list arguments;

	if (result == NULL)
		return false;
	va_start(arguments, format);
	if (wants_json(invocation)) {
		print_json(result);
	} else {
		print_safely_from(stdout, format, arguments);
		putchar('\n');
	}
	va_end(arguments);
	json_decref(result);
	return true;
}

int
main(int argc, char **argv)
{
	static const struct cli cli = {
		.program = "acctl",
		.summary = "Administers acd. An ID is a MIN, an IMSI or an NAI.",
		.options = global_options,
		.commands = commands,
		.examples = "  acctl -c acd.conf init\n"
			    "  acctl subscriber add --min 2125550123 --esn D75A96EC --a-key\n"
			    "  acctl import subscribers.csv\n"
			    "  acctl --json subscriber show 2125550123\n",
	};

	forbid_memory_dumps();
	control_init_json();
	build_provision_options();
	return cli_main(&cli, argc, argv);
}
