#include "tools/acctl/screen.h"

#include <langinfo.h>
#include <limits.h>
#include <locale.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#define ENTER_SCREEN "\033[?1049h\033[?25l"
#define LEAVE_SCREEN "\033[?25h\033[?1049l"
#define LEVELS 9

static struct termios terminal_before;
static volatile sig_atomic_t is_asked_to_leave;

static void
on_signal(int number)
{
	if (number != SIGWINCH)
		is_asked_to_leave = 1;
}

void
screen_open(struct screen *screen, bool wants_live)
{
	static const int signals[] = { SIGINT, SIGTERM, SIGHUP, SIGWINCH };

	setlocale(LC_CTYPE, "");
	*screen = (struct screen){
		.is_live = wants_live && isatty(STDOUT_FILENO) &&
			   tcgetattr(STDIN_FILENO, &terminal_before) == 0,
		.has_unicode = strcmp(nl_langinfo(CODESET), "UTF-8") == 0,
	};
	if (!screen->is_live)
		return;
	struct termios keys = terminal_before;

	keys.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
	keys.c_cc[VSUSP] = _POSIX_VDISABLE;
	tcsetattr(STDIN_FILENO, TCSANOW, &keys);
	for (size_t i = 0; i < ARRAY_LENGTH(signals); i++)
		sigaction(signals[i],
			  &(struct sigaction){ .sa_handler = on_signal, .sa_flags = SA_RESTART },
			  NULL);
	setvbuf(stdout, NULL, _IOFBF, BUFSIZ);
	fputs(ENTER_SCREEN, stdout);
}

void
screen_close(const struct screen *screen)
{
	if (!screen->is_live)
		return;
	fputs(LEAVE_SCREEN, stdout);
	fflush(stdout);
	tcsetattr(STDIN_FILENO, TCSAFLUSH, &terminal_before);
}

void
screen_begin_frame(struct screen *screen)
{
	struct winsize size = { 0 };
	bool is_sized =
		screen->is_live && ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0;

	/* The last column is left empty: erasing after it would take its character too. */
	screen->width = is_sized ? size.ws_col - 1 : 80;
	screen->height = is_sized ? size.ws_row : INT_MAX;
	screen->line = 0;
}

void
screen_end_frame(const struct screen *screen)
{
	if (screen->is_live)
		fputs("\033[J", stdout);
	fflush(stdout);
}

/* False if the line is off the screen. */
static bool
begin_line(struct screen *screen)
{
	if (screen->line >= screen->height)
		return false;
	if (screen->is_live)
		printf("\033[%d;1H", ++screen->line);
	return true;
}

static void
end_line(const struct screen *screen)
{
	fputs(screen->is_live ? "\033[m\033[K" : "\n", stdout);
}

void
screen_line(struct screen *screen, enum style style, const char *format, ...)
{
	static const char *const styles[] = { "", "\033[7m", "\033[1;31m" };
	char text[1024];
	va_list arguments;

	if (!begin_line(screen))
		return;
	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	printf("%s%-*.*s", screen->is_live ? styles[style] : "",
	       screen->is_live && style == STYLE_HEADING ? screen->width : 0, screen->width, text);
	end_line(screen);
}

void
screen_graph(struct screen *screen, const char *text, const uint64_t *values, size_t count)
{
	static const char *const bars[2][LEVELS] = {
		{ " ", ".", ".", ":", ":", "|", "|", "#", "#" },
		{ " ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█" },
	};
	uint64_t highest = 1;

	if (!begin_line(screen))
		return;
	size_t room = (size_t)(screen->width - printf("%.*s", screen->width, text));
	size_t first = count > room ? count - room : 0;

	for (size_t i = first; i < count; i++)
		highest = values[i] > highest ? values[i] : highest;
	for (size_t i = first; i < count; i++)
		fputs(bars[screen->has_unicode][(values[i] * (LEVELS - 1) + highest - 1) / highest],
		      stdout);
	end_line(screen);
}

bool
screen_wait(const struct screen *screen, int milliseconds)
{
	char key = 0;

	if (poll(&(struct pollfd){ screen->is_live ? STDIN_FILENO : -1, POLLIN, 0 }, 1,
		 milliseconds) > 0 &&
	    read(STDIN_FILENO, &key, 1) != 1)
		return false;
	return !is_asked_to_leave && key != 'q' && key != 'Q';
}
