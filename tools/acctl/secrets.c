#include "tools/acctl/secrets.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

#include "common/byte_order_mark.h"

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
