# Joins a JavaScript module and all that it imports into one script, for a page that must be a single file. The modules
# are in one folder, import only by `import { a, b } from "./file.js";`, and then share one scope, so no two may give
# one name to different things.

# Appends to `script` the modules that are not yet among `joined`, each after those that it imports.
function(append_module path)
  set(import "import {[^}]*} from \"\\./([a-z_]+\\.js)\"")
  list(APPEND joined ${path})
  file(READ ${path} text)
  get_filename_component(folder ${path} DIRECTORY)
  string(REGEX MATCHALL "${import}" imports "${text}")
  foreach(line IN LISTS imports)
    string(REGEX REPLACE "${import}" "${folder}/\\1" imported "${line}")
    list(FIND joined ${imported} position)
    if(position EQUAL -1)
      append_module(${imported})
    endif()
  endforeach()
  string(REGEX REPLACE "${import};\n" "" text "${text}")
  set(script "${script}${text}" PARENT_SCOPE)
  set(joined ${joined} PARENT_SCOPE)
endfunction()

# Three hexadecimal digits make two of base 64.
function(sha256_in_base64 text result)
  set(digits ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/)
  string(SHA256 hex "${text}")
  set(encoded "")
  foreach(start RANGE 0 63 3)
    string(SUBSTRING "${hex}00" ${start} 3 three)
    foreach(shift 6 0)
      math(EXPR value "(0x${three} >> ${shift}) & 63")
      string(SUBSTRING ${digits} ${value} 1 digit)
      string(APPEND encoded ${digit})
    endforeach()
  endforeach()
  string(SUBSTRING ${encoded} 0 43 encoded)
  set(${result} "${encoded}=" PARENT_SCOPE)
endfunction()

# Gives the content of a <script> element, and the hash by which a content security policy names it.
function(bundle path script_result hash_result)
  set(script "")
  set(joined "")
  append_module(${path})
  # The marks keep the page well-formed XML. A browser drops carriage returns before it takes the hash.
  string(REPLACE "\r" "" script "//<![CDATA[\n${script}//]]>")
  sha256_in_base64("${script}" hash)
  set(${script_result} "${script}" PARENT_SCOPE)
  set(${hash_result} ${hash} PARENT_SCOPE)
endfunction()
