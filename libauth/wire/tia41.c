#include "libauth/wire/tia41.h"

#include "libauth/crypto/secret.h"

#define MAX_MANDATORY 5
#define REPLY_REQUIRED 0x80 /* a flag in the family octet, which TIA-41 leaves clear */

enum {
	TAG_VECTOR = BER_CONTEXT_CONSTRUCTED(16260),
	TAG_XRES = BER_CONTEXT(16261),
	TAG_CK = BER_CONTEXT(16262),
	TAG_IK = BER_CONTEXT(16263),
	TAG_AUTN = BER_CONTEXT(16264),
	TAG_UAK = BER_CONTEXT(16265),
};

static const struct operation {
	const char *abbreviation, *name;
	enum tia41_parameter mandatory[MAX_MANDATORY];
} operations[UINT8_MAX + 1] = {
#define X(NAME, specifier, name, ...) [specifier] = { #NAME, (name), { __VA_ARGS__ } },
	TIA41_OPERATIONS(X)
#undef X
};

enum tia41_operation
tia41_operation_of(const struct tcap_component *invoke)
{
	uint8_t specifier = (uint8_t)invoke->code;

	if (invoke->national || (invoke->code >> 8 & ~REPLY_REQUIRED) != TIA41_FAMILY ||
	    operations[specifier].name == NULL)
		return TIA41_NO_OPERATION;
	return specifier;
}

const char *
tia41_operation_name(enum tia41_operation operation)
{
	const char *name = operations[(uint8_t)operation].name;

	return name != NULL ? name : "unknown";
}

const char *
tia41_operation_abbreviation(enum tia41_operation operation)
{
	const char *abbreviation = operations[(uint8_t)operation].abbreviation;

	return abbreviation != NULL ? abbreviation : "unknown";
}

const char *
tia41_error_name(enum tia41_error error)
{
	static const char *const names[UINT8_MAX + 1] = {
#define X(name, code, text) [code] = (text),
		TIA41_ERRORS(X)
#undef X
	};

	return names[(uint8_t)error] != NULL ? names[(uint8_t)error] : "unknown";
}

struct tia41_fault
tia41_decode_invoke(const struct tcap_component *invoke, struct tia41_set *set)
{
	const struct operation *operation = &operations[tia41_operation_of(invoke)];
	struct tia41_fault fault = tia41_decode_set(invoke->parameters, set);

	for (size_t i = 0; i < MAX_MANDATORY && fault.error == TIA41_NO_ERROR; i++) {
		enum tia41_parameter needed = operation->mandatory[i];

		if (needed != TIA41_NO_PARAMETER && !tia41_has(set, needed) &&
		    !(needed == TIA41_MIN && set->has.imsi))
			fault = (struct tia41_fault){ TIA41_MISSING_PARAMETER, needed };
	}
	return fault;
}

static void
encode_component(struct buffer *out, enum tcap_component_type type, uint8_t id, unsigned code,
		 const struct tia41_set *set)
{
	uint8_t space[TCAP_MAX_PACKAGE];
	struct tcap_component component = {
		.type = type,
		.has_id = true,
		.id = id,
		.code = (uint16_t)code,
		.parameters = buffer_writing(space, sizeof(space)),
	};

	tia41_encode_set(&component.parameters, set);
	tcap_encode_component(out, &component);
	secret_wipe(space, component.parameters.length);
}

void
tia41_encode_invoke(struct buffer *out, uint8_t id, enum tia41_operation operation,
		    const struct tia41_set *set)
{
	encode_component(out, TCAP_INVOKE, id, TIA41_FAMILY << 8 | operation, set);
}

void
tia41_encode_result(struct buffer *out, uint8_t id, const struct tia41_set *set)
{
	encode_component(out, TCAP_RETURN_RESULT, id, 0, set);
}

void
tia41_encode_error(struct buffer *out, uint8_t id, struct tia41_fault fault)
{
	struct tia41_set set = { 0 };

	if (fault.parameter != TIA41_NO_PARAMETER)
		TIA41_PUT(&set, faulty_parameter, tia41_parameter_tag(fault.parameter));
	encode_component(out, TCAP_RETURN_ERROR, id, fault.error, &set);
}

void
tia41_encode_query(struct buffer *out, uint32_t transaction_id, enum tia41_operation operation,
		   const struct tia41_set *set)
{
	uint8_t space[TCAP_MAX_PACKAGE];
	struct tcap_package query = {
		.type = TCAP_QUERY,
		.has_originating_id = true,
		.originating_id = transaction_id,
		.components = buffer_writing(space, sizeof(space)),
	};

	tia41_encode_invoke(&query.components, 1, operation, set);
	tcap_encode_package(out, &query);
	secret_wipe(space, query.components.length);
}

void
tia41_put_vector(struct buffer *list, const struct aka_vector *vector)
{
	const struct aka_response *expected = &vector->expected;
	size_t opened = ber_open(list, TAG_VECTOR);

	ber_put(list, tia41_parameter_tag(TIA41_AKA_RAND), &vector->rand, sizeof(vector->rand));
	ber_put(list, TAG_XRES, expected->res, expected->res_length);
	ber_put(list, TAG_CK, expected->ck, sizeof(expected->ck));
	ber_put(list, TAG_IK, expected->ik, sizeof(expected->ik));
	ber_put(list, TAG_AUTN, &vector->autn, sizeof(vector->autn));
	if (expected->has_uak)
		ber_put(list, TAG_UAK, expected->uak, sizeof(expected->uak));
	ber_close(list, opened);
}

/* Copies the field with this tag, wherever it stands; returns its length, or 0 if it is unfit. */
static size_t
copy_field(struct buffer fields, uint32_t tag, void *out, size_t capacity)
{
	struct ber_element field;

	while (buffer_has_more(&fields) && ber_get(&fields, &field)) {
		size_t length = field.content.length;

		if (field.tag == tag && length <= capacity) {
			buffer_get(&field.content, out, length);
			return length;
		}
	}
	return 0;
}

static bool
copy_whole_field(struct buffer fields, uint32_t tag, void *out, size_t length)
{
	return copy_field(fields, tag, out, length) == length;
}

bool
tia41_get_vector(struct buffer *list, struct aka_vector *vector)
{
	struct aka_response *expected = &vector->expected;
	struct buffer fields;

	*vector = (struct aka_vector){ 0 };
	if (!ber_get_if(list, TAG_VECTOR, &fields))
		return false;
	expected->res_length =
		(uint8_t)copy_field(fields, TAG_XRES, expected->res, sizeof(expected->res));
	expected->has_uak = copy_whole_field(fields, TAG_UAK, expected->uak, sizeof(expected->uak));
	return expected->res_length >= AKA_MIN_RES_LENGTH &&
	       copy_whole_field(fields, tia41_parameter_tag(TIA41_AKA_RAND), &vector->rand,
				sizeof(vector->rand)) &&
	       copy_whole_field(fields, TAG_CK, expected->ck, sizeof(expected->ck)) &&
	       copy_whole_field(fields, TAG_IK, expected->ik, sizeof(expected->ik)) &&
	       copy_whole_field(fields, TAG_AUTN, &vector->autn, sizeof(vector->autn));
}
