#include "tests/rig/scratch_folder.h"

#include <glob.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/memory.h"

char *
scratch_folder_new(void)
{
	const char *parent = access("/dev/shm", W_OK) == 0 ? "/dev/shm" : "/tmp";

	return must(mkdtemp(format_text("%s/acd-rig-XXXXXX", parent)));
}

void
scratch_folder_free(char *folder)
{
	char *pattern = format_text("%s/*", folder);
	glob_t files;

	if (glob(pattern, 0, NULL, &files) == 0) {
		for (size_t i = 0; i < files.gl_pathc; i++)
			unlink(files.gl_pathv[i]);
		globfree(&files);
	}
	rmdir(folder);
	free(pattern);
	free(folder);
}
