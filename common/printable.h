/* Making text from a peer or a file safe to show. */
#ifndef COMMON_PRINTABLE_H
#define COMMON_PRINTABLE_H

#include <stdarg.h>
#include <stdio.h>

#include "libauth/util.h"

/*
 * Copies `length` octets as printable ASCII, cut to fit, with \xNN for each one that is not.
 * Such text can neither forge a log line nor move a terminal.
 */
void printable_copy(char *out, size_t capacity, const void *text, size_t length);

/* The length of the character that begins `text`; 0 if it is a control, or is not UTF-8. */
size_t showable_length(const char *text);

/* Like fprintf(), up to 4095 octets, with \xNN for each that is not showable or a line's end. */
void print_safely(FILE *file, const char *format, ...) PRINTF_LIKE(2);
void print_safely_from(FILE *file, const char *format, va_list arguments)
	__attribute__((format(printf, 2, 0)));

#endif
