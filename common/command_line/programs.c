#include "common/command_line/programs.h"

#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/files.h"
#include "common/memory.h"

static _Noreturn void
become(const char *const argv[])
{
	static const char *const folders[] = { "", "../sbin/" };
	char self[PATH_MAX] = "";

	if (readlink("/proc/self/exe", self, sizeof(self) - 1) > 0) {
		for (size_t i = 0; i < ARRAY_LENGTH(folders); i++) {
			char *relative = format_text("%s%s", folders[i], argv[0]);
			char *path = path_beside(self, relative);

			execv(path, (char *const *)argv);
			free(path);
			free(relative);
		}
	}
	execvp(argv[0], (char *const *)argv);
	fprintf(stderr, "%s: cannot run %s: %s\n", program_invocation_short_name, argv[0],
		strerror(errno));
	_exit(EXIT_FAILURE);
}

bool
program_start(const char *const argv[], pid_t *pid, struct problem *problem)
{
	fflush(NULL);
	*pid = fork();
	if (*pid != 0)
		return *pid > 0 || FAIL(problem, "cannot start %s: %s", argv[0], strerror(errno));
	prctl(PR_SET_PDEATHSIG, SIGTERM, 0, 0, 0);
	become(argv);
}

int
program_wait(pid_t pid)
{
	int status;

	return waitpid(pid, &status, 0) == pid && WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}
