-- SDL2, after its wiki, with the dummy video driver.
-- Needs libsdl2-dev.

local check = require "check"
local ffi = require "ffi"
local case, equal = check.case, check.equal

local SDL = ffi.import { "SDL.h", pkg = "sdl2" }

SDL.SDL_setenv("SDL_VIDEODRIVER", "dummy", 1)

case("a window's surface", function()
  equal(SDL.SDL_Init(SDL.SDL_INIT_VIDEO), 0)
  local window = SDL.SDL_CreateWindow("Lua", SDL.SDL_WINDOWPOS_CENTERED, SDL.SDL_WINDOWPOS_CENTERED_DISPLAY(0), 16, 8, 0)
  local screen = SDL.SDL_GetWindowSurface(window)
  local tile = SDL.SDL_CreateRGBSurfaceWithFormat(0, 4, 4, 32, screen.format.format)
  local red = SDL.SDL_MapRGB(tile.format, 255, 0, 0)
  SDL.SDL_FillRect(tile, nil, red)
  equal(SDL.SDL_BlitSurface(tile, nil, screen, SDL.SDL_Rect(2, 0)), 0)
  check.list({ SDL.SDL_MUSTLOCK(screen), SDL.SDL_BYTESPERPIXEL(screen.format.format) }, { 0, 4 })
  check.list(check.elements(ffi.cast("Uint32 *", screen.pixels), 3), { 0, 0, red })
  SDL.SDL_FreeSurface(tile)
  SDL.SDL_DestroyWindow(window)
end)

case("the event queue", function()
  local event = SDL.SDL_Event()
  SDL.SDL_FlushEvents(SDL.SDL_FIRSTEVENT, SDL.SDL_LASTEVENT)
  event.type, event.user.code = SDL.SDL_USEREVENT, 5
  equal(SDL.SDL_PushEvent(event), 1)
  SDL.SDL_zero(event)
  check.list({ event.user.code, SDL.SDL_PollEvent(event), event.user.code }, { 0, 1, 5 })
  SDL.SDL_Quit()
end)

case("inline functions and macros", function()
  local area, version = SDL.SDL_Rect(0, 0, 10, 10), SDL.SDL_version()
  check.list({ SDL.SDL_PointInRect(SDL.SDL_Point(9, 9), area), SDL.SDL_PointInRect(SDL.SDL_Point(10, 9), area) }, { 1, 0 })
  SDL.SDL_VERSION(version)
  check.list({ version.major, SDL.SDL_SwapBE16(0x1234), SDL.SDL_MostSignificantBitIndex32(1000) }, { 2, 0x3412, 9 })
  equal(SDL.SDL_LoadBMP "/no/such.bmp", nil)
  check.matches(ffi.string(SDL.SDL_GetError()), "such.bmp")
end)
