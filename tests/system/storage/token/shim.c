/*
 * A PKCS #11 module that is SoftHSM with the habits and mishaps of other tokens. A test switches
 * each on by making a file of its name in $SHIM_FOLDER, and finds a line in "logins" for each
 * login.
 */
#include <dlfcn.h>
#include <limits.h>
#include <p11-kit/pkcs11.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

#define IV_LENGTH 12

static CK_FUNCTION_LIST *real, shim;
static unsigned char chosen_iv[IV_LENGTH], *callers_iv;

static const char *
path_of(const char *name)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", getenv("SHIM_FOLDER"), name);
	return path;
}

static bool
always(const char *name)
{
	return access(path_of(name), F_OK) == 0;
}

static bool
once(const char *name)
{
	return unlink(path_of(name)) == 0;
}

/* What befalls the token just before it is asked to encrypt. */
static CK_RV
mishap(CK_SESSION_HANDLE session)
{
	if (once("closes_session"))
		real->C_CloseSession(session);
	if (once("logs_out"))
		real->C_Logout(session);
	if (once("stops"))
		real->C_Finalize(NULL);
	if (once("restarts")) {
		real->C_Finalize(NULL);
		real->C_Initialize(NULL);
	}
	if (once("forgets_handle"))
		return CKR_KEY_HANDLE_INVALID;
	return once("is_replugged") || always("is_unplugged") ? CKR_DEVICE_REMOVED : CKR_OK;
}

static CK_RV
encrypt_init(CK_SESSION_HANDLE session, CK_MECHANISM *mechanism, CK_OBJECT_HANDLE key)
{
	static const unsigned char zero[IV_LENGTH];
	CK_GCM_PARAMS gcm = *(CK_GCM_PARAMS *)mechanism->pParameter;
	CK_RV status = mishap(session);

	if (status != CKR_OK)
		return status;
	if (always("wants_zero_iv") && memcmp(gcm.pIv, zero, IV_LENGTH) != 0)
		return CKR_MECHANISM_PARAM_INVALID;
	callers_iv = NULL;
	if (always("chooses_iv")) {
		if (getrandom(chosen_iv, IV_LENGTH, 0) != IV_LENGTH)
			return CKR_GENERAL_ERROR;
		callers_iv = always("hides_iv") ? NULL : gcm.pIv;
		gcm.pIv = chosen_iv;
	}
	return real->C_EncryptInit(session,
				   &(CK_MECHANISM){ mechanism->mechanism, &gcm, sizeof(gcm) }, key);
}

static CK_RV
encrypt_all(CK_SESSION_HANDLE session, CK_BYTE *in, CK_ULONG length, CK_BYTE *out,
	    CK_ULONG *out_length)
{
	CK_BYTE plain[256];

	if (length == 0 || length > sizeof(plain))
		return CKR_DATA_LEN_RANGE;
	memcpy(plain, in, length);
	plain[0] ^= always("spoils_input");
	CK_RV status = real->C_Encrypt(session, plain, length, out, out_length);

	if (status == CKR_OK && callers_iv != NULL)
		memcpy(callers_iv, chosen_iv, IV_LENGTH);
	if (status == CKR_OK)
		out[0] ^= always("spoils_output");
	return status;
}

static CK_RV
log_in(CK_SESSION_HANDLE session, CK_USER_TYPE user, CK_BYTE *pin, CK_ULONG length)
{
	CK_RV status = real->C_Login(session, user, pin, length);
	FILE *logins = fopen(path_of("logins"), "a");

	if (logins != NULL) {
		fputs(status == CKR_PIN_INCORRECT ? "wrong\n" : "right\n", logins);
		fclose(logins);
	}
	return status;
}

static CK_RV
get_token_info(CK_SLOT_ID slot, CK_TOKEN_INFO *info)
{
	CK_RV status = real->C_GetTokenInfo(slot, info);

	if (status == CKR_OK && always("has_one_try_left"))
		info->flags |= CKF_USER_PIN_FINAL_TRY;
	return status;
}

CK_RV
C_GetFunctionList(CK_FUNCTION_LIST **list)
{
	void *library = dlopen(getenv("SHIM_MODULE"), RTLD_NOW);

	if (library == NULL ||
	    ((CK_C_GetFunctionList)dlsym(library, "C_GetFunctionList"))(&real) != CKR_OK)
		return CKR_GENERAL_ERROR;
	shim = *real;
	shim.C_EncryptInit = encrypt_init;
	shim.C_Encrypt = encrypt_all;
	shim.C_Login = log_in;
	shim.C_GetTokenInfo = get_token_info;
	*list = &shim;
	return CKR_OK;
}
