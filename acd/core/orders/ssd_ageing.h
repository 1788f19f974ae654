/* A slow pass over every subscriber, for what no request would bring to light. */
#ifndef ACD_CORE_ORDERS_SSD_AGEING_H
#define ACD_CORE_ORDERS_SSD_AGEING_H

#include "acd/store/store.h"

#define SSD_AGE_CLASSES 6

/* The first class is for an SSD that is zero or suspect. */
extern const struct ssd_age_class {
	const char *name;
	uint32_t below; /* seconds */
} ssd_age_classes[SSD_AGE_CLASSES];

struct ssd_ageing {
	row_id cursor;
	uint64_t counting[SSD_AGE_CLASSES];
	uint64_t ssd_ages[SSD_AGE_CLASSES]; /* as of the last whole pass */
};

struct service;
void ssd_ageing_advance(struct service *service);

#endif
