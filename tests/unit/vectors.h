/* Known answers, in hexadecimal. Each table says where it is from. */
#ifndef TESTS_UNIT_VECTORS_H
#define TESTS_UNIT_VECTORS_H

#include "libauth/util.h"

struct cave_key_vector {
	const char *a_key, *esn, *keypad_entry, *randssd, *ssd;
};

struct cave_vector {
	const char *ssd, *esn, *rand, *auth_data, *signature, *cmea_key, *plcm, *vpm;
};

struct aka_test_vector {
	const char *k, *rand, *sqn, *amf, *op, *opc, *f1, *f1_star, *f2, *f3, *f4, *f5, *f5_star;
};

struct gsm_vector {
	const char *k, *rand, *opc, *sres, *kc;
};

extern const struct cave_key_vector cave_key_vectors[];
extern const struct cave_vector cave_vectors[];
extern const struct aka_test_vector sha1_vectors[], milenage_vectors[], tuak_vectors[];
extern const unsigned tuak_iterations[];
extern const struct gsm_vector gsm_vectors[];
extern const int cave_key_vectors_count, cave_vectors_count, sha1_vectors_count,
	milenage_vectors_count, tuak_vectors_count, gsm_vectors_count;

#endif
