/*
 * Prints a * g, b * g and their pairing, for PARI/GP to check. The arguments are a and b, as text.
 * With --secrets it runs secrets.c instead.
 */
#include <stdio.h>
#include <stdlib.h>

#include "libauth/schemes/tate.h"
#include "libauth/text.h"
#include "tests/pairing/secrets.h"

static void
print_hex(const uint8_t *octets, size_t length)
{
	char text[2 * sizeof(struct tate_point) + 1];

	hex_format(octets, length, text);
	puts(text);
}

int
main(int argc, char **argv)
{
	if (argc == 2 && strcmp(argv[1], "--secrets") == 0)
		return run_with_marked_secrets() ? EXIT_SUCCESS : EXIT_FAILURE;
	struct tate *group = argc == 3 ? tate_new() : NULL;
	const EC_POINT *points[2];
	struct tate_value value;

	if (group == NULL)
		return EXIT_FAILURE;
	for (size_t i = 0; i < ARRAY_LENGTH(points); i++) {
		points[i] = tate_multiple(
			group,
			tate_scalar(group, buffer_reading(argv[i + 1], strlen(argv[i + 1]))));
		struct tate_point encoded = tate_encode(group, points[i]);

		print_hex(encoded.octets, sizeof(encoded));
	}
	tate_pair(group, points[0], points[1], &value);
	print_hex(value.real, sizeof(value.real));
	print_hex(value.imaginary, sizeof(value.imaginary));
	return tate_free(group) ? EXIT_SUCCESS : EXIT_FAILURE;
}
