/*
 * Attaches one IMSI through Osmocom's own GSUP client library, and prints what that library
 * decodes.
 */
#include <osmocom/core/application.h>
#include <osmocom/core/logging.h>
#include <osmocom/core/msgb.h>
#include <osmocom/core/select.h>
#include <osmocom/gsupclient/gsup_client.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define TIME_LIMIT_SECONDS 20

static const char *imsi;

static void
send_message(struct osmo_gsup_client *client, enum osmo_gsup_message_type type)
{
	struct osmo_gsup_message message = { .message_type = type,
					     .cn_domain = OSMO_GSUP_CN_DOMAIN_PS };

	snprintf(message.imsi, sizeof(message.imsi), "%s", imsi);
	osmo_gsup_client_enc_send(client, &message);
}

static void
print_message(const struct osmo_gsup_message *message)
{
	printf("%s %s", osmo_gsup_message_type_name(message->message_type), message->imsi);
	for (size_t i = 0; i < message->num_auth_vectors; i++) {
		const struct osmo_auth_vector *vector = &message->auth_vectors[i];

		printf(" %s", osmo_hexdump_nospc(vector->rand, sizeof(vector->rand)));
		printf(":%s", osmo_hexdump_nospc(vector->autn, sizeof(vector->autn)));
		printf(":%s", osmo_hexdump_nospc(vector->res, vector->res_len));
	}
	if (message->num_pdp_infos > 0)
		printf(" contexts=%zu", message->num_pdp_infos);
	putchar('\n');
}

static int
on_message(struct osmo_gsup_client *client, struct msgb *frame)
{
	struct osmo_gsup_message message;

	if (osmo_gsup_decode(msgb_l2(frame), msgb_l2len(frame), &message) < 0)
		exit(EXIT_FAILURE);
	print_message(&message);
	if (message.message_type == OSMO_GSUP_MSGT_SEND_AUTH_INFO_RESULT)
		send_message(client, OSMO_GSUP_MSGT_UPDATE_LOCATION_REQUEST);
	else if (message.message_type == OSMO_GSUP_MSGT_INSERT_DATA_REQUEST)
		send_message(client, OSMO_GSUP_MSGT_INSERT_DATA_RESULT);
	else if (message.message_type == OSMO_GSUP_MSGT_UPDATE_LOCATION_RESULT)
		send_message(client, OSMO_GSUP_MSGT_PURGE_MS_REQUEST);
	else
		exit(EXIT_SUCCESS);
	msgb_free(frame);
	return 0;
}

static bool
on_link(struct osmo_gsup_client *client, bool is_up)
{
	if (is_up)
		send_message(client, OSMO_GSUP_MSGT_SEND_AUTH_INFO_REQUEST);
	return true;
}

int
main(int argc, char **argv)
{
	static const struct log_info no_categories;
	void *memory = talloc_named_const(NULL, 0, "client");
	struct ipaccess_unit *unit = talloc_zero(memory, struct ipaccess_unit);

	if (argc != 3)
		return EXIT_FAILURE;
	imsi = argv[2];
	unit->unit_name = talloc_strdup(unit, "SGSN");
	alarm(TIME_LIMIT_SECONDS);
	osmo_init_logging2(memory, &no_categories);
	osmo_gsup_client_create3(memory, &(struct osmo_gsup_client_config){
						 .ipa_dev = unit,
						 .ip_addr = "127.0.0.1",
						 .tcp_port = (unsigned)strtoul(argv[1], NULL, 10),
						 .read_cb = on_message,
						 .up_down_cb = on_link,
					 });
	for (;;)
		osmo_select_main(0);
}
