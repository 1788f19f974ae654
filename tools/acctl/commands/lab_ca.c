/* A certificate authority for a lab: P-256 keys in plain files. */
#include <arpa/inet.h>
#include <errno.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/files.h"
#include "common/memory.h"
#include "common/random.h"
#include "tools/acctl/acctl.h"

#define CA_DAYS 3650
#define DEFAULT_DAYS 365
#define SERVER_NAME "acd"
#define CLOCK_SKEW_SECONDS 3600
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-"

const struct cli_option lab_ca_options[] = {
	{ .name = "host",
	  .value = "NAME",
	  .help = "a name or address of acd, besides loopback",
	  .repeats = true },
	{ .name = "days", .value = "N", .help = "how long certificates last (default 365)" },
	{ .name = "revoke",
	  .value = "PEER",
	  .help = "add this peer's certificate to crl.pem",
	  .repeats = true },
	{ 0 },
};

struct identity_files {
	EVP_PKEY *key;
	X509 *certificate;
};

struct lab {
	const char *folder;
	int days;
	struct identity_files ca;
	struct random random;
	struct problem *problem;
	json_t *made;
};

struct path {
	char text[4096];
};

static struct path
path_of(const struct lab *lab, const char *name, const char *suffix)
{
	struct path path;

	snprintf(path.text, sizeof(path.text), "%s/%s%s", lab->folder, name, suffix);
	return path;
}

static void
free_identity(struct identity_files *identity)
{
	EVP_PKEY_free(identity->key);
	X509_free(identity->certificate);
}

static bool
add_extension(X509 *certificate, X509 *issuer, int nid, const char *value)
{
	X509V3_CTX context;

	X509V3_set_ctx(&context, issuer, certificate, NULL, NULL, 0);
	X509_EXTENSION *extension = X509V3_EXT_conf_nid(NULL, &context, nid, value);
	bool ok = extension != NULL && X509_add_ext(certificate, extension, -1);

	X509_EXTENSION_free(extension);
	return ok;
}

/* With no `usage`, it is the CA's own. */
static bool
sign_new(struct lab *lab, struct identity_files *made, const char *name, const char *usage,
	 const char *other_names)
{
	const struct identity_files *issuer = usage != NULL ? &lab->ca : made;
	X509 *c = made->certificate = must(X509_new());
	uint64_t serial;

	made->key = must(EVP_EC_gen("P-256"));
	random_fill(&lab->random, &serial, sizeof(serial));
	bool ok = X509_set_version(c, X509_VERSION_3) &&
		  ASN1_INTEGER_set_uint64(X509_get_serialNumber(c), serial | 1) &&
		  X509_gmtime_adj(X509_getm_notBefore(c), -CLOCK_SKEW_SECONDS) &&
		  X509_time_adj_ex(X509_getm_notAfter(c), usage != NULL ? lab->days : CA_DAYS, 0,
				   NULL) &&
		  X509_NAME_add_entry_by_txt(X509_get_subject_name(c), "CN", MBSTRING_ASC,
					     (const uint8_t *)name, -1, -1, 0) &&
		  X509_set_issuer_name(c, X509_get_subject_name(issuer->certificate)) &&
		  X509_set_pubkey(c, made->key) &&
		  add_extension(c, c, NID_subject_key_identifier, "hash");

	if (usage == NULL)
		ok = ok &&
		     add_extension(c, c, NID_basic_constraints, "critical,CA:TRUE,pathlen:0") &&
		     add_extension(c, c, NID_key_usage, "critical,keyCertSign,cRLSign");
	else
		ok = ok &&
		     add_extension(c, issuer->certificate, NID_authority_key_identifier, "keyid") &&
		     add_extension(c, c, NID_key_usage, "critical,digitalSignature") &&
		     add_extension(c, c, NID_ext_key_usage, usage) &&
		     add_extension(c, c, NID_subject_alt_name, other_names);
	return (ok && X509_sign(c, issuer->key, EVP_sha256()) > 0) ||
	       FAIL(lab->problem, "OpenSSL cannot make a certificate for %s", name);
}

static bool
save(struct lab *lab, const struct identity_files *identity, const char *name)
{
	struct path key_path = path_of(lab, name, ".key"), path = path_of(lab, name, ".pem");
	struct new_file file;

	if (!new_file_begin(&file, key_path.text, lab->problem))
		return false;
	PEM_write_PrivateKey(file.stream, identity->key, NULL, NULL, 0, NULL, NULL);
	if (!new_file_finish(&file, lab->problem) ||
	    !new_file_begin(&file, path.text, lab->problem))
		return false;
	fchmod(fileno(file.stream), 0644);
	PEM_write_X509(file.stream, identity->certificate);
	json_array_append_new(lab->made, json_printable(path.text));
	return new_file_finish(&file, lab->problem);
}

static X509 *
load_certificate(struct lab *lab, const char *name)
{
	struct path path = path_of(lab, name, ".pem");
	BIO *file = BIO_new_file(path.text, "r");
	X509 *certificate = file != NULL ? PEM_read_bio_X509(file, NULL, NULL, NULL) : NULL;

	BIO_free(file);
	if (certificate == NULL)
		problem_set(lab->problem, "%s is missing, or is no certificate", path.text);
	return certificate;
}

static bool
exists(const struct lab *lab, const char *name)
{
	return access(path_of(lab, name, ".pem").text, F_OK) == 0;
}

static bool
open_ca(struct lab *lab)
{
	if (mkdir(lab->folder, 0755) != 0 && errno != EEXIST)
		return FAIL(lab->problem, "cannot create %s: %s", lab->folder, strerror(errno));
	if (!exists(lab, "ca"))
		return sign_new(lab, &lab->ca, "acd lab CA", NULL, NULL) &&
		       save(lab, &lab->ca, "ca");
	BIO *file = BIO_new_file(path_of(lab, "ca", ".key").text, "r");

	lab->ca.key = file != NULL ? PEM_read_bio_PrivateKey(file, NULL, NULL, NULL) : NULL;
	lab->ca.certificate = load_certificate(lab, "ca");
	BIO_free(file);
	return lab->ca.certificate != NULL &&
	       (lab->ca.key != NULL || FAIL(lab->problem, "cannot read %s/ca.key", lab->folder));
}

/* One that is there already stays as it is. */
static bool
issue(struct lab *lab, const char *name, const char *usage, const char *other_names)
{
	struct identity_files identity = { 0 };
	bool ok = exists(lab, name) || (sign_new(lab, &identity, name, usage, other_names) &&
					save(lab, &identity, name));

	free_identity(&identity);
	return ok;
}

static bool
issue_server(struct lab *lab, const json_t *hosts)
{
	struct problem names = { "DNS:" SERVER_NAME ",DNS:localhost,IP:127.0.0.1,IP:::1" };
	struct in6_addr unused;

	for (size_t i = 0; i < json_array_size(hosts); i++) {
		const char *host = json_string_value(json_array_get(hosts, i));
		bool is_address = inet_pton(AF_INET, host, &unused) == 1 ||
				  inet_pton(AF_INET6, host, &unused) == 1;

		problem_set(&names, "%s,%s:%s", names.text, is_address ? "IP" : "DNS", host);
	}
	return issue(lab, SERVER_NAME, "serverAuth", names.text);
}

static bool
issue_peer(struct lab *lab, const char *name)
{
	struct problem other_names;

	if (name[strspn(name, NAME_CHARACTERS)] != '\0' || strcmp(name, "ca") == 0 ||
	    strcmp(name, "crl") == 0 || strcmp(name, SERVER_NAME) == 0)
		return FAIL(
			lab->problem,
			"a peer's name is letters, digits, '.', '_' and '-', and not ca, crl or acd");
	problem_set(&other_names, "DNS:%s", name);
	return issue(lab, name, "clientAuth", other_names.text);
}

static bool
add_revocation(struct lab *lab, X509_CRL *list, const char *name, ASN1_TIME *now)
{
	X509 *certificate = load_certificate(lab, name);

	if (certificate == NULL)
		return false;
	X509_REVOKED *entry = must(X509_REVOKED_new());

	X509_REVOKED_set_serialNumber(entry, X509_get_serialNumber(certificate));
	X509_REVOKED_set_revocationDate(entry, now);
	X509_CRL_add0_revoked(list, entry);
	X509_free(certificate);
	return true;
}

static bool
replace_list(struct lab *lab, const X509_CRL *list)
{
	struct path path = path_of(lab, "crl", ".pem"), next = path_of(lab, "crl", ".pem.new");
	struct new_file file;

	unlink(next.text);
	if (!new_file_begin(&file, next.text, lab->problem))
		return false;
	fchmod(fileno(file.stream), 0644);
	PEM_write_X509_CRL(file.stream, list);
	json_array_append_new(lab->made, json_printable(path.text));
	return new_file_finish(&file, lab->problem) &&
	       (rename(next.text, path.text) == 0 ||
		FAIL(lab->problem, "cannot replace %s: %s", path.text, strerror(errno)));
}

static bool
update_revocations(struct lab *lab, const json_t *names)
{
	if (exists(lab, "crl") && json_array_size(names) == 0)
		return true;
	BIO *file = BIO_new_file(path_of(lab, "crl", ".pem").text, "r");
	X509_CRL *list =
		file != NULL ? PEM_read_bio_X509_CRL(file, NULL, NULL, NULL) : X509_CRL_new();
	ASN1_TIME *now = must(X509_gmtime_adj(NULL, -CLOCK_SKEW_SECONDS));
	bool ok =
		list != NULL || FAIL(lab->problem, "%s/crl.pem is no revocation list", lab->folder);

	for (size_t i = 0; ok && i < json_array_size(names); i++)
		ok = add_revocation(lab, list, json_string_value(json_array_get(names, i)), now);
	if (ok && !(X509_CRL_set_version(list, X509_CRL_VERSION_2) &&
		    X509_CRL_set_issuer_name(list, X509_get_subject_name(lab->ca.certificate)) &&
		    X509_CRL_set1_lastUpdate(list, now) &&
		    X509_CRL_set1_nextUpdate(list, X509_get0_notAfter(lab->ca.certificate)) &&
		    X509_CRL_sort(list) && X509_CRL_sign(list, lab->ca.key, EVP_sha256()) > 0))
		ok = FAIL(lab->problem, "OpenSSL cannot sign the revocation list");
	ok = ok && replace_list(lab, list);
	ASN1_TIME_free(now);
	X509_CRL_free(list);
	BIO_free(file);
	return ok;
}

bool
run_lab_ca(struct invocation *invocation)
{
	struct lab lab = { .folder = invocation->arguments[0], .problem = &invocation->problem };
	uint64_t days = DEFAULT_DAYS;

	if (!option_number(invocation, "days", 1, CA_DAYS, &days))
		return false;
	lab.days = (int)days;
	lab.made = json_array();
	bool ok = open_ca(&lab) && issue_server(&lab, json_object_get(invocation->options, "host"));

	for (size_t i = 1; ok && i < invocation->argument_count; i++)
		ok = issue_peer(&lab, invocation->arguments[i]);
	ok = ok && update_revocations(&lab, json_object_get(invocation->options, "revoke")) &&
	     report(invocation, json_pack("{sO}", "written", lab.made),
		    "Give each peer ca.pem and its own .pem and .key from %s. Add this to a listener, or\n"
		    "run 'acctl reload' if it is there:\n\n"
		    "  tls = { certificate = \"%s/acd.pem\"; key = \"%s/acd.key\";\n"
		    "          ca = \"%s/ca.pem\"; crl = \"%s/crl.pem\"; };",
		    lab.folder, lab.folder, lab.folder, lab.folder, lab.folder);
	free_identity(&lab.ca);
	json_decref(lab.made);
	return ok;
}
