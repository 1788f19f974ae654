/* The cells of CAVE: a_key, ssd and count. */
#include "acd/admin/provision/provision.h"
#include "acd/auth/cave/count.h"
#include "acd/auth/cave/ssd.h"
#include "common/containers/hash.h"
#include "libauth/crypto/keypad.h"
#include "libauth/crypto/secret.h"

struct given {
	struct a_key a_key;
	struct ssd ssd;
	struct count count;
};

static bool
read_a_key(const struct provision *p, const struct hardware *hardware, struct a_key *a_key)
{
	if (!hardware->has_esn)
		return FAIL(p->problem, "an a_key needs the handset's esn or meid");
	if (!cell_is_filled(p, COLUMN_A_KEY))
		return true;
	if (!cell_accept(p, COLUMN_A_KEY, a_key_parse(cell(p, COLUMN_A_KEY), hardware->esn, a_key)))
		return false;
	return p->allows_zero_key || !secret_is_zero(a_key, sizeof(*a_key)) ||
	       FAIL(p->problem, "a_key: the default A-key, all zeros, gives no protection; "
				"--allow-zero-key admits it, to be replaced over the air");
}

static bool
read_given(const struct provision *p, const struct subscriber *subscriber, struct given *given)
{
	uint64_t count = 0;

	given->a_key = subscriber->cave.a_key;
	bool ok = read_a_key(p, &subscriber->hardware, &given->a_key) &&
		  (!cell_is_filled(p, COLUMN_SSD) ||
		   cell_octets(p, COLUMN_SSD, (uint8_t *)&given->ssd, sizeof(given->ssd))) &&
		  (!cell_is_filled(p, COLUMN_COUNT) ||
		   cell_number(p, COLUMN_COUNT, 10, CAVE_COUNT_MODULUS - 1, &count));

	given->count.value = (uint8_t)count;
	return ok;
}

/* Handsets move on from an imported value. Importing it again must not take the AC back. */
static bool
is_news(const struct provision *p, enum column column, const void *value, size_t length,
	uint32_t *imported)
{
	if (!cell_is_filled(p, column))
		return false;
	uint32_t hash = (uint32_t)hash_octets(value, length) | 1;

	if (!p->is_import && !p->may_be_repeated)
		return true;
	bool differs = hash != *imported;

	*imported = hash;
	return differs;
}

static void
take_ssd(struct subscriber *subscriber, const struct given *given, uint32_t now)
{
	struct cave_state *cave = &subscriber->cave;
	uint32_t imported_ssd = cave->imported_ssd, imported_count = cave->imported_count;

	ssd_rekey(subscriber, &given->a_key);
	cave->imported_ssd = imported_ssd;
	cave->imported_count = imported_count;
	cave->current.ssd = given->ssd;
	cave->ssd_set_at = now;
	if (ssd_is_trusted(cave))
		cave->update_cause = UPDATE_NOT_DUE;
}

static bool
check_nothing_needs_a_key(const struct provision *p)
{
	if (!p->is_import && cell_is_filled(p, COLUMN_COUNT))
		caution(p, CAUTION_NEEDS_A_KEY);
	return !cell_is_filled(p, COLUMN_SSD) ||
	       FAIL(p->problem, "an ssd needs the a_key, without which it can never be updated");
}

bool
provision_cave(const struct provision *p, const struct subscriber *before,
	       struct subscriber *subscriber)
{
	struct cave_state *cave = &subscriber->cave;
	struct given given = { 0 };

	if (cell(p, COLUMN_A_KEY) != NULL && !cell_is_filled(p, COLUMN_A_KEY))
		*cave = (struct cave_state){ 0 };
	if (!cave->has_key && !cell_is_filled(p, COLUMN_A_KEY))
		return check_nothing_needs_a_key(p);
	bool ok = read_given(p, subscriber, &given);

	/* Another handset has an SSD of zero, even if it is given the same A-key. */
	if (ok && (!cave->has_key || before->hardware.esn.value != subscriber->hardware.esn.value ||
		   !secret_equal(&given.a_key, &cave->a_key, sizeof(given.a_key))))
		ssd_rekey(subscriber, &given.a_key);
	if (ok && is_news(p, COLUMN_SSD, &given.ssd, sizeof(given.ssd), &cave->imported_ssd))
		take_ssd(subscriber, &given, p->now);
	if (ok &&
	    is_news(p, COLUMN_COUNT, &given.count, sizeof(given.count), &cave->imported_count))
		count_settle(cave, given.count);
	SECRET_WIPE(given);
	return ok;
}

bool
provision_stock_item(const struct provision *p, struct stock_item *item)
{
	if (!cell_is_filled(p, COLUMN_A_KEY))
		return FAIL(p->problem,
			    "a file with no min, imsi or nai is stock, and stock needs an a_key");
	return provision_hardware(p, &item->hardware) &&
	       read_a_key(p, &item->hardware, &item->a_key);
}

bool
provision_from_stock(const struct provision *p, struct cells *cells, struct stock_pick *pick)
{
	struct hardware hardware = { 0 };
	struct stock_item item;

	pick->id = 0;
	if (!provision_hardware(p, &hardware))
		return false;
	if (!hardware.has_esn || cell(p, COLUMN_A_KEY) != NULL)
		return true;
	size_t count = stock_find(&p->service->stock, &hardware, false, &pick->id, &item);

	if (count == 1) {
		hex_format(item.a_key.octets, sizeof(item.a_key), pick->a_key);
		cells->text[COLUMN_A_KEY] = pick->a_key;
		pick->meid = meid_format(item.hardware.meid);
		if (item.hardware.has_meid)
			cells->text[COLUMN_MEID] = pick->meid.text;
	}
	SECRET_WIPE(item);
	return count <= 1 ||
	       FAIL(p->problem, "%zu handsets in stock have this pseudo-ESN; give the meid", count);
}
