/* acctl: the operator's command line. */
#include <stdarg.h>
#include <stdlib.h>

#include "common/defaults.h"
#include "common/memory.h"
#include "tools/acctl/acctl.h"
#include "tools/acctl/output.h"

static const struct cli_option global_options[] = {
	{ "config", "FILE", "acd's configuration (default $ACD_CONFIG, or " DEFAULT_CONFIG ")", 'c',
	  false },
	{ "json", NULL, "print results as JSON", 0, false },
	{ 0 },
};

/* For run_change(), the tag says what was done. */
static const struct cli_command commands[] = {
	{ "init", "", "create the master key and an empty store", run_init, NULL,
	  "acctl -c acd.conf init", NULL },
	{ "status", "", "show whether acd is serving, and its peers", run_status, NULL,
	  "acctl status", NULL },
	{ "reload", "", "apply a changed configuration", run_reload, NULL, "acctl reload", NULL },
	{ "subscriber add", "", "add a subscriber", run_add, provision_options,
	  "acctl subscriber add --min 2125550123 --esn D75A96EC --a-key", NULL },
	{ "subscriber set", "ID", "change a subscriber; an empty value clears a field", run_set,
	  provision_options, "acctl subscriber set 2125550123 --mdn 2125550123 --mscids ''", NULL },
	{ "subscriber delete", "ID", "delete a subscriber and its keys", run_change, NULL,
	  "acctl subscriber delete 2125550123", "is deleted" },
	{ "subscriber bar", "ID", "refuse a subscriber all service", run_change, NULL,
	  "acctl subscriber bar 2125550123", "is barred" },
	{ "subscriber unbar", "ID", "lift a bar, and forget the strikes", run_change, NULL,
	  "acctl subscriber unbar 2125550123", "is active" },
	{ "subscriber show", "ID", "show a subscriber, less its secrets", run_show, NULL,
	  "acctl --json subscriber show 2125550123", NULL },
	{ "subscriber list", "", "list every subscriber", run_list, NULL, "acctl subscriber list",
	  NULL },
	{ "subscriber explain", "ID", "say why a subscriber was challenged or refused", run_explain,
	  NULL, "acctl subscriber explain 2125550123", NULL },
	{ "subscriber check", "ID", "check what a card said against the stored K", run_check,
	  check_options,
	  "acctl subscriber check 001010000000001 --rand 23553CBE9637A89D218AE64DAE47BF35 --res "
	  "A54211D5E3BA50BF",
	  NULL },
	{ "import", "FILE", "add or update many subscribers, all or nothing", run_import,
	  import_options, "gpg --decrypt keys.csv.gpg | acctl import --dry-run -", NULL },
	{ "ssd-update", "ID", "order an SSD update", run_change, NULL,
	  "acctl ssd-update 2125550123", "will have its SSD updated" },
	{ "ssd-withdraw", "ID", "take the SSD back from the peer that holds it", run_change, NULL,
	  "acctl ssd-withdraw 2125550123", "will have its SSD withdrawn" },
	{ "challenge", "ID", "order a unique challenge", run_change, NULL,
	  "acctl challenge 2125550123",
	  "will be challenged; 'acctl events' will have the outcome" },
	{ "count-update", "ID", "order a COUNT update", run_change, NULL,
	  "acctl count-update 2125550123", "will have its COUNT updated" },
	{ "events", "", "list fraud and audit events", run_events, event_options,
	  "acctl events --subscriber 2125550123 --since 24h --follow", NULL },
	{ "lab-ca", "FOLDER [PEER...]", "make a small CA, and certificates for acd and peers",
	  run_lab_ca, lab_ca_options, "acctl lab-ca tls east west", NULL },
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
ask_for_items(struct invocation *invocation, const char *command, json_t *arguments,
	      void (*on_item)(void *context, json_t *item), void *context)
{
	struct control_client client = { .on_item = on_item, .context = context };

	if (!client_open(&client, config_file(invocation), &invocation->problem)) {
		json_decref(arguments);
		return NULL;
	}
	json_t *result = client_call(&client, command, arguments, &invocation->problem);

	client_close(&client);
	return result;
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
		vprintf(format, arguments);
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
