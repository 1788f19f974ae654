/* One decision with no AC around it. A test changes the scene, decides, and reads the outcome. */
#ifndef TESTS_UNIT_DECISIONS_SCENE_H
#define TESTS_UNIT_DECISIONS_SCENE_H

#include "acd/auth/decision.h"
#include "tests/unit/unit.h"

enum {
	HERE = 1, /* the asking peer */
	ELSEWHERE,
	MSCID_HERE = 0xC01,
	MSCID_ELSEWHERE,
	COUNT = 5,
	NOW = 1700000000,
};

extern struct subscriber subscriber;
extern struct cave_state *const cave;
extern struct visited peer;
extern struct policy policy;
extern struct tia41_set request, answer;
extern struct decision *const d;

/*
 * A settled subscriber, last verified HERE, with a current SSD and a previous one. The request is
 * an origination with the right COUNT and no AUTHR yet.
 */
void scene_begin(void);

/* Forgets the answer and the findings, for the next decision. */
void scene_next(void);

void sign_with(const struct ssd_slot *slot);

/* Each of these is a next decision: an access signed with that SSD, or a status report. */
void access_with(const struct ssd_slot *slot);
void report(unsigned update, unsigned challenge);

void reach_threshold(struct tally *tally);
bool noted(enum rule rule);

/* Adds a test that runs once; or with `_i` at each number below a count, or each row of a table. */
#define ADD(test) tcase_add_test(tests, test)
#define ADD_CASES(test, count) tcase_add_loop_test(tests, test, 0, (int)(count))
#define ADD_ROWS(test, rows) ADD_CASES(test, ARRAY_LENGTH(rows))

#endif
