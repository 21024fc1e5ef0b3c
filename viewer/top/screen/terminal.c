#include "viewer/top/screen/terminal.h"

#include "viewer/support/memory.h"
#include "viewer/support/text.h"

#include <fcntl.h>
#include <locale.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <term.h>
#include <unistd.h>
#include <wchar.h>

enum { ESCAPE_DELAY_MS = 50, DEFAULT_COLOR = -1 };

static SCREEN *screen;
static attr_t attributes[CELL_WARNING + 1] = {
    [CELL_BOLD] = A_BOLD,
    [CELL_BAR] = A_REVERSE,
    [CELL_SELECTED] = A_REVERSE | A_BOLD,
    [CELL_WARNING] = A_BOLD,
};
static int real_stderr = -1;
static volatile sig_atomic_t ending_signal;
static volatile sig_atomic_t wants_suspension;

static void note_signal(int number) {
    if (number == SIGTSTP)
        wants_suspension = true;
    else
        ending_signal = number;
}

static void catch_signal(int number) {
    struct sigaction before;
    struct sigaction action = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
    if (sigaction(number, NULL, &before) == 0 && before.sa_handler != SIG_IGN)
        sigaction(number, &action, NULL);
}

// ncurses would take ^Z if it found no handler, and would ignore one that came while it was
// drawing.
static void catch_signals(void) {
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGTSTP};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        catch_signal(numbers[i]);
}

static void suspend(void) {
    wants_suspension = false;
    endwin();
    signal(SIGTSTP, SIG_DFL);
    raise(SIGTSTP);
    catch_signal(SIGTSTP);
    refresh();
}

// Sends stderr to a file in memory, until release_messages() copies it out.
static void hold_messages(void) {
    int held = isatty(STDERR_FILENO) ? memfd_create("messages", MFD_CLOEXEC) : -1;
    if (held < 0)
        return;
    real_stderr = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0);
    if (real_stderr >= 0)
        dup2(held, STDERR_FILENO);
    close(held);
}

static void release_messages(void) {
    if (real_stderr < 0)
        return;
    char text[BUFSIZ];
    ssize_t size;
    for (off_t at = 0; (size = pread(STDERR_FILENO, text, sizeof text, at)) > 0; at += size) {
        if (write(real_stderr, text, (size_t)size) != size)
            break;
    }
    dup2(real_stderr, STDERR_FILENO);
    close(real_stderr);
    real_stderr = -1;
}

static void restore(void) {
    if (!screen)
        return;
    endwin();
    delscreen(screen);
    screen = NULL;
    release_messages();
}

static void choose_colors(void) {
    static const struct {
        enum cell_style style;
        short text, background;
    } colors[] = {
        {CELL_SELECTED, COLOR_BLACK, COLOR_CYAN},
        {CELL_GROWING, COLOR_RED, DEFAULT_COLOR},
        {CELL_SHRINKING, COLOR_GREEN, DEFAULT_COLOR},
        {CELL_WARNING, COLOR_YELLOW, DEFAULT_COLOR},
    };
    if (!shows_styles(stdout) || !has_colors() || start_color() == ERR ||
        use_default_colors() == ERR)
        return;
    for (size_t i = 0; i < COUNT_OF(colors); i++) {
        init_pair((short)colors[i].style, colors[i].text, colors[i].background);
        attributes[colors[i].style] = (attr_t)COLOR_PAIR((int)colors[i].style);
    }
}

bool terminal_open(void) {
    setlocale(LC_CTYPE, "");
    int problem;
    if (setupterm(NULL, STDOUT_FILENO, &problem) == ERR)
        return false;
    bool can_move = tigetstr("cup");
    del_curterm(cur_term);
    if (!can_move)
        return false;
    catch_signals();
    screen = newterm(NULL, stdout, stdin);
    if (!screen)
        die("cannot set the terminal up; --once prints one table");
    atexit(restore);
    choose_colors();
    hold_messages();
    cbreak();
    noecho();
    keypad(stdscr, true);
    nodelay(stdscr, true);
    set_escdelay(ESCAPE_DELAY_MS);
    curs_set(0);
    return true;
}

void terminal_close(void) {
    restore();
    if (ending_signal && ending_signal != SIGINT) {
        signal(ending_signal, SIG_DFL);
        raise(ending_signal);
    }
}

bool terminal_wants_end(void) {
    return ending_signal;
}

// getch() cannot tell a terminal that is gone from one that is quiet.
int terminal_key(int wait_ms) {
    if (wants_suspension)
        suspend();
    int key = getch();
    if (key != ERR || ending_signal)
        return key;
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
    if (poll(&input, 1, wait_ms) > 0 && input.revents & (POLLHUP | POLLERR | POLLNVAL))
        ending_signal = SIGHUP;
    return getch();
}

// The columns that the first character takes, or -1 if this locale cannot show it.
static int measure(const char *text, size_t *size) {
    wchar_t character;
    *size = mbrtowc(&character, text, strnlen(text, MB_CUR_MAX), &(mbstate_t){0});
    int width = *size <= MB_CUR_MAX ? wcwidth(character) : -1;
    if (width < 0)
        *size = 1;
    return width;
}

char *terminal_escape(const char *text) {
    char *escaped = text_escape(text);
    struct text_builder builder;
    FILE *out = text_builder_open(&builder);
    size_t size;
    for (const char *at = escaped; *at; at += size) {
        if (measure(at, &size) < 0)
            fprintf(out, "\\x%02x", (uint8_t)*at);
        else
            fwrite(at, 1, size, out);
    }
    free(escaped);
    return text_builder_close(&builder);
}

// Returns how many bytes fit, and takes their width from `*room`.
static size_t fit(const char *escaped, int *room) {
    size_t fitting = 0;
    for (size_t size; escaped[fitting]; fitting += size) {
        int width = measure(escaped + fitting, &size);
        if (width > *room)
            break;
        *room -= width;
    }
    return fitting;
}

size_t terminal_wrap(const char *escaped, int width) {
    width = width < 2 ? 2 : width; // the widest character
    size_t size = fit(escaped, &width);
    const char *space = escaped[size] ? memrchr(escaped + size / 2, ' ', size - size / 2) : NULL;
    return space ? (size_t)(space + 1 - escaped) : size;
}

int terminal_put(int row, int column, enum cell_style style, const char *text) {
    if (wmove(stdscr, row, column) == ERR)
        return COLS;
    char *escaped = terminal_escape(text);
    int room = COLS - column;
    attrset((int)attributes[style]);
    addnstr(escaped, (int)fit(escaped, &room));
    free(escaped);
    return COLS - room;
}

void terminal_fill(int row, enum cell_style style) {
    mvhline(row, 0, ' ' | attributes[style], COLS);
}
