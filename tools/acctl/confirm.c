#include "tools/acctl/confirm.h"

#include <string.h>
#include <strings.h>
#include <unistd.h>

bool
can_confirm(const struct invocation *invocation, bool is_input_used)
{
	/* A job in the background would be stopped by reading. */
	bool has_keyboard =
		is_input_used ? tcgetpgrp(STDERR_FILENO) == getpgrp() : isatty(STDIN_FILENO) == 1;

	return !option_is_set(invocation, "yes") && isatty(STDERR_FILENO) && has_keyboard;
}

bool
confirm(const char *question, bool is_input_used)
{
	FILE *keyboard = is_input_used ? fopen("/dev/tty", "re") : stdin;
	char answer[16] = "";

	fprintf(stderr, "%s [y/N] ", question);
	if (keyboard == NULL || fgets(answer, sizeof(answer), keyboard) == NULL)
		fputc('\n', stderr);
	if (keyboard != NULL && keyboard != stdin)
		fclose(keyboard);
	answer[strcspn(answer, "\r\n")] = '\0';
	return strcasecmp(answer, "y") == 0 || strcasecmp(answer, "yes") == 0;
}
