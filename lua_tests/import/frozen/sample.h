/* The header of version1.lua. It has one of each thing that a frozen binding keeps. */
#undef unix
#undef linux

typedef struct point { int x, y; } point;
enum shade { DARK = -1, LIGHT = 1 << 4 };

#pragma pack(push, 1)
struct packed { char tag; int value; };
#pragma pack(pop)
struct loose { char tag; int unix; struct { long seconds; } changed; };
#define changed_seconds changed.seconds

unsigned long strlen(const char *text);
int magnitude(int number) __asm__("abs");
double cos(double angle);
int snprintf(char *, unsigned long, const char *, ...) __attribute__((format(printf, 3, 4)));

static const int primes[] = { 2, 3, 5, 7 };
static int calls;

static inline int divide(int dividend, int divisor) {
  calls++;
  return dividend / divisor;
}

static inline int area(const point *corner) { return magnitude(corner->x * corner->y); }
static inline const char *home(void) { return __FILE__; }

#define ANSWER (6 * 7)
#define BRACKETS "]] ]=] ]==] \\ \" é"
#define ORIGIN { 3, 4 }
#define CALLS (calls)
#define LENGTH(text) (strlen(text) + 0)
#define NAME_OF(word) #word
#define SHADE_DARK DARK
#define SHADE(name) SHADE_ ## name
#define SUM(first, ...) (first __VA_OPT__(+ divide(__VA_ARGS__)))
#define QUOTIENT(operands...) divide(operands)
