#include "acd/admin/commands/commands.h"

static const struct command commands[] = {
	{ "status", command_status, COMMAND_ABOUT_ACD },
	{ "reload", command_reload, COMMAND_ABOUT_ACD },
	{ "check-restart", command_check_restart, COMMAND_ABOUT_ACD },
	{ "add", command_add, COMMAND_PROVISIONS },
	{ "set", command_set, COMMAND_PROVISIONS },
	{ "delete", command_delete, COMMAND_PROVISIONS },
	{ "bar", command_bar, COMMAND_CHANGES },
	{ "unbar", command_unbar, COMMAND_CHANGES },
	{ "show", command_show, COMMAND_READS },
	{ "list", command_list, COMMAND_READS },
	{ "search", command_search, COMMAND_READS },
	{ "stock", command_stock, COMMAND_READS },
	{ "reset-sqn", command_reset_sqn, COMMAND_CHANGES },
	{ "explain", command_explain, COMMAND_READS },
	{ "check", command_check, COMMAND_CHANGES },
	{ "ssd-update", command_ssd_update, COMMAND_CHANGES },
	{ "ssd-withdraw", command_ssd_withdraw, COMMAND_CHANGES },
	{ "challenge", command_challenge, COMMAND_CHANGES },
	{ "count-update", command_count_update, COMMAND_CHANGES },
	{ "otasp-open", command_otasp_open, COMMAND_CHANGES },
	{ "otasp-close", command_otasp_close, COMMAND_CHANGES },
	{ "akdp-peer", command_akdp_peer, COMMAND_CHANGES },
	{ "ecc-public-key", command_ecc_public_key, COMMAND_CHANGES },
	{ "ecc-peer", command_ecc_peer, COMMAND_CHANGES },
	{ "ecc-activate", command_ecc_activate, COMMAND_CHANGES },
	{ "dispute", command_dispute, COMMAND_CHANGES },
	{ "audit-keys", command_audit_keys, COMMAND_READS },
	{ "token-add", command_token_add, COMMAND_CHANGES },
	{ "token-delete", command_token_delete, COMMAND_CHANGES },
	{ "token-list", command_token_list, COMMAND_READS },
	{ "token-show", command_token_show, COMMAND_ABOUT_ACD },
	{ "backup", command_backup, COMMAND_MAINTAINS },
	{ "rotate-master", command_rotate_master, COMMAND_MAINTAINS },
	{ "rotate-data", command_rotate_data, COMMAND_MAINTAINS },
	{ "events", command_events, COMMAND_READS },
	{ "trace", command_trace, COMMAND_STREAMS },
	{ "import-begin", command_import_begin, COMMAND_PROVISIONS },
	{ "import-rows", command_import_rows, COMMAND_STREAMS },
	{ "import-totals", command_import_totals, COMMAND_STREAMS },
	{ "import-commit", command_import_commit, COMMAND_CHANGES },
	{ "batch-begin", command_batch_begin, COMMAND_PROVISIONS },
	{ "batch-select", command_batch_select, COMMAND_STREAMS },
	{ "batch-rows", command_batch_rows, COMMAND_STREAMS },
	{ "batch-totals", command_batch_totals, COMMAND_STREAMS },
	{ "batch-commit", command_batch_commit, COMMAND_CHANGES },
};

const struct command *
command_by_name(const char *name)
{
	for (size_t i = 0; i < ARRAY_LENGTH(commands); i++) {
		if (strcmp(commands[i].name, name) == 0)
			return &commands[i];
	}
	return NULL;
}

/* Ten digits are a MIN or an IMSI. */
static struct identity
identity_of_id(const char *id)
{
	struct identity identity = { 0 };

	identity.has_min = min_parse(id, &identity.min) == AUTH_OK;
	if (imsi_parse(id, &identity.imsi) != AUTH_OK)
		identity.imsi = (struct imsi){ 0 };
	if (strlen(id) <= NAI_MAX)
		memcpy(identity.nai, id, strlen(id));
	return identity;
}

row_id
subscriber_called(const struct service *service, const char *id)
{
	struct identity names = identity_of_id(id != NULL ? id : "");
	row_id row = 0;

	for (enum name_kind kind = 0; kind < NAME_KINDS && row == 0; kind++)
		row = subscribers_lookup(&service->subscribers, &names, kind);
	return row;
}

static row_id
find_named(const struct call *call, struct identity *names)
{
	const char *id = json_text(call->request, "id");

	*names = identity_of_id(id != NULL ? id : "");
	return subscriber_called(call->service, id);
}

bool
names_of_request(struct call *call, struct identity *names)
{
	row_id row = find_named(call, names);

	if (row != 0)
		*names = subscriber_record_identity(
			store_get(call->service->store, TABLE_SUBSCRIBERS, row));
	return json_object_get(call->request, "id") == NULL || !identity_is_empty(names) ||
	       FAIL(&call->problem, "the subscriber is no MIN, IMSI or NAI");
}

/* Only what is shaped like an identity is repeated: it could be a key, typed in its place. */
enum step
refuse_unknown_subscriber(struct call *call)
{
	struct identity names;

	find_named(call, &names);
	return REFUSE_AS(call, CODE_NOT_FOUND,
			 "there is no subscriber %s; give a MIN, an IMSI or an NAI that "
			 "'acctl subscriber list' shows",
			 names.imsi.digits != 0 || strchr(names.nai, '@') ? names.nai
									  : "of that name");
}

enum step
with_subscriber(struct call *call,
		enum step (*action)(struct call *call, struct working_copy *copy))
{
	struct working_copy copy;

	if (!service_load(call->service,
			  subscriber_called(call->service, json_text(call->request, "id")), &copy))
		return refuse_unknown_subscriber(call);
	enum step step = action(call, &copy);

	working_copy_wipe(&copy);
	return step;
}
