#include "acd/store/journal/counter.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/files.h"

#define LENGTH (3 * sizeof(uint64_t))

static uint64_t
check_of(struct count_of_commits count)
{
	return ~(count.serial + count.sqn_shift);
}

void
counter_read(struct counter *counter, const char *path)
{
	uint8_t octets[LENGTH];
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	struct buffer in =
		buffer_reading(octets, fd >= 0 && read(fd, octets, LENGTH) == LENGTH ? LENGTH : 0);
	struct count_of_commits count;

	count.serial = buffer_get_uint(&in, sizeof(uint64_t));
	count.sqn_shift = buffer_get_uint(&in, sizeof(uint64_t));
	counter->was_found =
		buffer_get_uint(&in, sizeof(uint64_t)) == check_of(count) && !in.failed;
	counter->count = counter->was_found ? count : (struct count_of_commits){ 0 };
	if (fd >= 0)
		close(fd);
}

bool
counter_open(struct counter *counter, const char *path, struct problem *problem)
{
	struct stat status;

	if (stat(path, &status) == 0 && status.st_size != 0 && status.st_size != LENGTH)
		return FAIL(problem,
			    "%s is some other file than a count of commits, and is not overwritten",
			    path);
	counter->fd = open(path, O_WRONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
	return (counter->fd >= 0 && give_to_folder_owner(counter->fd, path) &&
		sync_folder_of(path)) ||
	       FAIL(problem, "cannot write the count of commits to %s: %s", path, strerror(errno));
}

bool
counter_write(struct counter *counter, struct count_of_commits count, bool syncs)
{
	uint8_t octets[LENGTH];
	struct buffer out = buffer_writing(octets, sizeof(octets));

	buffer_put_uint(&out, sizeof(uint64_t), count.serial);
	buffer_put_uint(&out, sizeof(uint64_t), count.sqn_shift);
	buffer_put_uint(&out, sizeof(uint64_t), check_of(count));
	counter->count = count;
	return counter->fd >= 0 && pwrite(counter->fd, octets, LENGTH, 0) == LENGTH &&
	       (!syncs || fdatasync(counter->fd) == 0);
}

void
counter_close(struct counter *counter)
{
	if (counter->fd >= 0)
		close(counter->fd);
	counter->fd = -1;
}
