#ifndef TESTS_BENCH_PAIRING_TIMES_H
#define TESTS_BENCH_PAIRING_TIMES_H

/* Prints a Markdown table: each step of `pairing`, beside the paper's estimate. */
void print_pairing_times(void);

#endif
