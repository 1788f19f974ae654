#include "acd/admin/audit.h"

#include <inttypes.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <stdarg.h>

#include "common/memory.h"
#include "libauth/crypto/secret.h"

struct audit_head {
	uint8_t key[32];
	uint64_t number;
	uint8_t mac[AUDIT_MAC_LENGTH];
};

static const struct field head_fields[] = {
	FIELD(OCTETS, struct audit_head, key),
	FIELD(NUMBER, struct audit_head, number),
	FIELD(OCTETS, struct audit_head, mac),
};
static const struct record_format head_format = RECORD_FORMAT(head_fields, 1);

const char *const audit_kinds[] = { "ac_key_made",
				    "activation_code_set",
				    "backup",
				    "batch",
				    "card_checked",
				    "challenge_requested",
				    "count_update_requested",
				    "dispute",
				    "import",
				    "import_continued",
				    "import_row_skipped",
				    "master_key_rotated",
				    "otasp_closed",
				    "otasp_opened",
				    "peer_key_set",
				    "records_resealed",
				    "reloaded",
				    "restored",
				    "sqn_reset",
				    "ssd_update_requested",
				    "ssd_withdrawn",
				    "subscriber_added",
				    "subscriber_barred",
				    "subscriber_changed",
				    "subscriber_deleted",
				    "subscriber_unbarred",
				    "token_added",
				    "token_deleted",
				    "trace",
				    NULL };

static bool
get_head(const struct service *service, struct audit_head *head)
{
	*head = (struct audit_head){ 0 };
	return store_get_object(service->store, TABLE_STATE, AUDIT_HEAD_ROW, &head_format, head);
}

static void
compute_mac(const struct service *service, const struct audit_head *head, uint64_t number,
	    uint8_t mac[AUDIT_MAC_LENGTH])
{
	struct buffer record = ring_record(&service->events.audit, number);

	must(HMAC(EVP_sha256(), head->key, sizeof(head->key), record.data, record.length, mac,
		  NULL));
}

void
audit(struct service *service, struct actor actor, const char *kind,
      const struct identity *identity, const char *format, ...)
{
	struct event event = { .severity = SEVERITY_AUDIT, .actor = actor };
	struct ring *ring = &service->events.audit;
	struct audit_head head;
	va_list arguments;

	snprintf(event.kind, sizeof(event.kind), "%s", kind);
	va_start(arguments, format);
	vsnprintf(event.detail, sizeof(event.detail), format, arguments);
	va_end(arguments);
	if (identity != NULL)
		event.identity = *identity;
	if (!get_head(service, &head))
		random_fill(&service->random, head.key, sizeof(head.key));
	memcpy(event.previous, head.mac, sizeof(event.previous));
	/* If the last events were removed, the gap must stay to be seen. */
	if (head.number > ring->last)
		ring->last = head.number;
	ring_append(service, ring, &event);
	head.number = event.number;
	compute_mac(service, &head, head.number, head.mac);
	store_put_object(service->store, TABLE_STATE, AUDIT_HEAD_ROW, &head_format, &head);
	SECRET_WIPE(head);
}

void
audit_extent(const struct service *service, uint64_t *first, uint64_t *last)
{
	struct audit_head head;

	get_head(service, &head);
	*last = head.number > service->events.audit.last ? head.number : service->events.audit.last;
	*first = *last > AUDIT_KEEP ? *last - AUDIT_KEEP + 1 : 1;
	SECRET_WIPE(head);
}

bool
audit_check(const struct service *service, uint64_t number, struct problem *problem)
{
	const struct ring *ring = &service->events.audit;
	struct event event, next;
	struct audit_head head;
	uint8_t mac[AUDIT_MAC_LENGTH];

	if (!ring_get(ring, number, &event))
		return FAIL(problem, "audit event %" PRIu64 " is missing", number);
	get_head(service, &head);
	compute_mac(service, &head, number, mac);
	bool is_last = number >= head.number;
	bool is_missing = !is_last && !ring_get(ring, number + 1, &next);
	bool fits =
		!is_missing && secret_equal(mac, is_last ? head.mac : next.previous, sizeof(mac));

	SECRET_WIPE(head);
	if (is_missing)
		return FAIL(problem, "audit event %" PRIu64 " is missing", number + 1);
	return fits || FAIL(problem, "the audit chain is broken at event %" PRIu64, number);
}
