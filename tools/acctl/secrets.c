#include "tools/acctl/secrets.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

#include "common/byte_order_mark.h"
#include "common/files.h"
#include "common/random.h"
#include "libauth/crypto/secret.h"
#include "libauth/text.h"
#include "tools/acctl/acctl.h"

static struct termios terminal_before;

/* An octet at a time, so that the next secret on the same input is left for its turn. */
static bool
read_line(int fd, const char *name, struct secret_text *secret, struct problem *problem)
{
	size_t length = 0;
	ssize_t got;

	*secret = (struct secret_text){ "" };
	for (char c; (got = read(fd, &c, 1)) == 1 && c != '\n';) {
		if (length == CELL_MAX)
			return FAIL(problem, "the %s is too long", name);
		if (c != '\r')
			secret->text[length++] = c;
		struct byte_order_mark mark =
			byte_order_mark_of(buffer_reading(secret->text, length));

		if (mark.length > 0 && mark.encoding == NULL)
			length = strlen(memset(secret->text, 0, length));
	}
	if (got < 0)
		return FAIL(problem, "cannot read the %s: %s", name, strerror(errno));
	for (size_t i = 0; i < length; i++) {
		if (secret->text[i] < ' ' || secret->text[i] > '~')
			return FAIL(problem, "the %s is not plain ASCII text", name);
	}
	return length > 0 || FAIL(problem, "no %s was given; it is read as one line of text", name);
}

static void
restore_and_die(int number)
{
	tcsetattr(STDIN_FILENO, TCSAFLUSH, &terminal_before);
	raise(number);
}

static bool
prompt(const char *name, struct secret_text *secret, struct problem *problem)
{
	struct sigaction on_interrupt = { .sa_handler = restore_and_die,
					  .sa_flags = (int)SA_RESETHAND };
	struct termios quiet = terminal_before;

	quiet.c_lflag = (quiet.c_lflag & ~(tcflag_t)ECHO) | ECHONL;
	sigaction(SIGINT, &on_interrupt, NULL);
	tcsetattr(STDIN_FILENO, TCSANOW, &quiet);
	fprintf(stderr, "%s (it will not show): ", name);
	bool ok = read_line(STDIN_FILENO, name, secret, problem);

	tcsetattr(STDIN_FILENO, TCSANOW, &terminal_before);
	return ok;
}

bool
secret_read(const char *name, const char *path, struct secret_text *secret, struct problem *problem)
{
	if (path == NULL || strcmp(path, "-") == 0)
		return tcgetattr(STDIN_FILENO, &terminal_before) == 0
			       ? prompt(name, secret, problem)
			       : read_line(STDIN_FILENO, name, secret, problem);
	int fd = open(path, O_RDONLY | O_CLOEXEC);

	/* The path is not repeated, in case it is the key itself. */
	if (fd < 0)
		return FAIL(problem, "cannot open the file for the %s: %s", name, strerror(errno));
	bool ok = read_line(fd, name, secret, problem);

	close(fd);
	return ok;
}

json_t *
issue_secret(struct invocation *invocation, const char *command, json_t *arguments,
	     const char *member, size_t length)
{
	const char *path = invocation->arguments[1];
	struct control_client client = { 0 };
	struct random random = { 0 };
	uint8_t secret[ISSUED_SECRET_MAX];
	char line[2 * sizeof(secret) + 2];

	random_fill(&random, secret, length);
	hex_format(secret, length, line);
	json_object_set_new(arguments, member, json_string(line));
	line[2 * length] = '\n';
	bool is_written =
		new_file_write(path, buffer_reading(line, 2 * length + 1), &invocation->problem);
	json_t *result =
		is_written ? ask_with(invocation, &client, command, json_incref(arguments)) : NULL;

	if (client.is_outcome_unknown)
		problem_set(&invocation->problem,
			    "keep %s, the only copy of a secret that acd may have taken; if it has "
			    "not, run this again with a new file: %s",
			    path, invocation->problem.text);
	else if (is_written && result == NULL)
		unlink(path);
	json_decref(arguments);
	SECRET_WIPE(secret);
	SECRET_WIPE(line);
	return result;
}
