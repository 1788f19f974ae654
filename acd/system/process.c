#include "acd/system/process.h"

#include <event2/event.h>
#include <openssl/crypto.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "acd/system/log.h"
#include "common/control/control.h"
#include "common/memory.h"
#include "libauth/text.h"

/* Holds the data keys, and is locked under any usual limit. */
#define SECURE_HEAP_SIZE (1U << 20)

/* True if the limit is now infinite. */
static bool
raise_limit(__rlimit_resource_t resource)
{
	struct rlimit limit;

	if (getrlimit(resource, &limit) != 0)
		return false;
	limit.rlim_cur = limit.rlim_max;
	return setrlimit(resource, &limit) == 0 && limit.rlim_cur == RLIM_INFINITY;
}

void
process_harden(void)
{
	forbid_memory_dumps();
	umask(S_IRWXG | S_IRWXO);
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	raise_limit(RLIMIT_NOFILE);
	CRYPTO_secure_malloc_init(SECURE_HEAP_SIZE, 0);
	event_set_mem_functions(malloc, wipe_and_reallocate, wipe_and_free);
	control_init_json();
}

void
process_lock_memory(void)
{
	/* Under a finite limit, locking future memory would make allocations fail later. */
	if (!raise_limit(RLIMIT_MEMLOCK) || mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT) != 0)
		LOG(LEVEL_INFO, "memory_not_locked", "advice",
		    "subscribers' keys can reach swap; lift the locked-memory limit (ulimit -l)");
}

bool
process_is_service(void)
{
	return environment_number("SYSTEMD_EXEC_PID") == (uint64_t)getpid() &&
	       getenv("NOTIFY_SOCKET") != NULL;
}

uint64_t
environment_number(const char *name)
{
	const char *text = getenv(name);
	uint64_t number;

	return text != NULL && number_parse(text, strlen(text), 10, &number) ? number : 0;
}
