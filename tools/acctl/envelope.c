#include "tools/acctl/envelope.h"

#include <limits.h>
#include <openssl/pem.h>
#include <unistd.h>

/* cms.h declares its PEM functions only after pem.h. */
#include <openssl/cms.h>

#include "common/memory.h"

#define MAX_ENVELOPE (1 << 30)
#define MARK_SPAN 512
#define DER_SEQUENCE 0x30

static bool
has_mark(struct buffer start, const char *mark, size_t length)
{
	return memmem(start.data, start.length < MARK_SPAN ? start.length : MARK_SPAN, mark,
		      length) != NULL;
}

#define HAS_MARK(start, mark) has_mark((start), (mark), sizeof(mark) - 1)

static bool
is_der(struct buffer start)
{
	/* 1.2.840.113549.1 begins the identifier of every CMS content type. */
	return start.length > 0 && start.data[0] == DER_SEQUENCE &&
	       HAS_MARK(start, "\x2A\x86\x48\x86\xF7\x0D\x01");
}

static bool
is_pem(struct buffer start)
{
	return HAS_MARK(start, "-----BEGIN CMS-----") || HAS_MARK(start, "-----BEGIN PKCS7-----");
}

bool
is_envelope(struct buffer start)
{
	return is_der(start) || is_pem(start) || HAS_MARK(start, "pkcs7-mime");
}

static CMS_ContentInfo *
parse(struct buffer start, int fd)
{
	BIO *whole = must(BIO_new(BIO_s_mem()));
	size_t total = start.length;
	char part[65536];

	BIO_write(whole, start.data, (int)start.length);
	for (ssize_t got; total < MAX_ENVELOPE && (got = read(fd, part, sizeof(part))) > 0;
	     total += (size_t)got)
		BIO_write(whole, part, (int)got);
	BIO_set_mem_eof_return(whole, 0);
	CMS_ContentInfo *envelope = is_der(start)   ? d2i_CMS_bio(whole, NULL)
				    : is_pem(start) ? PEM_read_bio_CMS(whole, NULL, NULL, NULL)
						    : SMIME_read_CMS(whole, NULL);

	BIO_free(whole);
	return envelope;
}

BIO *
envelope_open(struct buffer start, int fd, const char *key_file, struct problem *problem)
{
	BIO *file = BIO_new_file(key_file, "r"), *content = must(BIO_new(BIO_s_mem()));
	EVP_PKEY *key = file != NULL ? PEM_read_bio_PrivateKey(file, NULL, NULL, NULL) : NULL;
	CMS_ContentInfo *envelope = key != NULL ? parse(start, fd) : NULL;
	bool ok = false;

	if (key == NULL)
		problem_set(problem, "cannot read a private key in PEM form from %s", key_file);
	else if (envelope == NULL)
		problem_set(problem, "the CMS envelope is damaged, or over 1 GiB");
	else if (!CMS_decrypt(envelope, key, NULL, NULL, content, CMS_BINARY | CMS_DEBUG_DECRYPT))
		problem_set(problem, "%s does not open the envelope: it is another's, or damaged",
			    key_file);
	else
		ok = true;
	CMS_ContentInfo_free(envelope);
	EVP_PKEY_free(key);
	BIO_free(file);
	if (ok)
		return content;
	BIO_free(content);
	return NULL;
}

bool
envelope_write(FILE *out, struct buffer content, const char *certificate_file,
	       struct problem *problem)
{
	BIO *file = BIO_new_file(certificate_file, "r");
	X509 *certificate = file != NULL ? PEM_read_bio_X509(file, NULL, NULL, NULL) : NULL;
	STACK_OF(X509) *recipients = must(sk_X509_new_null());
	BIO *in = content.length <= INT_MAX ? BIO_new_mem_buf(content.data, (int)content.length)
					    : NULL;
	CMS_ContentInfo *envelope = NULL;

	if (certificate != NULL && in != NULL && sk_X509_push(recipients, certificate) > 0)
		envelope = CMS_encrypt(recipients, in, EVP_aes_256_gcm(), CMS_BINARY);
	bool ok = (envelope != NULL && PEM_write_CMS(out, envelope)) ||
		  FAIL(problem,
		       "cannot encrypt to %s; it must be an RSA or EC certificate in PEM form",
		       certificate_file);

	CMS_ContentInfo_free(envelope);
	BIO_free(in);
	sk_X509_free(recipients);
	X509_free(certificate);
	BIO_free(file);
	return ok;
}
