#include "acd/admin/metrics.h"

#include <event2/buffer.h>
#include <event2/http.h>
#include <event2/listener.h>
#include <inttypes.h>

#include "acd/net/sockets.h"
#include "acd/system/log.h"
#include "common/memory.h"

#define TIMEOUT_SECONDS 10
#define MAX_HEADERS 8192
#define SHORTEST_BUCKET_US 16
#define LONGEST_BUCKET_US 4194304

struct page {
	struct evbuffer *out;
	const struct server *server;
	const struct service *service;
	const char *name; /* of the metric being written */
};

#define SAMPLE(page, value, labels, ...)                                               \
	evbuffer_add_printf((page)->out, "%s{" labels "} %" PRIu64 "\n", (page)->name, \
			    __VA_ARGS__, (uint64_t)(value))

static void
put_number(const struct page *page, uint64_t value)
{
	evbuffer_add_printf(page->out, "%s %" PRIu64 "\n", page->name, value);
}

static void
put_histogram(const struct page *page, const struct histogram *microseconds)
{
	for (uint64_t limit = SHORTEST_BUCKET_US; limit <= LONGEST_BUCKET_US; limit *= 2)
		evbuffer_add_printf(page->out, "%s_bucket{le=\"%.6f\"} %" PRIu64 "\n", page->name,
				    (double)limit / 1e6,
				    histogram_count_below(microseconds, limit));
	evbuffer_add_printf(page->out,
			    "%s_bucket{le=\"+Inf\"} %" PRIu64 "\n%s_sum %.6f\n%s_count %" PRIu64
			    "\n",
			    page->name, microseconds->count, page->name,
			    (double)microseconds->sum / 1e6, page->name, microseconds->count);
}

static void
put_serving(const struct page *page)
{
	put_number(page, store_status(page->service->store) <= STORE_BUSY);
}

static void
put_requests(const struct page *page)
{
	for (const struct peer_state *peer = LIST_FIRST(&page->service->peers); peer;
	     peer = LIST_NEXT(peer, next)) {
		for (size_t i = 0; peer->config != NULL && i < MAX_COUNTED_OPERATIONS; i++) {
			const struct operation_counts *entry = &peer->operations[i];

			for (enum outcome outcome = 0;
			     entry->operation != NULL && outcome < OUTCOME_COUNT; outcome++)
				SAMPLE(page, entry->counts[outcome],
				       "peer=\"%s\",operation=\"%s\",outcome=\"%s\"",
				       peer->config->name, entry->operation,
				       outcome_names[outcome]);
		}
	}
}

static void
put_reply_times(const struct page *page)
{
	put_histogram(page, &page->service->reply_times);
}

static void
put_commit_times(const struct page *page)
{
	put_histogram(page, store_commit_times(page->service->store));
}

static void
put_commit_failures(const struct page *page)
{
	put_number(page, store_failures(page->service->store));
}

static void
put_journal_size(const struct page *page)
{
	put_number(page, store_journal_octets(page->service->store));
}

static void
put_cleaning_passes(const struct page *page)
{
	put_number(page, store_cleaning_passes(page->service->store));
}

static void
put_events(const struct page *page)
{
	for (enum rule rule = 0; rule < RULE_COUNT; rule++)
		SAMPLE(page, page->service->events.counts[rule], "kind=\"%s\",severity=\"%s\"",
		       rules[rule].name, severity_name(rules[rule].severity));
}

static void
put_subscribers(const struct page *page)
{
	put_number(page, store_count(page->service->store, TABLE_SUBSCRIBERS));
}

static void
put_ssd_ages(const struct page *page)
{
	for (size_t i = 0; i < SSD_AGE_CLASSES; i++)
		SAMPLE(page, page->service->ssd_ageing.ssd_ages[i], "age=\"%s\"",
		       ssd_age_classes[i].name);
}

static void
put_directives(const struct page *page)
{
	put_number(page, store_count(page->service->store, TABLE_DIRECTIVES));
}

static void
put_associations(const struct page *page)
{
	for (size_t i = 0; i < page->server->association_count; i++) {
		const struct association *association = &page->server->associations[i];
		const struct listener_settings *far_end = &association->settings->far_end;
		const struct link *link = association_link(association);

		SAMPLE(page, link != NULL && link->standing == LINK_ACTIVE,
		       "peer=\"%s\",address=\"%s\",port=\"%u\"", far_end->peer,
		       address_format(&far_end->address).text, far_end->port);
	}
}

static void
put_accepted_associations(const struct page *page)
{
	for (const struct peer_state *peer = LIST_FIRST(&page->service->peers); peer;
	     peer = LIST_NEXT(peer, next)) {
		size_t active = 0;

		for (const struct link *link = LIST_FIRST(&peer->links); link;
		     link = LIST_NEXT(link, of_peer))
			active += link->association == NULL && link->standing == LINK_ACTIVE;
		if (peer->config != NULL)
			SAMPLE(page, active, "peer=\"%s\"", peer->config->name);
	}
}

static void
put_connections(const struct page *page)
{
	for (const struct peer_state *peer = LIST_FIRST(&page->service->peers); peer;
	     peer = LIST_NEXT(peer, next)) {
		if (peer->config != NULL)
			SAMPLE(page, peer->connection_count, "peer=\"%s\"", peer->config->name);
	}
}

static void
put_refusals(const struct page *page)
{
	put_number(page, page->server->refused_connections);
}

static void
put_drops(const struct page *page)
{
	put_number(page, page->service->dropped_datagrams);
}

static void
put_expiries(const struct page *page, int64_t (*expiry_of)(SSL_CTX *context))
{
	for (size_t i = 0; i < page->server->listener_count; i++) {
		const struct listener *listener = &page->server->listeners[i];
		int64_t expiry = listener->tls != NULL ? expiry_of(listener->tls) : TLS_NEVER;

		if (expiry != TLS_NEVER)
			SAMPLE(page, expiry > 0 ? expiry : 0, "address=\"%s\",port=\"%u\"",
			       address_format(&listener->settings->address).text,
			       listener->settings->port);
	}
}

static int64_t
own_expiry(SSL_CTX *context)
{
	return tls_expiry(SSL_CTX_get0_certificate(context));
}

static void
put_certificates(const struct page *page)
{
	put_expiries(page, own_expiry);
}

static void
put_authorities(const struct page *page)
{
	put_expiries(page, tls_ca_expiry);
}

static void
put_revocation_lists(const struct page *page)
{
	put_expiries(page, tls_crl_expiry);
}

static void
put_peer_certificates(const struct page *page)
{
	for (const struct peer_state *peer = LIST_FIRST(&page->service->peers); peer;
	     peer = LIST_NEXT(peer, next)) {
		if (peer->config != NULL && peer->certificate_expiry != 0)
			SAMPLE(page, peer->certificate_expiry, "peer=\"%s\"", peer->config->name);
	}
}

static const struct metric {
	const char *name, *type, *help;
	void (*put)(const struct page *page);
} metrics[] = {
	{ "acd_serving", "gauge", "1 while requests are being served.", put_serving },
	{ "acd_requests_total", "counter", "Requests, by peer, operation and outcome.",
	  put_requests },
	{ "acd_reply_seconds", "histogram", "From reading a request to sending its reply.",
	  put_reply_times },
	{ "acd_commit_seconds", "histogram", "The time that each batch took to commit.",
	  put_commit_times },
	{ "acd_commit_failures_total", "counter", "Commits that failed.", put_commit_failures },
	{ "acd_journal_bytes", "gauge",
	  "The length of the journal's live frames, which a start reads.", put_journal_size },
	{ "acd_cleaning_passes_total", "counter",
	  "Passes that the journal's cleaner has completed.", put_cleaning_passes },
	{ "acd_events_total", "counter", "Fraud events, stored or not.", put_events },
	{ "acd_subscribers", "gauge", "Subscribers in the store.", put_subscribers },
	{ "acd_ssds", "gauge", "SSDs by age, as of the last pass over the store.", put_ssd_ages },
	{ "acd_waiting_directives", "gauge", "Orders that their peers have yet to acknowledge.",
	  put_directives },
	{ "acd_connections", "gauge", "Open connections, by peer.", put_connections },
	{ "acd_association_active", "gauge",
	  "1 for each M3UA association that acd opens, while it is active.", put_associations },
	{ "acd_accepted_associations", "gauge", "Active M3UA associations that peers have opened.",
	  put_accepted_associations },
	{ "acd_refused_connections_total", "counter", "Connections closed before they were served.",
	  put_refusals },
	{ "acd_dropped_datagrams_total", "counter", "Datagrams from strangers, or not authentic.",
	  put_drops },
	{ "acd_certificate_expiry_timestamp_seconds", "gauge",
	  "When a listener's certificate expires.", put_certificates },
	{ "acd_peer_certificate_expiry_timestamp_seconds", "gauge",
	  "When the certificate that a peer last showed expires.", put_peer_certificates },
	{ "acd_ca_expiry_timestamp_seconds", "gauge",
	  "When the first of a listener's CA certificates expires.", put_authorities },
	{ "acd_crl_expiry_timestamp_seconds", "gauge",
	  "When the first of a listener's revocation lists expires.", put_revocation_lists },
};

/* Sends the request's output buffer. libevent would send it even in answer to HEAD. */
static void
reply(struct evhttp_request *request, int status, const char *reason, const char *type)
{
	struct evkeyvalq *headers = evhttp_request_get_output_headers(request);
	struct evbuffer *body = evhttp_request_get_output_buffer(request);
	size_t length = evbuffer_get_length(body);

	evhttp_add_header(headers, "Content-Type", type);
	evhttp_add_header(headers, "Content-Length", decimal(length).text);
	if (evhttp_request_get_command(request) == EVHTTP_REQ_HEAD)
		evbuffer_drain(body, length);
	evhttp_send_reply(request, status, reason, NULL);
}

static void
serve_metrics(struct evhttp_request *request, void *context)
{
	const struct server *server = context;
	struct page page = { evhttp_request_get_output_buffer(request), server, server->service,
			     NULL };

	for (const struct metric *metric = metrics; metric < metrics + ARRAY_LENGTH(metrics);
	     metric++) {
		evbuffer_add_printf(page.out, "# HELP %s %s\n# TYPE %s %s\n", metric->name,
				    metric->help, metric->name, metric->type);
		page.name = metric->name;
		metric->put(&page);
	}
	reply(request, HTTP_OK, "OK", "text/plain; version=0.0.4");
}

static void
serve_health(struct evhttp_request *request, void *context)
{
	enum store_status status = store_status(((const struct server *)context)->service->store);
	bool is_well = status <= STORE_BUSY;

	evbuffer_add_printf(evhttp_request_get_output_buffer(request), "%s\n",
			    store_status_name(status));
	reply(request, is_well ? HTTP_OK : HTTP_SERVUNAVAIL, is_well ? "OK" : "Service Unavailable",
	      "text/plain");
}

static void
serve_unknown(struct evhttp_request *request, void *context UNUSED)
{
	evbuffer_add_printf(evhttp_request_get_output_buffer(request),
			    "the routes are /metrics and /health\n");
	reply(request, HTTP_NOTFOUND, "Not Found", "text/plain");
}

struct evhttp *
metrics_open(struct server *server, struct problem *problem)
{
	struct evhttp *http = must(evhttp_new(server->base));

	evhttp_set_allowed_methods(http, EVHTTP_REQ_GET | EVHTTP_REQ_HEAD);
	evhttp_set_timeout(http, TIMEOUT_SECONDS);
	evhttp_set_max_headers_size(http, MAX_HEADERS);
	evhttp_set_max_body_size(http, 0);
	evhttp_set_cb(http, "/metrics", serve_metrics, server);
	evhttp_set_cb(http, "/health", serve_health, server);
	evhttp_set_gencb(http, serve_unknown, NULL);
	for (struct listener *listener = server->listeners;
	     listener < server->listeners + server->listener_count; listener++) {
		if (listener->settings->protocol != PROTOCOL_METRICS)
			continue;
		int fd = socket_for_listener(listener->settings, SOCK_STREAM, problem);

		if (fd < 0) {
			evhttp_free(http);
			return NULL;
		}
		listener->lent = acceptor_new(server->base, fd, NULL, NULL);
		must(evhttp_bind_listener(http, listener->lent));
	}
	return http;
}
