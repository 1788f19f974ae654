#include "common/containers/histogram.h"

#define STEP_BITS 3
#define STEPS (1U << STEP_BITS)

static size_t
bucket_of(uint64_t value)
{
	if (value < STEPS)
		return (size_t)value;
	if (value > UINT32_MAX)
		return HISTOGRAM_BUCKETS - 1;
	size_t shift = (size_t)(63 - __builtin_clzll(value)) - STEP_BITS;

	return shift * STEPS + (size_t)(value >> shift);
}

static uint64_t
top_of(size_t bucket)
{
	if (bucket < STEPS)
		return bucket;
	return ((uint64_t)(bucket % STEPS + STEPS + 1) << (bucket / STEPS - 1)) - 1;
}

void
histogram_add(struct histogram *histogram, uint64_t value, uint64_t times)
{
	histogram->count += times;
	histogram->sum += value * times;
	histogram->buckets[bucket_of(value)] += times;
}

uint64_t
histogram_quantile(const struct histogram *histogram, double share)
{
	uint64_t seen = 0;

	for (size_t i = 0; i < HISTOGRAM_BUCKETS; i++) {
		seen += histogram->buckets[i];
		if (seen > 0 && (double)seen >= share * (double)histogram->count)
			return top_of(i);
	}
	return 0;
}

uint64_t
histogram_count_below(const struct histogram *histogram, uint64_t limit)
{
	uint64_t count = 0;

	for (size_t i = 0; i < bucket_of(limit); i++)
		count += histogram->buckets[i];
	return count;
}
