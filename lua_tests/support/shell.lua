-- For tests that start other programs. They need a POSIX shell.

local shell = {}

function shell.quote(word)
  return "'" .. word:gsub("'", [['\'']]) .. "'"
end

--- Runs a command line. Returns all that it wrote, errors included, and its exit status.
function shell.run(command)
  local pipe = assert(io.popen("(" .. command .. ") 2>&1; echo \" $?\""))
  local output, status = pipe:read("*a"):match("^(.*) (%d+)\n$")
  pipe:close()
  return output, tonumber(status)
end

--- Runs a command line that must succeed, and returns all that it wrote.
function shell.output(command)
  local output, status = shell.run(command)
  if status ~= 0 then error(("%s: exit status %d\n%s"):format(command, status, output), 2) end
  return output
end

function shell.write_file(path, contents)
  local file = assert(io.open(path, "wb"))
  assert(file:write(contents))
  assert(file:close())
  return path
end

--- Calls `body` with the path of a new folder, and removes that afterwards.
function shell.with_folder(body)
  local folder = shell.output("mktemp -d"):match("[^\n]+")
  local ok, problem = xpcall(function() body(folder) end, debug.traceback)
  shell.output("rm -r " .. shell.quote(folder))
  if not ok then error(problem, 0) end
end

--- The command that runs this interpreter, and the one that runs the launcher on it. For tests under the launcher.
function shell.commands()
  local interpreter = shell.quote(os.getenv("FERRULE_INTERPRETER"))
  return interpreter, interpreter .. " " .. shell.quote(arg[-1])
end

return shell
