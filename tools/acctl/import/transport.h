/* Keys that a vendor has encrypted one by one, under a key agreed with the operator. */
#ifndef TOOLS_ACCTL_IMPORT_TRANSPORT_H
#define TOOLS_ACCTL_IMPORT_TRANSPORT_H

#include "common/control/columns.h"
#include "common/problem.h"
#include "libauth/crypto/aka.h"

struct transport;

/*
 * `cipher` is aes-ecb, aes-cbc, 3des-ecb or 3des-cbc, with an IV of zeros; the key's length picks
 * the variant. `check_value`, if given, is the key's KCV. NULL on failure.
 */
struct transport *transport_open(const char *key_file, const char *cipher, const char *check_value,
				 struct problem *problem);
void transport_close(struct transport *transport);

/* Hexadecimal in, hexadecimal out. */
bool transport_decrypt(struct transport *transport, enum column column, const char *encrypted,
		       char plain[2 * AKA_MAX_KEY_LENGTH + 1]);

#endif
