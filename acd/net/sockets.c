#include "acd/net/sockets.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "acd/system/process.h"
#include "common/clock.h"
#include "common/control/unix_socket.h"
#include "common/memory.h"

#define FIRST_INHERITED_FD 3
#define IDLE_MICROSECONDS 10000
#define BACKLOG 4096
#define DATAGRAM_BUFFER (1 << 20)

static bool
is_bound_to(int fd, int type, const void *address, socklen_t length)
{
	struct sockaddr_storage bound = { 0 };
	socklen_t bound_length = sizeof(bound), type_length = sizeof(int);
	int its_type;

	return getsockopt(fd, SOL_SOCKET, SO_TYPE, &its_type, &type_length) == 0 &&
	       its_type == type && getsockname(fd, (struct sockaddr *)&bound, &bound_length) == 0 &&
	       memcmp(&bound, address, length) == 0;
}

/* See sd_listen_fds(3). */
static int
end_of_inherited(void)
{
	bool are_ours = environment_number("LISTEN_PID") == (uint64_t)getpid();

	return FIRST_INHERITED_FD + (are_ours ? (int)(environment_number("LISTEN_FDS") % 1024) : 0);
}

/* It gives a copy, so that a listener can be closed and opened again. */
static int
inherited(int type, const void *address, socklen_t length)
{
	int end = end_of_inherited();

	for (int fd = FIRST_INHERITED_FD; fd < end; fd++) {
		if (is_bound_to(fd, type, address, length) && fcntl(fd, F_SETFL, O_NONBLOCK) == 0)
			return fcntl(fd, F_DUPFD_CLOEXEC, end);
	}
	return -1;
}

/* Closes a connection that waits, or drops a datagram. False if there is neither. */
static bool
turn_one_away(int fd)
{
	int connection = accept4(fd, NULL, NULL, SOCK_CLOEXEC);

	return connection >= 0 ? close(connection) == 0 : recv(fd, NULL, 0, 0) >= 0;
}

void
inherited_sockets_turn_away(unsigned seconds)
{
	uint64_t until = clock_microseconds() + seconds * UINT64_C(1000000);
	int end = end_of_inherited();

	while (end > FIRST_INHERITED_FD && clock_microseconds() < until) {
		bool was_busy = false;

		for (int fd = FIRST_INHERITED_FD; fd < end; fd++)
			was_busy |= fcntl(fd, F_SETFL, O_NONBLOCK) == 0 && turn_one_away(fd);
		if (!was_busy)
			usleep(IDLE_MICROSECONDS);
	}
}

static void
close_keeping_errno(int fd)
{
	int error = errno;

	if (fd >= 0)
		close(fd);
	errno = error;
}

/* Closes the socket if that fails. */
static bool
bind_and_listen(int fd, int type, const void *address, socklen_t length)
{
	if (fd >= 0 && bind(fd, address, length) == 0 &&
	    (type != SOCK_STREAM || listen(fd, BACKLOG) == 0))
		return true;
	close_keeping_errno(fd);
	return false;
}

int
socket_for_listener(const struct listener_settings *settings, int type, struct problem *problem)
{
	struct socket_address address =
		address_with_port(&settings->address, (uint16_t)settings->port);
	bool is_sctp = settings->transport == TRANSPORT_SCTP;
	int fd = inherited(type, &address, address.length), on = 1;

	if (fd >= 0)
		return fd;
	fd = socket(address.any.sa_family, type | SOCK_NONBLOCK | SOCK_CLOEXEC,
		    is_sctp ? IPPROTO_SCTP : 0);
	if (fd >= 0 && type == SOCK_STREAM)
		setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
	if (fd >= 0 && type == SOCK_DGRAM)
		setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &(int){ DATAGRAM_BUFFER }, sizeof(int));
	if (fd >= 0 && address.any.sa_family == AF_INET6)
		setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &on, sizeof(on));
	if (bind_and_listen(fd, type, &address, address.length))
		return fd;
	problem_set(problem, "cannot listen for %s%s on %s port %u: %s",
		    protocol_names[settings->protocol], is_sctp ? " over SCTP" : "",
		    address_format(&settings->address).text, settings->port, strerror(errno));
	return -1;
}

int
socket_for_association(const struct association_settings *settings)
{
	struct socket_address far =
		address_with_port(&settings->far_end.address, (uint16_t)settings->far_end.port);
	struct socket_address near =
		address_with_port(&settings->local_address, (uint16_t)settings->local_port);
	int fd = socket(far.any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC,
			settings->far_end.transport == TRANSPORT_SCTP ? IPPROTO_SCTP : 0);

	if (fd < 0)
		return -1;
	setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){ true }, sizeof(int));
	if ((!settings->has_local_address || bind(fd, &near.any, near.length) == 0) &&
	    (connect(fd, &far.any, far.length) == 0 || errno == EINPROGRESS))
		return fd;
	close_keeping_errno(fd);
	return -1;
}

/* Removes a socket that a dead process left, and nothing else. */
static bool
clear_path(const struct sockaddr_un *address, int type, struct problem *problem)
{
	const char *path = address->sun_path;
	struct stat status;

	if (lstat(path, &status) != 0)
		return true;
	if (!S_ISSOCK(status.st_mode))
		return FAIL(problem, "%s is not a socket, and is not overwritten", path);
	int fd = unix_connect(address, type);

	if (fd >= 0) {
		close(fd);
		return FAIL(problem, "another process is using the socket %s", path);
	}
	unlink(path);
	return true;
}

int
socket_at_path(const char *path, int type, bool *made, struct problem *problem)
{
	struct sockaddr_un address;

	*made = false;
	if (!unix_address(path, &address, problem))
		return -1;
	int fd = inherited(type, &address, sizeof(address));

	if (fd >= 0 || !clear_path(&address, type, problem))
		return fd;
	mode_t old_mask = umask(S_IXUSR | S_IXGRP | S_IRWXO);

	fd = socket(AF_UNIX, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	*made = bind_and_listen(fd, type, &address, sizeof(address));
	umask(old_mask);
	if (*made)
		return fd;
	problem_set(problem, "cannot listen on %s: %s", path, strerror(errno));
	return -1;
}

/* Out of descriptors, most likely. The socket stays readable, so it has to rest. */
static void
on_accept_error(struct evconnlistener *acceptor, void *context UNUSED)
{
	LOG(LEVEL_WARNING, "accept_failed", "cause", strerror(errno));
	evconnlistener_disable(acceptor);
}

struct evconnlistener *
acceptor_new(struct event_base *base, int fd, evconnlistener_cb on_accept, void *context)
{
	struct evconnlistener *acceptor = must(evconnlistener_new(
		base, on_accept, context, LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC, 0, fd));

	evconnlistener_set_error_cb(acceptor, on_accept_error);
	return acceptor;
}
