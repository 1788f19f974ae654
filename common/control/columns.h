/* What an operator can say about a subscriber: the columns of an import, and acctl's options. */
#ifndef COMMON_CONTROL_COLUMNS_H
#define COMMON_CONTROL_COLUMNS_H

#include "common/problem.h"

#define CELL_MAX 255
#define ICCID_MAX 22
#define NOTE_MAX 120
#define PROFILE_NAME_MAX 31

/* X(NAME, name, is a secret, help) */
/* clang-format off */
#define COLUMNS(X) \
	X(MIN, "min", false, "10 digits") \
	X(IMSI, "imsi", false, "6 to 15 digits") \
	X(NAI, "nai", false, "user@realm") \
	X(SERVICE_NAI, "service_nai", false, "another NAI, for Simple IP and Mobile IP") \
	X(ESN, "esn", false, "8 hexadecimal or 11 decimal digits") \
	X(MEID, "meid", false, "14 hexadecimal or 18 decimal digits") \
	X(MDN, "mdn", false, "the directory number") \
	X(A_KEY, "a_key", true, "16 hexadecimal digits, or the 26 keypad digits") \
	X(SSD, "ssd", true, "32 hexadecimal digits, for a subscriber from another AC") \
	X(COUNT, "count", false, "0 to 63") \
	X(K, "k", true, "32 hexadecimal digits; TUAK also takes 64") \
	X(OP, "op", true, "Milenage's OP, or TUAK's TOP") \
	X(OPC, "opc", true, "Milenage's OPc, or TUAK's TOPc") \
	X(AKA_ALGORITHM, "aka_algorithm", false, "sha1, milenage or tuak") \
	X(AMF, "amf", false, "4 hexadecimal digits; 8000 by default") \
	X(SQN, "sqn", false, "the last one used, in hexadecimal") \
	X(RES_LENGTH, "res_length", false, "in octets; 16 for sha1 and 8 for the others by default") \
	X(CHAP_SECRET, "chap_secret", true, "up to 64 characters, or hex: and hexadecimal digits") \
	X(SERVICE_SECRET, "service_secret", true, "another, for Simple IP and Mobile IP") \
	X(MN_HA_KEY, "mn_ha_key", true, "the key for its home agent, written like a chap_secret") \
	X(MN_HA_SPI, "mn_ha_spi", false, "the only SPI that the key is given for") \
	X(FEMTOCELL, "femtocell", false, "yes for an access point, which its NAI names") \
	X(SCHEMES, "schemes", false, "those that it may use, like \"chain ecc\"") \
	X(REQUIRE_SCHEME, "require_scheme", false, "one of them, to refuse it every other method") \
	X(BARRED, "barred", false, "yes or no; an import never lifts a bar") \
	X(MSCIDS, "mscids", false, "the only switches that it may use, like \"12-1 12-2\"") \
	X(BIND_HARDWARE, "bind_hardware", false, "yes to insist on seeing its hardware id") \
	X(ICCID, "iccid", false, "its card's serial number, 18 to 22 digits") \
	X(NOTE, "note", false, "a remark, up to 120 octets of UTF-8") \
	X(BAR_NOTE, "bar_note", false, "why it is barred, likewise") \
	X(BARRED_DOMAINS, "barred_domains", false, "cs, ps or both: no circuits, or no packet data") \
	X(PROFILE, "profile", false, "its packet data, by a name in the configuration") \
	X(IP_ADDRESS, "ip_address", false, "a fixed address on the first APN of that profile")

enum column {
#define X(NAME, name, is_secret, help) COLUMN_##NAME,
	COLUMNS(X)
#undef X
	COLUMN_END
};
/* clang-format on */

struct column_text {
	const char *name;
	bool is_secret;
	const char *help;
};

extern const struct column_text columns[COLUMN_END];

/* One subscriber's values, as text. NULL is no value, and "" takes a value away. */
struct cells {
	const char *text[COLUMN_END];
};

/* True for those that a subscriber is found by. They come first. */
static inline bool
column_is_name(enum column column)
{
	return column <= COLUMN_SERVICE_NAI;
}

/* True for the secrets that are text, unless HEX_PREFIX comes first. */
#define HEX_PREFIX "hex:"
static inline bool
column_is_password(enum column column)
{
	return column >= COLUMN_CHAP_SECRET && column <= COLUMN_MN_HA_KEY;
}

static inline bool
column_is_note(enum column column)
{
	return column == COLUMN_NOTE || column == COLUMN_BAR_NOTE;
}

/* True for what databases and scripts print where there is no value, such as NULL. */
bool is_word_for_nothing(const char *text);

/* Leaves out separators, and the F that pads it on the card. False if it is no ICCID. */
bool iccid_parse(const char *text, char iccid[ICCID_MAX + 1]);

/* `name` is what to call it if it is refused. */
bool note_check(const char *name, const char *note, struct problem *problem);

/* COLUMN_END if there is none. */
enum column column_by_name(const char *name);

#endif
