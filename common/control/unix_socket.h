/* UNIX sockets by path. */
#ifndef COMMON_CONTROL_UNIX_SOCKET_H
#define COMMON_CONTROL_UNIX_SOCKET_H

#include <sys/socket.h>
#include <sys/un.h>

#include "common/problem.h"

bool unix_address(const char *path, struct sockaddr_un *address, struct problem *problem);

/* A connected socket of this type, or -1 with errno set. */
int unix_connect(const struct sockaddr_un *address, int type);

#endif
