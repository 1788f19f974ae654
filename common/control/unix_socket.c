#include "common/control/unix_socket.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

bool
unix_address(const char *path, struct sockaddr_un *address, struct problem *problem)
{
	*address = (struct sockaddr_un){ .sun_family = AF_UNIX };
	if (strlen(path) >= sizeof(address->sun_path))
		return FAIL(problem, "the path of the socket %s is longer than %zu characters",
			    path, sizeof(address->sun_path) - 1);
	memcpy(address->sun_path, path, strlen(path));
	return true;
}

int
unix_connect(const struct sockaddr_un *address, int type)
{
	int fd = socket(AF_UNIX, type | SOCK_CLOEXEC, 0);

	if (fd < 0 || connect(fd, (const struct sockaddr *)address, sizeof(*address)) == 0)
		return fd;
	int error = errno;

	close(fd);
	errno = error;
	return -1;
}
