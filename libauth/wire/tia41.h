/* TIA-41 operations, as TCAP components. Nothing here allocates. */
#ifndef LIBAUTH_WIRE_TIA41_H
#define LIBAUTH_WIRE_TIA41_H

#include "libauth/wire/tcap.h"
#include "libauth/wire/tia41_parameters.h"

#define TIA41_FAMILY 9

/*
 * X(NAME, specifier, name in the standard, mandatory parameters of the invoke).
 * An IMSI may stand for a mandatory MIN. Specifiers from 224 up are this project's own.
 */
/* clang-format off */
#define TIA41_OPERATIONS(X) \
	X(QUALREQ, 6, "QualificationRequest", \
	  TIA41_ESN, TIA41_MIN, TIA41_QUALIFICATION, TIA41_SYSTEM_TYPE) \
	X(REGNOT, 13, "RegistrationNotification", \
	  TIA41_ESN, TIA41_MIN, TIA41_MSCID, TIA41_QUALIFICATION, TIA41_SYSTEM_TYPE) \
	X(REGCANC, 14, "RegistrationCancellation", TIA41_ESN, TIA41_MIN) \
	X(LOCREQ, 15, "LocationRequest", TIA41_NO_PARAMETER) \
	X(ROUTREQ, 16, "RoutingRequest", TIA41_NO_PARAMETER) \
	X(UNRELDIR, 20, "UnreliableRoamerDataDirective", TIA41_NO_PARAMETER) \
	X(MSINACT, 22, "MSInactive", TIA41_ESN, TIA41_MIN) \
	X(TRANUMREQ, 23, "TransferToNumberRequest", TIA41_NO_PARAMETER) \
	X(AUTHDIR, 27, "AuthenticationDirective", TIA41_ESN, TIA41_MIN) \
	X(AUTHREQ, 28, "AuthenticationRequest", \
	  TIA41_ESN, TIA41_MIN, TIA41_MSCID, TIA41_ACCESS_TYPE, TIA41_CAPABILITIES) \
	X(BSCHALL, 29, "BaseStationChallenge", TIA41_ESN, TIA41_MIN, TIA41_RANDBS) \
	X(AFREPORT, 30, "AuthenticationFailureReport", \
	  TIA41_ESN, TIA41_MIN, TIA41_REPORT_TYPE, TIA41_ACCESS_TYPE, TIA41_CAPABILITIES) \
	X(COUNTREQ, 31, "CountRequest", TIA41_ESN, TIA41_MIN) \
	X(BULKDEREG, 34, "BulkDeregistration", TIA41_SENDER) \
	X(AUTHDIRFWD, 39, "AuthenticationDirectiveForward", TIA41_MIN) \
	X(ASREPORT, 40, "AuthenticationStatusReport", TIA41_ESN, TIA41_MIN, TIA41_CAPABILITIES) \
	X(RANDREQ, 48, "RandomVariableRequest", TIA41_MSCID) \
	X(SMDPP, 53, "SMSDeliveryPointToPoint", TIA41_NO_PARAMETER) \
	X(OTASPREQ, 56, "OTASPRequest", TIA41_ACTION, TIA41_MIN) \
	X(AKAREQ, 224, "AKARequest", TIA41_MIN, TIA41_MSCID, TIA41_VECTOR_COUNT) \
	X(AKAREPORT, 225, "AKAStatusReport", TIA41_MIN, TIA41_MSCID, TIA41_AKA_REPORT) \
	X(SCHEMEREQ, 226, "SchemeRequest", \
	  TIA41_MSCID, TIA41_SCHEME, TIA41_SCHEME_STEP, TIA41_SCHEME_MESSAGE)

enum tia41_operation {
	TIA41_NO_OPERATION = 0,
#define X(NAME, specifier, name, ...) TIA41_##NAME = (specifier),
	TIA41_OPERATIONS(X)
#undef X
};
/* clang-format on */

/* The operation that an invoke names; TIA41_NO_OPERATION if the table lacks it. */
enum tia41_operation tia41_operation_of(const struct tcap_component *invoke);

/* "AuthenticationRequest" and "AUTHREQ". Like the next, they give "unknown" for other values. */
const char *tia41_operation_name(enum tia41_operation operation);
const char *tia41_operation_abbreviation(enum tia41_operation operation);
const char *tia41_error_name(enum tia41_error error);

/* Decodes an invoke's parameters, and checks that the mandatory ones are there. */
struct tia41_fault tia41_decode_invoke(const struct tcap_component *invoke, struct tia41_set *set);

/* These append one component. */
void tia41_encode_invoke(struct buffer *out, uint8_t id, enum tia41_operation operation,
			 const struct tia41_set *set);
void tia41_encode_result(struct buffer *out, uint8_t id, const struct tia41_set *set);
void tia41_encode_error(struct buffer *out, uint8_t id, struct tia41_fault fault);

/* Appends a whole Query package that holds one invoke. */
void tia41_encode_query(struct buffer *out, uint32_t transaction_id, enum tia41_operation operation,
			const struct tia41_set *set);

/* Appends a Vector to the content of a VectorList, in at most this many octets. */
#define TIA41_MAX_VECTOR_LENGTH 124
void tia41_put_vector(struct buffer *list, const struct aka_vector *vector);

/* Consumes a Vector from the content of a VectorList. False at the end, or if it is malformed. */
bool tia41_get_vector(struct buffer *list, struct aka_vector *vector);

#endif
