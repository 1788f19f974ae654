/* A folder for a test's store. It is in memory if possible, since tests commit very often. */
#ifndef TESTS_RIG_SCRATCH_FOLDER_H
#define TESTS_RIG_SCRATCH_FOLDER_H

char *scratch_folder_new(void);

/* Removes it, with its files. */
void scratch_folder_free(char *folder);

#endif
