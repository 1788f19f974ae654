#include "acd/net/tls_dates.h"

#include <openssl/err.h>
#include <stdlib.h>

#include "acd/system/log.h"
#include "common/memory.h"

/* A certificate or a revocation list. */
struct dated {
	const X509_NAME *name; /* a certificate's subject, or a list's issuer */
	int64_t from, until;
	X509 *certificate;
	X509_CRL *list;
};

/* It borrows from a context. Only `items` is to be freed. */
struct dated_set {
	struct dated *items;
	size_t count, capacity;
};

static int64_t
seconds_of(const ASN1_TIME *time)
{
	struct tm parts;

	if (time == NULL)
		return TLS_NEVER;
	return ASN1_TIME_to_tm(time, &parts) ? timegm(&parts) : 0;
}

int64_t
tls_expiry(const X509 *certificate)
{
	return seconds_of(X509_get0_notAfter(certificate));
}

static struct dated
dated_certificate(X509 *certificate)
{
	return (struct dated){ .name = X509_get_subject_name(certificate),
			       .from = seconds_of(X509_get0_notBefore(certificate)),
			       .until = tls_expiry(certificate),
			       .certificate = certificate };
}

static struct dated
dated_list(X509_CRL *list)
{
	return (struct dated){ .name = X509_CRL_get_issuer(list),
			       .from = seconds_of(X509_CRL_get0_lastUpdate(list)),
			       .until = seconds_of(X509_CRL_get0_nextUpdate(list)),
			       .list = list };
}

static void
add(struct dated_set *set, struct dated item)
{
	GROW(set->items, set->capacity, set->count + 1);
	set->items[set->count++] = item;
}

static bool
checks_revocation(SSL_CTX *context)
{
	return (X509_VERIFY_PARAM_get_flags(
			X509_STORE_get0_param(SSL_CTX_get_cert_store(context))) &
		X509_V_FLAG_CRL_CHECK) != 0;
}

/* The CAs, or the lists, that clients are checked against. */
static struct dated_set
trusted(SSL_CTX *context, X509_LOOKUP_TYPE type)
{
	STACK_OF(X509_OBJECT) *objects = X509_STORE_get0_objects(SSL_CTX_get_cert_store(context));
	struct dated_set set = { 0 };

	for (int i = 0; i < sk_X509_OBJECT_num(objects); i++) {
		const X509_OBJECT *object = sk_X509_OBJECT_value(objects, i);

		if (X509_OBJECT_get_type(object) != type)
			continue;
		if (type == X509_LU_X509)
			add(&set, dated_certificate(X509_OBJECT_get0_X509(object)));
		else if (checks_revocation(context))
			add(&set, dated_list(X509_OBJECT_get0_X509_CRL(object)));
	}
	return set;
}

/* The CAs that follow the listener's own certificate in its file. */
static struct dated_set
own_chain(SSL_CTX *context)
{
	STACK_OF(X509) *chain = NULL;
	struct dated_set set = { 0 };

	SSL_CTX_get0_chain_certs(context, &chain);
	for (int i = 0; i < sk_X509_num(chain); i++)
		add(&set, dated_certificate(sk_X509_value(chain, i)));
	return set;
}

static bool
is_current(const struct dated *item, int64_t now)
{
	return item->from <= now && now < item->until;
}

/* `name` may be NULL, for any. */
static bool
has_current(const struct dated_set *set, const X509_NAME *name, int64_t now)
{
	for (size_t i = 0; i < set->count; i++) {
		if (is_current(&set->items[i], now) &&
		    (name == NULL || X509_NAME_cmp(set->items[i].name, name) == 0))
			return true;
	}
	return false;
}

/* Says why `item` is not current, and yields false. */
static bool
out_of_date(const struct dated *item, const char *what, const char *path, int64_t now,
	    struct problem *problem)
{
	bool is_early = now < item->from;
	time_t seconds = is_early ? item->from : item->until;
	char date[32] = "", name[256] = "";
	struct tm parts;

	if (gmtime_r(&seconds, &parts) != NULL)
		strftime(date, sizeof(date), "%Y-%m-%dT%H:%M:%SZ", &parts);
	X509_NAME_oneline(item->name, name, sizeof(name));
	return FAIL(problem, "the %s %s %s %s (%s); %s", what, path,
		    is_early ? "is not valid until" : "expired at", date, name + (name[0] == '/'),
		    is_early ? "check the clock" : "renew it");
}

static void
warn_of_lapsed(const struct dated_set *authorities, const char *path, int64_t now)
{
	for (size_t i = 0; i < authorities->count; i++) {
		struct problem warning;

		if (has_current(authorities, authorities->items[i].name, now))
			continue;
		out_of_date(&authorities->items[i], "CA certificate in", path, now, &warning);
		LOG(LEVEL_WARNING, "tls_ca_out_of_date", "cause", warning.text);
	}
}

static bool
check_authorities(const struct dated_set *authorities, const char *path, int64_t now,
		  struct problem *problem)
{
	if (authorities->count == 0)
		return FAIL(problem, "the CA file %s has no certificate", path);
	if (!has_current(authorities, NULL, now))
		return out_of_date(authorities->items, "CA certificate in", path, now, problem);
	warn_of_lapsed(authorities, path, now);
	return true;
}

static bool
is_signed_by_any(const struct dated *list, const struct dated_set *authorities)
{
	for (size_t i = 0; i < authorities->count; i++) {
		const struct dated *authority = &authorities->items[i];

		if (X509_NAME_cmp(authority->name, list->name) == 0 &&
		    X509_CRL_verify(list->list, X509_get0_pubkey(authority->certificate)) == 1)
			return true;
	}
	return false;
}

static bool
is_retired(const X509_NAME *name, const struct dated_set *authorities, int64_t now)
{
	for (size_t i = 0; i < authorities->count; i++) {
		if (X509_NAME_cmp(authorities->items[i].name, name) == 0)
			return !has_current(authorities, name, now);
	}
	return false;
}

/* A list whose issuer is not in the CA file counts too: a peer may bring that CA in its chain. */
static bool
check_lists(const struct dated_set *lists, const struct dated_set *authorities,
	    const struct tls_settings *settings, int64_t now, struct problem *problem)
{
	bool has_usable = false;

	for (size_t i = 0; i < lists->count; i++) {
		const struct dated *list = &lists->items[i];

		if (is_retired(list->name, authorities, now))
			continue;
		if (!has_current(lists, list->name, now))
			return out_of_date(list, "revocation list", settings->crl, now, problem);
		has_usable = has_usable || is_signed_by_any(list, authorities);
	}
	ERR_clear_error();
	return has_usable ||
	       FAIL(problem, "the revocation list %s is not signed by a current CA of %s",
		    settings->crl, settings->ca);
}

bool
tls_dates_check(SSL_CTX *context, const struct tls_settings *settings, int64_t now,
		struct problem *problem)
{
	struct dated own = dated_certificate(SSL_CTX_get0_certificate(context));
	struct dated_set chain = own_chain(context), authorities = trusted(context, X509_LU_X509),
			 lists = trusted(context, X509_LU_CRL);

	/* A peer may have a path of its own to the root. */
	warn_of_lapsed(&chain, settings->certificate, now);
	bool ok = (is_current(&own, now) ||
		   out_of_date(&own, "certificate", settings->certificate, now, problem)) &&
		  check_authorities(&authorities, settings->ca, now, problem) &&
		  (settings->crl == NULL ||
		   check_lists(&lists, &authorities, settings, now, problem));

	free(chain.items);
	free(authorities.items);
	free(lists.items);
	return ok;
}

static bool
is_renewed(const struct dated *item, const struct dated_set *set)
{
	for (size_t i = 0; i < set->count; i++) {
		if (set->items[i].until > item->until &&
		    X509_NAME_cmp(set->items[i].name, item->name) == 0)
			return true;
	}
	return false;
}

/* Frees the set. */
static int64_t
first_expiry(struct dated_set set)
{
	int64_t first = TLS_NEVER;

	for (size_t i = 0; i < set.count; i++) {
		if (set.items[i].until < first && !is_renewed(&set.items[i], &set))
			first = set.items[i].until;
	}
	free(set.items);
	return first;
}

int64_t
tls_ca_expiry(SSL_CTX *context)
{
	int64_t theirs = first_expiry(trusted(context, X509_LU_X509));
	int64_t ours = first_expiry(own_chain(context));

	return theirs < ours ? theirs : ours;
}

int64_t
tls_crl_expiry(SSL_CTX *context)
{
	return first_expiry(trusted(context, X509_LU_CRL));
}
