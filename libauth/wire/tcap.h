/* ANSI TCAP (T1.114): a package of components. Decoded structs are views into the input. */
#ifndef LIBAUTH_WIRE_TCAP_H
#define LIBAUTH_WIRE_TCAP_H

#include "libauth/wire/ber.h"

#define TCAP_MAX_PACKAGE 8192

enum tcap_package_type {
	TCAP_UNIDIRECTIONAL = 0xE1,
	TCAP_QUERY = 0xE2,
	TCAP_QUERY_WITHOUT_PERMISSION = 0xE3,
	TCAP_RESPONSE = 0xE4,
	TCAP_CONVERSATION = 0xE5,
	TCAP_CONVERSATION_WITHOUT_PERMISSION = 0xE6,
	TCAP_ABORT = 0xF6,
};

enum tcap_component_type {
	TCAP_INVOKE = 0xE9,
	TCAP_RETURN_RESULT = 0xEA,
	TCAP_RETURN_ERROR = 0xEB,
	TCAP_REJECT = 0xEC,
	TCAP_INVOKE_NOT_LAST = 0xED,
	TCAP_RETURN_RESULT_NOT_LAST = 0xEE,
};

/* A Reject's problem type, then its specifier. Type 5's specifiers are also the abort causes. */
enum tcap_problem {
	TCAP_NO_PROBLEM = 0,
	TCAP_UNKNOWN_COMPONENT_TYPE = 0x0101,
	TCAP_INCORRECT_COMPONENT = 0x0102,
	TCAP_BADLY_STRUCTURED_COMPONENT = 0x0103,
	TCAP_DUPLICATE_INVOKE_ID = 0x0201,
	TCAP_UNKNOWN_OPERATION = 0x0202,
	TCAP_INCORRECT_PARAMETER = 0x0203,
	TCAP_RESULT_UNKNOWN_CORRELATION = 0x0301,
	TCAP_ERROR_UNKNOWN_CORRELATION = 0x0401,
	TCAP_UNKNOWN_PACKAGE_TYPE = 0x0501,
	TCAP_INCORRECT_TRANSACTION = 0x0502,
	TCAP_BADLY_STRUCTURED_TRANSACTION = 0x0503,
	TCAP_UNASSIGNED_RESPONDING_ID = 0x0504,
	TCAP_RESOURCE_UNAVAILABLE = 0x0506,
};

struct tcap_package {
	enum tcap_package_type type;
	bool has_originating_id; /* the sender's: in a Query or Conversation */
	bool has_responding_id;  /* the receiver's: in a Response, Conversation or Abort */
	uint32_t originating_id, responding_id;
	uint8_t abort_cause;      /* 0 if it gives none */
	struct buffer components; /* encoded, back to back */
};

struct tcap_component {
	enum tcap_component_type type;
	bool has_id;
	uint8_t id;               /* an invoke's own, or that of the invoke answered */
	bool national;            /* the code is from the national set, which TIA-41 does not use */
	uint16_t code;            /* the family and specifier, the error, or the problem */
	struct buffer parameters; /* the content of the parameter set */
};

static inline uint8_t
tcap_abort_cause(enum tcap_problem problem)
{
	return (uint8_t)problem;
}

static inline bool
tcap_is_invoke(const struct tcap_component *component)
{
	return component->type == TCAP_INVOKE || component->type == TCAP_INVOKE_NOT_LAST;
}

/*
 * Decodes the transaction portion; a dialogue portion is skipped. After a problem, `package` still
 * has the sender's transaction ID if one could be read, so that an Abort can name it.
 */
enum tcap_problem tcap_decode_package(struct buffer in, struct tcap_package *package);

/* Consumes a component. After a problem, `component` still has its ID if one could be read. */
enum tcap_problem tcap_decode_component(struct buffer *components,
					struct tcap_component *component);

void tcap_encode_package(struct buffer *out, const struct tcap_package *package);
void tcap_encode_component(struct buffer *out, const struct tcap_component *component);

#endif
