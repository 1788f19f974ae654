/* A histogram of durations, with eight buckets to each power of two. */
#ifndef COMMON_CONTAINERS_HISTOGRAM_H
#define COMMON_CONTAINERS_HISTOGRAM_H

#include "libauth/util.h"

#define HISTOGRAM_BUCKETS 240

struct histogram {
	uint64_t count, sum;
	uint64_t buckets[HISTOGRAM_BUCKETS];
};

void histogram_add(struct histogram *histogram, uint64_t value, uint64_t times);

/* The top of the bucket that holds this share of the values: at most an eighth too high. */
uint64_t histogram_quantile(const struct histogram *histogram, double share);

/* How many values are below `limit`, which is exact for a power of two. */
uint64_t histogram_count_below(const struct histogram *histogram, uint64_t limit);

#endif
