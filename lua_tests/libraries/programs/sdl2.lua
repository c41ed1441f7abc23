-- SDL2, after its wiki, with the dummy video and audio drivers.
-- Needs libsdl2-dev.

local check = require "check"
local ffi = require "ffi"
local case, equal = check.case, check.equal

local SDL = ffi.import { "SDL.h", "SDL_bits.h", pkg = "sdl2" }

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
  SDL.SDL_ClearError()
  equal(SDL.SDL_LoadBMP "/no/such.bmp", nil)
  check.matches(ffi.string(SDL.SDL_GetError()), "%S")
end)

case("the audio thread fills its buffer through a threadsafe callback", function()
  local buffers = {}
  local callback = ffi.threadsafe(SDL.SDL_AudioCallback, function(_, stream, length)
    ffi.fill(stream, length)
    buffers[#buffers + 1] = ffi.string(stream, length)
  end)
  SDL.SDL_setenv("SDL_AUDIODRIVER", "dummy", 1)
  equal(SDL.SDL_Init(SDL.SDL_INIT_AUDIO), 0)
  local wanted = SDL.SDL_AudioSpec { freq = 48000, format = SDL.AUDIO_S16, channels = 2, samples = 64, callback = callback }
  local device = SDL.SDL_OpenAudioDevice(nil, 0, wanted, nil, 0)
  SDL.SDL_PauseAudioDevice(device, 0)
  while #buffers < 50 do
    for number = 1, 1000 do buffers.garbage = { number } end
    ffi.poll(1)
  end
  SDL.SDL_CloseAudioDevice(device)
  SDL.SDL_Quit()
  equal(buffers[50], ("\0"):rep(64 * 2 * 2))
end)
