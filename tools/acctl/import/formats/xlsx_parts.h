/* A workbook as what it is underneath: a zip archive of XML. */
#ifndef TOOLS_ACCTL_IMPORT_FORMATS_XLSX_PARTS_H
#define TOOLS_ACCTL_IMPORT_FORMATS_XLSX_PARTS_H

#include <zip.h>

#include "common/problem.h"
#include "libauth/buffer.h"

/* Excel's million rows come to less, and so only a file that was made to burst passes it. */
#define XLSX_MAX_UNPACKED (UINT64_C(2) << 30)

/* Names come without their namespace. A handler that returns false has set the problem. */
struct xml_reader {
	bool (*start)(void *context, const char *name, const char **attributes);
	bool (*end)(void *context, const char *name);
	bool (*text)(void *context, struct buffer text);
	void *context;
	struct problem *problem;
	uint64_t unpacked; /* over all the parts that it has read */
};

bool xlsx_read_part(zip_t *archive, zip_uint64_t index, struct xml_reader *reader);

/* "" if there is none. */
const char *xml_attribute(const char **attributes, const char *name);

#endif
