/* The cells of AKA: k, op, opc, aka_algorithm, res_length, amf and sqn. */
#include <strings.h>

#include "acd/admin/provision/provision.h"
#include "acd/auth/sqn.h"
#include "libauth/crypto/secret.h"

#define SQN_MAX ((UINT64_C(1) << 48) - 1)

static bool
gives_operator_key(const struct provision *p)
{
	return cell_is_filled(p, COLUMN_OP) || cell_is_filled(p, COLUMN_OPC);
}

static bool
read_algorithm(const struct provision *p, struct aka_credentials *credentials)
{
	const char *name = cell(p, COLUMN_AKA_ALGORITHM);

	if (!cell_is_filled(p, COLUMN_AKA_ALGORITHM)) {
		if (gives_operator_key(p) && aka_op_length(credentials->algorithm) == 0)
			credentials->algorithm = AKA_MILENAGE;
		if (credentials->algorithm == AKA_NONE) {
			credentials->algorithm = AKA_SHA1;
			caution(p, CAUTION_SHA1_ASSUMED);
		}
		return true;
	}
	for (enum aka_algorithm algorithm = AKA_SHA1; aka_algorithm_name(algorithm); algorithm++) {
		if (strcasecmp(name, aka_algorithm_name(algorithm)) == 0) {
			credentials->algorithm = (uint8_t)algorithm;
			return true;
		}
	}
	return FAIL(p->problem, "aka_algorithm: it is sha1, milenage or tuak");
}

static bool
read_k(const struct provision *p, struct aka_credentials *credentials)
{
	uint64_t res_length = credentials->res_length;

	if (cell_is_filled(p, COLUMN_K)) {
		bool is_long = credentials->algorithm == AKA_TUAK &&
			       cell_digit_count(p, COLUMN_K) == 2 * sizeof(credentials->k);

		SECRET_WIPE(credentials->k);
		credentials->k_length = is_long ? AKA_MAX_KEY_LENGTH : AKA_KEY_LENGTH;
		if (!cell_octets(p, COLUMN_K, credentials->k, credentials->k_length))
			return false;
		if (secret_is_zero(credentials->k, sizeof(credentials->k)))
			caution(p, CAUTION_ZERO_K);
	}
	if (cell_is_filled(p, COLUMN_RES_LENGTH) &&
	    !cell_number(p, COLUMN_RES_LENGTH, 10, AKA_MAX_RES_LENGTH, &res_length))
		return false;
	credentials->res_length = (uint8_t)res_length;
	return aka_credentials_are_valid(credentials) ||
	       FAIL(p->problem, "%s does not have this length of k, or this res_length",
		    aka_algorithm_name(credentials->algorithm));
}

static bool
derive_opc(const struct provision *p, struct aka_state *aka, size_t length)
{
	struct aka_credentials *credentials = &aka->credentials;
	uint8_t *op = aka->op, derived[AKA_MAX_KEY_LENGTH] = { 0 };
	bool ok = cell_octets(p, COLUMN_OP, op, length) &&
		  cell_accept(p, COLUMN_OP, aka_select(p->service->aka, credentials)) &&
		  cell_accept(p, COLUMN_OP, aka_derive_opc(p->service->aka, op, derived));

	if (ok && cell_is_filled(p, COLUMN_OPC) && !secret_equal(derived, credentials->opc, length))
		ok = FAIL(p->problem, "opc: this OPc does not derive from this OP and K");
	memcpy(credentials->opc, derived, sizeof(derived));
	SECRET_WIPE(derived);
	return ok;
}

static bool
read_operator_key(const struct provision *p, struct aka_state *aka, bool is_new_card)
{
	struct aka_credentials *credentials = &aka->credentials;
	size_t length = aka_op_length(credentials->algorithm);
	const char *name = aka_algorithm_name(credentials->algorithm);

	if (!gives_operator_key(p) && !is_new_card)
		return true;
	SECRET_WIPE(credentials->opc);
	SECRET_WIPE(aka->op);
	if (length == 0)
		return !gives_operator_key(p) || FAIL(p->problem, "%s takes no op or opc", name);
	if (!gives_operator_key(p))
		return FAIL(p->problem, "%s needs an op or an opc with its k", name);
	if (cell_is_filled(p, COLUMN_OPC) && !cell_octets(p, COLUMN_OPC, credentials->opc, length))
		return false;
	return !cell_is_filled(p, COLUMN_OP) || derive_opc(p, aka, length);
}

static bool
set_sqn(const struct provision *p, struct subscriber *subscriber, bool has_new_k)
{
	uint64_t sqn = 0;

	if (cell_is_filled(p, COLUMN_SQN) && !cell_number(p, COLUMN_SQN, 16, SQN_MAX, &sqn))
		return false;
	if (has_new_k)
		subscriber->aka.reach = (struct sqn_reach){ 0 };
	/*
	 * The counter goes on across a change of K, in case the old K comes back. It starts again
	 * only for a new card that could not follow it.
	 */
	if (has_new_k && sqn_last(subscriber) > aka_seq(sqn) + AKA_SEQ_WINDOW / 2)
		sqn_reset(subscriber, aka_seq(sqn));
	else if (!sqn_raise_unproven(subscriber, aka_seq(sqn)))
		caution(p, CAUTION_SQN_ABANDONED);
	else if (!p->is_import && cell_is_filled(p, COLUMN_SQN) &&
		 aka_seq(sqn) < sqn_last(subscriber))
		caution(p, CAUTION_SQN_NOT_LOWERED);
	return true;
}

static bool
check_nothing_needs_k(const struct provision *p)
{
	/* In a file, the other cells of AKA are often filled in on every row. */
	for (enum column column = COLUMN_AKA_ALGORITHM; column <= COLUMN_RES_LENGTH; column++) {
		if (!p->is_import && cell_is_filled(p, column))
			caution(p, CAUTION_NEEDS_K);
	}
	return !gives_operator_key(p) || FAIL(p->problem, "an op or an opc needs a k");
}

bool
provision_aka(const struct provision *p, struct subscriber *subscriber)
{
	struct aka_state *aka = &subscriber->aka;
	uint64_t amf = subscriber_has_k(subscriber) && cell(p, COLUMN_AMF) == NULL ? aka->amf
										   : DEFAULT_AMF;

	if (cell(p, COLUMN_K) != NULL && !cell_is_filled(p, COLUMN_K)) {
		sqn_reset(subscriber, sqn_last(subscriber));
		SECRET_WIPE(aka->credentials);
		SECRET_WIPE(aka->op);
	}
	if (!subscriber_has_k(subscriber) && !cell_is_filled(p, COLUMN_K))
		return check_nothing_needs_k(p);

	struct aka_state before = *aka;
	const struct aka_credentials *old = &before.credentials;
	bool ok = read_algorithm(p, &aka->credentials) && read_k(p, &aka->credentials);
	bool has_new_k = !secret_equal(old->k, aka->credentials.k, sizeof(old->k));

	ok = ok &&
	     read_operator_key(p, aka, has_new_k || old->algorithm != aka->credentials.algorithm) &&
	     (!cell_is_filled(p, COLUMN_AMF) || cell_number(p, COLUMN_AMF, 16, UINT16_MAX, &amf)) &&
	     set_sqn(p, subscriber, has_new_k);
	aka->amf = (uint16_t)amf;
	/* To give the same card by its OP, and then by its OPc, is no change. */
	if (!has_new_k && secret_equal(old->opc, aka->credentials.opc, sizeof(old->opc)))
		memcpy(aka->op, before.op, sizeof(aka->op));
	SECRET_WIPE(before);
	return ok;
}
