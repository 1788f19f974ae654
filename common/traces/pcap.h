/* Capture files of messages that name their own dissector, so Wireshark needs no settings. */
#ifndef COMMON_TRACES_PCAP_H
#define COMMON_TRACES_PCAP_H

#include <stdio.h>

#include "libauth/buffer.h"

void pcap_begin(FILE *out);

/* The dissector is "ansi_tcap", "diameter", "gsup" or "radius". The message is stamped with the
 * time now. */
void pcap_add(FILE *out, const char *dissector, bool is_from_ac, struct buffer message);

#endif
