/* Made-up subscribers, each following from its number. Their keys are public: for tests only. */
#ifndef TOOLS_ACSIM_LOAD_POPULATION_H
#define TOOLS_ACSIM_LOAD_POPULATION_H

#include "libauth/crypto/aka.h"
#include "libauth/crypto/cave.h"
#include "libauth/identity/imsi.h"

#define POPULATION_MAX 100000000

struct member {
	struct min min;
	struct imsi imsi;
	struct esn esn;
	struct a_key a_key;
	struct ssd ssd;
};

struct packet_credentials {
	char nai[40], secret[33];
};

struct member population_member(uint64_t number);
struct aka_credentials population_credentials(uint64_t number);
struct packet_credentials population_packet_credentials(uint64_t number);

/* The inverse, for its IMSI. */
uint64_t population_number(struct imsi imsi);

#endif
