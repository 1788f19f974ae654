/*
 * What a handset does with its A-key: makes an SSD, and signs an access with it.
 *
 *   cc sign.c $(pkg-config --cflags --libs libauth) && ./a.out
 */
#include <inttypes.h>
#include <libauth/crypto/cave.h>
#include <libauth/crypto/keypad.h>
#include <stdio.h>

int
main(void)
{
	/* The example in 3GPP2 S.S0053. */
	const struct esn esn = { 0xD75A96EC };
	const struct randssd randssd = { { 0x4D, 0x18, 0xEE, 0xAA, 0x05, 0x89, 0x5C } };
	struct a_key a_key;
	struct min min;
	enum auth_error error = a_key_parse("C442F56BE9E17158", esn, &a_key);

	if (error == AUTH_OK)
		error = min_parse("7645950470", &min);
	if (error != AUTH_OK) {
		fprintf(stderr, "sign: %s\n", auth_strerror(error));
		return 1;
	}
	struct ssd ssd = cave_generate_ssd(&a_key, esn, randssd);
	struct cave_access access = { .esn = esn,
				      .rand = 0x34A2B05F,
				      .auth_data = cave_auth_data(min, "") };

	printf("AUTHR %05" PRIX32 "\n", cave_authr(&ssd, access).value);
	return 0;
}
