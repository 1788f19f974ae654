/* The client's end of the control socket. */
#ifndef COMMON_CONTROL_CLIENT_H
#define COMMON_CONTROL_CLIENT_H

#include "common/control/control.h"
#include "common/problem.h"
#include "libauth/buffer.h"

struct control_client {
	int fd;
	FILE *replies;

	/* Told of the items, the progress and the octets of an answer, if set. */
	void (*on_item)(void *context, json_t *item);
	void (*on_progress)(void *context, json_int_t left);
	void (*on_data)(void *context, char *octets, size_t length);
	void *context;
	bool has_had_enough; /* a callback sets it to end an answer that would go on for ever */

	/* After a failure: acd may have carried the request out all the same. */
	bool is_outcome_unknown;
	char code[32]; /* the error's, or "" */
};

/* Finds the socket in acd's configuration. The callbacks stay as they are. */
bool client_open(struct control_client *client, const char *config_file, struct problem *problem);
void client_close(struct control_client *client);

/* Takes the reference to `arguments`, an object or NULL. */
bool client_send(struct control_client *client, const char *command, json_t *arguments,
		 struct buffer data, struct problem *problem);

/* Reads the answer to the oldest request. The result is the caller's; NULL on failure. */
json_t *client_receive(struct control_client *client, struct problem *problem);

/* Both at once. */
json_t *client_call(struct control_client *client, const char *command, json_t *arguments,
		    struct problem *problem);

/* For a result that says nothing. */
bool client_order(struct control_client *client, const char *command, json_t *arguments,
		  struct problem *problem);

#endif
