#include "acd/system/notify.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "acd/system/process.h"
#include "common/control/unix_socket.h"

void
notify(const char *state)
{
	const char *path = getenv("NOTIFY_SOCKET");
	struct sockaddr_un address;
	struct problem ignored;

	if (path == NULL || !unix_address(path, &address, &ignored))
		return;
	if (path[0] == '@')
		address.sun_path[0] = '\0'; /* the abstract namespace */
	int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);

	if (fd < 0)
		return;
	sendto(fd, state, strlen(state), MSG_DONTWAIT, (const struct sockaddr *)&address,
	       (socklen_t)(offsetof(struct sockaddr_un, sun_path) + strlen(path)));
	close(fd);
}

void
notify_tick(uint64_t now_us)
{
	static uint64_t fed_at;
	uint64_t interval = environment_number("WATCHDOG_USEC"),
		 pid = environment_number("WATCHDOG_PID");

	if (interval == 0 || (pid != 0 && pid != (uint64_t)getpid()) ||
	    now_us - fed_at < interval / 3)
		return;
	fed_at = now_us;
	notify("WATCHDOG=1");
}
