#include "acd/admin/provision/provision.h"

#include <ctype.h>
#include <inttypes.h>
#include <strings.h>

#include "libauth/crypto/secret.h"

#define HEX_SEPARATORS " -:"

/* Such as 1.01E+12 or 2,12555E+09. */
static bool
has_exponent(const char *text)
{
	const char *after = text + strspn(text, "0123456789.,");

	return after > text && (after[0] == 'E' || after[0] == 'e') && after[1] == '+';
}

static bool
check_not_mangled(const struct provision *p, enum column column)
{
	return !has_exponent(cell(p, column)) ||
	       FAIL(p->problem,
		    "%s: a spreadsheet turned it into a number with an exponent, and digits are "
		    "lost; format the column as text and export it again",
		    columns[column].name);
}

bool
cell_accept(const struct provision *p, enum column column, enum auth_error error)
{
	return error == AUTH_OK ||
	       (check_not_mangled(p, column) &&
		FAIL(p->problem, "%s: %s", columns[column].name, auth_strerror(error)));
}

static size_t
strip_hex(const struct provision *p, enum column column, char digits[CELL_MAX + 1])
{
	return text_strip(text_skip_0x(cell(p, column)), HEX_SEPARATORS, digits, CELL_MAX + 1);
}

size_t
cell_digit_count(const struct provision *p, enum column column)
{
	char digits[CELL_MAX + 1];
	size_t count = strip_hex(p, column, digits);

	SECRET_WIPE(digits);
	return count;
}

bool
cell_octets(const struct provision *p, enum column column, uint8_t *octets, size_t length)
{
	char digits[CELL_MAX + 1];
	size_t count = strip_hex(p, column, digits);
	enum auth_error error = hex_parse(digits, octets, length);

	SECRET_WIPE(digits);
	if (error == AUTH_BAD_LENGTH)
		return check_not_mangled(p, column) &&
		       FAIL(p->problem, "%s: it has %zu digits, and needs %zu hexadecimal ones",
			    columns[column].name, count, 2 * length);
	return cell_accept(p, column, error);
}

bool
cell_number(const struct provision *p, enum column column, unsigned base, uint64_t most,
	    uint64_t *number)
{
	const char *text = base == 16 ? text_skip_0x(cell(p, column)) : cell(p, column);

	if (number_parse(text, strlen(text), base, number) && *number <= most)
		return true;
	if (!check_not_mangled(p, column))
		return false;
	if (base == 16)
		return FAIL(p->problem, "%s: it must be hexadecimal, from 0 to %" PRIX64,
			    columns[column].name, most);
	return FAIL(p->problem, "%s: it must be a number from 0 to %" PRIu64, columns[column].name,
		    most);
}

static bool
set_nai(const struct provision *p, enum column column, char out[NAI_MAX + 1])
{
	const char *nai = cell(p, column);

	if (nai == NULL)
		return true;

	for (const char *c = nai; *c != '\0'; c++) {
		if (!isgraph((unsigned char)*c) || c - nai >= NAI_MAX)
			return FAIL(p->problem,
				    "%s: it is at most %d printable characters, with no space",
				    columns[column].name, NAI_MAX);
	}
	memset(out, 0, NAI_MAX + 1);
	memcpy(out, nai, strlen(nai) + 1);
	return true;
}

bool
provision_identity(const struct provision *p, struct identity *identity)
{
	if (cell(p, COLUMN_MIN) != NULL) {
		identity->min = (struct min){ 0 };
		identity->has_min = cell_is_filled(p, COLUMN_MIN);
	}
	if (cell(p, COLUMN_IMSI) != NULL)
		identity->imsi = (struct imsi){ 0 };
	return (!cell_is_filled(p, COLUMN_MIN) ||
		cell_accept(p, COLUMN_MIN, min_parse(cell(p, COLUMN_MIN), &identity->min))) &&
	       (!cell_is_filled(p, COLUMN_IMSI) ||
		cell_accept(p, COLUMN_IMSI, imsi_parse(cell(p, COLUMN_IMSI), &identity->imsi))) &&
	       set_nai(p, COLUMN_NAI, identity->nai) &&
	       set_nai(p, COLUMN_SERVICE_NAI, identity->service_nai);
}

bool
provision_match(const struct provision *p, const struct identity *identity, row_id *id)
{
	for (enum name_kind kind = 0; kind < NAME_KINDS; kind++) {
		row_id owner = subscribers_lookup(&p->service->subscribers, identity, kind);

		if (owner != 0 && *id != 0 && owner != *id)
			return FAIL(p->problem, "the %s belongs to another subscriber",
				    name_kind_texts[kind]);
		if (owner != 0)
			*id = owner;
	}
	return true;
}

bool
provision_hardware(const struct provision *p, struct hardware *hardware)
{
	bool gives_esn = cell_is_filled(p, COLUMN_ESN), gives_meid = cell_is_filled(p, COLUMN_MEID);
	struct hardware given = { .has_esn = gives_esn || gives_meid, .has_meid = gives_meid };

	if ((gives_esn &&
	     !cell_accept(p, COLUMN_ESN, esn_parse(cell(p, COLUMN_ESN), &given.esn))) ||
	    (gives_meid &&
	     !cell_accept(p, COLUMN_MEID, meid_parse(cell(p, COLUMN_MEID), &given.meid))))
		return false;
	if (gives_meid && !gives_esn)
		given.esn = meid_pseudo_esn(given.meid);
	/* Any other ESN beside an MEID is a card's UIMID. */
	if (gives_meid && esn_is_pseudo(given.esn) &&
	    given.esn.value != meid_pseudo_esn(given.meid).value)
		return FAIL(p->problem, "esn: this pseudo-ESN is not this MEID's, which is %s",
			    esn_format(meid_pseudo_esn(given.meid)).text);

	bool same_handset = hardware->has_esn && hardware->esn.value == given.esn.value;

	if (gives_meid || (gives_esn && !same_handset) ||
	    (cell(p, COLUMN_ESN) != NULL && !gives_esn)) {
		*hardware = given;
	} else if (cell(p, COLUMN_MEID) != NULL) {
		hardware->has_meid = false;
		hardware->meid = (struct meid){ 0 };
	}
	return true;
}

static bool
set_mdn(const struct provision *p, struct digits *mdn)
{
	if (cell(p, COLUMN_MDN) != NULL)
		*mdn = (struct digits){ 0 };
	return !cell_is_filled(p, COLUMN_MDN) ||
	       cell_accept(p, COLUMN_MDN, mdn_parse(cell(p, COLUMN_MDN), mdn));
}

static bool
set_confinement(const struct provision *p, struct subscriber *subscriber)
{
	char list[CELL_MAX + 1], *rest = NULL;

	if (cell(p, COLUMN_MSCIDS) == NULL)
		return true;
	snprintf(list, sizeof(list), "%s", cell(p, COLUMN_MSCIDS));
	memset(subscriber->confined_to, 0, sizeof(subscriber->confined_to));
	subscriber->confined_count = 0;
	for (const char *word = strtok_r(list, " ,;", &rest); word;
	     word = strtok_r(NULL, " ,;", &rest)) {
		struct mscid mscid;

		if (!cell_accept(p, COLUMN_MSCIDS, mscid_parse(word, &mscid)))
			return false;
		if (subscriber->confined_count == MAX_CONFINED_MSCS)
			return FAIL(p->problem, "mscids: there can be at most %d",
				    MAX_CONFINED_MSCS);
		subscriber->confined_to[subscriber->confined_count++] = mscid.value;
	}
	return true;
}

static bool
read_scheme(const struct provision *p, enum column column, const char *word, enum scheme *scheme)
{
#define X(NAME, name) " " #name
	*scheme = scheme_by_name(word);
	return *scheme != SCHEME_NONE ||
	       FAIL(p->problem, "%s: the schemes are:" SCHEMES(X), columns[column].name);
#undef X
}

static bool
set_schemes(const struct provision *p, struct subscriber *subscriber)
{
	enum scheme scheme = SCHEME_NONE, required = cell(p, COLUMN_REQUIRE_SCHEME) != NULL
							     ? SCHEME_NONE
							     : subscriber->required_scheme;
	char list[CELL_MAX + 1] = "", *rest = NULL;

	if (cell(p, COLUMN_SCHEMES) != NULL) {
		snprintf(list, sizeof(list), "%s", cell(p, COLUMN_SCHEMES));
		subscriber->schemes = 0;
	}
	for (const char *word = strtok_r(list, " ,;", &rest); word;
	     word = strtok_r(NULL, " ,;", &rest)) {
		if (!read_scheme(p, COLUMN_SCHEMES, word, &scheme))
			return false;
		subscriber->schemes |= 1U << scheme;
	}
	if (cell_is_filled(p, COLUMN_REQUIRE_SCHEME) &&
	    !read_scheme(p, COLUMN_REQUIRE_SCHEME, cell(p, COLUMN_REQUIRE_SCHEME), &required))
		return false;
	/* A VLR with the SSD would go on using CAVE by itself. */
	if (required != SCHEME_NONE && required != subscriber->required_scheme)
		subscriber_leave_network(subscriber);
	subscriber->required_scheme = (uint8_t)required;
	return required == SCHEME_NONE || subscriber_has_scheme(subscriber, required) ||
	       FAIL(p->problem, "require_scheme: %s is not among its schemes",
		    scheme_name(required));
}

bool
cell_flag(const struct provision *p, enum column column, bool *flag)
{
	static const char *const words[] = { "no", "yes", "false", "true", "0", "1", "" };

	for (size_t i = 0; cell(p, column) != NULL && i < ARRAY_LENGTH(words); i++) {
		if (strcasecmp(cell(p, column), words[i]) == 0) {
			*flag = i % 2 == 1;
			return true;
		}
	}
	return cell(p, column) == NULL ||
	       FAIL(p->problem, "%s: it is yes or no", columns[column].name);
}

static bool
check_whole(const struct provision *p, const struct subscriber *subscriber)
{
	const struct identity *identity = &subscriber->identity;
	bool has_number = identity->has_min || identity->imsi.digits != 0;

	if (identity_is_empty(identity))
		return FAIL(p->problem, "a subscriber needs a min, an imsi or an nai");
	if (!subscriber->cave.has_key && !subscriber_has_k(subscriber) &&
	    !subscriber_has_packet_data(subscriber) &&
	    !subscriber_has_scheme(subscriber, SCHEME_ECC))
		return FAIL(p->problem,
			    "a subscriber needs a credential: a_key, k, chap_secret, or a "
			    "hardware id that is in stock");
	if ((subscriber->cave.has_key || subscriber_has_k(subscriber) ||
	     subscriber->schemes != 0) &&
	    !has_number)
		return FAIL(p->problem, "an a_key, a k or a scheme needs a min or an imsi");
	if (subscriber->bound_to_hardware && !subscriber->hardware.has_esn)
		return FAIL(p->problem, "bind_hardware needs an esn or an meid");
	return true;
}

/* A VLR knows a subscriber by its names, so what it has under the old ones is taken back. */
static void
follow_renaming(const struct subscriber *before, struct subscriber *subscriber)
{
	const struct identity *old = &before->identity, *new = &subscriber->identity;

	if ((old->has_min && !identity_shares(old, new, NAME_MIN)) ||
	    (old->imsi.digits != 0 && !identity_shares(old, new, NAME_IMSI)))
		subscriber_leave_network(subscriber);
}

static void
note_what_cannot_be_cleared(const struct provision *p)
{
	static const struct {
		enum column part, key;
	} parts[] = { { COLUMN_SSD, COLUMN_A_KEY },
		      { COLUMN_COUNT, COLUMN_A_KEY },
		      { COLUMN_OP, COLUMN_K },
		      { COLUMN_OPC, COLUMN_K },
		      { COLUMN_AKA_ALGORITHM, COLUMN_K },
		      { COLUMN_SQN, COLUMN_K },
		      { COLUMN_RES_LENGTH, COLUMN_K } };

	for (size_t i = 0; i < ARRAY_LENGTH(parts); i++) {
		if (cell(p, parts[i].part) != NULL && !cell_is_filled(p, parts[i].part) &&
		    cell(p, parts[i].key) == NULL)
			caution(p, CAUTION_NOT_CLEARED);
	}
}

bool
provision_apply_to_named(const struct provision *p, struct working_copy *copy)
{
	struct subscriber *subscriber = &copy->subscriber;

	if (!provision_hardware(p, &subscriber->hardware) || !set_mdn(p, &subscriber->mdn) ||
	    !set_confinement(p, subscriber) || !provision_service(p, copy) ||
	    !provision_details(p, copy) ||
	    !cell_flag(p, COLUMN_BIND_HARDWARE, &subscriber->bound_to_hardware) ||
	    !provision_cave(p, &copy->original, subscriber) || !provision_aka(p, subscriber) ||
	    !provision_packet(p, subscriber) || !set_schemes(p, subscriber))
		return false;
	note_what_cannot_be_cleared(p);
	follow_renaming(&copy->original, subscriber);
	if (subscriber->registration.peer != 0 &&
	    !subscriber_may_use(subscriber, subscriber->registration.mscid))
		subscriber_leave_network(subscriber);
	return check_whole(p, subscriber);
}

static bool
refuse_existing(const struct provision *p, const struct identity *identity)
{
	enum name_kind kind = 0;

	while (kind + 1 < NAME_KINDS &&
	       subscribers_lookup(&p->service->subscribers, identity, kind) == 0)
		kind++;
	return FAIL(p->problem,
		    "a subscriber with that %s exists already; 'acctl subscriber set' changes it",
		    name_kind_texts[kind]);
}

bool
provision_apply(const struct provision *p, struct working_copy *copy)
{
	row_id owner = copy->id;

	if (!provision_identity(p, &copy->subscriber.identity))
		return false;
	if (provision_match(p, &copy->subscriber.identity, &owner) &&
	    (owner == copy->id || refuse_existing(p, &copy->subscriber.identity)))
		return provision_apply_to_named(p, copy);
	if (p->is_taken != NULL)
		*p->is_taken = true;
	return false;
}

static bool
is_replaced(const void *before, const void *after, size_t length)
{
	return !secret_is_zero(before, length) && !secret_equal(before, after, length);
}

#define REPLACES(copy, member)                                            \
	is_replaced(&(copy)->original.member, &(copy)->subscriber.member, \
		    sizeof((copy)->original.member))

bool
provision_replaces_a_key(const struct working_copy *copy)
{
	return copy->id != 0 &&
	       (REPLACES(copy, cave.a_key) || REPLACES(copy, aka.credentials.k) ||
		REPLACES(copy, aka.credentials.opc) || REPLACES(copy, aka.credentials.algorithm) ||
		REPLACES(copy, packet.chap_secret) || REPLACES(copy, packet.service_secret) ||
		REPLACES(copy, packet.mn_ha_key));
}
