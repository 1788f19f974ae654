#include "tests/search/step.h"

#include <err.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void
step_begin(struct step *step, const struct configuration *configuration, struct world *world,
	   uint64_t way)
{
	memset(step, 0, offsetof(struct step, weights));
	step->configuration = configuration;
	step->world = world;
	step->open_orders = configuration->open_orders;
	step->way = way;
	step->weights[0] = 1;
}

uint64_t
step_next_way(const struct step *step)
{
	for (size_t i = step->choice_count; i-- > 0;) {
		uint64_t way = step->way % step->weights[i + 1] + step->weights[i];

		if (way < step->weights[i + 1])
			return way;
	}
	return 0;
}

unsigned
choose(struct step *step, unsigned options)
{
	if (options <= 1)
		return 0;
	uint64_t weight = step->weights[step->choice_count++];

	if (weight > UINT64_MAX / 2 / options)
		errx(2, "a step has too many choices");
	step->weights[step->choice_count] = weight * options;
	return (unsigned)(step->way / weight % options);
}

unsigned
choose_bit(struct step *step, unsigned bits)
{
	for (unsigned skip = choose(step, (unsigned)__builtin_popcount(bits)); skip > 0; skip--)
		bits &= bits - 1;
	return (unsigned)__builtin_ctz(bits);
}

bool
spend(struct step *step, enum event event)
{
	uint8_t *left = &step->world->budgets[event];

	if (*left == 0)
		return false;
	if (*left != ANY)
		--*left;
	return true;
}

bool
happens(struct step *step, enum event event)
{
	return step->world->budgets[event] > 0 && choose(step, 2) == 1 && spend(step, event);
}

void
tell(const struct step *step, const char *format, ...)
{
	va_list arguments;

	if (!step->is_told)
		return;
	va_start(arguments, format);
	printf("\t");
	vprintf(format, arguments);
	printf("\n");
	va_end(arguments);
}
