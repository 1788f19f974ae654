/*
 * Diameter (RFC 6733): messages and AVPs. A decoded value is a view into its message. Groups are
 * decoded a level at a time, so nesting costs only what is asked for.
 */
#ifndef LIBAUTH_WIRE_DIAMETER_H
#define LIBAUTH_WIRE_DIAMETER_H

#include "libauth/buffer.h"
#include "libauth/wire/diameter_avps.h"

#define DIAMETER_HEADER_LENGTH 20
#define DIAMETER_SCTP_PAYLOAD_ID 46
#define DIAMETER_3GPP 10415

enum diameter_flags {
	DIAMETER_REQUEST = 0x80,
	DIAMETER_PROXIABLE = 0x40,
	DIAMETER_ERROR = 0x20,
};

#define DIAMETER_BASE 0U
#define DIAMETER_CX 16777216U
#define DIAMETER_S6A 16777251U
#define DIAMETER_SWX 16777265U
#define DIAMETER_RELAY 0xFFFFFFFFU

enum diameter_command {
	DIAMETER_CAPABILITIES = 257,
	DIAMETER_WATCHDOG = 280,
	DIAMETER_DISCONNECT = 282,
	DIAMETER_USER_AUTHORIZATION = 300,
	DIAMETER_SERVER_ASSIGNMENT = 301,
	DIAMETER_LOCATION_INFO = 302,
	DIAMETER_MULTIMEDIA_AUTH = 303,
	DIAMETER_TERMINATION = 304,
	DIAMETER_UPDATE_LOCATION = 316,
	DIAMETER_CANCEL_LOCATION = 317,
	DIAMETER_AUTHENTICATION_INFO = 318,
	DIAMETER_PURGE = 321,
	DIAMETER_NOTIFY = 323,
};

/* 3GPP's own codes overlap the base protocol's, so here they have a bit that the wire does not. */
#define DIAMETER_EXPERIMENTAL 0x10000

enum diameter_result {
	DIAMETER_SUCCESS = 2001,
	DIAMETER_COMMAND_UNSUPPORTED = 3001,
	DIAMETER_UNABLE_TO_DELIVER = 3002,
	DIAMETER_REALM_NOT_SERVED = 3003,
	DIAMETER_TOO_BUSY = 3004,
	DIAMETER_LOOP_DETECTED = 3005,
	DIAMETER_APPLICATION_UNSUPPORTED = 3007,
	DIAMETER_INVALID_HEADER_BITS = 3008,
	DIAMETER_UNKNOWN_PEER = 3010,
	DIAMETER_AUTHORIZATION_REJECTED = 5003,
	DIAMETER_INVALID_VALUE = 5004,
	DIAMETER_MISSING_AVP = 5005,
	DIAMETER_TOO_MANY_TIMES = 5009,
	DIAMETER_NO_COMMON_APPLICATION = 5010,
	DIAMETER_UNSUPPORTED_VERSION = 5011,
	DIAMETER_UNABLE_TO_COMPLY = 5012,
	DIAMETER_INVALID_AVP_LENGTH = 5014,
	DIAMETER_INVALID_MESSAGE_LENGTH = 5015,
	DIAMETER_NO_COMMON_SECURITY = 5017,

	DIAMETER_FIRST_REGISTRATION = DIAMETER_EXPERIMENTAL | 2001,
	DIAMETER_LATER_REGISTRATION = DIAMETER_EXPERIMENTAL | 2002,
	DIAMETER_NO_VECTORS = DIAMETER_EXPERIMENTAL | 4181,
	DIAMETER_USER_UNKNOWN = DIAMETER_EXPERIMENTAL | 5001,
	DIAMETER_IDENTITIES_DIFFER = DIAMETER_EXPERIMENTAL | 5002,
	DIAMETER_NOT_REGISTERED = DIAMETER_EXPERIMENTAL | 5003,
	DIAMETER_ROAMING_NOT_ALLOWED = DIAMETER_EXPERIMENTAL | 5004,
	DIAMETER_REGISTERED_ELSEWHERE = DIAMETER_EXPERIMENTAL | 5005,
	DIAMETER_SCHEME_UNSUPPORTED = DIAMETER_EXPERIMENTAL | 5006,
	DIAMETER_NO_EPS_SUBSCRIPTION = DIAMETER_EXPERIMENTAL | 5420,
	DIAMETER_NO_NON_3GPP_SUBSCRIPTION = DIAMETER_EXPERIMENTAL | 5450,
};

struct diameter_header {
	uint8_t version, flags;
	uint32_t length, command, application, hop_by_hop, end_to_end;
};

struct diameter_avp {
	enum diameter_name name;
	uint8_t flags;
	uint32_t code, vendor;
	struct buffer data;
};

/* The first AVP of each name, in a message or a group. */
struct diameter_set {
	struct buffer all;
	const uint8_t *firsts[AVP_UNKNOWN];
	struct diameter_avp faulty; /* the one to blame, if decoding failed */
};

/* Consumes it. The result is DIAMETER_SUCCESS, unless the framing is lost. */
enum diameter_result diameter_get_header(struct buffer *in, struct diameter_header *header);

/* Consumes one, with its padding. False at the end, or with `in` failed if its length is wrong. */
bool diameter_get_avp(struct buffer *in, struct diameter_avp *avp);

/* A quick look that checks no other AVP. No data unless the first with its code is this one. */
struct buffer diameter_peek(struct buffer avps, enum diameter_name name);

/*
 * Unknown AVPs are passed over, even with the flag M. After a fault the set has all that could be
 * read. The results: DIAMETER_SUCCESS, DIAMETER_INVALID_AVP_LENGTH, DIAMETER_TOO_MANY_TIMES.
 */
enum diameter_result diameter_decode_set(struct buffer avps, struct diameter_set *set);

static inline bool
diameter_has(const struct diameter_set *set, enum diameter_name name)
{
	return set->firsts[name] != NULL;
}

/* For one that is absent, no data and 0. */
struct buffer diameter_data(const struct diameter_set *set, enum diameter_name name);
uint32_t diameter_number(const struct diameter_set *set, enum diameter_name name);

/* That AVP as an error should show it: as it is if the set has it, or else of the least length. */
struct diameter_avp diameter_to_blame(const struct diameter_set *set, enum diameter_name name);

/* The Result-Code or Experimental-Result of an answer; 0 if it has neither. */
enum diameter_result diameter_result_of(const struct diameter_set *answer);

/* A message is opened in an empty buffer. Closing it fills in its length. */
void diameter_open_message(struct buffer *out, const struct diameter_header *header);
void diameter_close_message(struct buffer *out);

size_t diameter_open_group(struct buffer *out, enum diameter_name name);
void diameter_close_group(struct buffer *out, size_t opened);

void diameter_put_avp(struct buffer *out, const struct diameter_avp *avp);
void diameter_put(struct buffer *out, enum diameter_name name, const void *data, size_t length);
void diameter_put_text(struct buffer *out, enum diameter_name name, const char *text);
void diameter_put_number(struct buffer *out, enum diameter_name name, uint32_t number);

/* Vendor-Specific-Application-Id, for one of 3GPP's. */
void diameter_put_application(struct buffer *out, uint32_t application);

/* `blamed` is shown if the result is about one AVP. It may be NULL. */
void diameter_put_result(struct buffer *out, enum diameter_result result,
			 const struct diameter_avp *blamed);

/* DIAMETER_OCTETS and NULL for AVP_UNKNOWN. */
enum diameter_kind diameter_kind_of(enum diameter_name name);
const char *diameter_name_text(enum diameter_name name);

/* The request's short name, like "AIR"; NULL for a command that is not above. */
const char *diameter_command_text(uint32_t command);

#endif
