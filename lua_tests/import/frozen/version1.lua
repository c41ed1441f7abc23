-- A binding that ffi.freeze made. Freeze it again to change it: an edit fails its checksum.
local found, ffi = pcall(require, "ffi")
if not (found and ffi.thaw) then ffi = require "ferrule" end
return ffi.thaw [===[
ferrule frozen binding 1
target x86_64-linux-gnu
checksum 01ff140610dc4560
library libm.so.6
library libmvec.so.1

#undef linux
#undef unix
# 5 "sample.h"
typedef struct point{int x,y;} point;
enum shade{DARK = - 1,LIGHT = 1 << 4};
#pragma pack(1)

struct packed{char tag;int value;};
#pragma pack(0)
struct loose{char tag;int unix;struct{long seconds;} changed;};
unsigned long strlen(const char * text);
int magnitude(int number) __asm__("abs");
double cos(double angle);
int snprintf(char *,unsigned long,const char *,...) __attribute__((format(printf,3,4)));
# 19
static const int primes [] ={2,3,5,7};
static int calls;

static inline int divide(int dividend,int divisor){
calls ++;
return dividend / divisor;
};

static inline int area(const point * corner){return magnitude(corner -> x * corner -> y);};
static inline const char * home(void){return "sample.h";};
# 12
#define changed_seconds changed.seconds
# 30
#define ANSWER (6 * 7)
#define BRACKETS "]] ]=] ]==] \\ \" é"
#define ORIGIN { 3, 4 }
#define CALLS (calls)
#define LENGTH(text) (strlen(text) + 0)
#define NAME_OF(word) #word
#define SHADE_DARK DARK
#define SHADE(name) SHADE_ ## name
#define SUM(first,...) (first __VA_OPT__(+ divide(__VA_ARGS__)))
#define QUOTIENT(operands...) divide(operands)
]===]
