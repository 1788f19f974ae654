#include "acd/net/tls.h"

#include <openssl/err.h>
#include <openssl/x509v3.h>
#include <sys/stat.h>

#include "acd/system/log.h"
#include "common/clock.h"
#include "common/files.h"
#include "libauth/crypto/secret.h"

#define MAX_KEY_FILE 16384
#define MAX_NAME 255

static bool
cannot_use(const char *what, const char *path, struct problem *problem)
{
	unsigned long error = ERR_peek_error();
	const char *reason = ERR_SYSTEM_ERROR(error) ? strerror(ERR_GET_REASON(error))
						     : ERR_reason_error_string(error);

	ERR_clear_error();
	return FAIL(problem, "cannot use the %s %s: %s", what, path,
		    reason != NULL ? reason : "it is not in PEM form");
}

static bool
load_key(SSL_CTX *context, const char *path, struct problem *problem)
{
	char text[MAX_KEY_FILE], no_passphrase[] = "";
	struct buffer content = buffer_writing(text, sizeof(text));
	bool ok = secret_file_read(path, "TLS key", S_IRWXO, &content, problem);
	BIO *input = BIO_new_mem_buf(text, (int)content.length);
	EVP_PKEY *key = ok ? PEM_read_bio_PrivateKey(input, NULL, NULL, no_passphrase) : NULL;

	if (ok && (key == NULL || !SSL_CTX_use_PrivateKey(context, key) ||
		   !SSL_CTX_check_private_key(context)))
		ok = cannot_use("TLS key", path, problem);
	EVP_PKEY_free(key);
	BIO_free(input);
	SECRET_WIPE(text);
	return ok;
}

static bool
load_revocations(SSL_CTX *context, const char *path)
{
	X509_STORE *trusted = SSL_CTX_get_cert_store(context);
	X509_LOOKUP *lookup = X509_STORE_add_lookup(trusted, X509_LOOKUP_file());

	return lookup != NULL && X509_load_crl_file(lookup, path, X509_FILETYPE_PEM) > 0 &&
	       X509_STORE_set_flags(trusted, X509_V_FLAG_CRL_CHECK | X509_V_FLAG_CRL_CHECK_ALL);
}

static bool
configure(SSL_CTX *context, const struct tls_settings *settings, struct problem *problem)
{
	SSL_CTX_set_min_proto_version(context, TLS1_3_VERSION);
	SSL_CTX_set_ciphersuites(context, "TLS_AES_128_GCM_SHA256:TLS_AES_256_GCM_SHA384:"
					  "TLS_CHACHA20_POLY1305_SHA256");
	SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, NULL);
	/* A resumed session would skip the check for revocation. */
	SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
	SSL_CTX_set_num_tickets(context, 0);
	SSL_CTX_set_options(context, SSL_OP_CIPHER_SERVER_PREFERENCE | SSL_OP_CLEANSE_PLAINTEXT);

	if (!SSL_CTX_use_certificate_chain_file(context, settings->certificate))
		return cannot_use("certificate", settings->certificate, problem);
	if (!SSL_CTX_load_verify_file(context, settings->ca))
		return cannot_use("CA file", settings->ca, problem);
	if (settings->crl != NULL && !load_revocations(context, settings->crl))
		return cannot_use("revocation list", settings->crl, problem);
	return load_key(context, settings->key, problem);
}

static bool
accept_dates(SSL_CTX *context, const struct tls_settings *settings, bool is_start,
	     struct problem *problem)
{
	if (tls_dates_check(context, settings, clock_seconds(), problem))
		return true;
	if (is_start)
		LOG(LEVEL_ERROR, "tls_shuts_peers_out", "cause", problem->text);
	return is_start;
}

SSL_CTX *
tls_context_new(const struct tls_settings *settings, bool is_start, struct problem *problem)
{
	SSL_CTX *context = SSL_CTX_new(TLS_server_method());

	ERR_clear_error();
	if (context == NULL)
		problem_set(problem, "OpenSSL cannot make a TLS context");
	else if (configure(context, settings, problem) &&
		 accept_dates(context, settings, is_start, problem))
		return context;
	SSL_CTX_free(context);
	return NULL;
}

static const struct peer *
peer_named(const struct config *config, const ASN1_STRING *name)
{
	int length = ASN1_STRING_length(name);
	char text[MAX_NAME + 1];

	/* A name that is cut short, by a NUL or by its length, is another name. */
	snprintf(text, sizeof(text), "%.*s", length, (const char *)ASN1_STRING_get0_data(name));
	return strlen(text) == (size_t)length ? peer_by_certificate(config, text) : NULL;
}

const struct peer *
tls_peer(const SSL *ssl, const struct config *config)
{
	const X509 *certificate = SSL_get0_peer_certificate(ssl);
	const struct peer *peer = NULL;

	if (certificate == NULL || SSL_get_verify_result(ssl) != X509_V_OK)
		return NULL;
	GENERAL_NAMES *names = X509_get_ext_d2i(certificate, NID_subject_alt_name, NULL, NULL);

	for (int i = 0; peer == NULL && i < sk_GENERAL_NAME_num(names); i++) {
		const GENERAL_NAME *name = sk_GENERAL_NAME_value(names, i);

		if (name->type == GEN_DNS)
			peer = peer_named(config, name->d.dNSName);
	}
	GENERAL_NAMES_free(names);

	const X509_NAME *subject = X509_get_subject_name(certificate);
	int common_name = X509_NAME_get_index_by_NID(subject, NID_commonName, -1);

	if (peer == NULL && common_name >= 0)
		peer = peer_named(config, X509_NAME_ENTRY_get_data(
						  X509_NAME_get_entry(subject, common_name)));
	return peer;
}

bool
tls_is_still_trusted(const SSL *ssl, SSL_CTX *context)
{
	X509_STORE_CTX *check = X509_STORE_CTX_new();
	bool trusted =
		check != NULL &&
		X509_STORE_CTX_init(check, SSL_CTX_get_cert_store(context),
				    SSL_get0_peer_certificate(ssl), SSL_get_peer_cert_chain(ssl)) &&
		X509_STORE_CTX_set_default(check, "ssl_client") && X509_verify_cert(check) == 1;

	X509_STORE_CTX_free(check);
	ERR_clear_error();
	return trusted;
}

const char *
tls_failure(const SSL *ssl, unsigned long error)
{
	long verdict = SSL_get_verify_result(ssl);
	const char *reason = ERR_reason_error_string(error);

	if (verdict != X509_V_OK)
		return X509_verify_cert_error_string(verdict);
	return reason != NULL ? reason : "the handshake was broken off";
}
