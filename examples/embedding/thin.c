/* Hosts Lua in four calls, with no header of Lua's.
 *
 *   cc thin.c $(pkg-config --cflags --libs ferrule)
 */
#include <stdio.h>
#include <string.h>

#include <ferrule.h>

static double area(double width, double height) { return width * height; }

int main(void) {
  const char *script = "print('the area is ' .. area(2.5, 3))";
  struct lua_State *L = ferrule_open(0);
  int failed = ferrule_register(L, "area", "double (double, double)", area) ||
               ferrule_run(L, script, strlen(script), "script");
  if (failed) fprintf(stderr, "%s\n", ferrule_error(L));
  ferrule_close(L);
  return failed;
}
