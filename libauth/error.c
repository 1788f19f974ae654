#include "libauth/error.h"

#include "libauth/util.h"

const char *
auth_strerror(enum auth_error error)
{
	static const char *const messages[] = {
#define X(name, message) [name] = (message),
		AUTH_ERRORS(X)
#undef X
	};

	return (size_t)error < ARRAY_LENGTH(messages) ? messages[error] : "unknown error";
}
