/* A subscriber's profile, as S6a and SWx carry it. */
#include "acd/protocols/diameter/diameter.h"
#include "libauth/wire/bcd.h"

#define SERVICE_GRANTED 0
#define PACKET_AND_CIRCUIT 0
#define PACKET_ONLY 2
#define ALL_APNS_INCLUDED 0
#define FIRST_CONTEXT 1
#define PREEMPTION_OFF 1
#define END_USER_E164 0
#define ACCESS_ALLOWED 0

bool
admit_to_packet_data(struct exchange *x)
{
	return admit_to_domain(&x->inquiry.decision, DOMAIN_PS) &&
	       inquiry_profile(&x->inquiry) != NULL;
}

static void
put_rates(struct buffer *out, struct rates rates)
{
	size_t group = diameter_open_group(out, AVP_AMBR);

	diameter_put_number(out, AVP_BANDWIDTH_UP, rates.uplink_kbps * 1000);
	diameter_put_number(out, AVP_BANDWIDTH_DOWN, rates.downlink_kbps * 1000);
	diameter_close_group(out, group);
}

static void
put_qos(struct buffer *out, const struct apn *apn)
{
	size_t profile = diameter_open_group(out, AVP_QOS_PROFILE);

	diameter_put_number(out, AVP_QCI, apn->qci);
	size_t priority = diameter_open_group(out, AVP_RETENTION_PRIORITY);

	diameter_put_number(out, AVP_PRIORITY_LEVEL, apn->priority);
	diameter_put_number(out, AVP_PREEMPTION_CAPABILITY, PREEMPTION_OFF);
	diameter_put_number(out, AVP_PREEMPTION_VULNERABILITY, PREEMPTION_OFF);
	diameter_close_group(out, priority);
	diameter_close_group(out, profile);
}

/* A fixed address is for the first, which is the default. */
static void
put_apns(struct exchange *x, const struct profile *profile)
{
	struct details details = details_decode(x->inquiry.copy.parts.details);
	struct buffer *out = &x->body;
	struct address fixed;

	for (uint32_t i = 0; i < profile->apns.count; i++) {
		const struct apn *apn = &profile->apns.items[i];
		size_t group = diameter_open_group(out, AVP_APN_CONFIGURATION);

		diameter_put_number(out, AVP_CONTEXT_ID, FIRST_CONTEXT + i);
		if (i == 0 && address_parse(details.ip_address, &fixed))
			put_address(out, AVP_SERVED_PARTY_ADDRESS, &fixed);
		diameter_put_number(out, AVP_PDN_TYPE, apn->pdn_type);
		diameter_put_text(out, AVP_SERVICE_SELECTION, apn->name);
		put_qos(out, apn);
		put_rates(out, apn->rates);
		diameter_close_group(out, group);
	}
}

void
put_subscription_data(struct exchange *x)
{
	const struct subscriber *subscriber = &x->inquiry.copy.subscriber;
	const struct profile *profile = inquiry_profile(&x->inquiry);
	struct buffer *out = &x->body;
	size_t data = diameter_open_group(out, AVP_SUBSCRIPTION_DATA);
	uint8_t space[DIGITS_MAX / 2];
	struct buffer msisdn = buffer_writing(space, sizeof(space));

	bcd_put_text(&msisdn, subscriber->mdn.text, BCD_FILLER);
	diameter_put_number(out, AVP_SUBSCRIBER_STATUS, SERVICE_GRANTED);
	if (msisdn.length > 0)
		diameter_put(out, AVP_MSISDN, msisdn.data, msisdn.length);
	diameter_put_number(out, AVP_NETWORK_ACCESS_MODE,
			    msisdn.length > 0 && !subscriber_is_barred_from(subscriber, DOMAIN_CS)
				    ? PACKET_AND_CIRCUIT
				    : PACKET_ONLY);
	put_rates(out, profile->rates);
	size_t apns = diameter_open_group(out, AVP_APN_PROFILE);

	diameter_put_number(out, AVP_CONTEXT_ID, FIRST_CONTEXT);
	diameter_put_number(out, AVP_ALL_APNS_INCLUDED, ALL_APNS_INCLUDED);
	put_apns(x, profile);
	diameter_close_group(out, apns);
	diameter_close_group(out, data);
}

void
put_non_3gpp_user_data(struct exchange *x)
{
	const char *mdn = x->inquiry.copy.subscriber.mdn.text;
	const struct profile *profile = inquiry_profile(&x->inquiry);
	struct buffer *out = &x->body;
	size_t data = diameter_open_group(out, AVP_NON_3GPP_USER_DATA);

	if (mdn[0] != '\0') {
		size_t id = diameter_open_group(out, AVP_SUBSCRIPTION_ID);

		diameter_put_number(out, AVP_SUBSCRIPTION_ID_TYPE, END_USER_E164);
		diameter_put_text(out, AVP_SUBSCRIPTION_ID_DATA, mdn);
		diameter_close_group(out, id);
	}
	diameter_put_number(out, AVP_NON_3GPP_ACCESS, ACCESS_ALLOWED);
	diameter_put_number(out, AVP_NON_3GPP_ACCESS_APN, ACCESS_ALLOWED);
	put_rates(out, profile->rates);
	diameter_put_number(out, AVP_CONTEXT_ID, FIRST_CONTEXT);
	put_apns(x, profile);
	diameter_close_group(out, data);
}
