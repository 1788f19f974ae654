/* TIA-41 parameters: one table, from which the struct, the decoder and the encoder all follow. */
#ifndef LIBAUTH_WIRE_TIA41_PARAMETERS_H
#define LIBAUTH_WIRE_TIA41_PARAMETERS_H

#include "libauth/crypto/aka.h"
#include "libauth/crypto/cave.h"
#include "libauth/identity/digits.h"
#include "libauth/identity/imsi.h"
#include "libauth/identity/meid.h"
#include "libauth/identity/mscid.h"
#include "libauth/wire/ber.h"
#include "libauth/wire/tia41_values.h"

#define TIA41_MAX_VECTORS 32

/*
 * X(NAME, member, C type, tag, coding, name in the standard). The codings:
 *
 *   BITS(n)      an n-bit number, right-aligned; the reserved bits above it are ignored
 *   RANGE(a, b)  one octet, from a to b
 *   OCTETS       as many octets as the C type has
 *   VIEW         any number of octets, borrowed from the message
 *
 * A name that begins with '*' marks a secret. Tags from 16256 up are this project's own.
 */
/* clang-format off */
#define TIA41_PARAMETERS(X) \
	X(ESN, esn, struct esn, BER_CONTEXT(9), BITS(32), "ESN") \
	X(MIN, min, struct min, BER_CONTEXT(8), BCD_MIN, "MIN") \
	X(IMSI, imsi, struct imsi, BER_CONTEXT(242), BCD_IMSI, "IMSI") \
	X(MEID, meid, struct meid, BER_CONTEXT(390), BITS(56), "MEID") \
	X(MSCID, mscid, struct mscid, BER_CONTEXT(21), BITS(24), "MSCID") \
	X(ACCESS_TYPE, access_type, uint8_t, BER_CONTEXT(34), BITS(8), "SystemAccessType") \
	X(CAPABILITIES, capabilities, uint8_t, BER_CONTEXT(49), BITS(8), "SystemCapabilities") \
	X(AUTHR, authr, struct signature, BER_CONTEXT(35), BITS(18), "AUTHR") \
	X(RAND, rand, uint32_t, BER_CONTEXT(40), BITS(32), "RAND") \
	X(RANDC, randc, uint8_t, BER_CONTEXT(99), BITS(8), "RANDC") \
	X(COUNT, count, struct count, BER_CONTEXT(38), RANGE(0, 63), "COUNT") \
	X(COUNT_EXPECTED, count_expected, struct count, BER_CONTEXT(79), RANGE(0, 63), "COUNTEx") \
	X(AUTH_DATA, auth_data, uint32_t, BER_CONTEXT(161), BITS(24), "AuthenticationData") \
	X(DIGITS, digits, struct digits, BER_CONTEXT(4), DIGIT_STRING, "Digits") \
	X(DENY_ACCESS, deny_access, uint8_t, BER_CONTEXT(50), BITS(8), "DenyAccess") \
	X(RANDSSD, randssd, struct randssd, BER_CONTEXT(42), OCTETS, "RANDSSD") \
	X(RANDU, randu, uint32_t, BER_CONTEXT(43), BITS(24), "RANDU") \
	X(AUTHU, authu, struct signature, BER_CONTEXT(37), BITS(18), "*AUTHU") \
	X(RANDBS, randbs, uint32_t, BER_CONTEXT(41), BITS(32), "RANDBS") \
	X(AUTHBS, authbs, struct signature, BER_CONTEXT(36), BITS(18), "*AUTHBS") \
	X(SSD, ssd, struct ssd, BER_CONTEXT(46), OCTETS, "*SSD") \
	X(SSD_NOT_SHARED, ssd_not_shared, uint8_t, BER_CONTEXT(52), BITS(8), "SSDNotShared") \
	X(UPDATE_COUNT, update_count, uint8_t, BER_CONTEXT(51), BITS(8), "UpdateCount") \
	X(PLCM, plcm, uint64_t, BER_CONTEXT(67), BITS(42), "*PLCM") \
	X(SMEKEY, smekey, struct cmea_key, BER_CONTEXT(45), OCTETS, "*SMEKEY") \
	X(REPORT_TYPE, report_type, uint8_t, BER_CONTEXT(44), BITS(8), "ReportType") \
	X(SSD_REPORT, ssd_report, uint8_t, BER_CONTEXT(156), BITS(8), "SSDUpdateReport") \
	X(CHALLENGE_REPORT, challenge_report, uint8_t, BER_CONTEXT(124), BITS(8), \
	  "UniqueChallengeReport") \
	X(COUNT_REPORT, count_report, uint8_t, BER_CONTEXT(138), BITS(8), "CountUpdateReport") \
	X(FAULTY_PARAMETER, faulty_parameter, uint32_t, BER_CONTEXT(26), TAG, "FaultyParameter") \
	X(QUALIFICATION, qualification, uint8_t, BER_CONTEXT(17), BITS(8), \
	  "QualificationInformationCode") \
	X(SYSTEM_TYPE, system_type, uint8_t, BER_CONTEXT(22), BITS(8), "SystemMyTypeCode") \
	X(AUTHORIZATION_DENIED, authorization_denied, uint8_t, BER_CONTEXT(13), BITS(8), \
	  "AuthorizationDenied") \
	X(AUTHORIZATION_PERIOD, authorization_period, uint16_t, BER_CONTEXT(14), BITS(16), \
	  "AuthorizationPeriod") \
	X(AUTH_CAPABILITY, auth_capability, uint8_t, BER_CONTEXT(78), BITS(8), \
	  "AuthenticationCapability") \
	X(MDN, mdn, struct digits, BER_CONTEXT(93), DIGIT_STRING, "MDN") \
	X(ORIGINATION, origination, uint8_t, BER_CONTEXT(23), BITS(8), "OriginationIndicator") \
	X(TERMINATION, termination, uint8_t, BER_CONTEXT(24), BITS(8), \
	  "TerminationRestrictionCode") \
	X(CANCELLATION_TYPE, cancellation_type, uint8_t, BER_CONTEXT(85), BITS(8), \
	  "CancellationType") \
	X(CANCELLATION_DENIED, cancellation_denied, uint8_t, BER_CONTEXT(57), BITS(8), \
	  "CancellationDenied") \
	X(SENDER, sender, struct buffer, BER_CONTEXT(103), VIEW, "SENDERIN") \
	X(ACTION, action, uint8_t, BER_CONTEXT(128), BITS(8), "ActionCode") \
	X(KEY_VERSIONS, key_versions, struct buffer, BER_CONTEXT(181), VIEW, "AKeyProtocolVersion") \
	X(MODULUS, modulus, struct buffer, BER_CONTEXT(186), VIEW, "ModulusValue") \
	X(PRIMITIVE, primitive, struct buffer, BER_CONTEXT(190), VIEW, "PrimitiveValue") \
	X(BSKEY, bskey, struct buffer, BER_CONTEXT(183), VIEW, "BSKEY") \
	X(MSKEY, mskey, struct buffer, BER_CONTEXT(185), VIEW, "MSKEY") \
	X(OTASP_RESULT, otasp_result, uint8_t, BER_CONTEXT(189), BITS(8), "OTASP_ResultCode") \
	X(SERVICE, service, uint8_t, BER_CONTEXT(193), BITS(8), "ServiceIndicator") \
	X(VECTOR_COUNT, vector_count, uint8_t, BER_CONTEXT(16256), RANGE(1, TIA41_MAX_VECTORS), \
	  "VectorCount") \
	X(AKA_RAND, aka_rand, struct aka_rand, BER_CONTEXT(16257), OCTETS, "AKARand") \
	X(AUTS, auts, struct aka_auts, BER_CONTEXT(16258), OCTETS, "AUTS") \
	X(VECTOR_LIST, vector_list, struct buffer, BER_CONTEXT_CONSTRUCTED(16259), VIEW, \
	  "*VectorList") \
	X(AKA_REPORT, aka_report, uint8_t, BER_CONTEXT(16266), RANGE(1, 4), "AKAReport") \
	X(SCHEME, scheme, uint8_t, BER_CONTEXT(16267), BITS(8), "Scheme") \
	X(SCHEME_STEP, scheme_step, uint8_t, BER_CONTEXT(16268), BITS(8), "SchemeStep") \
	X(SCHEME_MESSAGE, scheme_message, struct buffer, BER_CONTEXT(16269), VIEW, "*SchemeMessage") \
	X(DATA_KEY, data_key, uint32_t, BER_CONTEXT(215), BITS(32), "*DataKey")

enum tia41_parameter {
	TIA41_NO_PARAMETER,
#define X(NAME, member, type, tag, coding, name) TIA41_##NAME,
	TIA41_PARAMETERS(X)
#undef X
	TIA41_PARAMETER_END
};

/* A parameter set. A member has a value only if its twin in `has` is true. */
struct tia41_set {
	struct {
#define X(NAME, member, type, tag, coding, name) bool member;
		TIA41_PARAMETERS(X)
#undef X
	} has;
#define X(NAME, member, type, tag, coding, name) type member;
	TIA41_PARAMETERS(X)
#undef X
};
/* clang-format on */

#define TIA41_PUT(set, member, value) ((set)->has.member = true, (set)->member = (value))

/* What a ReturnError says: the error, and the parameter at fault if there is one. */
struct tia41_fault {
	enum tia41_error error;
	enum tia41_parameter parameter;
};

/*
 * Decodes the content of a parameter set, in any order. Unknown parameters and surplus octets are
 * ignored. If the BER itself is broken, the fault is a ParameterError that names no parameter.
 */
struct tia41_fault tia41_decode_set(struct buffer in, struct tia41_set *set);
void tia41_encode_set(struct buffer *out, const struct tia41_set *set);

bool tia41_has(const struct tia41_set *set, enum tia41_parameter parameter);

/* TIA41_NO_PARAMETER if the tag is unknown. */
enum tia41_parameter tia41_parameter_by_tag(uint32_t tag);
uint32_t tia41_parameter_tag(enum tia41_parameter parameter);
const char *tia41_parameter_name(enum tia41_parameter parameter);

/* True for what must stay out of logs and traces: SSD, session keys, expected responses. */
bool tia41_parameter_is_secret(enum tia41_parameter parameter);

#endif
