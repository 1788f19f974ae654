/* Digits packed two to an octet, the earlier one in the low nibble. */
#ifndef LIBAUTH_WIRE_BCD_H
#define LIBAUTH_WIRE_BCD_H

#include "libauth/buffer.h"
#include "libauth/identity/imsi.h"

#define BCD_FILLER 0xF

/* Consumes `count` digits into `text`, with a NUL. False if one is not 0 to 9, '*' or '#'. */
bool bcd_get_text(struct buffer *in, size_t count, char *text);

/* `filler` completes the last octet of an odd number of digits. */
void bcd_put_text(struct buffer *out, const char *text, uint8_t filler);

/* These consume five octets, and up to eight. False if they are no MIN, or no IMSI. */
bool bcd_get_min(struct buffer *in, struct min *min);
bool bcd_get_imsi(struct buffer *in, struct imsi *imsi);

void bcd_put_min(struct buffer *out, struct min min);
void bcd_put_imsi(struct buffer *out, struct imsi imsi);

#endif
