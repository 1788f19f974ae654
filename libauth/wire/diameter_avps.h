/* The AVPs of S6a, SWx and Cx that an HSS has a use for. */
#ifndef LIBAUTH_WIRE_DIAMETER_AVPS_H
#define LIBAUTH_WIRE_DIAMETER_AVPS_H

/* X(NAME, code, flags, kind, may repeat, name). With the flag 80, the vendor is 3GPP. */
/* clang-format off */
#define DIAMETER_AVPS(X) \
	X(USER_NAME, 1, 0x40, TEXT, false, "User-Name") \
	X(HOST_IP_ADDRESS, 257, 0x40, OCTETS, true, "Host-IP-Address") \
	X(AUTH_APPLICATION_ID, 258, 0x40, NUMBER, true, "Auth-Application-Id") \
	X(VENDOR_APPLICATION, 260, 0x40, GROUP, true, "Vendor-Specific-Application-Id") \
	X(SESSION_ID, 263, 0x40, TEXT, false, "Session-Id") \
	X(ORIGIN_HOST, 264, 0x40, TEXT, false, "Origin-Host") \
	X(SUPPORTED_VENDOR_ID, 265, 0x40, NUMBER, true, "Supported-Vendor-Id") \
	X(VENDOR_ID, 266, 0x40, NUMBER, true, "Vendor-Id") \
	X(RESULT_CODE, 268, 0x40, NUMBER, false, "Result-Code") \
	X(PRODUCT_NAME, 269, 0x00, TEXT, false, "Product-Name") \
	X(DISCONNECT_CAUSE, 273, 0x40, NUMBER, false, "Disconnect-Cause") \
	X(AUTH_SESSION_STATE, 277, 0x40, NUMBER, false, "Auth-Session-State") \
	X(FAILED_AVP, 279, 0x40, OCTETS, true, "Failed-AVP") \
	X(ROUTE_RECORD, 282, 0x40, TEXT, true, "Route-Record") \
	X(DESTINATION_REALM, 283, 0x40, TEXT, false, "Destination-Realm") \
	X(PROXY_INFO, 284, 0x40, GROUP, true, "Proxy-Info") \
	X(DESTINATION_HOST, 293, 0x40, TEXT, false, "Destination-Host") \
	X(ORIGIN_REALM, 296, 0x40, TEXT, false, "Origin-Realm") \
	X(EXPERIMENTAL_RESULT, 297, 0x40, GROUP, false, "Experimental-Result") \
	X(EXPERIMENTAL_RESULT_CODE, 298, 0x40, NUMBER, false, "Experimental-Result-Code") \
	X(INBAND_SECURITY_ID, 299, 0x40, NUMBER, true, "Inband-Security-Id") \
	X(SUBSCRIPTION_ID, 443, 0x40, GROUP, true, "Subscription-Id") \
	X(SUBSCRIPTION_ID_DATA, 444, 0x40, TEXT, false, "Subscription-Id-Data") \
	X(SUBSCRIPTION_ID_TYPE, 450, 0x40, NUMBER, false, "Subscription-Id-Type") \
	X(SERVICE_SELECTION, 493, 0x40, TEXT, false, "Service-Selection") \
	X(AAA_SERVER_NAME, 318, 0xC0, TEXT, false, "3GPP-AAA-Server-Name") \
	X(BANDWIDTH_DOWN, 515, 0xC0, NUMBER, false, "Max-Requested-Bandwidth-DL") \
	X(BANDWIDTH_UP, 516, 0xC0, NUMBER, false, "Max-Requested-Bandwidth-UL") \
	X(PUBLIC_IDENTITY, 601, 0xC0, TEXT, true, "Public-Identity") \
	X(SERVER_NAME, 602, 0xC0, TEXT, false, "Server-Name") \
	X(USER_DATA, 606, 0xC0, OCTETS, false, "User-Data") \
	X(AUTH_ITEM_COUNT, 607, 0xC0, NUMBER, false, "SIP-Number-Auth-Items") \
	X(AUTH_SCHEME, 608, 0xC0, TEXT, false, "SIP-Authentication-Scheme") \
	X(AUTHENTICATE, 609, 0xC0, OCTETS, false, "SIP-Authenticate") \
	X(AUTHORIZATION, 610, 0xC0, SECRET, false, "SIP-Authorization") \
	X(AUTH_ITEM, 612, 0xC0, GROUP, true, "SIP-Auth-Data-Item") \
	X(AUTH_ITEM_NUMBER, 613, 0xC0, NUMBER, false, "SIP-Item-Number") \
	X(ASSIGNMENT_TYPE, 614, 0xC0, NUMBER, false, "Server-Assignment-Type") \
	X(DEREGISTRATION_REASON, 615, 0xC0, GROUP, false, "Deregistration-Reason") \
	X(REASON_CODE, 616, 0xC0, NUMBER, false, "Reason-Code") \
	X(USER_AUTHORIZATION_TYPE, 623, 0xC0, NUMBER, false, "User-Authorization-Type") \
	X(CK, 625, 0xC0, SECRET, false, "Confidentiality-Key") \
	X(IK, 626, 0xC0, SECRET, false, "Integrity-Key") \
	X(MSISDN, 701, 0xC0, OCTETS, false, "MSISDN") \
	X(SERVED_PARTY_ADDRESS, 848, 0xC0, OCTETS, true, "Served-Party-IP-Address") \
	X(QCI, 1028, 0xC0, NUMBER, false, "QoS-Class-Identifier") \
	X(RAT_TYPE, 1032, 0x80, NUMBER, false, "RAT-Type") \
	X(RETENTION_PRIORITY, 1034, 0x80, GROUP, false, "Allocation-Retention-Priority") \
	X(PRIORITY_LEVEL, 1046, 0x80, NUMBER, false, "Priority-Level") \
	X(PREEMPTION_CAPABILITY, 1047, 0x80, NUMBER, false, "Pre-emption-Capability") \
	X(PREEMPTION_VULNERABILITY, 1048, 0x80, NUMBER, false, "Pre-emption-Vulnerability") \
	X(SUBSCRIPTION_DATA, 1400, 0xC0, GROUP, false, "Subscription-Data") \
	X(ULR_FLAGS, 1405, 0xC0, NUMBER, false, "ULR-Flags") \
	X(ULA_FLAGS, 1406, 0xC0, NUMBER, false, "ULA-Flags") \
	X(VISITED_PLMN, 1407, 0xC0, OCTETS, false, "Visited-PLMN-Id") \
	X(EUTRAN_REQUEST, 1408, 0xC0, GROUP, false, "Requested-EUTRAN-Authentication-Info") \
	X(UTRAN_REQUEST, 1409, 0xC0, GROUP, false, "Requested-UTRAN-GERAN-Authentication-Info") \
	X(VECTOR_COUNT, 1410, 0xC0, NUMBER, false, "Number-Of-Requested-Vectors") \
	X(RESYNCHRONISATION, 1411, 0xC0, OCTETS, false, "Re-Synchronization-Info") \
	X(AUTHENTICATION_INFO, 1413, 0xC0, GROUP, false, "Authentication-Info") \
	X(EUTRAN_VECTOR, 1414, 0xC0, GROUP, true, "E-UTRAN-Vector") \
	X(UTRAN_VECTOR, 1415, 0xC0, GROUP, true, "UTRAN-Vector") \
	X(NETWORK_ACCESS_MODE, 1417, 0xC0, NUMBER, false, "Network-Access-Mode") \
	X(ITEM_NUMBER, 1419, 0xC0, NUMBER, false, "Item-Number") \
	X(CANCELLATION_TYPE, 1420, 0xC0, NUMBER, false, "Cancellation-Type") \
	X(CONTEXT_ID, 1423, 0xC0, NUMBER, false, "Context-Identifier") \
	X(SUBSCRIBER_STATUS, 1424, 0xC0, NUMBER, false, "Subscriber-Status") \
	X(ALL_APNS_INCLUDED, 1428, 0xC0, NUMBER, false, "All-APN-Configurations-Included-Indicator") \
	X(APN_PROFILE, 1429, 0xC0, GROUP, false, "APN-Configuration-Profile") \
	X(APN_CONFIGURATION, 1430, 0xC0, GROUP, true, "APN-Configuration") \
	X(QOS_PROFILE, 1431, 0xC0, GROUP, false, "EPS-Subscribed-QoS-Profile") \
	X(AMBR, 1435, 0xC0, GROUP, false, "AMBR") \
	X(PUA_FLAGS, 1442, 0xC0, NUMBER, false, "PUA-Flags") \
	X(RAND, 1447, 0xC0, OCTETS, false, "RAND") \
	X(XRES, 1448, 0xC0, SECRET, false, "XRES") \
	X(AUTN, 1449, 0xC0, OCTETS, false, "AUTN") \
	X(KASME, 1450, 0xC0, SECRET, false, "KASME") \
	X(PDN_TYPE, 1456, 0xC0, NUMBER, false, "PDN-Type") \
	X(NON_3GPP_USER_DATA, 1500, 0x80, GROUP, false, "Non-3GPP-User-Data") \
	X(NON_3GPP_ACCESS, 1501, 0x80, NUMBER, false, "Non-3GPP-IP-Access") \
	X(NON_3GPP_ACCESS_APN, 1502, 0x80, NUMBER, false, "Non-3GPP-IP-Access-APN") \
	X(ACCESS_NAME, 1504, 0xC0, TEXT, false, "ANID") \
	X(AAA_FAILURE, 1518, 0x80, NUMBER, false, "AAA-Failure-Indication") \
	X(CLR_FLAGS, 1638, 0x80, NUMBER, false, "CLR-Flags")

enum diameter_name {
#define X(NAME, code, flags, kind, may_repeat, name) AVP_##NAME,
	DIAMETER_AVPS(X)
#undef X
	AVP_UNKNOWN
};
/* clang-format on */

enum diameter_kind {
	DIAMETER_OCTETS,
	DIAMETER_TEXT,
	DIAMETER_NUMBER,
	DIAMETER_GROUP,
	DIAMETER_SECRET, /* a key, or an expected response */
};

#endif
