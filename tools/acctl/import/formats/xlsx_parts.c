#include "tools/acctl/import/formats/xlsx_parts.h"

#include <expat.h>
#include <stdlib.h>

#include "common/memory.h"
#include "libauth/crypto/secret.h"

#define NAMESPACE_END '|'
#define MAX_DEPTH 64

/* Expat holds a whole tag in memory. */
#define MAX_TAG (1U << 20)

struct parsing {
	XML_Parser parser;
	struct xml_reader *reader;
	size_t depth, undigested;
	bool is_stopped;
};

static void
go_on_if(struct parsing *parsing, bool ok)
{
	parsing->undigested = 0;
	parsing->is_stopped = !ok;
	if (!ok)
		XML_StopParser(parsing->parser, XML_FALSE);
}

static const char *
local_name(const char *name)
{
	return strrchr(name, NAMESPACE_END) != NULL ? strrchr(name, NAMESPACE_END) + 1 : name;
}

static void
on_start(void *context, const char *name, const char **attributes)
{
	struct parsing *parsing = context;
	const struct xml_reader *reader = parsing->reader;

	if (!parsing->is_stopped)
		go_on_if(parsing,
			 ++parsing->depth <= MAX_DEPTH
				 ? reader->start(reader->context, local_name(name), attributes)
				 : FAIL(reader->problem, "its XML is nested too deep"));
}

static void
on_end(void *context, const char *name)
{
	struct parsing *parsing = context;

	parsing->depth--;
	if (!parsing->is_stopped)
		go_on_if(parsing, parsing->reader->end(parsing->reader->context, local_name(name)));
}

static void
on_text(void *context, const char *text, int length)
{
	struct parsing *parsing = context;

	if (!parsing->is_stopped)
		go_on_if(parsing, parsing->reader->text(parsing->reader->context,
							buffer_reading(text, (size_t)length)));
}

static void
on_doctype(void *context, const char *name UNUSED, const char *system UNUSED,
	   const char *public UNUSED, int has_subset UNUSED)
{
	struct parsing *parsing = context;

	go_on_if(parsing,
		 FAIL(parsing->reader->problem, "its XML has a DOCTYPE, which no workbook has"));
}

static bool
parse(struct parsing *parsing, zip_file_t *file)
{
	struct xml_reader *reader = parsing->reader;
	char part[16384];
	zip_int64_t length = 1;
	bool ok = true;

	while (ok && length > 0 && (length = zip_fread(file, part, sizeof(part))) >= 0) {
		reader->unpacked += (uint64_t)length;
		parsing->undigested += (size_t)length;
		if (reader->unpacked > XLSX_MAX_UNPACKED || parsing->undigested > MAX_TAG)
			ok = FAIL(reader->problem,
				  "it unpacks to more than 2 GiB, or has a tag of more than 1 MiB");
		else if (XML_Parse(parsing->parser, part, (int)length, length == 0) !=
			 XML_STATUS_OK)
			ok = !parsing->is_stopped &&
			     FAIL(reader->problem, "its XML is damaged: %s",
				  XML_ErrorString(XML_GetErrorCode(parsing->parser)));
	}
	SECRET_WIPE(part);
	return ok &&
	       (length == 0 || FAIL(reader->problem, "it is damaged: %s", zip_file_strerror(file)));
}

bool
xlsx_read_part(zip_t *archive, zip_uint64_t index, struct xml_reader *reader)
{
	static const XML_Memory_Handling_Suite wiping = { malloc, wipe_and_reallocate,
							  wipe_and_free };
	zip_file_t *file = zip_fopen_index(archive, index, 0);

	if (file == NULL)
		return FAIL(reader->problem, "it cannot be unpacked: %s", zip_strerror(archive));
	struct parsing parsing = { must(XML_ParserCreate_MM(NULL, &wiping,
							    (char[]){ NAMESPACE_END, '\0' })),
				   .reader = reader };

	XML_SetUserData(parsing.parser, &parsing);
	XML_SetElementHandler(parsing.parser, on_start, on_end);
	XML_SetCharacterDataHandler(parsing.parser, on_text);
	XML_SetStartDoctypeDeclHandler(parsing.parser, on_doctype);
	bool ok = parse(&parsing, file);

	XML_ParserFree(parsing.parser);
	zip_fclose(file);
	return ok;
}

const char *
xml_attribute(const char **attributes, const char *name)
{
	for (; attributes[0] != NULL; attributes += 2) {
		if (strcmp(attributes[0], name) == 0)
			return attributes[1];
	}
	return "";
}
