/* TIA-41 as a trace may show it. */
#include "acd/core/inquiry.h"
#include "acd/protocols/tia41/tia41.h"

/* The shape stays, and RAND, which goes over the air anyway. */
static void
blank_vectors(struct redacted *out, struct buffer list)
{
	for (struct ber_element vector; buffer_has_more(&list) && ber_get(&list, &vector);) {
		for (struct ber_element field;
		     buffer_has_more(&vector.content) && ber_get(&vector.content, &field);) {
			if (field.tag != tia41_parameter_tag(TIA41_AKA_RAND))
				redacted_blank(out, field.content);
		}
	}
}

static void
blank_parameters(struct redacted *out, struct buffer parameters)
{
	for (struct ber_element element;
	     buffer_has_more(&parameters) && ber_get(&parameters, &element);) {
		enum tia41_parameter parameter = tia41_parameter_by_tag(element.tag);

		if (parameter == TIA41_VECTOR_LIST)
			blank_vectors(out, element.content);
		else if (tia41_parameter_is_secret(parameter))
			redacted_blank(out, element.content);
	}
}

bool
tcap_redact(struct buffer message, struct redacted *out)
{
	struct tcap_package package;

	tcap_decode_package(redacted_keep(out, "ansi_tcap", message), &package);
	out->has_transaction = package.has_originating_id || package.has_responding_id;
	out->is_answer = !package.has_originating_id;
	out->transaction = out->is_answer ? package.responding_id : package.originating_id;
	while (buffer_has_more(&package.components)) {
		struct tcap_component component;
		struct tia41_set set;

		tcap_decode_component(&package.components, &component);
		blank_parameters(out, component.parameters);
		tia41_decode_set(component.parameters, &set);
		if (identity_is_empty(&out->identity))
			out->identity = identity_of_request(&set);
	}
	return true;
}
