#include "tools/acsim/sandbox.h"

#include <errno.h>
#include <ftw.h>
#include <netinet/in.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/command_line/programs.h"
#include "common/control/client.h"
#include "common/files.h"
#include "common/memory.h"
#include "libauth/schemes/scheme.h"

#define START_TRIES 3000
#define START_PAUSE_MICROSECONDS 10000

/* A longer folder would leave no room in a socket's path. */
#define MAX_TEMPORARY_FOLDER 64

#define QUOTED(NAME, name) ", \"" #name "\""
#define RIGHTS "[ \"cave\", \"aka\", \"otasp\"" SCHEMES(QUOTED) " ]"
#define CONFIGURATION                                                                           \
	"store = { path = \"ac.db\"; master_key_file = \"master.key\"; };\n"                    \
	"control = { socket = \"acd.sock\"; };\n"                                               \
	"log = { level = \"error\"; };\n"                                                       \
	"policy = { count_update_interval = 0; };\n"                                            \
	"diameter = { host = \"hss.test\"; realm = \"test\"; };\n"                              \
	"listeners = ( { protocol = \"tcap\"; address = \"127.0.0.1\"; port = %u; },\n"         \
	"  { protocol = \"diameter\"; address = \"127.0.0.1\"; port = %u; },\n"                 \
	"  { protocol = \"m3ua\"; address = \"127.0.0.1\"; port = %u; } );\n"                   \
	"peers = (\n"                                                                           \
	"  { name = \"core\"; addresses = [ \"127.0.0.5\" ]; allow = [ \"s6a\" ];\n"            \
	"    plmns = [ \"001-01\" ]; },\n"                                                      \
	"  { name = \"stp\"; addresses = [ \"127.0.0.4\" ]; mscids = [ \"13-1\", \"13-2\" ];\n" \
	"    allow = " RIGHTS "; share_ssd = true; },\n"                                        \
	"  { name = \"east\"; addresses = [ \"127.0.0.2\" ]; mscids = [ \"12-1\" ];\n"          \
	"    allow = " RIGHTS "; share_ssd = true; },\n"                                        \
	"  { name = \"west\"; addresses = [ \"127.0.0.3\" ]; mscids = [ \"12-2\" ];\n"          \
	"    allow = " RIGHTS "; share_ssd = true; } );\n"

/* One that was free a moment ago; 0 if none is. */
static unsigned
free_port(void)
{
	struct sockaddr_in address = { .sin_family = AF_INET,
				       .sin_addr.s_addr = htonl(INADDR_LOOPBACK) };
	socklen_t length = sizeof(address);
	int fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);

	if (fd >= 0 && bind(fd, (struct sockaddr *)&address, length) == 0)
		getsockname(fd, (struct sockaddr *)&address, &length);
	close(fd);
	return ntohs(address.sin_port);
}

static bool
furnish(struct sandbox *sandbox, struct problem *problem)
{
	const char *parent = getenv("TMPDIR");
	char *folder = format_text(
		"%s/acsim-XXXXXX",
		parent != NULL && strlen(parent) <= MAX_TEMPORARY_FOLDER ? parent : "/tmp");

	if (mkdtemp(folder) == NULL) {
		problem_set(problem, "cannot make the folder %s: %s", folder, strerror(errno));
		free(folder);
		return false;
	}
	unsigned port = free_port(), m3ua_port = free_port(), diameter_port = free_port();

	while (m3ua_port == port && port != 0)
		m3ua_port = free_port();
	while ((diameter_port == port || diameter_port == m3ua_port) && diameter_port != 0)
		diameter_port = free_port();
	char *text = format_text(CONFIGURATION, port, diameter_port, m3ua_port);

	sandbox->folder = folder;
	sandbox->config_file = format_text("%s/acd.conf", folder);
	snprintf(sandbox->address, sizeof(sandbox->address), "127.0.0.1:%u", port);
	bool ok = new_file_write(sandbox->config_file, buffer_reading(text, strlen(text)), problem);

	free(text);
	return ok;
}

static bool
await_service(struct sandbox *sandbox, struct problem *problem)
{
	for (unsigned tries = 0; tries < START_TRIES; tries++) {
		struct control_client client = { 0 };
		bool serves = client_open(&client, sandbox->config_file, problem) &&
			      client_order(&client, "status", NULL, problem);

		client_close(&client);
		if (serves)
			return true;
		if (waitpid(sandbox->pid, NULL, WNOHANG) != 0) {
			sandbox->pid = 0;
			break;
		}
		usleep(START_PAUSE_MICROSECONDS);
	}
	return FAIL(problem, "acd did not start");
}

bool
sandbox_start(struct sandbox *sandbox, struct problem *problem)
{
	pid_t init;

	*sandbox = (struct sandbox){ 0 };
	if (!furnish(sandbox, problem) ||
	    !program_start(
		    (const char *const[]){ "acd", "--init", "-c", sandbox->config_file, NULL },
		    &init, problem))
		return false;
	if (program_wait(init) != 0)
		return FAIL(problem, "acd could not make its store");
	return program_start((const char *const[]){ "acd", "-c", sandbox->config_file, NULL },
			     &sandbox->pid, problem) &&
	       await_service(sandbox, problem);
}

static int
remove_entry(const char *path, const struct stat *status UNUSED, int type UNUSED,
	     struct FTW *walk UNUSED)
{
	return remove(path);
}

bool
sandbox_stop(struct sandbox *sandbox)
{
	bool ok = sandbox->pid <= 0 ||
		  (kill(sandbox->pid, SIGTERM) == 0 && program_wait(sandbox->pid) == 0);

	if (sandbox->folder != NULL)
		nftw(sandbox->folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
	free(sandbox->folder);
	free(sandbox->config_file);
	return ok;
}
