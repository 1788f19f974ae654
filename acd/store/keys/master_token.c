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
#include <pthread.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "common/files.h"
#include "common/memory.h"
#include "libauth/crypto/secret.h"

#define MAX_SLOTS 64
#define MAX_PIN 256

struct token {
	struct master master;
	char *module_path, *label, *key_label, *pin_file;
	CK_FUNCTION_LIST *module;
	bool is_initialised;
	CK_SLOT_ID slot;
	CK_SESSION_HANDLE session;
};

/*
 * A few wrong PINs lock a token. So a PIN file that it has refused is not offered again, by any
 * master of this process, until the file changes.
 */
static struct refusal {
	struct refusal *next;
	char *offer;
} * refusals;
static pthread_mutex_t refusals_lock = PTHREAD_MUTEX_INITIALIZER;

/* Names the token and this version of the PIN file, without the PIN. The caller frees it. */
static char *
describe_offer(const struct token *token)
{
	struct stat file;

	if (stat(token->pin_file, &file) != 0)
		file = (struct stat){ 0 };
	return format_text("%s %s %ju %ju %jd.%ld", token->module_path, token->label,
			   (uintmax_t)file.st_dev, (uintmax_t)file.st_ino,
			   (intmax_t)file.st_mtim.tv_sec, file.st_mtim.tv_nsec);
}

static bool
offer_pin(struct token *token, const char *offer, struct buffer pin, struct problem *problem)
{
	for (const struct refusal *refusal = refusals; refusal != NULL; refusal = refusal->next) {
		if (strcmp(refusal->offer, offer) == 0)
			return FAIL(
				problem,
				"the token '%s' has refused the PIN, which is not tried again until %s changes",
				token->label, token->pin_file);
	}
	CK_RV status =
		token->module->C_Login(token->session, CKU_USER, (uint8_t *)pin.data, pin.length);

	if (status == CKR_PIN_INCORRECT || status == CKR_PIN_INVALID ||
	    status == CKR_PIN_LEN_RANGE) {
		struct refusal *refusal = NEW(struct refusal);

		*refusal = (struct refusal){ refusals, format_text("%s", offer) };
		refusals = refusal;
	}
	return status == CKR_OK || status == CKR_USER_ALREADY_LOGGED_IN ||
	       FAIL(problem, "the token '%s' refuses the PIN: %s", token->label,
		    p11_kit_strerror(status));
}

static bool
log_in(struct token *token, struct problem *problem)
{
	uint8_t pin[MAX_PIN];
	struct buffer content = buffer_writing(pin, sizeof(pin));
	CK_TOKEN_INFO info;

	/* Refusals are forgotten at an exit, and a service manager starts acd again and again. */
	if (token->module->C_GetTokenInfo(token->slot, &info) == CKR_OK &&
	    (info.flags & CKF_USER_PIN_FINAL_TRY) != 0)
		return FAIL(
			problem,
			"one more wrong PIN would lock the token '%s'; check %s, and log in once with the token's own tool",
			token->label, token->pin_file);
	char *offer = describe_offer(token);

	pthread_mutex_lock(&refusals_lock);
	bool ok = secret_file_read(token->pin_file, "PIN file", S_IRWXO, &content, problem) &&
		  offer_pin(token, offer, without_line_end(content), problem);

	pthread_mutex_unlock(&refusals_lock);
	SECRET_WIPE(pin);
	free(offer);
	return ok;
}

static bool
has_label(const struct token *token, CK_SLOT_ID slot)
{
	CK_TOKEN_INFO info;

	return token->module->C_GetTokenInfo(slot, &info) == CKR_OK &&
	       p11_kit_space_strlen(info.label, sizeof(info.label)) == strlen(token->label) &&
	       memcmp(info.label, token->label, strlen(token->label)) == 0;
}

/* p11-kit starts a module only for its first user, so it would not restart one that is shared. */
static bool
restart_module(const char *path)
{
	CK_FUNCTION_LIST *module = p11_kit_module_load(path, P11_KIT_MODULE_UNMANAGED);

	if (module == NULL)
		return false;
	CK_RV status = module->C_Initialize(&(CK_C_INITIALIZE_ARGS){ .flags = CKF_OS_LOCKING_OK });

	p11_kit_module_release(module);
	return status == CKR_OK;
}

static bool
list_slots(struct token *token, CK_SLOT_ID *slots, CK_ULONG *count)
{
	CK_RV status = token->module->C_GetSlotList(CK_TRUE, slots, count);

	if (status == CKR_CRYPTOKI_NOT_INITIALIZED && restart_module(token->module_path))
		status = token->module->C_GetSlotList(CK_TRUE, slots, count);
	return status == CKR_OK;
}

static bool
open_session(struct token *token, struct problem *problem)
{
	CK_SLOT_ID slots[MAX_SLOTS];
	CK_ULONG count = MAX_SLOTS;

	token->is_initialised =
		token->module != NULL && p11_kit_module_initialize(token->module) == CKR_OK;
	if (!token->is_initialised || !list_slots(token, slots, &count))
		return FAIL(problem, "cannot use the PKCS #11 module %s", token->module_path);
	for (CK_ULONG i = 0; i < count; i++) {
		token->slot = slots[i];
		if (has_label(token, token->slot) &&
		    token->module->C_OpenSession(token->slot, CKF_SERIAL_SESSION | CKF_RW_SESSION,
						 NULL, NULL, &token->session) == CKR_OK)
			return log_in(token, problem);
	}
	return FAIL(problem, "%s has no token labelled '%s'", token->module_path, token->label);
}

/*
 * It does not log out, since the login is shared with any other master in the token. p11-kit counts
 * a module's users, and finalises it only after the last.
 */
static void
close_session(struct token *token)
{
	if (token->session != CK_INVALID_HANDLE)
		token->module->C_CloseSession(token->session);
	if (token->is_initialised)
		p11_kit_module_finalize(token->module);
	token->session = CK_INVALID_HANDLE;
	token->is_initialised = false;
}

/* Whether a new session and login may mend it. */
static bool
is_lost(CK_RV status)
{
	switch (status) {
	case CKR_CRYPTOKI_NOT_INITIALIZED:
	case CKR_DEVICE_ERROR:
	case CKR_DEVICE_REMOVED:
	case CKR_KEY_HANDLE_INVALID:
	case CKR_OBJECT_HANDLE_INVALID:
	case CKR_OPERATION_ACTIVE:
	case CKR_OPERATION_NOT_INITIALIZED:
	case CKR_SESSION_CLOSED:
	case CKR_SESSION_HANDLE_INVALID:
	case CKR_SLOT_ID_INVALID:
	case CKR_TOKEN_NOT_PRESENT:
	case CKR_TOKEN_NOT_RECOGNIZED:
	case CKR_USER_NOT_LOGGED_IN:
		return true;
	default:
		return false;
	}
}

/*
 * CKR_KEY_HANDLE_INVALID if there is none, as it also seems after a logout. The key is sought for
 * each use: a token that restarts may give our old handles to another master's session and key.
 */
static CK_RV
find_key(struct token *token, CK_OBJECT_HANDLE *key)
{
	CK_OBJECT_CLASS class = CKO_SECRET_KEY;
	CK_ATTRIBUTE attributes[] = {
		{ CKA_CLASS, &class, sizeof(class) },
		{ CKA_LABEL, token->key_label, strlen(token->key_label) },
	};
	CK_FUNCTION_LIST *module = token->module;
	CK_SESSION_INFO session;
	CK_ULONG found = 0;

	if (token->session == CK_INVALID_HANDLE ||
	    module->C_GetSessionInfo(token->session, &session) != CKR_OK ||
	    session.slotID != token->slot)
		return CKR_SESSION_HANDLE_INVALID;
	CK_RV status =
		module->C_FindObjectsInit(token->session, attributes, ARRAY_LENGTH(attributes));

	if (status != CKR_OK)
		return status;
	status = module->C_FindObjects(token->session, key, 1, &found);
	module->C_FindObjectsFinal(token->session);
	return status == CKR_OK && found == 0 ? CKR_KEY_HANDLE_INVALID : status;
}

static bool
make_key(struct token *token)
{
	CK_OBJECT_CLASS class = CKO_SECRET_KEY;
	CK_ULONG length = sizeof(struct seal_key);
	CK_BBOOL yes = CK_TRUE, no = CK_FALSE;
	CK_ATTRIBUTE attributes[] = {
		{ CKA_CLASS, &class, sizeof(class) },
		{ CKA_LABEL, token->key_label, strlen(token->key_label) },
		{ CKA_VALUE_LEN, &length, sizeof(length) },
		{ CKA_TOKEN, &yes, 1 },
		{ CKA_PRIVATE, &yes, 1 },
		{ CKA_SENSITIVE, &yes, 1 },
		{ CKA_EXTRACTABLE, &no, 1 },
		{ CKA_ENCRYPT, &yes, 1 },
		{ CKA_DECRYPT, &yes, 1 },
	};
	CK_OBJECT_HANDLE key;

	return token->module->C_GenerateKey(token->session,
					    &(CK_MECHANISM){ CKM_AES_KEY_GEN, NULL, 0 }, attributes,
					    ARRAY_LENGTH(attributes), &key) == CKR_OK;
}

static bool
ensure_key(struct token *token, bool creates, struct problem *problem)
{
	CK_OBJECT_HANDLE key;
	CK_RV status = find_key(token, &key);

	if (status != CKR_KEY_HANDLE_INVALID)
		return status == CKR_OK ||
		       FAIL(problem, "cannot search for the master key %s", token->master.name);
	if (!creates)
		return FAIL(problem, "there is no master key %s", token->master.name);
	return make_key(token) ||
	       FAIL(problem, "cannot make the master key %s", token->master.name);
}

struct gcm_call {
	bool encrypts;
	row_id id;
	struct seal_nonce nonce; /* a token that chooses its own writes it here */
	struct buffer in;
	uint8_t result[WRAPPED_KEY_MAX];
	CK_ULONG length;
};

static CK_RV
try_gcm(struct token *token, struct gcm_call *call)
{
	uint8_t context[4];
	struct seal_nonce nonce = call->nonce;
	CK_GCM_PARAMS parameters = { nonce.octets, sizeof(nonce),   8 * sizeof(nonce),
				     context,      sizeof(context), 8UL * SEAL_TAG_LENGTH };
	CK_MECHANISM gcm = { CKM_AES_GCM, &parameters, sizeof(parameters) };
	CK_FUNCTION_LIST *module = token->module;
	CK_OBJECT_HANDLE key;
	CK_RV status = find_key(token, &key);

	store_be(context, sizeof(context), call->id);
	call->length = sizeof(call->result);
	if (status == CKR_OK)
		status = (call->encrypts ? module->C_EncryptInit
					 : module->C_DecryptInit)(token->session, &gcm, key);
	if (status == CKR_OK)
		status = (call->encrypts ? module->C_Encrypt : module->C_Decrypt)(
			token->session, (uint8_t *)call->in.data, call->in.length, call->result,
			&call->length);
	if (status == CKR_OK)
		call->nonce = nonce;
	return status;
}

/* Tries once more after a lost session. Any failure is described in the master. */
static CK_RV
run_gcm(struct token *token, struct gcm_call *call)
{
	CK_RV status = try_gcm(token, call);

	if (is_lost(status)) {
		close_session(token);
		if (!open_session(token, &token->master.failure)) {
			close_session(token);
			return status;
		}
		status = try_gcm(token, call);
	}
	if (status != CKR_OK)
		problem_set(&token->master.failure, "the token says: %s", p11_kit_strerror(status));
	return status;
}

/*
 * The same form as a file's master key makes: nonce, ciphertext, tag.
 *
 * Most tokens take our nonce. Some overwrite it with their own, and of those some refuse any but a
 * zeroed one, as AWS CloudHSM does. Zeroes come second, since the first kind would use them.
 */
static bool
token_wrap(struct master *master, row_id id, const struct seal_key *key, struct buffer *out)
{
	struct gcm_call call = { .encrypts = true,
				 .id = id,
				 .in = buffer_reading(key, sizeof(*key)) };

	if (RAND_bytes(call.nonce.octets, sizeof(call.nonce.octets)) != 1)
		return FAIL(&master->failure, "the random number generator failed");
	CK_RV first = run_gcm((struct token *)master, &call), status = first;

	if (status != CKR_OK && !is_lost(status)) {
		call.nonce = (struct seal_nonce){ 0 };
		status = run_gcm((struct token *)master, &call);
	}
	bool ok = status == CKR_OK &&
		  (!secret_is_zero(&call.nonce, sizeof(call.nonce)) ||
		   FAIL(&master->failure, "the token refuses our IV (%s), and chooses none",
			p11_kit_strerror(first)));

	if (ok) {
		buffer_put(out, &call.nonce, sizeof(call.nonce));
		buffer_put(out, call.result, call.length);
	}
	SECRET_WIPE(call);
	return ok && (!out->failed || FAIL(&master->failure, "what it wraps is too long"));
}

static bool
token_unwrap(struct master *master, row_id id, struct buffer wrapped, struct seal_key *key)
{
	struct gcm_call call = { .id = id, .in = wrapped };

	buffer_get(&call.in, &call.nonce, sizeof(call.nonce));
	bool ok = call.in.length == sizeof(*key) + SEAL_TAG_LENGTH &&
		  run_gcm((struct token *)master, &call) == CKR_OK && call.length == sizeof(*key);

	if (ok)
		memcpy(key, call.result, sizeof(*key));
	SECRET_WIPE(call);
	return ok;
}

static void
token_close(struct master *master)
{
	struct token *token = (struct token *)master;

	close_session(token);
	if (token->module != NULL)
		p11_kit_module_release(token->module);
	free(token->module_path);
	free(token->label);
	free(token->key_label);
	free(token->pin_file);
	free(master->name);
	free(token);
}

struct master *
master_token_open(const struct token_settings *settings, bool creates, struct problem *problem)
{
	struct token *token = NEW(struct token);

	token->master = (struct master){
		.name = format_text("'%s' in the token '%s'", settings->key, settings->token),
		.wrap = master_checked_wrap,
		.unwrap = token_unwrap,
		.close = token_close,
		.wrap_unchecked = token_wrap,
	};
	/* Copies, since a reload frees the settings. */
	token->module_path = format_text("%s", settings->module);
	token->label = format_text("%s", settings->token);
	token->key_label = format_text("%s", settings->key);
	token->pin_file = format_text("%s", settings->pin_file);
	p11_kit_be_quiet();
	token->module = p11_kit_module_load(settings->module, 0);
	if (open_session(token, problem) && ensure_key(token, creates, problem))
		return &token->master;
	token_close(&token->master);
	return NULL;
}

#endif
