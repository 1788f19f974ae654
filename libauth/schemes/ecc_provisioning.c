/* Agreeing on K. The AC's key proves the AC, and the activation code proves the handset. */
#include "libauth/schemes/ecc.h"
#include "libauth/schemes/kit.h"

/* Everything that K depends on. The agreements are named for the handset's key, then the AC's. */
struct ingredients {
	struct scheme_block code;
	struct scheme_key ephemeral_static, ephemeral_ephemeral, static_ephemeral;
};

static struct scheme_block
offer_tag(struct scheme_kit *kit, const struct ingredients *secrets, const struct ecc_offer *offer)
{
	return kit_tag(kit, BEFORE(secrets, ephemeral_ephemeral), "ecc offer",
		       JOINED(BEFORE(offer, tag)));
}

static void
derive_agreement(struct scheme_kit *kit, const struct ingredients *secrets,
		 const struct ecc_offer *offer, const struct p256_public *ac_ephemeral,
		 struct ecc_agreement *agreement)
{
	kit_derive(kit, OCTETS(*secrets), "ecc agreement",
		   JOINED(OCTETS(*offer), OCTETS(*ac_ephemeral)), agreement, sizeof(*agreement));
}

enum auth_error
ecc_handset_offer(struct scheme_kit *kit, struct ecc_handset *handset,
		  const struct scheme_seed *seed, struct ecc_offer *offer)
{
	struct ingredients secrets = { .code = handset->code };

	KIT_DRAW(kit, seed, "ecc handset key", handset->secret);
	KIT_DRAW(kit, seed, "ecc ephemeral", handset->ephemeral);
	*offer = (struct ecc_offer){ .user = handset->user };
	enum auth_error error = p256_public_of(kit, &handset->secret, &offer->handset_key);

	if (error == AUTH_OK)
		error = p256_public_of(kit, &handset->ephemeral, &offer->ephemeral);
	if (error == AUTH_OK)
		error = p256_agree(kit, &handset->ephemeral, &handset->ac_key,
				   &secrets.ephemeral_static);
	offer->tag = offer_tag(kit, &secrets, offer);
	handset->offer = *offer;
	handset->is_accepted = false;
	SECRET_WIPE(secrets);
	return kit_verdict(kit, error);
}

enum auth_error
ecc_ac_accept(struct scheme_kit *kit, const struct p256_secret *ac_secret,
	      const struct scheme_block *code, const struct ecc_offer *offer,
	      struct ecc_acceptance *acceptance, struct ecc_agreement *agreement)
{
	struct ingredients secrets = { .code = *code };
	struct p256_secret ephemeral;
	enum auth_error error =
		p256_agree(kit, ac_secret, &offer->ephemeral, &secrets.ephemeral_static);
	struct scheme_block expected = offer_tag(kit, &secrets, offer);

	if (error == AUTH_OK && !SAME(expected, offer->tag))
		error = AUTH_BAD_MAC;
	/* It depends on the code, so once that is forgotten not even the AC can make it again. */
	kit_derive(kit, OCTETS(*ac_secret), "ecc ephemeral", JOINED(OCTETS(*code), OCTETS(*offer)),
		   &ephemeral, sizeof(ephemeral));
	if (error == AUTH_OK)
		error = p256_public_of(kit, &ephemeral, &acceptance->ephemeral);
	if (error == AUTH_OK)
		error = p256_agree(kit, &ephemeral, &offer->ephemeral,
				   &secrets.ephemeral_ephemeral);
	if (error == AUTH_OK)
		error = p256_agree(kit, &ephemeral, &offer->handset_key, &secrets.static_ephemeral);
	if (error == AUTH_OK) {
		derive_agreement(kit, &secrets, offer, &acceptance->ephemeral, agreement);
		acceptance->tag = agreement->acceptance_tag;
	}
	SECRET_WIPE(secrets);
	SECRET_WIPE(ephemeral);
	return kit_verdict(kit, error);
}

enum auth_error
ecc_handset_confirm(struct scheme_kit *kit, struct ecc_handset *handset,
		    const struct ecc_acceptance *acceptance, struct ecc_confirmation *confirmation)
{
	const struct p256_public *theirs = &acceptance->ephemeral;
	struct ingredients secrets = { .code = handset->code };
	struct ecc_agreement agreement;
	enum auth_error error =
		p256_agree(kit, &handset->ephemeral, &handset->ac_key, &secrets.ephemeral_static);

	if (error == AUTH_OK)
		error = p256_agree(kit, &handset->ephemeral, theirs, &secrets.ephemeral_ephemeral);
	if (error == AUTH_OK)
		error = p256_agree(kit, &handset->secret, theirs, &secrets.static_ephemeral);
	derive_agreement(kit, &secrets, &handset->offer, theirs, &agreement);
	if (error == AUTH_OK && !SAME(agreement.acceptance_tag, acceptance->tag))
		error = AUTH_BAD_MAC;
	error = kit_verdict(kit, error);
	if (error == AUTH_OK) {
		handset->agreement = agreement;
		handset->is_accepted = true;
		*confirmation =
			(struct ecc_confirmation){ handset->offer, agreement.confirmation_tag };
	}
	SECRET_WIPE(secrets);
	SECRET_WIPE(agreement);
	return error;
}

enum auth_error
ecc_ac_confirm(struct scheme_kit *kit, const struct p256_secret *ac_secret,
	       const struct scheme_block *code, const struct ecc_confirmation *confirmation,
	       struct ecc_agreement *agreement)
{
	struct ecc_acceptance acceptance;
	enum auth_error error =
		ecc_ac_accept(kit, ac_secret, code, &confirmation->offer, &acceptance, agreement);

	return error == AUTH_OK && !SAME(agreement->confirmation_tag, confirmation->tag)
		       ? AUTH_BAD_MAC
		       : error;
}

struct aka_credentials
ecc_credentials(const struct ecc_agreement *agreement)
{
	struct aka_credentials credentials = { .algorithm = AKA_SHA1, .k_length = AKA_KEY_LENGTH };

	memcpy(credentials.k, &agreement->k, AKA_KEY_LENGTH);
	return credentials;
}

enum auth_error
ecc_handset_commit(struct ecc_handset *handset, const struct scheme_block *receipt,
		   struct aka_card *card)
{
	if (!handset->is_accepted || !SAME(handset->agreement.receipt, *receipt))
		return AUTH_BAD_MAC;
	*card = (struct aka_card){ .credentials = ecc_credentials(&handset->agreement) };
	handset->is_accepted = false;
	SECRET_WIPE(handset->agreement);
	SECRET_WIPE(handset->ephemeral);
	SECRET_WIPE(handset->code);
	return AUTH_OK;
}
