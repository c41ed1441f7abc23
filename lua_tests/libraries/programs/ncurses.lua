-- ncurses, after its manual pages, on a terminal that is a temporary file.
-- Needs libncurses-dev ncurses-base.

local check = require "check"
local ffi = require "ffi"
local case = check.case

local N = ffi.import { "curses.h", pkg = "ncursesw" }

case("a window, its cursor and its attributes", function()
  local terminal = N.tmpfile()
  local screen = assert(N.newterm("xterm", terminal, terminal))
  check.list({ N.getmaxx(N.stdscr), N.start_color(), N.init_pair(1, N.COLOR_RED, N.COLOR_BLACK) }, { N.COLS, N.OK, N.OK })

  local window, row, column = N.newwin(5, 20, 1, 1), ffi.new "int", ffi.new "int"
  N.box(window, N.ACS_VLINE, N.ACS_HLINE)
  N.wattron(window, N.COLOR_PAIR(1) + N.A_BOLD)
  N.mvwprintw(window, 2, 3, "%d of %s", 7, "nine")
  N.getyx(window, row, column)
  check.list({ tonumber(row), tonumber(column) }, { 2, 12 })

  local text = ffi.new "char[16]"
  N.mvwinnstr(window, 2, 3, text, 9)
  check.list({ ffi.string(text), N.PAIR_NUMBER(N.mvwinch(window, 2, 3)) }, { "7 of nine", 1 })
  check.list({ N.mvwinch(window, 0, 1), N.KEY_F(2) }, { N.ACS_HLINE, N.KEY_F0 + 2 })
  check.list({ N.mvaddstr(0, 0, "title"), N.mvaddwstr(0, 6, "wide"), N.refresh() }, { N.OK, N.OK, N.OK })
  N.endwin()
  N.delscreen(screen)
  N.fclose(terminal)
end)
