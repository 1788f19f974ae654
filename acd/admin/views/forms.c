/* A subscriber's facts as JSON or as a line. A listing has millions, so most of it is done by hand.
 */
#include "acd/admin/views/facts.h"

static struct buffer
text_of(const struct fact *fact)
{
	return buffer_reading(fact->text, fact->length);
}

static ALWAYS_INLINE void
put_text(struct buffer *out, const char *text)
{
	buffer_put(out, text, strlen(text));
}

static struct buffer
take_word(struct buffer *words)
{
	const uint8_t *space = memchr(words->data, ' ', words->length);
	struct buffer word =
		buffer_take(words, space != NULL ? (size_t)(space - words->data) : words->length);

	buffer_take(words, space != NULL);
	return word;
}

static void
put_json_string(struct buffer *out, struct buffer text)
{
	buffer_put_u8(out, '"');
	for (size_t i = 0; i < text.length; i++) {
		if (text.data[i] == '"' || text.data[i] == '\\')
			buffer_put_u8(out, '\\');
		buffer_put_u8(out, text.data[i]);
	}
	buffer_put_u8(out, '"');
}

static void
put_json_value(struct buffer *out, const struct fact *fact)
{
	switch (fact->kind) {
	case FACT_NONE:
		put_text(out, "null");
		break;
	case FACT_TEXT:
		put_json_string(out, text_of(fact));
		break;
	case FACT_NUMBER:
		buffer_append(out, text_of(fact));
		break;
	case FACT_FLAG:
		put_text(out, fact->text[0] == 'y' ? "true" : "false");
		break;
	case FACT_WORDS:
		buffer_put_u8(out, '[');
		for (struct buffer words = text_of(fact); buffer_has_more(&words);) {
			put_json_string(out, take_word(&words));
			put_text(out, buffer_has_more(&words) ? ", " : "");
		}
		buffer_put_u8(out, ']');
	}
}

void
facts_put_json(struct buffer *out, const struct facts *facts)
{
	for (size_t i = 0; i < facts->count; i++) {
		put_text(out, i == 0 ? "{\"" : ", \"");
		put_text(out, facts->all[i].name);
		put_text(out, "\": ");
		put_json_value(out, &facts->all[i]);
	}
	put_text(out, "}\n");
}

json_t *
facts_as_json(const struct facts *facts)
{
	char space[FACTS_TEXT_MAX];
	struct buffer text = buffer_writing(space, sizeof(space));

	facts_put_json(&text, facts);
	return json_loadb(space, text.length, 0, NULL);
}

void
facts_put_csv_heading(struct buffer *out, const struct facts *facts)
{
	for (size_t i = 0; i < facts->count; i++) {
		put_text(out, facts->all[i].name);
		put_text(out, i + 1 < facts->count ? "," : "\r\n");
	}
}

/* Whether a spreadsheet, and an import, would take it as it stands. */
static bool
is_plain_word(struct buffer text)
{
	char word[sizeof("null")] = "";

	for (size_t i = 0; i < text.length; i++) {
		if (text.data[i] < 'a' || text.data[i] > 'z')
			return false;
	}
	if (text.length < sizeof(word))
		buffer_get(&text, word, text.length);
	return !is_word_for_nothing(word);
}

/* ="..." is text to a spreadsheet: no zeros are dropped, and nothing in it is run as a formula. */
static ALWAYS_INLINE void
put_as_formula(struct buffer *out, struct buffer text)
{
	put_text(out, "\"=\"\"");
	for (const uint8_t *quote; (quote = memchr(text.data, '"', text.length)) != NULL;) {
		buffer_append(out, buffer_take(&text, (size_t)(quote - text.data) + 1));
		put_text(out, "\"\"\"");
	}
	buffer_append(out, text);
	put_text(out, "\"\"\"");
}

static ALWAYS_INLINE void
put_commas(struct buffer *out, size_t count)
{
	uint8_t *commas = buffer_reserve(out, count);

	for (size_t i = 0; commas != NULL && i < count; i++)
		commas[i] = ',';
}

/* Most cells are empty, and most of the rest are a few characters, not worth a call to copy. */
void
facts_put_csv(struct buffer *to, const struct facts *facts)
{
	struct buffer line = *to, *out = &line; /* which can stay in registers */
	size_t column = 0;

	for (size_t i = 0; i < facts->count; i++) {
		const struct fact *fact = &facts->all[i];

		if (fact->length == 0)
			continue;
		put_commas(out, i - column);
		column = i;
		if (fact->kind == FACT_FLAG && fact->text[0] == 'n')
			put_text(out, "no");
		else if (fact->kind == FACT_NUMBER && fact->length == 1)
			buffer_put_u8(out, (uint8_t)fact->text[0]);
		else if (fact->kind == FACT_NUMBER || fact->kind == FACT_FLAG ||
			 is_plain_word(text_of(fact)))
			buffer_append(out, text_of(fact));
		else
			put_as_formula(out, text_of(fact));
	}
	put_commas(out, facts->count - 1 - column);
	put_text(out, "\r\n");
	*to = line;
}

void
facts_put_picked(struct buffer *out, const struct facts *facts, const uint8_t *places, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		buffer_append(out, text_of(&facts->all[places[i]]));
		buffer_put_u8(out, i + 1 < count ? '\t' : '\n');
	}
}
