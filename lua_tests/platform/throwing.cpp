// Functions that throw, for exceptions.lua.
#include <exception>
#include <stdexcept>

namespace {

int live;

struct Counted {
  Counted() { live++; }
  Counted(const Counted &) { live++; }
  virtual ~Counted() { live--; }
};

}  // namespace

struct Tangled : Counted, virtual std::runtime_error {
  Tangled() : std::runtime_error("tangled") {}
};

struct Large { long words[9]; };

extern "C" {

int live_objects() { return live; }
int exceptions_in_flight() { return std::uncaught_exceptions() + (std::current_exception() != nullptr); }

int throw_kind(int kind) {
  Counted local;
  switch (kind) {
    case 1: throw std::out_of_range("too far");
    case 2: throw 42;
    case 3: throw "plain text";
    case 4: throw Tangled();
    case 5: std::rethrow_exception(std::make_exception_ptr(std::logic_error("again")));
  }
  return kind;
}

double throw_from_floats(double) { return throw_kind(1); }
long throw_from_words(int, double, long, long, long, long, long, long, long, long) { return throw_kind(1); }
Large throw_from_aggregates(Large, long double) { throw_kind(1); return {}; }
int throw_from_varargs(int, ...) { return throw_kind(1); }

int call_then_throw(int (*f)()) { return throw_kind(f()); }
}
