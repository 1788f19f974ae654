#include "common/files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/byte_order_mark.h"
#include "common/memory.h"
#include "libauth/crypto/secret.h"

char *
path_beside(const char *file, const char *path)
{
	const char *slash = strrchr(file, '/');
	int folder_length = slash == NULL || path[0] == '/' ? 0 : (int)(slash - file) + 1;

	return format_text("%.*s%s", folder_length, file, path);
}

static bool
read_all(int fd, struct buffer *out)
{
	uint8_t part[256];
	ssize_t length = 0;

	while (!out->failed && (length = read(fd, part, sizeof(part))) > 0)
		buffer_put(out, part, (size_t)length);
	SECRET_WIPE(part);
	return length >= 0;
}

bool
secret_file_read(const char *path, const char *what, mode_t forbidden, struct buffer *out,
		 struct problem *problem)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	struct stat status;
	bool ok = true;

	if (fd < 0 || fstat(fd, &status) != 0 || !read_all(fd, out))
		ok = FAIL(problem, "cannot read the %s %s: %s", what, path, strerror(errno));
	else if ((status.st_mode & forbidden) != 0)
		ok = FAIL(problem, "others have access to the %s %s (mode %04o); run: chmod 600 %s",
			  what, path, status.st_mode & 07777, path);
	else if (out->failed)
		ok = FAIL(problem, "the %s %s is too long", what, path);
	if (fd >= 0)
		close(fd);
	return ok;
}

/* Skips UTF-8's byte order mark. False for any other. */
static bool
begin_text(FILE *file, int first)
{
	uint8_t start[3] = { (uint8_t)first };

	/* Only one octet can be put back, so read on only if it is likely to begin a mark. */
	if (first < 0xEF)
		return ungetc(first, file) == first;
	struct byte_order_mark mark =
		byte_order_mark_of(buffer_reading(start, 1 + fread(start + 1, 1, 2, file)));

	return mark.length > 0 && mark.encoding == NULL;
}

FILE *
text_file_open(const char *path, struct problem *problem)
{
	FILE *file = fopen(path, "re");
	int first = file != NULL ? fgetc(file) : EOF;

	if (file == NULL || ferror(file))
		problem_set(problem, "cannot read %s: %s", path, strerror(errno));
	else if (begin_text(file, first))
		return file;
	else
		problem_set(problem, "%s is not in UTF-8; save it so", path);
	if (file != NULL)
		fclose(file);
	return NULL;
}

struct buffer
without_line_end(struct buffer secret)
{
	size_t length = secret.length;

	if (length > 0 && secret.data[length - 1] == '\n')
		length--;
	if (length > 0 && length < secret.length && secret.data[length - 1] == '\r')
		length--;
	return buffer_take(&secret, length);
}

bool
sync_folder_of(const char *path)
{
	char *folder = path_beside(path, ".");
	int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	bool ok = fd >= 0 && fsync(fd) == 0;

	if (fd >= 0)
		close(fd);
	free(folder);
	return ok;
}

bool
give_to_folder_owner(int fd, const char *path)
{
	char *folder = path_beside(path, ".");
	struct stat owner;
	bool ok = geteuid() != 0 || stat(folder, &owner) != 0 ||
		  fchown(fd, owner.st_uid, owner.st_gid) == 0;

	free(folder);
	return ok;
}

bool
new_file_begin(struct new_file *file, const char *path, struct problem *problem)
{
	*file = (struct new_file){ .path = path };
	if (access(path, F_OK) == 0)
		return FAIL(problem, "%s exists already, and is not overwritten", path);

	char *temporary_path = format_text("%s.partial-XXXXXX", path);
	int fd = mkostemp(temporary_path, O_CLOEXEC);

	if (fd < 0) {
		problem_set(problem, "cannot create %s: %s", path, strerror(errno));
		free(temporary_path);
		return false;
	}
	file->temporary_path = temporary_path;
	file->stream = must(fdopen(fd, "w"));
	return true;
}

bool
new_file_finish(struct new_file *file, struct problem *problem)
{
	bool ok = fflush(file->stream) == 0 && !ferror(file->stream) &&
		  fsync(fileno(file->stream)) == 0 && link(file->temporary_path, file->path) == 0 &&
		  sync_folder_of(file->path);

	if (!ok)
		problem_set(problem, "cannot write %s: %s", file->path, strerror(errno));
	new_file_abandon(file);
	return ok;
}

void
new_file_abandon(struct new_file *file)
{
	if (file->stream == NULL)
		return;
	fclose(file->stream);
	unlink(file->temporary_path);
	free(file->temporary_path);
	*file = (struct new_file){ 0 };
}

bool
new_file_write(const char *path, struct buffer content, struct problem *problem)
{
	struct new_file file;

	if (!new_file_begin(&file, path, problem))
		return false;
	setvbuf(file.stream, NULL, _IONBF, 0); /* leave no copy of a secret in stdio */
	fwrite(content.data, 1, content.length, file.stream);
	return new_file_finish(&file, problem);
}
