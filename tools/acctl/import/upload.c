#include "tools/acctl/import/upload.h"

#include <inttypes.h>
#include <signal.h>
#include <unistd.h>

#include "common/printable.h"
#include "libauth/crypto/secret.h"
#include "libauth/text.h"
#include "tools/acctl/output.h"

/* acd reads this many parts ahead, so neither side ever waits on the other to read. */
#define MAX_UNANSWERED 3
#define MAX_ROW (COLUMN_END * (CELL_MAX + 1) + 32)

static void
list_bad_row(struct upload *upload, uint64_t line, const char *cause)
{
	progress_clear();
	print_safely(stderr, "%s, %s: %s\n", upload->name, line_name(line).text, cause);
	upload->bad_rows++;
}

static void
on_item(void *context, json_t *item)
{
	struct upload *upload = context;

	if (json_text(item, "id") == NULL)
		list_bad_row(upload, (uint64_t)json_count(item, "line"), json_text(item, "cause"));
	else if (upload->chosen != NULL)
		json_array_append(upload->chosen, json_object_get(item, "id"));
	else
		puts(json_text(item, "id"));
}

static void
on_progress(void *context, json_int_t left)
{
	const struct upload *upload = context;

	progress_show("applying", upload->parts + 1 - (uint64_t)left, upload->parts + 1);
}

static void
put_text(struct buffer *out, const char *text, char after)
{
	buffer_put(out, text, text != NULL ? strlen(text) : 0);
	buffer_put_u8(out, (uint8_t)after);
}

bool
upload_begin(struct upload *upload, const char *config_file, json_t *options)
{
	upload->client = (struct control_client){ .on_item = on_item,
						  .on_progress = on_progress,
						  .context = upload };
	upload->is_dry_run = json_flag(options, "dry_run");
	if (client_open(&upload->client, config_file, upload->problem))
		return client_order(&upload->client,
				    upload->is_batch ? "batch-begin" : "import-begin", options,
				    upload->problem);
	json_decref(options);
	return false;
}

/* Sends what there is, then waits until at most `unanswered` parts are. */
static bool
flush(struct upload *upload, size_t unanswered)
{
	if (upload->part.length > 0) {
		struct buffer part = upload->part;

		upload->part = (struct buffer){ 0 };
		upload->unanswered++;
		upload->parts++;
		if (!client_send(&upload->client, upload->is_batch ? "batch-rows" : "import-rows",
				 NULL, part, upload->problem))
			return false;
	}
	for (; upload->unanswered > unanswered; upload->unanswered--) {
		json_t *result = client_receive(&upload->client, upload->problem);

		if (result == NULL)
			return false;
		json_decref(result);
	}
	return true;
}

/* acd knows stock by its having no column for a name. */
static enum column
first_column(const struct upload *upload)
{
	return upload->is_stock ? COLUMN_ESN : COLUMN_MIN;
}

static void
begin_part(struct upload *upload)
{
	upload->part = buffer_writing(upload->space, sizeof(upload->space));
	for (enum column column = first_column(upload); column < COLUMN_END; column++)
		put_text(&upload->part, columns[column].name,
			 column + 1 < COLUMN_END ? '\t' : '\n');
}

bool
upload_row(void *context, uint64_t line, const struct cells *cells, const char *cause)
{
	struct upload *upload = context;
	enum column end = COLUMN_END;

	upload->rows++;
	/* Waiting for acd first keeps the bad lines in order. */
	if ((cause != NULL || upload->part.room < MAX_ROW) &&
	    !flush(upload, cause != NULL ? 0 : MAX_UNANSWERED))
		return false;
	if (cause != NULL) {
		list_bad_row(upload, line, cause);
		return true;
	}
	if (upload->part.length == 0)
		begin_part(upload);
	while (end > first_column(upload) + 1 && cells->text[end - 1] == NULL)
		end--;
	put_text(&upload->part, spelling_of_number(line, 10, 1).text, '\t');
	for (enum column column = first_column(upload); column < end; column++)
		put_text(&upload->part, cells->text[column], column + 1 < end ? '\t' : '\n');
	return true;
}

bool
upload_check(struct upload *upload)
{
	if (!flush(upload, 0))
		return false;
	if (upload->rows == 0)
		return FAIL(upload->problem, "%s has no rows", upload->name);
	return upload->bad_rows == 0 ||
	       FAIL(upload->problem, "%" PRIu64 " of %" PRIu64 " rows %s bad, so nothing was %s",
		    upload->bad_rows, upload->rows, upload->bad_rows == 1 ? "is" : "are",
		    upload->is_batch ? "changed" : "imported");
}

json_t *
upload_totals(struct upload *upload)
{
	return client_call(&upload->client, upload->is_batch ? "batch-totals" : "import-totals",
			   NULL, upload->problem);
}

static void
say_that_it_goes_on(int number)
{
	static const char text[] =
		"\nacctl: interrupted, but acd has all of the change, and goes on with it; "
		"'acctl events --severity audit' lists it once it is accepted\n";

	if (write(STDERR_FILENO, text, sizeof(text) - 1) < 0)
		_exit(1);
	raise(number);
}

json_t *
upload_commit(struct upload *upload, json_t *arguments)
{
	struct sigaction on_interrupt = { .sa_handler = say_that_it_goes_on,
					  .sa_flags = (int)SA_RESETHAND },
			 before;
	sigset_t interrupts, unblocked;

	/* So that no interrupt falls between the request and the handler that tells of it. */
	sigemptyset(&interrupts);
	sigaddset(&interrupts, SIGINT);
	sigprocmask(SIG_BLOCK, &interrupts, &unblocked);
	bool is_sent =
		client_send(&upload->client, upload->is_batch ? "batch-commit" : "import-commit",
			    arguments, (struct buffer){ 0 }, upload->problem);

	sigaction(SIGINT, NULL, &before);
	if (is_sent && !upload->is_dry_run && before.sa_handler != SIG_IGN)
		sigaction(SIGINT, &on_interrupt, NULL);
	sigprocmask(SIG_SETMASK, &unblocked, NULL);
	json_t *totals = is_sent ? client_receive(&upload->client, upload->problem) : NULL;

	sigaction(SIGINT, &before, NULL);
	progress_clear();
	return totals;
}

void
upload_close(struct upload *upload)
{
	progress_clear();
	client_close(&upload->client);
	SECRET_WIPE(upload->space);
}
