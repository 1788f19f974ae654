/* A master key in a PKCS #11 token, which wraps the data keys and never gives its own key up. */
#include "acd/store/keys/master.h"

#ifndef HAVE_P11_KIT

struct master *
master_token_open(const struct token_settings *settings UNUSED, bool creates UNUSED,
		  struct problem *problem)
{
	problem_set(problem, "this acd was built without p11-kit, so it cannot use a token");
	return NULL;
}

#else

#include <openssl/rand.h>
#include <p11-kit/p11-kit.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "common/files.h"
#include "common/memory.h"
#include "libauth/crypto/secret.h"

#define MAX_SLOTS 64
#define MAX_PIN 256

struct token {
	struct master master;
	CK_FUNCTION_LIST *module;
	bool is_initialised;
	CK_SESSION_HANDLE session;
	CK_OBJECT_HANDLE key;
};

/* The same form as a file's master key makes: nonce, ciphertext, tag. */
static bool
run_gcm(struct token *token, bool encrypts, row_id id, struct seal_nonce nonce, struct buffer in,
	struct buffer *out)
{
	uint8_t context[4], result[WRAPPED_KEY_MAX];
	CK_GCM_PARAMS parameters = { nonce.octets, sizeof(nonce),   8 * sizeof(nonce),
				     context,      sizeof(context), 8UL * SEAL_TAG_LENGTH };
	CK_MECHANISM gcm = { CKM_AES_GCM, &parameters, sizeof(parameters) };
	CK_FUNCTION_LIST *module = token->module;
	CK_ULONG length = sizeof(result);

	store_be(context, sizeof(context), id);
	bool ok = in.length <= sizeof(result) &&
		  (encrypts ? module->C_EncryptInit
			    : module->C_DecryptInit)(token->session, &gcm, token->key) == CKR_OK &&
		  (encrypts ? module->C_Encrypt : module->C_Decrypt)(
			  token->session, (uint8_t *)in.data, in.length, result, &length) == CKR_OK;

	if (ok)
		buffer_put(out, result, length);
	SECRET_WIPE(result);
	return ok && !out->failed;
}

static bool
token_wrap(struct master *master, row_id id, const struct seal_key *key, struct buffer *out)
{
	struct seal_nonce nonce;

	if (RAND_bytes(nonce.octets, sizeof(nonce.octets)) != 1)
		return false;
	buffer_put(out, &nonce, sizeof(nonce));
	return run_gcm((struct token *)master, true, id, nonce, buffer_reading(key, sizeof(*key)),
		       out);
}

static bool
token_unwrap(struct master *master, row_id id, struct buffer wrapped, struct seal_key *key)
{
	struct buffer out = buffer_writing(key, sizeof(*key));
	struct seal_nonce nonce;

	buffer_get(&wrapped, &nonce, sizeof(nonce));
	return run_gcm((struct token *)master, false, id, nonce, wrapped, &out) &&
	       out.length == sizeof(*key);
}

static void
token_close(struct master *master)
{
	struct token *token = (struct token *)master;

	if (token->session != CK_INVALID_HANDLE)
		token->module->C_CloseSession(token->session);
	if (token->is_initialised)
		p11_kit_module_finalize(token->module);
	if (token->module != NULL)
		p11_kit_module_release(token->module);
	free(master->name);
	free(token);
}

static bool
has_label(const struct token *token, CK_SLOT_ID slot, const char *label)
{
	CK_TOKEN_INFO info;

	return token->module->C_GetTokenInfo(slot, &info) == CKR_OK &&
	       p11_kit_space_strlen(info.label, sizeof(info.label)) == strlen(label) &&
	       memcmp(info.label, label, strlen(label)) == 0;
}

static bool
open_session(struct token *token, const struct token_settings *settings, struct problem *problem)
{
	CK_SLOT_ID slots[MAX_SLOTS];
	CK_ULONG count = MAX_SLOTS;

	p11_kit_be_quiet();
	token->module = p11_kit_module_load(settings->module, 0);
	token->is_initialised =
		token->module != NULL && p11_kit_module_initialize(token->module) == CKR_OK;
	if (!token->is_initialised ||
	    token->module->C_GetSlotList(CK_TRUE, slots, &count) != CKR_OK)
		return FAIL(problem, "cannot use the PKCS #11 module %s", settings->module);
	for (CK_ULONG i = 0; i < count; i++) {
		if (has_label(token, slots[i], settings->token) &&
		    token->module->C_OpenSession(slots[i], CKF_SERIAL_SESSION | CKF_RW_SESSION,
						 NULL, NULL, &token->session) == CKR_OK)
			return true;
	}
	return FAIL(problem, "%s has no token labelled '%s'", settings->module, settings->token);
}

static bool
log_in(struct token *token, const struct token_settings *settings, struct problem *problem)
{
	uint8_t pin[MAX_PIN];
	struct buffer content = buffer_writing(pin, sizeof(pin));
	bool ok = secret_file_read(settings->pin_file, "PIN file", S_IRWXO, &content, problem);
	CK_RV status = ok ? token->module->C_Login(token->session, CKU_USER, pin,
						   without_line_end(content).length)
			  : CKR_OK;

	SECRET_WIPE(pin);
	return ok && (status == CKR_OK || status == CKR_USER_ALREADY_LOGGED_IN ||
		      FAIL(problem, "the token '%s' refuses the PIN: %s", settings->token,
			   p11_kit_strerror(status)));
}

static bool
find_key(struct token *token, const char *label, bool creates, struct problem *problem)
{
	CK_OBJECT_CLASS class = CKO_SECRET_KEY;
	CK_ULONG length = sizeof(struct seal_key), found = 0;
	CK_BBOOL yes = CK_TRUE, no = CK_FALSE;
	CK_ATTRIBUTE attributes[] = {
		{ CKA_CLASS, &class, sizeof(class) },
		{ CKA_LABEL, (char *)label, strlen(label) },
		{ CKA_VALUE_LEN, &length, sizeof(length) },
		{ CKA_TOKEN, &yes, 1 },
		{ CKA_PRIVATE, &yes, 1 },
		{ CKA_SENSITIVE, &yes, 1 },
		{ CKA_EXTRACTABLE, &no, 1 },
		{ CKA_ENCRYPT, &yes, 1 },
		{ CKA_DECRYPT, &yes, 1 },
	};
	CK_FUNCTION_LIST *module = token->module;

	if (module->C_FindObjectsInit(token->session, attributes, 2) != CKR_OK ||
	    module->C_FindObjects(token->session, &token->key, 1, &found) != CKR_OK ||
	    module->C_FindObjectsFinal(token->session) != CKR_OK)
		return FAIL(problem, "cannot search for the master key %s", token->master.name);
	if (found == 0 && !creates)
		return FAIL(problem, "there is no master key %s", token->master.name);
	return found > 0 ||
	       module->C_GenerateKey(token->session, &(CK_MECHANISM){ CKM_AES_KEY_GEN, NULL, 0 },
				     attributes, ARRAY_LENGTH(attributes), &token->key) == CKR_OK ||
	       FAIL(problem, "cannot make the master key %s", token->master.name);
}

struct master *
master_token_open(const struct token_settings *settings, bool creates, struct problem *problem)
{
	struct token *token = NEW(struct token);

	token->master = (struct master){ format_text("'%s' in the token '%s'", settings->key,
						     settings->token),
					 false, token_wrap, token_unwrap, token_close };
	if (open_session(token, settings, problem) && log_in(token, settings, problem) &&
	    find_key(token, settings->key, creates, problem))
		return &token->master;
	token_close(&token->master);
	return NULL;
}

#endif
