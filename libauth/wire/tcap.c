#include "libauth/wire/tcap.h"

#define ID_LENGTH 4

enum {
	TAG_SEQUENCE = 0x30,
	TAG_TRANSACTION_ID = 0xC7,
	TAG_COMPONENT_ID = 0xCF,
	TAG_ABORT_CAUSE = 0xD7,
	TAG_COMPONENTS = 0xE8,
	TAG_PARAMETER_SEQUENCE = 0xF0,
	TAG_PARAMETER_SET = 0xF2,
	TAG_DIALOGUE = 0xF9,
};

static const struct package_form {
	enum tcap_package_type type;
	bool originating, responding;
} package_forms[] = {
	{ TCAP_QUERY, true, false },           { TCAP_RESPONSE, false, true },
	{ TCAP_UNIDIRECTIONAL, false, false }, { TCAP_QUERY_WITHOUT_PERMISSION, true, false },
	{ TCAP_CONVERSATION, true, true },     { TCAP_CONVERSATION_WITHOUT_PERMISSION, true, true },
	{ TCAP_ABORT, false, true },
};

static const struct component_form {
	enum tcap_component_type type;
	uint8_t min_ids, max_ids;
	uint8_t code_tag, national_code_tag, code_length;
} component_forms[] = {
	{ TCAP_INVOKE, 0, 2, 0xD1, 0xD0, 2 },
	{ TCAP_RETURN_RESULT, 1, 1, 0, 0, 0 },
	{ TCAP_RETURN_ERROR, 1, 1, 0xD4, 0xD3, 1 },
	{ TCAP_REJECT, 0, 1, 0xD5, 0xD5, 2 },
	{ TCAP_INVOKE_NOT_LAST, 0, 2, 0xD1, 0xD0, 2 },
	{ TCAP_RETURN_RESULT_NOT_LAST, 1, 1, 0, 0, 0 },
};

static const struct package_form *
find_package_form(uint32_t tag)
{
	for (size_t i = 0; i < ARRAY_LENGTH(package_forms); i++) {
		if (package_forms[i].type == tag)
			return &package_forms[i];
	}
	return NULL;
}

static const struct component_form *
find_component_form(uint32_t tag)
{
	for (size_t i = 0; i < ARRAY_LENGTH(component_forms); i++) {
		if (component_forms[i].type == tag)
			return &component_forms[i];
	}
	return NULL;
}

/* False if `ids` is not what this form of package carries. */
static bool
get_transaction_ids(struct buffer *ids, const struct package_form *form,
		    struct tcap_package *package)
{
	if (form->originating) {
		package->originating_id = buffer_get_u32(ids);
		package->has_originating_id = !ids->failed;
	}
	if (form->responding) {
		package->responding_id = buffer_get_u32(ids);
		package->has_responding_id = !ids->failed;
	}
	return !ids->failed && ids->length == 0;
}

enum tcap_problem
tcap_decode_package(struct buffer in, struct tcap_package *package)
{
	struct ber_element outer, unexpected;
	struct buffer ids = { 0 }, field;

	*package = (struct tcap_package){ 0 };
	if (!ber_get(&in, &outer) || in.length > 0)
		return TCAP_BADLY_STRUCTURED_TRANSACTION;

	const struct package_form *form = find_package_form(outer.tag);
	struct buffer *body = &outer.content;
	bool has_ids = ber_get_if(body, TAG_TRANSACTION_ID, &ids);

	if (form == NULL) {
		get_transaction_ids(&ids, find_package_form(TCAP_QUERY), package);
		return TCAP_UNKNOWN_PACKAGE_TYPE;
	}
	package->type = form->type;
	if (!has_ids || !get_transaction_ids(&ids, form, package))
		return TCAP_INCORRECT_TRANSACTION;
	ber_get_if(body, TAG_DIALOGUE, &field);
	if (form->type == TCAP_ABORT) {
		if (ber_get_if(body, TAG_ABORT_CAUSE, &field))
			package->abort_cause = buffer_get_u8(&field);
		return TCAP_NO_PROBLEM;
	}
	ber_get_if(body, TAG_COMPONENTS, &package->components);
	if (body->length == 0)
		return TCAP_NO_PROBLEM;
	return ber_get(body, &unexpected) ? TCAP_INCORRECT_TRANSACTION
					  : TCAP_BADLY_STRUCTURED_TRANSACTION;
}

static bool
get_code(struct buffer *body, const struct component_form *form, struct tcap_component *component)
{
	struct buffer code;

	if (form->code_length == 0)
		return true;
	component->national = !ber_get_if(body, form->code_tag, &code);
	if (component->national && !ber_get_if(body, form->national_code_tag, &code))
		return false;
	component->code = (uint16_t)buffer_get_uint(&code, form->code_length);
	return !code.failed && code.length == 0;
}

enum tcap_problem
tcap_decode_component(struct buffer *components, struct tcap_component *component)
{
	struct ber_element outer, last = { .tag = TAG_PARAMETER_SET };
	struct buffer ids = { 0 };

	*component = (struct tcap_component){ 0 };
	if (!ber_get(components, &outer))
		return TCAP_BADLY_STRUCTURED_COMPONENT;

	const struct component_form *form = find_component_form(outer.tag);
	struct buffer *body = &outer.content;

	ber_get_if(body, TAG_COMPONENT_ID, &ids);
	size_t id_count = ids.length;

	component->has_id = id_count > 0;
	component->id = buffer_get_u8(&ids);
	if (form == NULL)
		return TCAP_UNKNOWN_COMPONENT_TYPE;
	component->type = form->type;
	if (id_count < form->min_ids || id_count > form->max_ids ||
	    !get_code(body, form, component))
		return TCAP_INCORRECT_COMPONENT;
	if (body->length > 0 && !ber_get(body, &last))
		return TCAP_BADLY_STRUCTURED_COMPONENT;
	if (body->length > 0 || (last.tag != TAG_PARAMETER_SET &&
				 last.tag != TAG_PARAMETER_SEQUENCE && last.tag != TAG_SEQUENCE))
		return TCAP_INCORRECT_COMPONENT;
	component->parameters = buffer_view(&last.content);
	return TCAP_NO_PROBLEM;
}

static void
put_constructed(struct buffer *out, uint32_t tag, struct buffer content)
{
	out->failed |= content.failed;
	ber_put(out, tag, content.data, content.length);
}

void
tcap_encode_package(struct buffer *out, const struct tcap_package *package)
{
	size_t outer = ber_open(out, package->type);
	size_t ids = ber_open(out, TAG_TRANSACTION_ID);

	if (package->has_originating_id)
		buffer_put_uint(out, ID_LENGTH, package->originating_id);
	if (package->has_responding_id)
		buffer_put_uint(out, ID_LENGTH, package->responding_id);
	ber_close(out, ids);
	if (package->type == TCAP_ABORT)
		ber_put_uint(out, TAG_ABORT_CAUSE, 1, package->abort_cause);
	else if (package->components.length > 0 || package->components.failed)
		put_constructed(out, TAG_COMPONENTS, package->components);
	ber_close(out, outer);
}

void
tcap_encode_component(struct buffer *out, const struct tcap_component *component)
{
	const struct component_form *form = find_component_form(component->type);

	if (form == NULL) {
		out->failed = true;
		return;
	}
	size_t outer = ber_open(out, component->type);

	ber_put(out, TAG_COMPONENT_ID, &component->id, component->has_id ? 1 : 0);
	if (form->code_length > 0)
		ber_put_uint(out, component->national ? form->national_code_tag : form->code_tag,
			     form->code_length, component->code);
	put_constructed(out, TAG_PARAMETER_SET, component->parameters);
	ber_close(out, outer);
}
