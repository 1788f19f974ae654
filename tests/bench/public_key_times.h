/* The `ecc` paper's comparison of elliptic curves with DH and RSA, repeated with OpenSSL. */
#ifndef TESTS_BENCH_PUBLIC_KEY_TIMES_H
#define TESTS_BENCH_PUBLIC_KEY_TIMES_H

/* Prints a table for every strength, with the paper's figures beside ours. */
void print_public_key_times(void);

#endif
