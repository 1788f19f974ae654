#include "tests/mutate/switch.h"

#include <err.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static atomic_bool is_ready;
static _Atomic long alive;
static unsigned char *_Atomic reach;

/* A shared mapping outlasts a kill -9. */
static unsigned char *
map_reach(const char *path)
{
	int file = open(path, O_RDWR | O_CLOEXEC);
	struct stat status;

	if (file < 0 || fstat(file, &status) != 0)
		err(1, "%s", path);
	void *octets =
		mmap(NULL, (size_t)status.st_size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);

	if (octets == MAP_FAILED)
		err(1, "%s", path);
	close(file);
	return octets;
}

static void
forget_environment(void)
{
	is_ready = false;
}

static void
read_environment(void)
{
	const char *mutant = getenv("ACD_MUTANT"), *path = getenv("ACD_REACH");

	alive = mutant != NULL ? strtol(mutant, NULL, 10) : -1;
	reach = path != NULL ? map_reach(path) : NULL;
	pthread_atfork(NULL, NULL, forget_environment);
	is_ready = true;
}

bool
mutant_switch(unsigned check, bool outcome)
{
	long opposing = 2L * check + !outcome;

	if (!is_ready)
		read_environment();
	if (reach != NULL)
		reach[opposing] = 1;
	return opposing == alive ? !outcome : outcome;
}
