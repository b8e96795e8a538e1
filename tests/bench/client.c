// SPDX-License-Identifier: GPL-2.0
/*
 * client CONTENDER DEVICE WORK COUNT COLUMNS ROWS BAUD
 *
 * The benchmark's program in the guest. It does the same work through this
 * driver, through LCDd, or as the floor: stop-and-wait on the raw tty. Each
 * moment that counts is marked on QEMU's debug port, which the host timestamps.
 */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <err.h>
#include <fcntl.h>
#include <linux/input.h>
#include <netinet/tcp.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/io.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

#define MARK_PORT	0xe9
#define LCDD_PORT	13666
#define LCDD_FRAME_US	125000

static const char *device;
static int fd, count, columns, rows, baud;

struct contender {
	const char *name;
	void (*open)(void);
	void (*show)(char letter, int row_count);
	void (*finish)(void);
	void (*wait_key)(void);
};

static void mark(void)
{
	outb('.', MARK_PORT);
}

static long now_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

/* As next_phase() in works.py */
static long next_phase(long last)
{
	long due = last + LCDD_FRAME_US * 11 / 15, now = now_us();

	while (due < now + LCDD_FRAME_US)
		due += LCDD_FRAME_US;
	usleep(due - now);
	return due;
}

static int open_or_die(const char *path, int flags)
{
	int file = open(path, flags | O_NOCTTY);

	if (file < 0)
		err(1, "%s", path);
	return file;
}

static void put(int file, const void *buf, size_t len)
{
	if (write(file, buf, len) != (ssize_t)len)
		err(1, "write");
}

static void get(void *buf, size_t len)
{
	ssize_t done;

	for (; len; len -= done, buf += done) {
		done = read(fd, buf, len);
		if (done <= 0)
			err(1, "read");
	}
}

static void nothing(void)
{
}

static void driver_open(void)
{
	fd = open_or_die(device, strstr(device, "event") ? O_RDONLY : O_WRONLY);
}

static void driver_show(char letter, int row_count)
{
	char text[128] = "\033[H";
	size_t len = strlen(text);

	while (row_count--) {
		memset(text + len, letter, columns);
		len += columns;
		text[len++] = '\n';
	}
	put(fd, text, len);
}

static void driver_finish(void)
{
	if (fsync(fd))
		err(1, "fsync");
}

static void driver_wait_key(void)
{
	struct input_event event;

	do
		get(&event, sizeof(event));
	while (event.type != EV_KEY || event.value != 1);
}

static void floor_open(void)
{
	struct termios termios = {};

	fd = open_or_die(device, O_RDWR);
	cfmakeraw(&termios);
	termios.c_cflag |= CLOCAL | CREAD;
	cfsetspeed(&termios, baud == 19200 ? B19200 : B115200);
	tcsetattr(fd, TCSAFLUSH, &termios);
}

/* A 16-column module has the shorter row commands. */
static void floor_show(char letter, int row_count)
{
	unsigned char frame[26];
	unsigned int crc;
	int row, len, bit;

	for (row = 0; row < row_count; row++) {
		len = columns == 16 ? 2 : 4;
		frame[0] = columns == 16 ? 7 + row : 31;
		frame[1] = len - 2 + columns;
		frame[2] = 0;
		frame[3] = row;
		memset(frame + len, letter, columns);
		len += columns;

		for (crc = 0xffff, bit = 0; bit < len * 8; bit++)
			crc = crc >> 1 ^ ((crc ^ frame[bit / 8] >> bit % 8) & 1 ? 0x8408 : 0);
		frame[len++] = ~crc;
		frame[len++] = ~crc >> 8;
		put(fd, frame, len);
		get(frame, 4);
	}
}

static void floor_wait_key(void)
{
	unsigned char report[5];

	do
		get(report, sizeof(report));
	while (report[2] > 6);
}

static FILE *lcdd_replies;

static void lcdd_wait(const char *word, int times)
{
	char line[200];

	while (times) {
		if (!fgets(line, sizeof(line), lcdd_replies))
			errx(1, "LCDd has gone");
		times -= !strncmp(line, word, strlen(word));
	}
}

static void lcdd_open(void)
{
	struct sockaddr_in address = { AF_INET, htons(LCDD_PORT), { htonl(INADDR_LOOPBACK) } };
	int row, on = 1;

	fd = socket(AF_INET, SOCK_STREAM, 0);
	while (connect(fd, (struct sockaddr *)&address, sizeof(address)))
		usleep(50000);
	setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
	lcdd_replies = fdopen(fd, "r");

	dprintf(fd, "hello\nscreen_add s\nscreen_set s -priority foreground -heartbeat off\n");
	for (row = 1; row <= rows; row++)
		dprintf(fd, "widget_add s r%d string\n", row);
	dprintf(fd, "client_add_key -exclusively Left\n");
	lcdd_wait("listen", 1);
}

static void lcdd_show(char letter, int row_count)
{
	char text[32] = "", commands[256];
	int row, len = 0;

	memset(text, letter, columns);
	for (row = 1; row <= row_count; row++)
		len += sprintf(commands + len, "widget_set s r%d 1 %d %s\n", row, row, text);
	put(fd, commands, len);
	lcdd_wait("success", row_count);
}

static void lcdd_wait_key(void)
{
	lcdd_wait("key", 1);
}

static const struct contender contenders[] = {
	{ "driver", driver_open, driver_show, driver_finish, driver_wait_key },
	{ "floor", floor_open, floor_show, nothing, floor_wait_key },
	{ "lcdd", lcdd_open, lcdd_show, nothing, lcdd_wait_key },
	{ }
};

static char letter(long number)
{
	return 'A' + number % 26;
}

/*
 * Frames for COUNT ms, a hundred times as fast as the wire, then one of '#'.
 * Prints how many microseconds each write took.
 */
static void flood(const struct contender *who)
{
	long gap = rows * (columns + 10) * 10 * 1000000L / baud / 100;
	long start = now_us(), frames = 0, before, i;
	long *took = calloc(count * 1000L / gap + 1, sizeof(*took));

	if (!took)
		err(1, "calloc");

	/*
	 * Use random letters. A fixed cycle can have the same period as the panel's updates,
	 * so that a row gets the same letter every time and looks starved.
	 */
	srandom(getpid());
	while ((before = now_us()) - start < count * 1000L) {
		who->show(letter(random()), rows);
		took[frames++] = now_us() - before;
		while (now_us() < start + frames * gap)
			;
	}
	mark();
	who->show('#', rows);

	/* Printing must not compete with the last frame. */
	usleep(200000);
	for (i = 0; i < frames; i++)
		printf("%ld\n", took[i]);
}

/* Prints when each key came, on the clock that the kernel's trace uses. */
static void keys(const struct contender *who)
{
	long when;

	mark();
	while (count--) {
		who->wait_key();
		when = now_us();
		mark();
		printf("%ld\n", when);
	}
}

static void write_file(const char *path, const char *text)
{
	int file = open_or_die(path, O_WRONLY);

	mark();
	put(file, text, strlen(text));
	close(file);
}

int main(int argc, char **argv)
{
	const struct contender *who = contenders;
	const char *work = argv[3];
	long i, start;

	if (argc != 8 || ioperm(MARK_PORT, 1, 1))
		errx(2, "see client.c for the arguments, and be root");
	while (who->name && strcmp(who->name, argv[1]))
		who++;
	if (!who->name)
		errx(2, "no contender is called %s", argv[1]);
	device = argv[2];
	count = atoi(argv[4]);
	columns = atoi(argv[5]);
	rows = atoi(argv[6]);
	baud = atoi(argv[7]);

	if (!strcmp(work, "attach"))
		write_file("/sys/class/cfa/attach", "ttyS1");
	who->open();

	if (!strcmp(work, "attach")) {
		who->show('A', 1);
	} else if (!strcmp(work, "flood")) {
		flood(who);
	} else if (!strcmp(work, "frames")) {
		for (i = 0, start = now_us(); now_us() - start < count * 1000L; i++) {
			who->show(letter(i), rows);
			who->finish();
		}
	} else if (!strcmp(work, "idle")) {
		who->show('A', rows);
		mark();
		pause();
	} else if (!strcmp(work, "keys")) {
		keys(who);
	} else {
		for (i = 0, start = now_us(); i < count; i++) {
			start = next_phase(start);
			mark();
			if (!strcmp(work, "rows"))
				who->show(letter(i), 1);
			else
				put(fd, i % 2 ? "100" : "200", 3);
		}
		usleep(300000);
	}
	return 0;
}
