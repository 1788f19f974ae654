#include "common/control/client.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/command_line/defaults.h"
#include "common/config_file/config_file.h"
#include "common/control/unix_socket.h"
#include "common/files.h"
#include "common/memory.h"

/* How the first release began the error for a commit that failed, which it did not mark. */
#define UNMARKED_FAILED_COMMIT "the change was not made: "

static bool
find_socket(const char *config_file, struct sockaddr_un *address, struct problem *problem)
{
	struct config_file file;
	const char *setting;
	char *path = NULL;
	bool ok = config_file_open(&file, config_file, problem);

	if (!ok && file.text.span_count == 0)
		problem_set(problem, "%s; name acd's configuration with -c FILE", problem->text);
	else if (ok && !config_lookup_string(&file.tree, "control.socket", &setting))
		ok = FAIL(problem, "%s has no control.socket", config_file);
	else if (ok)
		ok = unix_address(path = path_beside(config_file, setting), address, problem);
	config_file_close(&file);
	free(path);
	return ok;
}

bool
client_open(struct control_client *client, const char *config_file, struct problem *problem)
{
	struct sockaddr_un address;
	bool is_service = strcmp(config_file, DEFAULT_CONFIG) == 0 &&
			  access("/run/systemd/system", F_OK) == 0;

	client->replies = NULL;
	if (!find_socket(config_file, &address, problem))
		return false;
	client->fd = unix_connect(&address, SOCK_STREAM);
	if (client->fd < 0 && errno == EACCES)
		return FAIL(problem,
			    "you may not use %s; run this as acd's user, or join its group",
			    address.sun_path);
	if (client->fd < 0 && is_service)
		return FAIL(problem,
			    "acd is not answering on %s (%s); start it with: systemctl start acd",
			    address.sun_path, strerror(errno));
	if (client->fd < 0)
		return FAIL(problem,
			    "acd is not answering on %s (%s); start it, as with: acd -c %s",
			    address.sun_path, strerror(errno), config_file);
	client->replies = must(fdopen(client->fd, "r"));
	return true;
}

void
client_close(struct control_client *client)
{
	if (client->replies != NULL)
		fclose(client->replies);
	client->replies = NULL;
}

static bool
send_all(const struct control_client *client, struct buffer octets)
{
	for (ssize_t sent; octets.length > 0; buffer_take(&octets, (size_t)sent)) {
		if ((sent = send(client->fd, octets.data, octets.length, MSG_NOSIGNAL)) < 0)
			return false;
	}
	return true;
}

bool
client_send(struct control_client *client, const char *command, json_t *arguments,
	    struct buffer data, struct problem *problem)
{
	json_t *request = arguments != NULL ? arguments : json_object();

	json_object_set_new(request, "command", json_string(command));
	if (data.length > 0)
		json_object_set_new(request, "data", json_integer((json_int_t)data.length));
	char *line = json_dumps(request, JSON_COMPACT);

	json_decref(request);
	if (line == NULL)
		return FAIL(problem, "an argument is not UTF-8 text");
	size_t length = strlen(line) + 1;

	line[length - 1] = '\n';
	bool is_sent = send_all(client, buffer_reading(line, length)) && send_all(client, data);

	wipe_and_free(line);
	/* acd acts only on a whole request. */
	return is_sent ||
	       FAIL(problem, "acd closed the connection before it had the request; see its log");
}

static json_t *
read_line(struct control_client *client)
{
	size_t capacity = 0;
	char *text = NULL;
	ssize_t length = getline(&text, &capacity, client->replies);
	json_t *line = length > 0 ? json_loadb(text, (size_t)length, 0, NULL) : NULL;

	free(text);
	return line;
}

static void
take_data(struct control_client *client, size_t length)
{
	char *octets = must(malloc(length));
	bool is_whole = fread(octets, length, 1, client->replies) == 1;

	if (is_whole && client->on_data != NULL)
		client->on_data(client->context, octets, length);
	free(octets);
}

static void
take_error(struct control_client *client, const json_t *line, struct problem *problem)
{
	const char *error = json_text(line, "error"), *outcome = json_text(line, "outcome");
	const char *code = json_text(line, "code");
	size_t length = strlen(UNMARKED_FAILED_COMMIT);
	bool is_unmarked = strncmp(error, UNMARKED_FAILED_COMMIT, length) == 0;

	snprintf(client->code, sizeof(client->code), "%s", code != NULL ? code : "");
	client->is_outcome_unknown =
		is_unmarked || (outcome != NULL && strcmp(outcome, "unknown") == 0);
	if (is_unmarked)
		problem_set(problem, "it is unknown whether the change was made; %s: %s",
			    HOW_TO_LEARN_OUTCOME, error + length);
	else
		problem_set(problem, "%s", error);
}

json_t *
client_receive(struct control_client *client, struct problem *problem)
{
	client->is_outcome_unknown = false;
	client->code[0] = '\0';
	for (json_t *line; (line = read_line(client)) != NULL;) {
		json_t *item = json_object_get(line, "item"), *left = json_object_get(line, "left");
		json_t *result = json_incref(json_object_get(line, "result"));
		const char *error = json_text(line, "error");

		if (item != NULL && client->on_item != NULL)
			client->on_item(client->context, item);
		if (left != NULL && client->on_progress != NULL)
			client->on_progress(client->context, json_integer_value(left));
		if (json_count(line, "data") > 0)
			take_data(client, (size_t)json_count(line, "data"));
		if (error != NULL)
			take_error(client, line, problem);
		json_decref(line);
		if (result != NULL || error != NULL)
			return result;
		if (client->has_had_enough)
			return json_object();
	}
	client->is_outcome_unknown = true;
	problem_set(problem,
		    "acd closed the connection without an answer, so the outcome of any change is "
		    "unknown; " HOW_TO_LEARN_OUTCOME);
	return NULL;
}

json_t *
client_call(struct control_client *client, const char *command, json_t *arguments,
	    struct problem *problem)
{
	return client_send(client, command, arguments, (struct buffer){ 0 }, problem)
		       ? client_receive(client, problem)
		       : NULL;
}

bool
client_order(struct control_client *client, const char *command, json_t *arguments,
	     struct problem *problem)
{
	json_t *result = client_call(client, command, arguments, problem);
	bool ok = result != NULL;

	json_decref(result);
	return ok;
}
